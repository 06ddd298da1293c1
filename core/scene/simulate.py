"""Simulated radar scenes with known truth, for the sample, the tests and the benchmarks."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import ndimage


def patches(shape: tuple[int, int], k: int, size: float, rng: np.random.Generator) -> np.ndarray:
    """uint8 classes (rows, columns) from 1 to `k`, in irregular fields about `size` pixels wide."""
    count = max(round(shape[0] * shape[1] / size**2), k)
    seeds = np.zeros(shape, np.uint8)
    seeds.flat[rng.choice(seeds.size, count, replace=False)] = np.arange(count) % k + 1
    nearest = ndimage.distance_transform_edt(
        seeds == 0, return_distances=False, return_indices=True
    )
    return seeds[tuple(nearest)]


def relief(shape: tuple[int, int], size: float, rng: np.random.Generator) -> np.ndarray:
    """A smooth random surface of unit variance, with hills about `size` pixels across.

    It is (rows, columns).
    """
    surface = ndimage.gaussian_filter(rng.standard_normal(shape), size)
    return (surface - surface.mean()) / surface.std()


def speckle(
    shape: tuple[int, int], looks: int, rng: np.random.Generator, blur: float = 0.0
) -> np.ndarray:
    """Gamma noise of mean 1, as float32 (rows, columns).

    `blur` is the σ, in pixels, of an oversampled product's response.
    """
    if not blur:
        return rng.standard_gamma(looks, shape, np.float32) / np.float32(looks)
    total = np.zeros(shape, np.float32)
    for _ in range(2 * looks):
        field = rng.standard_normal(shape, np.float32)
        total += ndimage.gaussian_filter(field, blur, mode="wrap") ** 2
    return total / total.mean()


def intensities(
    truth: np.ndarray,
    means_db: Sequence[float] | Sequence[Sequence[float]],
    looks: int,
    rng: np.random.Generator,
    blur: float = 0.0,
) -> np.ndarray:
    """float32 (bands, rows, columns). `means_db` has a value, or one per band, for each class.

    `truth` (rows, columns) holds the classes, from 1 up.
    """
    means = 10 ** (np.array(means_db, np.float32).reshape(len(means_db), -1) / 10)
    shape = truth.shape[0], truth.shape[1]
    return np.stack([band[truth - 1] * speckle(shape, looks, rng, blur) for band in means.T])
