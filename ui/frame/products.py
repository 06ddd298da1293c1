"""The files that come of a map, and the menu of those that are made only on request."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QMenu, QPushButton

from ...algorithms.runtime.translation import tr
from .. import layers
from ..views.widgets import plain_tip


class Product(NamedTuple):
    ending: str
    """Of its file's name, after that of the map."""
    role: str = ""
    """Of its layer. Empty if it is none."""
    needs_truth: bool = False


PRODUCTS = {
    "OUTPUT": Product(".tif", layers.MAP),
    "OUTPUT_MODEL": Product("_model.json"),
    "OUTPUT_REPORT": Product("_report.html"),
    "OUTPUT_ERRORS": Product("_errors.tif", layers.ERRORS, needs_truth=True),
    "OUTPUT_CONFIDENCE": Product("_confidence.tif", layers.CONFIDENCE),
    "OUTPUT_POLYGONS": Product("_polygons.gpkg", layers.POLYGONS),
    "OUTPUT_AREAS": Product("_areas.gpkg", layers.AREAS),
    "OUTPUT_ERROR_POLYGONS": Product("_error_polygons.gpkg", layers.WRONG_AREAS, needs_truth=True),
}


def titles() -> dict[str, str]:
    """Of the outputs that are made on request."""
    return {
        "OUTPUT_CONFIDENCE": tr("Confidence"),
        "OUTPUT_POLYGONS": tr("Polygons"),
        "OUTPUT_AREAS": tr("Table of areas"),
        "OUTPUT_ERROR_POLYGONS": tr("Error polygons"),
    }


class Extras(QPushButton):
    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__(tr("Layers"))
        self.setToolTip(
            plain_tip(tr("Further layers of the map. “Save as…” writes those that are ticked too."))
        )
        self._job = ""
        self._by_job: dict[str, list[str]] = {}
        self.setMenu(QMenu(self))
        self.boxes = {name: self.menu().addAction(title) for name, title in titles().items()}
        for box in self.boxes.values():
            box.setCheckable(True)
            box.triggered.connect(self.changed)

    def ticked(self) -> list[str]:
        return [name for name, box in self.boxes.items() if box.isChecked()]

    def tick(self, names: Sequence[str]) -> None:
        for name, box in self.boxes.items():
            box.setChecked(name in names)

    def show_job(self, job: str) -> None:
        """Each job has ticks of its own."""
        by_job, self._job = self.state(), job
        self.restore(by_job)

    def state(self) -> dict[str, list[str]]:
        every = {**self._by_job, self._job: self.ticked()}
        return {job: names for job, names in every.items() if job and names}

    def restore(self, by_job: dict[str, list[str]]) -> None:
        self._by_job = {job: list(names) for job, names in by_job.items()}
        self.tick(self._by_job.get(self._job, ()))

    def allow_errors(self, has_truth: bool) -> None:
        for name, box in self.boxes.items():
            barred = PRODUCTS[name].needs_truth and not has_truth
            box.setEnabled(not barred)
            box.setText(titles()[name] + barred * tr(" (needs ground truth)"))
