"""What is wrong with the Python packages, and the button that installs them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable

from qgis.core import QgsApplication, QgsTask
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QFontDatabase
from qgis.PyQt.QtWidgets import QMessageBox, QPushButton, QVBoxLayout, QWidget

from ..algorithms.runtime import packages
from ..algorithms.runtime.installer import install
from ..algorithms.runtime.profile import packages_folder, use_installed_packages
from ..algorithms.runtime.proxy import proxy_variables
from ..algorithms.runtime.translation import tr
from ..core.base.errors import Cancelled, SarmixError
from ..core.base.progress import Progress
from .views.widgets import plain_label


def dock_faults() -> list[packages.Fault]:
    """It imports pyqtgraph, which follows the Qt imported above. The others wait for a run."""
    return packages.known_faults(["scipy", "numba"]) + packages.load(["pyqtgraph"])


class _Installation(QgsTask):
    said = pyqtSignal(str)

    def __init__(self, names: Sequence[str]) -> None:
        super().__init__(tr("Installing Python packages for SARMix"))
        self._names = names
        self._proxy = proxy_variables()  # Here, as QGIS may have to ask for its master password.
        self.error = ""

    def run(self) -> bool:
        try:
            for name in self._names:
                install(name, self._proxy, _TaskProgress(self.said.emit, self.isCanceled))
        except SarmixError as error:
            self.error = str(error)
        except Cancelled:
            self.error = tr("Cancelled.")
        return not self.error


class _TaskProgress(Progress):
    def __init__(self, say: Callable[[str], None], is_cancelled: Callable[[], bool]) -> None:
        self._say, self._is_cancelled = say, is_cancelled

    def info(self, message: str) -> None:
        self._say(message)

    def cancelled(self) -> bool:
        return self._is_cancelled()


class Unavailable(QWidget):
    mended = pyqtSignal()
    """All packages now work, with no restart."""

    def __init__(self, faults: Sequence[packages.Fault]) -> None:
        super().__init__()
        self._faults = faults
        self._task: _Installation | None = None
        layout = QVBoxLayout(self)
        layout.addWidget(plain_label("\n".join(fault.sentence() for fault in faults)))
        if [fault.package for fault in faults] == ["pyqtgraph"]:
            text = tr("The SARMix algorithms in the Processing Toolbox work without it.")
            layout.addWidget(plain_label(text))
        self.button, self.status = QPushButton(tr("Install…")), plain_label()
        self.button.clicked.connect(self._pressed)
        self.command = plain_label(packages.command(faults))
        self.command.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        for label in (self.status, self.command):
            label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.status.hide()
        for part in (self.button, self.status, plain_label(packages.where_to_type()), self.command):
            layout.addWidget(part)
        layout.addStretch()

    @property
    def busy(self) -> bool:
        return self._task is not None

    def shut_down(self) -> None:
        if task := self._task:
            task.cancel()
            task.waitForFinished()

    def _pressed(self) -> None:
        if self._task:
            self._task.cancel()
            return
        names = [fault.package for fault in self._faults]
        question = tr(
            "Download {0} with pip? That can take up to 150 MB and a few minutes.\n\nOnly this "
            "folder of your QGIS profile changes, and QGIS keeps its own NumPy:\n{1}"
        ).format(", ".join(names), packages_folder())
        if QMessageBox.question(self, "SARMix", question) != QMessageBox.StandardButton.Yes:
            return
        self._task = _Installation(names)
        self._task.said.connect(self.status.setText)
        self._task.taskCompleted.connect(self._ended)
        self._task.taskTerminated.connect(self._ended)
        self.button.setText(tr("Cancel"))
        self.status.setText(tr("Starting pip…"))
        self.status.show()
        QgsApplication.taskManager().addTask(self._task)

    def _ended(self) -> None:
        task, self._task = self._task, None
        self.button.setText(tr("Install…"))
        use_installed_packages()
        if task and (task.error or task.status() != QgsTask.TaskStatus.Complete):
            self.status.setText(task.error or tr("Cancelled."))
        elif any(fault.needs_restart() for fault in self._faults):
            self.button.setEnabled(False)
            self.status.setText(tr("Installed. Restart QGIS to use the new packages."))
        else:
            self.mended.emit()
