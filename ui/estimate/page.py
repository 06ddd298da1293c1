"""What the job of estimating areas shows below its form. It runs nothing."""

from __future__ import annotations

from qgis.PyQt.QtWidgets import QProgressBar, QWidget

from ...algorithms.runtime.translation import tr
from ..views.widgets import button, column, holder, plain_label, row
from .label_view import LabelView
from .result_view import ResultView


class EstimatePage(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.welcome = plain_label(
            tr(
                "A map's pixels give a biased area, since some are wrong. A random sample of "
                "points corrects it, and says how sure it is.\n\n"
                "1. Choose a map of classes, and draw a sample.\n"
                "2. Label each point by what you see there.\n"
                "3. Read each class's area, with its 95 % interval."
            )
        )
        self.progress = QProgressBar()
        self.label = button(
            "", tr("Go from point to point, and say what each is."), "/mActionToggleEditing.svg"
        )
        self.estimate = button(
            tr("Estimate"), tr("Estimate the areas from the labels so far."), "/mActionSum.svg"
        )
        self.hint, self.labels, self.result = plain_label(), LabelView(), ResultView()
        self._steps = holder(column(self.progress, row(self.label, self.estimate, None), self.hint))
        self.setLayout(column(self.welcome, self._steps, self.labels, self.result, None))
        self.layout().setStretch(4, 1)

        self.copy = button(
            tr("Copy method"), tr("Copy a paragraph on the method, to quote in your own report.")
        )
        self.save = button(tr("Save table…"), tr("Write the areas and their intervals as CSV."))
        self.report = button(
            tr("Report"), tr("Open the report on these areas in your web browser.")
        )

    def show_stage(self, has_sample: bool, labelling: bool, has_result: bool) -> None:
        self.welcome.setVisible(not has_sample)
        self._steps.setVisible(has_sample)
        self.labels.setVisible(labelling)
        self.result.setVisible(has_result and not labelling)

    def show_progress(self, count: int, left: int, labelling: bool, hint: str) -> None:
        self.progress.setRange(0, max(count, 1))
        self.progress.setValue(count - left)
        words = tr("{:,} of {:,} labelled, {:,} left")
        self.progress.setFormat(words.format(count - left, count, left))
        if labelling:
            self.label.setText(tr("Stop labelling"))
        elif left == count:
            self.label.setText(tr("Start labelling"))
        else:
            self.label.setText(tr("Go on labelling") if left else tr("Review labels"))
        self.estimate.setEnabled(left < count)
        self.hint.setText(hint)
        self.hint.setVisible(bool(hint))
