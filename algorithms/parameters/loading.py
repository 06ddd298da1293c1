"""How an output reaches the project: with its style, or as a scratch layer."""

from __future__ import annotations

from pathlib import Path

from qgis.core import (
    QgsFeatureRequest,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingUtils,
    QgsVectorLayer,
)
from qgis.PyQt import sip
from qgis.PyQt.QtXml import QDomDocument

from ..base import Run


def load_styled(context: QgsProcessingContext, asked: str, result: str) -> None:
    if not context.willLoadLayerOnCompletion(asked):
        return
    _load_as(context, asked, result)
    loader = _StyleLoader()
    context.layerToLoadOnCompletionDetails(result).setPostProcessor(loader)
    # The context owns it now. This keeps its Python half alive for as long.
    sip.transferto(loader, loader)


def stage_for_memory(run: Run, name: str, asked: str) -> Path:
    """A GeoPackage that becomes a scratch layer when the run succeeds, and never moves in."""
    context, path = run.context, QgsProcessingUtils.generateTempFilename(f"{name}.gpkg")
    staged, run.results[name] = run.staging.stage(path), path
    if context.willLoadLayerOnCompletion(asked):  # At once, as other outputs are “memory:” too.
        _load_as(context, asked, path)

    def load(error: type[BaseException] | None, *_: object) -> None:
        if error is not None:
            return
        file = QgsVectorLayer(str(staged), name, "ogr")
        layer = file.materialize(QgsFeatureRequest())
        if file.renderer():
            layer.setRenderer(file.renderer().clone())
        _copy_forms(file, layer)
        sip.delete(file)
        staged.unlink()
        context.temporaryLayerStore().addMapLayer(layer)
        run.results[name] = layer.id()
        if context.willLoadLayerOnCompletion(path):
            _load_as(context, path, layer.id())

    run.cleanup.push(load)
    return staged


class _StyleLoader(QgsProcessingLayerPostProcessorInterface):
    """Processing opens its results without the style that lies beside them."""

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        layer.loadDefaultStyle()
        layer.triggerRepaint()


def _load_as(context: QgsProcessingContext, asked: str, result: str) -> None:
    if result != asked:
        layers = context.layersToLoadOnCompletion()
        layers[result] = layers.pop(asked)
        context.setLayersToLoadOnCompletion(layers)


def _copy_forms(source: QgsVectorLayer, target: QgsVectorLayer) -> None:
    kinds, style = QgsMapLayer.StyleCategory, QDomDocument()
    forms = kinds.Fields | kinds.Forms | kinds.AttributeTable
    source.exportNamedStyle(style, categories=forms)
    target.importNamedStyle(style, forms)
    target.setDisplayExpression(source.displayExpression())
