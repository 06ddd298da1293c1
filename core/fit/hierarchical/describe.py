"""What the report shows of the fitted densities at full resolution."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...model.model import Histogram
from .joint import Joint

_BINS = 80


def channel_names(bands: Sequence[str], texture: bool) -> list[str]:
    return [*bands, *(f"{band} texture" for band in bands if texture)]


def facts(joint: Joint, names: Sequence[str]) -> dict[str, str]:
    """A class's families and copulas, in words."""
    mixtures = [
        f"{name}: " + " + ".join(f"{weight:.0%} {one.family}" for weight, one in zip(*marginal))
        for name, marginal in zip(names, joint.marginals)
    ]
    links = [
        f"{names[first]} and {names[second]}: {copula.family} (τ = {copula.tau:.2f})"
        for first, second, copula in joint.links
    ]
    return {"Marginals": "; ".join(mixtures), "Copula": "; ".join(links) or "None: one channel"}


def histograms(
    joints: Sequence[Joint],
    samples: Sequence[np.ndarray],
    counts: Sequence[int],
    names: Sequence[str],
    bands: int,
) -> tuple[Histogram, ...]:
    """Each class's training pixels and its fitted marginal, for every channel, in decibels.

    `samples` has (channels, sites) of logarithms for each class.
    """
    shares = np.array(counts)[:, None] / sum(counts)
    result = []
    for channel, name in enumerate(names):
        # An amplitude is the root of a power. Its variance is a power.
        decibels = (20 if channel < bands else 10) / math.log(10)
        spans = np.array([np.quantile(x[channel], [0.002, 0.998]) for x in samples])
        edges = np.linspace(spans.min() - 0.1, spans.max() + 0.1, _BINS + 1)
        observed = [np.histogram(x[channel], edges)[0] / x.shape[1] for x in samples]
        fitted = [np.diff(joint.marginals[channel].cdf(edges)) for joint in joints]
        weight = shares / (decibels * (edges[1] - edges[0]))
        rows = (tuple(map(tuple, (weight * table).tolist())) for table in (observed, fitted))
        result.append(Histogram(name, "dB", tuple((decibels * edges).tolist()), *rows))
    return tuple(result)
