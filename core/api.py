"""The public functions of `sarmix.core`. docs/python.md shows them at work."""

from __future__ import annotations

import math
import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Union

import numpy as np
from osgeo import gdal

from .assess.allocation import EXPECTED_ACCURACY, STANDARD_ERROR, SampleSize
from .assess.assessment import Agreement, Assessment, assess
from .assess.design import LABEL_FIELD, Design, Sampling, read_strata
from .assess.estimates import Estimates
from .assess.estimates import estimate_from_counts as estimate_from_counts
from .assess.matching import Match
from .assess.sample_assessment import assess_sample
from .assess.sample_file import refuse_labelled, write_points
from .assess.sampling import Sample, draw
from .base.class_names import value_text
from .base.errors import SarmixError
from .base.gdal_calls import gdal_errors
from .base.gdal_files import split_layer
from .base.limits import MIN_CHANGE
from .base.memory import memory_errors
from .base.progress import QUIET, SILENT, Progress
from .base.words import quoted
from .classmap import polygons
from .classmap.area_table import MappedClass
from .classmap.class_raster import ClassRaster
from .classmap.map_file import read_map_model, stored_values
from .classmap.raster_labels import LabelRaster, is_raster, raster_labels
from .fit.options import Calibration, FitOptions
from .grid.grid import Grid
from .jobs import change, fitting, mapping, training, water
from .mapping.adapt import adapt_model, adapt_scene
from .mapping.pairing import pair_scenes
from .mapping.request import MapRequest
from .model import file as model_file
from .model.model import Model
from .output.geotiff import GeoTiffWriter
from .output.staging import Staging
from .output.style import LegendRow
from .output.tables import POINT_DRIVERS, POLYGON_DRIVERS
from .readers.bands.array import array_scene
from .readers.bands.band_scene import as_ranges
from .readers.bands.raster import open_scene
from .readers.elevation import with_terrain
from .readers.matrix.matrix_scene import is_matrix, open_matrix
from .readers.source.members import Source
from .scene.pair import PairScene
from .scene.scene import Borders, Scale, Scene
from .scene.terrain import TerrainScene
from .sweep.file import read_sweep
from .sweep.origin import record_origin
from .sweep.sweep import Sweep
from .truth.sources import array_labels, file_labels, mask_labels, point_labels
from .truth.truth import Truth

File = Union[str, "os.PathLike[str]"]
Labels = Union[File, np.ndarray]
_explaining_memory = memory_errors(
    "Lower `threads` or the number of classes, use fewer bands, or close other programs."
)


@dataclass(frozen=True, eq=False)
class ClassMap:
    """A map in memory."""

    values: np.ndarray
    """(rows, columns), with the `value` of each pixel's class in `model.classes`, or `nodata`."""
    nodata: int
    grid: Grid
    model: Model


@dataclass(frozen=True)
class Areas:
    classes: tuple[MappedClass, ...]
    """By rising value, each with its `value`, `name`, `colour`, `pixels` and `area`."""
    unit: str
    """Of the areas: "km²", or "pixels" where the map has no units."""


@_explaining_memory
def read_scene(
    source: File | Sequence[File] | np.ndarray,
    *,
    bands: Sequence[int] = (),
    scale: Scale = Scale.DETECT,
    borders: Borders = Borders.DETECT,
    nodata: float | Sequence[float] = (),
    matrix: bool = False,
    progress: Progress = QUIET,
) -> Scene:
    """A raster, a polarimetric matrix, or an array of (rows, columns) or (bands, rows, columns).

    A list of files is one scene, on the grid of the first. `bands` count from 1, through all of
    them. `nodata` adds to a file's own. `matrix` reads the source as `sarmix:polsar` does.
    """
    holes = np.ravel(nodata).tolist()
    if isinstance(source, np.ndarray):
        if matrix:
            raise SarmixError("`matrix` is for files. An array is read as bands.")
        if bands:
            raise SarmixError("`bands` is for files. Slice the array to choose its bands.")
        scene = array_scene(source, scale=scale, borders=borders, nodata=holes, progress=progress)
        scene.report_gaps(progress)
        return scene
    names = [source] if isinstance(source, (str, os.PathLike)) else list(source)
    if not names or not all(isinstance(name, (str, os.PathLike)) for name in names):
        raise SarmixError("`source` must be a path, a list of paths, or a NumPy array.")
    source = os.fspath(names[0])
    more = [Source(os.fspath(name), as_ranges(holes)) for name in names[1:]]
    if matrix or (not bands and is_matrix(source, [each.name for each in more])):
        if bands or holes or scale not in (Scale.DETECT, Scale.INTENSITY):
            raise SarmixError(f"{source} is a matrix, which takes no `bands`, `scale` or `nodata`.")
        return open_matrix(source, more=more, progress=progress)
    scene = open_scene(
        source,
        bands=bands,
        scale=scale,
        borders=borders,
        nodata=holes,
        more=more,
        progress=progress,
    )
    scene.report_gaps(progress)
    return scene


@_explaining_memory
def read_pair(
    later: Scene | File | Sequence[File] | np.ndarray,
    before: Scene | File | Sequence[File] | np.ndarray,
    *,
    progress: Progress = QUIET,
) -> Scene:
    """Two dates as one scene, on the grid of the later. Each is a scene, or what gives one."""
    now, then = (
        each if isinstance(each, Scene) else read_scene(each, progress=progress)
        for each in (later, before)
    )
    return pair_scenes(_one_date(now), _one_date(then), progress=progress)


@_explaining_memory
def read_terrain(scene: Scene, dem: File, *, progress: Progress = QUIET) -> Scene:
    """One date or a pair, with the slopes of an elevation model on any grid, for `fit_water`."""
    if isinstance(scene, TerrainScene):
        scene = scene.radar
    return with_terrain(scene, Source(os.fspath(dem)), progress)


@_explaining_memory
def fit_water(
    scene: Scene,
    *,
    calibration: Calibration = Calibration.DETECT,
    seed: int = 0,
    threads: int = 0,
    progress: Progress = QUIET,
) -> Model:
    """Open water. In a scene of `read_pair`, also what was flooded and what dried."""
    return water.fit_water(scene, Calibration(calibration), seed, threads, progress=progress)


@_explaining_memory
def fit_change(
    pair: Scene,
    *,
    min_change: float = MIN_CHANGE,
    seed: int = 0,
    threads: int = 0,
    progress: Progress = QUIET,
) -> Model:
    """What became darker or brighter, by `min_change` dB or more, in a scene of `read_pair`."""
    return change.fit_change(pair, float(min_change), seed, threads, progress=progress)


@_explaining_memory
def fit_sweep(
    scene: Scene, options: FitOptions | None = None, *, progress: Progress = QUIET
) -> Sweep:
    """An unsupervised model for every K of a range."""
    return fitting.fit_sweep(_one_date(scene), options or FitOptions(), progress=progress)


@_explaining_memory
def train_model(
    scene: Scene,
    labels: Labels,
    field: str = "class",
    options: FitOptions | None = None,
    *,
    texture: bool = False,
    unlabelled: Sequence[float] | None = None,
    progress: Progress = QUIET,
) -> Model:
    """A supervised model, from polygons, points, a class raster, or an array with 0 for unknown.

    `unlabelled` are the values of a raster that are no class. By default they are worked out.
    """
    drawn = _labels(labels, field, unlabelled, scene.grid, progress).with_disputes_noted(progress)
    return training.train(
        _one_date(scene), drawn, options or FitOptions(), texture, progress=progress
    )


@_explaining_memory
def write_map(
    scene: Scene,
    model: Model,
    path: File,
    *,
    confidence: File | None = None,
    min_area: float = 0,
    force: bool = False,
    threads: int = 0,
    scheduler: str = "",
    progress: Progress = QUIET,
) -> Model:
    """Stream a scene of any size to a styled GeoTIFF. Gives the model with the map's shares.

    A scene that is unlike all of the model's classes is refused, unless `force`. Patches under
    `min_area`, in m² or in pixels where the scene has no units, join a neighbour.
    """
    if not 0 <= min_area < math.inf:
        raise SarmixError(f"`min_area` is {min_area}. Give an area in m², or 0.")
    with _staging(scene) as staging:
        request = MapRequest(
            staging.stage(Path(path)),
            staging.stage(Path(confidence)) if confidence else None,
            threads,
            scheduler,
            min_area,
        )
        adapted = adapt_scene(
            scene, model, scale_chosen=True, force=force, progress=progress.part(0, 0.1)
        )
        with closing(adapted):
            model = adapt_model(adapted, model, force, progress.part(0, 0.1))
            return mapping.map_scene(adapted, model, request, progress=progress.part(0.1, 1))


@_explaining_memory
def make_map(
    scene: Scene,
    model: Model,
    *,
    min_area: float = 0,
    force: bool = False,
    threads: int = 0,
    progress: Progress = QUIET,
) -> ClassMap:
    """What `write_map` writes, as an array."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "map.tif"
        model = write_map(
            scene, model, path, min_area=min_area, force=force, threads=threads, progress=progress
        )
        with gdal_errors("Cannot read the map back from the temporary folder."):
            values = gdal.Open(str(path)).ReadAsArray()
    return ClassMap(values, int(stored_values(model)[0]), scene.grid, model)


@_explaining_memory
def assess_map(
    classes: ClassMap | File,
    truth: Labels,
    field: str = "class",
    *,
    match: Match = Match.AUTOMATIC,
    unlabelled: Sequence[float] | None = None,
    progress: Progress = QUIET,
) -> Agreement:
    """Score a map, or any class raster, against truth of the kinds that `train_model` takes."""
    with _class_raster(classes) as (raster, model):
        mask = bool(model and model.question)
        known = _labels(truth, field, unlabelled, raster.grid, progress, mask)
        found = assess(raster, known, match, model=model, whole=False, progress=progress)
    if found.agreement is None:
        raise known.on_no_data()
    _warn(found, known, progress)
    return found.agreement


@_explaining_memory
def measure_areas(classes: ClassMap | File, *, progress: Progress = QUIET) -> Areas:
    """The pixels and the area on the ground of each class of a map, or of any class raster."""
    with _class_raster(classes) as (raster, model):
        found = assess(raster, None, model=model, progress=progress)
    return Areas(found.classes, found.unit)


@_explaining_memory
def write_polygons(
    classes: ClassMap | File,
    path: File,
    *,
    values: float | Sequence[float] | None = None,
    progress: Progress = QUIET,
) -> None:
    """Each patch of a map, or of any class raster, as a styled polygon. `values` chooses classes.

    The ending of `path` gives the format. A GeoPackage keeps its other layers.
    """
    file, layer, driver = _vector_target(path, "polygons", POLYGON_DRIVERS)
    with Staging() as staging, _class_raster(classes) as (raster, model):
        staging.protect(raster.source)
        staged = staging.stage(file, layer)
        found = assess(raster, None, model=model, progress=progress.part(0, 0.1)).classes
        known = [each.value for each in found]
        wanted = known if values is None else np.ravel(values).tolist()
        if not wanted or not set(wanted) <= set(known):
            listed = quoted([value_text(value) for value in known], 10)
            raise SarmixError(f"`values` is {values}, but the map's classes are {listed}.")
        legend = [LegendRow(c.value, c.name, c.colour) for c in found if c.value in wanted]
        polygons.write_polygons(raster, legend, staged, driver, progress.part(0.1, 1))


@_explaining_memory
def draw_sample(
    classes: ClassMap | File,
    size: int = 0,
    *,
    standard_error: float = STANDARD_ERROR,
    expected_accuracy: float = EXPECTED_ACCURACY,
    seed: int = 0,
    threads: int = 0,
    progress: Progress = QUIET,
) -> Sample:
    """Random pixels of each class of a map, or of any class raster, in random order.

    With `size` 0, there are as many as give overall accuracy this `standard_error`, a fraction.
    """
    wanted = SampleSize(size, standard_error, expected_accuracy)
    with _class_raster(classes) as (raster, model):
        return draw(raster, wanted, seed, model=model, threads=threads, progress=progress)


@_explaining_memory
def write_sample(sample: Sample, path: File, *, progress: Progress = QUIET) -> None:
    """As points or a spreadsheet, by the ending of `path`. Labels there are never replaced."""
    file, layer, driver = _vector_target(path, "points", POINT_DRIVERS)
    with Staging() as staging:
        staged = staging.stage(file, layer)
        refuse_labelled(file, layer)
        write_points(sample, staged, driver, progress)


@_explaining_memory
def estimate_areas(
    classes: ClassMap | File,
    sample: Sample | File,
    truth: str | Sequence[object] | np.ndarray = LABEL_FIELD,
    *,
    design: Design = Design.STRATIFIED,
    match: Match = Match.AUTOMATIC,
    threads: int = 0,
    progress: Progress = QUIET,
) -> Estimates:
    """Each class's true area and the map's accuracies, with 95 % intervals, from random points.

    For a file, `truth` is its field of labels. For a `Sample` it has each point's label, or None.
    """
    if design not in (Design.SIMPLE, Design.STRATIFIED):
        raise SarmixError(
            "Only a random sample gives estimates. For other truth, use `assess_map`."
        )
    with _class_raster(classes) as (raster, model):
        grid = raster.grid
        if (
            isinstance(sample, Sample)
            and not isinstance(truth, (str, type(None)))
            and len(truth) == len(sample.x)
        ):
            known = point_labels(sample.x, sample.y, truth, grid, progress)
            strata: Truth | None = point_labels(sample.x, sample.y, sample.stratum, grid, SILENT)
        elif isinstance(sample, (str, os.PathLike)) and isinstance(truth, str):
            known = _labels(sample, truth, None, grid, progress)
            strata = read_strata(lambda field: file_labels(os.fspath(sample), field, grid, SILENT))
        else:
            raise SarmixError(
                "Give a file with the name of its field of labels, or a `Sample` with one label "
                "for each of its points."
            )
        sampling = Sampling(Design(design), strata)
        found = assess_sample(
            raster, known, sampling, match, model=model, threads=threads, progress=progress
        )
    if found.estimates is None:
        raise known.on_no_data()
    _warn(found, known, progress)
    return found.estimates


def save_model(model: Model, path: File) -> None:
    """As the JSON file that `sarmix:apply` takes."""
    with Staging() as staging:
        model_file.write_model(staging.stage(Path(path)), model)


def load_model(path: File) -> Model:
    return model_file.read_model(Path(path))


@_explaining_memory
def save_sweep(scene: Scene, sweep: Sweep, path: File, *, progress: Progress = QUIET) -> None:
    """As the GeoTIFF that the dock and `sarmix:pick` take. `scene` is the one that was fitted."""
    if scene.channels != sweep.solution().model.channels:
        raise SarmixError("The sweep is of a scene with other bands. Give the one that was fitted.")
    with _staging(scene) as staging, tempfile.TemporaryDirectory() as folder:
        request, staged = MapRequest(Path(folder) / "map.tif"), staging.stage(Path(path))
        mapping.map_sweep(scene, sweep, 0, request, staged, record_origin(scene), progress=progress)


def load_sweep(path: File) -> Sweep:
    return read_sweep(Path(path)).sweep


def _labels(
    labels: Labels,
    field: str,
    unlabelled: Sequence[float] | None,
    grid: Grid,
    progress: Progress,
    mask: bool = False,
) -> Truth:
    """`mask` says that they may be a mask of water or of change."""
    source = "" if isinstance(labels, np.ndarray) else os.fspath(labels)
    if source and is_raster(source):
        values = None if unlabelled is None else np.ravel(unlabelled).tolist()
        given = LabelRaster(source, Path(source).stem, unlabelled=values, mask=mask)
        return raster_labels(given, grid, progress)
    if unlabelled is not None:
        raise SarmixError("`unlabelled` is for a raster file. Leave it out for other labels.")
    if isinstance(labels, np.ndarray):
        return mask_labels(labels, grid, progress) if mask else array_labels(labels, grid)
    return file_labels(source, field, grid, progress)


def _warn(found: Assessment, truth: Truth, progress: Progress) -> None:
    for warning in found.warnings():
        if warning not in truth.said:  # Those were raised as it was read.
            progress.warn(warning)


def _vector_target(path: File, what: str, drivers: dict[str, str]) -> tuple[Path, str, str]:
    """The file, its layer if it is a GeoPackage, and its driver."""
    name, layer = split_layer(os.fspath(path))
    driver = drivers.get(Path(name).suffix.lower())
    if driver is None or (layer and (driver != "GPKG" or Path(layer).name != layer)):
        raise SarmixError(
            f"Cannot write {what} as {path}. End the name in .gpkg, .shp or .geojson. Only a "
            "GeoPackage takes a layer's name, which has no slash."
        )
    return Path(name), (layer or Path(name).stem) if driver == "GPKG" else "", driver


def _one_date(scene: Scene) -> Scene:
    if isinstance(scene, (PairScene, TerrainScene)):
        raise SarmixError("This takes a scene of `read_scene`, with no earlier date and no DEM.")
    return scene


def _staging(scene: Scene) -> Staging:
    staging = Staging()
    for file in scene.files:
        staging.protect(file)
    return staging


@contextmanager
def _class_raster(classes: ClassMap | File) -> Iterator[tuple[ClassRaster, Model | None]]:
    with tempfile.TemporaryDirectory() as folder:
        if isinstance(classes, ClassMap):
            path = Path(folder) / "map.tif"
            model: Model | None = classes.model
            _write_array(classes, path)
        else:
            path, model = Path(classes), read_map_model(Path(classes))
        with ClassRaster(path) as raster:
            yield raster, model


def _write_array(classes: ClassMap, path: Path) -> None:
    grid, values = classes.grid, classes.values
    with GeoTiffWriter(path, grid, values.dtype, bands=["Class"], nodata=classes.nodata) as writer:
        writer.write(grid.whole, values)
