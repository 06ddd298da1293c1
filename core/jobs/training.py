"""A supervised fit, from a scene and its training layer to a model."""

from __future__ import annotations

from dataclasses import replace
from importlib import import_module
from typing import NamedTuple

from ..base.background import in_background
from ..base.errors import SarmixError
from ..base.progress import Progress
from ..fit.options import FitOptions, check_band_count, warn_unused
from ..fit.training.colours import training_colours
from ..fit.training.sample import sample_training
from ..fit.training.training_set import Trained, TrainingSet
from ..model.model import Model
from ..scene.scene import Scene
from ..truth.class_values import CODE_FACT
from ..truth.truth import Truth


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

    training = sample_training(scene, labels, options.seed, progress.part(0, 0.2))
    note = _training_note(training)
    progress.info(note)
    arguments = {"texture": texture} if method.copulas else {}
    name = options.method + (" with GLCM texture" if texture and method.copulas else "")

    def learn(progress: Progress) -> Model:
        fit = getattr(import_module(method.module, __package__), method.function)
        trained = fit(training, options, progress, **arguments)
        for remark in trained.notes:
            progress.info(remark)
        notes = (note, *labels.doubts, *trained.notes)
        return replace(_model(name, labels, training, trained), notes=notes)

    return in_background(learn, progress.part(0.2, 0.95))


def _training_note(training: TrainingSet) -> str:
    counts = ", ".join(f"“{n}” {count:,}" for n, count in zip(training.names, training.counts))
    held = sum(int((patch.labels > 0).sum()) for patch in training.patches)
    sampled = f" A sample of {held:,} of them was used." if held < sum(training.counts) else ""
    return f"Training pixels: {counts}.{sampled}"


def _model(method: str, labels: Truth, training: TrainingSet, trained: Trained) -> Model:
    from ..fit.summary import summarise

    count = len(training.names)
    pieces = ((patch.tile, patch.labels) for patch in training.patches)
    summary = summarise(pieces, count, training.kind, training.channels)
    colours = training_colours(training.names, [each.colour for each in labels.classes])
    classes = tuple(
        replace(
            found,
            value=index + 1 if drawn.code is None else drawn.code,
            name=drawn.name,
            colour=colours[index],
            share=training.counts[index] / sum(training.counts),
            facts={
                "Training pixels": f"{training.counts[index]:,}",
                **({CODE_FACT: str(drawn.code)} if drawn.named and drawn.code is not None else {}),
                **found.facts,
                **(trained.facts[index] if trained.facts else {}),
            },
        )
        for index, (found, drawn) in enumerate(zip(summary.classes, labels.classes))
    )
    return Model(
        method=method,
        supervised=True,
        kind=training.kind,
        channels=training.channels,
        classes=classes,
        classifier=trained.classifier,
        groups=tuple(range(count)),
        histograms=trained.histograms or summary.histograms,
    )
