"""The radar picture of a report, for the algorithms that do not otherwise read the scene."""

from __future__ import annotations

from ...core.base.errors import SarmixError
from ...core.base.progress import SILENT, Progress
from ...core.grid.alignment import align, is_placed
from ...core.grid.grid import Grid
from ...core.mapping.radar_picture import RadarPicture, read_picture
from ...core.report.provenance import Provenance
from ...core.scene.pair import AlignedScene
from ...core.scene.scene import Scale
from ...core.sweep.file import SweepFile
from ...core.sweep.origin import open_origin
from ..base import Run, tr
from .destinations import destination
from .raster_sources import input_source, more_sources
from .scene_inputs import Reading, adopt_scene, moved_files, open_sources
from .settings import input_name


def picture_of_sweep(run: Run, file: SweepFile, progress: Progress) -> RadarPicture | None:
    """None if no report is asked for. A scene that has gone costs the picture, not the report."""
    if not destination(run, "OUTPUT_REPORT"):
        return None
    source, more = moved_files(run)
    try:
        scene = adopt_scene(run, open_origin(file, source, SILENT, more))
        return read_picture(scene, True, 0, progress)
    except SarmixError as error:
        gone = tr("The sweep's scene has moved or changed. If it has moved, give it as INPUT.")
        progress.warn(tr("The report has no radar picture. {}").format(error if source else gone))
        return None


def picture_of_map(
    run: Run, grid: Grid, made: Provenance, colours: bool, progress: Progress
) -> RadarPicture | None:
    """INPUT on the map's `grid`. None if it is not given, or if no report is asked for."""
    if not destination(run, "OUTPUT_REPORT"):
        return None
    if not run.is_given("INPUT"):
        progress.info(tr("To have the radar picture in the report, give the scene as INPUT."))
        return None
    same = made.scene == input_name(run)
    reading = Reading("any", (), made.bands if same else (), Scale(made.scale if same else 0))
    scene = open_sources(run, input_source(run), more_sources(run), reading, SILENT)
    alignment = align(grid, adopt_scene(run, scene).grid)
    # With no georeference, only its size tells that a map is of this scene.
    unplaced = not is_placed(grid) and not is_placed(scene.grid)
    if alignment and (unplaced or not alignment.coverage()):
        raise SarmixError(tr("INPUT does not lie under the map. Give the map's scene, or none."))
    return read_picture(
        AlignedScene(scene, alignment) if alignment else scene, colours, 0, progress
    )
