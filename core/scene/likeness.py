"""How two dates compare on the ground that both show: in place, in contrast and in level."""

from __future__ import annotations

import math
from itertools import compress
from typing import NamedTuple

import numpy as np

from ..base.progress import Progress
from ..grid.tiles import Window, windows
from .pair import PairScene, dates_of

_SIDE = 384
_VIEWS = 8
_BLOCK = 6
_LEAST_EDGES = 24
_LEAST_BLOCKS = 800
_FINE, _BROAD = 1.0, 6.0
"""The σ, in pixels, of the blurs between which features are matched."""
_CLEAR_PEAK = 7.0
"""In standard deviations of the correlation at other shifts. Speckle stays under 5."""
_CLEAR_RISE = 5.0
_NEAR = 24
"""In pixels. An edge that has moved further is likelier a flood than a shift."""


class View(NamedTuple):
    """One square of a pair."""

    logs: np.ndarray
    """(2, intensities, rows, columns): ln of the later and of the earlier date."""
    valid: np.ndarray


def views_of(pair: PairScene, progress: Progress) -> list[View]:
    """A few squares with data, spread over the scene. There is none only if it has no data."""
    grid, count = pair.grid, pair.later.intensity_count
    places = list(compress(windows(grid.width, grid.height, _SIDE), pair.coverage(_SIDE).flat))
    # Steps of the golden ratio spread any number of first tries evenly.
    order = np.argsort(np.argsort((0.5 + 0.618034 * np.arange(len(places))) % 1))
    views: list[View] = []
    for tries, index in enumerate(order):
        progress.check()
        column, row = places[index][:2]
        left, top = max(min(column, grid.width - _SIDE), 0), max(min(row, grid.height - _SIDE), 0)
        tile = pair.read(Window(left, top, _SIDE, _SIDE).overlap(grid.whole))
        if tile.valid.any():
            views.append(View(np.log([date.data[:count] for date in dates_of(tile)]), tile.valid))
        if len(views) == _VIEWS or (views and tries > 8 * _VIEWS):
            break
    return views


def levels(views: list[View]) -> np.ndarray:
    """(2, intensities): the mean of each date's logarithms."""
    return np.concatenate([view.logs[..., view.valid] for view in views], axis=2).mean(axis=2)


def are_equal(views: list[View]) -> bool:
    return all(np.abs(view.logs[0] - view.logs[1]).max() < 1e-4 for view in views)


def speckle_ratio(views: list[View]) -> float:
    """How many times wider the speckle of the later date is than the earlier's, in logarithms."""
    steps = [
        np.abs(logs[..., 2:] - logs[..., :-2])[..., valid[:, 2:] & valid[:, :-2]].reshape(2, -1)
        for logs, valid in views
    ]
    both = np.concatenate(steps, axis=1)
    both = both[:, (both > 0).all(axis=0)][:, :: both.shape[1] // 2**16 + 1]
    return float(np.divide(*np.median(both, axis=1))) if both.size else 1.0


def contrast_ratio(views: list[View]) -> float | None:
    """The same of the edges that both dates have. None where there are too few.

    Edges that coincide by chance, or through change, do so as often with opposite signs as with
    equal ones. So each of the former cancels one of the latter.
    """
    later, earlier = np.concatenate([_edges(view) for view in views], axis=1)
    products = later * earlier
    if not (products > 0).any():
        return None
    chance = np.quantile(-products[products < 0], 0.97) if (products < 0).any() else 0
    strong = np.abs(products) > max(chance, np.quantile(np.abs(products), 0.8), 1e-6)
    ratios = np.abs(later[strong] / earlier[strong])
    order = np.argsort(ratios)
    votes = np.cumsum(np.sign(products[strong][order]))
    if not votes.size or votes[-1] < max(_LEAST_EDGES, len(votes) / 3):
        return None
    return float(ratios[order[np.argmax(votes >= votes[-1] / 2)]])


def discord(views: list[View]) -> float:
    """The share of the ground whose ratio is not the median one, as far as speckle lets it show."""
    ratios = [np.subtract(*_block_means(view)) for view in views]
    every = np.concatenate([each.ravel() for each in ratios])
    steps = np.concatenate([np.diff(each).ravel() for each in ratios])
    every, steps = every[np.isfinite(every)], steps[np.isfinite(steps)]
    if not steps.size:
        return 0.0
    return float(np.mean(np.abs(every - np.median(every)) > 4 * np.median(np.abs(steps))))


def are_unrelated(views: list[View]) -> bool:
    """Whether both dates show a landscape, and knowing one says nothing of the other."""
    pairs = [np.stack([m[:, :, 2:], m[:, :, :-2]]).reshape(4, -1) for m in map(_block_means, views)]
    known = (each[:, np.isfinite(each).all(axis=0)] for each in pairs)
    centred = [each - each.mean(axis=1, keepdims=True) for each in known if each.size]
    if sum(each.shape[1] for each in centred) < _LEAST_BLOCKS:
        return False
    products = sum(np.einsum("in,jn->ij", each, each, dtype=float) for each in centred)
    spreads = np.sqrt(np.diagonal(products)) + 1e-6
    alike = products / np.outer(spreads, spreads)
    return bool(min(alike[0, 2], alike[1, 3]) > 0.3 and abs(alike[0, 1]) < 0.15)


def _block_means(view: View) -> np.ndarray:
    """(2, rows, columns) of blocks, over the bands. It is NaN where a block has a hole."""
    rows, columns = (side // _BLOCK for side in view.valid.shape)
    planes = np.where(view.valid, view.logs.mean(axis=1), np.nan)
    blocks = planes[:, : rows * _BLOCK, : columns * _BLOCK]
    return blocks.reshape(2, rows, _BLOCK, columns, _BLOCK).mean(axis=(2, 4))


def _edges(view: View) -> np.ndarray:
    """(2, n): on each date, the steps between blocks that lie one block apart."""
    means = _block_means(view)
    down, across = means[:, 2:] - means[:, :-2], means[:, :, 2:] - means[:, :, :-2]
    steps = np.concatenate([down.reshape(2, -1), across.reshape(2, -1)], axis=1)
    return steps[:, np.isfinite(steps[0])]


def shift_of(views: list[View]) -> tuple[float, float] | None:
    """How far right and down the later date's features lie from the earlier's, in pixels.

    It is the peak of their cross-correlation, and None where that has no clear one. Squares may
    disagree, as under a rotation or in hills. The median of those with a peak of their own counts.
    """
    if not (surfaces := _correlations(views)):
        return None
    peaks = [peak for peak in map(_peak, surfaces) if peak]
    if len(peaks) > 2:
        return sorted(peaks, key=lambda peak: math.hypot(*peak))[(len(peaks) - 1) // 2]
    return _peak(np.sum(surfaces, axis=0))


def least_shift_of(views: list[View]) -> tuple[float, float] | None:
    """The same for a straight coast or equal fields, where many shifts fit: the smallest of them.

    A shift leaves the correlation symmetric about its peak. So what is lopsided is speckle or
    change, and the peak must stand out from that.
    """
    if not (surfaces := _correlations(views)):
        return None
    surface = np.sum(surfaces, axis=0)
    down, across = np.meshgrid(*(np.arange(n) - n // 2 for n in surface.shape), indexing="ij")
    distance = np.hypot(down, across)
    near = np.where(distance <= _NEAR, surface, -np.inf)
    row, column = np.unravel_index(np.argmax(near), near.shape)
    mirrored = np.roll(surface[::-1, ::-1], (2 * row + 1, 2 * column + 1), (0, 1))
    top, lopsided = surface[row, column], np.abs(surface - mirrored)
    noise = float(np.sqrt(np.mean(lopsided**2) / 2))
    if top - surface.flat[distance.argmin()] <= _CLEAR_RISE * noise or lopsided.max() > top / 2:
        return None
    least = np.argmin(np.where(near >= top - min(3 * noise, top / 20), distance, np.inf))
    return float(across.flat[least]), float(down.flat[least])


def shifted_back(views: list[View], shift: tuple[float, float]) -> list[View]:
    """With the earlier date moved onto the later, by whole pixels. `shift` is from `shift_of`."""
    across, down = map(round, shift)
    moved = []
    for (later, earlier), valid in views:
        rows, columns = valid.shape
        now = np.s_[..., max(down, 0) : rows + down, max(across, 0) : columns + across]
        then = np.s_[..., max(-down, 0) : rows - down, max(-across, 0) : columns - across]
        moved.append(View(np.stack([later[now], earlier[then]]), valid[now] & valid[then]))
    return moved


def _correlations(views: list[View]) -> list[np.ndarray]:
    """(rows, columns) for each view that is large enough."""
    return [_correlation(view) for view in views if min(view.valid.shape) >= 16]


def _correlation(view: View) -> np.ndarray:
    """(rows, columns), circular, with no shift in the middle."""
    shape = view.valid.shape
    down, across = np.fft.fftfreq(shape[0], 1)[:, None], np.fft.rfftfreq(shape[1], 1)
    squares = 2 * np.pi**2 * (down**2 + across**2)
    fine, broad = (np.exp(-squares * sigma**2) for sigma in (_FINE, _BROAD))
    # The holes and the frame are the same on both dates, and must not pass for features.
    weight = view.valid * np.outer(*(_taper(side) for side in shape))
    blurred_weight = np.maximum(np.fft.irfft2(np.fft.rfft2(weight) * broad, shape), 1e-3)
    spectra = []
    for plane in view.logs.mean(axis=1):
        plane = plane - plane[view.valid].mean()
        around = np.fft.irfft2(np.fft.rfft2(plane * weight) * broad, shape) / blurred_weight
        detail = plane - around
        # Otherwise one ship on each date would make a peak.
        limit = 2.5 * detail[view.valid].std() + 1e-6
        spectra.append(np.fft.rfft2(np.clip(detail / limit, -1, 1) * weight) * fine)
    return np.fft.fftshift(np.fft.irfft2(spectra[0] * spectra[1].conj(), shape))


def _taper(side: int) -> np.ndarray:
    """(side,), from near 0 at both ends to 1."""
    inward = np.minimum(np.arange(side), np.arange(side)[::-1]) + 1
    return np.minimum(inward / 6, 1)


def _peak(surface: np.ndarray) -> tuple[float, float] | None:
    """The shift across and down at which `surface` (rows, columns) is clearly highest."""
    height, width = surface.shape
    row, column = np.unravel_index(np.argmax(surface), surface.shape)
    top, noise = surface[row, column], surface.std()
    if not (top > _CLEAR_PEAK * noise and 0 < row < height - 1 and 0 < column < width - 1):
        return None
    # Along a straight coast, or among equal fields, no shift fits nearly as well as the best.
    if top - surface[height // 2, width // 2] < min(2 * noise, top / 4) and (
        max(abs(row - height // 2), abs(column - width // 2)) > 1
    ):
        return 0.0, 0.0
    across = column - width // 2 + _vertex(*surface[row, column - 1 : column + 2])
    return float(across), float(row - height // 2 + _vertex(*surface[row - 1 : row + 2, column]))


def _vertex(before: float, top: float, after: float) -> float:
    """Of the parabola through three values, from the middle one."""
    return (after - before) / (2 * max(2 * top - before - after, 1e-30))
