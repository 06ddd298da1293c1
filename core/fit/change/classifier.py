"""Labelling a tile of two dates as unchanged, darker or brighter.

Change starts where the contrast is beyond doubt at a coarse scale. From there it grows over the
pixels that are nearer to the class of change than to that of no change, and C steps under the
label prior settle its edge.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from ...base.errors import SarmixError
from ...cem.labelling import repeat_c_step
from ...grid.tiles import Tile
from ...model.classifier import Labelling
from ...model.model import CHANGE
from . import kernels
from .contrast import BLOCKS, Contrasts
from .levels import Levels, describe_levels, load_levels
from .masks import block_peaks, enlarged, grown, widened

_SURE, _CERTAIN = 4.5, 8.0
"""In units of the noise. A seed lies beyond the first. Beyond the second, any block is one."""
_SEED_SHARE = 0.6
"""Between the two, a seed must have this share of the scene's typical change."""
_SUSPECT = 3.0
"""In units of the noise, which is estimated from what lies within."""
_REACH = 12
"""In pixels: how far change grows from a seed."""
_WINDOW, _STRENGTH, _STEPS = 5, 0.2, 2
_LEAST_NOISE = 0.05
_NO_DIRECTION = 0.5
"""In dB. A change that leaves the power within it is called brighter, so that it is one patch."""


@dataclass(frozen=True)
class ChangeClassifier:
    """All but `levels` are in dB."""

    levels: Levels
    zero: np.ndarray
    """(scales,): the size of contrast that noise alone gives several channels, and 0 for one."""
    noise: np.ndarray
    """(scales,): the root mean square of the size beyond `zero`, on unchanged ground."""
    typical: float
    """The mean size of changed pixels, or 0 if the fit saw none."""
    least: float
    """Nothing smaller starts a patch."""
    speckle: float = 0.0
    """As `speckle_of` measures it, to judge whether another pair fits."""

    halo = 32
    align = BLOCKS[-1]

    def describe(self) -> dict[str, Any]:
        return {
            "type": CHANGE,
            **describe_levels(self.levels),
            "zero": self.zero.tolist(),
            "noise": self.noise.tolist(),
            "typical": self.typical,
            "least": self.least,
            "speckle": self.speckle,
        }

    @cached_property
    def thresholds(self) -> np.ndarray:
        """(scales,): the sizes from which a block is a seed."""
        sure, certain = (self.zero + z * self.noise for z in (_SURE, _CERTAIN))
        return np.maximum(np.clip(_SEED_SHARE * self.typical, sure, certain), self.least)

    def classify(self, tile: Tile, posterior: bool = False) -> Labelling:
        count = self.levels.level.shape[1]
        if len(tile.data) not in (2 * count, 2 * count**2):
            raise SarmixError("The model's parameters do not match its channels. Fit it again.")
        return self.label(Contrasts(tile, self.levels), posterior)

    def label(self, contrasts: Contrasts, posterior: bool = False) -> Labelling:
        changed, odds = self.find(contrasts, posterior)
        labels = contrasts.valid.astype(np.uint8)
        if not (posterior or changed.any()):
            return Labelling(labels, None)
        darker = _is_darker(contrasts, float(self.noise[0]))
        labels += changed.view(np.uint8)
        labels += (changed & ~darker).view(np.uint8)
        if odds is None:
            return Labelling(labels, None)
        chance = special.expit(odds)
        return Labelling(labels, np.stack([1 - chance, chance * darker, chance * ~darker]))

    def find(
        self, contrasts: Contrasts, odds: bool = False
    ) -> tuple[np.ndarray, np.ndarray | None]:
        """The E and C steps. Gives which pixels changed and, if asked, their log odds of change.

        Both are (rows, columns).
        """
        valid, noise = contrasts.valid, np.maximum(self.noise, _LEAST_NOISE).tolist()
        near, far = (
            (contrast.size - np.float32(threshold)) / np.float32(spread)
            for contrast, threshold, spread in zip(contrasts.coarse, self.thresholds[1:], noise[1:])
        )
        margins = np.maximum(near, enlarged(far, 2, near.shape))
        # Far from any seed, the odds are those of missing one.
        rest = enlarged(np.minimum(2 * margins, -0.1), 2, valid.shape) if odds else None
        if not (margins > 0).any():
            return np.zeros_like(valid), rest
        step, block = self._steps(contrasts), BLOCKS[-1]
        scores = np.zeros((2, *valid.shape), np.float32)
        lead, zero, precision = scores[1], np.float32(self.zero[0]), np.float32(noise[0] ** -2)
        kernels.lead(contrasts.fine.size, widened(step, block), block, zero, precision, lead)
        reached = grown(enlarged(margins > 0, 2, valid.shape), (lead > 0) & valid, _REACH)
        zone = grown(reached, valid, _WINDOW // 2)
        kernels.confine(lead.reshape(-1), zone.ravel(), np.float32(-1e4))
        labels = valid.view(np.uint8) + reached.view(np.uint8)
        counts = repeat_c_step(scores.reshape(2, -1), labels, _WINDOW, _STRENGTH, _STEPS)
        if rest is not None:
            lead += np.float32(_STRENGTH) * (counts[1] - counts[0]).reshape(valid.shape)
            # The blur moves a pixel near an edge by about a third of the step, whatever the noise.
            lead /= enlarged(1 + (step / np.float32(3 * noise[0])) ** 2, block, valid.shape)
            rest = np.where(zone, lead, rest)
        return labels == 2, rest

    def suspect(self, contrasts: Contrasts) -> np.ndarray:
        """bool (rows, columns): what looks like change, whether or not a seed has reached it."""
        bounds = np.maximum(self.zero + _SUSPECT * self.noise, max(self.typical, self.least) / 2)
        near, far = (each.size > bound for each, bound in zip(contrasts.coarse, bounds[1:]))
        return enlarged(near | enlarged(far, 2, near.shape), 2, contrasts.valid.shape)

    def _steps(self, contrasts: Contrasts) -> np.ndarray:
        """float32 (rows, columns) of the largest blocks: how far change lies from none there.

        It is the scene's typical change, unless what lies within reach is much fainter or stronger.
        """
        peaks = block_peaks(contrasts.coarse[0].size, _REACH // BLOCKS[-1])
        # The highest of many blocks owes about this much to noise.
        own = np.maximum(peaks - 1.5 * self.noise[1], self.thresholds[-1])
        usual = (peaks >= _SEED_SHARE * self.typical) & (self.typical > 0)
        steps = np.where(usual, np.maximum(self.typical, _SEED_SHARE * own), own)
        # Half a step must clear most of the noise, or a seed would spread through it.
        steps = np.maximum(steps, self.least) - self.zero[0]
        return np.maximum(steps, 2 * self.noise[0]).astype(np.float32)


def _is_darker(contrasts: Contrasts, noise: float) -> np.ndarray:
    """bool (rows, columns): by its own level, where that is clear and most of the size."""
    size, level = contrasts.fine
    around = enlarged(contrasts.coarse[-1].level < -_NO_DIRECTION, BLOCKS[-1], size.shape)
    out = np.empty(size.shape, np.uint8)
    rest = around.view(np.uint8).ravel()
    kernels.darker(size.ravel(), level.ravel(), np.float32(2 * noise), rest, out.reshape(-1))
    return out.view(bool)


def load(description: dict[str, Any]) -> ChangeClassifier:
    zero, noise = (np.array(description[k], float).reshape(len(BLOCKS)) for k in ("zero", "noise"))
    sizes = (float(description[name]) for name in ("typical", "least", "speckle"))
    return ChangeClassifier(load_levels(description), zero, noise, *sizes)
