"""A raster file as a scene of intensities."""

from __future__ import annotations

import math
import os
import traceback
from collections.abc import Sequence

import numpy as np
from osgeo import gdal, gdal_array

from ...base.errors import SarmixError
from ...base.gdal_calls import gdal_errors
from ...base.progress import QUIET, Progress
from ...grid.grid import Grid
from ...grid.placement import Placement
from ...scene.scene import Scale
from ..source.band import Band, NoData
from ..source.datasets import checked_files, locate, open_dataset, require_bands
from ..source.dimap import dimap_grid, dimap_of
from ..source.hints import best_hint, name_hint, product_hint
from ..source.names import band_names, printable, quadrature_of
from ..source.pixels import FilePixels
from .band_scene import BandScene, as_ranges, radar_bands, require_few_bands, with_nodata


def open_scene(
    source: str | os.PathLike[str],
    *,
    bands: Sequence[int] = (),
    scale: Scale = Scale.DETECT,
    nodata: Sequence[float | NoData] = (),
    untagged: Sequence[int] = (),
    progress: Progress = QUIET,
) -> BandScene:
    """The radar bands of anything that GDAL opens. `progress` hears what was detected, and why.

    `bands` count from 1. `nodata` adds to the file's own no-data, in values as QGIS shows them.
    The no-data tags of the bands in `untagged` are ignored.
    """
    source, ranges = locate(os.fspath(source)), as_ranges(nodata)
    numbers = list(dict.fromkeys(map(int, bands)))
    dataset = open_dataset(source)
    try:
        with gdal_errors(f"Cannot read {source}. It is truncated or damaged: copy it again."):
            require_bands(dataset, source)
            files, grid = checked_files(dataset, source), Grid.of(dataset)
            found = [
                with_nodata(band, _tag(dataset, band.number, untagged), ranges)
                for band in _bands(dataset, source, numbers, progress)
            ]
    except SarmixError as error:
        traceback.clear_frames(error.__traceback__)  # they would keep the file open
        raise
    finally:
        del dataset
    if grid.transform and dimap_of(os.path.dirname(source)):
        grid = _as_in_product(grid, os.path.dirname(source), progress)
    if not (grid.transform or grid.gcps):
        progress.info("The scene has no geotransform or control points, so neither will the map.")
    scene = BandScene(FilePixels(source), found, grid, scale, source, progress)
    scene.source, scene.files = source, files
    scene.request = {
        "bands": numbers,
        "scale": int(scale),
        "nodata": ranges,
        "untagged": list(map(int, untagged)),
    }
    return scene


def _as_in_product(grid: Grid, folder: str, progress: Progress) -> Grid:
    """The grid of a SNAP product, where the header of its band is off by over half a pixel."""
    true = dimap_grid(grid, folder)
    corner = Placement(grid).to_world(np.array([[grid.width, grid.height]], float))
    slip = float(np.abs(Placement(true).to_pixels(corner) - (grid.width, grid.height)).max())
    if not true.transform or slip <= 0.5:
        return grid
    progress.warn(
        f"The band's header places it up to {slip:.1f} pixels from where the product's .dim file "
        "does. The map follows the .dim file, and QGIS draws the band by its header. For both to "
        "agree, export the product from SNAP as GeoTIFF."
    )
    return true


def _tag(dataset: gdal.Dataset, number: int, untagged: Sequence[int]) -> float | None:
    return None if number in untagged else dataset.GetRasterBand(number).GetNoDataValue()


def _bands(
    dataset: gdal.Dataset, source: str, chosen: Sequence[int], progress: Progress
) -> list[Band]:
    every = range(1, dataset.RasterCount + 1)
    require_few_bands(len(chosen or every), "The selection" if chosen else source)
    if absent := [number for number in chosen if number not in every]:
        raise SarmixError(
            f"{source} has no band {absent[0]}: its bands are 1 to {len(every)}. Change BANDS."
        )
    names = band_names(dataset, source)
    roles = {number: dataset.GetRasterBand(number).GetColorInterpretation() for number in every}
    # GDAL makes a mask of an alpha band only if it is an integer, and the last of 2 or 4 bands.
    alphas = [n for n in every if roles[n] == gdal.GCI_AlphaBand and n not in chosen and n > 1]
    for number in alphas:
        progress.info(f"Band {number} is an alpha band. Where it is 0, there is no data.")
    product = product_hint(dataset, source)
    bands, units = [], []
    for number in chosen or [n for n in every if n not in alphas]:
        band, name = dataset.GetRasterBand(number), names[number - 1]
        _refuse_colours(band, source)
        unit = printable(band.GetUnitType() or band.GetMetadataItem("units") or "")
        flags = band.GetMaskFlags()
        masked = flags not in (gdal.GMF_ALL_VALID, gdal.GMF_NODATA) and not flags & gdal.GMF_ALPHA
        shared = flags & gdal.GMF_PER_DATASET
        gain, offset = band.GetScale() or 1.0, band.GetOffset() or 0.0
        if not math.isfinite(gain + offset):
            raise SarmixError(f"The scale or offset of {source} is no number. Export it again.")
        repeated = name and names.count(name) > 1
        bands.append(
            Band(
                number,
                f"{name} (band {number})" if repeated else name or f"Band {number}",
                np.dtype(gdal_array.GDALTypeCodeToNumericTypeCode(band.DataType)),
                gain,
                offset,
                masks=(*alphas, *([-1 if shared else -number] if masked else [])),
                quadrature=quadrature_of(name, names),
                hint=best_hint(name_hint(name, unit), product),
            )
        )
        units.append(unit)
    return radar_bands(bands, units, bool(chosen), source, progress)


def _refuse_colours(band: gdal.Band, source: str) -> None:
    table = band.GetColorTable()
    entries = map(table.GetColorEntry, range(table.GetCount())) if table else ()
    if any(len(set(entry[:3])) > 1 for entry in entries):
        raise SarmixError(
            f"{source} has a colour table, so it is a map or a picture and not backscatter. "
            "Choose the radar scene itself."
        )
