"""The sentence that tells the user what to do next."""

from __future__ import annotations

from typing import Any, NamedTuple

from qgis.core import QgsProject, QgsVectorLayer

from ...algorithms.runtime.translation import tr
from ...core.base.limits import MAX_CLASSES
from ...core.base.words import quoted
from ..form.truth_choice import TruthChoice
from .training_points import TrainingPoints

_MOST_NAMED = 6


class Situation(NamedTuple):
    has_scene: bool
    chosen: str
    """The class that a click teaches."""
    tool_on: bool
    marked: bool
    """Whether a ring marks the spot where a click would help most."""
    behind: bool
    """Whether the map is not that of the points and the form, and no run is under way."""


def next_step(points: TrainingPoints, now: Situation) -> str:
    taught = [each.name for each in points.taught]
    if not now.has_scene:
        return tr("Add a radar layer to the project, or try the sample.")
    if len(taught) > 1 and now.behind:
        return tr("There is no map of these points and settings yet. Run tries again.")
    if now.marked:
        return tr("What is at the centre of the ring? Choose its class, and click there.")
    if not points.own:
        if len(taught) < 2:
            return tr("That field has fewer than two classes. Choose the one that holds the class.")
        return tr("The map follows the layer under “Learn from”, also when you edit it.")
    if not now.chosen:
        return tr("Type a class that you can see, and click a spot of it on the map.")
    if not now.tool_on:
        return tr("Press “Click on map” to go on teaching.")
    if now.chosen not in taught:
        return tr("Click a spot of “{}” on the map, well inside it.").format(now.chosen)
    if len(taught) > 1:
        return tr("Click “{}” where the map misses it. A right click removes a point.").format(
            now.chosen
        )
    if untaught := [each.name for each in points.classes if each.name not in taught]:
        return tr("Now choose “{}” and click a spot of it. Then the map appears.").format(
            untaught[0]
        )
    return tr("Now type a second class and click a spot of it. Then the map appears.")


def score(has_map: bool, truth: TruthChoice, busy: bool) -> str:
    """Why there is no accuracy, or none that holds."""
    if not truth.layer_id:
        return tr("To see where the map is right and wrong, choose ground truth under Settings.")
    if not has_map:
        return tr("The map is scored as soon as there is one.")
    return tr("Scoring the new map…") if busy else tr("This map has not been scored.")


def unmatched(confusion: dict[str, Any]) -> str:
    """Why the score is low, if the truth calls a class by another name."""
    known = confusion.get("truth", [])
    if not (unknown := [name for name in confusion.get("mapped", []) if name not in known]):
        return ""
    words = tr("The score counts {} as wrong, since the ground truth has only {}.")
    return words.format(quoted(unknown, _MOST_NAMED), quoted(known, _MOST_NAMED))


def truth_names(truth: TruthChoice) -> list[str]:
    """A taught class is scored against the truth of its name, so these are offered to type."""
    layer = QgsProject.instance().mapLayer(truth.layer_id)
    if not isinstance(layer, QgsVectorLayer) or (index := layer.fields().indexOf(truth.field)) < 0:
        return []
    values = layer.uniqueValues(index, MAX_CLASSES)
    return sorted(str(value) for value in values if isinstance(value, (str, int)))
