"""Using the dock with the mouse and the keyboard, in a test window or in the QGIS desktop."""

import itertools
import time

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QEvent, Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QFileDialog, QLineEdit, QMessageBox

LEFT = Qt.MouseButton.LeftButton
PLAIN = Qt.KeyboardModifier.NoModifier


def wait_until(condition, seconds=120):
    end = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < end, "timed out"
        QApplication.processEvents()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        time.sleep(0.004)


def pause(seconds):
    """Qt settles one level of a layout in each turn, and a busy machine may fit in only one."""
    end, turns = time.monotonic() + seconds, itertools.count()
    wait_until(lambda: next(turns) >= 8 and time.monotonic() > end)


class User:
    def __init__(self, iface, plugin):
        self.iface, self.plugin = iface, plugin

    @property
    def controller(self):
        return self.plugin.launcher.controller

    @property
    def panel(self):
        return self.controller.panel

    @property
    def job(self):
        return self.controller.job

    @property
    def page(self):
        return self.job.page

    def choose_job(self, name):
        """On the page that the dock opens on, or later in its list."""
        chooser = self.panel.chooser
        if self.job is None:
            self.click(self.panel.cards[name])
        else:
            self.click(chooser)
            view = chooser.view()
            index = chooser.model().index(chooser.findData(name), 0)
            view.setCurrentIndex(index)
            QTest.keyClick(view, Qt.Key.Key_Return)
        pause(0.02)

    def open_dock(self):
        pause(0.02)
        self.click(self.iface.pluginToolBar().widgetForAction(self.plugin.launcher.action))
        pause(0.05)

    def click(self, widget):
        assert widget.isVisible()
        assert widget.isEnabled()
        QTest.mouseClick(widget, LEFT)

    def press(self, widget):
        """Click, and wait for all that it starts."""
        self.click(widget)
        self.wait()

    def wait(self):
        tasks = QgsApplication.taskManager()
        runners = self.controller.runner, self.controller.picture.runner

        def idle():
            return not any(each.running for each in runners) and not tasks.countActiveTasks()

        for _ in range(2):  # The radar picture follows a run.
            wait_until(idle)
            pause(0.01)

    def run(self):
        if not self.panel.run.isVisible():
            self.click(self.panel.setup.heading)
        self.press(self.panel.run)

    def click_k(self, k):
        plot = self.page.sweep.plot
        QTest.mouseClick(plot.viewport(), LEFT, PLAIN, plot.position_of(k))

    def click_cell(self, table, row, column, keys=PLAIN, twice=False):
        centre = table.visualItemRect(table.item(row, column)).center()
        QTest.mouseClick(table.viewport(), LEFT, keys, centre)
        if twice:
            QTest.mouseDClick(table.viewport(), LEFT, keys, centre)

    def type_into(self, parent, text):
        editor = next(each for each in parent.findChildren(QLineEdit) if each.isVisible())
        editor.selectAll()
        QTest.keyClicks(editor, text)
        QTest.keyClick(editor, Qt.Key.Key_Return)
        pause(0.02)

    def will_name_file(self, path):
        """Answer the file dialog that the next click opens, and agree to replace the file."""

        def agree():
            if isinstance(box := QApplication.activeModalWidget(), QMessageBox):
                box.button(QMessageBox.StandardButton.Yes).click()

        def answer():
            dialog = QApplication.activeModalWidget()
            if isinstance(dialog, QFileDialog):
                QTimer.singleShot(3000, dialog.reject)  # If it refuses the name.
                editor = dialog.findChild(QLineEdit, "fileNameEdit")
                editor.setText(str(path))
                if dialog.acceptMode() == QFileDialog.AcceptMode.AcceptSave and path.exists():
                    QTimer.singleShot(0, agree)
                QTest.keyClick(editor, Qt.Key.Key_Return)
            else:
                QTimer.singleShot(10, answer)

        QTimer.singleShot(10, answer)

    def messages(self):
        notice = self.panel.messages
        return [notice.label.text()] if notice.isVisible() else []

    def canvas_image(self):
        canvas = self.iface.mapCanvas()
        pause(0.05)
        wait_until(lambda: not canvas.isDrawing())
        return canvas.grab().toImage()
