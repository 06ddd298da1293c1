"""What a file's names and tags say of its bands."""

from __future__ import annotations

import html
import os
import re
from collections.abc import Sequence

from osgeo import gdal

from ...base.errors import SarmixError
from ...base.limits import MAX_BANDS
from ...scene.scene import Scale
from .band import Hint
from .datasets import open_dataset
from .dimap import tiff_band_names
from .element_names import parse

UNNAMED = re.compile(r"band[ _]?\d+", re.IGNORECASE)
_COMPLEX_PARTS = ("i", "q"), ("re", "im"), ("real", "imag"), ("real", "imaginary")
_NOT_BACKSCATTER = re.compile(
    r"\b(angle|incidence|inc|lia|theta|mask|layover|shadow|ls map|flags?|quality|qa|alpha|phase"
    r"|elevation|dem|dsm|height|slope|aspect|lat|latitude|lon|longitude|coh|coherence|ratio|rvi"
    r"|entropy|anisotropy|area|date|linci|nesz|number of looks|deg|degrees?|rad|radians?)\b"
)
_JOINED = re.compile(r"(incidence|angle|mask|elevation)")
_POLARISATION = re.compile(r"\b[hv]{2}\b")
# The SAFE driver of GDAL 3.3 has the second spelling.
_NAME_TAGS = ("POLARIZATION", "POLARISATION", "POLARIMETRIC_INTERP", "NETCDF_VARNAME")
_PRODUCT = re.compile(r"\b(?:(?:coh|coherence|phase) )?[hv]{2}(?: (?:coh|coherence|phase))?\b")
_RATIO = re.compile(r"(?<![a-z])[hv]{2} ?/ ?[hv]{2}(?![a-z])", re.IGNORECASE)
_SURELY_NOT = re.compile(r"\b(angle|phase|coh|coherence|ratio|mask|nesz|deg|degrees?|radians?)\b")
_SCALE_WORDS = (
    (Scale.DECIBEL, re.compile(r"\b(db|decibels?)\b")),
    (Scale.AMPLITUDE, re.compile(r"\b(amplitude|amp|magnitude)\b")),
    (Scale.INTENSITY, re.compile(r"\b(intensity|power|pwr)\b")),
)
_CALIBRATED = re.compile(r"\b((sigma|gamma|beta) ?(0|nought|naught)|[ct](11|22|33))\b")
_HYP3 = re.compile(r"_RTC\d+_G_[gs]([pad])[uw][nf][ec][dm]_")
_HYP3_SCALES = {"p": Scale.INTENSITY, "a": Scale.AMPLITUDE, "d": Scale.DECIBEL}


def _words(text: str) -> str:
    """Turn "localIncidenceAngle" and "Sigma0_VV_dB" into words in lower case."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)
    return " ".join(re.findall(r"[a-z0-9]+", text.lower()))


def band_names(dataset: gdal.Dataset, source: str) -> list[str]:
    """Each band's name, or an empty string."""
    names = _own_names(dataset, source)
    if dataset.GetDriver().ShortName != "VRT" or len(names) > MAX_BANDS:
        return names
    return [name or _source_name(dataset, n, source) for n, name in enumerate(names, 1)]


def _own_names(dataset: gdal.Dataset, source: str) -> list[str]:
    names = []
    for number in range(1, dataset.RasterCount + 1):
        band = dataset.GetRasterBand(number)
        tags = band.GetMetadata()
        tagged = next((tags[tag] for tag in _NAME_TAGS if tags.get(tag)), "")
        names.append(printable(band.GetDescription() or tagged))
    if not any(names) and dataset.GetDriver().ShortName == "GTiff":
        names = tiff_band_names(source, len(names)) or names
    # ASF and ESA deliver a file for each polarisation, and say which only in its name.
    found = set(_PRODUCT.findall(_words(_file_name(source))))
    return [found.pop().upper()] if names == [""] and len(found) == 1 else names


def _source_name(dataset: gdal.Dataset, number: int, source: str) -> str:
    """The name of the band that a VRT's band copies. A stack does not take it over by itself."""
    text = printable(dataset.GetRasterBand(number).GetMetadata("vrt_sources").get("source_0", ""))
    match = re.search(r'relativeToVRT="(.)"[^>]*>([^<]+)<.*<SourceBand>(\d+)<', text, re.DOTALL)
    if not match or "<PixelFunctionType>" in printable(dataset.GetMetadata("xml:VRT")[0]):
        return ""
    path = os.path.join(os.path.dirname(source) if match[1] == "1" else "", html.unescape(match[2]))
    try:
        name = _own_names(open_dataset(path), path)[int(match[3]) - 1]
    except (SarmixError, IndexError):
        return ""
    return "" if UNNAMED.fullmatch(name) else name


def _file_name(path: str) -> str:
    return os.path.basename(path.replace("\\", "/"))


def printable(text: str | bytes) -> str:
    """GDAL hands over text in a legacy code page as bytes, or with lone surrogates."""
    raw = text if isinstance(text, bytes) else text.encode("utf-8", "surrogateescape")
    try:
        return raw.decode("utf-8").strip()
    except UnicodeDecodeError:
        return raw.decode("latin-1").strip()


def is_backscatter(name: str, unit: str = "") -> bool:
    # SNAP says how it normalised a band: Gamma0_VV_use_local_inci_angle_from_dem.
    words = _words(f"{name.partition('_use_')[0]} {unit}")
    if is_off_diagonal(name) or _RATIO.search(name) or _SURELY_NOT.search(words):
        return False
    # "Sigma0_VV_study_area" is backscatter, whatever else its name holds.
    if _POLARISATION.search(words) or _CALIBRATED.search(words):
        return True
    return not (_NOT_BACKSCATTER.search(words) or _JOINED.search(words))


def is_off_diagonal(name: str) -> bool:
    """Whether a band is an element of a matrix that holds phase, such as C12_real."""
    parsed = parse(name)
    return parsed is not None and parsed[1][0] != "s" and parsed[1][1] != parsed[1][2]


def quadrature_of(name: str, names: Sequence[str]) -> int:
    """The number of the band with the imaginary part, such as q_VV for i_VV. Else 0."""
    lowered = [each.lower() for each in names]
    for real, imaginary in _COMPLEX_PARTS:
        twin = re.sub(rf"(?<![a-z0-9]){real}(?![a-z0-9])", imaginary, name.lower(), count=1)
        if twin != name.lower() and twin in lowered:
            return lowered.index(twin) + 1
    return 0


def name_hint(name: str, unit: str = "") -> Hint | None:
    for text, where in (unit, "its unit is"), (name, "it is named"):
        for scale, pattern in _SCALE_WORDS:
            if pattern.search(_words(text)):
                return Hint(scale, f"{where} “{text}”")
    if _CALIBRATED.search(_words(name)):
        return Hint(Scale.INTENSITY, f"it is named “{name}”")
    return None


def best_hint(named: Hint | None, product: Hint | None) -> Hint | None:
    return product if product and product.trusted else named or product


def product_hint(dataset: gdal.Dataset, source: str) -> Hint | None:
    """What the product's kind or the file's name says of all bands."""
    tags = {name: printable(value) for name, value in dataset.GetMetadata().items()}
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
    file_name = _file_name(path)
    hint = name_hint(file_name)
    # In a file's name, "power" and "amp" may well be about its subject.
    if hint and re.search(r"\b(db|decibels?|amplitude|intensity)\b", _words(file_name)):
        return Hint(hint.scale, f"the file is named “{file_name}”")
    if code := _HYP3.search(file_name):
        return Hint(_HYP3_SCALES[code[1]], f"ASF's file name has the code “{code[0].strip('_')}”")
    if file_name.startswith("OPERA_L2_RTC"):
        return Hint(Scale.INTENSITY, "it is an OPERA RTC product")
    return None
