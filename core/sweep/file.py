"""A sweep as one GeoTIFF: a band per K, and its models in the metadata. See docs/formats.md."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal

from ..base.errors import SarmixError
from ..base.gdal_calls import gdal_errors
from ..base.limits import MAX_K, MAX_MODEL_BYTES
from ..grid.grid import Grid
from ..grid.tiles import Window
from ..model.file import model_fields, model_of
from ..model.records import Damaged, Record, open_document, to_json
from ..output.geotiff import DOMAIN, GeoTiffWriter
from .sweep import Solution, Sweep

VERSION = 3
_KEY = "SWEEP"


@dataclass(frozen=True)
class SweepFile:
    """A sweep on disk. Each band holds the class values 1 to K, and 0 for no data."""

    path: str
    sweep: Sweep
    grid: Grid
    """Of the bands."""
    step: int = 1
    """Above 1, the bands are previews whose pixels are this many of the scene's across."""
    origin: dict[str, Any] = field(default_factory=dict)
    """How to open the scene again. Empty if it was no file."""

    @property
    def scene_files(self) -> list[str]:
        """Where the files of its scene lay, which no output may replace."""
        files = self.origin.get("files")
        return [file for file in files if isinstance(file, str)] if isinstance(files, list) else []

    def band(self, k: int = 0) -> int:
        """The number of the band with `k` classes, from 1 up. 0 takes the recommended K."""
        return self.sweep.solution(k).k - self.sweep.solutions[0].k + 1

    def read(self, k: int = 0, window: Window | None = None) -> np.ndarray:
        """uint8 (rows, columns): the map with `k` classes. 0 takes the recommended K."""
        advice = "Restore it from a copy, or make it again."
        with gdal_errors(f"The sweep {self.path} is damaged. {advice}"):
            dataset = _open(self.path)
            values = dataset.GetRasterBand(self.band(k)).ReadAsArray(*(window or self.grid.whole))
        if values.max() > self.sweep.solution(k).k:
            raise SarmixError(f"The sweep {self.path} holds a class that it should not. {advice}")
        return values


def sweep_writer(path: str | Path, sweep: Sweep, grid: Grid, threads: int = 0) -> GeoTiffWriter:
    """Write the bands into it, then call `describe_sweep`."""
    bands = [f"K = {solution.k}" for solution in sweep.solutions]
    return GeoTiffWriter(path, grid, np.uint8, bands=bands, nodata=0, threads=threads)


def describe_sweep(
    writer: GeoTiffWriter, sweep: Sweep, step: int = 1, origin: dict[str, Any] | None = None
) -> None:
    solutions = [{**vars(each), "model": model_fields(each.model)} for each in sweep.solutions]
    header = {"format": "sarmix-sweep", "version": VERSION, "step": step, "origin": origin or {}}
    text = to_json({**header, **vars(sweep), "solutions": solutions})
    _check_size(text, "The sweep")
    writer.set_metadata({_KEY: text}, DOMAIN)


def read_sweep(path: str | Path) -> SweepFile:
    """Read and check all but the pixels. This needs no numba."""
    with gdal_errors(f"Cannot read the sweep {path}. It is missing, damaged or no GeoTIFF."):
        dataset = _open(str(path))
        text = dataset.GetMetadataItem(_KEY, DOMAIN) or "null"
        grid = Grid.of(dataset)
    _check_size(text, str(path))
    with open_document(text, "sweep", VERSION, str(path)) as record:
        sweep = _sweep_of(record)
        if dataset.RasterCount != len(sweep.solutions):
            raise Damaged(f"it has {dataset.RasterCount} bands for {len(sweep.solutions)} maps")
        if dataset.GetRasterBand(1).DataType != gdal.GDT_Byte:
            raise Damaged("its bands are not bytes")
        step = record.integer("step", 1)
        return SweepFile(str(path), sweep, grid, step, record.record("origin").fields)


def _open(path: str) -> gdal.Dataset:
    return gdal.OpenEx(path, gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR, ["GTiff"])


def _check_size(text: str, name: str) -> None:
    if len(text) > MAX_MODEL_BYTES:
        raise SarmixError(
            f"{name} holds {len(text) / 2**20:.0f} MiB of models, and may hold "
            f"{MAX_MODEL_BYTES // 2**20}. Classify with a narrower range of K or fewer bands."
        )


def _sweep_of(record: Record) -> Sweep:
    solutions = tuple(
        Solution(
            each.integer("k", 1, MAX_K),
            each.number("icl"),
            each.number("bic"),
            model_of(each.record("model")),
        )
        for each in record.records("solutions")
    )
    ks = [solution.k for solution in solutions]
    if not ks or ks != list(range(ks[0], ks[0] + len(ks))):
        raise Damaged("its solutions are not a rising range of K")
    for solution in solutions:
        if [each.value for each in solution.model.classes] != list(range(1, solution.k + 1)):
            raise Damaged(f"the classes of K = {solution.k} are not 1 to {solution.k}")
    recommended = record.integer("recommended", ks[0], ks[-1])
    return Sweep(solutions, recommended, record.text("reason"), record.flag("sampled"))
