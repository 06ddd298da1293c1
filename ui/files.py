"""Asking the user for files, and saying why one cannot be written."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from qgis.core import QgsFileUtils, QgsProject, QgsSettings
from qgis.PyQt.QtWidgets import QFileDialog, QMessageBox, QWidget

from ..algorithms.runtime.translation import tr
from ..core.base.errors import SarmixError

_LAST_FOLDER = "sarmix/lastFolder"


def ask_to_open(parent: QWidget, title: str, kinds: str = "") -> Path | None:
    kinds = kinds or tr("GeoTIFF files") + " (*.tif *.tiff *.TIF *.TIFF)"
    return _remembered(QFileDialog.getOpenFileName(parent, title, str(_folder()), kinds)[0])


def ask_to_save(parent: QWidget, title: str, name: str) -> Path | None:
    """`name` is the one to suggest. The answer has its extension."""
    suffix = Path(name).suffix
    path = _ask(parent, title, _folder() / QgsFileUtils.stringToSafeFilename(name))
    if path is None or path.suffix.lower() == suffix:
        return path
    path = path.with_name(path.name + suffix)
    return path if may_replace(parent, [path]) else None


def ask_for_new(parent: QWidget, title: str, name: str) -> Path | None:
    """Like `ask_to_save`, for a file that must replace none. The caller refuses one that exists."""
    first = suggested = _folder() / QgsFileUtils.stringToSafeFilename(name)
    numbers = itertools.count(2)
    while suggested.exists():
        suggested = first.with_stem(f"{first.stem}_{next(numbers)}")
    path = _ask(parent, title, suggested, options=QFileDialog.Option.DontConfirmOverwrite)
    if path is None or path.suffix.lower() == first.suffix:
        return path
    return path.with_name(path.name + first.suffix)


def may_replace(parent: QWidget, paths: list[Path]) -> bool:
    """Ask about those that exist, if any do."""
    names = ", ".join(path.name for path in paths if path.exists())
    if not names:
        return True
    answer = QMessageBox.question(parent, "SARMix", tr("Replace {}?").format(names))
    return bool(answer == QMessageBox.StandardButton.Yes)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise SarmixError(tr("Cannot write {}: {}.").format(path, error.strerror)) from error


def _ask(parent: QWidget, title: str, suggested: Path, **more: Any) -> Path | None:
    kinds = f"{suggested.suffix[1:].upper()} (*{suggested.suffix})"
    return _remembered(QFileDialog.getSaveFileName(parent, title, str(suggested), kinds, **more)[0])


def _folder() -> Path:
    return Path(
        QgsProject.instance().homePath() or QgsSettings().value(_LAST_FOLDER) or Path.home()
    )


def _remembered(answer: str) -> Path | None:
    if not answer:
        return None
    QgsSettings().setValue(_LAST_FOLDER, str(Path(answer).parent))
    return Path(answer)
