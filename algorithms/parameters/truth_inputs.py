"""The parameters that name ground truth or training data, and reading the layer that they name."""

from __future__ import annotations

from qgis.core import (
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingParameterCrs,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterString,
)

from ...core.base.errors import SarmixError
from ...core.grid.grid import Grid
from ...core.scene.scene import Scene
from ...core.truth.truth import Truth, build_truth
from ..base import Run, SarmixAlgorithm, tr
from .labelled_features import LabelledLayer, is_text_table


class _LabelsParameter(QgsProcessingParameterFeatureSource):
    def checkValueIsAcceptable(self, value: object, context: QgsProcessingContext = None) -> bool:
        return is_text_table(value) or super().checkValueIsAcceptable(value, context)


def add_label_inputs(
    algorithm: SarmixAlgorithm,
    name: str,
    title: str,
    help_text: str,
    optional: bool,
    advanced: bool = False,
) -> None:
    """Declare the layer `name`, with `name`_FIELD, `name`_CRS and `name`_ENCODING."""
    kinds = [QgsProcessing.SourceType.TypeVectorPolygon, QgsProcessing.SourceType.TypeVectorPoint]
    algorithm.add(
        _LabelsParameter(name, title, kinds, optional=optional),
        help_text,
        advanced,
    )
    algorithm.add(
        QgsProcessingParameterField(
            f"{name}_FIELD",
            tr("{}: class field").format(title),
            parentLayerParameterName=name,
            optional=optional,
        ),
        tr("The field that holds each feature's class, as a number or as text."),
        advanced,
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
            "Polygons or points of known class, in any CRS, or a CSV file of points. They only "
            "score the map, and never change it."
        ),
        optional,
    )
    modes = [
        tr("Automatic"),
        tr("By value or name"),
        tr("Best one to one"),
        tr("Each class to its commonest truth"),
    ]
    algorithm.add(
        QgsProcessingParameterEnum("MATCH", tr("Match classes to truth"), modes, defaultValue=0),
        tr(
            "Automatic goes by value for a supervised SARMix map, and one to one for any other. "
            "The last choice lets several classes of the map stand for one class of the truth."
        ),
        advanced=optional,
    )


def read_labels(run: Run, layer_parameter: str, field_parameter: str, grid: Grid) -> Truth | None:
    """The layer's features on the grid, or None if no layer is given. Call it before a fit."""
    if run.parameters.get(layer_parameter) in (None, ""):
        return None
    layer = LabelledLayer(run, layer_parameter)
    field = run.text(field_parameter)
    if not field:
        raise SarmixError(
            tr("Set {} to the field of “{}” that holds the class.").format(
                field_parameter, layer.name
            )
        )
    truth = build_truth(layer.features(field, grid), grid, layer.name, field, run.progress)
    names = ", ".join(f"“{item.name}”" for item in truth.classes[:20])
    more = ", …" if len(truth.classes) > 20 else "."
    run.progress.info(tr("Classes of “{}”: {}").format(layer.name, names + more))
    return truth if layer_parameter == "TRUTH" else truth.with_disputes_noted(run.progress)


def read_truth(run: Run, scene: Scene) -> Truth | None:
    """TRUTH on a scene's grid, checked to lie on its data."""
    truth = read_labels(run, "TRUTH", "TRUTH_FIELD", scene.grid)
    if truth:
        truth.require_data(scene, run.progress)
    return truth
