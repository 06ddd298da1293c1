"""Where each part of the dock lies, and which parts show when. It runs nothing."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import QgsApplication
from qgis.gui import QgsMapCanvas, QgsScrollArea
from qgis.PyQt.QtCore import QSize, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QCommandLinkButton, QFrame, QLabel, QSlider, QWidget

from ...algorithms.runtime.translation import tr
from ..form.inputs import Inputs
from ..messages import Messages
from ..views.fold import Fold
from ..views.status import Status
from ..views.widgets import (
    SPACING,
    button,
    column,
    flat_button,
    holder,
    plain_label,
    plain_tip,
    row,
)
from .products import Extras


class Panel(QWidget):
    job_chosen = pyqtSignal(str)

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__()
        self.job = ""
        """Empty while the dock asks which one the user wants."""
        self.job_before = ""
        self._forms: dict[str, QWidget] = {}
        self.cards: dict[str, QCommandLinkButton] = {}
        self._parts: dict[str, list[QWidget]] = {}
        self.chooser = QComboBox()
        self.chooser.setAccessibleName(tr("Job"))
        self.chooser.activated.connect(lambda n: self.job_chosen.emit(self.chooser.itemData(n)))
        self.help = flat_button(tr("Help"), tr("Open the manual's page on this job."))
        self.help.setIcon(QgsApplication.getThemeIcon("/mActionHelpContents.svg"))
        self.help.setIconSize(QSize(1, 1) * self.fontMetrics().height())
        self.opacity = QSlider(Qt.Orientation.Horizontal)
        self.opacity.setRange(0, 100)
        self.opacity.setPageStep(20)
        self.opacity.setMinimumWidth(40)
        self.opacity.setToolTip(plain_tip(tr("Fade the map, to see the radar picture beneath it.")))
        self.inputs, self.messages = Inputs(canvas), Messages()
        self.run = button(tr("Run"), tr("Map the scene with these settings."), "/mActionStart.svg")
        self.sample = flat_button(
            tr("Try the sample"), tr("Load a simulated scene and its ground truth.")
        )
        self.extras = Extras()
        self.save = button(
            tr("Save as…"),
            tr("Write the map, its model, its report and the layers that are ticked to files."),
        )
        self.report = button(tr("Report"), tr("Open the report on this map in your web browser."))
        self.status = Status()
        self._lay_out()
        self.messages.shown.connect(self._reveal_message)
        self.show_job("")
        self.show_ready(False)
        self.show_busy(False)

    def add_job(
        self,
        job: str,
        words: tuple[str, str],
        page: QWidget,
        buttons: Sequence[QWidget],
        output_buttons: Sequence[QWidget],
    ) -> None:
        """`words` are its title and a sentence on it."""
        self.chooser.addItem(words[0], job)
        self.chooser.setItemData(len(self.cards), plain_tip(words[1]), Qt.ItemDataRole.ToolTipRole)
        self.cards[job] = QCommandLinkButton(*words)
        self.cards[job].clicked.connect(lambda: self.job_chosen.emit(job))
        self._start.layout().addWidget(self.cards[job])
        self._body.insertWidget(self._body.count() - 1, page, 1)
        for each in buttons:
            self._buttons.addWidget(each)
        for place, each in enumerate(output_buttons):
            self._outputs.layout().insertWidget(place, each)
        self._parts[job] = [page, *buttons, *output_buttons]
        for part in self._parts[job]:
            part.hide()

    def add_form(self, job: str, form: QWidget, run: QWidget) -> None:
        """They take the place of the shared form and Run. The job has no map to save."""
        self._forms[job] = form
        self.setup.body.layout().insertWidget(0, form)
        self._buttons.insertWidget(0, run)
        for part in form, run:
            self._parts[job].append(part)
            part.hide()

    def show_job(self, job: str) -> None:
        self.job_before, self.job = self.job, job
        for part in self._parts.get(self.job_before, ()):  # First, or the dock would widen.
            part.hide()
        for part in self.inputs, self.run, self.extras, self.save, self.report:
            part.setVisible(job not in self._forms)
        self.extras.show_job(job)
        self.chooser.setCurrentIndex(self.chooser.findData(job))
        self._start.setVisible(not job)
        for part in self._head, self.setup, self._foot:
            part.setVisible(bool(job))
        for part in self._parts.get(job, ()):
            part.show()
        self._body.setStretch(self._body.count() - 1, not job)

    def show_ready(self, has_map: bool) -> None:
        self._outputs.setEnabled(has_map)
        self._fader.setVisible(has_map and self.job not in self._forms)

    def show_busy(self, busy: bool) -> None:
        self.status.setVisible(busy)
        self._outputs.setVisible(not busy)
        self.setup.body.setEnabled(not busy)
        self.chooser.setEnabled(not busy)  # Another job would cancel the run.

    def make_room(self, to_come: int = 0) -> None:
        """On a short screen, fold the form away to show the page and `to_come` pixels more."""
        self._body.activate()
        view = self.scroll.viewport()
        needed = self._body.totalMinimumSize().height()
        if self._body.hasHeightForWidth():
            needed = max(needed, self._body.minimumHeightForWidth(view.width()))
        if needed + to_come > view.height():
            self.setup.set_open(False)

    def sizeHint(self) -> QSize:
        return QSize(max(390, 23 * self.fontMetrics().height()), 600)

    def _reveal_message(self, is_error: bool) -> None:
        if is_error:  # It is there that most are mended.
            self.setup.set_open(True)
        self.scroll.verticalScrollBar().setValue(0)

    def _lay_out(self) -> None:
        self._buttons = row(self.run, None, self.sample)
        self.setup = Fold(tr("Settings"), holder(column(self.inputs, self._buttons)))
        self._fader = holder(row(QLabel(tr("Opacity")), self.opacity))
        head = row(self.chooser, self.help, self.setup.heading, None, self._fader)
        head.setStretch(4, 4)
        self._head = holder(head)
        self._start = holder(column(plain_label(tr("What would you like to map from radar?"))))
        self._body = column(self.messages, self._start, self.setup, None)
        self.scroll = QgsScrollArea()
        self.scroll.setWidgetResizable(True)
        self.scroll.setFrameShape(QFrame.Shape.NoFrame)
        self.scroll.setWidget(holder(self._body))
        self._outputs = holder(row(self.extras, None, self.save, self.report))
        self._foot = holder(column(self._outputs, self.status))
        layout = column(self._head, self.scroll, self._foot)
        layout.setContentsMargins(SPACING, 0, SPACING, 0)
        layout.setSpacing(2)
        self.setLayout(layout)
