"""EXTENT and MASK: the part of a scene to work on."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsFeatureRequest,
    QgsGeometry,
    QgsProcessing,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSource,
    QgsProviderRegistry,
    QgsRectangle,
    QgsWkbTypes,
)

from ...core.base.errors import SarmixError
from ...core.grid.grid import Grid
from ...core.scene.area import cut
from ...core.scene.scene import Scene
from ..base import Run, SarmixAlgorithm, tr
from .reprojection import Reprojection, crs_of, is_defined, revived


def add_area_inputs(algorithm: SarmixAlgorithm) -> None:
    algorithm.add(
        QgsProcessingParameterExtent("EXTENT", tr("Extent"), optional=True),
        tr("Work on this area only, given in any CRS. The output is cut to it."),
        advanced=True,
    )
    polygons = [QgsProcessing.SourceType.TypeVectorPolygon]
    algorithm.add(
        QgsProcessingParameterFeatureSource("MASK", tr("Mask"), polygons, optional=True),
        tr("Work inside these polygons only. The rest of the output is no data."),
        advanced=True,
    )


def read_area(run: Run, scene: Scene) -> Scene:
    """The scene, cut to EXTENT and masked by MASK."""
    extent = _extent(run, scene.grid) if run.is_given("EXTENT") else None
    mask = _mask(run, scene.grid) if run.is_given("MASK") else None
    area = cut(scene, extent, mask, run.progress)
    if area.grid != scene.grid:
        size = area.grid.size
        run.progress.info(tr("EXTENT cuts the scene to {} × {} pixels.").format(*size))
    return area


def _extent(run: Run, grid: Grid) -> bytes:
    arguments = run.parameters, "EXTENT", run.context
    box = run.algorithm.parameterAsExtent(*arguments)
    if box.isEmpty() or not box.isFinite():
        raise SarmixError(tr("EXTENT is empty. Give it as xmin,xmax,ymin,ymax [EPSG:code]."))
    # QGIS reports the project's CRS for bare numbers, yet its own algorithms do not convert them.
    given = run.parameters["EXTENT"]
    bare = isinstance(given, str) and given.count(",") == 3 and "[" not in given
    crs = QgsCoordinateReferenceSystem()
    if not bare and type(given) is not QgsRectangle:
        crs = run.algorithm.parameterAsExtentCrs(*arguments)
    return next(_placed([QgsGeometry.fromRect(box)], crs, grid, run))


def _mask(run: Run, grid: Grid) -> Iterator[bytes]:
    source = run.algorithm.parameterAsSource(run.parameters, "MASK", run.context)
    polygons = QgsWkbTypes.GeometryType.PolygonGeometry
    if source is None or QgsWkbTypes.geometryType(source.wkbType()) != polygons:
        raise SarmixError(tr("MASK is not a layer of polygons. Choose one that is."))
    given = run.parameters["MASK"]
    plain = {
        "MASK": given.source if isinstance(given, QgsProcessingFeatureSourceDefinition) else given
    }
    if layer := run.algorithm.parameterAsVectorLayer(plain, "MASK", run.context):
        parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
        if parts.get("path"):
            run.staging.protect(parts["path"])
    unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    features = source.getFeatures(QgsFeatureRequest().setNoAttributes(), unchecked)
    shapes = (feature.geometry() for feature in features if feature.hasGeometry())
    yield from _placed(shapes, source.sourceCrs(), grid, run)


def _placed(
    shapes: Iterable[QgsGeometry], crs: QgsCoordinateReferenceSystem, grid: Grid, run: Run
) -> Iterator[bytes]:
    """WKB in the grid's CRS. Where either side has none, coordinates stay as they are."""
    crs, target = revived(crs), crs_of(grid.crs)
    transform = QgsCoordinateTransform(crs, target, run.context.transformContext())
    moves = is_defined(crs) and is_defined(target) and crs != target and transform.isValid()
    mover = Reprojection(transform, grid) if moves else None
    for shape in shapes:
        yield mover.move(shape) if mover else bytes(shape.asWkb())
