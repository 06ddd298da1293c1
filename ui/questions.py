"""The way to the dialogs of water and of change, which open filled in."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsPalettedRasterRenderer,
    QgsProcessing,
    QgsProject,
    QgsRasterLayer,
)
from qgis.gui import QgisInterface
from qgis.PyQt import sip

from ..algorithms.runtime.translation import tr
from ..core.base.errors import SarmixError
from ..core.model.model import CHANGE, WATER
from .layers import bring_into_view
from .sample import flood_sample_inputs, load_flood_sample


def titles() -> dict[str, str]:
    """By the name of its algorithm, each question's entry in a menu."""
    return {WATER: tr("Map Water and Floods…"), CHANGE: tr("Map Change Between Two Dates…")}


def ask(question: str, scene: Mapping[str, Any]) -> None:
    """Open the algorithm's dialog. `scene` has INPUT, and may have other parameters."""
    from processing import createAlgorithmDialog

    given = {**scene, **flood_sample_inputs(scene.get("INPUT"), question)}
    if question == CHANGE:  # It needs one, and Processing would offer the scene itself.
        taken = [scene.get("INPUT"), *scene.get("MORE_INPUTS", ())]
        given.setdefault("BEFORE", next((e for e in radar_layers() if e not in taken), None))
    dialog = createAlgorithmDialog(
        f"sarmix:{question}", {**given, "OUTPUT_REPORT": QgsProcessing.TEMPORARY_OUTPUT}
    )
    if not dialog:
        raise SarmixError(tr("Processing lacks the algorithm sarmix:{}.").format(question))
    # Python would collect its half, which runs the algorithm, while the dialog is still open.
    sip.transferto(dialog, dialog)
    dialog.show()


def try_flood_sample(iface: QgisInterface) -> QgsRasterLayer:
    """Load it, and open the dialog of water on it. Gives its later date."""
    after = load_flood_sample()
    iface.setActiveLayer(after)
    bring_into_view(iface.mapCanvas(), after, always=True)
    ask(WATER, {"INPUT": after})
    return after


def radar_layers(*likely: QgsMapLayer | None) -> Iterator[QgsRasterLayer]:
    """The raster files that are no class maps: first among these, and then from the top down."""
    for layer in *likely, *QgsProject.instance().layerTreeRoot().layerOrder():
        is_file = isinstance(layer, QgsRasterLayer) and layer.providerType() == "gdal"
        if layer and is_file and not isinstance(layer.renderer(), QgsPalettedRasterRenderer):
            yield layer
