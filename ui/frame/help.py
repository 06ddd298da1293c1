"""A page of the manual, which comes with the plugin, in a window beside the map."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QImage
from qgis.PyQt.QtWidgets import QDialog, QTextBrowser, QWidget

from ...algorithms.runtime.translation import tr
from ..views.widgets import column, flat_button, row

MANUAL = Path(__file__).parents[2] / "docs"
_WIDTH = 820


class _Browser(QTextBrowser):
    def loadResource(self, kind: int, url: QUrl) -> Any:
        """The manual's pictures are of the whole screen."""
        if not url.path().endswith(".png"):
            return super().loadResource(kind, url)
        picture = QImage(str(MANUAL / "images" / url.fileName()))
        width = min(picture.width(), _WIDTH - 60)
        return picture.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)

    def show_heading(self, url: QUrl) -> None:
        """Qt gives the headings of Markdown no anchors. Links name them as GitHub does."""
        block = self.document().begin()
        while url.hasFragment() and block.isValid():
            name = re.sub(r"[^\w -]", "", block.text().lower()).replace(" ", "-")
            if block.blockFormat().headingLevel() and name == url.fragment():
                top = self.document().documentLayout().blockBoundingRect(block).top()
                self.verticalScrollBar().setValue(round(top))
                return
            block = block.next()


class HelpWindow(QDialog):
    def __init__(self, parent: QWidget, page: str) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(tr("SARMix help"))
        self.browser = _Browser()
        self.browser.setOpenExternalLinks(True)
        self.browser.sourceChanged.connect(self.browser.show_heading)
        back = flat_button(tr("Back"), tr("Go to the page before."))
        back.setEnabled(False)
        back.clicked.connect(self.browser.backward)
        self.browser.backwardAvailable.connect(back.setEnabled)
        self.browser.setSource(QUrl.fromLocalFile(str(MANUAL / page)))
        self.setLayout(column(row(back, None), self.browser))
        self.resize(_WIDTH, 600)
