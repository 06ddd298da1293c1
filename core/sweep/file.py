"""A sweep as one GeoTIFF: a band per K, and its models in the metadata. See docs/formats.md."""

from __future__ import annotations

import json
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal

from ..base.errors import SarmixError
from ..base.gdal_calls import close_dataset, gdal_errors
from ..base.limits import MAX_K, MAX_MODEL_BYTES
from ..classmap.map_file import legend
from ..grid.grid import Grid
from ..grid.tiles import Window
from ..model.file import model_fields, model_of
from ..model.grouping import Group, apply_groups, complete_groups, edits_of, groups_of
from ..model.records import Damaged, Record, open_document, to_json
from ..output.geotiff import DOMAIN, GeoTiffWriter, check_written, writing
from ..output.style import write_class_style
from .sweep import Solution, Sweep

VERSION = 3
NAMED_VERSION = 4
"""Of a sweep with named classes, whose names an earlier reader would drop without a word."""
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
    groups: dict[int, tuple[Group, ...]] = field(default_factory=dict)
    """By K, the names, colours and merges that were saved with it. No band shows them."""
    chosen: int = 0
    """The K that was chosen as those were saved, or 0."""

    @property
    def default_k(self) -> int:
        return self.chosen or self.sweep.recommended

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
        return self._read([self.sweep.solution(k).k], window or self.grid.whole)[0]

    def read_all(self, window: Window) -> list[np.ndarray]:
        """uint8 (rows, columns), for each K in rising order."""
        return self._read([each.k for each in self.sweep.solutions], window)

    def _read(self, ks: Sequence[int], window: Window) -> list[np.ndarray]:
        advice = "Restore it from a copy, or make it again."
        with gdal_errors(f"The sweep {self.path} is damaged. {advice}"):
            dataset = _open(self.path)
            bands = [dataset.GetRasterBand(self.band(k)).ReadAsArray(*window) for k in ks]
        if any(values.max() > k for k, values in zip(ks, bands)):
            raise SarmixError(f"The sweep {self.path} holds a class that it should not. {advice}")
        return bands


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
    with open_document(text, "sweep", NAMED_VERSION, str(path)) as record:
        sweep = _sweep_of(record)
        if dataset.RasterCount != len(sweep.solutions):
            raise Damaged(f"it has {dataset.RasterCount} bands for {len(sweep.solutions)} maps")
        if dataset.GetRasterBand(1).DataType != gdal.GDT_Byte:
            raise Damaged("its bands are not bytes")
        step = record.integer("step", 1)
        origin = record.record("origin").fields
        return SweepFile(str(path), sweep, grid, step, origin, *_names_of(record, sweep))


def copy_sweep(
    file: SweepFile, path: Path, groups: Mapping[int, Sequence[Group]], chosen: int
) -> None:
    """The same sweep at a staged `path`, with these `groups` for each K in place of its own."""
    models = {k: file.sweep.solution(k).model for k in sorted(groups)}
    edits = {k: edits_of(complete_groups(model, groups[k])) for k, model in models.items()}
    named = [{"k": k, "groups": list(map(vars, each))} for k, each in edits.items() if each]
    with gdal_errors(f"Cannot read the sweep {file.path}."):
        fields = json.loads(_open(file.path).GetMetadataItem(_KEY, DOMAIN))
    fields = {key: value for key, value in fields.items() if key not in ("named", "chosen")}
    if named:
        fields.update(version=NAMED_VERSION, named=named, chosen=file.sweep.solution(chosen).k)
    else:
        fields["version"] = min(fields["version"], VERSION)
    _check_size(text := to_json(fields), "The sweep")
    shutil.copyfile(file.path, path)
    with writing(path):
        dataset = gdal.Open(str(path), gdal.GA_Update)
        if dataset.GetMetadataItem(_KEY, DOMAIN) != text:
            dataset.SetMetadataItem(_KEY, text, DOMAIN)
        close_dataset(dataset)
        dataset = None
    check_written(path)
    # Without a style, QGIS would draw three of the bands as a black colour picture.
    model, own = file.sweep.solution(chosen).model, edits.get(chosen, ())
    merged = zip(legend(apply_groups(model, own)), complete_groups(model, own))
    rows = [row._replace(value=value) for row, group in merged for value in group.classes]
    write_class_style(path, rows, file.band(chosen))


def _names_of(record: Record, sweep: Sweep) -> tuple[dict[int, tuple[Group, ...]], int]:
    """The `groups` and the `chosen` of a `SweepFile`."""
    if record.integer("version", 1) < NAMED_VERSION:
        return {}, 0
    ks = sweep.solutions[0].k, sweep.solutions[-1].k
    groups = {each.integer("k", *ks): groups_of(each) for each in record.records("named")}
    for k, own in groups.items():
        try:
            complete_groups(sweep.solution(k).model, own)
        except SarmixError as error:
            raise Damaged(f"the names of K = {k} do not fit its classes") from error
    return groups, record.integer("chosen", *ks)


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
