"""The names of a file's bands."""

from __future__ import annotations

import html
import os
import re
from collections.abc import Sequence
from typing import NamedTuple

from osgeo import gdal

from ...base.errors import SarmixError
from ...base.limits import MAX_BANDS
from .datasets import open_dataset
from .dimap import tiff_band_names
from .file_dates import band_date, file_date, first_date
from .subdatasets import Subdataset, path_of
from .terms import term_of

UNNAMED = re.compile(r"band[ _]?\d+", re.IGNORECASE)
_COMPLEX_PARTS = ("i", "q"), ("re", "im"), ("real", "imag"), ("real", "imaginary")
# The SAFE driver of GDAL 3.3 has the second spelling.
_NAME_TAGS = ("POLARIZATION", "POLARISATION", "POLARIMETRIC_INTERP", "NETCDF_VARNAME")
_PRODUCT = re.compile(
    r"\b(?:(?:coh|coherence|phase) )?(?:[hv]{2}){1,2}(?: (?:coh|coherence|phase))?\b"
)


class Label(NamedTuple):
    """What a file says of one band."""

    name: str
    date: str
    number: int = 0
    """Its place in a file of several bands."""
    named_by: str = ""
    """The file, if it has just this band and gives it no name."""
    is_power: bool = False
    """Whether it was named as a term of a covariance, such as HHHH for the power of HH."""


def words_of(text: str) -> str:
    """Turn "localIncidenceAngle" and "Sigma0_VV_dB" into words in lower case."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)
    return " ".join(re.findall(r"[a-z0-9]+", text.lower()))


def band_names(dataset: gdal.Dataset, source: str) -> list[str]:
    """Each band's name, or an empty string."""
    return [label.name for label in band_labels(dataset, source)]


def band_labels(dataset: gdal.Dataset, source: str) -> list[Label]:
    labels = _own_labels(dataset, source)
    if dataset.GetDriver().ShortName != "VRT" or len(labels) > 2 * MAX_BANDS:
        return labels
    if "<PixelFunctionType>" in decoded((dataset.GetMetadata("xml:VRT") or [""])[0]):
        return labels
    files: dict[str, list[Label]] = {}
    copied = (_source_label(dataset, n, source, files) for n in range(1, len(labels) + 1))
    return [_merged(own, theirs) for own, theirs in zip(labels, copied)]


def _own_labels(dataset: gdal.Dataset, source: str) -> list[Label]:
    names, dates, file_tags = [], [], dataset.GetMetadata()
    for number in range(1, dataset.RasterCount + 1):
        band = dataset.GetRasterBand(number)
        tags = band.GetMetadata()
        tagged = next((tags[tag] for tag in _NAME_TAGS if tags.get(tag)), "")
        names.append(decoded(band.GetDescription() or tagged))
        dates.append(first_date(names[-1:]) or band_date(tags, file_tags))
    if not any(names) and dataset.GetDriver().ShortName == "GTiff":
        names = tiff_band_names(source, len(names)) or names
        dates = [first_date([name]) or date for name, date in zip(names, dates)]
    if len(names) in (3, 4) and not any(names) and is_picture_name(file_name_of(source)):
        names = ["red", "green", "blue", "alpha"][: len(names)]
    if not any(dates):
        dates = [file_date(source, file_tags)] * len(names)
    if len(names) != 1:
        return [_label(*both, number) for number, both in enumerate(zip(names, dates), 1)]
    if names[0] and not UNNAMED.fullmatch(names[0]):
        return [_label(names[0], dates[0])]
    return [_label(name_in(source) or names[0], dates[0])._replace(named_by=source)]


def is_picture_name(name: str) -> bool:
    """Products come with such a picture, made of their backscatter."""
    return bool(re.search(r"\b(rgb|browse|quick ?look|qlk|thumbnail|preview)\b", words_of(name)))


def _label(name: str, date: str, number: int = 0) -> Label:
    is_power = len(name) == 4 and len(term_of(name)) == 2
    return Label(term_of(name) if is_power else name, date, number, is_power=is_power)


def name_in(source: str) -> str:
    """ASF and ESA deliver a file for each polarisation, and say which only in its name."""
    if (array := Subdataset.of(source)) and not UNNAMED.fullmatch(array.name):
        return array.name
    found = set(_PRODUCT.findall(words_of(file_name_of(source))))
    if found:
        return found.pop().upper() if len(found) == 1 else ""
    folder = os.path.basename(os.path.dirname(path_of(source))).upper()
    return folder if folder in ("HH", "HV", "VH", "VV") else ""


def _source_label(
    dataset: gdal.Dataset, number: int, source: str, files: dict[str, list[Label]]
) -> Label:
    """That of the band which a VRT's band copies. A stack does not take it over by itself."""
    text = decoded(dataset.GetRasterBand(number).GetMetadata("vrt_sources").get("source_0", ""))
    match = re.search(r'relativeToVRT="(.)"[^>]*>([^<]+)<.*<SourceBand>(\d+)<', text, re.DOTALL)
    if not match:
        return Label("", "")
    path = os.path.join(os.path.dirname(source) if match[1] == "1" else "", html.unescape(match[2]))
    try:
        if path not in files:
            files[path] = _own_labels(open_dataset(path), path)
        label = files[path][int(match[3]) - 1]
    except (SarmixError, IndexError):
        return Label("", "")
    return label._replace(name="") if UNNAMED.fullmatch(label.name) else label


def _merged(own: Label, theirs: Label) -> Label:
    """The label of a VRT's band. The date in the VRT's own name may be that of just one source."""
    date = first_date([own.name]) or theirs.date or own.date
    return (own if own.name else theirs)._replace(date=date)


def file_name_of(source: str) -> str:
    return os.path.basename(path_of(source))


def short_name(source: str) -> str:
    """For a message. A name that many files share comes with its folder."""
    if inner := Subdataset.of(source):
        return f"{file_name_of(source)}:{inner.name}"
    folder, name = os.path.split(path_of(source))
    common = name == "manifest.safe" or len(os.path.splitext(name)[0]) <= 2
    return f"{os.path.basename(folder)}/{name}" if common else name


def decoded(text: str | bytes) -> str:
    """GDAL hands over text in a legacy code page as bytes, or with lone surrogates."""
    raw = text if isinstance(text, bytes) else text.encode("utf-8", "surrogateescape")
    try:
        return raw.decode("utf-8").strip()
    except UnicodeDecodeError:
        return raw.decode("latin-1").strip()


def quadrature_of(name: str, names: Sequence[str]) -> int:
    """The number of the band with the imaginary part, such as q_VV for i_VV. Else 0."""
    for real, imaginary in _COMPLEX_PARTS:
        twin = re.sub(rf"(?<![a-z0-9]){real}(?![a-z0-9])", imaginary, name.lower(), count=1)
        if twin != name.lower() and twin in (lowered := [each.lower() for each in names]):
            return lowered.index(twin) + 1
    return 0
