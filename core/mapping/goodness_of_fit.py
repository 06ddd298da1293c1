"""Whether a scene looks like what a model was fitted on.

Another scene may hold the classes in any shares, so each channel's distribution is compared with
the closest mixture of the model's classes, by the Kolmogorov-Smirnov distance.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from ..base.errors import SarmixError
from ..base.progress import Progress
from ..grid.tiles import Tile
from ..model.model import Model
from ..scene.season import is_season

WARN_DISTANCE = 0.15
REFUSE_DISTANCE = 0.7
_LEVELS = (np.arange(200) + 0.5) / 200
_MOST_PIXELS = 2**16
_MOST_VALUES = 2**21


class GoodnessOfFit(NamedTuple):
    ks_distance: float
    """From 0 to 1: at least this share of the pixels fits no mixture of the classes."""
    channel: str
    scene_db: float
    """The channel's median."""
    model_db: tuple[float, float]
    """The means of the darkest and the brightest class."""


def goodness_of_fit(model: Model, sample: Tile, stretch: float = 1.0) -> GoodnessOfFit:
    """Of the worst channel. `stretch` multiplies the decibels, to try another reading of SCALE.

    On some dates of a season the fields of one class part ways, so there the worst quarter of the
    channels is let off.
    """
    pixels = np.flatnonzero(sample.valid)
    if not pixels.size:
        raise SarmixError("The scene has no valid pixel. Check its no-data value, EXTENT and MASK.")
    pixels = pixels[:: -(-pixels.size // min(_MOST_PIXELS, _MOST_VALUES // len(sample.data)))]
    found = [GoodnessOfFit(0.0, "", 0.0, (0.0, 0.0))]
    for index in range(len(model.classes[0].mean_db)):
        decibels = 10 * stretch * np.log10(sample.data[index].ravel()[pixels].astype(float))
        means = [each.mean_db[index] for each in model.classes if np.isfinite(each.mean_db[index])]
        if means:
            ks_distance = _ks_distance(model, index, np.sort(decibels))
            median = float(np.median(decibels))
            found.append(
                GoodnessOfFit(ks_distance, model.channels[index], median, (min(means), max(means)))
            )
    spared = len(found) // 4 if is_season(model.kind, len(model.channels)) else 0
    return sorted(found)[-1 - spared]


def report_poor_fit(fit: GoodnessOfFit, force: bool, progress: Progress) -> None:
    """Warn of a poor fit, and refuse a hopeless one unless `force` is set."""
    if fit.ks_distance <= WARN_DISTANCE:
        return
    low, high = fit.model_db
    facts = (
        f"in {fit.channel}, {100 * fit.ks_distance:.0f} % of the pixels or more fit none of its "
        f"classes. The scene's median is {fit.scene_db:.1f} dB, and the classes lie from "
        f"{low:.1f} to {high:.1f} dB. Check SCALE, and that both scenes have the same sensor, "
        "calibration and speckle filter"
    )
    if fit.ks_distance > REFUSE_DISTANCE and not force:
        raise SarmixError(
            f"The scene does not fit the model: {facts}. Fit a model on this scene, or set FORCE "
            "to map it anyway."
        )
    progress.warn(f"The scene fits the model poorly: {facts}.")


def _ks_distance(model: Model, index: int, ordered: np.ndarray) -> float:
    """Between a channel's sorted decibels (n,) and the closest mixture, by least squares."""
    points = np.quantile(ordered, _LEVELS)
    curves = _class_curves(model, index, points)
    # Integer data has many equal values, and there the scene's curve is a step, not a point.
    below = np.searchsorted(ordered, points, "left") / ordered.size
    upto = np.searchsorted(ordered, points, "right") / ordered.size
    # The last row makes the shares add up to 1.
    heavy = 100.0
    shares, _ = optimize.nnls(
        np.vstack([curves.T, np.full(len(curves), heavy)]),
        np.append((below + upto) / 2, heavy),
        maxiter=100 * len(curves),
    )
    mixture = shares @ curves
    return float(np.clip(np.maximum(below - mixture, mixture - upto).max(), 0, 1))


def _class_curves(model: Model, index: int, decibels: np.ndarray) -> np.ndarray:
    """(classes, points): each class's cumulative distribution in one channel."""
    for histogram in model.histograms:
        if (histogram.channel, histogram.unit) == (model.channels[index], "dB"):
            masses = np.array(histogram.observed) * np.diff(histogram.edges)
            sums = [np.append(0, np.cumsum(row) / row.sum()) for row in masses if row.sum() > 0]
            if sums:
                return np.array([np.interp(decibels, histogram.edges, each) for each in sums])
    curves = []
    for row, each in enumerate(model.classes):
        if np.isfinite(each.mean_db[index]):
            looks = _looks_of_spread(model, row)
            ratio = 10 ** np.clip((decibels - each.mean_db[index]) / 10, -30, 30)
            curves.append(special.gammainc(looks, looks * ratio))
    return np.array(curves)


def _looks_of_spread(model: Model, row: int) -> float:
    """The gamma shape that fits a whole class, whose fields differ by more than its speckle."""
    dispersions = []
    for histogram in model.histograms:
        masses = np.array(histogram.observed[row])
        if histogram.channel in model.channels and histogram.unit == "dB" and masses.sum() > 0:
            logs = np.convolve(histogram.edges, [0.5, 0.5], "valid") * np.log(10) / 10
            logs -= np.average(logs, weights=masses)
            dispersions.append(special.logsumexp(logs, b=masses / masses.sum()))
    if dispersions and (mean := float(np.mean(dispersions))) > 0:
        return (1 + np.sqrt(1 + 4 * mean / 3)) / (4 * mean)  # Thom's estimator
    looks = model.classes[row].looks
    return looks if looks > 0 else 1.0
