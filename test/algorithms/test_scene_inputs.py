"""The scene parameters, through an algorithm that does nothing but read its scene."""

import json
import zipfile

import numpy as np
import pytest
from osgeo import gdal, osr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsRasterRange,
    QgsRectangle,
    QgsVectorLayer,
)

from sarmix.algorithms.base import SarmixAlgorithm
from sarmix.algorithms.parameters.scene_inputs import add_scene_inputs, read_scene
from sarmix.core.grid.grid import Grid
from sarmix.core.polarimetry import channel_names
from sarmix.core.readers.description import describe, reopen
from support.downloads.safe_product import write_safe
from support.processing_runs import LoggingFeedback
from support.radar_files import assert_holds, clean
from support.rasters import UTM, read_raster, write_raster
from support.real_data import real_copy
from support.wishart import wishart_scene, write_polsarpro

ROWS, COLUMNS = np.mgrid[:150, :200] + 0.5
TRIANGLE = [(20, 30), (160, 30), (20, 110.3), (20, 30)]
IN_TRIANGLE = (COLUMNS > 20) & (ROWS > 30) & ((COLUMNS - 20) / 140 + (ROWS - 30) / 80.3 < 1)
GRIDS = {
    "north up": (UTM, 32633),
    "south up": ((500000, 10, 0, 4990000, 0, 10), 32633),
    "rotated": ((500000, 8, 6, 5000000, 6, -8), 32633),
    "geographic": ((15, 1e-4, 0, 45, 0, -1e-4), 4326),
    "antimeridian": ((179.99, 1e-4, 0, -17, 0, -1e-4), 4326),
    "control points": ((500000, -8, 6, 5000000, 6, 8), 32633),
    "rational polynomials": ((15, 1e-4, 0, 45, 0, -1e-4), 4326),
}


class Reader(SarmixAlgorithm):
    def initAlgorithm(self, _=None):
        add_scene_inputs(self)

    def execute(self, run):
        if "OUTPUT" in run.parameters:
            run.staging.stage(run.parameters["OUTPUT"])
        self.scene = read_scene(run, run.parameters.get("accept", "bands"))
        self.tile = self.scene.read(self.scene.grid.whole)


@pytest.fixture
def read(qgis_app):
    def read(source, **parameters):
        reader, feedback, context = Reader(), LoggingFeedback(), QgsProcessingContext()
        reader.initAlgorithm()
        context.setProject(QgsProject.instance())
        parameters["INPUT"] = source if isinstance(source, QgsRasterLayer) else str(source)
        reader.processAlgorithm(parameters, context, feedback)
        reader.log = "\n".join(feedback.lines)
        return reader

    yield read
    QgsProject.instance().clear()


@pytest.fixture
def path(tmp_path):
    return write_raster(tmp_path / "a.tif", clean(2))


def reference(epsg):
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(epsg)
    crs.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return crs


def place(pixels, transform, epsg, target):
    move = osr.CoordinateTransformation(reference(epsg), reference(target))
    points = [move.TransformPoint(*gdal.ApplyGeoTransform(transform, *p))[:2] for p in pixels]
    return [((x + 180) % 360 - 180, y) for x, y in points] if target == 4326 else points


def polynomials(transform):
    """RPC metadata that says what a north-up geotransform does. It counts from pixel centres."""
    left, width, _, top, _, height = transform
    numbers = {"SAMP": (-0.5, 100), "LINE": (-0.5, 100), "HEIGHT": (0, 500)}
    numbers |= {"LONG": (left, 100 * width), "LAT": (top, -100 * height)}
    found = {f"{name}_OFF": str(offset) for name, (offset, _) in numbers.items()}
    found |= {f"{name}_SCALE": str(scale) for name, (_, scale) in numbers.items()}
    terms = {"SAMP_NUM": "0 1 0", "LINE_NUM": "0 0 -1", "SAMP_DEN": "1 0 0", "LINE_DEN": "1 0 0"}
    return found | {f"{name}_COEFF": first + " 0" * 17 for name, first in terms.items()}


def on_grid(folder, name):
    transform, epsg = GRIDS[name]
    if name not in ("control points", "rational polynomials"):
        return write_raster(folder / "a.tif", clean(2), transform, epsg)
    path = write_raster(folder / "a.tif", clean(2), None, None)
    if name == "rational polynomials":
        gdal.Open(str(path), gdal.GA_Update).SetMetadata(polynomials(transform), "RPC")
        return path
    corners = [(c, r) for c in (0, 100, 200) for r in (0, 75, 150)]
    gcps = [(*p, *q, 0) for p, q in zip(corners, place(corners, transform, epsg, 4326))]
    grid = Grid(200, 150, None, reference(4326).ExportToWkt(), tuple(gcps))
    grid.stamp(gdal.Open(str(path), gdal.GA_Update))
    return path


def write_polygon(path, ring):
    path.write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    return str(path)


@pytest.mark.parametrize("bands", [[2, 1], ["2", "1"], "2,1", "2;1"])
def test_bands_and_scale(read, path, bands):
    assert_holds(read(path, BANDS=bands, SCALE=1).tile, clean(2)[::-1] ** 2)


@pytest.mark.parametrize("band", [2, "2"])
def test_one_band(read, path, band):
    assert_holds(read(path, BANDS=band).tile, clean(2)[1:])


@pytest.mark.parametrize("name", GRIDS)
def test_a_mask_in_degrees_lands_on_any_grid(read, tmp_path, name):
    mask = write_polygon(tmp_path / "m.geojson", place(TRIANGLE, *GRIDS[name], 4326))
    tile = read(on_grid(tmp_path, name), MASK=mask).tile
    assert (tile.valid != IN_TRIANGLE).sum() <= 3
    assert_holds(tile, clean(2), tile.valid)


@pytest.mark.parametrize("name", GRIDS)
def test_an_extent_on_any_grid(read, tmp_path, name):
    transform, epsg = GRIDS[name]
    target = 32760 if name == "antimeridian" else 3857
    (x0, y0), (x1, y1) = np.sort(place([(90, 40), (110, 100)], transform, epsg, target), axis=0)
    result = read(on_grid(tmp_path, name), EXTENT=f"{x0},{x1},{y0},{y1} [EPSG:{target}]")
    corners = place([(x, y) for x in (x0, x1) for y in (y0, y1)], (0, 1, 0, 0, 0, 1), target, epsg)
    corners = [(x % 360 if name == "antimeridian" else x, y) for x, y in corners]
    pixels = np.array(
        [gdal.ApplyGeoTransform(gdal.InvGeoTransform(transform), *c) for c in corners]
    )
    (left, top), (right, bottom) = np.int_([pixels.min(0) + 0.5, pixels.max(0) + 0.5]).tolist()
    assert_holds(result.tile, clean(2)[:, top:bottom, left:right])
    assert result.scene.grid == result.scene.scene.grid.crop(result.scene.window)


def test_bare_coordinates_are_in_the_scenes_crs(read, path):
    QgsProject.instance().setCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
    for extent in "500100,500500,4999000,5000900", QgsRectangle(500100, 4999000, 500500, 5000900):
        result = read(path, EXTENT=extent)
        assert_holds(result.tile, clean(2)[:, :100, 10:50])
        assert result.scene.grid.transform == (500100, 10, 0, 5000000, 0, -10)


def test_an_extent_of_the_whole_world_or_of_the_layer(read, path):
    for extent in "-180,180,-90,90 [EPSG:4326]", str(path), QgsRasterLayer(str(path)):
        assert_holds(read(path, EXTENT=extent).tile, clean(2))


def test_an_extent_with_no_georeference(read, tmp_path):
    path = write_raster(tmp_path / "a.tif", clean(), None, None)
    assert_holds(read(path, EXTENT="10,50,-90,-30 [EPSG:4326]").tile, clean()[:, 30:90, 10:50])


def test_only_selected_polygons_mask(read, path):
    layer = QgsVectorLayer("Polygon?crs=EPSG:32633", "mask", "memory")
    for box in (500000, 4999900, 500200, 5000000), (500000, 4990000, 510000, 5000000):
        feature = QgsFeature()
        feature.setGeometry(QgsGeometry.fromRect(QgsRectangle(*box)))
        layer.dataProvider().addFeature(feature)
    QgsProject.instance().addMapLayer(layer).selectByIds([1])
    tile = read(path, MASK=QgsProcessingFeatureSourceDefinition(layer.id(), True)).tile
    assert_holds(tile, clean(2), (ROWS < 10) & (COLUMNS < 20))


def test_an_area_that_misses_the_data(read, tmp_path):
    path = write_raster(tmp_path / "a.tif", np.where(IN_TRIANGLE, clean(), np.nan))
    far = write_polygon(tmp_path / "m.geojson", [(0, 0), (1, 0), (0, 1), (0, 0)])
    for parameters, message in [
        ({"EXTENT": "0,1,0,1 [EPSG:4326]"}, "EXTENT lies outside"),
        ({"EXTENT": "nonsense"}, "EXTENT is empty"),
        ({"EXTENT": "500000,500100,4999900,5000000"}, "no data within EXTENT"),
        ({"MASK": far}, "MASK has no polygon on the scene"),
        ({"MASK": str(tmp_path / "absent.gpkg")}, "MASK is not a layer of polygons"),
        ({"BANDS": "VV"}, "band numbers"),
    ]:
        with pytest.raises(QgsProcessingException, match=message):
            read(path, **parameters)


def test_no_data_and_crs_from_the_layers_properties(read, tmp_path):
    values = clean()
    values[0, 5, 5] = 0.125
    layer = QgsRasterLayer(str(write_raster(tmp_path / "a.tif", values, epsg=None, nodata=0.125)))
    layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(0.3, float("nan"))])
    layer.dataProvider().setUseSourceNoDataValue(1, False)
    layer.setCrs(QgsCoordinateReferenceSystem("EPSG:32634"))
    result = read(layer)
    assert_holds(result.tile, values, values[0] < 0.3)
    assert osr.SpatialReference(result.scene.grid.crs).IsSame(reference(32634))


@pytest.mark.parametrize("accept", ["matrix", "any", "bands"])
@pytest.mark.parametrize("stacked", [True, False])
def test_no_data_from_the_properties_of_a_matrix(read, tmp_path, accept, stacked):
    values = wishart_scene()[0].tile.data
    values[:3, :10], values[3:, 20] = 9999.9, 0
    if stacked:
        path = write_raster(tmp_path / "a.tif", values, names=channel_names("T3"))
    else:
        path = write_polsarpro(tmp_path / "T3", values) / "T11.bin"
    layer = QgsRasterLayer(str(path))
    for band in range(1, layer.bandCount() + 1):
        hidden = [QgsRasterRange(9999.9, 9999.9), QgsRasterRange(0, 0)]
        layer.dataProvider().setUserNoDataValue(band, hidden)
    scene = read(layer, accept=accept).scene
    for each in scene, reopen(json.loads(json.dumps(describe(scene)))):
        valid = each.read(scene.grid.whole).valid
        assert not valid[:10].any()
        assert valid[10:].all()


def test_a_matrix_with_its_tag_switched_off(read, tmp_path):
    values = wishart_scene()[0].tile.data
    values[0, :10] = 1
    path = write_raster(tmp_path / "a.tif", values, names=channel_names("T3"), nodata=1)
    layer = QgsRasterLayer(str(path))
    assert read(layer, accept="matrix").tile.valid.sum() == 86 * 96
    layer.dataProvider().setUseSourceNoDataValue(1, False)
    assert read(layer, accept="matrix").tile.valid.all()


def test_the_map_of_rational_polynomials_lies_where_qgis_draws_the_scene(run, tmp_path):
    path = on_grid(tmp_path, "rational polynomials")
    output = run("classify", INPUT=path, K=2, K_MAX=2, OUTPUT=tmp_path / "map.tif")["OUTPUT"]
    scene, classes = QgsRasterLayer(str(path)), QgsRasterLayer(output)
    assert classes.crs().authid() == scene.crs().authid() == "EPSG:4326"
    assert classes.extent().toString(5) == scene.extent().toString(5)


def test_a_crs_with_no_code_is_the_files_own(read, path):
    crs = osr.SpatialReference()
    crs.ImportFromProj4("+proj=laea +lat_0=52 +lon_0=11 +ellps=GRS80 +units=m")
    gdal.Open(str(path), gdal.GA_Update).SetSpatialRef(crs)
    assert "in place of the file's" not in read(path).log


def test_a_subdataset_and_a_zipped_file_by_their_names(run, path, tmp_path):
    gdal.Translate(str(tmp_path / "a.nc"), str(path), format="netCDF")
    with zipfile.ZipFile(tmp_path / "two.zip", "w") as archive:
        archive.write(path, "a.tif")
        archive.write(path, "b.tif")
    options = {"K": 2, "K_MAX": 2, "BANDS": [1], "OUTPUT": "TEMPORARY_OUTPUT"}
    expected = read_raster(run("classify", INPUT=path, **options)["OUTPUT"])
    nc = tmp_path / "a.nc"
    for name in f'NETCDF:"{nc}":Band1', f"NETCDF:{nc}:Band1", f"/vsizip/{tmp_path}/two.zip/b.tif":
        assert (read_raster(run("classify", INPUT=name, **options)["OUTPUT"]) == expected).all()


def test_a_tile_service_is_refused(read, tmp_path):
    layer = QgsRasterLayer(f"type=xyz&url=file://{tmp_path}/{{z}}/{{x}}/{{y}}.png", "Tiles", "wms")
    with pytest.raises(QgsProcessingException, match="“Tiles” is a map service"):
        read(layer)


def test_no_file_of_the_input_can_be_an_output(read, path, tmp_path):
    vrt = tmp_path / "stack.vrt"
    gdal.Translate(str(vrt), str(path), format="VRT")
    mask = write_polygon(tmp_path / "m.geojson", place(TRIANGLE, UTM, 32633, 4326))
    for output in path, mask:
        with pytest.raises(QgsProcessingException, match="both an input and an output"):
            read(vrt, MASK=mask, OUTPUT=str(output))


def test_a_safe_product(read, tmp_path):
    amplitudes = np.ceil(np.sqrt(clean(2)) * 500).astype(np.uint16)
    result = read(write_safe(tmp_path / "S1A.SAFE", amplitudes))
    assert_holds(result.tile, amplitudes.astype(float) ** 2)


def test_matrices_and_bands_go_their_own_ways(read, path, tmp_path):
    element = real_copy("formats/polsarpro/T3/T12_real.bin", tmp_path)
    matrix, diagonal = read(element, accept="any"), read(element)
    assert (matrix.scene.kind, diagonal.scene.channels) == ("T3", ("T11", "T22", "T33"))
    assert_holds(diagonal.tile, matrix.tile.data[:3], matrix.tile.valid)
    assert "Only the matrix's diagonal is used" in diagonal.log
    assert read(path, accept="any").scene.kind == "bands"
    with pytest.raises(QgsProcessingException, match="sarmix:classify"):
        read(path, accept="matrix")
