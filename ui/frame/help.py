"""A page of the manual, which comes with the plugin, in a window beside the map."""

from __future__ import annotations

from pathlib import Path

from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtWidgets import QDialog, QTextBrowser, QWidget

from ...algorithms.runtime.translation import tr
from ..views.widgets import column, flat_button, row

MANUAL = Path(__file__).parents[2] / "docs"


class HelpWindow(QDialog):
    def __init__(self, parent: QWidget, page: str) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(tr("SARMix help"))
        self.browser = QTextBrowser()
        self.browser.setOpenExternalLinks(True)
        back = flat_button(tr("Back"), tr("Go to the page before."))
        back.setEnabled(False)
        back.clicked.connect(self.browser.backward)
        self.browser.backwardAvailable.connect(back.setEnabled)
        self.browser.setSource(QUrl.fromLocalFile(str(MANUAL / page)))
        self.setLayout(column(row(back, None), self.browser))
        self.resize(820, 600)
