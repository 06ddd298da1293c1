"""The taught classes, their map and its score, as a project keeps them."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsPointXY, QgsProject, QgsVectorLayer

from ...core.base.colours import is_colour
from .. import layers
from ..form.truth_choice import TruthChoice
from ..frame.outputs import Outputs
from .follow_up import FollowUp
from .layer_classes import TaughtClass
from .live_map import Lesson, LiveMap
from .training_points import TrainingPoints


def state_of(points: TrainingPoints, live: LiveMap, follow_up: FollowUp) -> dict[str, Any]:
    return {
        "layer": layers.id_of(points.layer),
        "field": points.field,
        "classes": [[each.name, each.colour] for each in points.classes],
        "map": live.shown and vars(live.shown),
        "spot": None if live.spot is None else [live.spot.x(), live.spot.y()],
        "truth": follow_up.scored and vars(follow_up.scored),
        "stamp": follow_up.stamp,
    }


def restore_points(state: dict[str, Any], points: TrainingPoints) -> None:
    layer = QgsProject.instance().mapLayer(str(state["layer"]))
    listed = (TaughtClass(str(name), colour) for name, colour in state["classes"])
    classes = tuple(each for each in listed if is_colour(each.colour))
    points.use(layer if isinstance(layer, QgsVectorLayer) else None, str(state["field"]), classes)


def restore_map(
    state: dict[str, Any], live: LiveMap, follow_up: FollowUp, outputs: Outputs
) -> None:
    """The project has the map's layer."""
    shown = state["map"]
    live.shown = Lesson(str(shown["name"]), dict(shown["settings"]), shown["points"])
    live.spot = QgsPointXY(*map(float, state["spot"])) if state["spot"] else None
    live.read_map()
    outputs.restore()
    follow_up.read_score()
    if state["truth"] and outputs.has_score() == bool(state["truth"]["layer_id"]):
        follow_up.scored = scored = TruthChoice.restored(state["truth"])
        follow_up.stamp = str(state.get("stamp", scored.stamp()))
