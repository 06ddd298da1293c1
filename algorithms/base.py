"""What all SARMix algorithms share: declaring parameters, and one run from start to end."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, Callable, TypeVar

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterDefinition,
)
from qgis.PyQt.QtCore import QVariant
from qgis.PyQt.QtGui import QIcon

from ..core.base.errors import Cancelled, SarmixError
from ..core.base.memory import memory_errors
from ..core.base.progress import Progress
from ..core.base.threads import wait_for_threads
from ..core.output.staging import Staging
from .runtime import crash_guard, packages
from .runtime.child import Child
from .runtime.translation import tr

ICON = Path(__file__).parent.parent / "resources" / "icon.svg"
Result = TypeVar("Result")


class FeedbackProgress(Progress):
    def __init__(self, feedback: QgsProcessingFeedback) -> None:
        self._feedback = feedback

    def info(self, message: str) -> None:
        self._feedback.pushInfo(message)

    def warn(self, message: str) -> None:
        self._feedback.pushWarning(message)

    def show(self, fraction: float) -> None:
        self._feedback.setProgress(100 * fraction)

    def solved(self, k: int, icl: float, bic: float) -> None:
        self.info(f"K = {k}: ICL {icl:.0f}, BIC {bic:.0f}")
        # The dock's feedback has this method, and plots the point at once.
        if hasattr(self._feedback, "solved"):
            self._feedback.solved(k, icl, bic)

    def cancelled(self) -> bool:
        # Ctrl+C reaches qgis_process as an event, which it seldom looks for, and with --json never.
        if QgsApplication.platform() == "qgis_process":
            QgsApplication.processEvents()
        return self._feedback.isCanceled()


@dataclass
class Run:
    """One execution of an algorithm. The parameter groups read from it and add to its results."""

    algorithm: SarmixAlgorithm
    parameters: dict[str, Any]
    context: QgsProcessingContext
    progress: Progress
    staging: Staging
    cleanup: ExitStack
    """Closed before the outputs move into place, as Windows locks open files."""
    results: dict[str, Any] = field(default_factory=dict)
    _child: Child | None = None

    def has(self, name: str) -> bool:
        """Whether the algorithm has this parameter."""
        return self.algorithm.parameterDefinition(name) is not None

    def is_given(self, name: str) -> bool:
        value = self.parameters.get(name)
        if isinstance(value, QVariant):
            return not value.isNull()
        return bool(value) if value is None or isinstance(value, (str, list)) else True

    def flag(self, name: str) -> bool:
        return self.algorithm.parameterAsBoolean(self.parameters, name, self.context)

    def integer(self, name: str) -> int:
        return self.algorithm.parameterAsInt(self.parameters, name, self.context)

    def number(self, name: str) -> float:
        return self.algorithm.parameterAsDouble(self.parameters, name, self.context)

    def choice(self, name: str) -> int:
        return self.algorithm.parameterAsEnum(self.parameters, name, self.context)

    def text(self, name: str) -> str:
        return self.algorithm.parameterAsString(self.parameters, name, self.context)

    def job(self, job: Callable[..., Result], *arguments: Any, progress: Progress) -> Result:
        """Call a function of `core.jobs`. All work that needs numba passes through here."""
        if self._child is None:
            packages.require(["numba"])
            if packages.numba_is_safe():
                return job(*arguments, progress=progress)
            message = tr(
                "Loading numba once crashed QGIS, so SARMix works in a separate process. The "
                "results are the same. To try it inside QGIS again, delete {}"
            )
            progress.warn(message.format(crash_guard.marker()))
            self._child = Child(self.cleanup, progress)
        return self._child.call(job, arguments, progress)


class SarmixAlgorithm(QgsProcessingAlgorithm):
    """A subclass declares its parameters in `initAlgorithm` and does its work in `execute`."""

    needs: tuple[str, ...] = ("scipy", "numba")
    """The Python packages without which no run can succeed."""

    def canExecute(self) -> tuple[bool, str]:
        faults = packages.known_faults(self.needs)
        return not faults, packages.explain(faults) if faults else ""

    def createInstance(self) -> SarmixAlgorithm:
        return type(self)()

    def icon(self) -> QIcon:
        return QIcon(str(ICON))

    def add(
        self, parameter: QgsProcessingParameterDefinition, help_text: str, advanced: bool = False
    ) -> None:
        parameter.setHelp(help_text)
        if advanced:
            flag = QgsProcessingParameterDefinition.Flag.FlagAdvanced
            parameter.setFlags(parameter.flags() | flag)
        self.addParameter(parameter)

    def execute(self, run: Run) -> None:
        raise NotImplementedError

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, Any]:
        _spare_the_collector()
        with running(self, parameters, context, feedback) as run:
            packages.require(self.needs)
            self.execute(run)
            run.progress.advance(1)
        return run.results


@cache
def _spare_the_collector() -> None:
    """What qgis_process made as it started lasts to its end, so no collection need walk it."""
    if QgsApplication.platform() == "qgis_process":
        gc.freeze()


@contextmanager
def running(
    algorithm: QgsProcessingAlgorithm,
    parameters: dict[str, Any],
    context: QgsProcessingContext,
    feedback: QgsProcessingFeedback,
) -> Iterator[Run]:
    """A run whose outputs move in when the block succeeds, and whose errors become QGIS's."""
    advice = _memory_advice(algorithm, parameters)
    try:
        with memory_errors(advice), Staging() as staging, ExitStack() as cleanup:
            yield Run(algorithm, parameters, context, FeedbackProgress(feedback), staging, cleanup)
    except SarmixError as error:
        raise QgsProcessingException(str(error)) from None
    except Cancelled:
        # qgis_process takes QGIS apart next, before it says that it is about to quit.
        if QgsApplication.platform() == "qgis_process":
            wait_for_threads()
        raise QgsProcessingException(tr("Cancelled. Nothing was written.")) from None


def _memory_advice(algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any]) -> str:
    costly = [name for name in ("THREADS", "K_MAX") if algorithm.parameterDefinition(name)]
    advice = [tr("Lower {}.").format(tr(" or ").join(costly))] if costly else []
    if algorithm.parameterDefinition("EXTENT"):
        advice.append(tr("A smaller EXTENT helps too."))
    if parameters.get("OUTPUT_ERROR_POLYGONS") or parameters.get("OUTPUT_POLYGONS"):
        advice.append(tr("Polygons take least as a GeoPackage."))
    if parameters.get("OUTPUT_POLYGONS"):
        advice.append(tr("A larger MIN_AREA makes them simpler."))
    return " ".join([*advice, tr("Close other programs, or let QGIS use more memory.")])
