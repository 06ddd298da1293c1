"""What users are told of each class: backscatter, looks, share and histogram."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv, gammainc

from ..base.class_names import default_name
from ..cem.densities.forms import gamma_shape
from ..grid.tiles import Tile
from ..model.model import Histogram, MapClass
from ..model.signatures import typical_level
from ..polarimetry import h_a_alpha, pauli_colours
from ..scene.dates import series_of
from ..scene.scene import BANDS
from ..scene.season import is_season

_PIXELS = 2**16
_VALUES = 2**22
_BINS = 80
_HISTOGRAMS = 4
_DECIBELS = 10 / np.log(10)
_LAG = 3
"""Pixels this far apart have speckle of their own, even where the scene is oversampled."""
_FEWEST_PAIRS = 100
_LOOKS = np.geomspace(1000, 0.2, 256)
_CONTRASTS = -np.log(1 / betaincinv(_LOOKS, _LOOKS, 0.75) - 1)
"""The median contrast at each of those looks, as `looks_of_contrast` has it. They rise."""
_CONTRAST_BINS = 256
_CONTRAST_STEP = np.log(_CONTRASTS[-1] / _CONTRASTS[0]) / _CONTRAST_BINS


class Summary(NamedTuple):
    classes: tuple[MapClass, ...]
    """With the values 1 to k. Matrices have Pauli colours, and bands are grey."""
    histograms: tuple[Histogram, ...]
    """Of a few of the intensities. The fitted curves are gamma densities of intensity."""


class Pixels:
    """Some pixels, made ready to be summarised under one labelling after another."""

    def __init__(
        self, values: np.ndarray, nearby: np.ndarray, kind: str, channels: Sequence[str]
    ) -> None:
        """`values` and `nearby` are (channels, n), as `with_nearby` gives them."""
        self._values, self._kind, self._channels = values.astype(float), kind, channels
        self._logs = np.log(self._values[: len(values) if kind == BANDS else int(kind[1])])
        bands = _histogram_bands(channels[: len(self._logs)])
        self._bins = {band: _binned(_DECIBELS * self._logs[band]) for band in bands}
        self._paired = np.isfinite(nearby[0])
        contrasts = np.abs(np.log(nearby[bands]) - self._logs[bands])[:, self._paired]
        steps = np.log(np.maximum(contrasts, 1e-9) / _CONTRASTS[0]) / _CONTRAST_STEP
        self._contrasts = np.clip(steps, 0, _CONTRAST_BINS - 1).astype(np.intp)

    def dark_to_bright(self, labels: np.ndarray, k: int) -> np.ndarray:
        """The classes' indices (k,), by the mean of their bands' decibels, or by a matrix's span.

        `labels` is (n,), from 1 up.
        """
        index = labels.astype(np.intp) - 1
        decibels = _DECIBELS * np.log(_class_means(self._values[: len(self._logs)], index, k))
        if not is_season(self._kind, len(self._channels)):
            for band, (edges, _) in self._bins.items():
                rows = zip(decibels[:, band], self._counts(band, index, k))
                decibels[:, band] = [typical_level(mean, edges, row) for mean, row in rows]
        levels = decibels if self._kind == BANDS else 10 ** (decibels / 10)
        return np.argsort(levels.sum(axis=1), kind="stable")

    def _counts(self, band: int, index: np.ndarray, k: int) -> np.ndarray:
        """Each class's histogram (k, bins) of a band, given the classes (n,) from 0 up."""
        counts = np.bincount(index * (_BINS + 2) + self._bins[band][1], minlength=k * (_BINS + 2))
        return counts.reshape(k, -1)[:, 1:-1]

    def _looks(self, index: np.ndarray, spread: np.ndarray) -> np.ndarray:
        """(k,) from the contrast of nearby pixels, which a slope in brightness does not raise.

        A class with few such pairs keeps the looks that fit its whole `spread` (k,).
        """
        places = (index[self._paired] * _CONTRAST_BINS + self._contrasts).ravel()
        counts = np.bincount(places, minlength=len(spread) * _CONTRAST_BINS)
        below = counts.reshape(len(spread), -1).cumsum(axis=1)
        steps = [np.interp(row[-1] / 2, row, np.arange(1, len(row) + 1)) for row in below]
        medians = _CONTRASTS[0] * np.exp(_CONTRAST_STEP * np.array(steps))
        enough = below[:, -1] >= _FEWEST_PAIRS
        return np.where(enough, np.interp(medians, _CONTRASTS, _LOOKS), spread)

    def summarise(self, labels: np.ndarray, k: int) -> Summary:
        """`labels` is (n,), from 1 up."""
        index = labels.astype(np.intp) - 1
        shares = np.bincount(index, minlength=k) / len(index)
        means = _class_means(self._values, index, k)
        intensities = means[:, : len(self._logs)]
        dispersion = np.log(intensities) - _class_means(self._logs, index, k)
        looks = self._looks(index, gamma_shape(dispersion.mean(axis=1)))
        band_looks = gamma_shape(dispersion)
        decibels = _DECIBELS * np.log(intensities)
        colours, facts = self._colours_and_facts(means)
        classes = tuple(
            MapClass(
                n + 1,
                default_name(n + 1),
                colours[n],
                tuple(decibels[n].round(3).tolist()),
                round(float(looks[n]), 3),
                float(shares[n]),
                facts[n],
            )
            for n in range(k)
        )
        histograms = []
        for band, (edges, _) in self._bins.items():
            observed = self._counts(band, index, k) / len(index)
            shape = band_looks[:, [band]]
            below = gammainc(shape, shape * np.exp(edges / _DECIBELS) / intensities[:, [band]])
            fitted = shares[:, None] * np.diff(below)
            rows = (_rows(mass / np.diff(edges)) for mass in (observed, fitted))
            histograms.append(Histogram(self._channels[band], "dB", tuple(edges.tolist()), *rows))
        return Summary(classes, tuple(histograms))

    def _colours_and_facts(self, means: np.ndarray) -> tuple[list[str], list[dict[str, str]]]:
        """Of the classes' `means` (k, channels)."""
        if self._kind == BANDS:
            return ["#808080"] * len(means), [{} for _ in means]
        facts = [
            {"H": f"{h:.2f}", "A": f"{a:.2f}", "Alpha": f"{alpha:.0f}°"}
            for h, a, alpha in h_a_alpha(means.T).T
        ]
        return pauli_colours(means, self._kind), facts


def _histogram_bands(channels: Sequence[str]) -> list[int]:
    """All of a few. Of a season, some dates from its start to its end, in each polarisation."""
    if len(channels) <= _HISTOGRAMS:
        return list(range(len(channels)))
    found = series_of(channels)[:_HISTOGRAMS]
    count = _HISTOGRAMS // len(found)
    places = [(2 * n + 1) / (2 * count) for n in range(count)]
    chosen = (each.indices[int(place * len(each.indices))] for place in places for each in found)
    return list(dict.fromkeys(chosen))


def _class_means(rows: np.ndarray, index: np.ndarray, k: int) -> np.ndarray:
    """(k, m) from `rows` (m, n) and classes (n,). One that is missing takes the mean of all."""
    sizes = np.bincount(index, minlength=k)[:, None]
    sums = np.stack([np.bincount(index, row, k) for row in rows], axis=1)
    return np.where(sizes, sums, sums.sum(axis=0)) / np.where(sizes, sizes, len(index))


def _binned(decibels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The edges (bins + 1,), and each value's bin (n,) from 1 up.

    Outliers fall in one more bin at each end.
    """
    low, high = np.percentile(decibels[:: len(decibels) // 8192 + 1], [0.1, 99.9])
    low, step = round(low - 1, 1), round((high - low + 2) / _BINS + 0.005, 2)
    bins = np.clip((decibels - low) / step + 1, 0, _BINS + 1).astype(np.intp)
    return (low + step * np.arange(_BINS + 1)).round(2), bins


def _rows(densities: np.ndarray) -> tuple[tuple[float, ...], ...]:
    """`densities` (k, bins) as a `Histogram` holds them."""
    return tuple(map(tuple, densities.round(6).tolist()))


def regular_sample(mask: np.ndarray, channels: int = 1) -> np.ndarray:
    """Flat indices (n,) of enough of the pixels of `mask`, of any shape, for a summary."""
    flat, skip, found = mask.ravel(), 0, [np.empty(0, np.intp)]
    step = (np.count_nonzero(flat) // min(_PIXELS, _VALUES // channels)) | 1
    for start in range(0, len(flat), _PIXELS):  # The indices of all would take much memory.
        indices = np.flatnonzero(flat[start : start + _PIXELS])
        found.append(indices[skip::step] + start)
        skip = (skip - len(indices)) % step
    return np.concatenate(found)


def with_nearby(tile: Tile, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The values (channels, n) at the flat `places` (n,), and those a little to their right.

    The latter are NaN where there is no such pixel.
    """
    width = tile.valid.shape[1]
    rows, columns = np.divmod(places, width)
    right = np.minimum(columns + _LAG, width - 1)
    paired = (columns + _LAG < width) & tile.valid[rows, right]
    flat = tile.data.reshape(len(tile.data), -1)
    return flat.take(places, 1), np.where(paired, flat.take(rows * width + right, 1), np.nan)


def summarise(
    pieces: Iterable[tuple[Tile, np.ndarray]], k: int, kind: str, channels: Sequence[str]
) -> Summary:
    """Of tiles with their labels (rows, columns), where 0 leaves a pixel out."""
    found = [(tile, np.flatnonzero(labels > 0), labels[labels > 0]) for tile, labels in pieces]
    labels = np.concatenate([own for _, _, own in found])
    kept = np.zeros(len(labels), bool)
    for n in range(k):
        kept[regular_sample(labels == n + 1, len(channels))] = True
    masks = np.split(kept, np.cumsum([len(own) for _, _, own in found]))
    pairs = [with_nearby(tile, places[mask]) for (tile, places, _), mask in zip(found, masks)]
    values, nearby = (np.concatenate(parts, axis=1) for parts in zip(*pairs))
    return Pixels(values, nearby, kind, channels).summarise(labels[kept], k)
