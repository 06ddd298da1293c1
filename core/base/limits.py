"""Sizes past which input is refused before anything is allocated."""

MAX_BANDS = 512
"""256 dates of two polarisations."""
MAX_PAPER_BANDS = 64
"""For the papers' methods, which keep several planes and densities for each band."""
MAX_K = 64
"""Classes of an unsupervised map."""
MAX_CLASSES = 254
"""Classes of a truth or training layer. Labels are bytes, and 0 is no data."""
MAX_WINDOW = 51
MAX_BLOCK = 24
"""The side of a block, in pixels."""
MAX_MODEL_BYTES = 64 * 2**20
MAX_MAP_CLASSES = 1000
"""Different values in a raster that is assessed."""
MAX_SAMPLE_POINTS = 100_000
MAX_CSV_BYTES = 256 * 2**20
MIN_CHANGE = 3.0
"""In dB, by default. Soil moisture, wind and the incidence angle seldom do as much."""
