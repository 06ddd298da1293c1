"""What QGIS loads and unloads."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING, Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication

from .algorithms.provider import SarmixProvider
from .algorithms.runtime.profile import use_installed_packages
from .algorithms.runtime.translation import install_translator
from .core.base.threads import wait_for_threads

if TYPE_CHECKING:
    from .ui.launcher import Launcher


class SarmixPlugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: SarmixProvider | None = None
        self.launcher: Launcher | None = None
        self.translator = install_translator()
        use_installed_packages()
        QgsApplication.instance().aboutToQuit.connect(wait_for_threads)

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = SarmixProvider()
            QgsApplication.processingRegistry().addProvider(self.provider)
            self.provider.add_models()

    def initGui(self) -> None:
        from .ui.launcher import Launcher

        self.initProcessing()
        self.launcher = Launcher(self.iface)

    def unload(self) -> None:
        if self.launcher is not None:
            self.launcher.remove()
            self.launcher = None
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self.provider = None
        if self.translator is not None:
            QCoreApplication.removeTranslator(self.translator)
            self.translator = None
        with suppress(TypeError):
            QgsApplication.instance().aboutToQuit.disconnect(wait_for_threads)
