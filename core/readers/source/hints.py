"""What a file's names and tags say of the scale of its bands."""

from __future__ import annotations

import re

from osgeo import gdal

from ...scene.scene import Scale
from .band import Hint
from .names import decoded, file_name_of, words_of

_SCALE_WORDS = (
    (Scale.DECIBEL, re.compile(r"\b(db|decibels?)\b")),
    (Scale.AMPLITUDE, re.compile(r"\b(amplitude|amp|magnitude)\b")),
    (Scale.INTENSITY, re.compile(r"\b(intensity|power|pwr)\b")),
)
CALIBRATED = re.compile(r"\b((sigma|gamma|beta) ?(0|nought|naught)|[ct](11|22|33))\b")
_HYP3 = re.compile(r"_RTC\d+_G_[gs]([pad])[uw][nf][ec][dm]_")
_HYP3_SCALES = {"p": Scale.INTENSITY, "a": Scale.AMPLITUDE, "d": Scale.DECIBEL}


def name_hint(name: str, unit: str = "") -> Hint | None:
    for text, where in (unit, "its unit is"), (name, "it is named"):
        for scale, pattern in _SCALE_WORDS:
            if pattern.search(words_of(text)):
                return Hint(scale, f"{where} “{text}”")
    if CALIBRATED.search(words_of(name)):
        return Hint(Scale.INTENSITY, f"it is named “{name}”")
    return None


def best_hint(named: Hint | None, product: Hint | None) -> Hint | None:
    return product if product and product.trusted else named or product


def product_hint(dataset: gdal.Dataset, source: str) -> Hint | None:
    """What the product's kind or the file's name says of all bands."""
    tags = {name: decoded(value) for name, value in dataset.GetMetadata().items()}
    if (stated := tags.get("SARMIX_SCALE", "").upper()) in ("AMPLITUDE", "INTENSITY", "DECIBEL"):
        return Hint(Scale[stated], "SARMix wrote it so", trusted=True)
    sentinel = re.match(r"Sentinel-1\w .*GRD", tags.get("TIFFTAG_IMAGEDESCRIPTION", ""))
    whole = dataset.GetRasterBand(1).DataType == gdal.GDT_UInt16
    if whole and (sentinel or tags.get("PRODUCT_TYPE") == "GRD"):
        return Hint(Scale.AMPLITUDE, "it is a Sentinel-1 GRD product")
    if source.startswith("SENTINEL1_CALIB:") and source.endswith(":INTENSITY"):
        return Hint(Scale.INTENSITY, "it is the intensity of a Sentinel-1 product")
    if hint := _file_hint(source):
        return hint
    # A stack of a product's files is on their scale.
    parts = (dataset.GetFileList() or [])[1:] if dataset.GetDriver().ShortName == "VRT" else []
    hints = [_file_hint(part) for part in parts if not part.endswith((".aux.xml", ".ovr"))]
    return hints[0] if len({hint and hint.scale for hint in hints}) == 1 else None


def _file_hint(path: str) -> Hint | None:
    file_name = file_name_of(path)
    hint = name_hint(file_name)
    # In a file's name, "power" and "amp" may well be about its subject.
    if hint and re.search(r"\b(db|decibels?|amplitude|intensity)\b", words_of(file_name)):
        return Hint(hint.scale, f"the file is named “{file_name}”")
    if code := _HYP3.search(file_name):
        return Hint(_HYP3_SCALES[code[1]], f"ASF's file name has the code “{code[0].strip('_')}”")
    if file_name.startswith("OPERA_L2_RTC"):
        return Hint(Scale.INTENSITY, "it is an OPERA RTC product")
    return None
