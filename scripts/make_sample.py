"""Simulate a river valley and a flood, and write them with their truth into the folder named."""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np
from osgeo import gdal, ogr, osr
from scipy import ndimage

from sarmix.core.grid.grid import Grid
from sarmix.core.output.style import LegendRow, write_class_style, write_raster_style
from sarmix.core.scene.simulate import intensities, patches, relief
from sarmix.core.scene.simulate_flood import simulate_flood

SEED = 7
SHAPE = 480, 560
LOOKS = 4
# Mean backscatter in dB, VV and VH. A cover's code is its place here, from 1.
COVERS = {"water": (-21, -27), "fields": (-13, -20.5), "forest": (-8, -14), "town": (-2, -9)}
WATER, FIELDS, FOREST, TOWN = range(1, 5)
WATER_TRUTH = {"Land": "#e8e2d0", "Water": "#1f5fa8", "Flooded": "#35c4f0", "Dried": "#d9a441"}
CHANGE_TRUTH = {"Unchanged": "#e8e8e8", "Darker": "#2166ac", "Brighter": "#d6604d"}
GREYS = """<rasterrenderer type="singlebandgray" grayBand="1" gradient="BlackToWhite" opacity="1">
<contrastEnhancement><minValue>-25</minValue><maxValue>0</maxValue>
<algorithm>StretchToMinimumMaximum</algorithm></contrastEnhancement>
</rasterrenderer>"""


def landscape(rng: np.random.Generator) -> np.ndarray:
    """uint8 (rows, columns): each pixel's cover, from 1 up."""
    y, x = np.indices(SHAPE)
    cover = np.full(SHAPE, FIELDS, np.uint8)

    course = 400 - 0.52 * x + 46 * np.sin(x / 43) + 16 * np.sin(x / 21 + 1)
    to_river = ndimage.distance_transform_edt(y > course) + ndimage.distance_transform_edt(
        y <= course
    )
    cover[relief(SHAPE, 24, rng) + 0.3 * relief(SHAPE, 6, rng) + to_river / 110 > 1.35] = FOREST
    cover[(patches(SHAPE, 12, 30, rng) == 1) & (to_river > 25)] = FOREST

    along, across = (x - 270) * 0.9 - (y - 215) * 0.44, (x - 270) * 0.44 + (y - 215) * 0.9
    block = np.hypot((along // 17 + 0.5) / 5.6, (across // 17 + 0.5) / 4.2)
    ragged = rng.uniform(-0.25, 0.25, (64, 64))[
        (along // 17).astype(int), (across // 17).astype(int)
    ]
    cover[block + ragged < 1] = TOWN

    lake = np.hypot((x - 440) / 68, (y - 375) / 44) + 0.16 * relief(SHAPE, 11, rng) < 1
    cover[lake | (to_river < 7 + x / 110 + relief(SHAPE, 12, rng))] = WATER
    return without_slivers(cover)


def without_slivers(cover: np.ndarray) -> np.ndarray:
    """`cover` (rows, columns), with each pixel's class put to a vote of its surroundings."""
    votes = [ndimage.gaussian_filter((cover == code) * 1.0, 1.5) for code in range(1, 5)]
    return (np.argmax(votes, axis=0) + 1).astype(np.uint8)


def in_memory(grid: Grid, planes: np.ndarray, kind: int) -> gdal.Dataset:
    """`planes` is (bands, rows, columns)."""
    dataset = gdal.GetDriverByName("MEM").Create("", grid.width, grid.height, len(planes), kind)
    grid.stamp(dataset)
    for index, plane in enumerate(planes):
        dataset.GetRasterBand(index + 1).WriteArray(plane)
    return dataset


def write_scene(path: Path, grid: Grid, intensity: np.ndarray, steps: int = 32) -> None:
    """`intensity` is (2, rows, columns). A decibel has `steps` levels."""
    # The steps are far finer than the speckle, and let the file compress.
    dataset = in_memory(grid, np.round(10 * steps * np.log10(intensity)) / steps, gdal.GDT_Float32)
    dataset.SetMetadataItem("TIFFTAG_IMAGEDESCRIPTION", "Simulated. It shows no real place.")
    for index, name in enumerate(("VV", "VH")):
        dataset.GetRasterBand(index + 1).SetDescription(name)
        dataset.GetRasterBand(index + 1).SetUnitType("dB")
    options = ["COMPRESS=DEFLATE", "ZLEVEL=9", "INTERLEAVE=BAND", "BLOCKYSIZE=96", "PREDICTOR=3"]
    gdal.GetDriverByName("GTiff").CreateCopy(str(path), dataset, options=options)


def write_truth(path: Path, grid: Grid, cover: np.ndarray) -> None:
    """`cover` is (rows, columns)."""
    raster = in_memory(grid, cover[None], gdal.GDT_Byte)
    vectors = ogr.GetDriverByName("Memory").CreateDataSource("")
    layer = vectors.CreateLayer("truth", raster.GetSpatialRef(), ogr.wkbPolygon)
    layer.CreateField(ogr.FieldDefn("class", ogr.OFTString))
    layer.CreateField(ogr.FieldDefn("code", ogr.OFTInteger))
    gdal.Polygonize(raster.GetRasterBand(1), None, layer, 1)
    for feature in list(layer):
        feature["class"] = list(COVERS)[feature["code"] - 1]
        layer.SetFeature(feature)
    path.unlink(missing_ok=True)
    output = ogr.GetDriverByName("GeoJSON").CreateDataSource(str(path))
    output.CopyLayer(layer, "truth", ["COORDINATE_PRECISION=0"])
    output = None
    path.write_text(path.read_text().replace(" ", ""))


def write_classes(path: Path, grid: Grid, values: np.ndarray, colours: dict[str, str]) -> None:
    """`values` is (rows, columns), from 1 up. The style beside the file names them."""
    dataset = in_memory(grid, values[None], gdal.GDT_Byte)
    dataset.GetRasterBand(1).SetNoDataValue(0)
    gdal.GetDriverByName("GTiff").CreateCopy(str(path), dataset, options=["COMPRESS=DEFLATE"])
    write_class_style(path, [LegendRow(n, *row) for n, row in enumerate(colours.items(), 1)])


def write_flood(folder: Path, crs: str) -> None:
    flood = simulate_flood()
    height, width = flood.water.shape
    grid = Grid(width, height, (510000, 10, 0, 5000000, 0, -10), crs)
    folder.mkdir(exist_ok=True)
    for name, intensity in ("before", flood.before), ("after", flood.after):
        write_scene(folder / f"{name}.tif", grid, intensity, steps=8)
        write_raster_style(folder / f"{name}.tif", GREYS)
    write_classes(folder / "water_truth.tif", grid, flood.water, WATER_TRUTH)
    write_classes(folder / "change_truth.tif", grid, flood.change, CHANGE_TRUTH)


def main(folder: Path) -> None:
    rng = np.random.default_rng(SEED)
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(32633)
    grid = Grid(SHAPE[1], SHAPE[0], (500000, 10, 0, 5000000, 0, -10), crs.ExportToWkt())
    cover = landscape(rng)
    folder.mkdir(parents=True, exist_ok=True)
    write_scene(folder / "scene.tif", grid, intensities(cover, list(COVERS.values()), LOOKS, rng))
    write_truth(folder / "truth.geojson", grid, cover)
    write_flood(folder / "flood", grid.crs)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
