"""How a map was made: its scene's name, the settings and the criteria. It holds no path.

Maps and sweeps carry it, so that a later report can say the same. See docs/formats.md.
"""

from __future__ import annotations

import json
import os
import re
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..base.limits import MAX_BANDS, MAX_K
from ..model.records import Damaged, Record, numbers
from ..readers.source.element_names import parse
from ..readers.source.names import decoded, path_of
from ..sweep.sweep import Sweep

_COMMON_NAME = re.compile(
    r"image(ry)?|img|data|raster|input|output|measurement|manifest|product|config|band_?\d*|"
    r"before|after|[ct][23]|s2|(sigma0_|gamma0_)?[hv]{2}(_db)?",
    re.IGNORECASE,
)
_NO_PLACE = re.compile(r"desktop|documents|downloads|home|te?mp|.*[:@].*", re.IGNORECASE)
"""Folders that hold anything, and drives and servers."""


class Setting(NamedTuple):
    name: str
    """Of the parameter."""
    title: str
    value: str
    """Both as the dialog words them."""


class Criteria(NamedTuple):
    """The curves of a sweep, without its models."""

    ks: tuple[int, ...]
    icl: tuple[float, ...]
    bic: tuple[float, ...]
    recommended: int
    reason: str
    sampled: bool
    chosen: int
    """The K of the map, before any of its classes were merged."""

    @classmethod
    def of(cls, sweep: Sweep, k: int = 0) -> Criteria:
        ks, icl, bic = zip(*((s.k, float(s.icl), float(s.bic)) for s in sweep.solutions))
        chosen = sweep.solution(k).k
        return cls(ks, icl, bic, sweep.recommended, sweep.reason, sweep.sampled, chosen)


@dataclass(frozen=True)
class Provenance:
    scene: str = ""
    """Its name. Empty if it had none."""
    settings: tuple[Setting, ...] = ()
    criteria: Criteria | None = None
    bands: tuple[int, ...] = ()
    scale: int = 0
    """BANDS and SCALE, with which the scene is read again for its picture."""

    def fields(self) -> dict[str, Any]:
        """Plain values for JSON."""
        settings = [each._asdict() for each in self.settings]
        criteria = self.criteria._asdict() if self.criteria else None
        return {**vars(self), "settings": settings, "criteria": criteria}


def provenance_of(stored: Any) -> Provenance:
    """From its `fields`, or their JSON. No map depends on it, so a damaged one counts as none."""
    try:
        record = Record(json.loads(stored) if isinstance(stored, str) else stored)
        settings = (map(each.text, Setting._fields) for each in record.records("settings"))
        bands = (
            Record({"band": band}).integer("band", 1, MAX_BANDS**2)
            for band in record.items("bands")
        )
        return Provenance(
            record.text("scene"),
            tuple(Setting(*texts) for texts in settings),
            _criteria_of(record.record("criteria")) if record.fields.get("criteria") else None,
            tuple(bands),
            record.integer("scale", 0, 3),
        )
    except (ValueError, RecursionError):
        return Provenance()


def _criteria_of(record: Record) -> Criteria:
    ks, icl, bic = (numbers(record.fields.get(key), key) for key in ("ks", "icl", "bic"))
    if not 0 < len(ks) == len(icl) == len(bic):
        raise Damaged("the curves differ in length")
    first = Record({"k": int(ks[0])}).integer("k", 1, MAX_K)
    span = first, first + len(ks) - 1
    return Criteria(
        tuple(range(first, first + len(ks))),
        icl,
        bic,
        record.integer("recommended", *span),
        record.text("reason"),
        record.flag("sampled"),
        record.integer("chosen", *span),
    )


def scene_name(source: str) -> str:
    """The stem of its file. T11.bin or image.tif says nothing, and is named after its folder."""
    *folders, name = re.split(r"[\\/]+", path_of(source).partition("?")[0].rstrip("\\/"))
    stems = [os.path.splitext(part)[0] if _is_product(part) else part for part in folders[-2:]]
    stems.append(os.path.splitext(name)[0])
    telling = (stem for stem in reversed(stems) if stem and not _is_common(stem))
    found = next(telling, stems[-1])
    private = found == os.path.basename(os.path.expanduser("~")) or _NO_PLACE.fullmatch(found)
    return decoded(stems[-1] if private else found)


def _is_product(folder: str) -> bool:
    return folder.lower().endswith((".safe", ".data", ".zip"))


def _is_common(stem: str) -> bool:
    element = parse(stem)
    return bool(_COMMON_NAME.fullmatch(stem) or (element and not element[0].strip(" _.-|")))
