"""What the dock has to tell the user, in a notice of its own that wraps and is never clipped."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from contextlib import contextmanager

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QSize, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QFrame, QSizePolicy

from ..algorithms.runtime.translation import tr
from ..core.base.errors import SarmixError
from .views.widgets import SPACING, flat_button, plain_label, row, single_shot
from .wording import in_dock_words

_ERROR, _WARNING, _DONE = "213, 60, 40", "230, 159, 0", "0, 158, 115"
_PASSING = "0, 114, 178"
_DONE_MS = 8000


class Messages(QFrame):
    """Shows one message at a time, as plain text."""

    shown = pyqtSignal(bool)
    """With whether it is an error."""

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("sarmixNotice")
        self._colour = ""
        self._warnings: list[str] = []
        self._doubts: set[str] = set()
        self.label = plain_label()
        self.label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.dismiss = flat_button(tr("Close"), tr("Close this message."))
        self.dismiss.setIcon(QgsApplication.getThemeIcon("/mIconClose.svg"))
        self.dismiss.setIconSize(QSize(1, 1) * self.fontMetrics().height())
        self.dismiss.clicked.connect(self.clear)
        self._expiry = single_shot(self)
        self._expiry.timeout.connect(self.clear)
        layout = row(self.label, self.dismiss)
        layout.setStretch(0, 1)
        layout.setAlignment(self.dismiss, Qt.AlignmentFlag.AlignTop)
        layout.setContentsMargins(SPACING, 2, 0, 2)
        self.setLayout(layout)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Minimum)
        self.hide()

    def error(self, text: str) -> None:
        self._warnings = []
        self._show(in_dock_words(text), _ERROR)

    def warn(self, sentences: list[str]) -> None:
        """Add to the warnings that are on show."""
        if sentences:
            self._warnings = list(dict.fromkeys(self._warnings + sentences))
            self._show("\n".join(map(in_dock_words, self._warnings)), _WARNING)

    def doubt(self, sentences: list[str]) -> None:
        """These warnings are of the truth."""
        self._doubts.update(sentences)

    def clear_doubts(self) -> None:
        """The truth has changed."""
        self.drop(self._doubts)

    def drop(self, sentences: Collection[str]) -> None:
        """Take these from the warnings that are on show."""
        others = [each for each in self._warnings if each not in sentences]
        if others != self._warnings:
            self.clear()
            self.warn(others)

    def done(self, text: str) -> None:
        self.note(text, _DONE)

    def note(self, text: str, colour: str = _PASSING) -> None:
        """It goes away by itself, unless it joins warnings."""
        if self._colour == _WARNING:
            self._show(f"{text}\n{self.label.text()}", _WARNING)
            return
        self._show(text, colour)
        self._expiry.start(_DONE_MS)

    def clear(self) -> None:
        self._colour, self._warnings = "", []
        self._expiry.stop()
        self.label.clear()
        self.hide()

    def clear_error(self) -> None:
        """The form has changed, so what was wrong with it may be wrong no more."""
        if self._colour == _ERROR:
            self.clear()

    @contextmanager
    def catching(self) -> Iterator[None]:
        """Show a fault that the user can mend, and end the block."""
        try:
            yield
        except SarmixError as error:
            self.error(str(error))

    def _show(self, text: str, colour: str) -> None:
        self._colour = colour
        self._expiry.stop()
        self.setStyleSheet(
            f"#sarmixNotice {{ background: rgba({colour}, 45); "
            f"border-left: 3px solid rgb({colour}) }} QLabel {{ background: none }}"
        )
        self.label.setText(text)
        self.show()
        self.shown.emit(colour == _ERROR)
