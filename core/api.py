"""The public functions of `sarmix.core`. docs/python.md shows them at work."""

from __future__ import annotations

import math
import os
import tempfile
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Union

import numpy as np

from .assess.allocation import EXPECTED_ACCURACY, STANDARD_ERROR, SampleSize
from .assess.assessment import Agreement, assess
from .assess.design import LABEL_FIELD, Design, Sampling, read_strata
from .assess.estimates import Estimates
from .assess.estimates import estimate_from_counts as estimate_from_counts
from .assess.matching.matching import Match
from .assess.sample_assessment import assess_sample
from .assess.sample_file import refuse_labelled, write_points
from .assess.sampling import Sample, draw
from .base.class_names import value_text
from .base.errors import SarmixError
from .base.limits import MIN_CHANGE
from .base.memory import memory_errors
from .base.progress import QUIET, SILENT, Progress
from .base.words import quoted
from .classmap import polygons
from .classmap.area_table import MappedClass
from .classmap.class_map import ClassMap, open_classes
from .classmap.raster_labels import any_labels
from .fit.options import Calibration, FitOptions
from .jobs import change, fitting, mapping, training, water
from .mapping.adapt import adapt_model, adapt_scene
from .mapping.pairing import pair_scenes
from .mapping.request import MapRequest
from .model import file as model_file
from .model.model import Model
from .output.staging import Staging
from .output.style import LegendRow
from .output.tables import POINT_DRIVERS, POLYGON_DRIVERS, vector_target
from .readers.elevation import with_terrain
from .readers.opening import open_any
from .readers.source.members import Source
from .scene.pair import PairScene
from .scene.scene import Borders, Scale, Scene
from .scene.terrain import TerrainScene
from .sweep.file import read_sweep
from .sweep.origin import record_origin
from .sweep.sweep import Sweep
from .truth.sources import file_labels, point_labels
from .truth.truth import Truth

File = Union[str, "os.PathLike[str]"]
Labels = Union[File, np.ndarray]
_explaining_memory = memory_errors(
    "Lower `threads` or the number of classes, use fewer bands, or close other programs."
)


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
    return open_any(source, bands, scale, borders, np.ravel(nodata).tolist(), matrix, progress)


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
    drawn = any_labels(labels, field, unlabelled, scene.grid, progress).with_disputes_noted(
        progress
    )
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
    with Staging(scene.files) as staging:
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
        return ClassMap.read(path, scene.grid, model)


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
    with open_classes(classes) as (raster, model):
        mask = bool(model and model.question)
        known = any_labels(truth, field, unlabelled, raster.grid, progress, mask)
        found = assess(raster, known, match, model=model, whole=False, progress=progress)
    if found.agreement is None:
        raise known.on_no_data()
    found.warn(progress)
    return found.agreement


@_explaining_memory
def measure_areas(classes: ClassMap | File, *, progress: Progress = QUIET) -> Areas:
    """The pixels and the area on the ground of each class of a map, or of any class raster."""
    with open_classes(classes) as (raster, model):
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
    file, layer, driver = vector_target(os.fspath(path), "polygons", POLYGON_DRIVERS)
    with Staging() as staging, open_classes(classes) as (raster, model):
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
    with open_classes(classes) as (raster, model):
        return draw(raster, wanted, seed, model=model, threads=threads, progress=progress)


@_explaining_memory
def write_sample(sample: Sample, path: File, *, progress: Progress = QUIET) -> None:
    """As points or a spreadsheet, by the ending of `path`. Labels there are never replaced."""
    file, layer, driver = vector_target(os.fspath(path), "points", POINT_DRIVERS)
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
    with open_classes(classes) as (raster, model):
        grid = raster.grid
        if (
            isinstance(sample, Sample)
            and not isinstance(truth, (str, type(None)))
            and len(truth) == len(sample.x)
        ):
            known = point_labels(sample.x, sample.y, truth, grid, progress)
            strata: Truth | None = point_labels(sample.x, sample.y, sample.stratum, grid, SILENT)
        elif isinstance(sample, (str, os.PathLike)) and isinstance(truth, str):
            known = any_labels(sample, truth, None, grid, progress)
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
    found.warn(progress)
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
    with Staging(scene.files) as staging, tempfile.TemporaryDirectory() as folder:
        request, staged = MapRequest(Path(folder) / "map.tif"), staging.stage(Path(path))
        mapping.map_sweep(scene, sweep, 0, request, staged, record_origin(scene), progress=progress)


def load_sweep(path: File) -> Sweep:
    return read_sweep(Path(path)).sweep


def _one_date(scene: Scene) -> Scene:
    if isinstance(scene, (PairScene, TerrainScene)):
        raise SarmixError("This takes a scene of `read_scene`, with no earlier date and no DEM.")
    return scene
