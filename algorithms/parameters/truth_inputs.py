"""The parameters that name ground truth or training data, and reading the layer that they name."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingParameterCrs,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
    QgsProcessingUtils,
    QgsRasterLayer,
    QgsVectorLayer,
)

from ...core.assess.design import LABEL_FIELD, Design, Sampling, read_strata, require_points
from ...core.assess.matching.matching import Match
from ...core.assess.matching.meanings import read_meanings
from ...core.base.errors import SarmixError
from ...core.base.progress import SILENT
from ...core.base.words import name_key
from ...core.classmap.raster_labels import is_raster
from ...core.grid.grid import Grid
from ...core.scene.scene import Scene
from ...core.truth.truth import Truth
from ..base import Run, SarmixAlgorithm, tr
from .labels.features import LabelledLayer
from .labels.files import LayerFile, is_text_table
from .labels.rasters import read_label_raster


class _LabelsParameter(QgsProcessingParameterFeatureSource):
    def checkValueIsAcceptable(self, value: object, context: QgsProcessingContext = None) -> bool:
        return exists(value, context) or super().checkValueIsAcceptable(value, context)


class _RasterParameter(QgsProcessingParameterRasterLayer):
    def checkValueIsAcceptable(self, value: object, context: QgsProcessingContext = None) -> bool:
        return exists(value, context) or super().checkValueIsAcceptable(value, context)


def exists(value: object, context: QgsProcessingContext | None) -> bool:
    """Whether it is a file or a layer. QGIS calls one that is not of its kind “not found”."""
    if isinstance(value, (QgsRasterLayer, QgsVectorLayer)):
        return True
    if not isinstance(value, str) or not value:
        return False
    if context is not None and QgsProcessingUtils.mapLayerFromString(value, context, False):
        return True
    return LayerFile.named(value) is not None


def add_label_inputs(
    algorithm: SarmixAlgorithm, name: str, title: str, help_text: str, advanced: bool = False
) -> None:
    """Declare the layer `name`, and `name`_FIELD, _RASTER, _NODATA, _CRS and _ENCODING."""
    kinds = [QgsProcessing.SourceType.TypeVector]  # Tables and geometry collections too.
    algorithm.add(_LabelsParameter(name, title, kinds, optional=True), help_text, advanced)
    algorithm.add(
        QgsProcessingParameterField(
            f"{name}_FIELD",
            tr("{}: class field").format(title),
            parentLayerParameterName=name,
            optional=True,
        ),
        tr(
            "The field that holds each feature's class, as a number or as text. Leave it empty if "
            "each folder or layer of the file is a class."
        ),
        advanced,
    )
    algorithm.add(
        _RasterParameter(f"{name}_RASTER", tr("{} as a raster").format(title), optional=True),
        tr(
            "In place of polygons or points: one band of whole numbers, on any grid. Its legend "
            "or its category names give the classes' names."
        ),
        advanced,
    )
    algorithm.add(
        QgsProcessingParameterString(
            f"{name}_NODATA", tr("{}: unlabelled values").format(title), optional=True
        ),
        tr(
            "The raster's values, beyond its no-data, that are no class: 0, 255, say, or none. By "
            "default they are worked out, and the log names them."
        ),
        advanced=True,
    )
    algorithm.add(
        QgsProcessingParameterCrs(
            f"{name}_CRS", tr("{}: CRS, if missing or wrong").format(title), optional=True
        ),
        tr(
            "For a CSV file, or a Shapefile with no .prj. By default, columns named longitude and "
            "latitude are WGS 84, and other coordinates are in the raster's CRS."
        ),
        advanced=True,
    )
    algorithm.add(
        QgsProcessingParameterString(
            f"{name}_ENCODING", tr("{}: encoding, if not UTF-8").format(title), optional=True
        ),
        tr("For a CSV file, or a Shapefile with no .cpg: windows-1251 or Shift_JIS, say."),
        advanced=True,
    )


def add_truth_inputs(algorithm: SarmixAlgorithm, optional: bool = True) -> None:
    add_label_inputs(
        algorithm,
        "TRUTH",
        tr("Ground truth"),
        tr(
            "Polygons or points of known class, in any CRS, or a CSV file of them. They only "
            "score the map, and never change it."
        ),
    )
    modes = [
        tr("Automatic"),
        tr("By value or name"),
        tr("Best one to one"),
        tr("Each class to its commonest truth"),
        tr("Automatic, by commonest truth if there are more classes"),
    ]
    algorithm.add(
        QgsProcessingParameterEnum("MATCH", tr("Match classes to truth"), modes, defaultValue=0),
        tr(
            "Automatic goes by meaning for a map of water or of change, and by value for a "
            "supervised SARMix map. In any other, a class with a name of the truth stands for that "
            "truth, and the rest are paired one to one. The commonest truth lets several classes "
            "stand for one, which flatters the score."
        ),
        advanced=optional,
    )


def add_design_input(algorithm: SarmixAlgorithm) -> None:
    designs = [
        tr("Not at random"),
        tr("Simple random or systematic points"),
        tr("Random points, stratified by the map's classes"),
    ]
    algorithm.add(
        QgsProcessingParameterEnum(
            "DESIGN", tr("How the truth was sampled"), designs, defaultValue=0, optional=True
        ),
        tr(
            "Random points give each class's true area and the accuracies with 95 % confidence "
            "intervals. A sample from SARMix is stratified. Polygons, and points that someone "
            "picked, are not random."
        ),
    )


def read_design(run: Run, truth: Truth) -> Sampling | None:
    """DESIGN, with the strata that TRUTH states. None if it is no random sample."""
    design = Design(run.choice("DESIGN"))
    if design:
        require_points(truth)
    elif truth.outlined or name_key(truth.field) != LABEL_FIELD:
        return None
    layer = LabelledLayer(replace(run, progress=SILENT), "TRUTH")
    strata = read_strata(lambda field: layer.read(field, truth.grid))
    if strata and not design:
        message = tr(
            "“{}” seems to be a stratified sample, whose plain counts give rare classes too much "
            "weight. For fair scores, and areas with intervals, set DESIGN to stratified."
        )
        run.progress.warn(message.format(truth.name))
    return Sampling(design, strata) if design else None


def choice_fault(parameters: Mapping[str, Any], name: str, required: bool) -> str:
    """What is wrong, if both or neither of `name` and `name`_RASTER are given."""
    given = [each for each in (name, f"{name}_RASTER") if _is_given(parameters.get(each))]
    if len(given) == 2:
        return tr("Both {0} and {0}_RASTER are set. Clear one of them.").format(name)
    if required and not given:
        message = tr("Set {0} to polygons or points of known class, or {0}_RASTER to a raster.")
        return message.format(name)
    return ""


def _is_given(value: object) -> bool:
    """An empty layer is false, and so is QGIS's NULL."""
    return isinstance(value, QgsVectorLayer) or bool(value)


def read_labels(
    run: Run, name: str, grid: Grid, scene_files: Sequence[str] = (), question: str = ""
) -> Truth | None:
    """TRUTH or TRAINING on the grid, or None if it is not given. Call it before a fit.

    `scene_files` are those of the scene that the grid is a part or a preview of. `question`
    is that of the model whose map the truth will score.
    """
    if fault := choice_fault(run.parameters, name, required=False):
        raise SarmixError(fault)
    if (raster := _raster(run, name)) is not None:
        truth = read_label_raster(run, raster, name, grid, scene_files, bool(question))
    elif _is_given(run.parameters.get(name)):
        truth = LabelledLayer(run, name).read(run.text(f"{name}_FIELD"), grid)
    else:
        return None
    names = ", ".join(f"“{item.name}”" for item in truth.classes[:20])
    more = ", …" if len(truth.classes) > 20 else "."
    run.progress.info(tr("Classes of “{}”: {}").format(truth.name, names + more))
    if question and Match(run.choice("MATCH")).automatic:
        read_meanings(question, truth)  # So that it is refused now, and not after the map.
    return truth if name == "TRUTH" else truth.with_disputes_noted(run.progress)


def require_labels(
    run: Run, name: str, grid: Grid, scene_files: Sequence[str] = (), question: str = ""
) -> Truth:
    if (truth := read_labels(run, name, grid, scene_files, question)) is None:
        raise SarmixError(choice_fault({}, name, required=True))
    return truth


def read_truth(run: Run, scene: Scene, question: str = "") -> Truth | None:
    """TRUTH on a scene's grid, checked to lie on its data."""
    truth = read_labels(run, "TRUTH", scene.grid, scene.files, question)
    if truth:
        truth.require_data(scene, run.progress)
    return truth


def _raster(run: Run, name: str) -> QgsRasterLayer | None:
    """`name`_RASTER, or a raster that was given as `name`."""
    parameter, value = f"{name}_RASTER", run.parameters.get(name)
    if _is_given(run.parameters.get(parameter)):
        value = run.parameters[parameter]
        layer = run.algorithm.parameterAsRasterLayer(run.parameters, parameter, run.context)
        if layer is None or is_text_table(value):
            message = tr(
                "Cannot open {0}_RASTER as a raster. Polygons, points and CSV files go in {0}."
            )
            raise SarmixError(message.format(name))
        return layer
    if isinstance(value, str) and value:
        known = QgsProcessingUtils.mapLayerFromString(value, run.context, False)
        if known is not None or not is_raster(value):
            value = known
        else:
            return run.algorithm.parameterAsRasterLayer({parameter: value}, parameter, run.context)
    return value if isinstance(value, QgsRasterLayer) else None
