"""Labelling a tile of two dates as unchanged, darker or brighter.

Change starts where the contrast is beyond doubt at a coarse scale. From there it grows over the
pixels that are nearer to the class of change than to that of no change, and C steps under the
label prior settle its edge.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ...base.errors import SarmixError
from ...cem import prior
from ...grid.tiles import Tile
from ...model.classifier import Labelling
from ...model.model import CHANGE
from . import kernels
from .contrast import BLOCKS, Contrast, Contrasts
from .levels import Levels, describe_levels, load_levels
from .masks import block_peaks, boxes_around, enlarged, grown, widened

_SURE, _CERTAIN = 4.5, 8.0
"""In units of the noise. A seed lies beyond the first. Beyond the second, any block is one."""
_PROOF = 5.5
"""Where the fit saw no change, a seed must lie beyond this instead."""
_SEED_SHARE = 0.6
"""Between the two, a seed must have this share of the scene's typical change."""
_SUSPECT = 3.0
"""In units of the noise, which is estimated from what lies within."""
_CLEAR = 6.0
"""In the same units: the least step of change that goes against the most, if it takes its own."""
_REACH = 12
"""In pixels: how far change grows from a seed. With half a window, it is within `masks.MARGIN`."""
_WINDOW, _STRENGTH, _STEPS = 5, 0.2, 2
_LEAST_NOISE = 0.05
_NO_DIRECTION = 0.5
"""In dB. A change that leaves the power within it is called brighter, so that it is one patch."""


class Found(NamedTuple):
    """Each is (rows, columns)."""

    changed: np.ndarray
    darker: np.ndarray
    """Which way a pixel has changed, if it has."""
    odds: np.ndarray | None
    """The log odds of change, if they were asked for."""


@dataclass(frozen=True)
class ChangeClassifier:
    """All but `levels` and `leaning` are in dB."""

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
    leaning: float = 0.0
    """−1 if most of the change is darker, 1 if brighter, and 0 if the fit saw none."""
    calm: bool = False
    """Whether the fit saw nothing that speckle could not have made."""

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
            "leaning": self.leaning,
            "calm": self.calm,
        }

    @cached_property
    def thresholds(self) -> np.ndarray:
        """(scales,): the sizes from which a block is a seed."""
        first = _PROOF if self.calm else _SURE
        sure, certain = (self.zero + z * self.noise for z in (first, _CERTAIN))
        return np.maximum(np.clip(_SEED_SHARE * self.typical, sure, certain), self.least)

    def classify(self, tile: Tile, posterior: bool = False) -> Labelling:
        count = self.levels.level.shape[1]
        if len(tile.data) not in (2 * count, 2 * count**2):
            raise SarmixError("The model's parameters do not match its channels. Fit it again.")
        return self.label(Contrasts(tile, self.levels), posterior)

    def label(self, contrasts: Contrasts, posterior: bool = False) -> Labelling:
        changed, darker, odds = self.find(contrasts, posterior)
        labels = contrasts.valid.view(np.uint8) + changed.view(np.uint8)
        labels += (changed & ~darker).view(np.uint8)
        if odds is None:
            return Labelling(labels, None)
        chance = special.expit(odds)
        return Labelling(labels, np.stack([1 - chance, chance * darker, chance * ~darker]))

    def find(self, contrasts: Contrasts, odds: bool = False) -> Found:
        """The E and C steps."""
        valid, noise = contrasts.valid, np.maximum(self.noise, _LEAST_NOISE).tolist()
        near, far = (
            (contrast.size - np.float32(threshold)) / np.float32(spread)
            for contrast, threshold, spread in zip(contrasts.coarse, self.thresholds[1:], noise[1:])
        )
        margins = np.maximum(near, enlarged(far, 2, near.shape))
        # Far from any seed, the odds are those of missing one.
        rest = enlarged(np.minimum(2 * margins, -0.1), 2, valid.shape) if odds else None
        if not (seeds := margins > 0).any():
            return Found(np.zeros_like(valid), valid, rest)
        fine = contrasts.fine_in(boxes_around(seeds, BLOCKS[1], valid.shape))
        step, block = self._steps(contrasts), BLOCKS[-1]
        lead = np.empty(valid.shape, np.float32)
        zero, precision = np.float32(self.zero[0]), np.float32(noise[0] ** -2)
        kernels.lead(fine.size, widened(step, block), block, zero, precision, lead)
        reached = grown(enlarged(seeds, 2, valid.shape), (lead > 0) & valid, _REACH)
        zone = grown(reached, valid, _WINDOW // 2)
        changed = _settle(lead, reached, zone, valid)
        if rest is not None:
            # The blur moves a pixel near an edge by about a third of the step, whatever the noise.
            lead /= enlarged(1 + (step / np.float32(3 * noise[0])) ** 2, block, valid.shape)
            rest = np.where(zone, lead, rest)
        return Found(changed, _is_darker(fine, contrasts.coarse[-1], noise[0]), rest)

    def suspect(self, contrasts: Contrasts) -> np.ndarray:
        """bool (rows, columns): what looks like change, whether or not a seed has reached it."""
        bounds = np.maximum(self.zero + _SUSPECT * self.noise, max(self.typical, self.least) / 2)
        near, far = (each.size > bound for each, bound in zip(contrasts.coarse, bounds[1:]))
        return enlarged(near | enlarged(far, 2, near.shape), 2, contrasts.valid.shape)

    def _steps(self, contrasts: Contrasts) -> np.ndarray:
        """float32 (rows, columns) of the largest blocks: how far change lies from none there.

        It is the scene's typical change, unless what lies within reach is much fainter or stronger.
        Change the other way, such as new houses beside a flood, has a cause and a size of its own.
        """
        peaks = block_peaks(contrasts.coarse[0].size, _REACH // BLOCKS[-1])
        # The highest of many blocks owes about this much to noise.
        own = np.maximum(peaks - 1.5 * self.noise[1], self.thresholds[-1])
        usual = (peaks >= _SEED_SHARE * self.typical) & (self.typical > 0)
        steps = np.where(usual, np.maximum(self.typical, _SEED_SHARE * own), own)
        against = self.leaning * contrasts.coarse[-1].level < 0
        np.minimum(steps, np.maximum(own, _CLEAR * self.noise[0]), out=steps, where=against)
        # Half a step must clear most of the noise, or a seed would spread through it.
        steps = np.maximum(steps, self.least) - self.zero[0]
        return np.maximum(steps, 2 * self.noise[0]).astype(np.float32)


def _settle(lead: np.ndarray, start: np.ndarray, zone: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """Which pixels of `zone` have changed, by C steps from `start`. All are (rows, columns).

    `lead` is the log odds of change. Where the prior can outweigh it, that is added to it, and
    only there need the steps be taken.
    """
    doubtful = np.flatnonzero(zone & (np.abs(lead) < _STRENGTH * _WINDOW**2))
    odds = lead.take(doubtful)
    labels = valid.view(np.uint8) + start.view(np.uint8)
    settled = valid.view(np.uint8) + (zone & (lead > 0)).view(np.uint8)
    for _ in range(_STEPS):
        counts = prior.neighbour_counts(labels, 2, _WINDOW, range(len(labels))).take(doubtful, 1)
        # Rounded as in the C step of `prior`.
        against, support = float(np.float32(_STRENGTH)) * counts.astype(float)
        labels = settled
        labels.put(doubtful, 1 + ((odds + support).astype(np.float32) > against.astype(np.float32)))
    lead.put(doubtful, odds + _STRENGTH * (counts[1] - counts[0]))
    return labels == 2


def _is_darker(fine: Contrast, coarse: Contrast, noise: float) -> np.ndarray:
    """bool (rows, columns): by its own level, where that is clear and most of the size."""
    size, level = fine
    around = enlarged(coarse.level < -_NO_DIRECTION, BLOCKS[-1], size.shape)
    out = np.empty(size.shape, np.uint8)
    rest = around.view(np.uint8).ravel()
    kernels.darker(size.ravel(), level.ravel(), np.float32(2 * noise), rest, out.reshape(-1))
    return out.view(bool)


def load(description: dict[str, Any]) -> ChangeClassifier:
    zero, noise = (np.array(description[k], float).reshape(len(BLOCKS)) for k in ("zero", "noise"))
    typical, least, speckle, leaning = (
        float(description[name]) for name in ("typical", "least", "speckle", "leaning")
    )
    levels, calm = load_levels(description), bool(description["calm"])
    return ChangeClassifier(levels, zero, noise, typical, least, speckle, leaning, calm)
