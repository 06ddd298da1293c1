"""Labelling a tile as land and water and, with an earlier date, as flooded and dried."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass, fields
from typing import Any

import numpy as np

from ...base.limits import MAX_BLOCK
from ...cem.borders import Borders
from ...grid.tiles import Tile
from ...model.classifier import Labelling
from ...model.model import WATER
from ...scene.terrain import slopes_of
from .levels import cell_side
from .rule import Margins, Rule

_LEAST_CHANGE = 0.75
"""To be flooded or dried, ground must change by this much of the depth of a shore."""
_SPREAD = 0.25
"""The margin at which the odds are e to 1, as a share of that depth."""
_NO_FORMS = Borders(np.zeros((2, 2, 1), np.float32))


@dataclass(frozen=True)
class WaterClassifier:
    """Its labels are 1 land and 2 water, and with two dates 3 flooded and 4 dried."""

    dates: tuple[Rule, ...]
    """The later date, and perhaps the earlier."""
    block: int
    terrain: bool
    """Whether the last channel is the slope of a `TerrainScene`."""

    def describe(self) -> dict[str, Any]:
        dates = [
            {name: list(v) if isinstance(v, tuple) else v for name, v in asdict(rule).items()}
            for rule in self.dates
        ]
        return {"type": WATER, "dates": dates, "block": self.block, "terrain": self.terrain}

    @property
    def halo(self) -> int:
        return self.block * max(rule.reach(self.block) for rule in self.dates)

    @property
    def align(self) -> int:
        return self.block * cell_side(self.block)

    def classify(self, tile: Tile, posterior: bool = False) -> Labelling:
        slopes = slopes_of(tile, self.block) if self.terrain else None
        found = [rule.margins(tile, self.block, slopes) for rule in self.dates]
        now, wet = self._placed(found[0].water, found[0].valid, tile, posterior)
        if len(found) == 1:
            return Labelling(now, None if wet is None else np.stack([1 - wet, wet]))
        then, was_wet = self._placed(self._earlier(*found), found[0].valid, tile, posterior)
        # Land and water that differ from the earlier date become 4 and 3.
        labels = np.subtract(np.uint8(5), now, out=now, where=now != then)
        if wet is None or was_wet is None:
            return Labelling(labels, None)
        dry, was_dry = 1 - wet, 1 - was_wet
        return Labelling(
            labels, np.stack([dry * was_dry, wet * was_wet, wet * was_dry, dry * was_wet])
        )

    def _earlier(self, now: Margins, then: Margins) -> np.ndarray:
        """The earlier date's margins (rows, columns), which follow the later where little changed.

        Otherwise speckle would line every lake with flood, and a pond that has seeds on only one
        date would come and go.
        """
        least = np.float32(_LEAST_CHANGE * self.dates[0].shore_depth)
        darker = then.level - now.level
        stayed_wet = np.maximum(then.water, np.minimum(now.water, least - darker))
        return np.minimum(stayed_wet, np.maximum(now.water, -darker - least))

    def _placed(
        self, margin: np.ndarray, valid: np.ndarray, tile: Tile, posterior: bool
    ) -> tuple[np.ndarray, np.ndarray | None]:
        """Labels 1 and 2 and, if asked, the probability of water, for each pixel (rows, columns).

        `margin` and `valid` are (rows, columns) of blocks.
        """
        wet = margin > 0
        if not posterior and not (wet & valid).any():
            return tile.valid.astype(np.uint8), None
        energy = np.zeros((2, *margin.shape), np.float32)
        np.multiply(margin, valid / np.float32(_SPREAD * self.dates[0].shore_depth), out=energy[1])
        coarse = (wet + np.uint8(1)) * valid
        labels, fine = _NO_FORMS.place(energy, coarse, self.block, tile, posterior)
        return labels, None if fine is None else np.float32(0.5) + np.tanh(fine[1] / 2) / 2


def load(description: dict[str, Any]) -> WaterClassifier:
    block, dates = int(description["block"]), tuple(map(_rule, description["dates"]))
    if not 1 <= block <= MAX_BLOCK or len(dates) not in (1, 2):
        raise ValueError(f"blocks of {block} and {len(dates)} dates")
    return WaterClassifier(dates, block, bool(description["terrain"]))


def _rule(stored: dict[str, Any]) -> Rule:
    bands = tuple(map(int, stored["bands"]))
    land_db, dull_db = (tuple(map(float, stored[name])) for name in ("land_db", "dull_db"))
    numbers = {each.name: float(stored[each.name]) for each in fields(Rule) if each.type == "float"}
    sound = (
        math.isfinite(sum((*land_db, *dull_db, *numbers.values()))) and numbers["shore_depth"] > 0
    )
    if not sound or len(bands) not in (1, 2) or len(bands) != len(land_db):
        raise ValueError("the levels of water")
    return Rule(bands, land_db, dull_db=dull_db, **numbers)
