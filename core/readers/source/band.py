"""How one band's stored numbers become intensities."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...scene.scene import Scale
from .zone import Zone

LARGEST = 1e18
"""Anything larger is a fill value, such as −3.4e38 or −9.2e18, whether it is tagged or not."""
_BRIGHTEST = np.float32(1e36)
_NEPERS_PER_DECIBEL = math.log(10) / 10


class NoData(NamedTuple):
    """A closed range of values that mean no data, in one band or, for band 0, in all."""

    low: float
    high: float
    band: int = 0


def as_ranges(nodata: Sequence[float | Sequence[float]]) -> list[NoData]:
    """Each item is a value, or the fields of a `NoData`."""
    rows = ([item, item] if np.ndim(item) == 0 else item for item in nodata)
    return [NoData(float(r[0]), float(r[1]), int(r[2]) if len(r) > 2 else 0) for r in rows]  # type: ignore[index,arg-type]


class Rim(NamedTuple):
    """A closed range of stored numbers that mean no data near the scene's sides."""

    low: float
    high: float
    zone: Zone


class Smear(NamedTuple):
    """Within `reach` pixels of no data, only stored numbers from `low` to `high` are data."""

    low: float
    high: float
    reach: int


class Hint(NamedTuple):
    """What a file says of a band's scale, and where it says so."""

    scale: Scale
    reason: str
    trusted: bool = False
    """Whether to believe it of values that show no speckle, such as a filter's."""


@dataclass(frozen=True)
class Band:
    number: int
    name: str
    dtype: np.dtype
    gain: float = 1.0
    offset: float = 0.0
    nodata: tuple[NoData, ...] = ()
    """In stored numbers, before `gain` and `offset`."""
    borders: tuple[float, ...] = (0.0,)
    """Stored numbers that mean no data where they fill an area, and are data where scattered."""
    border_side: int = 7
    """The side of a square that they must fill. Speckle does not fill one of 7."""
    clipped: tuple[float, ...] = ()
    """Stored numbers that are data even in areas, as a whole cover is clipped to them."""
    rims: tuple[Rim, ...] = ()
    smear: Smear | None = None
    log_of_zero: bool = False
    """Whether −∞ is the decibels of 0, and so no data only where a border says so."""
    masks: tuple[int, ...] = ()
    """Bands, as `Pixels.read` numbers them, that are 0 where this one has no data."""
    quadrature: int = 0
    """The band with the imaginary part, if this one has the real part."""
    chosen: bool = False
    """Whether the user asked for it, so that it stays even if it is no backscatter."""
    file: int = 0
    """The same for the bands of one file, in a scene of several."""
    hint: Hint | None = None
    scale: Scale = Scale.DETECT
    doubt: float = 0.0
    """The chance that `scale` is wrong: 0 where it is known, and up to 1/2 for a guess."""
    floor: float = 0.0
    """The intensity that stands in for zero and below."""
    clip: float = 0.0
    """The intensity that the file holds in place of zero, where it is in decibels."""

    @property
    def is_complex(self) -> bool:
        return self.dtype.kind == "c" or self.quadrature > 0

    @property
    def is_whole(self) -> bool:
        """Whether its values are whole numbers, with no scale tag."""
        return self.dtype.kind in "iu" and self.gain == 1

    def is_nodata(self, stored: float) -> bool:
        return any(nodata.low <= stored <= nodata.high for nodata in self.nodata)

    def shown(self, stored: float) -> float:
        """One stored number as `values` gives it."""
        return float(np.float32(stored) * np.float32(self.gain) + np.float32(self.offset))

    def stored(self, shown: float) -> float:
        """The reverse of `shown`."""
        number = (shown - self.offset) / self.gain
        return float(np.round(number) if self.dtype.kind in "iu" else np.float32(number))

    def stored_range(self, low: float, high: float) -> tuple[float, float]:
        ends = self.stored(low), self.stored(high)
        return min(ends), max(ends)

    def values(self, stored: np.ndarray, out: np.ndarray) -> None:
        """Fill float32 `out` with the values as QGIS shows them. Complex ones give their power.

        `stored` and `out` have one shape.
        """
        if stored.dtype.kind == "c":
            np.square(stored.real, out=out, casting="unsafe")
            out += np.square(stored.imag)
            out *= np.float32(self.gain**2)
            return
        np.copyto(out, stored, casting="unsafe")
        if (self.gain, self.offset) != (1, 0):
            out *= np.float32(self.gain)
            out += np.float32(self.offset)

    def to_intensity(self, values: np.ndarray) -> None:
        """Convert elementwise, in place. Zero and below stay so, for `bound` to replace."""
        if self.scale == Scale.DECIBEL:
            values *= np.float32(_NEPERS_PER_DECIBEL)
            np.exp(values, out=values)
        elif self.scale == Scale.AMPLITUDE:
            signed = self.dtype.kind != "u" or self.gain < 0 or self.offset < 0
            values *= np.abs(values) if signed else values

    def decibels(self, values: np.ndarray) -> np.ndarray:
        """Elementwise, of values as QGIS shows them. NaN stays, and zero gets the `floor`."""
        intensity = values.copy()
        self.to_intensity(intensity)
        intensity[intensity < self._least] = self.floor
        return 10 * np.log10(intensity)

    def value_of(self, decibels: float) -> float:
        """The reverse of `decibels`."""
        per_decade = 20 if self.scale == Scale.AMPLITUDE else 10
        return decibels if self.scale == Scale.DECIBEL else 10 ** (decibels / per_decade)

    @property
    def _least(self) -> np.float32:
        # 60 dB under the floor is a zero that rounding has missed.
        return np.float32(max(self.floor * 1e-6, self.clip * 1.01, 1e-37))

    def bound(self, intensity: np.ndarray) -> None:
        """Make values of any shape finite and above zero, in place."""
        if intensity.min() < (least := self._least):
            np.copyto(intensity, np.float32(self.floor), where=intensity < least)
        if intensity.max() > _BRIGHTEST:
            np.minimum(intensity, _BRIGHTEST, out=intensity)
