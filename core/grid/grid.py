"""Where a raster's pixels lie."""

from __future__ import annotations

from dataclasses import dataclass, replace

from osgeo import gdal, osr

from ..base.errors import SarmixError
from ..base.gdal_calls import gdal_errors
from .tiles import Window

_RPC_POINTS = 11


@dataclass(frozen=True)
class Grid:
    """A size with a geotransform, or ground control points, or neither.

    Each control point is (column, row, x, y, z). `crs` is WKT, and empty where it is unknown.
    """

    width: int
    height: int
    transform: tuple[float, ...] | None = None
    crs: str = ""
    gcps: tuple[tuple[float, float, float, float, float], ...] = ()

    @classmethod
    def of(cls, dataset: gdal.Dataset) -> Grid:
        size = dataset.RasterXSize, dataset.RasterYSize
        transform = dataset.GetGeoTransform(can_return_null=True)
        if transform in (None, (0, 1, 0, 0, 0, 1)) and dataset.GetGCPCount():
            points = [(p.GCPPixel, p.GCPLine, p.GCPX, p.GCPY, p.GCPZ) for p in dataset.GetGCPs()]
            return cls(*size, None, dataset.GetGCPProjection(), tuple(points))
        if transform == (0, 1, 0, 0, 0, 1):
            transform = None
        if not transform and dataset.GetMetadata("RPC"):
            return cls(*size, None, osr.SRS_WKT_WGS84_LAT_LONG, _rpc_points(dataset))
        return cls(*size, transform, dataset.GetProjection())

    @property
    def size(self) -> tuple[int, int]:
        return self.width, self.height

    @property
    def whole(self) -> Window:
        return Window(0, 0, self.width, self.height)

    @property
    def affine(self) -> tuple[float, ...]:
        """The geotransform. Without one, QGIS draws y from 0 down to minus the height."""
        return self.transform or (0.0, 1.0, 0.0, 0.0, 0.0, -1.0)

    def stamp(self, dataset: gdal.Dataset) -> None:
        """Give `dataset` this georeference."""
        if self.gcps:
            points = [gdal.GCP(x, y, z, column, row) for column, row, x, y, z in self.gcps]
            dataset.SetGCPs(points, self.crs)
            return
        if self.transform:
            dataset.SetGeoTransform(self.transform)
        if self.crs:
            dataset.SetProjection(self.crs)

    def north_up(self) -> Grid:
        """The same pixels, with the rows turned over if they run from south to north."""
        x0, a, b, y0, c, d = self.affine
        if d < 0 or b or c:
            return self
        return replace(self, transform=(x0, a, b, y0 + d * self.height, c, -d))

    def crop(self, window: Window) -> Grid:
        return self if window == self.whole else self._view(window, 1)

    def coarsen(self, step: int) -> Grid:
        """The grid whose pixels are `step` × `step` of these."""
        if step == 1:
            return self
        return self._view(Window(0, 0, -(-self.width // step), -(-self.height // step)), step)

    def _view(self, window: Window, step: int) -> Grid:
        sized = replace(self, width=window.width, height=window.height)
        left, top = window.column, window.row
        if self.gcps:
            moved = [((c - left) / step, (r - top) / step, x, y, z) for c, r, x, y, z in self.gcps]
            return replace(sized, gcps=tuple(moved))
        x0, a, b, y0, c, d = self.affine
        x0, y0 = x0 + a * left + b * top, y0 + c * left + d * top
        return replace(sized, transform=(x0, a * step, b * step, y0, c * step, d * step))


def _rpc_points(dataset: gdal.Dataset) -> tuple[tuple[float, float, float, float, float], ...]:
    """Control points from rational polynomials, at a height of 0, which is where QGIS draws."""
    steps = [number / (_RPC_POINTS - 1) for number in range(_RPC_POINTS)]
    pixels = [(x * dataset.RasterXSize, y * dataset.RasterYSize) for y in steps for x in steps]
    fault = "The raster's rational polynomials (RPC) do not fix its place. Warp it first."
    with gdal_errors(fault):
        places, solved = gdal.Transformer(dataset, None, ["METHOD=RPC"]).TransformPoints(0, pixels)
    if not all(solved):
        raise SarmixError(fault)
    return tuple((column, row, x, y, 0.0) for (column, row), (x, y, _) in zip(pixels, places))
