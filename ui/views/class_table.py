"""The table of a map's classes: what each looks like to the radar, and how much it covers."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from qgis.PyQt.QtCore import QModelIndex, Qt
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QCompleter,
    QHeaderView,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableWidgetItem,
    QWidget,
)

from ...algorithms.runtime.translation import tr
from ...core.base.words import name_key
from ...core.classmap.area_table import map_decimals
from ...core.classmap.map_file import MapAreas, share_text
from ...core.model.courses import courses_of, levels
from ...core.model.grouping import Group
from ...core.model.model import MapClass, Model
from ...core.model.signatures import known_looks, mechanism, typical_levels
from ...core.scene.scene import BANDS
from .toggle_table import ToggleTable
from .widgets import colour_icon, number_cell, plain_tip

COLOUR, NAME, BACKSCATTER, MECHANISM, LOOKS, AREA, SHARE = range(7)
_BANDS_SHOWN = 2
_LONGEST_HEADING = 8
_PADDING = 9


class _Names(QStyledItemDelegate):
    """Draws the truth that a class counts as after its name, and offers the truth's names."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.counts_as: dict[int, str] = {}
        """By row."""
        self.offered: Sequence[str] = ()

    def initStyleOption(self, option: QStyleOptionViewItem, index: QModelIndex) -> None:
        super().initStyleOption(option, index)
        truth = self.counts_as.get(index.row())
        if truth and name_key(truth) != name_key(option.text):
            option.text += f" → {truth}"

    def createEditor(
        self, parent: QWidget, option: QStyleOptionViewItem, index: QModelIndex
    ) -> QWidget:
        editor = super().createEditor(parent, option, index)
        completer = QCompleter(list(self.offered), editor)
        completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        editor.setCompleter(completer)
        return editor


class ClassTable(ToggleTable):
    most_rows = 12

    def __init__(self) -> None:
        super().__init__()
        self.names = _Names(self)
        self._has_mechanisms = False
        self.setColumnCount(SHARE + 1)
        self.setItemDelegateForColumn(NAME, self.names)
        self.verticalHeader().hide()
        self.setShowGrid(False)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.horizontalHeader().setSectionResizeMode(NAME, QHeaderView.ResizeMode.Stretch)
        self.resized.connect(self._size_columns)

    def fill(self, model: Model, groups: Sequence[Group], areas: MapAreas) -> None:
        """`groups` and `areas` have an entry for each class of `model`."""
        self.blockSignals(True)
        self.setRowCount(len(groups))
        decimals = map_decimals(sum(areas.areas), areas.unit)
        for index, (each, group, area) in enumerate(zip(model.classes, groups, areas.areas)):
            for place, cell in enumerate(_cells(model, each, group, f"{area:,.{decimals}f}")):
                self.setItem(index, place, cell)
        self.blockSignals(False)
        for place, (title, tip) in enumerate(_headings(model, areas.unit)):
            self.setHorizontalHeaderItem(place, QTableWidgetItem(title))
            self.horizontalHeaderItem(place).setToolTip(tip and plain_tip(tip))
        self._has_mechanisms = any(mechanism(model, each) for each in model.classes)
        self._size_columns()
        self.fit_height()

    def show_truth(self, counts_as: Mapping[int, str], names: Sequence[str]) -> None:
        """`counts_as` is by row, and `names` are all of the truth's."""
        self.names.counts_as, self.names.offered = dict(counts_as), names
        self._size_columns()
        self.viewport().update()

    def _size_columns(self) -> None:
        """In a narrow dock the looks and then the share go, which tooltips have too."""
        if not self.rowCount():
            return
        room = self.viewport().width() - max(self.sizeHintForColumn(NAME), self._needed(NAME))
        widths = {place: self._needed(place) for place in range(BACKSCATTER, SHARE + 1)}
        widths[COLOUR] = self.rowHeight(0) + 2
        widths[MECHANISM] *= self._has_mechanisms
        for place in (LOOKS, SHARE) if self._has_mechanisms else (LOOKS,):
            widths[place] *= sum(widths.values()) <= room
        if (excess := sum(widths.values()) - room) > 0 and self._has_mechanisms:
            widths[MECHANISM] = max(widths[MECHANISM] - excess, widths[MECHANISM] * 2 // 3)
        for place, width in widths.items():
            self.setColumnHidden(place, not width)
            self.setColumnWidth(place, width)

    def _needed(self, place: int) -> int:
        items = [self.item(index, place) for index in range(self.rowCount())]
        items.append(self.horizontalHeaderItem(place))
        lines = [line for item in items if item for line in item.text().split("\n")]
        return max(map(self.fontMetrics().horizontalAdvance, lines), default=0) + _PADDING


def _headings(model: Model, unit: str) -> list[tuple[str, str]]:
    """The title and the tooltip of each column."""
    names = [name for name, _ in levels(model, model.classes[0])]
    listed = ", ".join(filter(None, names))
    title, tip = tr("Backscatter"), tr("Backscatter in dB of {}").format(listed)
    if model.kind != BANDS:
        title, tip = (
            tr("Power"),
            tr("Total power in dB. Even water is bright if it is rough, or seen steeply."),
        )
    elif courses_of(model):
        tip = tr("Mean backscatter in dB over all dates") + f": {listed}" * bool(listed)
    if all(0 < len(name) <= _LONGEST_HEADING for name in names):
        title = ", ".join(names[:_BANDS_SHOWN])
    selecting = tr(
        "Click a row, or the map with the Pan tool, to see a class alone. Ctrl adds more, and Esc "
        "shows all. An arrow points to the truth that a class counts as."
    )
    scattering = tr(
        "Surface scattering comes from water and bare ground, volume scattering from vegetation, "
        "and double bounce from walls and flooded trunks."
    )
    return [
        ("", ""),
        (tr("Class\nor click the map"), selecting),
        (f"{title}\ndB", tip),
        (tr("Scattering"), scattering),
        (tr("Looks"), tr("How smooth the class is. Few looks mean a grainy class.")),
        (tr("Area") + "\n" + (tr("pixels") if unit == "pixels" else unit), ""),
        (tr("Share"), tr("Of the pixels that have data.")),
    ]


def _cells(model: Model, each: MapClass, group: Group, area: str) -> list[QTableWidgetItem]:
    swatch = number_cell("")
    swatch.setIcon(colour_icon(each.colour))
    looks, way = _one_decimal(known_looks(each)), mechanism(model, each)
    name = QTableWidgetItem(each.name)
    facts = [f"{fact}: {value}" for fact, value in {tr("Looks"): looks, **each.facts}.items()]
    if len(group.classes) > 1:
        facts.append(tr("Merged from classes {}").format(", ".join(map(str, group.classes))))
    name.setToolTip(plain_tip("\n".join([each.name, *facts])))
    named = levels(model, each)
    shown = "  ".join(_one_decimal(level) for _, level in named[:_BANDS_SHOWN])
    shown += " …" * (len(named) > _BANDS_SHOWN)
    if model.kind != BANDS:
        named += zip(model.channels, typical_levels(model, each))
    lines = [f"{channel}: {_one_decimal(level)} dB".removeprefix(": ") for channel, level in named]
    scattering = number_cell(way.replace(" bounce and", " and").replace(" and ", " + "), way)
    scattering.setTextAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
    share = share_text(each.share)
    figures = number_cell(looks), number_cell(area, share), number_cell(share)
    return [swatch, name, number_cell(shown, "\n".join(lines)), scattering, *figures]


def _one_decimal(value: float) -> str:
    return f"{value:.1f}" if math.isfinite(value) else "–"
