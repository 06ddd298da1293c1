"""Growing a click into the patch of like ground around it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import dijkstra

from ...cem.blocks import window_means
from ...grid.grid import Grid
from ...grid.tiles import Tile, Window
from ..summary import with_nearby
from .classifier import levels_of
from .context import CELL, project, wide_planes
from .places import level_of
from .survey import Survey

_STEP = 0.45
"""What a step to the next block costs on the click's own ground."""
_TOLERANCE = 0.5
"""Blocks that differ from the click's ground by more than this cost the excess on top."""
_BUDGET = 12.0
_RADIUS = int(_BUDGET / _STEP)
_RINGS = (2, 3, 4, 6, 8, 11, 14)
_STANDS_OUT = 1.5
"""A click stands out from a ring of blocks if it differs by this multiple of the ring's spread."""
_PAST_THE_EDGE = 3
_FIELD_RADIUS = 48
_FIELD_INSIDE, _FIELD_EDGE = 2.0, 3.5
_FIELD_FILL = 0.8
"""A field is enclosed by ground that differs by `_FIELD_EDGE`, and this share of it differs by less
than `_FIELD_INSIDE`."""
_HOLD, _CORE_HOLD, _FIELD_HOLD, _OWN_HOLD = 4, 10, 10, 40
"""In nats: at the most, in a patch, in its core besides, in a field, and in the click's block."""
_CORE = 0.3
_PIXELS = 49


class Growth(NamedTuple):
    """The n blocks that one click reaches, whatever other clicks there are."""

    blocks: np.ndarray
    """(2, n): rows and columns, in blocks of the scene. The first is the click's own."""
    closeness: np.ndarray
    """(n,): 1 at the click, and down to 0 as the way from it costs more."""
    features: np.ndarray
    """(features, n)."""
    surroundings: np.ndarray
    """(axes, n)."""
    field: np.ndarray
    """(2, m): the blocks of the field that it lies in. Empty if it lies in none."""
    pixels: np.ndarray
    """(2, channels, a few): of the closest blocks, as `with_nearby` gives them."""
    level: float
    """`level_of` the click's pixel."""
    radius: float
    """In blocks: the most that the thing under the click can measure."""

    def within(self, reach: float) -> Growth:
        """With this share of the budget."""
        closeness = 1 - (1 - self.closeness) / reach
        kept = np.s_[..., : np.count_nonzero(closeness > 0)]
        return self._replace(
            blocks=self.blocks[kept],
            closeness=closeness[kept],
            features=self.features[kept],
            surroundings=self.surroundings[kept],
        )


def window_around(column: int, row: int, survey: Survey, grid: Grid) -> Window:
    """The pixels that `grow` needs."""
    block = survey.features.block
    pixel = Window(column, row, 1, 1)
    return pixel.padded(_FIELD_RADIUS * block, grid.width, grid.height, CELL * block)


def grow(column: int, row: int, tile: Tile, view: Window, grid: Grid, survey: Survey) -> Growth:
    """`tile` holds the pixels of `view`, and has data at the click."""
    block = survey.features.block
    planes, valid = survey.features.of(tile)
    levels = levels_of(survey.features.density, planes)
    places = project(survey.near_axes, window_means(levels, valid, 3))
    start = (row - view.row) // block, (column - view.column) // block
    box = Window(start[1], start[0], 1, 1).padded(_RADIUS, *valid.shape[::-1])
    near = places[(slice(None), *box.slices)], valid[box.slices]
    middle = start[0] - box.row, start[1] - box.column
    costs = _costs(*near, middle)
    edge = min(column, row, grid.width - column, grid.height - row) / block
    order = np.argsort(costs, axis=None, kind="stable")[: np.count_nonzero(costs < _BUDGET)]
    rows, columns = order // box.width + box.row, order % box.width + box.column
    wide = project(survey.wide_axes, wide_planes(levels, valid)[0])
    field = _field(places, valid, start, view, grid)
    surroundings = wide[:, rows // CELL, columns // CELL]
    if field.any():  # Near its edge they would be those of any shore.
        y, x = np.divmod(ndimage.distance_transform_cdt(field).argmax(), field.shape[1])
        surroundings[:] = wide[:, y // CELL, x // CELL, None]
    corner = np.array([[view.row], [view.column]]) // block
    y, x = rows[:_PIXELS] * block, columns[:_PIXELS] * block
    y[0], x[0] = row - view.row, column - view.column
    return Growth(
        np.array([rows, columns]) + corner,
        1 - costs.ravel()[order] / _BUDGET,
        planes[:, rows, columns],
        surroundings,
        np.array(np.nonzero(field)) + corner,
        np.array(with_nearby(tile, (y * view.width + x)[tile.valid[y, x]])),
        level_of(tile.data[:, y[0], x[0]]),
        min(_radius(*near, middle), edge + _PAST_THE_EDGE),
    )


def _costs(places: np.ndarray, valid: np.ndarray, start: tuple[int, int]) -> np.ndarray:
    """(rows, columns): what the cheapest way from `start` costs, over `places` (axes, …)."""

    def distances(centre: np.ndarray) -> np.ndarray:
        return np.sqrt(((places - centre[:, None, None]) ** 2).sum(axis=0))

    first = distances(places[:, start[0], start[1]])
    nearby = Window(start[1], start[0], 1, 1).padded(4, *valid.shape[::-1]).slices
    close, usual = np.quantile(first[nearby][valid[nearby]], [0.15, 0.4])
    ground = places[(slice(None), *nearby)][:, valid[nearby] & (first[nearby] <= close)]
    # In a restless cover, such as a town, differences count for less.
    excess = distances(ground.mean(axis=1)) / max(usual, 1) - _TOLERANCE
    return cheapest_ways(np.where(valid, _STEP + np.maximum(excess, 0), 2 * _BUDGET), start)


def _radius(places: np.ndarray, valid: np.ndarray, start: tuple[int, int]) -> float:
    """That of the first ring from which `start` stands out, in `places` (axes, rows, columns)."""
    rows, columns = np.indices(valid.shape)
    far = np.where(valid, np.hypot(rows - start[0], columns - start[1]), np.inf)
    own = places[:, far <= 1].mean(axis=1)
    for radius in _RINGS:
        ring = places[:, (far >= radius) & (far < 1.3 * radius + 1)]
        if ring.shape[1] >= 4:
            middle = np.median(ring, axis=1)
            spread = ((ring - middle[:, None]) ** 2).sum(axis=0).mean()
            if ((own - middle) ** 2).sum() > _STANDS_OUT**2 * spread:
                return radius
    return np.inf


def cheapest_ways(tolls: np.ndarray, start: tuple[int, int]) -> np.ndarray:
    """(rows, columns), where a step into a block costs its toll times the step's length."""
    index = np.arange(tolls.size).reshape(tolls.shape)
    pairs: list[tuple[np.ndarray, np.ndarray, float]] = [
        (index[1:], index[:-1], 1.0),
        (index[:, 1:], index[:, :-1], 1.0),
        (index[1:, 1:], index[:-1, :-1], 2**0.5),
        (index[1:, :-1], index[:-1, 1:], 2**0.5),
    ]
    pairs += [(other, one, length) for one, other, length in pairs]
    sources = np.concatenate([one.ravel() for one, _, _ in pairs])
    targets = np.concatenate([other.ravel() for _, other, _ in pairs])
    lengths = np.concatenate([np.full(pair[0].size, pair[2]) for pair in pairs])
    ends = sources.astype(np.int32), targets.astype(np.int32)
    graph = sparse.csr_matrix((lengths * tolls.ravel()[targets], ends), (tolls.size,) * 2)
    return dijkstra(graph, indices=index[start], limit=_BUDGET).reshape(tolls.shape)


def _field(
    places: np.ndarray, valid: np.ndarray, start: tuple[int, int], view: Window, grid: Grid
) -> np.ndarray:
    """bool (rows, columns): the even ground around `start`, if plain edges enclose it."""
    nearby = Window(start[1], start[0], 1, 1).padded(2, *valid.shape[::-1]).slices
    ground = np.median(places[(slice(None), *nearby)][:, valid[nearby]], axis=1)
    distances = np.sqrt(((places - ground[:, None, None]) ** 2).sum(axis=0))
    parts = ndimage.label(valid & (distances < _FIELD_EDGE))[0]
    field = (parts == parts[start]) & (parts > 0)
    goes_on = (
        (view.row > 0 and field[0].any())
        or (view.column > 0 and field[:, 0].any())
        or (view.row + view.height < grid.height and field[-1].any())
        or (view.column + view.width < grid.width and field[:, -1].any())
    )
    size = np.count_nonzero(field)
    even = np.count_nonzero(field & (distances < _FIELD_INSIDE)) >= _FIELD_FILL * size
    if goes_on or not even or 2 * size > np.count_nonzero(valid):
        return np.zeros_like(valid)
    # The means along its edge were mixed with the ground beyond.
    return ndimage.binary_dilation(field) & valid


class Patch(NamedTuple):
    """What one click has kept of its `Growth`, against the others."""

    weights: np.ndarray
    """(n,): the closeness of the blocks that it has kept, and 0 for the others."""
    corner: tuple[int, int]
    """The row and column of the block at which `hold` begins."""
    hold: np.ndarray
    """uint8 (rows, columns) of blocks: the nats that it adds to its class."""


def share_out(growths: Sequence[Growth], classes: np.ndarray) -> list[Patch]:
    """Each block goes to the closest click. A field is held unless other classes lie in it.

    `classes` is (clicks,).
    """
    keys = np.concatenate([_keys(growth.blocks) for growth in growths])
    closeness = np.concatenate([growth.closeness for growth in growths])
    order = np.lexsort((-closeness, keys))
    kept = np.zeros(len(keys), bool)
    kept[order[np.diff(keys[order], prepend=-1) > 0]] = True
    ends = np.cumsum([len(growth.closeness) for growth in growths])
    starts = keys[np.append(0, ends[:-1])]
    patches = []
    for growth, own, mine in zip(growths, classes, np.split(kept, ends[:-1])):
        mine[0] = True
        disputed = growth.field.size and np.isin(starts[classes != own], _keys(growth.field)).any()
        patches.append(_patch(growth, mine, growth.field[:, : 0 if disputed else None]))
    return patches


def _keys(blocks: np.ndarray) -> np.ndarray:
    """One number (n,) for each of `blocks` (2, n)."""
    return blocks[0].astype(np.int64) << 32 | blocks[1]


def _patch(growth: Growth, mine: np.ndarray, field: np.ndarray) -> Patch:
    """`mine` is bool (n,), and `field` (2, m)."""
    closeness, blocks = growth.closeness[mine], growth.blocks[:, mine]
    nats = _HOLD * closeness**2 + _CORE_HOLD * np.maximum(1 - (1 - closeness) / _CORE, 0)
    nats[0] = _OWN_HOLD
    both = np.hstack([blocks, field])
    corner = both.min(axis=1, keepdims=True)
    hold = np.zeros(both.max(axis=1) - corner.ravel() + 1, np.uint8)
    hold[tuple(field - corner)] = _FIELD_HOLD
    hold[tuple(blocks - corner)] += nats.round().astype(np.uint8)
    return Patch(growth.closeness**2 * mine, (int(corner[0, 0]), int(corner[1, 0])), hold)
