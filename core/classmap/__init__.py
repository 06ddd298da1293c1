"""Writing and reading a raster of classes."""
