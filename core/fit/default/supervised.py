"""The default supervised method, for bands and for matrices. docs/methods.md says why."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...base.progress import Progress
from ...cem.blocks import multilook, window_means
from ...cem.classifier import MnlClassifier
from ...cem.densities.course import CourseStudent
from ...cem.densities.student import LogStudent, MatrixStudent, Student
from ...cem.labelling import first_labels, repeat_c_step
from ...cem.starts import kmeans
from ...scene.scene import BANDS
from ...scene.season import is_season
from ..options import FitOptions
from ..training.estimate import fit_classes, labelled_blocks
from ..training.mosaic import mosaic
from ..training.training_set import Trained, TrainingSet
from . import fixed_prior
from .classifier import CELL, CorrectedClassifier, class_scores, context_means
from .correction import fit_correction
from .season_axes import fit_projection, season_block
from .working_scale import working_block, working_exponent

_SAMPLE = 6000
"""About this many blocks are used, shared equally among the classes."""
_SCARCE = 150
"""A class with fewer blocks also learns from the fields around its polygons."""
_GROWTH = 6
_MOST_COMPONENTS = 3
_BLOCKS_PER_COMPONENT = 30
_MOST_LABELS = 255
"""Components are labelled with bytes, so many classes get fewer each."""
_STRIP_SCORES = 2**20
"""About this many scores are held at a time."""


class _Densities(NamedTuple):
    components: MnlClassifier
    owners: np.ndarray
    """(components,): the class of each."""


class _Strip(NamedTuple):
    """Some rows of blocks, with a halo."""

    scores: np.ndarray
    """(classes, blocks)."""
    valid: np.ndarray
    """(rows, columns) of blocks."""
    first: int
    """The flat index of its first block."""
    own: slice
    """Its blocks without the halo, counted from `first`."""


class _Trainer:
    """The training patches as blocks. `places` are flat indices of blocks, and have `classes`."""

    def __init__(self, training: TrainingSet, options: FitOptions, progress: Progress) -> None:
        self._progress = progress
        patch, self.k = mosaic(training.patches), len(training.names)
        self.window, self.seed = options.window or fixed_prior.WINDOW, options.seed
        tile, self.projection = patch.tile, None
        if is_season(training.kind, len(tile.data)):
            self.projection = fit_projection(tile, supervised=True)
            tile = self.projection(tile)
        self.density: Student
        if self.projection and not self.projection.intensities:
            # A few training fields cannot give each class a scatter matrix of its own.
            self.density = CourseStudent(len(tile.data), pooling=1.0, sphere=0.0)
            self.block = season_block(tile, self.k, least=2)
        else:
            self.density = MatrixStudent(len(tile.data))
            if training.kind == BANDS:
                self.density = LogStudent(len(tile.data), exponent=working_exponent(tile))
            self.block = working_block(tile, training.kind, self.k)
        blocks = multilook(tile, self.block, self.density.block_power)
        self.density = self.density.suited_to(blocks)
        self.planes, self.valid = self.density.features(blocks), blocks.valid
        self.smooth = self._around(self.planes, self.valid)
        most = max(_SAMPLE // self.k, 2 * _SCARCE)
        self.places, self.classes = labelled_blocks(patch.labels, self.block, self.k, most)
        self.counts = np.array(training.counts or np.bincount(self.classes))

    def _around(self, values: np.ndarray, valid: np.ndarray) -> np.ndarray:
        """Means of `values` (planes, blocks) over the label window, which the prior will weigh."""
        planes = values.reshape(-1, *valid.shape)
        return window_means(planes, valid, self.window).reshape(len(values), -1)

    def fit(self) -> CorrectedClassifier:
        found = self._densities(self.places, self.classes)
        self._progress.advance(0.2)
        if np.bincount(self.classes).min() < _SCARCE:
            found = self._densities(*_grown(self._labels(found), self.places, self.classes))
        self._progress.advance(0.5)
        return self._corrected(found)

    def _strips(self, found: _Densities, halo: int) -> Iterator[_Strip]:
        (height, width), parts = self.valid.shape, found.components
        step = max(_STRIP_SCORES // (len(found.owners) * width), 8 * halo)
        for top in range(0, height, step):
            self._progress.check()
            rows = slice(max(top - halo, 0), top + step + halo)
            planes = np.ascontiguousarray(self.planes[:, rows]).reshape(len(self.planes), -1)
            scores = class_scores(parts, planes, found.owners)
            own = slice((top - rows.start) * width, (top + step - rows.start) * width)
            yield _Strip(scores, self.valid[rows], rows.start * width, own)

    def _labels(self, found: _Densities) -> np.ndarray:
        """uint8 (rows, columns) of blocks, from the densities and the prior."""
        pieces = []
        for strip in self._strips(found, 2 * self.window):
            labels = first_labels(strip.scores, strip.valid, self.window)
            labels = repeat_c_step(strip.scores, labels, self.window, found.components.strength, 3)
            pieces.append(labels.ravel()[strip.own])
        return np.concatenate(pieces).reshape(self.valid.shape)

    def _scores_around_places(self, found: _Densities) -> np.ndarray:
        """(classes, places): the scores' means over the label window."""
        scores = np.empty((self.k, len(self.places)), np.float32)
        for strip in self._strips(found, self.window // 2):
            places = self.places - strip.first
            here = (strip.own.start <= places) & (places < strip.own.stop)
            scores[:, here] = self._around(strip.scores, strip.valid)[:, places[here]]
        return scores

    def _densities(self, places: np.ndarray, classes: np.ndarray) -> _Densities:
        """Fitted to the blocks `places` (n,), which have the `classes` (n,)."""
        flat, rng = self.planes.reshape(len(self.planes), -1), np.random.default_rng(self.seed)
        levels = self.smooth[:-1] if isinstance(self.density, LogStudent) else self.smooth
        members, owners = _components(levels[:, places], classes, rng)
        parameters = fit_classes(self.density, flat.take(places, axis=1), members, len(owners))
        shares = np.log(np.bincount(members) / np.bincount(classes)[owners])
        strength = fixed_prior.strength(self.window)
        parts = MnlClassifier(self.density, parameters, self.block, self.window, strength, shares)
        return _Densities(parts, owners)

    def _corrected(self, found: _Densities) -> CorrectedClassifier:
        """Only the user's own labels teach the correction."""
        rows, columns = np.array(np.divmod(self.places, self.valid.shape[1])) * self.block // CELL
        wide = context_means(self.planes, self.valid, self.block)[:, rows, columns]
        if isinstance(self.density, CourseStudent):
            wide[:] = 0  # A crop says nothing of the next field's.
        features = np.vstack([wide, self.smooth[:, self.places]])
        weights = fixed_prior.class_priors(self.counts) / np.bincount(self.classes)
        scores, weights = self._scores_around_places(found), weights[self.classes]
        score_weight, forms = fit_correction(
            scores, features, self.classes, weights, self._progress
        )
        of_wide, of_near = np.split(forms / max(score_weight, 1), [len(wide)], axis=1)
        of_wide = np.pad(of_wide, [(0, 0), (0, 1)])
        return CorrectedClassifier(found.components, found.owners, of_near, of_wide)


def fit_default(training: TrainingSet, options: FitOptions, progress: Progress) -> Trained:
    trainer = _Trainer(training, options, progress)
    classifier, projection = trainer.fit(), trainer.projection
    parts = classifier.components
    facts = tuple({"Components": str(count)} for count in np.bincount(classifier.owners))
    described, notes = classifier.describe(), fixed_prior.notes(parts.block, parts.window)
    if projection:
        return Trained(projection.describe(described), facts, notes=(projection.note, *notes))
    return Trained(described, facts, notes=notes)


def _grown(
    labels: np.ndarray, places: np.ndarray, classes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The sample, in which each scarce class has spread into the fields around its polygons.

    `labels` is (rows, columns). `places` and `classes` are (n,), and come back longer.
    """
    from scipy import ndimage

    found = [places[classes == index] for index in range(classes.max() + 1)]
    for index, own in enumerate(found):
        if len(own) < _SCARCE:
            seeds = np.zeros(labels.shape, bool)
            seeds.flat[own] = True
            inside = ndimage.minimum_filter(labels == index + 1, 3)
            spread = ndimage.binary_dilation(seeds, iterations=_GROWTH, mask=inside)
            found[index] = np.flatnonzero(spread)
    return np.concatenate(found), np.repeat(np.arange(len(found)), [len(own) for own in found])


def _components(
    features: np.ndarray, classes: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Each block's component, and each component's class. Only a class with clear parts splits.

    `features` is (features, n) and `classes` (n,). The results are (n,) and (components,).
    """
    members = np.empty_like(classes)
    owners: list[int] = []
    most = min(_MOST_COMPONENTS, _MOST_LABELS // (classes.max() + 1))
    for index in range(classes.max() + 1):
        points = np.ascontiguousarray(features[:, classes == index].T)
        best, scatter = np.zeros(len(points), int), points.var(axis=0).sum()
        for count in range(2, most + 1):
            centres, left = kmeans(points, count, rng)
            found = ((points[:, None] - centres) ** 2).sum(axis=2).argmin(axis=1)
            # Cutting an even spread into `count` parts leaves 1 / count² of its scatter.
            left *= count**2
            if left < scatter and np.bincount(found).min() >= _BLOCKS_PER_COMPONENT:
                best, scatter = found, left
        members[classes == index] = len(owners) + best
        owners += [index] * (best.max() + 1)
    return members, np.array(owners)
