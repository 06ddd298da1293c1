"""Intensities or matrices with a validity mask, read by tiles. It knows no file format."""
