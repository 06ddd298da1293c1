"""A supervised fit, from a scene and its training layer to a model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..base.background import in_background
from ..base.errors import SarmixError
from ..base.progress import Progress
from ..fit.options import FitOptions, check_band_count, warn_unused
from ..fit.training.colours import training_colours
from ..fit.training.sample import class_names, sample_training
from ..fit.training.training_set import Trained, TrainingSet
from ..model.model import Model
from ..scene.scene import Scene
from ..truth.class_values import CODE_FACT
from ..truth.truth import Truth

if TYPE_CHECKING:
    from ..fit.summary import Summary


class _Method(NamedTuple):
    module: str
    function: str
    copulas: bool = False
    """Whether it is one of Voisin et al.'s, which take a texture but no window."""
    looks: bool = False


# In the order of the METHOD parameter. It is append-only.
METHODS = {
    "Default": _Method("..fit.default.supervised", "fit_default"),
    "ATML-CEM": _Method("..fit.amplitude_texture", "fit_atml"),
    "Hierarchical copula MRF": _Method("..fit.hierarchical.methods", "fit_hierarchical", True),
    "Single-scale MRF": _Method("..fit.hierarchical.methods", "fit_single_scale", True),
    "Quad-tree MPM": _Method("..fit.hierarchical.methods", "fit_quadtree", True),
    "Wishart": _Method("..fit.wishart", "fit_wishart", looks=True),
}


def train(
    scene: Scene, labels: Truth, options: FitOptions, texture: bool = False, *, progress: Progress
) -> Model:
    """Fit `options.method`. `texture` adds each band's GLCM variance, where the method takes it."""
    if options.method not in METHODS:
        raise SarmixError(f"There is no method “{options.method}”. Choose one of {list(METHODS)}.")
    check_band_count(options.method, len(scene.channels))
    method = METHODS[options.method]
    unused: dict[str, object] = (
        {"WINDOW": options.window} if method.copulas else {"TEXTURE": texture}
    )
    if not method.looks:
        unused["LOOKS"] = options.looks
    warn_unused(options.method, unused, progress)

    from ..fit.clicks.points import clicks_of

    points = clicks_of(labels, progress) if options.method == FitOptions.method else None
    if points is not None:
        return _from_clicks(scene, labels, points, options, progress)
    training = sample_training(scene, labels, options.seed, progress.part(0, 0.2))
    note = _training_note(training)
    progress.info(note)
    arguments = {"texture": texture} if method.copulas else {}
    name = options.method + (" with GLCM texture" if texture and method.copulas else "")

    def learn(progress: Progress) -> Model:
        from ..fit.summary import summarise

        fit = getattr(import_module(method.module, __package__), method.function)
        trained = fit(training, options, progress, **arguments)
        for remark in trained.notes:
            progress.info(remark)
        notes = (note, *labels.doubts, *trained.notes)
        pieces = ((patch.tile, patch.labels) for patch in training.patches)
        summary = summarise(pieces, len(training.names), scene.kind, scene.channels)
        model = _model(scene, labels, trained, summary, training.counts, "Training pixels")
        return replace(model, method=name, notes=notes)

    return in_background(learn, progress.part(0.2, 0.95))


def _from_clicks(
    scene: Scene, labels: Truth, points: np.ndarray, options: FitOptions, progress: Progress
) -> Model:
    from ..fit.clicks.teach import teach

    names = class_names(labels)
    trained, summary, counts = teach(scene, labels, points, options, progress.part(0, 0.95))
    note = f"Training points: {_listed(names, counts)}."
    for remark in note, *trained.notes:
        progress.info(remark)
    model = _model(scene, labels, trained, summary, counts, "Training points")
    return replace(model, notes=(note, *labels.doubts, *trained.notes))


def _listed(names: Sequence[str], counts: Sequence[int]) -> str:
    return ", ".join(f"“{name}” {count:,}" for name, count in zip(names, counts))


def _training_note(training: TrainingSet) -> str:
    held = sum(int((patch.labels > 0).sum()) for patch in training.patches)
    sampled = f" A sample of {held:,} of them was used." if held < sum(training.counts) else ""
    return f"Training pixels: {_listed(training.names, training.counts)}.{sampled}"


def _model(
    scene: Scene,
    labels: Truth,
    trained: Trained,
    summary: Summary,
    counts: Sequence[int],
    counted: str,
) -> Model:
    """`counts` holds each class's pixels or points, and `counted` says which."""
    names = [each.name for each in labels.classes]
    colours = training_colours(names, [each.colour for each in labels.classes])
    classes = tuple(
        replace(
            found,
            value=index + 1 if drawn.code is None else drawn.code,
            name=drawn.name,
            colour=colours[index],
            share=counts[index] / sum(counts),
            facts={
                counted: f"{counts[index]:,}",
                **({CODE_FACT: str(drawn.code)} if drawn.named and drawn.code is not None else {}),
                **found.facts,
                **(trained.facts[index] if trained.facts else {}),
            },
        )
        for index, (found, drawn) in enumerate(zip(summary.classes, labels.classes))
    )
    return Model(
        method=FitOptions.method,
        supervised=True,
        kind=scene.kind,
        channels=scene.channels,
        classes=classes,
        classifier=trained.classifier,
        groups=tuple(range(len(classes))),
        histograms=trained.histograms or summary.histograms,
    )
