"""The algorithms' messages name parameters by their keys. The dock's name its controls."""

from __future__ import annotations

import re

from qgis.core import QgsApplication, QgsProcessingParameterDefinition

from ..algorithms.runtime.translation import tr

OPTIONS = (
    *("BANDS", "BEFORE_BANDS", "METHOD", "SCALE", "BEFORE_SCALE", "CALIBRATION", "BORDERS"),
    *("DETAIL", "WINDOW", "LOOKS", "MIN_CHANGE", "MIN_AREA", "SEED", "MATCH"),
)
"""Under “More options”, where an algorithm has them."""
# Names in quotes and paths are the user's own. A stop may follow a key, but no suffix.
_WORD = re.compile(
    r"“[^”]*”|\"[^\"]*\"|(?<![^\s(])(sarmix:[a-z]+|[A-Z][A-Z_]{2,})(?=[.,:;)]*(?:\s|$))"
)


def in_dock_words(message: str) -> str:
    """Pass every sentence of an algorithm through here before the dock shows it."""
    for phrase, words in _phrases():
        message = re.sub(phrase, words, message)
    controls, located = _controls(), False

    def reworded(found: re.Match[str]) -> str:
        nonlocal located
        key = found[1]
        if key is None or key == "DEM":  # It is a word too, and `_phrases` has found the key.
            return found[0]
        if key in controls:
            return controls[key]
        if ":" in key and (algorithm := QgsApplication.processingRegistry().algorithmById(key)):
            return _in_toolbox(algorithm.displayName())
        if (definition := _definition(key)) is None:
            return key
        if key not in OPTIONS:
            return _in_toolbox(title_of(definition))
        place = "" if located else tr(" (under More options)")
        located = True
        return f"“{title_of(definition)}”{place}"

    reworded_message = _WORD.sub(reworded, message)
    if message[:1].isupper():
        return reworded_message[:1].upper() + reworded_message[1:]
    return reworded_message


def title_of(definition: QgsProcessingParameterDefinition) -> str:
    """Its label in the dock. A remark such as “(0 estimates it)” would make that too wide."""
    return re.sub(r" \((?!dB\)|m²\)).*", "", definition.description())


def _controls() -> dict[str, str]:
    return {
        "INPUT": tr("the radar layer"),
        "MORE_INPUTS": tr("the files under “+” beside the radar layer"),
        "BEFORE": tr("the earlier date"),
        "MORE_BEFORE": tr("the files under “+” beside the earlier date"),
        "TRUTH": tr("“Ground truth”"),
        "TRUTH_RASTER": tr("“Ground truth”"),
        "TRUTH_FIELD": tr("the box beside “Ground truth”"),
        "TRUTH_NODATA": tr("the no-data values in the layer's properties"),
        "TRUTH_CRS": tr("the CRS in the layer's properties"),
        "TRUTH_ENCODING": tr("the encoding in the layer's properties"),
        "TRAINING": tr("the points"),
        "TRAINING_FIELD": tr("the points' class field"),
        "K_MIN": tr("the first number of “Classes, K”"),
        "K_MAX": tr("the second number of “Classes, K”"),
        "EXTENT": tr("“Area”"),
        "MASK": tr("the layer of “Area”"),
        "GROUPS": tr("the table of classes"),
        "SWEEP": tr("the sweep"),
        "CLASSIFICATION": tr("the map"),
        "SIZE": tr("“Points”"),
        "STANDARD_ERROR": tr("“Precision”"),
    }


def _phrases() -> list[tuple[str, str]]:
    """Where one word for another would not read well, or the dock has another way.

    The messages of `core` are in English, so only the labels of controls are translated.
    """
    return [
        (r"\bEXTENT and MASK cover\b", "EXTENT covers"),
        (r", EXTENT and MASK\b", " and EXTENT"),
        (r"\bEXTENT and MASK\b", "EXTENT"),
        (r"\bINPUT and MORE_INPUTS\b", "INPUT and its further files"),
        (r" and MORE_INPUTS\b", " and its further files"),
        (r"\bMORE_INPUTS takes\b", "The “+” beside the radar layer takes"),
        (r"\bthe other as MORE_INPUTS\b", "the other with the “+” beside it"),
        (r"\b(?:as|with) MORE_INPUTS\b", "with the “+” beside INPUT"),
        (r"\bas MORE_BEFORE\b", "with the “+” beside BEFORE"),
        (
            r"\b(?:an earlier date|the earlier date|the earlier one) as BEFORE\b",
            tr("a layer as “Earlier date”"),
        ),
        (r"\ba BEFORE\b", "an earlier date"),
        (r"\. INPUT\b", ". The radar layer"),
        (r"\. BEFORE\b", ". The earlier date"),
        (r"(^|\. )DEM must\b", tr("\\1“Elevation” must")),
        (r"\bGive a DEM\b", tr("Choose a DEM as “Elevation”")),
        (
            r"\bset TRUTH_NODATA to 0\b",
            "make it no data under Transparency in the layer's properties",
        ),
        (r"\bits encoding under the advanced parameters\b", "TRUTH_ENCODING"),
        (r"\bA STANDARD_ERROR of [\d.e-]+", "That STANDARD_ERROR"),
        (r", such as 0\.01 for 1 %", ""),
        (r"\bor 0 to have it worked out\b", "or lower it to Automatic"),
        (
            r"\bSet BAND to the one that holds the classes\b",
            "In the layer's Symbology, draw the band that holds the classes as Paletted",
        ),
        (r"\bTHREADS or K_MAX\b", "K_MAX"),
        (r"\bLower THREADS\. ", ""),
        (r"\bor to 0, or lower K_MAX\b", "or to Automatic, or lower K_MAX"),
    ]


def _in_toolbox(title: str) -> str:
    return tr("“{}” (in the Processing Toolbox)").format(title)


def _definition(key: str) -> QgsProcessingParameterDefinition | None:
    if (provider := QgsApplication.processingRegistry().providerById("sarmix")) is None:
        return None
    first = map(provider.algorithm, ("classify", "water", "change"))
    for algorithm in [*first, *provider.algorithms()]:
        if (found := algorithm.parameterDefinition(key)) is not None and found.name() == key:
            return found
    return None
