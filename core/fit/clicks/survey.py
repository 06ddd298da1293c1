"""All that learning from clicks needs of a scene, and that no click changes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...cem.blocks import multilook, window_means
from ...cem.densities.course import CourseStudent
from ...cem.densities.student import LogStudent, MatrixStudent, Student
from ...grid.tiles import Tile
from ...scene.sample import PATCH, Sample
from ...scene.scene import BANDS
from ...scene.season import is_season
from ..default.fixed_prior import strength
from ..default.season_axes import fit_projection, season_block
from ..default.season_classifier import Projection
from ..default.working_scale import roomy_block, working_block, working_exponent
from ..summary import with_nearby
from .classifier import levels_of
from .context import CELL, cover_scatter, fit_axes, project, scene_scatter, wide_planes

WINDOW = 7
_CLASSES = 8
"""Blocks leave room for so many, however many are taught."""
_LEAST_BLOCK = 3
_FREEDOM = 8.0
_ROUGHNESS_FLOOR = 0.1
_TWIST_CAP = 4.0
_SCENE_SHARE = 0.15
"""A cover varies from place to place as the scene does, by this share of the scene's scatter."""
_USUAL_GAIN = 1.3
"""By how much the contrast of covers usually grows, from blocks to their surroundings."""
_MOST_CELLS = 2**13


class Features(NamedTuple):
    """How pixels become the features of blocks."""

    density: Student
    block: int
    projection: Projection | None

    def of(self, tile: Tile) -> tuple[np.ndarray, np.ndarray]:
        """(features, rows, columns) of blocks, and which of them have data."""
        tile = self.projection(tile) if self.projection else tile
        blocks = multilook(tile, self.block, self.density.block_power)
        return self.density.features(blocks), blocks.valid


class Cells(NamedTuple):
    """A block in the middle of each of n cells, from all over the scene."""

    features: np.ndarray
    """(features, n)."""
    means: np.ndarray
    """(features, n), over 3 × 3 blocks."""
    surroundings: np.ndarray
    """(axes, n)."""
    pixels: np.ndarray
    """(2, channels, n): one pixel of each, and one near it, as `with_nearby` gives them."""
    x: np.ndarray
    y: np.ndarray
    """(n,): that pixel's column and row in the scene."""
    lattice: np.ndarray
    """bool (rows, columns), true n times: how they lie beside each other in the sample."""


@dataclass(frozen=True, eq=False)
class Survey:
    features: Features
    scatter: np.ndarray
    """(features, features): that of a cover of which nothing else is known."""
    near_axes: np.ndarray
    wide_axes: np.ndarray
    """The forms that project means over 3 × 3 blocks, and `wide_planes`."""
    smoothing: float
    """The label prior's strength, as a multiple of the usual one."""
    cells: Cells

    def strength(self, window: int) -> float:
        return self.smoothing * strength(window)


def survey_scene(sample: Sample, kind: str) -> Survey:
    features = _features(sample.tile, kind)
    planes, valid = features.of(sample.tile)
    levels = levels_of(features.density, planes)
    means, (wide, there) = window_means(planes, valid, 3), wide_planes(levels, valid)
    wide_axes = fit_axes(wide, there, 3)
    # Where covers stand out more from afar they are wide, and where they stand out less, narrow.
    gain = wide_axes.contrast / fit_axes(levels, valid, 2).contrast / _USUAL_GAIN
    return Survey(
        features,
        cover_scatter(planes, valid, 3) + _SCENE_SHARE * scene_scatter(planes, valid),
        fit_axes(levels_of(features.density, means), valid, 3).forms,
        wide_axes.forms,
        float(np.sqrt(np.clip(gain, 0.3, 2))),
        _cells(sample, features.block, planes, means, project(wide_axes.forms, wide)),
    )


def _features(tile: Tile, kind: str) -> Features:
    projection = fit_projection(tile) if is_season(kind, len(tile.data)) else None
    tile = projection(tile) if projection else tile
    if projection and not projection.intensities:
        return Features(
            CourseStudent(len(tile.data), _FREEDOM), season_block(tile, _CLASSES), projection
        )
    density = (LogStudent if kind == BANDS else MatrixStudent)(
        len(tile.data),
        _FREEDOM,
        roughness_floor=_ROUGHNESS_FLOOR,
        exponent=working_exponent(tile) if kind == BANDS else 1.0,
        twist_cap=_TWIST_CAP,
    )
    block = min(max(working_block(tile, kind, _CLASSES), _LEAST_BLOCK), roomy_block(tile, _CLASSES))
    return Features(
        density.suited_to(multilook(tile, block, density.block_power)), block, projection
    )


def _cells(
    sample: Sample, block: int, planes: np.ndarray, means: np.ndarray, wide: np.ndarray
) -> Cells:
    """`planes` and `means` are (features, rows, columns) of blocks, and `wide` is of cells."""
    tile, side = sample.tile, CELL * block
    step = side * max(round(np.sqrt(np.count_nonzero(tile.valid) / side**2 / _MOST_CELLS)), 1)
    top, left = (min(side, size) // 2 for size in tile.valid.shape)
    lattice = tile.valid[top::step, left::step]
    if np.count_nonzero(lattice) < _CLASSES:  # The data is a few crumbs.
        top, left, step, lattice = 0, 0, 1, tile.valid
    rows, columns = np.nonzero(lattice)
    rows, columns = top + rows * step, left + columns * step
    x, y = columns, rows
    if not sample.whole:
        patches = rows // PATCH * (tile.valid.shape[1] // PATCH) + columns // PATCH
        corners = np.array(sample.windows)[patches]
        x, y = corners[:, 0] + columns % PATCH, corners[:, 1] + rows % PATCH
    blocks = np.s_[:, rows // block, columns // block]
    return Cells(
        np.ascontiguousarray(planes[blocks]),
        np.ascontiguousarray(means[blocks]),
        wide[:, rows // side, columns // side],
        np.array(with_nearby(tile, rows * tile.valid.shape[1] + columns)),
        x,
        y,
        lattice.copy(),
    )
