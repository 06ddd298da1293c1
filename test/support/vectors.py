"""Small layers of labelled features for tests."""

from osgeo import gdal, ogr, osr

from support.rasters import UTM

_DRIVERS = {".gpkg": "GPKG", ".shp": "ESRI Shapefile", ".geojson": "GeoJSON"}
_TYPES = {str: ogr.OFTString, int: ogr.OFTInteger64, float: ogr.OFTReal}


def crs_of(epsg):
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(epsg)
    crs.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return crs


def pixel_point(column, row, transform=UTM):
    return "POINT ({!r} {!r})".format(*gdal.ApplyGeoTransform(transform, column, row))


def pixel_box(left, top, right, bottom, transform=UTM):
    """WKT of a rectangle that is given in pixels."""
    corners = [(left, top), (right, top), (right, bottom), (left, bottom), (left, top)]
    points = ("{!r} {!r}".format(*gdal.ApplyGeoTransform(transform, *at)) for at in corners)
    return f"POLYGON (({', '.join(points)}))"


def as_wkb(features):
    return [
        (value, wkt and bytes(ogr.CreateGeometryFromWkt(wkt).ExportToIsoWkb()))
        for value, wkt in features
    ]


def write_features(path, features, epsg=32633, to_epsg=None):
    """Each feature is a value of the field "class" and WKT. `to_epsg` reprojects them."""
    path.unlink(missing_ok=True)
    driver = gdal.GetDriverByName(_DRIVERS[path.suffix])
    dataset = driver.Create(str(path), 0, 0, 0, gdal.GDT_Unknown)
    crs = crs_of(to_epsg or epsg) if epsg else None
    kind = ogr.CreateGeometryFromWkt(features[0][1]).GetGeometryType()
    layer = dataset.CreateLayer(path.stem, crs, kind, ["ENCODING=UTF-8"] * (path.suffix == ".shp"))
    layer.CreateField(ogr.FieldDefn("class", _TYPES[type(features[0][0])]))
    for value, wkt in features:
        feature = ogr.Feature(layer.GetLayerDefn())
        if value is not None:
            feature.SetField(0, value)
        geometry = ogr.CreateGeometryFromWkt(wkt)
        if to_epsg:
            geometry.Transform(osr.CoordinateTransformation(crs_of(epsg), crs))
        feature.SetGeometry(geometry)
        layer.CreateFeature(feature)
    return path
