"""Between a grid's pixels and the coordinates of its CRS."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from osgeo import gdal, osr

from ..base.errors import SarmixError
from ..base.gdal_calls import gdal_errors
from .grid import Grid


def spatial_reference(wkt: str) -> osr.SpatialReference | None:
    """The CRS, with x before y as geotransforms have it. None where it is unknown."""
    if not wkt:
        return None
    crs = osr.SpatialReference(wkt)
    crs.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return crs


class Placement:
    """Converts arrays of points (n, 2). Use it from one thread.

    Control points give GDAL's default polynomial, which is how QGIS draws such a raster. So a
    polygon lands on the pixels that it covers on the screen.
    """

    def __init__(self, grid: Grid) -> None:
        self.crs = spatial_reference(grid.crs)
        self.geographic = bool(self.crs and self.crs.IsGeographic())
        self._affine = np.reshape(grid.affine, (2, 3))
        self._polynomial = self._fit(grid) if grid.gcps else None
        inverse = gdal.InvGeoTransform(grid.affine)
        if inverse is None:
            raise SarmixError("The raster's pixels have no size. Mend its georeference.")
        self._inverse = np.reshape(inverse, (2, 3))
        steps = np.linspace(0, 1, 17)
        lattice = np.stack(np.meshgrid(steps * grid.width, steps * grid.height), -1)
        world = self.to_world(lattice.reshape(-1, 2))
        self.low, self.high = world.min(0), world.max(0)
        """Corners of the box around the grid. Across the antimeridian, x runs on past 180."""

    @property
    def curved(self) -> bool:
        """Whether straight lines bend between the two systems."""
        return self._polynomial is not None

    def gcp_residual(self, grid: Grid) -> float:
        """By how many pixels, at most, the polynomial misses a control point."""
        if not grid.gcps:
            return 0.0
        points = self._control_points(grid)
        return float(np.hypot(*(self.to_pixels(points[:, 2:4]) - points[:, :2]).T).max())

    def to_world(self, pixels: np.ndarray) -> np.ndarray:
        """From columns and rows (n, 2) to x and y (n, 2)."""
        return self._convert(pixels, self._affine, 0)

    def to_pixels(self, world: np.ndarray) -> np.ndarray:
        """From x and y (n, 2) to columns and rows (n, 2)."""
        return self._convert(world, self._inverse, 1)

    def _convert(self, points: np.ndarray, affine: np.ndarray, inverse: int) -> np.ndarray:
        """`points` (n, 2) through the polynomial, or else through `affine` (2, 3)."""
        if self._polynomial is None or not len(points):
            return points[:, :1] * affine[:, 1] + points[:, 1:] * affine[:, 2] + affine[:, 0]
        return np.array(self._polynomial.TransformPoints(inverse, points.tolist())[0])[:, :2]

    def _control_points(self, grid: Grid) -> np.ndarray:
        """(n, 5), as `Grid` has them, but with no jump at the antimeridian."""
        points = np.array(grid.gcps, float)
        if self.geographic and np.ptp(points[:, 2]) > 180:
            points[:, 2] %= 360
        return points

    def _fit(self, grid: Grid) -> gdal.Transformer:
        points = self._control_points(grid)
        with gdal_errors("The raster's control points do not fix its place. Warp it first."):
            holder = gdal.GetDriverByName("MEM").Create("", 1, 1)
            replace(grid, gcps=tuple(map(tuple, points.tolist()))).stamp(holder)
            polynomial = gdal.Transformer(holder, None, ["METHOD=GCP_POLYNOMIAL"])
            polynomial.TransformPoint(0, 0.0, 0.0)
        return polynomial
