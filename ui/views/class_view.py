"""The classes of one K: a table to rename, recolour and merge them in, and a plot of them."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from qgis.PyQt.QtCore import QItemSelectionModel, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QResizeEvent
from qgis.PyQt.QtWidgets import QComboBox, QTableWidgetItem, QWidget

from ...algorithms.runtime.translation import tr
from ...core.base.words import name_key
from ...core.classmap.map_file import MapAreas
from ...core.model.courses import courses_of
from ...core.model.grouping import Group, edits_of, has_default_name
from ...core.model.model import Model
from ..plots.course_plot import CoursePlot
from ..plots.density_plot import DensityPlot
from .class_table import COLOUR, NAME, ClassTable
from .toggle_table import GREEDY
from .widgets import ask_colour, column, flat_button, holder, narrow, row

_LIST_MARGIN = 24


class _IfRoom(QWidget):
    """Holds plots, which give way to the table in a short dock."""

    def __init__(self, *plots: QWidget) -> None:
        super().__init__()
        self._body = holder(column(*plots))
        self._body.setParent(self)
        self.least_height = min(plot.minimumHeight() for plot in plots) * 3 // 4
        for plot in plots:
            plot.setMinimumHeight(0)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._body.setGeometry(self.rect())
        self._body.setVisible(self.height() >= self.least_height)


class ClassView(QWidget):
    edited = pyqtSignal(tuple)
    """With the new groups. The view changes only when it is shown the model that they give."""

    def __init__(self) -> None:
        super().__init__()
        self._model: Model | None = None
        self._groups: tuple[Group, ...] = ()
        self.table = ClassTable()
        self.rename = flat_button(
            tr("Rename"), tr("Or double-click a name. Classes of one name become one class.")
        )
        self.recolour = flat_button(tr("Colour"), tr("Or double-click a colour."))
        self.merge = flat_button(
            tr("Merge"), tr("Make one class of several. Hold Ctrl or Shift to select them.")
        )
        self.reset = flat_button(
            tr("Reset"), tr("Undo your changes to the selected classes, or to all if none is.")
        )
        self.channel = narrow(QComboBox())
        self.channel.setMinimumWidth(2 * self.fontMetrics().height())
        self.channel.setToolTip(tr("What is plotted: a band's histogram, or a course over time"))
        self.densities, self.courses = DensityPlot(), CoursePlot()
        self.courses.hide()
        buttons = row(self.rename, self.recolour, self.merge, self.reset, None, self.channel)
        self.plots = _IfRoom(self.densities, self.courses)
        layout = column(self.table, buttons, self.plots)
        layout.setStretch(0, GREEDY)
        layout.setStretch(2, 1)
        self.setLayout(layout)

        self.table.itemSelectionChanged.connect(self._enable_buttons)
        self.table.itemSelectionChanged.connect(self._show_plot)
        self.table.itemChanged.connect(self._renamed, Qt.ConnectionType.DirectConnection)
        self.table.cellDoubleClicked.connect(self._double_clicked)
        self.rename.clicked.connect(self._start_renaming)
        self.recolour.clicked.connect(self._ask_colour)
        self.merge.clicked.connect(self._merge)
        self.reset.clicked.connect(self._reset)
        self.channel.activated.connect(self._show_plot)

    def show_model(self, model: Model, groups: tuple[Group, ...], areas: MapAreas) -> None:
        """`groups` and `areas` have an entry for each class of `model`."""
        if [group.classes for group in groups] != [group.classes for group in self._groups]:
            self.table.clearSelection()
            self.table.setRowCount(0)  # Drops an editor left open.
        self._model, self._groups = model, groups
        self.table.fill(model, groups, areas)
        courses = courses_of(model)
        shown = self.channel.currentText()
        self.channel.clear()
        self.channel.addItems([each.name or tr("Season") for each in courses])
        self.channel.addItems([each.channel for each in model.histograms])
        self.channel.setCurrentIndex(max(self.channel.findText(shown), 0))
        self.channel.setVisible(self.channel.count() > 1)
        self.channel.view().setMinimumWidth(self.channel.view().sizeHintForColumn(0) + _LIST_MARGIN)
        self._show_plot()
        self._enable_buttons()

    def pick(self, index: int, extend: bool) -> None:
        """Select a row as a click on it would, and hand it the keyboard."""
        flags = QItemSelectionModel.SelectionFlag
        toggle = extend or self.selected() == [index]
        cell = self.table.model().index(index, NAME)
        self.table.selectionModel().setCurrentIndex(
            cell, (flags.Toggle if toggle else flags.ClearAndSelect) | flags.Rows
        )
        self.table.setFocus()

    def _show_plot(self) -> None:
        """The choices are the courses, and then the histograms."""
        if (model := self._model) is None:
            return
        courses, index = courses_of(model), max(self.channel.currentIndex(), 0)
        over_time = index < len(courses)
        self.courses.setVisible(over_time)
        self.densities.setVisible(bool(model.histograms) and not over_time)
        if over_time:
            self.courses.show_courses(courses[index], model.classes, self.selected())
        elif model.histograms:
            histogram = model.histograms[index - len(courses)]
            self.densities.show_histogram(histogram, [each.colour for each in model.classes])

    def selected(self) -> list[int]:
        return sorted(index.row() for index in self.table.selectionModel().selectedRows())

    def _enable_buttons(self) -> None:
        count = len(self.selected())
        self.rename.setEnabled(count == 1)
        self.recolour.setEnabled(count == 1)
        self.merge.setEnabled(count > 1)
        self.reset.setEnabled(bool(edits_of(self._groups)))

    def _replace(self, rows: list[int], *groups: Group) -> None:
        kept = [group for index, group in enumerate(self._groups) if index not in rows]
        self.edited.emit((*kept, *groups))

    def _start_renaming(self) -> None:
        self.table.editItem(self.table.item(self.selected()[0], NAME))

    def _renamed(self, item: QTableWidgetItem) -> None:
        index, name = item.row(), item.text().strip()
        classes = self._model.classes if self._model else ()
        # Even a name that nobody chose, such as “Class 3”, is that of one class only.
        twins = [n for n, each in enumerate(classes) if name_key(each.name) == name_key(name)]
        if twins and twins[0] != index:
            twin, own = self._groups[twins[0]], self._groups[index]
            members = tuple(sorted(twin.classes + own.classes))
            self._replace([index, twins[0]], Group(twin.name, members, twin.colour or own.colour))
        else:
            self._replace([index], replace(self._groups[index], name=name))

    def _double_clicked(self, _row: int, place: int) -> None:
        if place == COLOUR and self.selected():
            self._ask_colour()

    def _ask_colour(self) -> None:
        if self._model is None:
            return
        index = self.selected()[0]
        ask_colour(
            self, self._model.classes[index].colour, partial(self._recoloured, self._groups[index])
        )

    def _recoloured(self, group: Group, colour: QColor) -> None:
        if group in self._groups:
            self._replace([self._groups.index(group)], replace(group, colour=colour.name()))

    def _merge(self) -> None:
        if self._model is None:
            return
        rows, classes = self.selected(), self._model.classes
        by_size = sorted(rows, key=lambda index: -classes[index].share)
        names = [classes[index].name for index in by_size if not has_default_name(classes[index])]
        colours = [self._groups[index].colour for index in by_size if self._groups[index].colour]
        members = sorted(value for index in rows for value in self._groups[index].classes)
        self._replace(rows, Group(next(iter(names), ""), tuple(members), next(iter(colours), "")))
        self.table.selectRow(rows[0])
        if not names:
            self._start_renaming()

    def _reset(self) -> None:
        self._replace(self.selected() or list(range(len(self._groups))))
