"""The report's sections on the model and on the number of classes."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from ..model.courses import courses_of, levels
from ..model.model import Histogram, MapClass, Model
from ..model.signatures import known_looks, mechanism, typical_levels
from ..scene.scene import BANDS
from .charts import Chart, span
from .markup import Markup, number, percent, section, swatch, table, tag
from .provenance import Criteria

_ICL, _BIC, _MUTED, _PIXELS = "#1f6fb2", "#e08214", "#a9cbe3", "#d5d9df"
_SHORT_FACT = 24
_MAX_CHARTS = 100
_SEASON_HISTOGRAMS = 4
_SCATTERING = (
    " Surface scattering comes from water and bare ground, volume scattering from vegetation, and "
    "double bounce from walls and flooded trunks."
)


def choice_of_k(sweep: Criteria, shown: int, accuracy: Mapping[int, float]) -> Markup:
    """`shown` is how many classes the map has, after any merges."""
    ks, icl, bic = sweep.ks, sweep.icl, sweep.bic

    near = abs(sweep.chosen - sweep.recommended) < 0.3 * len(ks)

    def chart(y_range: tuple[float, float]) -> Chart:
        ticks = {float(k): str(k) for k in ks[:: -(-len(ks) // 16)]}
        axes = Chart((ks[0] - 0.5, ks[-1] + 0.5), y_range, "Number of classes, K", ticks)
        axes.marker(sweep.recommended, "recommended")
        if sweep.chosen != sweep.recommended:
            axes.marker(sweep.chosen, "this map", low=near)
        return axes

    curves = chart(span(icl + bic))
    for name, values, colour in ("BIC", bic, _BIC), ("ICL", icl, _ICL):
        curves.line(ks, values, colour, dashed=name == "BIC")
        curves.dots(
            ks, values, colour, [f"K = {k}: {name} {number(v)}" for k, v in zip(ks, values)]
        )
    key = swatch(_ICL, "ICL"), swatch(_BIC, "BIC (dashed)"), "They often lie on each other."
    figures = [curves.figure("ICL and BIC: higher is better", key)]
    if len(ks) > 1:
        gains = np.diff(icl).tolist()
        bars = chart(span([0, *gains]))
        for k, gain in zip(ks[1:], gains):
            bars.bar(
                k, gain, _ICL if k <= sweep.recommended else _MUTED, f"K = {k}: {number(gain)}"
            )
        caption = "A bar below zero is a class that costs more than it explains."
        figures.append(bars.figure("What each added class gains in ICL", caption))
    header: list[str] = ["K", "ICL", "BIC"]
    rows = [[str(k), number(i), number(b)] for k, i, b in zip(ks, icl, bic)]
    if accuracy:
        accuracy = {k: accuracy.get(k, math.nan) for k in ks}
        scores = [100 * accuracy[k] for k in ks]
        truth = chart(span(scores))
        truth.line(ks, scores, _ICL)
        truth.dots(ks, scores, _ICL, [f"K = {k}: {percent(accuracy[k])}" for k in ks])
        figures.append(truth.figure("Overall accuracy, %", "Truth plays no part in the choice."))
        header.append("Overall accuracy")
        rows = [[*row, percent(accuracy[k])] for row, k in zip(rows, ks)]
    return section(
        "How many classes?",
        "ICL and BIC score how well each number of classes explains the scene, less a penalty for "
        "each class. ICL also rewards classes that are cleanly apart."
        + (" They come from a sample of the scene." if sweep.sampled else ""),
        tag(
            "p.verdict",
            tag("b", f"Recommended: K = {sweep.recommended}. "),
            sweep.reason,
            _of_the_map(sweep, shown),
        ),
        tag("div.figures", figures),
        tag("details", tag("summary", "The values"), table(header, rows)),
    )


def _of_the_map(sweep: Criteria, shown: int) -> str | None:
    if shown < sweep.chosen:
        return f" This map merges the classes of K = {sweep.chosen} into {shown}."
    return f" This map has K = {sweep.chosen}." if sweep.chosen != sweep.recommended else None


def signatures(model: Model, colours: Mapping[float, str]) -> Markup:
    def decibels(item: MapClass) -> list[tuple[str, float]]:
        diagonal = zip(model.channels, typical_levels(model, item)) if model.kind != BANDS else ()
        return [*levels(model, item), *diagonal]

    means = [f"{name or 'Backscatter'}, dB" for name, _ in decibels(model.classes[0])]
    ways = [mechanism(model, item) for item in model.classes]
    told = any(ways)
    facts = list(dict.fromkeys(name for item in model.classes for name in item.facts))
    longest = {name: max(len(c.facts.get(name, "")) for c in model.classes) for name in facts}
    short = [name for name in facts if longest[name] <= _SHORT_FACT]
    long = [name for name in facts if name not in short]
    keys = [swatch(colours[item.value], item.name) for item in model.classes]
    header = ["Class", *["Scattering"] * told, *means, "Looks", *short]
    figures = [
        [
            key,
            *[way or "–"] * told,
            *(number(mean, 1) for _, mean in decibels(item)),
            number(known_looks(item), 1),
            *(item.facts.get(name, "–") for name in short),
        ]
        for key, way, item in zip(keys, ways, model.classes)
    ]
    prose = [
        [key, *([tag("div", part) for part in c.facts.get(name, "–").split("; ")] for name in long)]
        for key, c in zip(keys, model.classes)
    ]
    return section(
        "What the radar sees",
        f"{'Backscatter' if model.kind == BANDS else 'Total power'} is low for smooth ground such "
        "as calm water, and high for forest and buildings. Few looks mean a grainy class."
        + (_SCATTERING if told else "")
        + (" Each level is a mean over all dates." if courses_of(model) else ""),
        table(header, figures, 1 + told),
        [tag("h3", "The fitted model"), table(["Class", *long], prose, 1 + len(long))]
        if long
        else None,
    )


def densities(model: Model, colours: Mapping[float, str]) -> Markup | None:
    histograms = [histogram for histogram in model.histograms if len(histogram.edges) > 1]
    if not histograms:
        return None
    if courses_of(model):
        histograms = histograms[:: -(-len(histograms) // _SEASON_HISTOGRAMS)]
    own = {row: colours[item.value] for row, item in enumerate(model.classes)}
    singly = None
    if len(own) * len(histograms) <= _MAX_CHARTS:
        charts = [
            _density(histogram, {row: own[row]}, f"{item.name}: {histogram.channel}")
            for row, item in enumerate(model.classes)
            for histogram in histograms
        ]
        singly = tag(
            "details", tag("summary", "Each class alone"), tag("div.figures.small", charts)
        )
    return section(
        "How the classes differ",
        "Grey is the histogram of all classes. Each tint is one class's pixels, and its line is "
        "what the model expects of them. Where classes overlap, the other bands and a pixel's "
        "neighbours decide.",
        tag("p.keys", [swatch(colours[item.value], item.name) for item in model.classes]),
        tag("div.figures", [_density(each, own, each.channel) for each in histograms]),
        singly,
    )


def _density(histogram: Histogram, colours: dict[int, str], title: str) -> Markup:
    """The classes whose rows are in `colours`, over their joint histogram."""
    edges = histogram.edges
    observed = {row: each for row, each in enumerate(histogram.observed) if row in colours}
    total = np.nan_to_num(np.reshape(list(observed.values()), (-1, len(edges) - 1))).sum(0)
    axis = f"{histogram.channel}, {histogram.unit}" if histogram.unit else histogram.channel
    chart = Chart(span(edges, 0.001), (0, 1.15 * total.max() or 1), axis, y_labels=False)
    chart.steps(edges, total.tolist(), _PIXELS, "0.75")
    for row, heights in observed.items():
        chart.steps(edges, heights, colours[row], "0.3")
    centres = np.convolve(edges, [0.5, 0.5], "valid").tolist()
    for row, heights in enumerate(histogram.fitted):
        if row in colours:
            chart.line(centres, heights, colours[row])
    return chart.figure(title)
