"""Reading another scene the way that a model needs it."""

from __future__ import annotations

from ..base.errors import SarmixError
from ..base.progress import Progress
from ..model.model import Model
from ..readers.description import variant, with_channels
from ..scene.sample import sample_scene
from ..scene.scene import BANDS, Scale, Scene
from .bands import kind_in_words, match_bands
from .goodness_of_fit import WARN_DISTANCE, goodness_of_fit, report_poor_fit

_SAMPLE_PIXELS = 2**18
_SAMPLE_VALUES = 2**24
# The other reading of linear values, and what it does to their decibels.
_OTHER_SCALE = {Scale.AMPLITUDE: (Scale.INTENSITY, 0.5), Scale.INTENSITY: (Scale.AMPLITUDE, 2.0)}


def adapt_scene(
    scene: Scene,
    model: Model,
    *,
    bands_chosen: bool = False,
    scale_chosen: bool = False,
    force: bool = False,
    progress: Progress,
) -> Scene:
    """The scene with the model's channels. It warns or raises if the backscatter does not fit."""
    if scene.kind != model.kind:
        raise SarmixError(
            f"The model is for {kind_in_words(model.kind)}, and the scene holds "
            f"{kind_in_words(scene.kind)}. Choose a scene of the model's kind."
        )
    if scene.kind == BANDS:
        if not bands_chosen and len(scene.channels) < len(model.channels):
            scene = with_channels(scene, model.channels, progress)
        indices = match_bands(model.channels, scene.channels, bands_chosen, progress)
        if indices != list(range(len(scene.channels))):
            scene = variant(scene, channels=indices)
    pixels = min(_SAMPLE_PIXELS, _SAMPLE_VALUES // len(scene.channels))
    sample = sample_scene(scene, 0, progress, pixels).tile
    fit = goodness_of_fit(model, sample)
    # Amplitude and intensity cannot always be told apart from the pixels, but a model can tell.
    if scene.kind == BANDS and not scale_chosen and scene.scale in _OTHER_SCALE:
        scale, stretch = _OTHER_SCALE[scene.scale]
        if (
            fit.ks_distance > 2 * WARN_DISTANCE
            and goodness_of_fit(model, sample, stretch).ks_distance <= WARN_DISTANCE
        ):
            progress.warn(
                f"The scene fits the model as {scale.name.lower()} and not as "
                f"{scene.scale.name.lower()}, so it is read that way. Set SCALE to overrule this."
            )
            scene = variant(scene, scale=scale)
            fit = goodness_of_fit(model, sample_scene(scene, 0, progress, pixels).tile)
    report_poor_fit(fit, force, progress)
    return scene
