"""The outputs of an unsupervised fit: the sweep file and the table of criteria."""

from __future__ import annotations

from dataclasses import replace

from ...core.base.progress import Progress
from ...core.jobs.mapping import map_sweep
from ...core.report.provenance import Criteria
from ...core.scene.scene import Scene
from ...core.sweep.criteria_table import write_criteria
from ...core.sweep.origin import record_origin
from ...core.sweep.sweep import Sweep
from ...core.truth.truth import Truth
from ..base import Run, SarmixAlgorithm, tr
from .destinations import destination, vector_destination
from .map_outputs import (
    finish_map_outputs,
    map_request,
    mapping_share,
    report_picture,
    write_map_outputs,
)
from .output_kinds import add_raster_output, add_vector_output
from .settings import ORIGIN_KEY, read_provenance


def add_sweep_outputs(algorithm: SarmixAlgorithm) -> None:
    add_raster_output(
        algorithm,
        "OUTPUT_SWEEP",
        tr("Sweep"),
        tr(
            "One GeoTIFF with a band and a model for every K. The SARMix dock and “Pick a map from "
            "a sweep” make any of its maps without fitting again."
        ),
    )
    add_vector_output(
        algorithm,
        "OUTPUT_CRITERIA",
        tr("Criteria"),
        tr("A table of ICL and BIC for every K. Higher is better."),
    )


def write_sweep_outputs(
    run: Run, scene: Scene, sweep: Sweep, k: int, truth: Truth | None, progress: Progress
) -> None:
    """Write these outputs, and the map's for `k` classes."""
    if criteria := vector_destination(run, "OUTPUT_CRITERIA"):
        write_criteria(*criteria, sweep)
    sweep_path = destination(run, "OUTPUT_SWEEP")
    settings = read_provenance(run, scene)
    made = replace(settings, criteria=Criteria.of(sweep, k))
    if not sweep_path:
        model = sweep.solution(k).model
        write_map_outputs(run, scene, model, truth, provenance=made, progress=progress)
        return
    split = mapping_share(run, truth)
    origin = record_origin(scene)
    origin = origin and {**origin, ORIGIN_KEY: settings.fields()}
    arguments = scene, sweep, k, map_request(run, made), sweep_path, origin
    sweep = run.job(map_sweep, *arguments, progress=progress.part(0, split))
    model = sweep.solution(k).model
    radar = report_picture(run, scene, progress.part(split, split))
    finish_map_outputs(
        run, model, truth, provenance=made, radar=radar, progress=progress.part(split, 1)
    )
