"""What a user must know of the accuracy on show, with the one thing to do about it."""

from __future__ import annotations

from qgis.PyQt.QtWidgets import QWidget

from ...algorithms.runtime.translation import tr
from .widgets import button, plain_label, plain_tip, row


class ScoreBar(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.text = plain_label()
        tip = tr(
            "Give each class the name of the truth that it counts as, so that those of one name "
            "become one class. The score stays as it is. Reset undoes it."
        )
        self.merge = button("", tip)
        self.again = button(tr("Score now"), tr("Score every K against the truth as it is now."))
        self.setLayout(row(self.text, self.merge, self.again))
        self.layout().setStretch(0, 1)
        self.say("")

    def say(self, text: str, merge: str = "", again: bool = False, tip: str = "") -> None:
        """`merge` is the title of that button. With no `text` the bar takes no room."""
        self.text.setText(text)
        self.text.setToolTip(tip and plain_tip(tip))
        self.merge.setText(merge)
        self.merge.setVisible(bool(merge))
        self.again.setVisible(again)
        self.setHidden(not text)
