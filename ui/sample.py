"""Loading the simulated scene that comes with the plugin."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsMapLayer, QgsProject, QgsRasterLayer, QgsVectorLayer

from ..algorithms.runtime.translation import tr
from ..core.base.errors import SarmixError

FOLDER = Path(__file__).parent.parent / "resources" / "sample"


def load_sample() -> tuple[QgsRasterLayer, QgsVectorLayer]:
    """The scene and its truth. The truth covers all of the scene, so it goes underneath."""
    truth = _layer(QgsVectorLayer, FOLDER / "truth.geojson", tr("Sample truth"))
    truth.setReadOnly(True)
    return _layer(QgsRasterLayer, FOLDER / "scene.tif", tr("Sample scene")), truth


def _layer(kind: type[QgsMapLayer], path: Path, name: str) -> QgsMapLayer:
    project = QgsProject.instance()
    for layer in project.mapLayers().values():
        if Path(layer.source()) == path:
            return layer
    layer = kind(str(path), name)
    if not layer.isValid():
        raise SarmixError(tr("The sample {} is missing. Install SARMix again.").format(path))
    project.addMapLayer(layer, False)
    project.layerTreeRoot().insertLayer(0, layer).setExpanded(False)
    return layer
