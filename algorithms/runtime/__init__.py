"""The Python inside QGIS: its language, its packages, and a child process for when they crash."""
