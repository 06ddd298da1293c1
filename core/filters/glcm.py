"""The variance of the grey-level co-occurrence matrix: Haralick, Shanmugam and Dinstein (1973)."""

from __future__ import annotations

import numpy as np

from .windows import window_sum

WINDOW = 5
# Of the mean square. Below it, float32 cannot tell a variance from none.
_RESOLUTION = np.float32(1e-6)


def glcm_variance(grey: np.ndarray, valid: np.ndarray, window: int) -> np.ndarray:
    """The variance of each window's symmetric matrix of horizontal neighbours.

    It depends only on the matrix's marginal, so no matrix is built and no grey level is rounded.
    The result is above zero, or zero where the window holds no pair of valid pixels. It, `grey` and
    `valid` are (rows, columns).
    """
    # Column x holds the pair (x, x + 1), so a window has one column of pairs fewer than of pixels.
    paired = np.zeros(valid.shape, np.float32)
    paired[:, :-1] = valid[:, 1:] & valid[:, :-1]

    def over_pairs(values: np.ndarray) -> np.ndarray:
        both = np.zeros(valid.shape, np.float32)
        np.add(values[:, 1:], values[:, :-1], out=both[:, :-1])
        return window_sum(both * paired, window, window - 1)

    count = np.maximum(2 * window_sum(paired, window, window - 1), 1)
    mean, square = over_pairs(grey) / count, over_pairs(grey * grey) / count
    return np.maximum(square - mean * mean, _RESOLUTION * square)
