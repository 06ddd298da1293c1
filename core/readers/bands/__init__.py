"""Bands of backscatter as a scene: which to use, and on what scale."""
