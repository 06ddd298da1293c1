"""Moving geometries into the CRS of a raster."""

from __future__ import annotations

import re

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsGeometry,
    QgsRectangle,
    QgsWkbTypes,
)

from ...core.base.errors import SarmixError
from ...core.grid.grid import Grid
from ...core.grid.placement import Placement
from ...core.grid.shapes import NOWHERE, edge_step
from ..base import Run, tr


def revived(crs: QgsCoordinateReferenceSystem) -> QgsCoordinateReferenceSystem:
    """The CRS, made again if it has lost its definition.

    QGIS caches a CRS for all threads, and empties it when the thread that made it ends. It then
    still claims to be valid, but converts nothing.
    """
    if not crs.isValid() or crs.toWkt():
        return crs
    QgsCoordinateReferenceSystem.invalidateCache()
    QgsCoordinateTransform.invalidateCache()
    return QgsCoordinateReferenceSystem(crs.authid() or f"PROJ:{crs.toProj()}")


def given_crs(run: Run, parameter: str) -> QgsCoordinateReferenceSystem:
    """Invalid if the parameter is empty."""
    if not run.parameters.get(parameter):
        return QgsCoordinateReferenceSystem()
    crs = run.algorithm.parameterAsCrs(run.parameters, parameter, run.context)
    if not crs.isValid() and isinstance(run.parameters[parameter], str):
        raise SarmixError(tr("{} is no CRS. Give one such as EPSG:32633.").format(parameter))
    return crs


def crs_of(wkt: str) -> QgsCoordinateReferenceSystem:
    crs = QgsCoordinateReferenceSystem.fromWkt(wkt)
    return crs if revived(crs) is crs else QgsCoordinateReferenceSystem.fromWkt(wkt)


def wkt_of(crs: QgsCoordinateReferenceSystem) -> str:
    return str(revived(crs).toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED_GDAL))


def is_defined(crs: QgsCoordinateReferenceSystem) -> bool:
    """A GeoPackage with no CRS has a placeholder, which QGIS takes for degrees."""
    return crs.isValid() and not re.search(r'"Undefined (\w+ )?SRS"', crs.toWkt(), re.IGNORECASE)


class Reprojection:
    """Reprojects with the project's datum transformations. Long edges bend as they should."""

    def __init__(self, transform: QgsCoordinateTransform, grid: Grid) -> None:
        self._transform = transform
        self._geographic = transform.sourceCrs().isGeographic()
        self._step = edge_step(self._geographic)
        place = Placement(grid)
        back = QgsCoordinateTransform(
            transform.destinationCrs(), transform.sourceCrs(), transform.context()
        )
        try:
            self._reach = back.transformBoundingBox(QgsRectangle(*place.low, *place.high))
            self._reach.grow(50 * self._step)
        except QgsCsException:
            self._reach = None
        self._near_antimeridian = (
            self._geographic
            and self._reach is not None
            and max(-self._reach.xMinimum(), self._reach.xMaximum()) > 175
        )

    def move(self, geometry: QgsGeometry) -> bytes:
        if QgsWkbTypes.isCurvedType(geometry.wkbType()):
            geometry.convertToStraightSegment()
        box = geometry.boundingBox()
        size = max(box.width(), box.height())
        # Its edges take the short way across the antimeridian, and so must stay whole.
        crossing = self._near_antimeridian and 180 < box.width() < 360
        if size > self._step and not crossing:
            if size > 1000 * self._step and self._reach is not None:
                # Most projections cannot hold a polygon as large as a continent.
                geometry = geometry.makeValid().intersection(QgsGeometry.fromRect(self._reach))
            if geometry.isEmpty():
                return NOWHERE
            geometry = geometry.densifyByDistance(max(self._step, size / 20000))
        try:
            geometry.transform(self._transform)
        except QgsCsException:
            return NOWHERE
        return bytes(geometry.asWkb())
