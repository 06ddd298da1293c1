"""The manual as the dock shows it."""

import pytest
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtTest import QTest

from sarmix.ui.frame.help import HelpWindow


@pytest.mark.parametrize(
    ("link", "heading"), [("an earlier one", "The two dates"), ("hills", "Hills")]
)
def test_a_link_leads_to_its_heading(qgis_app, link, heading):
    window = HelpWindow(None, "flood.md")
    window.resize(820, 300)
    window.show()
    browser = window.browser
    cursor = browser.document().find(link)
    cursor.setPosition(cursor.position() - 2)
    browser.setTextCursor(cursor)
    QTest.mouseClick(
        browser.viewport(), Qt.MouseButton.LeftButton, pos=browser.cursorRect().center()
    )
    assert browser.cursorForPosition(QPoint(20, 8)).block().text() == heading
    window.close()
