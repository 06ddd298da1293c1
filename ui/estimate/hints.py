"""What stands in the way of labelling a sample, or of its estimate."""

from __future__ import annotations

from ...algorithms.runtime.translation import tr
from ...core.base.words import quoted
from . import blinding
from .sample import Sample
from .sampled_map import choice_of


def hint(sample: Sample, is_labelling: bool) -> str:
    if sample.layer is None:
        return ""
    if sample.map is None:
        return sample.lacks_map()
    if is_labelling:
        empty = tr("No imagery is on show. Add the radar scene, or an image of the same date.")
        return empty if blinding.leaves_nothing() else ""
    hints, choices = [], sample.map.choices
    if sample.layer.subsetString():
        hints.append(tr("The sample has a filter, and only the points that pass it count."))
    labels = dict.fromkeys(point.label for point in sample.points if point.label)
    if others := [each for each in labels if choice_of(each, choices) is None]:
        hints.append(tr("Labels that are no class of the map: {}.").format(quoted(others, 6)))
    if sample.left == len(sample.points) and not any(each.has_name for each in choices):
        message = tr(
            "The classes have no names. To label by name, first type them in the Symbology of "
            "“{}”."
        )
        hints.append(message.format(sample.map.layer.name()))
    return "\n".join(hints)
