"""The form that says which map to sample, and how, or which sample to go on with."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsMapLayer, QgsProject, QgsRasterLayer
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QDoubleSpinBox, QGridLayout, QLabel, QSpinBox, QWidget

from ...algorithms.runtime.translation import tr
from ...core.assess.estimator import Z
from .. import layers
from ..form.layer_boxes import point_box, raster_box
from ..form.options import match_box
from ..project_store import FIND
from ..runner import find_algorithm
from ..views.fold import Fold
from ..views.widgets import SPACING, button, column, flat_button, holder, plain_tip, row
from ..wording import title_of
from .points import is_sample

_NO_MAPS = tuple(role for role in layers.MADE if role not in (layers.MAP, layers.PREVIEW))
_LARGEST = 2**31 - 1


class SampleForm(QWidget):
    map_chosen = pyqtSignal()
    sample_chosen = pyqtSignal()
    """Both only for the user's own choice."""

    def __init__(self) -> None:
        super().__init__()
        self.map, self.sample = raster_box(tr("Choose a map")), point_box(tr("New sample"))
        self.map.setToolTip(plain_tip(tr("A raster of classes, from SARMix or any other tool.")))
        self.sample.setToolTip(plain_tip(tr("Points with the fields “stratum” and “truth”.")))
        self.open = flat_button("…", tr("Open the file of a sample."))
        self.open.setAutoRaise(False)
        self.count, self.precision, self.seed = QSpinBox(), QDoubleSpinBox(), QSpinBox()
        definition = find_algorithm("sample").parameterDefinition
        self._error = float(definition("STANDARD_ERROR").defaultValue())
        self.count.setRange(0, int(min(definition("SIZE").maximum(), _LARGEST)))
        self.count.setSingleStep(50)
        self.count.setSpecialValueText(tr("Automatic"))
        self.count.setToolTip(
            plain_tip(tr("How many you will label. More give a narrower interval."))
        )
        # Half of a 95 % interval, in per cent, says more than a standard error.
        self.precision.setRange(0.2, 20)
        self.precision.setDecimals(1)
        self.precision.setSingleStep(0.5)
        self.precision.setPrefix("± ")
        self.precision.setSuffix(" %")
        self.precision.setToolTip(
            plain_tip(tr("The 95 % interval of the overall accuracy that “Automatic” aims at."))
        )
        self.seed.setRange(0, _LARGEST)
        self.seed.setToolTip(plain_tip(tr("The same seed draws the same sample of a map.")))
        self.match, matching = match_box(), find_algorithm("assess").parameterDefinition("MATCH")
        self.draw = button(
            tr("Draw sample…"),
            tr("Draw random points, into a new file. “Sample” must be “New sample”."),
            "/mActionStart.svg",
        )
        self._lay_out(title_of(definition("SEED")), title_of(matching))
        self.restore({})

        self.map.activated.connect(self.map_chosen)
        self.sample.activated.connect(self.sample_chosen)
        self.count.valueChanged.connect(lambda size: self.precision.setEnabled(not size))

    def show_layers(self, map_layer: QgsMapLayer | None, sample: QgsMapLayer | None) -> None:
        every = QgsProject.instance().mapLayers().values()
        previews = layers.own(FIND, layers.PREVIEW)
        strays = [e for e in layers.with_role(layers.PREVIEW) if e not in previews]
        left_out = [*layers.with_role(*_NO_MAPS), *strays], [e for e in every if not is_sample(e)]
        for box, layer, others in zip((self.map, self.sample), (map_layer, sample), left_out):
            box.setExceptedLayerList(others)
            if box.currentLayer() is not layer or box.currentIndex() < 0:
                box.setLayer(layer)
        for part in self._new:
            part.setVisible(sample is None)
        self.draw.setEnabled(sample is None)

    def chosen_map(self) -> QgsRasterLayer | None:
        return self.map.currentLayer()

    def parameters(self) -> dict[str, Any]:
        """Of `sarmix:sample`, less the map."""
        error = self._error
        if self.precision.value() != round(100 * Z * error, 1):
            error = round(self.precision.value() / 100 / Z, 5)
        return {"SIZE": self.count.value(), "STANDARD_ERROR": error, "SEED": self.seed.value()}

    def restore(self, parameters: dict[str, Any]) -> None:
        self.count.setValue(int(parameters.get("SIZE", 0)))
        self.precision.setValue(100 * Z * float(parameters.get("STANDARD_ERROR", self._error)))
        self.seed.setValue(int(parameters.get("SEED", 0)))
        self.match.setCurrentIndex(min(max(parameters.get("MATCH", 0), 0), self.match.count() - 1))

    def _lay_out(self, seed_title: str, match_title: str) -> None:
        seed, match = (
            holder(row(QLabel(seed_title), self.seed, None)),
            row(QLabel(match_title), self.match),
        )
        match.setStretch(1, 1)
        more = Fold(tr("More options"), holder(column(seed, match)), is_open=False)
        size = row(self.count, QLabel(tr("Precision")), self.precision, None)
        self._new = [QLabel(tr("Points")), holder(size), seed]
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(SPACING)
        grid.setColumnStretch(1, 1)
        rows = (
            (QLabel(tr("Map")), self.map),
            (QLabel(tr("Sample")), holder(row(self.sample, self.open))),
            self._new[:2],
        )
        for place, (label, field) in enumerate(rows):
            grid.addWidget(label, place, 0)
            grid.addWidget(field, place, 1)
        grid.addWidget(more, len(rows), 0, 1, 2)
