"""Filters that turn a scene into another raster."""
