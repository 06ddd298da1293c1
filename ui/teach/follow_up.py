"""The score and the further layers of the taught map, which are made when the clicks pause."""

from __future__ import annotations

import json
from functools import partial
from typing import Any

from qgis.PyQt.QtCore import QObject, pyqtSignal

from .. import layers, stored_accuracy
from ..form.truth_choice import TruthChoice
from ..frame.outputs import Outputs, Recipe
from ..frame.products import PRODUCTS
from ..project_store import TEACH
from ..runner import Results
from ..views.widgets import single_shot
from .quiet_runner import QuietRunner

_PAUSE_MS = 400
_FURTHER = [each.role for each in PRODUCTS.values() if each.role not in ("", layers.MAP)]


class FollowUp(QObject):
    due = pyqtSignal()
    """The pause is over."""
    ended = pyqtSignal()

    def __init__(self, parent: QObject, outputs: Outputs) -> None:
        super().__init__(parent)
        self._outputs = outputs
        self.runner = QuietRunner(self)
        self.scored: TruthChoice | None = None
        """What the map on show was scored against. None if that, or a further layer, is to do."""
        self.stamp = ""
        """Of that truth, as it then was."""
        self._score: Results = {}
        """The one that the dock shows, which may be that of an earlier map."""
        self._truth = TruthChoice()
        self._ticked = {layers.CONFIDENCE: False}
        """By role, whether the layer that is being replaced was visible."""
        self._pause = single_shot(self, _PAUSE_MS)
        self._pause.timeout.connect(self.due)
        self.runner.failed.connect(self._failed)
        outputs.scored.connect(self.read_score)

    @property
    def pending(self) -> bool:
        return self._pause.isActive() or self.runner.running

    @property
    def overall(self) -> float | None:
        return self._score.get("ACCURACY")

    @property
    def confusion(self) -> dict[str, Any]:
        return dict(json.loads(self._score.get("CONFUSION", "{}")))

    def stop(self) -> None:
        """Leave the processors to a click."""
        self._pause.stop()
        self.runner.cancel()

    def outdate(self) -> None:
        """The map or the truth has changed. The old score stays in the dock, to be greyed out."""
        self.stop()
        self.scored = None
        stored_accuracy.clear(TEACH)
        for role in _FURTHER:
            for layer in layers.own(TEACH, role):
                node = layers.node_of(layer)
                self._ticked[role] = node.itemVisibilityChecked()
        layers.retire(TEACH, layers.CELL, *_FURTHER)
        self._outputs.forget_report()

    def reset(self) -> None:
        self.stop()
        self.scored, self._score = None, {}

    def start_soon(self) -> None:
        if not self.pending:
            self._pause.start()

    def start(self, recipe: Recipe, truth: TruthChoice) -> None:
        """`recipe` is that of the map on show, with the truth."""
        self.outdate()
        self.scored = self._truth = truth  # If the run is refused, it is not tried again.
        self.stamp, layer = truth.stamp(), self._outputs.map_layer()
        wanted = [name for name in self._outputs.wanted(recipe) if name != "OUTPUT"]
        if not truth.layer_id:
            self._outputs.forget()
            self._score = {}
        if layer is None or not wanted:
            return
        then = partial(self._done, recipe)
        if any(name in PRODUCTS and not PRODUCTS[name].needs_truth for name in wanted):
            self.runner.make(recipe.algorithm, recipe.parameters, ["OUTPUT", *wanted], then)
        else:
            parameters = {"CLASSIFICATION": layer.source(), **truth.parameters()}
            self.runner.make("assess", parameters, wanted, then)
        self.scored = None

    def read_score(self) -> None:
        score = stored_accuracy.load(TEACH)
        self._score = score.results if score else {}

    def _done(self, recipe: Recipe, results: Results) -> None:
        self.scored = self._truth
        self._outputs.add(recipe, {k: v for k, v in results.items() if k != "OUTPUT"})
        layers.hide(
            TEACH, *(r for r, ticked in self._ticked.items() if not ticked and r != layers.ERRORS)
        )
        self.ended.emit()

    def _failed(self) -> None:
        self.scored, self._score = self._truth, {}
        self._outputs.forget()
        self.ended.emit()
