"""From class scores to labels, with no earlier labels to start from."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..grid.tiles import Tile
from ..model.classifier import Labelling
from . import block_kernels, prior
from .blocks import reassign_mixed_blocks, window_means
from .borders import Borders

_SCORE_CLIP = 5.0
_POOLED_CLIP = 10.0
_STEPS = 5
_BORDER_PRIOR_SHARE = 0.2
_BORDER_BLUR = 0.8


def clip_scores(scores: np.ndarray, clip: float = _SCORE_CLIP) -> np.ndarray:
    """Each score's lag behind the best, cut off so that one pixel cannot outvote its neighbours.

    `scores` and the result are (classes, pixels).
    """
    votes = scores - scores.max(axis=0)
    # NumPy vectorises the maximum with a row, but not that with a number.
    return np.maximum(votes, np.full(votes.shape[1:], -clip, np.float32), out=votes)


def first_labels(
    scores: np.ndarray, valid: np.ndarray, window: int, pooled: bool = False
) -> np.ndarray:
    """The class that best explains each pixel's surroundings, as uint8 (rows, columns).

    `scores` is (classes, pixels). Starting from single pixels instead, a strong prior would freeze
    the noise into blobs. Without the clip, a broad class would spread over the edge of a narrow
    one.

    `pooled` takes the whole window rather than its inner half, and lets each pixel count for
    more. Among single pixels, a town differs from a field only by its few bright ones.
    """
    clip, width = (_POOLED_CLIP, window) if pooled else (_SCORE_CLIP, window // 2 + 1 | 1)
    labels = np.empty(valid.shape, np.uint8)
    columns = prior.column_sums(len(scores), labels, width, np.float64)
    there = np.ascontiguousarray(valid)
    block_kernels.first_labels(scores, there, width // 2, np.float32(clip), columns, labels)
    return labels


def repeat_c_step(
    scores: np.ndarray,
    labels: np.ndarray,
    window: int,
    strength: float,
    steps: int,
    keep_energy: bool = False,
) -> np.ndarray:
    """The labels (rows, columns) after C steps from `labels`, which are used up.

    With `keep_energy`, the last step adds its prior's term to `scores` (classes, pixels).
    """
    spare, rows = np.empty_like(labels), range(len(labels))
    for left in reversed(range(steps)):
        prior.c_step(scores, labels, window, strength, rows, spare, keep_energy and not left)
        labels, spare = spare, labels
    return labels


class Smoothing(NamedTuple):
    """How the scores of blocks become a map of pixels."""

    block: int
    borders: Borders
    window: int
    strength: float
    bias: np.ndarray | None = None
    """(classes, 1), added to the scores once the first labels are chosen."""
    ordered: bool = False
    loose_borders: bool = False
    """Whether the borders move once more under a weak prior, as a strong one rounds corners."""
    pooled: bool = False
    """As in `first_labels`."""

    def settle(self, scores: np.ndarray, blocks_valid: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The blocks' labels (rows, columns), and their energies (classes, rows, columns).

        `scores`, float32 (classes, blocks), is used up. `blocks_valid` is (rows, columns).
        """
        labels = first_labels(scores, blocks_valid, self.window, self.pooled)
        strength = self.strength
        if self.bias is not None:
            scores += self.bias
        last = not self.loose_borders
        labels = repeat_c_step(scores, labels, self.window, strength, _STEPS, keep_energy=last)
        energy = scores.reshape(-1, *labels.shape)
        if self.loose_borders:
            strength *= _BORDER_PRIOR_SHARE
            energy += _BORDER_BLUR * (window_means(energy, blocks_valid, 3) - energy)
            labels = repeat_c_step(scores, labels, self.window, strength, 2, keep_energy=True)
        if not blocks_valid.all():
            energy *= blocks_valid
        return labels, energy

    def label(
        self, scores: np.ndarray, blocks_valid: np.ndarray, tile: Tile, posterior: bool
    ) -> Labelling:
        """The pixels of `tile`, from what `settle` takes."""
        labels, energy = self.settle(scores, blocks_valid)
        if self.ordered:
            reassign_mixed_blocks(energy, labels)
        labels, probabilities = self.borders.place(energy, labels, self.block, tile, posterior)
        if probabilities is not None:
            prior.softmax(probabilities.reshape(len(probabilities), -1))
        return Labelling(labels, probabilities)
