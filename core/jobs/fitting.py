"""An unsupervised fit, from a scene to a sweep."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from importlib import import_module

from ..base.background import in_background
from ..base.errors import SarmixError
from ..base.progress import Progress
from ..base.threads import Workers
from ..fit.k_limit import furthest_k, limit_k
from ..fit.options import (
    BAND_METHODS,
    MATRIX_METHODS,
    OPEN_ENDS,
    FitOptions,
    check_band_count,
    sample_pixels,
    warn_unused,
)
from ..scene.sample import Sample, sample_scene
from ..scene.scene import BANDS, Scene
from ..sweep.sweep import Sweep

# Each method's module, and its function(tile, kind, options, workers, progress).
_METHODS = {
    "Default": ("..fit.default.unsupervised", "fit_default"),
    **dict.fromkeys(BAND_METHODS[1:], ("..fit.amplitude_texture", "fit_amplitude_texture")),
    **dict.fromkeys(MATRIX_METHODS[1:], ("..fit.dirichlet.methods", "fit_dirichlet")),
}


def fit_sweep(scene: Scene, options: FitOptions, *, progress: Progress) -> Sweep:
    """A model for every K of the range. A large scene is fitted on a sample."""
    methods = BAND_METHODS if scene.kind == BANDS else MATRIX_METHODS
    if options.method not in methods:
        raise SarmixError(
            f"There is no method “{options.method}” for this scene. Choose one of {list(methods)}."
        )
    check_band_count(options.method, len(scene.channels))
    if scene.kind == BANDS:
        warn_unused(options.method, {"LOOKS": options.looks}, progress)
    if options.method != FitOptions.method:
        warn_unused(options.method, {"DETAIL": options.detail}, progress)
    pixels = sample_pixels(len(scene.channels), options)
    sample = sample_scene(scene, options.seed, progress.part(0, 0.1), pixels, options.threads)
    if not sample.whole:
        progress.info(
            f"The classes, ICL and BIC come from a sample of {int(sample.tile.valid.sum()):,} "
            "pixels from all over the scene. The map covers every pixel."
        )
    return in_background(partial(_fit, scene, sample, options), progress.part(0.1, 1))


def _fit(scene: Scene, sample: Sample, options: FitOptions, progress: Progress) -> Sweep:
    from ..sweep.assemble import assemble

    module, function = _METHODS[options.method]
    fit = getattr(import_module(module, __package__), function)

    def sweep_of(options: FitOptions, progress: Progress) -> Sweep:
        with Workers(options.threads, progress) as workers:
            found = fit(sample.tile, scene.kind, options, workers, progress)
        return assemble(scene, sample, options, found)

    options = limit_k(sample.tile, options, progress)
    # The default goes on by itself. A K that is asked for is not worth another fit of the others.
    fixed = options.method == FitOptions.method or options.k
    furthest = 0 if fixed else furthest_k(sample.tile, options)
    done = 0.7 if furthest > options.k_range[-1] else 1.0
    sweep = sweep_of(options, progress.part(0, done))
    while sweep.recommended == sweep.solutions[-1].k < furthest:
        end = min(furthest, *(end for end in OPEN_ENDS if end > sweep.recommended))
        progress.info(f"K = {sweep.recommended} is the best so far. Fitting again, up to {end}.")
        start, done = done, (done + 1) / 2
        sweep = sweep_of(replace(options, k_max=end), progress.part(start, done))
    for note in sweep.solution().model.notes:
        progress.info(note)
    progress.info(f"Recommended: K = {sweep.recommended}. {sweep.reason}")
    return sweep
