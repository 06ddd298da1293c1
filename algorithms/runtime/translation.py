"""Interface strings in the user's language."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication, QTranslator

FOLDER = Path(__file__).parents[2] / "i18n"


def tr(text: str) -> str:
    """`text` must be a literal, for scripts/translate to find it."""
    return QCoreApplication.translate("@default", text)


def install_translator() -> QTranslator | None:
    """For QGIS's language, if there is one. It acts until it is removed or freed."""
    translator = QTranslator()
    if not translator.load(f"sarmix_{QgsApplication.locale()}", str(FOLDER)):
        return None
    QCoreApplication.installTranslator(translator)
    return translator
