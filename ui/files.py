"""Asking the user for files."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsFileUtils, QgsProject, QgsSettings
from qgis.PyQt.QtWidgets import QFileDialog, QMessageBox, QWidget

from ..algorithms.runtime.translation import tr

_LAST_FOLDER = "sarmix/lastFolder"


def ask_to_open(parent: QWidget, title: str) -> Path | None:
    kinds = tr("GeoTIFF files") + " (*.tif *.tiff *.TIF *.TIFF)"
    return _remembered(QFileDialog.getOpenFileName(parent, title, str(_folder()), kinds)[0])


def ask_to_save(parent: QWidget, title: str, name: str) -> Path | None:
    """`name` is the one to suggest. The answer has its extension."""
    suffix = Path(name).suffix
    suggested = str(_folder() / QgsFileUtils.stringToSafeFilename(name))
    kinds = f"{suffix[1:].upper()} (*{suffix})"
    path = _remembered(QFileDialog.getSaveFileName(parent, title, suggested, kinds)[0])
    if path is None or path.suffix.lower() == suffix:
        return path
    path = path.with_name(path.name + suffix)
    return path if may_replace(parent, [path]) else None


def may_replace(parent: QWidget, paths: list[Path]) -> bool:
    """Ask about those that exist, if any do."""
    names = ", ".join(path.name for path in paths if path.exists())
    if not names:
        return True
    answer = QMessageBox.question(parent, "SARMix", tr("Replace {}?").format(names))
    return bool(answer == QMessageBox.StandardButton.Yes)


def _folder() -> Path:
    return Path(
        QgsProject.instance().homePath() or QgsSettings().value(_LAST_FOLDER) or Path.home()
    )


def _remembered(answer: str) -> Path | None:
    if not answer:
        return None
    QgsSettings().setValue(_LAST_FOLDER, str(Path(answer).parent))
    return Path(answer)
