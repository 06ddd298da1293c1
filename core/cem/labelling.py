"""From class scores to labels, with no earlier labels to start from."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..grid.tiles import Tile
from ..model.classifier import Labelling
from . import prior
from .blocks import reassign_mixed_blocks, window_means, window_sums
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
    return np.maximum(votes, np.float32(-clip), out=votes)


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
    sums = window_sums(clip_scores(scores, clip).reshape(-1, *valid.shape), valid, width)
    labels, nobody = np.empty(valid.shape, np.uint8), np.zeros(scores.shape, np.int16)
    prior.c_step(sums.reshape(scores.shape), nobody, 0, valid.view(np.uint8), labels)
    return labels


def repeat_c_step(
    scores: np.ndarray, labels: np.ndarray, window: int, strength: float, steps: int
) -> np.ndarray:
    """Repeat the C step on `labels` (rows, columns), in place.

    Gives the neighbour counts that the last one saw. They and `scores` are (classes, pixels).
    """
    for _ in range(steps):
        counts = prior.neighbour_counts(labels, len(scores), window, range(len(labels)))
        prior.c_step(scores, counts, strength, labels, labels)
    return counts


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
        counts = repeat_c_step(scores, labels, self.window, strength, _STEPS)
        energy = scores.reshape(-1, *labels.shape)
        if self.loose_borders:
            strength *= _BORDER_PRIOR_SHARE
            energy += _BORDER_BLUR * (window_means(energy, blocks_valid, 3) - energy)
            counts = repeat_c_step(scores, labels, self.window, strength, 2)
        scores += np.float32(strength) * counts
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
