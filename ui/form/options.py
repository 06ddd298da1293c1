"""The rarer parameters, folded away. Their names, ranges and help are the algorithm's own."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterNumber,
)
from qgis.gui import QgsCheckableComboBox
from qgis.PyQt.QtWidgets import QComboBox, QDoubleSpinBox, QFormLayout, QWidget

from ...algorithms.runtime.translation import tr
from ..runner import find_algorithm
from ..views.fold import Fold
from ..views.widgets import SPACING, narrow, plain_tip

_OFFERED = (
    *("METHOD", "SCALE", "BEFORE_SCALE", "CALIBRATION", "BORDERS", "DETAIL", "WINDOW", "LOOKS"),
    *("MIN_CHANGE", "MIN_AREA", "SEED"),
)
_OF_THE_SCENE = ("SCALE", "BORDERS")
"""They hold for every job. Each algorithm has values of its own for the others."""
_ZERO_CHOOSES = ("DETAIL", "WINDOW", "LOOKS")
_LARGEST = 2**31 - 1


class Options(Fold):
    def __init__(self) -> None:
        body = QWidget()
        super().__init__(tr("More options"), body, is_open=False)
        self._form = QFormLayout(body)
        self._form.setContentsMargins(0, 0, 0, 0)
        self._form.setVerticalSpacing(SPACING)
        self._form.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapLongRows)
        self._algorithm = ""
        self._values: dict[str, float] = {}
        """Of the editors that are not on show, too."""
        self.editors: dict[str, QWidget] = {}
        self.bands = narrow(QgsCheckableComboBox())
        self.bands.setDefaultText(tr("Every radar band"))
        self._form.addRow(tr("Bands"), self.bands)
        self.match = self._add(find_algorithm("assess").parameterDefinition("MATCH"), row=1)

    def offer(self, algorithm: str, bands: Sequence[str]) -> None:
        """Show the parameters that `algorithm` has, and the scene's bands."""
        definitions = find_algorithm(algorithm)
        self.bands.setEnabled(definitions.parameterDefinition("BANDS") is not None)
        offered = list(bands) if self.bands.isEnabled() else []
        if offered != list(map(self.bands.itemText, range(self.bands.count()))):
            self.bands.clear()
            self.bands.addItems(offered)
        if algorithm == self._algorithm:
            return
        self._remember()
        self._algorithm = algorithm
        while self.editors:
            self._form.removeRow(self.editors.popitem()[1])
        for name in _OFFERED:
            if name == "MIN_AREA" and definitions.parameterDefinition("OUTPUT_SWEEP"):
                continue  # It would not reach the sweep, from which the dock takes its maps.
            if (definition := definitions.parameterDefinition(name)) is not None:
                self.editors[name] = self._add(definition, row=len(self.editors) + 1)
        self._recall()

    def state(self) -> dict[str, Any]:
        self._remember()
        return {"values": dict(self._values), "bands": self._ticked_bands()}

    def restore(self, state: dict[str, Any]) -> None:
        self._values = {key: float(value) for key, value in state.get("values", {}).items()}
        self._recall()
        self.bands.deselectAllOptions()
        self.bands.setCheckedItems([self.bands.itemText(n - 1) for n in state.get("bands", ())])

    def parameters(self) -> dict[str, Any]:
        """Those that differ from the default."""
        definitions = find_algorithm(self._algorithm)
        chosen: dict[str, Any] = {}
        for name, editor in self.editors.items():
            value = editor.currentIndex() if isinstance(editor, QComboBox) else editor.value()
            if value != (definitions.parameterDefinition(name).defaultValue() or 0):
                chosen[name] = int(value) if value == int(value) else value
        if bands := self._ticked_bands():
            chosen["BANDS"] = bands
        return chosen

    def _ticked_bands(self) -> list[int]:
        return [self.bands.findText(text) + 1 for text in self.bands.checkedItems()]

    def _key(self, name: str) -> str:
        return name if name in _OF_THE_SCENE else f"{self._algorithm}.{name}"

    def _remember(self) -> None:
        chosen = self.parameters() if self.editors else {}
        for name in self.editors:
            self._values.pop(self._key(name), None)
            if name in chosen:
                self._values[self._key(name)] = chosen[name]

    def _recall(self) -> None:
        definitions = find_algorithm(self._algorithm)
        for name, editor in self.editors.items():
            default = definitions.parameterDefinition(name).defaultValue() or 0
            value = self._values.get(self._key(name), default)
            if not isinstance(editor, QComboBox):
                editor.setValue(value)
            elif 0 <= value < editor.count():
                editor.setCurrentIndex(int(value))

    def _add(self, definition: QgsProcessingParameterDefinition, row: int) -> QWidget:
        if isinstance(definition, QgsProcessingParameterEnum):
            editor = narrow(QComboBox())
            editor.addItems(definition.options())
            editor.setCurrentIndex(definition.defaultValue() or 0)
        else:
            editor = QDoubleSpinBox()
            whole = definition.dataType() == QgsProcessingParameterNumber.Type.Integer
            editor.setDecimals(0 if whole else 1)
            editor.setRange(max(definition.minimum(), 0), min(definition.maximum(), _LARGEST))
            editor.setValue(definition.defaultValue() or 0)
            if definition.name() in _ZERO_CHOOSES:
                editor.setSpecialValueText(tr("Automatic"))
        # A remark in brackets, such as "(0 estimates it)", would make the dock too wide.
        title = re.sub(r" \((?!dB\)|m²\)).*", "", definition.description())
        editor.setToolTip(plain_tip(f"{definition.description()}\n{definition.help()}"))
        self._form.insertRow(row, title, editor)
        return editor
