"""One raster file, or several, as a scene of intensities."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace

from ...base.errors import SarmixError
from ...base.progress import QUIET, SILENT, Progress
from ...base.words import listed
from ...grid.alignment import is_placed
from ...scene.scene import Borders, Scale
from ..source.band import Band, NoData, as_ranges
from ..source.channel_names import distinct, scene_names
from ..source.members import Source, members_of
from ..source.names import quadrature_of, short_name
from .band_scene import BandScene, radar_bands, require_few_bands
from .raster_file import RasterFile, read_header
from .stacking import require_overlap, stack


def open_scene(
    source: str | os.PathLike[str],
    *,
    bands: Sequence[int] = (),
    scale: Scale = Scale.DETECT,
    borders: Borders = Borders.DETECT,
    nodata: Sequence[float | NoData] = (),
    untagged: Sequence[int] = (),
    crs: str = "",
    more: Sequence[Source] = (),
    progress: Progress = QUIET,
) -> BandScene:
    """The radar bands of anything that GDAL opens. `progress` hears what was detected, and why.

    `nodata`, `untagged` and `crs` are as in `Source`. The rasters in `more` are brought onto the
    grid of `source`. `bands` count from 1, through all files.
    """
    given = Source(os.fspath(source), as_ranges(nodata), untagged, crs).located()
    more = [each.located() for each in more]
    numbers = list(dict.fromkeys(map(int, bands)))
    require_few_bands(len(numbers), "The selection")
    files: list[RasterFile] = []
    members = members_of([given, *more], progress)
    for member in members:
        progress.check()
        first = files[-1].first + len(files[-1].labels) if files else 1
        files.append(read_header(member, first, numbers, progress))
    name = f"The scene of {given.name} and MORE_INPUTS" if more else given.name
    found, grid = _bands(files, numbers, name, progress), files[0].grid
    if members[0].grid:
        grid = grid.north_up()
    if not is_placed(grid):
        progress.info("The scene has no geotransform or control points, so neither will the map.")
    pixels, found = stack(files, found, grid, progress)
    scene = BandScene(pixels, found, grid, scale, name, progress, borders)
    try:
        require_overlap(files, pixels, found, scene, progress)
    except BaseException:
        scene.close()
        raise
    scene.source = given.name
    scene.files = tuple(dict.fromkeys(path for file in files for path in file.files))
    scene.request = {
        "bands": numbers,
        "scale": int(scale),
        "borders": int(borders),
        **given.request(more),
    }
    return scene


def every_band(sources: Sequence[str]) -> list[str]:
    """The names of all that `bands` of `open_scene` can choose from, backscatter or not."""
    members = members_of(list(map(Source, sources)), SILENT)
    labels = [label for member in members for label in read_header(member, 1, (), SILENT).labels]
    return distinct(scene_names(labels))


def _bands(
    files: Sequence[RasterFile], chosen: Sequence[int], name: str, progress: Progress
) -> list[Band]:
    """The radar bands of all files, under their names in the scene."""
    names = scene_names([label for file in files for label in file.labels])
    if absent := [number for number in chosen if not 0 < number <= len(names)]:
        raise SarmixError(
            f"{name} has no band {absent[0]}: its bands are 1 to {len(names)}. Change BANDS."
        )
    if len(files) > 1:
        _report_numbers(files, progress)
    shown = distinct(names)
    stored = {b.number: (b, unit) for file in files for b, unit in zip(file.bands, file.units)}
    bands, units = [], []
    for number in chosen or stored:
        band, unit = stored[number]
        twin = quadrature_of(names[number - 1], names)
        bands.append(replace(band, name=shown[number - 1], quadrature=twin))
        units.append(unit)
    bands = radar_bands(bands, units, bool(chosen), name, progress)
    _refuse_colours(files, bands)
    require_few_bands(len(bands), name)
    return bands


def _report_numbers(files: Sequence[RasterFile], progress: Progress) -> None:
    numbers = []
    for file in files:
        last = file.first + len(file.labels) - 1
        span = f"{file.first} to {last}" if last > file.first else f"{last}"
        numbers.append(f"{span} in {short_name(file.source)}")
    progress.info(f"The scene is {len(files)} rasters. Its bands are {listed(numbers, 8)}.")
    if unused := [short_name(file.source) for file in files if not file.bands]:
        progress.warn(f"BANDS counts through all files, and takes nothing of {listed(unused)}.")


def _refuse_colours(files: Sequence[RasterFile], bands: Sequence[Band]) -> None:
    numbers = {band.number for band in bands}
    for file in files:
        if numbers.intersection(file.pictures):
            raise SarmixError(
                f"{file.source} has a colour table, so it is a map or a picture and not "
                "backscatter. Choose the radar scene itself."
            )
