"""Training the hierarchical copula MRF and its two baselines. All take the paper's settings."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ...base.errors import SarmixError
from ...base.progress import Progress
from ...base.threads import Workers
from ...scene.scene import BANDS
from ..options import FitOptions
from ..training.training_set import Patch, Trained, TrainingSet
from . import describe
from .classifier import MAX_DEPTH, MAX_MARGINALS, TYPE
from .joint import Joint, fit_joint
from .mixture import MIN_SPREAD
from .potts import Potts
from .preliminary import preliminary_shares
from .pyramid import build_pyramid, sum_children

_THETA = 0.8
_SITES = 50_000
"""About the most sites of a class at one level that are fitted."""


def _fit(
    depth: int,
    potts: Potts | None,
    training: TrainingSet,
    options: FitOptions,
    progress: Progress,
    texture: bool,
) -> Trained:
    bands = len(training.channels) if training.kind == BANDS else int(training.kind[1])
    names = describe.channel_names(training.channels[:bands], texture)
    classes = len(training.names)
    if classes * len(names) > MAX_MARGINALS:
        raise SarmixError(
            f"{classes} classes in {len(names)} channels are too many for this METHOD. Choose "
            "fewer BANDS, turn TEXTURE off, or use the default METHOD."
        )
    seed = options.seed % 2**32
    with Workers(options.threads, progress) as workers:
        samples, roots = _sample(training, bands, depth, texture, seed, workers)
    rng = np.random.default_rng(seed)
    joints = [
        _fit_level(level, rng, progress.part(index / len(samples), (index + 1) / len(samples)))
        for index, level in enumerate(samples)
    ]
    classifier: dict[str, Any] = {
        "type": TYPE,
        "bands": bands,
        "texture": texture,
        "theta": _THETA,
        "levels": [
            {"ranges": _ranges(level), "classes": [joint.as_json() for joint in fitted]}
            for level, fitted in zip(samples, joints)
        ],
    }
    if potts:
        classifier["potts"] = potts._replace(seed=seed)._asdict()
    else:
        classifier["root_prior"] = preliminary_shares(samples[-1], roots, rng)
    counts = training.counts or [x.shape[1] for x in samples[0]]
    notes = [f"The channels are {', '.join(names)}. Marginals and copulas are at full resolution."]
    if training.kind != BANDS:
        notes.append("This method uses only the diagonal of the matrix.")
    return Trained(
        classifier,
        tuple(describe.facts(joint, names) for joint in joints[0]),
        describe.histograms(joints[0], samples[0], counts, names, bands),
        tuple(notes),
    )


fit_hierarchical = partial(_fit, MAX_DEPTH, Potts(beta=4.8, adaptive=True, sweeps=10))
# With no coarser level to start from, the dynamics take longer to settle.
fit_single_scale = partial(_fit, 0, Potts(beta=1.2, adaptive=False, sweeps=40))
fit_quadtree = partial(_fit, MAX_DEPTH, None)


def _sample(
    training: TrainingSet, bands: int, depth: int, texture: bool, seed: int, workers: Workers
) -> tuple[list[list[np.ndarray]], np.ndarray]:
    """(channels, sites) for each level and class, and for some roots with or without a label."""
    classes = len(training.names)
    held = np.sum([np.bincount(p.labels.ravel(), None, classes + 1) for p in training.patches], 0)

    def sample(numbered: tuple[int, Patch]) -> tuple[list[dict[int, np.ndarray]], np.ndarray]:
        index, patch = numbered
        rng = np.random.default_rng([seed, index])
        levels = build_pyramid(patch.tile, bands, depth, texture)
        found: list[dict[int, np.ndarray]] = [{} for _ in levels]
        for label in np.unique(patch.labels[patch.labels > 0]).tolist():
            # A site trains every class that one of its pixels has, so that points count too.
            members = patch.labels == label
            for n, level in enumerate(levels):
                members = sum_children(members) if n else members
                x = level.features[:, members]
                found[n][label] = x.compress(
                    rng.random(x.shape[1]) * held[label] < _SITES * 4**n, 1
                )
        return found, levels[-1].features[:, levels[-1].valid][:, ::7]

    founds, roots = zip(*workers.map(sample, enumerate(training.patches)))
    samples = [
        [
            np.concatenate([f[n][label] for f in founds if label in f[n]], axis=1).astype(float)
            for label in range(1, classes + 1)
        ]
        for n in range(depth + 1)
    ]
    return samples, np.concatenate(roots, axis=1)


def _fit_level(
    samples: Sequence[np.ndarray], rng: np.random.Generator, progress: Progress
) -> list[Joint]:
    """Each class's joint density, from its `samples` (channels, sites)."""
    # A few sites say little of their class's spread, so it borrows from the others'.
    pooled = np.sqrt(np.mean([x.var(axis=1) for x in samples], axis=0))
    joints = []
    for index, x in enumerate(samples):
        progress.advance(index / len(samples))
        spreads = np.maximum(pooled / np.sqrt(x.shape[1]), MIN_SPREAD)
        joints.append(fit_joint(x, spreads.tolist(), rng, progress))
    return joints


def _ranges(samples: Sequence[np.ndarray]) -> list[list[float]]:
    """Each channel's least and greatest value, over all classes' `samples` (channels, sites)."""
    return [[float(row.min()), float(row.max())] for row in np.concatenate(samples, axis=1)]
