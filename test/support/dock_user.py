"""Using the dock with the mouse and the keyboard, in a test window or in the QGIS desktop."""

import itertools
import time

from qgis.core import QgsApplication, QgsPointXY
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


class Labeller(User):
    """One who draws a sample and labels it."""

    def choose_layer(self, box, layer):
        """None is the box's first entry."""
        if not box.isVisible():
            self.click(self.panel.setup.heading)
        self.click(box)
        row = next(n for n in range(box.count()) if box.layer(n) is layer)
        box.view().setCurrentIndex(box.model().index(row, 0))
        QTest.keyClick(box.view(), Qt.Key.Key_Return)
        pause(0.01)

    def draw(self, path, size=None):
        if size is not None:
            self.job.form.count.setValue(size)
        self.will_name_file(path)
        self.press(self.job.form.draw)

    def press_key(self, key, held=PLAIN):
        """It goes to whatever has the focus, as a real key does."""
        QTest.keyClick(self.iface.mainWindow().focusWidget(), key, held)
        QApplication.processEvents()

    def place(self):
        """The middle of the canvas, in the sample's CRS."""
        canvas = self.iface.mapCanvas()
        at = canvas.mapSettings().mapToLayerCoordinates(self.job.sample.layer, canvas.center())
        return QgsPointXY(at)

    def classes(self):
        table = self.page.labels.table
        return [table.item(row, 1).text() for row in range(table.rowCount())]

    def label(self, truth_at, count=10**6):
        """Press the key of the class that `truth_at` names for each place."""
        while count and self.job.labelling.is_on:
            before, count = self.job.sample.left, count - 1
            self.press_key("1234567890"[self.classes().index(truth_at(self.place()))])
            assert self.job.sample.left == before - 1, self.messages()

    def rows(self, table):
        columns = range(table.columnCount())
        return [[table.item(row, n).text() for n in columns] for row in range(table.rowCount())]


def class_in(polygons):
    """A `truth_at` that reads the field `class` of a layer."""
    shapes = [(each.geometry(), each["class"]) for each in polygons.getFeatures()]
    return lambda at: next(name for shape, name in shapes if shape.contains(at))
