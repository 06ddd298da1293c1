"""The names of a file's bands."""

from __future__ import annotations

import html
import os
import re
from collections.abc import Sequence

from osgeo import gdal

from ...base.errors import SarmixError
from ...base.limits import MAX_BANDS
from .datasets import open_dataset
from .dimap import tiff_band_names

UNNAMED = re.compile(r"band[ _]?\d+", re.IGNORECASE)
_COMPLEX_PARTS = ("i", "q"), ("re", "im"), ("real", "imag"), ("real", "imaginary")
# The SAFE driver of GDAL 3.3 has the second spelling.
_NAME_TAGS = ("POLARIZATION", "POLARISATION", "POLARIMETRIC_INTERP", "NETCDF_VARNAME")
_PRODUCT = re.compile(r"\b(?:(?:coh|coherence|phase) )?[hv]{2}(?: (?:coh|coherence|phase))?\b")


def words_of(text: str) -> str:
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
    found = set(_PRODUCT.findall(words_of(file_name_of(source))))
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


def file_name_of(path: str) -> str:
    return os.path.basename(path.replace("\\", "/"))


def printable(text: str | bytes) -> str:
    """GDAL hands over text in a legacy code page as bytes, or with lone surrogates."""
    raw = text if isinstance(text, bytes) else text.encode("utf-8", "surrogateescape")
    try:
        return raw.decode("utf-8").strip()
    except UnicodeDecodeError:
        return raw.decode("latin-1").strip()


def quadrature_of(name: str, names: Sequence[str]) -> int:
    """The number of the band with the imaginary part, such as q_VV for i_VV. Else 0."""
    lowered = [each.lower() for each in names]
    for real, imaginary in _COMPLEX_PARTS:
        twin = re.sub(rf"(?<![a-z0-9]){real}(?![a-z0-9])", imaginary, name.lower(), count=1)
        if twin != name.lower() and twin in lowered:
            return lowered.index(twin) + 1
    return 0
