"""Entering a run in the Processing history, as the Toolbox does."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext, QgsProject
from qgis.gui import QgsGui


def record(algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any]) -> None:
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    command = algorithm.asPythonCommand(parameters, context)
    if not hasattr(QgsGui, "historyProviderRegistry"):  # QGIS 3.22
        from processing.core.ProcessingLog import ProcessingLog

        ProcessingLog.addToLog(command)
        return
    entry = {
        "algorithm_id": algorithm.id(),
        "parameters": algorithm.asMap(parameters, context),
        "python_command": command,
    }
    shell_command, possible = algorithm.asQgisProcessCommand(parameters, context)
    if possible:
        entry["process_command"] = shell_command
    QgsGui.historyProviderRegistry().addEntry("processing", entry)
