"""The rarer parameters, folded away. Their names, ranges and help are the algorithm's own."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterNumber,
)
from qgis.gui import QgsCheckableComboBox
from qgis.PyQt.QtWidgets import QComboBox, QDoubleSpinBox, QFormLayout, QWidget

from ..algorithms.runtime.translation import tr
from .runner import find_algorithm
from .views.fold import Fold
from .views.widgets import SPACING, narrow, plain_tip

_OFFERED = ("METHOD", "SCALE", "BORDERS", "DETAIL", "WINDOW", "LOOKS", "SEED")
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
        self.editors: dict[str, QWidget] = {}
        self.bands = narrow(QgsCheckableComboBox())
        self.bands.setDefaultText(tr("Every radar band"))
        self._form.addRow(tr("Bands"), self.bands)
        self.match = self._add(find_algorithm("assess").parameterDefinition("MATCH"), row=1)

    def offer(self, algorithm: str, bands: Sequence[str]) -> None:
        """Show the parameters that `algorithm` has, and the scene's bands."""
        definitions = find_algorithm(algorithm)
        self.bands.clear()
        self.bands.setEnabled(definitions.parameterDefinition("BANDS") is not None)
        if self.bands.isEnabled():
            self.bands.addItems(bands)
        if algorithm == self._algorithm:
            return
        self._algorithm = algorithm
        while self.editors:
            self._form.removeRow(self.editors.popitem()[1])
        for name in _OFFERED:
            if (definition := definitions.parameterDefinition(name)) is not None:
                self.editors[name] = self._add(definition, row=len(self.editors) + 1)

    def parameters(self) -> dict[str, Any]:
        """Those that differ from the default."""
        definitions = find_algorithm(self._algorithm)
        chosen: dict[str, Any] = {}
        for name, editor in self.editors.items():
            value = editor.currentIndex() if isinstance(editor, QComboBox) else editor.value()
            if value != (definitions.parameterDefinition(name).defaultValue() or 0):
                chosen[name] = int(value) if value == int(value) else value
        if bands := [self.bands.findText(text) + 1 for text in self.bands.checkedItems()]:
            chosen["BANDS"] = bands
        return chosen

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
        title = definition.description().partition(" (")[0]
        editor.setToolTip(plain_tip(f"{definition.description()}\n{definition.help()}"))
        self._form.insertRow(row, title, editor)
        return editor
