"""Bringing the files of a scene onto one grid, and telling the user what that took."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ...base.errors import SarmixError
from ...base.progress import Progress
from ...base.words import listed
from ...grid.alignment import Alignment, is_placed
from ...grid.grid import Grid
from ...grid.resampling import lay
from ...scene.dates import polarisation
from ..source.band import Band
from ..source.joined import JoinedPixels, Part
from ..source.names import short_name
from ..source.pixels import FilePixels, Pixels
from .band_scene import BandScene
from .raster_file import RasterFile
from .resampled import has_speckle, share_with_data

_LEAST_SHARE = 0.1


def stack(
    files: Sequence[RasterFile], bands: Sequence[Band], grid: Grid, progress: Progress
) -> tuple[Pixels, list[Band]]:
    """The pixels of `bands` on `grid`, and those bands, masked where their file does not reach."""
    if len(files) == 1 and files[0].grid == grid:
        return FilePixels(files[0].source), list(bands)
    kept = {band.number: band for band in bands}
    numbers = {*kept, *(band.quadrature for band in bands)}
    used = [file for file in files if numbers.intersection(_numbers(file))]
    fits: dict[Grid, tuple[Alignment | None, float]] = {}
    parts = []
    for index, file in enumerate(used):
        progress.check()
        if file.grid not in fits:
            fits[file.grid] = _fit(grid, file, files[0].source)
        alignment, coverage = fits[file.grid]
        masked = {1 - n - file.first for band in file.bands for n in band.masks if n < 0}
        pixels = FilePixels(file.source, index, len(used))
        parts.append(Part(pixels, file.first, alignment, frozenset(masked)))
        coarser = alignment is not None and alignment.is_coarser()
        for number in kept.keys() & _numbers(file):
            # Repeated pixels look as smooth as an angle does, so it is judged on its own grid.
            if coarser and not kept[number].chosen:
                chosen = _is_radar(parts[-1], kept[number], file.grid, progress)
                kept[number] = replace(kept[number], chosen=chosen)
            if coverage < 1 and min(kept[number].masks, default=0) >= 0:
                kept[number] = replace(kept[number], masks=(*kept[number].masks, -number))
    further = [(file, *fits[file.grid]) for file in used if file.grid != files[0].grid]
    _report(further, grid, short_name(files[0].source), progress)
    return JoinedPixels(parts), list(kept.values())


def require_overlap(
    files: Sequence[RasterFile],
    pixels: Pixels,
    offered: Sequence[Band],
    scene: BandScene,
    progress: Progress,
) -> None:
    """Refuse a file that was left out because its frame lies on the scene, and its data hardly."""
    used = {band.number for band in scene.bands}
    for file in files[1:]:
        bands = [band for band in offered if band.number in _numbers(file)]
        if not bands or used.intersection(_numbers(file)) or file.grid == files[0].grid:
            continue
        theirs, ours = (
            share_with_data(pixels, each, scene.grid, progress) for each in (bands, scene.bands[:1])
        )
        if theirs <= _LEAST_SHARE * ours:
            raise SarmixError(
                f"The data of {file.source} does not overlap {files[0].source}, or too little to "
                "be judged. Take it out of MORE_INPUTS, or give it as INPUT and the other as "
                "MORE_INPUTS."
            )


def _is_radar(part: Part, band: Band, grid: Grid, progress: Progress) -> bool:
    if polarisation(band.name) or band.is_complex:
        return True
    return has_speckle(JoinedPixels([part._replace(alignment=None)]), band, grid, progress)


def _numbers(file: RasterFile) -> range:
    return range(file.first, file.first + len(file.labels))


def _fit(grid: Grid, file: RasterFile, first: str) -> tuple[Alignment | None, float]:
    """How a file lies on the grid, and the share of the grid that it covers."""
    alignment = lay(grid, file.grid, (first, file.source), ", or take it out of MORE_INPUTS")
    coverage = alignment.coverage() if alignment else 1
    if not coverage:
        raise SarmixError(
            f"{file.source} does not overlap {first}. MORE_INPUTS takes rasters of the same "
            "place: take it out, or check the CRS of both. Join neighbouring scenes into a mosaic."
        )
    return alignment, coverage


def _report(
    further: Sequence[tuple[RasterFile, Alignment | None, float]],
    grid: Grid,
    first: str,
    progress: Progress,
) -> None:
    moved = [file for file, alignment, _ in further if alignment]
    if moved:
        progress.info(f"Brought onto the grid of {first}, by nearest neighbour: {_names(moved)}.")
    if rough := [file for file in moved if file.grid.gcps or grid.gcps]:
        progress.warn(
            f"Control points lay {_names(rough)} on {first} only roughly, and worst in hills. "
            "For a true fit, correct the scenes for terrain first."
        )
    if loose := [file for file, *_ in further if is_placed(file.grid) != is_placed(grid)]:
        progress.warn(
            f"For want of a georeference, the size alone says that {_names(loose)} and {first} "
            "have the same pixels."
        )
    if unknown := [file for file in moved if bool(file.grid.crs) != bool(grid.crs)]:
        progress.warn(f"For want of a CRS, {_names(unknown)} and {first} are taken to share one.")
    partial = sorted((share, short_name(file.source)) for file, _, share in further if share < 1)
    if partial:
        shares = listed([f"{name} covers {min(share, 0.999):.1%}" for share, name in partial])
        tell = progress.warn if partial[0][0] < 0.9 else progress.info
        tell(f"Of {first}, {shares}. The rest is no data, since a pixel needs every band.")


def _names(files: Sequence[RasterFile]) -> str:
    return listed([short_name(file.source) for file in files])
