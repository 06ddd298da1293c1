"""The plot of a sweep, with its controls and the reason for the recommended K."""

from __future__ import annotations

from dataclasses import replace

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QMenu, QToolButton, QWidget

from ...algorithms.runtime.translation import tr
from ...core.sweep.file import SweepFile
from ..plots.criteria import Criteria
from ..plots.sweep_plot import SweepPlot
from .widgets import column, flat_button, plain_label, plain_tip, row


class SweepView(QWidget):
    export_asked = pyqtSignal(str)
    """With the file's extension."""

    def __init__(self) -> None:
        super().__init__()
        self.plot = SweepPlot()
        self.reason = plain_label()
        self.mode = QComboBox()
        self.mode.addItems([tr("ICL and BIC"), tr("Gain per added class")])
        self.mode.setToolTip(
            plain_tip(
                tr(
                    "ICL and BIC score how well K classes explain the scene, less a price for each "
                    "class. Higher is better. The gain is how much each K adds to the one before."
                )
            )
        )
        self.mode.currentIndexChanged.connect(self._mode_chosen)
        self.export = flat_button(tr("Export"), tr("Save the plot, its values or the sweep."))
        self.export.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.export.setMenu(self._export_menu())
        layout = column(row(self.mode, None, self.export), self.plot, self.reason)
        layout.setStretch(1, 1)
        self.setLayout(layout)

    def expect(self, ks: range) -> None:
        """Clear the plot for a sweep that is starting."""
        self._show(Criteria(expected=ks), "")

    def add_point(self, k: int, icl: float, bic: float) -> None:
        self.plot.criteria.icl[k], self.plot.criteria.bic[k] = icl, bic
        self.plot.redraw()

    def show_sweep(self, file: SweepFile, accuracy: dict[int, float]) -> None:
        sweep = file.sweep
        icl = {each.k: each.icl for each in sweep.solutions}
        bic = {each.k: each.bic for each in sweep.solutions}
        sentences = [f"★ {sweep.reason}"]
        if (detail := sweep.solution().model.detail) > 1:
            sentences.append(tr("Blocks of {0} × {0} pixels.").format(detail))
        if sweep.sampled:
            sentences.append(tr("The scores come from a sample of the scene."))
        if file.step > 1:
            sentences.append(tr("The preview is {} times coarser than the map.").format(file.step))
        self._show(Criteria(icl, bic, dict(accuracy), sweep.recommended), " ".join(sentences))

    def show_accuracy(self, accuracy: dict[int, float]) -> None:
        """By K."""
        if self.plot.criteria.recommended and accuracy != self.plot.criteria.accuracy:
            self.plot.show_criteria(replace(self.plot.criteria, accuracy=dict(accuracy)))

    def _show(self, criteria: Criteria, reason: str) -> None:
        self.plot.mark(0)
        self.plot.show_criteria(criteria)
        self.reason.setText(reason)
        self.export.setEnabled(bool(reason))

    def _mode_chosen(self, index: int) -> None:
        self.plot.show_gain(index == 1)

    def _export_menu(self) -> QMenu:
        menu = QMenu(self)
        for extension, title in (
            ("png", tr("Plot as PNG…")),
            ("svg", tr("Plot as SVG…")),
            ("csv", tr("Values as CSV…")),
            ("tif", tr("Sweep, to open later…")),
        ):
            menu.addAction(title).setData(extension)
        menu.triggered.connect(lambda action: self.export_asked.emit(action.data()))
        return menu
