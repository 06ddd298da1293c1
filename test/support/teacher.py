"""Teaching classes in the dock, with the mouse and the keyboard."""

from qgis.core import QgsApplication, QgsPointXY
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtTest import QTest

from .dock_user import LEFT, PLAIN, User, pause, wait_until
from .rasters import read_raster


class Teacher(User):
    def type_class(self, name):
        box = self.page.classes.name
        self.click(box)
        box.setText(name[:-1])  # QTest can type only ASCII.
        QTest.keyClicks(box, name[-1])
        QTest.keyClick(box, Qt.Key.Key_Return)

    def press_key(self, key, held=PLAIN):
        QTest.keyClick(self.iface.mapCanvas(), key, held)

    def on_screen(self, x, y):
        """Of a place in the scene's CRS."""
        settings = self.iface.mapCanvas().mapSettings()
        scene = self.panel.inputs.scene.currentLayer()
        at = settings.mapToPixel().transform(
            settings.layerToMapCoordinates(scene, QgsPointXY(x, y))
        )
        return QPoint(round(at.x()), round(at.y()))

    def pixel_on_screen(self, column, row):
        scene = self.panel.inputs.scene.currentLayer()
        box = scene.extent()
        x = box.xMinimum() + (column + 0.5) * box.width() / scene.width()
        return self.on_screen(x, box.yMaximum() - (row + 0.5) * box.height() / scene.height())

    def click_canvas(self, at, button=LEFT):
        QTest.mouseClick(self.iface.mapCanvas().viewport(), button, PLAIN, at)

    def click_pixel(self, column, row, button=LEFT):
        self.click_canvas(self.pixel_on_screen(column, row), button)

    def teach(self, name, *pixels):
        self.type_class(name)
        for pixel in pixels:
            self.click_pixel(*pixel)

    def wait(self):
        """For the map. Its score follows after a pause."""
        tasks = QgsApplication.taskManager()
        pause(0.01)
        wait_until(lambda: not self.job.live.runner.running and not tasks.countActiveTasks())
        super().wait()

    def wait_for_score(self):
        self.wait()
        wait_until(lambda: not self.job.busy)

    def look_at(self, layer):
        """Make it the radar layer, and fill the canvas with it."""
        canvas = self.iface.mapCanvas()
        self.panel.inputs.scene.setLayer(layer)
        pause(0.03)
        box = canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent())
        canvas.setExtent(box.scaled(1.1))
        canvas.refresh()

    def rows(self):
        """The name and the number of points of each class, as the table shows them."""
        table = self.page.classes.table
        return [
            (table.item(row, 2).text(), int(table.item(row, 3).text()))
            for row in range(table.rowCount())
        ]

    def map_values(self):
        return read_raster(self.job.outputs.map_layer().source())
