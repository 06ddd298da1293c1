"""The names that bands get in a scene, where they stand beside those of other files."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Sequence

from ...scene.dates import find_date, polarisation
from .hints import CALIBRATED
from .names import Label, file_name_of, words_of
from .other_layers import is_backscatter, is_off_diagonal

_LAYER = re.compile(
    r"(?<!\bno )(?<!\bwith )(?<!\bwithout )\b(inc map|ls map|(local )?incidence( angle)?|angle"
    r"|(layover shadow |border )?mask|layover|dem|dsm|elevation|slope|aspect|linci|lia"
    r"|number of looks|rtc anf|coherence|(area|date|inc|height)$|date(?= f\d\d))\b"
)
_KNOWN_AS = {"rtc anf": "area factor"}
_OF_ONE_POLARISATION = re.compile(r"(mask|angle)$")
_PRODUCT = re.compile(r"_RTC\d+_G_|^OPERA_L2_RTC|^[NS]\d\d[EW]\d{3}_\d{2,4}_")
"""HyP3, OPERA and JAXA's mosaics, whose names leave no doubt."""


def scene_names(labels: Sequence[Label]) -> list[str]:
    """A name for each band, or an empty string. Where dates differ, backscatter bears its own."""
    names = _with_layers(labels)
    radar = [is_backscatter(name) for name in names]
    if len({label.date for label, used in zip(labels, radar) if used and label.date}) < 2:
        return names
    return [
        _dated(name, label) if used and label.date and not find_date(name) else name
        for name, label, used in zip(names, labels, radar)
    ]


def distinct(names: Sequence[str]) -> list[str]:
    """With the band's number for a name that is missing or repeated."""
    counts = Counter(names)
    return [
        (f"{name} (band {number})" if counts[name] > 1 else name) if name else f"Band {number}"
        for number, name in enumerate(names, 1)
    ]


def other_layer(path: str) -> str:
    """What a file's name says that it holds in place of backscatter, such as "inc_map"."""
    stem = os.path.splitext(file_name_of(path))[0]
    if is_off_diagonal(stem):
        return stem
    words = words_of(stem)
    found = [_KNOWN_AS.get(match[0], match[0]) for match in _LAYER.finditer(words)]
    if not found:
        return ""
    radar = polarisation(stem) or (CALIBRATED.search(words) and not _PRODUCT.search(stem))
    if radar and not (_OF_ONE_POLARISATION.search(found[-1]) and words.endswith(found[-1])):
        return ""
    return found[-1].replace(" ", "_")


def _with_layers(labels: Sequence[Label]) -> list[str]:
    """A scene may well be named "dem_test" or "study_area". So its neighbours must bear it out."""
    layers = [other_layer(label.named_by) if label.named_by else "" for label in labels]
    rest = [each.name for each, layer in zip(labels, layers) if not layer]
    radar = [name for name in rest if is_backscatter(name)]
    polarised = any(map(polarisation, radar))
    names = []
    for label, layer in zip(labels, layers):
        file_name = file_name_of(label.named_by)
        sure = _PRODUCT.search(file_name) or (radar and layer != "area")
        names.append(layer if layer and (sure or polarised) else label.name)
    return names


def _dated(name: str, label: Label) -> str:
    """The bands of a file without names form a series by their place in it."""
    own = name or (f"Band {label.number}" if label.number else "")
    return f"{own} {label.date}".strip()
