"""What a user may set about a fit that has no training."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

from ..base.errors import SarmixError
from ..base.limits import MAX_BANDS, MAX_BLOCK, MAX_K, MAX_PAPER_BANDS, MAX_WINDOW
from ..base.progress import Progress

# In the order of the METHOD parameters. Both lists are append-only.
BAND_METHODS = ("Default", "AML-CEM", "TML-CEM", "ATML-CEM", "K-MnL")
MATRIX_METHODS = (
    "Default",
    "tDPMM-PC",
    "tDPMM",
    "DPMM",
    "tDPMM-MRF",
    "DPMM-MRF",
    "H/alpha-Wishart-MRF",
)
OPEN_ENDS = (8, 16, 24)
"""With a `k_max` of 0 a sweep reaches the first, and goes on to the last while its criterion rises.
The papers' methods must begin at the top, and so fit again from each of these in turn."""


class Calibration(IntEnum):
    """Whether a scene's levels are true backscatter, in the order of the CALIBRATION parameter."""

    DETECT = 0
    CALIBRATED = 1
    UNCALIBRATED = 2


_SAMPLE_PIXELS = 2**20
_SAMPLE_VALUES = 12 * 2**20
_SEASON_PIXELS = 2**18
_SEASON_VALUES = 2**26
"""A season needs many fields, whatever its dates. So its sample may grow to this."""


@dataclass(frozen=True)
class FitOptions:
    """The parameters of the same names. For all but `k_min`, `method` and `seed`, 0 chooses."""

    k: int = 0
    k_min: int = 2
    k_max: int = 0
    method: str = "Default"
    window: int = 0
    looks: float = 0.0
    seed: int = 0
    threads: int = 0
    detail: int = 0

    def __post_init__(self) -> None:
        if not 1 <= self.k_min <= (max(self.k, self.k_max) if self.k_max else MAX_K):
            raise SarmixError(
                f"K_MIN is {self.k_min} and K_MAX is {self.k_max}. "
                "Set K_MIN to at least 1, and K_MAX to 0 or to at least K_MIN."
            )
        if min(self.k, self.k_max) < 0 or max(self.k, self.k_max) > MAX_K:
            raise SarmixError(f"A map has 1 to {MAX_K} classes. Set K and K_MAX within that.")
        if not 0 <= self.detail <= MAX_BLOCK:
            raise SarmixError(
                f"DETAIL is {self.detail}. Give 1 to {MAX_BLOCK} pixels, or 0 to let SARMix choose."
            )
        check_window(self.window)

    @property
    def k_range(self) -> range:
        """Every K that is sure to be tried, with any that is asked for. See `OPEN_ENDS`."""
        k = self.k or self.k_min
        return range(min(self.k_min, k), max(self.k_max or max(OPEN_ENDS[0], self.k_min), k) + 1)


def warn_unused(method: str, settings: dict[str, object], progress: Progress) -> None:
    """`settings` are the parameters that `method` does not read, with their values."""
    for name, value in settings.items():
        if value:
            progress.warn(f"{name} has no effect on the method “{method}”.")


def check_band_count(method: str, count: int) -> None:
    if method != FitOptions.method and count > MAX_PAPER_BANDS:
        raise SarmixError(
            f"The scene has {count} bands, and the method “{method}” takes at most "
            f"{MAX_PAPER_BANDS}. Use the default method, which takes {MAX_BANDS}, or choose some "
            "with BANDS."
        )


def check_window(window: int) -> None:
    if window and (window % 2 == 0 or not 3 <= window <= MAX_WINDOW):
        raise SarmixError(
            f"WINDOW is {window}. Give an odd number from 3 to {MAX_WINDOW}, or 0 to let SARMix "
            "choose."
        )


def sample_pixels(channels: int, options: FitOptions) -> int:
    """How many pixels of a large scene a fit sees."""
    pixels = min(_SAMPLE_PIXELS, _SAMPLE_VALUES // channels)
    if options.method == FitOptions.method:
        return max(pixels, min(_SEASON_PIXELS, _SEASON_VALUES // channels))
    return pixels
