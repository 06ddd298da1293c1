"""The outputs of every algorithm that makes a map: the map, its confidence, model and accuracy."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from qgis.core import QgsProcessingOutputNumber

from ...core.assess.matching.matching import Match
from ...core.base.progress import Progress
from ...core.classmap.map_file import legend, read_map_areas, warn_of_empty_classes, with_shares
from ...core.jobs.mapping import announce_compiling, map_scene, map_with_picture
from ...core.mapping.dask_cluster import Cluster
from ...core.mapping.radar_picture import RadarPicture, read_picture
from ...core.mapping.request import MapRequest
from ...core.model.file import write_model
from ...core.model.model import Model
from ...core.model.records import to_json
from ...core.output.style import style_classes
from ...core.report.provenance import Provenance
from ...core.scene.scene import Scene
from ...core.truth.truth import Truth
from ..base import Run, SarmixAlgorithm, tr
from .accuracy_outputs import add_accuracy_outputs, stage_accuracy, write_accuracy
from .destinations import check_polygon_outputs, destination, required_destination, stage_outputs
from .output_kinds import add_file_output, add_raster_output
from .patch_outputs import (
    add_areas_output,
    add_min_area_input,
    add_polygons_output,
    cleaning_notes,
    read_min_area,
    write_patch_outputs,
)
from .settings import read_provenance
from .truth_inputs import read_truth


def add_map_outputs(algorithm: SarmixAlgorithm, title: str = "") -> None:
    """`title` is that of the map, and names its layer if it is temporary."""
    add_min_area_input(algorithm)
    add_raster_output(
        algorithm,
        "OUTPUT",
        title or tr("Map"),
        tr("A GeoTIFF of classes on the scene's grid, with its legend in a .qml file beside it."),
        optional=False,
    )
    add_raster_output(
        algorithm,
        "OUTPUT_CONFIDENCE",
        tr("Confidence"),
        tr("The probability, from 0 to 1, that the model gives to the class of each pixel."),
    )
    add_file_output(
        algorithm,
        "OUTPUT_MODEL",
        tr("Model"),
        tr(
            "The fitted classes, as a JSON file with which “Apply a model” maps other scenes. It "
            "is not a Processing model."
        ),
        tr("JSON files (*.json)"),
    )
    add_polygons_output(algorithm)
    add_areas_output(algorithm)
    algorithm.addOutput(QgsProcessingOutputNumber("CLASS_COUNT", tr("Number of classes")))
    add_accuracy_outputs(algorithm)


def prepare_map_outputs(run: Run, scene: Scene, question: str = "") -> Truth | None:
    """Call it before a fit, so that a bad output, truth or scheduler fails at once.

    `question` is that of the model to come.
    """
    stage_outputs(run)
    check_polygon_outputs(run, scene.grid.crs)
    truth = read_truth(run, scene, question)
    stage_accuracy(run, truth)
    scheduler = map_request(run).scheduler
    if scheduler:
        with Cluster(scheduler, run.progress):
            run.progress.info(tr("The Dask scheduler at {0} answers.").format(scheduler))
    run.job(announce_compiling, progress=run.progress)
    return truth


def map_request(run: Run, provenance: Provenance | None = None) -> MapRequest:
    return MapRequest(
        map=required_destination(run),
        confidence=destination(run, "OUTPUT_CONFIDENCE"),
        threads=run.integer("THREADS"),
        scheduler=run.text("SCHEDULER").strip(),
        min_area=read_min_area(run),
        min_pixels=run.integer("MIN_PIXELS"),
        provenance=to_json(provenance.fields()) if provenance else "",
    )


def mapping_share(run: Run, truth: Truth | None) -> float:
    """How much of the work on these outputs is the map itself."""
    return (0.8 if truth else 0.98) * (0.4 if destination(run, "OUTPUT_POLYGONS") else 1)


def write_map_outputs(
    run: Run,
    scene: Scene,
    model: Model,
    truth: Truth | None,
    *,
    provenance: Provenance | None = None,
    training: Truth | None = None,
    progress: Progress,
) -> Model:
    """Map the scene and write every output of this group. Gives the model with the map's shares.

    After it, `read_map_areas(required_destination(run))` gives the pixels and the true area of each
    class of the cleaned map, in the order of the model's classes. That reads no pixel.
    """
    split = mapping_share(run, truth)
    provenance = provenance or read_provenance(run, scene)
    request, mapping = map_request(run, provenance), progress.part(0, split)
    radar: RadarPicture | None
    if model.question and destination(run, "OUTPUT_REPORT"):
        model, radar = run.job(map_with_picture, scene, model, request, progress=mapping)
    else:
        model = run.job(map_scene, scene, model, request, progress=mapping)
        radar = report_picture(run, scene, progress.part(split, split))
    return finish_map_outputs(
        run,
        model,
        truth,
        provenance=provenance,
        training=training,
        radar=radar,
        progress=progress.part(split, 1),
    )


def report_picture(run: Run, scene: Scene, progress: Progress) -> RadarPicture | None:
    """The scene in colours, if a report is asked for."""
    wanted = destination(run, "OUTPUT_REPORT")
    return read_picture(scene, True, run.integer("THREADS"), progress) if wanted else None


def finish_map_outputs(
    run: Run,
    model: Model,
    truth: Truth | None,
    *,
    provenance: Provenance,
    training: Truth | None = None,
    radar: RadarPicture | None = None,
    progress: Progress,
) -> Model:
    """The outputs that follow once the map of `model` is written. Gives it the map's shares."""
    path, model_path = required_destination(run), destination(run, "OUTPUT_MODEL")
    counted = read_map_areas(path)
    model = with_shares(model, np.array(counted.pixels))
    if model_path:
        write_model(model_path, model)
    run.results["CLASS_COUNT"] = len(model.classes)
    # A model that was fitted on another scene may well have covers that this one lacks.
    if provenance.criteria or training:
        warn_of_empty_classes(model, progress, cleaned=read_min_area(run) > 0)
    split = 0.2 if destination(run, "OUTPUT_POLYGONS") else 1
    scoring = progress.part(0, split)
    noted = replace(model, notes=(*model.notes, *cleaning_notes(run, counted.unit)))
    assessment = write_accuracy(
        run,
        path,
        truth,
        model=noted,
        provenance=provenance,
        training=training,
        radar=radar,
        progress=scoring,
    )
    # The dock's matching leaves the naming to the user, so that legend and table agree.
    renames = run.choice("MATCH") != Match.AUTOMATIC_COMMONEST
    rows = legend(model, assessment.truth_names if assessment and renames else None)
    if rows != legend(model):
        style_classes(path, rows)
    write_patch_outputs(run, path, rows, progress.part(split, 1))
    for row in rows:
        progress.info(f"{row.value}: {row.label}")
    return model
