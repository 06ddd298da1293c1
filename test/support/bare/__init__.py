"""QGIS in a Python of its own, which lacks packages or has broken ones."""
