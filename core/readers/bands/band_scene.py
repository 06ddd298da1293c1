"""Stored bands as a scene of intensities, whether they are in a file or in an array."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from dataclasses import replace

import numpy as np

from ...base.errors import SarmixError
from ...base.limits import MAX_BANDS
from ...base.progress import Progress
from ...grid.grid import Grid
from ...grid.tiles import Tile, Window
from ...scene.scene import BANDS, Borders, Scale, Scene
from ..borders.losses import report_coverage
from ..borders.nodata import read_stored
from ..borders.survey import Survey
from ..source.band import Band, NoData
from ..source.other_layers import is_backscatter, is_named_radar, is_off_diagonal
from ..source.pixels import Pixels
from .detection import detect_bands


class BandScene(Scene):
    kind = BANDS

    def __init__(
        self,
        pixels: Pixels,
        bands: Sequence[Band],
        grid: Grid,
        scale: Scale,
        name: str,
        progress: Progress,
        borders: Borders = Borders.DETECT,
    ) -> None:
        self._scale, self._borders = Scale(scale), Borders(borders)
        self.grid, self._pixels, self._stored, self._name = grid, pixels, tuple(bands), name
        try:
            with np.errstate(all="ignore"):
                survey = Survey(pixels, grid.size, self._borders, progress)
                found = detect_bands(*survey.without_borders(bands), self._scale, name, progress)
                self.bands = survey.without_edge_noise(found)
        except BaseException:
            pixels.close()
            raise
        self.channels = tuple(band.name for band in self.bands)
        self.scale = self.bands[0].scale

    def read(self, window: Window) -> Tile:
        return self.kept.read(window, self._read) if self.kept else self._read(window)

    def _read(self, window: Window) -> Tile:
        data = np.empty((len(self.bands), window.height, window.width), np.float32)
        missing = None
        size = self.grid.size
        with np.errstate(all="ignore"):
            stored = read_stored(self._pixels, self.bands, window, size)
            for band, plane, (numbers, holes) in zip(self.bands, data, stored):
                band.values(numbers, plane)
                band.to_intensity(plane)
                if holes is not None:
                    np.copyto(plane, np.float32(band.floor), where=holes)
                    missing = holes if missing is None else missing | holes
                band.bound(plane)
        if missing is None:
            return Tile(data, np.ones(data.shape[1:], bool))
        np.copyto(data, np.float32(1), where=missing)
        return Tile(data, ~missing)

    def variant(self, channels: Sequence[int], scale: Scale, progress: Progress) -> BandScene:
        """These channels alone, in this order. A scale other than DETECT replaces their own."""
        scene, bands = copy(self), tuple(self.bands[index] for index in channels)
        if scale != Scale.DETECT:
            stored = {band.number: band for band in self._stored}
            again = (self._pixels, [stored[band.number] for band in bands], self.grid)
            bands = BandScene(*again, scale, self._name, progress, self._borders).bands
        scene.bands, scene.scale, scene.kept = bands, bands[0].scale, None
        scene.channels = tuple(band.name for band in bands)
        if self.request:
            numbers = [band.number for band in bands]
            scene.request = {**self.request, "bands": numbers}
            scene.request["scale"] = int(scale) or self.request["scale"]
        return scene

    def restored(self, names: Sequence[str], progress: Progress) -> BandScene:
        """With just these bands, even those that their values left out. Itself if one is absent."""
        stored = {band.name: replace(band, chosen=True) for band in self._stored}
        if not stored.keys() >= set(names):
            return self
        again = (self._pixels, [stored[name] for name in names], self.grid, self._scale)
        return BandScene(*again, self._name, progress, self._borders)

    def report_gaps(self, progress: Progress) -> None:
        if len(self.bands) > 1:
            with np.errstate(all="ignore"):
                size = self.grid.size
                report_coverage(self._pixels, self.bands, size, progress)

    def close(self) -> None:
        self._pixels.close()


def require_few_bands(count: int, name: str) -> None:
    if count > MAX_BANDS:
        raise SarmixError(
            f"{name} has {count:,} bands, and SARMix reads at most {MAX_BANDS}. Choose some with "
            "BANDS."
        )


def radar_bands(
    bands: Sequence[Band], units: Sequence[str], chosen: bool, name: str, progress: Progress
) -> list[Band]:
    """Without those whose name says that they are no backscatter, unless they were `chosen`."""
    radar = any(is_named_radar(band.name) for band in bands)
    others = [b for b, unit in zip(bands, units) if not is_backscatter(b.name, unit, radar)]
    if len(others) == len(bands) and not chosen:
        raise SarmixError(
            f"{name} has no radar band, only {', '.join(band.name for band in bands)}. Choose a "
            "scene of backscatter, or name these bands in BANDS to use them anyway."
        )
    for band in others:
        if chosen and is_off_diagonal(band.name):
            raise SarmixError(
                f"{band.name} is an off-diagonal element of a matrix, not backscatter. Leave it "
                "out of BANDS, or use sarmix:polsar."
            )
        if chosen:
            progress.warn(f"{band.name} does not seem to be backscatter, but is used as asked.")
        else:
            progress.info(f"{band.name} is left out: it is not backscatter.")
    imaginary = {band.quadrature for band in bands}
    kept = (b for b in bands if (chosen or b not in others) and b.number not in imaginary)
    return [replace(band, chosen=chosen) for band in kept]


def with_nodata(band: Band, tag: float | None, shown: Sequence[NoData]) -> Band:
    """A tag is a stored number. QGIS compares a layer's own ranges after scale and offset."""
    ranges = [] if tag is None else [(tag, tag)]
    for low, high, number in shown:
        if number in (0, band.number):
            low, high = sorted((value - band.offset) / band.gain for value in (low, high))
            slack = 0.01 if band.dtype.kind in "iu" else 0
            ranges.append((low - slack, high + slack))
    if band.dtype in (np.float32, np.complex64):
        with np.errstate(over="ignore"):
            ranges = np.array(ranges, np.float32).tolist()
    return replace(band, nodata=tuple(NoData(low, high) for low, high in ranges if low <= high))
