"""Applying what clicks have taught: named components, and the patch of each click."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.ndimage import maximum_filter

from ...cem.borders import Borders, borders_of
from ...cem.classifier import MnlClassifier
from ...cem.classifier import load as load_components
from ...cem.densities.course import CourseStudent
from ...cem.densities.density import Density
from ...cem.densities.forms import whitening
from ...cem.labelling import Smoothing, clip_scores
from ...grid.tiles import Tile, Window
from ...model.classifier import Labelling
from ...scene.season import square_size
from ..default.season_classifier import Projection, load_projection
from . import kernels
from .context import CELL, project, wide_planes
from .places import CLICKS, Click

REACH = 30
"""In blocks. Beyond it, a click's say falls with the inverse of the distance."""
_RIVALRY = 2.0
_LIKE = 0.4
_WIDE_FREEDOM = 10.0
_WIDE_POWER = 3.0
_WIDE_CLIP = 3.0
"""The most nats that the surroundings hold against a component, so that small things survive."""


def levels_of(density: Density, planes: np.ndarray) -> np.ndarray:
    """The features (features, rows, columns) without the roughness, which a season has not."""
    return planes if isinstance(density, CourseStudent) else planes[:-1]


def wide_votes(places: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """(components, n): how well the surroundings `places` (axes, n) suit `centres` (…, axes)."""
    squares = np.zeros((len(centres), places.shape[1]), np.float32)
    for values, middles in zip(places, centres.T.astype(np.float32)):
        squares += (values - middles[:, None]) ** 2
    return clip_scores(np.log1p(squares / _WIDE_FREEDOM) * -_WIDE_POWER, _WIDE_CLIP)


def nearness(
    x: np.ndarray, y: np.ndarray, clicks: Sequence[Click], count: int, block: int
) -> np.ndarray:
    """(count, n): the log weight of each component at the pixels `x` and `y`, both (n,)."""
    table = np.array([(each.column, each.row, each.weight, each.component) for each in clicks])
    sums = np.full((count, len(x)), 1e-30, np.float32)
    kernels.add_nearness(*(np.float32(each) for each in (x, y, table)), float(REACH * block), sums)
    return np.log(sums, out=sums)


@dataclass(frozen=True)
class ClickClassifier:
    components: MnlClassifier
    owners: np.ndarray
    """(components,): the class of each."""
    weights: np.ndarray
    """(components,): the summed weight of its clicks, which serves where their places do not."""
    axes: np.ndarray
    """(axes, levels + 2): the forms that project `wide_planes`."""
    surroundings: np.ndarray
    """(components, axes): what lies around each component."""
    clicks: Sequence[Click]
    projection: Projection | None

    def describe(self) -> dict[str, Any]:
        arrays = {
            n: getattr(self, n).tolist() for n in ("owners", "weights", "axes", "surroundings")
        }
        season = {"season": self.projection.fields()} if self.projection else {}
        return {
            "type": CLICKS,
            "components": self.components.describe(np.arange(len(self.owners))),
            "clicks": [click.describe() for click in self.clicks],
            **arrays,
            **season,
        }

    @property
    def halo(self) -> int:
        return self.components.halo + 3 * self.align

    @property
    def align(self) -> int:
        return CELL * self.components.block

    @property
    def largest_part(self) -> int:
        """The side of the largest tile whose bands, and whose scores, are worth their memory."""
        bands = self.projection.forms.shape[1] - 1 if self.projection else 1
        scores = len(self.owners) // self.components.block**2
        return square_size(max(bands, scores))

    @cached_property
    def _borders(self) -> Borders:
        parts = self.components
        shares = self.weights * (self.owners == np.arange(self.owners.max() + 1)[:, None])
        shares /= shares.sum(axis=1, keepdims=True)
        return borders_of(parts.density, parts.parameters, parts.block, shares)

    @cached_property
    def _rivals(self) -> list[tuple[int, int, float]]:
        """The components of different classes that look alike, and how much, up to 1.

        Only votes tell them apart. Unless the loser falls far behind, its class would stay a close
        second all over the winner's ground, and the label prior would eat into its borders.
        """
        centres, scatters = (self.components.parameters[name] for name in ("centre", "scatter"))
        steps = np.einsum("aij,abj->abi", whitening(scatters), centres - centres[:, None])
        squares = (steps**2).sum(axis=2)
        likeness = np.exp(-(squares + squares.T) / _LIKE) * (self.owners != self.owners[:, None])
        return [(a, b, float(likeness[a, b])) for a, b in np.argwhere(likeness > 0.1).tolist()]

    def _votes(self, planes: np.ndarray, valid: np.ndarray, view: Window) -> np.ndarray:
        """(components, rows, columns) of cells: all that is added to the blocks' log densities.

        Near a border both sides get their best vote, and the blocks alone say where it runs.
        """
        parts = self.components
        wide, there = wide_planes(levels_of(parts.density, planes), valid)
        around = project(self.axes, wide).reshape(len(self.axes), -1)
        votes = wide_votes(around, self.surroundings).reshape(-1, *there.shape)
        votes[:, ~there] = -_WIDE_CLIP
        votes = maximum_filter(votes, (1, 3, 3)).reshape(len(votes), -1) + parts.offsets
        if self.clicks:
            y, x = (np.indices(there.shape).reshape(2, -1) + 0.5) * self.align
            votes += nearness(x + view.column, y + view.row, self.clicks, len(votes), parts.block)
        else:
            votes += np.log(self.weights, dtype=np.float32)[:, None]
        penalties = np.zeros_like(votes)
        for part, rival, likeness in self._rivals:
            np.maximum(
                penalties[part], likeness * (votes[rival] - votes[part]), out=penalties[part]
            )
        return (votes - _RIVALRY * penalties).reshape(-1, *there.shape)

    def _scores(self, planes: np.ndarray, valid: np.ndarray, view: Window) -> np.ndarray:
        """(classes, blocks), from the features `planes` (features, blocks)."""
        parts, (height, width) = self.components, valid.shape
        votes = self._votes(planes.reshape(-1, height, width), valid, view)
        best = np.full((self.owners.max() + 1, height, width), -1e30, np.float32)
        scratch = np.empty((votes.shape[1], width), np.float32)
        scores = parts.scores(planes).reshape(-1, height, width)
        kernels.best_of_class(scores, votes, CELL, self.owners, scratch, best)
        best = clip_scores(best)
        for click in self.clicks:
            corner = np.subtract(click.corner, view[:2]) / parts.block
            patch = Window(*map(round, corner.tolist()), *click.hold.shape[::-1])
            seen = patch.overlap(Window(0, 0, width, height))
            if seen.width and seen.height:
                best[self.owners[click.component]][seen.slices] += click.hold[
                    seen.within(patch).slices
                ]
        return best.reshape(len(best), -1)

    def classify_at(self, tile: Tile, view: Window, posterior: bool = False) -> Labelling:
        parts = self.components
        tile = self.projection(tile) if self.projection else tile
        prepared = parts.prepare(tile)
        scores = self._scores(prepared.planes, prepared.blocks_valid, view)
        smoothing = Smoothing(
            parts.block, self._borders, parts.window, parts.strength, loose_borders=True
        )
        found = smoothing.label(scores, prepared.blocks_valid, tile, posterior)
        # Clicks of two classes may share a block.
        for click in self.clicks:
            row, column = click.row - view.row, click.column - view.column
            if 0 <= row < view.height and 0 <= column < view.width and tile.valid[row, column]:
                found.labels[row, column] = self.owners[click.component] + 1
                if found.posterior is not None:
                    found.posterior[:, row, column] = 0
                    found.posterior[self.owners[click.component], row, column] = 1
        return found

    def classify(self, tile: Tile, posterior: bool = False) -> Labelling:
        """Of a tile that begins at the scene's corner."""
        return self.classify_at(tile, Window(0, 0, *tile.valid.shape[::-1]), posterior)


def load(description: dict[str, Any]) -> ClickClassifier:
    components = load_components(description["components"])
    count, clicks = len(components.bias), list(map(Click.load, description["clicks"]))
    owners = np.array(description["owners"], np.int64).reshape(count)
    weights = np.array(description["weights"], float).reshape(count)
    if not np.array_equal(np.unique(owners), np.arange(owners.max() + 1)) or weights.min() <= 0:
        raise ValueError("its components do not make up its classes")
    if not all(0 <= click.component < count for click in clicks):
        raise ValueError("a click belongs to no component")
    surroundings = np.array(description["surroundings"], float).reshape(count, -1)
    axes = np.array(description["axes"], float).reshape(surroundings.shape[1], -1)
    projection = load_projection(description["season"]) if "season" in description else None
    return ClickClassifier(components, owners, weights, axes, surroundings, clicks, projection)
