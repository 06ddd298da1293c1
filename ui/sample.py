"""Loading the simulated scenes that come with the plugin."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsMapLayer, QgsProject, QgsRasterLayer, QgsVectorLayer

from ..algorithms.runtime.translation import tr
from ..core.base.errors import SarmixError
from ..core.model.model import CHANGE, WATER

FOLDER = Path(__file__).parent.parent / "resources" / "sample"
_FLOOD = FOLDER / "flood"


def load_sample() -> tuple[QgsRasterLayer, QgsVectorLayer]:
    """The scene and its truth. The truth covers all of the scene, so it goes underneath."""
    truth = _layer(QgsVectorLayer, FOLDER / "truth.geojson", tr("Sample truth"))
    truth.setReadOnly(True)
    return _layer(QgsRasterLayer, FOLDER / "scene.tif", tr("Sample scene")), truth


def load_flood_sample() -> QgsRasterLayer:
    """The later date, above the earlier and the two truths."""
    _layer(QgsRasterLayer, _FLOOD / f"{CHANGE}_truth.tif", tr("Sample truth of change"))
    _layer(QgsRasterLayer, _FLOOD / f"{WATER}_truth.tif", tr("Sample truth of water"))
    _layer(QgsRasterLayer, _FLOOD / "before.tif", tr("Sample before the flood"))
    return _layer(QgsRasterLayer, _FLOOD / "after.tif", tr("Sample flood"))


def flood_sample_layers(scene: QgsMapLayer | None, question: str) -> list[QgsMapLayer | None]:
    """If `scene` is the sample's flood, its earlier date and its truth for this question."""
    if scene is None or Path(scene.source()) != _FLOOD / "after.tif":
        return []
    return [_loaded(_FLOOD / file) for file in ("before.tif", f"{question}_truth.tif")]


def _loaded(path: Path) -> QgsMapLayer | None:
    layers = QgsProject.instance().mapLayers().values()
    return next((layer for layer in layers if Path(layer.source()) == path), None)


def _layer(kind: type[QgsMapLayer], path: Path, name: str) -> QgsMapLayer:
    if (layer := _loaded(path)) is not None:
        return layer
    project, layer = QgsProject.instance(), kind(str(path), name)
    if not layer.isValid():
        raise SarmixError(tr("The sample {} is missing. Install SARMix again.").format(path))
    project.addMapLayer(layer, False)
    project.layerTreeRoot().insertLayer(0, layer).setExpanded(False)
    return layer
