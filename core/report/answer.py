"""What the report of a map of water or of change leads with: how much there is, and where."""

from __future__ import annotations

import math

from ..assess.assessment import Assessment
from ..assess.matching.meanings import MAP_CLASSES, Meaning
from ..model.model import WATER
from .accuracy import card
from .markup import Markup, figure, number, percent, swatch, tag
from .pictures import Pictures

_CARDS = {
    Meaning.FLOODED: "Land on the earlier date, and water on the later.",
    Meaning.WATER: "Water on both dates.",
    Meaning.DRIED: "Water on the earlier date, and land on the later.",
    Meaning.DARKER: "Such as new water, or cleared ground.",
    Meaning.BRIGHTER: "Such as new buildings, new growth, or water that has gone.",
}


def answer(assessment: Assessment) -> list[Markup]:
    """A sentence, and a card for the area of each class that is sought."""
    meanings = MAP_CLASSES[assessment.question]
    areas = {meanings[int(c.value)]: c.area for c in assessment.classes if c.value in meanings}
    total, unit = sum(item.area for item in assessment.classes), assessment.unit
    texts = _CARDS if len(areas) > 2 else {**_CARDS, Meaning.WATER: "Open water."}
    cards = [
        card(
            _amount(areas[meaning], unit) if areas[meaning] else "None",
            meaning.value,
            f"{text} {percent(areas[meaning] / total)} of the map." if areas[meaning] else text,
        )
        for meaning, text in texts.items()
        if meaning in areas
    ]
    rest = "The raster has no units, so areas are in pixels." if unit == "pixels" else ""
    cards.append(card(_amount(total, unit), "Mapped area", rest or "All that has data."))
    sentences = _of_water if assessment.question == WATER else _of_change
    return [tag("p.verdict.answer", sentences(areas, total, unit)), tag("div.cards", cards)]


def radar_figures(assessment: Assessment, pictures: Pictures) -> list[Markup] | None:
    """The map over the radar picture, and each date alone. None if the scene was not read."""
    if pictures.radar is None:
        return None
    rest, *found = assessment.classes
    keys = [swatch(item.colour, item.name) for item in found], f"{rest.name} is see-through."
    figures = [figure("The map over the radar picture", pictures.overlay_uri(found), keys)]
    dates = len(pictures.radar.decibels)
    titles = ["The radar picture"] if dates == 1 else ["The later date", "The earlier date"]
    for date in reversed(range(dates)):
        low, high = (number(level) for level in pictures.stretches[date])
        caption = f"{pictures.radar.channel}, from black at {low} dB to white at {high} dB."
        figures.append(figure(titles[date], pictures.radar_uri(date), caption))
    return figures


def _of_water(areas: dict[Meaning, float], total: float, unit: str) -> str:
    lasting, flooded, dried = (
        areas.get(meaning, 0) for meaning in (Meaning.WATER, Meaning.FLOODED, Meaning.DRIED)
    )
    water = lasting + flooded
    covers = f"covers {_amount(water, unit)}, {percent(water and water / total)} of the map."
    if Meaning.FLOODED not in areas:
        return f"Open water {covers}" if water else "No open water was found."
    return " ".join(
        [
            f"The flood covers {_amount(flooded, unit)}." if flooded else "No flood was found.",
            f"All open water on the later date {covers}"
            if water
            else "The later date has no open water.",
            f"Dried ground covers {_amount(dried, unit)}." if dried else "Nothing has dried.",
        ]
    )


def _of_change(areas: dict[Meaning, float], total: float, unit: str) -> str:
    darker, brighter = areas.get(Meaning.DARKER, 0), areas.get(Meaning.BRIGHTER, 0)
    if not (changed := darker + brighter):
        return "No change was found."
    ways = [_amount(area, unit) if area else "nothing" for area in (darker, brighter)]
    return (
        f"Change covers {_amount(changed, unit)}, {percent(changed / total)} of the map: {ways[0]} "
        f"became darker, and {ways[1]} brighter."
    )


def _amount(area: float, unit: str) -> str:
    """Three digits or more, so that a pond in a whole scene does not read as 0."""
    if unit == "pixels":
        return f"{number(area)}\u00a0{'pixel' if area == 1 else unit}"
    digits = number(area, max(0, 2 - math.floor(math.log10(area))) if area else 0)
    return f"{digits.rstrip('0') if 0 < area < 0.01 else digits}\u00a0{unit}"
