"""Telling the user how much of a scene has no data, and why."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ...base.progress import Progress
from ...base.words import listed
from ...grid.tiles import Window
from ..source.band import Band, Rim
from ..source.pixels import Pixels
from ..source.zone import Zone
from .nodata import read_stored
from .probe import is_small, lattice

_COSTLY = 0.05
_KEEP = "If they are water, set BORDERS to keep them."


@dataclass
class Findings:
    """What was found in one band."""

    tagged: Band
    """The band with only the no-data that its file and its layer state."""
    values: list[float] = field(default_factory=list)
    """Fill values that were met, as QGIS shows them."""
    blends: bool = False
    noise: tuple[Rim, ...] = ()
    outside: Zone | None = None
    """Where the rim has no values at all."""
    beyond_speckle: Zone | None = None


def report_losses(
    pixels: Pixels,
    bands: Sequence[Band],
    findings: Sequence[Findings],
    size: tuple[int, int],
    progress: Progress,
) -> None:
    """A small scene is counted. A large one is judged from patches and from its outline."""
    exact = is_small(size, len(bands))
    holes = partial(_holes, pixels, size=size, progress=progress)

    def amount(lost: np.ndarray, outlined: float) -> str:
        """`lost` is bool (pixels,)."""
        if exact:
            return f"{lost.sum():,} pixels, {_percent(lost.mean())} of the scene"
        return f"about {_percent(outlined or lost.mean())} of the scene"

    final = holes(bands)
    quiet = final.any(axis=0)
    if noisy := [found for found in findings if found.noise]:
        quiet = holes(list(map(_with_noise, bands))).any(axis=0)
    filled = [found for found in findings if found.values or found.blends]
    if filled or (exact and quiet.any()):
        lost = quiet & ~holes([found.tagged for found in findings]).any(axis=0)
        fills = _between([f.outside for f in filled], [f.beyond_speckle for f in filled], size)
        if lost.any() or (fills and not exact):
            progress.info(
                f"{_fills(filled)} They are taken as no data: {amount(lost, fills)}. {_KEEP}"
            )
    if noisy:
        strips = [rim.zone for found in noisy for rim in found.noise]
        share = _between([found.beyond_speckle for found in noisy], strips, size)
        progress.info(
            f"The edge of {_names(noisy)} has a strip of noise, darker than any cover. Its pixels "
            f"are taken as no data: {amount(final.any(axis=0) & ~quiet, share)}. {_KEEP}"
        )
    about = "" if exact else "about "
    # Two estimates of nearly the same share would only puzzle.
    if final.any() and (exact or not (filled or noisy)):
        progress.info(f"In all, {about}{_percent(final.any(axis=0).mean())} has no data.")


def _holes(
    pixels: Pixels, bands: Sequence[Band], size: tuple[int, int], progress: Progress
) -> np.ndarray:
    """bool (bands, pixels), of all of a small scene and of patches of a large one."""
    parts = []
    for window in [Window(0, 0, *size)] if is_small(size, len(bands)) else lattice(*size):
        progress.check()
        read = read_stored(pixels, bands, window, size)
        parts.append(np.array([np.zeros(s.shape, bool) if h is None else h for s, h in read]))
    return np.hstack([part.reshape(len(bands), -1) for part in parts])


def _with_noise(band: Band) -> Band:
    """A border is one value, and noise a range of them."""
    return replace(band, rims=tuple(rim for rim in band.rims if rim.low == rim.high))


def _fills(filled: Sequence[Findings]) -> str:
    if not filled:
        return "Small areas of a fill value have no tag."
    values = dict.fromkeys(value for found in filled for value in found.values)
    words = ["zeros" if value == 0 else f"{value:g}" for value in values]
    causes = [f"Areas of {listed(words)}"] if words else []
    if any(found.blends for found in filled):
        causes.append(f"{'the b' if words else 'B'}lends of fill and data that resampling left")
    return f"{', and '.join(causes)} in {_names(filled)} have no tag."


def _names(findings: Sequence[Findings]) -> str:
    return listed([found.tagged.name for found in findings])


def _percent(share: float) -> str:
    return f"{share:.1%}" if share >= 0.0005 else "under 0.1%"


def _between(
    outer: Sequence[Zone | None], inner: Sequence[Zone | None], size: tuple[int, int]
) -> float:
    """The share of the scene that is in one of the zones `inner`, and in none of `outer`."""
    rng = np.random.default_rng(0)
    columns, rows = (rng.integers(side, size=20_000) for side in size)
    outside, inside = (
        np.any([zone.clearance(columns, rows) < 0 for zone in zones if zone], axis=0)
        for zones in (outer, inner)
    )
    return float(np.mean(inside & ~outside))


def report_coverage(
    pixels: Pixels, bands: Sequence[Band], size: tuple[int, int], progress: Progress
) -> None:
    """Say what it costs that the bands end in different places. Their frayed rims do not count."""
    plain = [replace(_with_noise(band), smear=None) for band in bands]
    holes = _holes(pixels, plain, size, progress)
    about = "" if is_small(size, len(bands)) else "about "
    covered = ~holes.all(axis=0)
    partly = holes[:, covered]
    cost = partly.any(axis=0).mean() if covered.any() else 0
    if cost >= 0.001:
        gaps = partly.mean(axis=1)
        worst = [index for index in np.argsort(-gaps, kind="stable") if gaps[index] > cost / 10]
        names = listed([f"{bands[n].name} ({_percent(gaps[n])})" for n in worst or [gaps.argmax()]])
        tell = progress.warn if cost >= _COSTLY else progress.info
        tell(
            "The bands cover different ground, and a pixel needs all of them. That costs "
            f"{about}{_percent(cost)} of the scene. The gaps are in {names}. To map more, leave "
            "those out with BANDS."
        )
