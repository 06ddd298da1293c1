"""The dock's words in QGIS's message bar."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from html import escape

from qgis.core import Qgis
from qgis.gui import QgsMessageBar, QgsMessageBarItem
from qgis.PyQt import sip

from ..core.base.errors import SarmixError


class Messages:
    """Shows one message at a time. The bar takes HTML, and these are plain text."""

    def __init__(self, bar: QgsMessageBar) -> None:
        self._bar = bar
        self._item: QgsMessageBarItem | None = None
        self._warnings: list[str] = []

    def error(self, text: str) -> None:
        self._push(text, Qgis.MessageLevel.Critical, 0)

    def warn(self, sentences: list[str]) -> None:
        """Add to the warnings that are on show."""
        if sentences:
            warnings = list(dict.fromkeys(self._warnings + sentences))
            self._push(" ".join(warnings), Qgis.MessageLevel.Warning, 15)
            self._warnings = warnings

    def done(self, text: str) -> None:
        self._push(text, Qgis.MessageLevel.Success, 6)

    def clear(self) -> None:
        item, self._item, self._warnings = self._item, None, []
        if item is not None and not sip.isdeleted(item) and item in self._bar.items():
            self._bar.popWidget(item)

    @contextmanager
    def catching(self) -> Iterator[None]:
        """Show a fault that the user can mend, and end the block."""
        try:
            yield
        except SarmixError as error:
            self.error(str(error))

    def _push(self, text: str, level: Qgis.MessageLevel, seconds: int) -> None:
        self.clear()
        self._item = QgsMessageBarItem("SARMix", escape(text, quote=False), level, seconds)
        self._bar.pushItem(self._item)
