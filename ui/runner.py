"""Running one algorithm at a time in the background."""

from __future__ import annotations

import json
from typing import Any, Callable, Optional

from qgis.core import (
    Qgis,
    QgsApplication,
    QgsMapLayer,
    QgsMessageLog,
    QgsProcessingAlgorithm,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, pyqtSignal, pyqtSlot

from ..algorithms.parameters.labels.features import in_saved_order
from ..algorithms.parameters.raster_sources import layer_source
from ..algorithms.runtime.translation import tr
from ..core.base.errors import SarmixError
from ..core.readers.source.datasets import names_a_file
from . import history

Results = dict[str, Any]
Then = Callable[[Results], None]
Otherwise = Optional[Callable[[], None]]


def find_algorithm(name: str) -> QgsProcessingAlgorithm:
    # By its whole id, QGIS would ask each of several hundred algorithms for its name.
    provider = QgsApplication.processingRegistry().providerById("sarmix")
    if provider is None or (algorithm := provider.algorithm(name)) is None:
        raise SarmixError(tr("The algorithm sarmix:{} is not loaded. Restart QGIS.").format(name))
    return algorithm


class _Feedback(QgsProcessingFeedback):
    """Its methods are called on the task's thread, so it speaks through signals."""

    said = pyqtSignal(str)
    reached = pyqtSignal(int, float, float)

    def __init__(self) -> None:
        super().__init__(False)
        self.warnings: list[str] = []
        self.errors: list[str] = []

    def pushInfo(self, message: str) -> None:
        _log(message, Qgis.MessageLevel.Info)
        self.said.emit(message)

    def pushWarning(self, message: str) -> None:
        _log(message, Qgis.MessageLevel.Warning)
        self.warnings.append(message)

    def reportError(self, error: str, fatalError: bool = False) -> None:
        _log(error, Qgis.MessageLevel.Critical)
        self.errors.append(error)

    def solved(self, k: int, icl: float, bic: float) -> None:
        self.reached.emit(k, icl, bic)


class _Run(QObject):
    """All that a task needs to stay alive. The task owns it, so it can outlive the dock."""

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        then: Then,
        otherwise: Otherwise,
    ) -> None:
        super().__init__()
        self.then, self.otherwise = then, otherwise
        self.only_scores = algorithm.name() == "assess"
        # The task sees copies and no project, so the user may remove a layer or close the project.
        self.parameters = {name: _private(value) for name, value in parameters.items()}
        self.context = QgsProcessingContext()
        self.context.setTransformContext(QgsProject.instance().transformContext())
        self.feedback = _Feedback()
        usable, why_not = algorithm.canExecute()
        if usable:
            usable, why_not = algorithm.checkParameterValues(self.parameters, self.context)
        if not usable:
            raise SarmixError(why_not)
        self.task = QgsProcessingAlgRunnerTask(
            algorithm, self.parameters, self.context, self.feedback
        )
        self.setParent(self.task)


class Runner(QObject):
    """Each run ends in one of: a call of its `then`, `failed`, or `cancelled`."""

    busy = pyqtSignal(bool)
    advanced = pyqtSignal(float)
    """Per cent."""
    said = pyqtSignal(str)
    solved = pyqtSignal(int, float, float)
    warned = pyqtSignal(list)
    doubted = pyqtSignal(list)
    """Those of the warnings that hold only for the truth that the run was given."""
    failed = pyqtSignal(str)
    cancelled = pyqtSignal()
    recorded = True
    """Whether its runs enter the Processing history."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._run: _Run | None = None
        self._tasks: list[QgsProcessingAlgRunnerTask] = []

    @property
    def running(self) -> bool:
        return self._run is not None

    def start(
        self, name: str, parameters: dict[str, Any], then: Then, otherwise: Otherwise = None
    ) -> None:
        """`otherwise` is called if the run fails or is cancelled."""
        self.cancel()
        algorithm = find_algorithm(name)
        run = _Run(algorithm, parameters, then, otherwise)
        if self.recorded:
            history.record(algorithm, parameters)
        self._run = run
        self._tasks = [*self._unfinished(), run.task]
        run.feedback.said.connect(self._said)
        run.feedback.reached.connect(self._reached)
        run.feedback.progressChanged.connect(self._advanced)
        run.task.executed.connect(self._executed)
        self.busy.emit(True)
        QgsApplication.taskManager().addTask(run.task)

    def cancel(self) -> None:
        """Free the dock at once. The task winds down unheard."""
        if run := self._release():
            run.task.cancel()
            if run.otherwise:
                run.otherwise()
            self.cancelled.emit()

    def wait(self) -> None:
        """Block until no task runs the plugin's code."""
        for task in self._unfinished():
            task.waitForFinished()

    def _unfinished(self) -> list[QgsProcessingAlgRunnerTask]:
        return [task for task in self._tasks if not sip.isdeleted(task)]

    def _release(self) -> _Run | None:
        run, self._run = self._run, None
        if run:
            run.task.executed.disconnect(self._executed)
            self.busy.emit(False)
        return run

    def _is_current(self) -> bool:
        return self._run is not None and self.sender() is self._run.feedback

    @pyqtSlot(str)
    def _said(self, message: str) -> None:
        if self._is_current():
            self.said.emit(message)

    @pyqtSlot(int, float, float)
    def _reached(self, k: int, icl: float, bic: float) -> None:
        if self._is_current():
            self.solved.emit(k, icl, bic)

    @pyqtSlot(float)
    def _advanced(self, per_cent: float) -> None:
        if self._is_current():
            self.advanced.emit(per_cent)

    def _executed(self, succeeded: bool, results: Results) -> None:
        run = self._release()
        if run is None:
            return
        if run.otherwise and (run.feedback.isCanceled() or not succeeded):
            run.otherwise()
        if run.feedback.isCanceled():  # From QGIS's own list of tasks.
            self.cancelled.emit()
        elif not succeeded:
            self.failed.emit(_plain_words(run.feedback.errors))
        else:
            # Remarks on one map's score belong under its confusion matrix. Doubts about the truth
            # hold for every K.
            confusion = json.loads(results.get("CONFUSION") or "{}")
            remarks = set(confusion.get("warnings", ())) - set(confusion.get("doubts", ()))
            warnings = [each for each in run.feedback.warnings if each not in remarks]
            doubts = warnings if run.only_scores else confusion.get("doubts", ())
            self.warned.emit(warnings)
            self.doubted.emit([each for each in warnings if each in doubts])
            try:
                run.then(results)
            except SarmixError as error:
                self.failed.emit(str(error))


def with_scene_by_name(parameters: dict[str, Any]) -> dict[str, Any]:
    """For a run that needs no layer's name, and so no copy of a plain layer.

    A copy opens the file again, and on closing writes statistics beside it, which would pass for
    a change of the scene.
    """
    scene: Any = parameters.get("INPUT")
    if _is_plain(scene) and names_a_file(scene.source()):
        return {**parameters, "INPUT": scene.source()}
    return parameters


def _private(value: Any) -> Any:
    if isinstance(value, list):
        # Hundreds of clones would be slow to make, and each would hold its file open.
        return [each.source() if _is_plain(each) else _private(each) for each in value]
    if not isinstance(value, QgsMapLayer):
        return value
    if isinstance(value, QgsVectorLayer) and (
        value.providerType() == "memory" or value.isModified()
    ):
        return value.materialize(in_saved_order(value))
    copy = value.clone()
    if isinstance(value, QgsRasterLayer) and value.isValid():
        # A clone has none of the no-data settings of the layer's properties.
        theirs, ours = value.dataProvider(), copy.dataProvider()
        for band in range(1, value.bandCount() + 1):
            ours.setUserNoDataValue(band, theirs.userNoDataValues(band))
            ours.setUseSourceNoDataValue(band, theirs.useSourceNoDataValue(band))
    return copy


def _is_plain(value: Any) -> bool:
    """Whether it is a raster layer whose properties add nothing to its file."""
    if not isinstance(value, QgsRasterLayer):
        return False
    source = layer_source(value)
    return not (source.nodata or source.untagged or source.crs)


def _plain_words(errors: list[str]) -> str:
    message = errors[-1].strip() if errors else ""
    if message and not message.startswith("Traceback"):
        return message
    return tr(
        "The run stopped on a fault in SARMix. The SARMix tab of the Log Messages panel has the "
        "details. {last_line}"
    ).format(last_line=message.rpartition("\n")[2])


def _log(message: str, level: Qgis.MessageLevel) -> None:
    QgsMessageLog.logMessage(message, "SARMix", level, False)
