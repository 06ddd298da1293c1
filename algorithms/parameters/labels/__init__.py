"""Reading the layer that TRUTH or TRAINING names, as QGIS shows it."""
