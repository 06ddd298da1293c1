"""The methods of Liu et al. as a sweep, which recommends the classes that the process keeps."""

from __future__ import annotations

from collections.abc import Sequence

from ...base.progress import Progress
from ...base.threads import Workers
from ...grid.tiles import Tile
from ..looks import estimate_looks
from ..options import FitOptions, warn_unused
from ..results import Fit, Fits
from .inference import MAX_ITERATIONS
from .levels import Level, fit_levels
from .variants import VARIANTS

_FILTERED_LOOKS = 8


def fit_dirichlet(
    tile: Tile, kind: str, options: FitOptions, workers: Workers, progress: Progress
) -> Fits:
    variant = VARIANTS[options.method]
    if not (variant.pairwise or variant.markov):
        warn_unused(options.method, {"WINDOW": options.window}, progress)
    looks = options.looks or estimate_looks(tile, int(kind[1]))
    if looks < _FILTERED_LOOKS:
        progress.info(
            f"{options.method} is meant for a filtered matrix. For a better map, run "
            "sarmix:despeckle with refined Lee first, or take the default method."
        )
    levels: list[Level] = []
    for level in fit_levels(tile, options, looks, workers, progress):
        progress.solved(level.k, level.icl, level.bic)
        levels.insert(0, level)
    notes = [
        f"The matrices have {looks:.1f} looks, {'as given' if options.looks else 'estimated'}."
    ]
    if (samples := levels[0].classifier.samples) >= 1.05:
        notes.append(f"A window's evidence counts as that of {samples:.1f} independent pixels.")
    notes += _shortfalls(options.method, levels)
    recommendation = None
    if variant.process:
        recommendation = _kept(levels)
        bounds = "; ".join(f"{level.bound:.0f} at K = {level.k}" for level in levels)
        notes += [f"The lower bound is {bounds}.", recommendation[1]]
    fits = [Fit(n.k, n.icl, n.bic, n.labels, n.classifier.parameters) for n in levels]
    return Fits(fits, notes=tuple(notes), recommendation=recommendation)


def _shortfalls(method: str, levels: Sequence[Level]) -> list[str]:
    """Notes that name each K whose map is not that of a converged fit, and say what it is."""
    emptied = [level for level in levels if not level.outcome.kept]
    cases = {
        "empties a class at once. There the map is the k-means start, not a variational fit": [
            level.k for level in emptied if not level.outcome.updates
        ],
        "empties a class. There the map is an early state of the fit, before that class faded": [
            level.k for level in emptied if level.outcome.updates
        ],
        f"has not converged after {MAX_ITERATIONS} iterations. There the map is the last state": [
            level.k for level in levels if level.outcome.kept and not level.outcome.converged
        ],
        "leaves a class out of the map. There the largest class is halved by brightness": [
            level.k for level in levels if level.classifier.cuts
        ],
    }
    return [
        f"At K = {', '.join(map(str, ks))}, {method} {text}." for text, ks in cases.items() if ks
    ]


def _kept(levels: Sequence[Level]) -> tuple[int, str]:
    stable, first, last = [level for level in levels if level.stable], levels[0].k, levels[-1].k
    if not stable:
        return first, f"The Dirichlet process keeps fewer classes than {first}, the lowest K."
    k = max(stable, key=lambda level: level.bound).k
    if k == last:
        return k, f"The Dirichlet process keeps all {k} classes: raise K_MAX to look for more."
    return k, f"The Dirichlet process keeps {k} of {last} classes: its bound is highest there."
