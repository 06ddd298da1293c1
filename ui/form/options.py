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
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QDoubleSpinBox, QFormLayout, QWidget

from ...algorithms.runtime.translation import tr
from ...core.assess.matching.matching import Match
from ..runner import find_algorithm
from ..views.fold import Fold
from ..views.widgets import SPACING, narrow, plain_tip
from ..wording import OPTIONS, title_of

_BANDS = ("BANDS", "BEFORE_BANDS")
_OFFERED = [name for name in OPTIONS if name not in (*_BANDS, "MATCH")]
_OF_THE_SCENE = ("SCALE", "BORDERS")
"""They hold for every job. Each algorithm has values of its own for the others."""
_ZERO_CHOOSES = ("DETAIL", "WINDOW", "LOOKS")
_LARGEST = 2**31 - 1


class _Bands(QgsCheckableComboBox):
    def __init__(self, default: str) -> None:
        super().__init__()
        narrow(self).setDefaultText(default)

    def offer(self, titles: Sequence[str]) -> None:
        if list(titles) != list(map(self.itemText, range(self.count()))):
            self.clear()
            self.addItems(titles)

    def numbers(self) -> list[int]:
        return [self.findText(text) + 1 for text in self.checkedItems()]

    def tick(self, numbers: Sequence[int]) -> None:
        self.deselectAllOptions()
        self.setCheckedItems([self.itemText(number - 1) for number in numbers])


class Options(Fold):
    changed = pyqtSignal()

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
        water = find_algorithm("water")
        self.bands, self.before_bands = _Bands(tr("Every radar band")), _Bands(tr("The same"))
        self._form.addRow(title_of(water.parameterDefinition("BANDS")), self.bands)
        self.match = match_box()
        self.match.currentIndexChanged.connect(self.changed)
        self._form.addRow(title_of(_match()), self.match)
        self._form.addRow(title_of(water.parameterDefinition("BEFORE_BANDS")), self.before_bands)
        for box in self.bands, self.before_bands:
            box.checkedItemsChanged.connect(self.changed)

    def offer(self, algorithm: str, bands: Sequence[str], before_bands: Sequence[str]) -> None:
        """Show the parameters that `algorithm` has, and the bands of the scene's dates."""
        definitions = find_algorithm(algorithm)
        for name, box, titles in zip(
            _BANDS, (self.bands, self.before_bands), (bands, before_bands)
        ):
            box.setEnabled(definitions.parameterDefinition(name) is not None)
            box.offer(titles)
        for part in self.before_bands, self._form.labelForField(self.before_bands):
            part.setVisible(self.before_bands.isEnabledTo(self.body))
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
        return {
            "values": dict(self._values),
            "bands": self.bands.numbers(),
            "before_bands": self.before_bands.numbers(),
        }

    def restore(self, state: dict[str, Any]) -> None:
        self._values = {key: float(value) for key, value in state.get("values", {}).items()}
        self._recall()
        self.bands.tick(state.get("bands", ()))
        self.before_bands.tick(state.get("before_bands", ()))

    def parameters(self) -> dict[str, Any]:
        """Those that differ from the default."""
        definitions = find_algorithm(self._algorithm)
        chosen: dict[str, Any] = {}
        for name, editor in self.editors.items():
            value = editor.currentIndex() if isinstance(editor, QComboBox) else editor.value()
            if value != (definitions.parameterDefinition(name).defaultValue() or 0):
                chosen[name] = int(value) if value == int(value) else value
        for name, box in zip(_BANDS, (self.bands, self.before_bands)):
            if box.numbers() and definitions.parameterDefinition(name) is not None:
                chosen[name] = box.numbers()
        return chosen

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
            editor = _choice_box(definition)
            editor.currentIndexChanged.connect(self.changed)
        else:
            editor = QDoubleSpinBox()
            whole = definition.dataType() == QgsProcessingParameterNumber.Type.Integer
            editor.setDecimals(0 if whole else 1)
            editor.setRange(max(definition.minimum(), 0), min(definition.maximum(), _LARGEST))
            editor.setValue(definition.defaultValue() or 0)
            if definition.name() in _ZERO_CHOOSES:
                editor.setSpecialValueText(tr("Automatic"))
            editor.setKeyboardTracking(False)
            editor.valueChanged.connect(self.changed)
        editor.setToolTip(_tip(definition))
        self._form.insertRow(row, title_of(definition), editor)
        return editor


def match_box() -> QComboBox:
    box = _choice_box(_match())
    box.removeItem(Match.AUTOMATIC_COMMONEST)  # In the dock, that is “Automatic”.
    box.setToolTip(_tip(_match()))
    return box


def _match() -> QgsProcessingParameterDefinition:
    return find_algorithm("assess").parameterDefinition("MATCH")


def _choice_box(definition: QgsProcessingParameterEnum) -> QComboBox:
    box = narrow(QComboBox())
    box.addItems(definition.options())
    box.setCurrentIndex(definition.defaultValue() or 0)
    return box


def _tip(definition: QgsProcessingParameterDefinition) -> str:
    return plain_tip(f"{definition.description()}\n{definition.help()}")
