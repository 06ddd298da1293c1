"""Reading another scene the way that a model needs it."""

from __future__ import annotations

from ..base.errors import SarmixError
from ..base.progress import Progress
from ..fit.change.levels import sample_pixels
from ..fit.change.reuse import suited_to
from ..fit.clicks.places import CLICKS, placed_on
from ..fit.water.reuse import check_levels
from ..model.model import CHANGE, WATER, Model
from ..readers.description import variant, with_channels
from ..scene.diagonal import powers_of
from ..scene.pair import PairScene
from ..scene.sample import sample_scene
from ..scene.scene import BANDS, Scale, Scene
from ..scene.terrain import TerrainScene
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
    radar = scene.radar if isinstance(scene, TerrainScene) else scene
    check_inputs(model, isinstance(radar, PairScene), radar is not scene)
    radar = with_model_bands(radar, model, bands_chosen, progress)
    scene = TerrainScene(radar, scene.slopes) if isinstance(scene, TerrainScene) else radar
    if model.question == CHANGE:
        return scene
    pixels = min(_SAMPLE_PIXELS, _SAMPLE_VALUES // len(scene.channels))
    sample = sample_scene(radar, 0, progress, pixels).tile
    if model.question == WATER:
        check_levels(model, sample, force, progress)
        return scene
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


def adapt_model(scene: Scene, model: Model, force: bool, progress: Progress) -> Model:
    """The model, with what belongs to one scene taken from the one that `adapt_scene` gave."""
    if model.classifier.get("type") == CLICKS:
        return placed_on(scene, model, progress)
    if model.question != CHANGE:
        return model
    pixels = sample_pixels(len(scene.channels))
    return suited_to(model, sample_scene(scene, 0, progress, pixels).tile, force, progress)


def check_inputs(model: Model, has_before: bool, has_dem: bool) -> None:
    if model.needs_dem and not has_dem:
        raise SarmixError(
            "The model rules out water on slopes. Give the heights of this scene as DEM or, in "
            "Python, add them with `read_terrain`."
        )
    if has_dem and not model.needs_dem:
        raise SarmixError(
            "The model was fitted without a DEM, so it has no use for one. Leave DEM out, or run "
            "sarmix:water with it."
        )
    if model.needs_before and not has_before:
        raise SarmixError(
            "The model compares two dates. Give the earlier one as BEFORE or, in Python, join "
            "both with `read_pair`."
        )
    if has_before and not model.needs_before:
        raise SarmixError(
            "The model maps one date, so it has no use for BEFORE. Leave that out, or choose a "
            "model that was fitted with it."
        )


def with_model_bands(scene: Scene, model: Model, chosen: bool, progress: Progress) -> Scene:
    """One date or a pair, with the channels that the model has of each date."""
    if model.question == WATER:
        scene = powers_of(scene)
    if scene.kind != model.kind:
        raise SarmixError(
            f"The model is for {kind_in_words(model.kind)}, and the scene holds "
            f"{kind_in_words(scene.kind)}. Choose a scene of the model's kind."
        )
    if scene.kind != BANDS:
        return scene
    wanted = model.scene_channels
    if not (chosen or isinstance(scene, PairScene)) and len(scene.channels) < len(wanted):
        scene = with_channels(scene, wanted, progress)
    later = scene.later if isinstance(scene, PairScene) else scene
    indices = match_bands(wanted, later.channels, chosen, progress)
    if indices == list(range(len(later.channels))):
        return scene
    if isinstance(scene, PairScene):
        return PairScene(variant(later, indices), variant(scene.earlier, indices))
    return variant(scene, indices)
