"""How one band's stored numbers become intensities."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...scene.scene import Scale

LARGEST = 1e18
"""Anything larger is a fill value, such as −3.4e38 or −9.2e18, whether it is tagged or not."""
_BRIGHTEST = np.float32(1e36)
_NEPERS_PER_DECIBEL = math.log(10) / 10


class NoData(NamedTuple):
    """A closed range of values that mean no data, in one band or, for band 0, in all."""

    low: float
    high: float
    band: int = 0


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
    masks: tuple[int, ...] = ()
    """Bands, as `Pixels.read` numbers them, that are 0 where this one has no data."""
    quadrature: int = 0
    """The band with the imaginary part, if this one has the real part."""
    chosen: bool = False
    """Whether the user asked for it, so that it stays even if it is no backscatter."""
    hint: Hint | None = None
    scale: Scale = Scale.DETECT
    floor: float = 0.0
    """The intensity that stands in for zero and below."""
    clip: float = 0.0
    """The intensity that the file holds in place of zero, where it is in decibels."""

    @property
    def is_complex(self) -> bool:
        return self.dtype.kind == "c" or self.quadrature > 0

    def is_nodata(self, stored: float) -> bool:
        return any(nodata.low <= stored <= nodata.high for nodata in self.nodata)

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

    def bound(self, intensity: np.ndarray) -> None:
        """Make values of any shape finite and above zero, in place."""
        # 60 dB under the floor is a zero that rounding has missed.
        least = np.float32(max(self.floor * 1e-6, self.clip * 1.01, 1e-37))
        if intensity.min() < least:
            np.copyto(intensity, np.float32(self.floor), where=intensity < least)
        if intensity.max() > _BRIGHTEST:
            np.minimum(intensity, _BRIGHTEST, out=intensity)
