"""Asking before a user's names and merges are lost."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QMessageBox, QWidget

from ...algorithms.runtime.translation import tr
from ...core.base.words import quoted
from .session import Session


def may_lose_names(parent: QWidget, old: Session, ks: Sequence[int], after_run: bool) -> bool:
    """Whether another sweep may replace `old`, whose edits for `ks` go with it."""
    if after_run:
        text = tr("The new classes are not those that you named or merged for K = {}.")
        replace = tr("Take the new classes")
    else:
        text = tr("The classes that you named or merged for K = {} have not been exported.")
        replace = tr("Open the sweep")
    text = text.format(", ".join(map(str, ks)))
    if names := list(dict.fromkeys(g.name for k in ks for g in old.edits[k] if g.name)):
        text += " " + tr("These names would be lost: {}.").format(quoted(names, 6))
    box = QMessageBox(QMessageBox.Icon.Question, "SARMix", text, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setInformativeText(tr("To have both, keep yours, and export the sweep first."))
    go_on = box.addButton(replace, QMessageBox.ButtonRole.DestructiveRole)
    box.setDefaultButton(box.addButton(tr("Keep mine"), QMessageBox.ButtonRole.RejectRole))
    box.exec()
    box.deleteLater()
    return bool(box.clickedButton() is go_on)
