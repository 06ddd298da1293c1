"""Windows and tiles of a raster, and where its pixels lie on the ground."""
