"""What the header of one raster says: its grid, its files and how its bands are stored."""

from __future__ import annotations

import math
import os
import traceback
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from osgeo import gdal, gdal_array

from ...base.errors import SarmixError
from ...base.gdal_calls import gdal_errors
from ...base.progress import Progress
from ...grid.grid import Grid
from ...grid.placement import Placement
from ...scene.scene import Scale
from ..source.band import Band, Hint
from ..source.datasets import checked_files, open_dataset, require_bands
from ..source.dimap import dimap_grid, dimap_of
from ..source.hints import best_hint, name_hint, product_hint
from ..source.members import Member, with_layer_crs
from ..source.names import Label, band_labels, decoded
from .band_scene import require_few_bands, with_nodata

_POWER = Hint(Scale.INTENSITY, "it is a term of a covariance matrix")


@dataclass(frozen=True)
class RasterFile:
    source: str
    grid: Grid
    files: tuple[str, ...]
    first: int
    """The number of its first band in the scene, by which `bands` and their masks count too."""
    labels: list[Label]
    """For every band of the file."""
    bands: list[Band]
    """Those that were chosen, or else all but an alpha band."""
    units: list[str]
    pictures: list[int]
    """Which of `bands` have a table of colours."""


def read_header(
    member: Member, first: int, chosen: Sequence[int], progress: Progress
) -> RasterFile:
    """`chosen` has the numbers of bands in the whole scene, and is empty for all."""
    source = member.source
    dataset = open_dataset(source)
    try:
        with gdal_errors(f"Cannot read {source}. It is truncated or damaged: copy it again."):
            require_bands(dataset, source)
            require_few_bands(0 if chosen else dataset.RasterCount, source)
            file = _header(dataset, member, first, chosen, progress)
    except SarmixError as error:
        traceback.clear_frames(error.__traceback__)  # they would keep the file open
        raise
    finally:
        del dataset
    grid = file.grid
    if grid.transform and dimap_of(os.path.dirname(source)):
        grid = _as_in_product(grid, os.path.dirname(source), progress)
    return replace(file, grid=with_layer_crs(member.placed(grid), member.given, progress))


def _header(
    dataset: gdal.Dataset, member: Member, first: int, chosen: Sequence[int], progress: Progress
) -> RasterFile:
    source, given, shift = member.source, member.given, first - 1
    files, labels = checked_files(dataset, source), band_labels(dataset, source)
    if member.date and len(labels) == 1:
        labels = [labels[0]._replace(date=member.date)]
    every = range(1, dataset.RasterCount + 1)
    wanted = [number - shift for number in chosen if number - shift in every]
    roles = {number: dataset.GetRasterBand(number).GetColorInterpretation() for number in every}
    # GDAL makes a mask of an alpha band only if it is an integer, and the last of 2 or 4 bands.
    alphas = [n for n in every if roles[n] == gdal.GCI_AlphaBand and n not in wanted and n > 1]
    for number in alphas:
        progress.info(f"Band {number + shift} is an alpha band. Where it is 0, there is no data.")
    product = product_hint(dataset, source) or member.hint
    file = RasterFile(source, Grid.of(dataset), files, first, labels, [], [], [])
    for number in wanted if chosen else [n for n in every if n not in alphas]:
        band, name = dataset.GetRasterBand(number), labels[number - 1].name
        unit = decoded(band.GetUnitType() or band.GetMetadataItem("units") or "")
        flags = band.GetMaskFlags()
        masked = flags not in (gdal.GMF_ALL_VALID, gdal.GMF_NODATA) and not flags & gdal.GMF_ALPHA
        mask = 1 if flags & gdal.GMF_PER_DATASET else number
        gain, offset = band.GetScale() or 1.0, band.GetOffset() or 0.0
        if not math.isfinite(gain + offset):
            raise SarmixError(f"The scale or offset of {source} is no number. Export it again.")
        power = _POWER if labels[number - 1].is_power else None
        stored = Band(
            number,
            name,
            np.dtype(gdal_array.GDALTypeCodeToNumericTypeCode(band.DataType)),
            gain,
            offset,
            masks=(*(alpha + shift for alpha in alphas), *([-mask - shift] if masked else [])),
            file=first,
            hint=best_hint(name_hint(name, unit), product) or power,
        )
        tag = None if number in given.untagged else band.GetNoDataValue()
        file.bands.append(replace(with_nodata(stored, tag, given.nodata), number=number + shift))
        file.units.append(unit)
        if _has_colours(band):
            file.pictures.append(number + shift)
    return file


def _as_in_product(grid: Grid, folder: str, progress: Progress) -> Grid:
    """The grid of a SNAP product, where the header of its band is off by over half a pixel."""
    true = dimap_grid(grid, folder)
    corner = Placement(grid).to_world(np.array([[grid.width, grid.height]], float))
    slip = float(np.abs(Placement(true).to_pixels(corner) - grid.size).max())
    if not true.transform or slip <= 0.5:
        return grid
    progress.warn(
        f"The band's header places it up to {slip:.1f} pixels from where the product's .dim file "
        "does. The map follows the .dim file, and QGIS draws the band by its header. For both to "
        "agree, export the product from SNAP as GeoTIFF."
    )
    return true


def _has_colours(band: gdal.Band) -> bool:
    table = band.GetColorTable()
    entries = map(table.GetColorEntry, range(table.GetCount())) if table else ()
    return any(len(set(entry[:3])) > 1 for entry in entries)
