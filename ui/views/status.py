"""The progress of a run, its latest words, and Cancel."""

from __future__ import annotations

from qgis.PyQt.QtWidgets import QProgressBar, QPushButton, QWidget

from ...algorithms.runtime.translation import tr
from ..wording import in_dock_words
from .widgets import column, plain_label, row


class Status(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._compiling = False
        self.words = plain_label()
        self.bar = QProgressBar()
        self.cancel = QPushButton(tr("Cancel"))
        self.setLayout(column(self.words, row(self.bar, self.cancel)))

    def begin(self, words: str) -> None:
        self._compiling = False
        self.words.setText(words)
        self.bar.setRange(0, 0)  # Qt animates it until the first progress is known.

    def say(self, words: str) -> None:
        """The notice of a first run's compiling stays up until the run has something to show."""
        if not self._compiling:
            self._compiling = "compiles" in words
            self.words.setText(in_dock_words(words))

    def note_result(self) -> None:
        self._compiling = False

    def advance(self, per_cent: float) -> None:
        self.bar.setRange(0, 100)
        self.bar.setValue(round(per_cent))
