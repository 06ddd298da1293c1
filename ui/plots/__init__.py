"""The plots. They need pyqtgraph and either PyQt5 or PyQt6, but not QGIS.

pyqtgraph takes the Qt binding that is already loaded, so inside QGIS import `qgis.PyQt` first.
"""
