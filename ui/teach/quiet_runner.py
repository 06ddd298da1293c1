"""Runs that follow clicks. There are hundreds, so they leave no files and no history behind."""

from __future__ import annotations

import shutil
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingUtils
from qgis.PyQt.QtCore import QObject

from ..frame.products import PRODUCTS
from ..runner import Otherwise, Runner, Then, with_scene_by_name


class QuietRunner(Runner):
    """The files of a run last until the next but one starts."""

    recorded = False

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._folders: list[Path] = []
        self._started = 0.0

    @property
    def seconds(self) -> float:
        """Since the last run started."""
        return time.monotonic() - self._started

    def make(
        self,
        name: str,
        parameters: dict[str, Any],
        outputs: Iterable[str],
        then: Then,
        otherwise: Otherwise = None,
    ) -> None:
        self._remove_folders(keep=1)  # A cancelled run may still be writing to the last one.
        folder = Path(QgsProcessingUtils.generateTempFilename("map")).parent
        self._folders.append(folder)
        endings = {
            key: PRODUCTS[key].ending if key in PRODUCTS else f"_{key}.tif" for key in outputs
        }
        paths = {key: str(folder / f"map{ending}") for key, ending in endings.items()}
        self._started = time.monotonic()
        self.start(name, with_scene_by_name(parameters) | paths, then, otherwise)

    def shut_down(self) -> None:
        self.cancel()
        self.wait()
        self._remove_folders(keep=0)

    def _remove_folders(self, keep: int) -> None:
        while len(self._folders) > keep:
            shutil.rmtree(self._folders.pop(0), ignore_errors=True)
