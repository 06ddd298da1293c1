"""The parameters that say which radar pixels to read, and reading them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from qgis.core import QgsProcessingParameterBand, QgsProcessingParameterEnum

from ...core.base.errors import SarmixError
from ...core.base.progress import Progress
from ...core.readers.bands.raster import open_scene
from ...core.readers.last_scene import LastScene
from ...core.readers.matrix.files import find_matrix, has_polarisations
from ...core.readers.matrix.matrix_scene import is_matrix, open_matrix
from ...core.readers.source.datasets import locate, open_dataset
from ...core.readers.source.members import Source
from ...core.readers.source.names import band_names
from ...core.scene.diagonal import DiagonalScene
from ...core.scene.scene import Borders, Scale, Scene
from ..base import Run, SarmixAlgorithm, tr
from .area_inputs import add_area_inputs, read_area
from .raster_sources import SceneParameter, add_more_inputs, input_source, more_sources

_LAST = LastScene()


class Reading(NamedTuple):
    """How to read the files of a scene. The first two are as in `read_scene`."""

    accept: str
    channels: Sequence[str]
    bands: Sequence[int]
    scale: Scale


def scale_names() -> list[str]:
    return [tr("Detect"), tr("Amplitude"), tr("Intensity"), tr("Decibel")]


def add_scene_inputs(
    algorithm: SarmixAlgorithm, optional: bool = False, matrix: bool = False
) -> None:
    """Declare the scene and its area. A matrix has no BANDS, SCALE or BORDERS."""
    if matrix:
        title = tr("Polarimetric matrix")
        help_text = tr(
            "A T3, C3 or C2 matrix: a raster with named bands, the file of any one element, such "
            "as T11.bin, the complex file of any one polarisation, or a NISAR product."
        )
        more_help = tr(
            "The complex files of the other polarisations, where their names or folders differ."
        )
    else:
        title = tr("Radar scene")
        help_text = tr("One or more bands of amplitude, intensity, decibels or complex values.")
        more_help = tr(
            "Further rasters of the same place: other polarisations or dates. They are brought "
            "onto the grid of the radar scene, each with its own scale and no-data."
        )
    algorithm.add(SceneParameter("INPUT", title, optional=optional), help_text)
    add_more_inputs(algorithm, tr("More files of the scene"), more_help)
    if not matrix:
        algorithm.add(
            QgsProcessingParameterBand(
                "BANDS", tr("Bands"), None, "INPUT", optional=True, allowMultiple=True
            ),
            tr(
                "By default every radar band. Angles, masks and elevation are left out. The "
                "numbers run on through the further files."
            ),
            advanced=True,
        )
        scales = scale_names()
        algorithm.add(
            QgsProcessingParameterEnum("SCALE", tr("Scale of the values"), scales, defaultValue=0),
            tr("The log says what was detected, and why. Complex values are known by their type."),
            advanced=True,
        )
        ways = [tr("Detect"), tr("Leave out every area of zeros"), tr("Keep as data")]
        algorithm.add(
            QgsProcessingParameterEnum(
                "BORDERS", tr("Untagged borders"), ways, defaultValue=0, optional=True
            ),
            tr(
                "By default, fill values and noise along the edge become no data, and water that "
                "is clipped to zero stays data. Change it if the log has taken one for the other."
            ),
            advanced=True,
        )
    add_area_inputs(algorithm)


def adopt_scene(run: Run, scene: Scene) -> Scene:
    """Keep outputs from replacing the scene's files, and close them when the run ends."""
    run.cleanup.callback(scene.close)
    for file in scene.files:
        run.staging.protect(file)
    return scene


def moved_files(run: Run) -> tuple[str, list[str]]:
    """INPUT and MORE_INPUTS, where they say that a sweep's scene now lies. Empty if not given."""
    source = input_source(run).name if run.is_given("INPUT") else ""
    return source, [each.name for each in more_sources(run)]


def read_scene(
    run: Run, accept: str = "bands", channels: Sequence[str] = (), often: bool = False
) -> Scene:
    """The scene that the parameters name. `accept` is "bands", "matrix" or "any".

    `channels` are the bands that a model will look for. `often` says that the next run is likely
    to read the same scene.
    """
    first, more = input_source(run), more_sources(run)
    bands, scale = ([], 0) if accept == "matrix" else (chosen_bands(run), run.choice("SCALE"))
    reading = Reading(accept, channels, bands, Scale(scale))

    def open_anew(progress: Progress) -> Scene:
        scene = open_sources(run, first, more, reading, progress)
        run.cleanup.callback(scene.close)
        if not channels:  # a model may not need the bands that have gaps
            scene.report_gaps(progress)
        return scene

    if not often:
        return read_area(run, adopt_scene(run, open_anew(run.progress)))
    request = repr(
        (
            [locate(each.name) for each in (first, *more)],
            first,
            more,
            reading,
            run.choice("BORDERS"),
        )
    )
    return read_area(run, adopt_scene(run, _LAST.open(request, open_anew, run.progress)))


def open_sources(
    run: Run, first: Source, more: Sequence[Source], reading: Reading, progress: Progress
) -> Scene:
    """The whole scene in these files."""
    if any(source.nodata for source in (first, *more)):
        progress.info(tr("The no-data values in the layer's properties are left out too."))
    source, others = first.name, [each.name for each in more]
    accept, channels, bands, scale = reading
    common: dict[str, Any] = {**first._asdict(), "more": more, "progress": progress}
    del common["name"]
    if accept == "matrix":
        return open_matrix(source, **common)
    whole = not bands or (not more and len(set(bands)) == len(_own_names(source)) > 3)
    as_matrix = whole and (accept == "any" or not more) and is_matrix(source, others)
    if as_matrix and (accept == "any" or not _as_bands(source, channels)):
        if scale not in (Scale.DETECT, Scale.INTENSITY):
            progress.warn(tr("SCALE is ignored: a matrix always holds powers."))
        matrix = open_matrix(source, **common)
        return matrix if accept == "any" else _diagonal(matrix, progress)
    borders = Borders(run.choice("BORDERS"))
    return open_scene(source, bands=bands, scale=scale, borders=borders, **common)


def _as_bands(source: str, channels: Sequence[str]) -> bool:
    """Whether a matrix's own bands serve better than the diagonal of its T3."""
    if has_polarisations(source):
        return True
    return (
        bool(channels)
        and set(channels) <= set(_own_names(source))
        and find_matrix(source).kind == "C3"
    )


def _own_names(source: str) -> list[str]:
    try:
        return band_names(open_dataset(source), source)
    except SarmixError:
        return []


def chosen_bands(run: Run, key: str = "BANDS") -> list[int]:
    if not run.is_given(key):
        return []
    given = run.parameters[key]
    # From the command line, QGIS would read "1,2" as the one band 0.
    items = given.replace(";", ",").split(",") if isinstance(given, str) else given
    if not isinstance(items, list):
        return list(run.algorithm.parameterAsInts(run.parameters, key, run.context))
    try:
        return [int(item) for item in items]
    except (TypeError, ValueError):
        raise SarmixError(tr("{} must be band numbers, counted from 1.").format(key)) from None


def _diagonal(matrix: Scene, progress: Progress) -> Scene:
    scene = DiagonalScene(matrix)
    progress.info(
        tr(
            "Only the matrix's diagonal is used: {}. To use its phase too, run sarmix:polsar."
        ).format(", ".join(scene.channels))
    )
    return scene
