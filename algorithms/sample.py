"""sarmix:sample"""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateTransform,
    QgsProcessingOutputString,
    QgsProcessingParameterNumber,
    QgsVectorLayer,
)
from qgis.PyQt import sip

from ..core.assess import sampling
from ..core.assess.allocation import EXPECTED_ACCURACY, STANDARD_ERROR, SampleSize
from ..core.assess.sample_file import check_places, refuse_labelled, write_points
from ..core.base.errors import SarmixError
from ..core.base.progress import SILENT
from ..core.classmap.area_table import class_field
from ..core.output.tables import POINT_DRIVERS, SHEET_DRIVERS, check_polygon_format
from ..core.truth.truth import build_truth
from .base import Run, SarmixAlgorithm, tr
from .parameters.class_inputs import add_classification_inputs, read_classification
from .parameters.destinations import final_target, required_destination
from .parameters.labels.files import LayerFile
from .parameters.output_kinds import add_point_output
from .parameters.reprojection import Reprojection, crs_of, is_defined, revived

_KEEP_CRS = ("GPKG", "SQLite", *SHEET_DRIVERS.values())


class Sample(SarmixAlgorithm):
    needs = ("scipy",)

    def name(self) -> str:
        return "sample"

    def displayName(self) -> str:
        return tr("Draw a random sample")

    def tags(self) -> list[str]:
        return tr("sample,random,stratified,points,accuracy,area,validation,Olofsson").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Draws random points in each class of any class raster. Give each point its true class "
            "in the field “truth”: in the SARMix panel, the attribute table or a spreadsheet. "
            "“Assess accuracy”, with the stratified design, then estimates each class's area and "
            "accuracy with confidence intervals."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        number = QgsProcessingParameterNumber
        whole, fraction = number.Type.Integer, number.Type.Double
        add_classification_inputs(self)
        self.add(
            number("SIZE", tr("Number of points (0 works it out)"), whole, 0, minValue=0),
            tr("Points are shared out by area, but a rare class gets up to 50."),
        )
        title = tr("Wanted standard error of overall accuracy")
        self.add(
            number("STANDARD_ERROR", title, fraction, STANDARD_ERROR, minValue=0),
            tr(
                "A fraction: 0.02 gives a 95 % interval of about ± 4 %. Half the error takes four "
                "times the points. It counts only if the number of points is 0."
            ),
        )
        title = tr("Expected accuracy")
        self.add(
            number("EXPECTED_ACCURACY", title, fraction, EXPECTED_ACCURACY, minValue=0),
            tr("A guess, as a fraction, for working out the number of points. 0.5 takes most."),
            advanced=True,
        )
        self.add(
            number("SEED", tr("Random seed"), whole, 0, minValue=0, maxValue=2**31 - 1),
            tr("The same seed gives the same points on the same map."),
            advanced=True,
        )
        add_point_output(
            self,
            "OUTPUT",
            tr("Sample"),
            tr(
                "Points in random order, with their number, the map's value in “stratum”, and an "
                "empty “truth”. For a spreadsheet, end the name in .xlsx, .ods or .csv. A sample "
                "that holds labels is never replaced."
            ),
        )
        self.addOutput(QgsProcessingOutputString("STRATA", tr("The classes and points as JSON")))

    def execute(self, run: Run) -> None:
        given = read_classification(run)
        path = required_destination(run)
        driver = POINT_DRIVERS[path.suffix.lower()]
        check_polygon_format(path, driver, given.raster.grid.crs)
        _keep_labels(run, *final_target(run, "OUTPUT"))
        size = SampleSize(
            run.integer("SIZE"), run.number("STANDARD_ERROR"), run.number("EXPECTED_ACCURACY")
        )
        model, drawing = given.named_model(), run.progress.part(0, 0.95)
        sample = sampling.draw(
            given.raster, size, run.integer("SEED"), model=model, progress=drawing
        )
        write_points(sample, path, driver, run.progress)
        if driver not in _KEEP_CRS:
            _check_reprojected(run, sample, path)
        kind = class_field(each.value for each in sample.classes)
        keys = "name", "colour", "pixels", "points"
        run.results["STRATA"] = json.dumps(
            [{"value": kind(c.value), **{k: getattr(c, k) for k in keys}} for c in sample.classes]
        )


def _check_reprojected(run: Run, sample: sampling.Sample, path: Path) -> None:
    """KML holds degrees, and QGIS may come back from them by another datum shift than GDAL went."""
    layer, target = QgsVectorLayer(str(path), "", "ogr"), crs_of(sample.grid.crs)
    try:
        source = revived(layer.crs())
        if is_defined(source) and is_defined(target) and source != target:
            transform = QgsCoordinateTransform(source, target, run.context.transformContext())
            back = Reprojection(transform, sample.grid)
            points = [(1, back.move(each.geometry())) for each in layer.getFeatures()]
            check_places(sample, path, lambda: build_truth(points, sample.grid, progress=SILENT))
    finally:
        sip.delete(layer)  # Windows moves no open file.


def _keep_labels(run: Run, path: Path, name: str) -> None:
    """Labels that are not yet saved would be saved onto the new points."""
    refuse_labelled(path, name)
    project = run.context.project()
    for layer in project.mapLayers().values() if project and path.exists() else ():
        edited = isinstance(layer, QgsVectorLayer) and layer.isModified()
        file = LayerFile.of(layer) if edited else None
        if not file or not file.path.samefile(path):
            continue
        if not name or file.layer.lower() in ("", name.lower()):
            message = tr(
                "“{}” has unsaved edits, which a new sample would destroy. Choose another name, "
                "or discard the edits first."
            )
            raise SarmixError(message.format(layer.name()))
