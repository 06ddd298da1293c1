"""The toolbar button and the menu entries. The dock is built when it is first asked for."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qgis.core import QgsProject
from qgis.gui import QgisInterface, QgsDockWidget
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, Qt
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction

from ..algorithms.base import ICON
from ..algorithms.runtime import packages
from ..algorithms.runtime.translation import tr
from . import project_store
from .project_store import CHANGE, WATER
from .reopening import claim_attached_layers
from .unavailable import Unavailable, dock_faults

if TYPE_CHECKING:
    from .controller import Controller

MENU = "&SARMix"


class Launcher(QObject):
    def __init__(self, iface: QgisInterface) -> None:
        super().__init__()
        self._iface = iface
        self.dock: QgsDockWidget | None = None
        self.controller: Controller | None = None
        self.action = QAction(QIcon(str(ICON)), tr("Map Land Cover from Radar"), self)
        self.action.setObjectName("sarmixAction")
        self.action.setToolTip(tr("SARMix: map land cover from a radar scene"))
        self.action.setCheckable(True)
        self.action.triggered.connect(self.show_dock)
        iface.addToolBarIcon(self.action)  # A new profile hides the Raster toolbar.
        titles = {WATER: tr("Map Water and Floods"), CHANGE: tr("Map Change Between Two Dates")}
        self.questions = {name: QAction(title, self) for name, title in titles.items()}
        for name, action in self.questions.items():
            action.triggered.connect(lambda _=False, name=name: self._ask(name))
        self.sample_action = QAction(tr("Try the Flood Sample"), self)
        self.sample_action.triggered.connect(self._try_flood_sample)
        self.install_action = QAction(tr("Install Python Packages"), self)
        self.install_action.triggered.connect(self._check_packages)
        self._menu = [
            self.action,
            *self.questions.values(),
            self.sample_action,
            self.install_action,
        ]
        for action in self._menu:
            iface.addPluginToRasterMenu(MENU, action)
        self._unavailable: Unavailable | None = None
        QgsProject.instance().layerLoaded.connect(self._layer_loaded)
        QgsProject.instance().cleared.connect(self._project_cleared)
        QgsProject.instance().readProject.connect(self._project_read)
        QgsProject.instance().writeProject.connect(self._project_saving)

    def show_dock(self, visible: bool = True) -> None:
        if self.dock is None:
            self.dock = QgsDockWidget("SARMix", self._iface.mainWindow())
            self.dock.setObjectName("sarmixDock")
            self.dock.openedStateChanged.connect(self._opened)
            self._iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.dock)
        if visible and self.controller is None:
            self._fill(self.dock)
        self.dock.setUserVisible(visible)
        self.action.setChecked(visible)
        if not visible:  # QGIS says that a dock was closed only for its own cross.
            self._opened(False)

    def remove(self) -> None:
        """Undo everything, at once: a reloaded plugin must not find its old self."""
        if self.controller is not None:
            self.controller.shut_down()
            self.controller = None
        if self._unavailable is not None:
            self._unavailable.shut_down()
        if self.dock is not None:
            self._iface.removeDockWidget(self.dock)
            sip.delete(self.dock)
        self._iface.removeToolBarIcon(self.action)
        for action in self._menu:
            self._iface.removePluginRasterMenu(MENU, action)
        self.dock = None
        sip.delete(self)

    def _fill(self, dock: QgsDockWidget) -> None:
        if self._unavailable is not None and self._unavailable.busy:
            return
        if dock.widget() is not None:
            dock.widget().deleteLater()
        self._unavailable = None
        if faults := dock_faults():
            self._unavailable = Unavailable(faults)
            self._unavailable.mended.connect(self.show_dock)
            dock.setWidget(self._unavailable)
            return
        from .controller import Controller

        self.controller = Controller(self._iface)
        dock.setWidget(self.controller.panel)
        width = self.controller.panel.sizeHint().width()
        self._iface.mainWindow().resizeDocks([dock], [width], Qt.Orientation.Horizontal)

    def _opened(self, is_open: bool) -> None:
        self.action.setChecked(is_open)
        if self.controller is not None:
            self.controller.set_open(is_open)

    def _ask(self, job: str) -> None:
        self.show_dock()
        if self.controller is not None:
            self.controller.choose(job)

    def _try_flood_sample(self) -> None:
        self._ask(WATER)
        if self.controller is not None and not self.controller.runner.running:
            self.controller.try_sample()

    def _check_packages(self) -> None:
        if not packages.load(packages.PACKAGES):
            text = tr("SARMix has all the Python packages that it needs.")
            self._iface.messageBar().pushSuccess("SARMix", text)
            return
        if self.controller is not None:
            self.controller.shut_down()
            self.controller = None
        self.show_dock()

    def _layer_loaded(self, done: int, count: int) -> None:
        project_store.set_loading(True)
        if done >= count:  # Later versions of QGIS count each layer twice.
            claim_attached_layers()

    def _project_cleared(self) -> None:
        project_store.set_loading(False)

    def _project_read(self) -> None:
        project_store.set_loading(False)
        if self.controller is not None:
            self.controller.restore()
        if project_store.read_state().get("jobs"):
            self.show_dock()

    def _project_saving(self) -> None:
        project_store.set_loading(False)  # Its reading may have failed.
        if self.controller is not None:
            self.controller.save()
        project_store.drop_unused_files()
