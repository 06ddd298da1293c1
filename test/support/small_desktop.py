"""A main window of real QGIS widgets. QGIS's own `iface` exists only inside its desktop."""

from qgis.core import QgsProject
from qgis.gui import QgsLayerTreeMapCanvasBridge, QgsMapCanvas, QgsMessageBar
from qgis.PyQt.QtWidgets import QMainWindow, QVBoxLayout, QWidget


class SmallDesktop(QMainWindow):
    def __init__(self):
        super().__init__()
        self._canvas, self._bar = QgsMapCanvas(), QgsMessageBar()
        self._canvas.setCachingEnabled(True)
        self._canvas.setParallelRenderingEnabled(True)
        root = QgsProject.instance().layerTreeRoot()
        self._bridge = QgsLayerTreeMapCanvasBridge(root, self._canvas, self)
        # As the desktop does. QGIS 3.44 may update the bridge before a project's layers are read.
        QgsProject.instance().readProject.connect(self._bridge.setCanvasLayers)
        self._tools = self.addToolBar("Plugins")
        self.raster_menu = self.menuBar().addMenu("Raster")
        self.setCentralWidget(QWidget())
        layout = QVBoxLayout(self.centralWidget())
        layout.addWidget(self._bar)
        layout.addWidget(self._canvas, 1)
        self.resize(1100, 900)
        self.show()

    def mainWindow(self):
        return self

    def mapCanvas(self):
        return self._canvas

    def messageBar(self):
        return self._bar

    def activeLayer(self):
        return self._canvas.currentLayer()

    def setActiveLayer(self, layer):
        self._canvas.setCurrentLayer(layer)

    def pluginToolBar(self):
        return self._tools

    def addToolBarIcon(self, action):
        self._tools.addAction(action)

    def removeToolBarIcon(self, action):
        self._tools.removeAction(action)

    def addPluginToRasterMenu(self, _menu, action):
        self.raster_menu.addAction(action)

    def removePluginRasterMenu(self, _menu, action):
        self.raster_menu.removeAction(action)
