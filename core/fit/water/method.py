"""A model of water from a sample of one date or of two, with or without the slope."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from ...base.progress import Progress
from ...base.threads import Workers
from ...grid.tiles import Tile
from ...model.model import MapClass, Model
from ...scene.pair import date_channels, dates_of
from ...scene.scene import BANDS
from ...scene.terrain import radar_channels
from ..options import Calibration
from ..summary import Pixels, regular_sample, with_nearby
from .classifier import WaterClassifier
from .dates import matched
from .survey import survey

_LEGEND = (
    ("Land", "#e6e0cf"),
    ("Water", "#1f5fb5"),
    ("Flooded", "#19c3e6"),
    ("Dried", "#d9912b"),
)
_TERRAIN = "The DEM rules out water on slopes, and with it most radar shadow."


def fit_water(
    tile: Tile,
    channels: Sequence[str],
    calibration: Calibration,
    pixel_size: float,
    workers: Workers,
    progress: Progress,
) -> Model:
    """`pixel_size` is in metres, and 0 where it is not known."""
    radar = radar_channels(channels)
    names, terrain = date_channels(radar), len(radar) < len(channels)
    firsts = range(0, len(radar), len(names))
    backscatter = Tile(tile.data[: len(radar)], tile.valid)
    dates = dates_of(backscatter) if len(firsts) > 1 else (backscatter,)
    surveys = []
    for date in dates:
        surveys.append(survey(date, names, calibration, pixel_size, terrain, workers))
        progress.advance(len(surveys) / len(dates))
    block = max(each.block for each in surveys)
    if len(dates) > 1:
        surveys[1] = matched(surveys[0], surveys[1], dates[0], dates[1], block)
    # Shadow that one date drops and the other keeps would be a flood.
    height = max(each.rule.layover_height for each in surveys)
    rules = tuple(
        replace(rule, bands=tuple(first + band for band in rule.bands), layover_height=height)
        for first, (rule, *_) in zip(firsts, surveys)
    )
    classifier = WaterClassifier(rules, block, terrain)
    notes = [*_of_dates([each.notes for each in surveys]), *[_TERRAIN] * terrain]
    warnings = _of_dates([each.warnings for each in surveys])
    for note in notes:
        progress.info(note)
    for warning in warnings:
        progress.warn(warning)
    classes = _classes(tile, radar, classifier)
    groups = tuple(range(len(classes)))
    said = (*warnings, *notes)
    return Model(
        "Water", False, BANDS, tuple(channels), classes, classifier.describe(), groups, notes=said
    )


def _of_dates(lines: Sequence[Sequence[str]]) -> list[str]:
    """Those of the later date, and then what the earlier adds."""
    later, *earlier = lines
    return [*later, *(f"BEFORE: {line}" for each in earlier for line in each if line not in later)]


def _classes(tile: Tile, radar: Sequence[str], classifier: WaterClassifier) -> tuple[MapClass, ...]:
    """The slope has no level in dB, and neither has a class that the sample lacks."""
    count, places = 2 * len(classifier.dates), regular_sample(tile.valid)
    labels = classifier.classify(tile).labels.ravel()[places]
    values, nearby = with_nearby(Tile(tile.data[: len(radar)], tile.valid), places)
    unknown = (math.nan,) * len(tile.data)
    classes = []
    summary = Pixels(values, nearby, BANDS, radar).summarise(labels, count)
    for each, (name, colour) in zip(summary.classes, _LEGEND):
        known = each.mean_db if each.share else ()
        looks = each.looks if each.share else math.nan
        mean_db = (*known, *unknown[len(known) :])
        classes.append(replace(each, name=name, colour=colour, mean_db=mean_db, looks=looks))
    return tuple(classes)
