"""KML as Google Earth saves it."""

import zipfile

from osgeo import ogr, osr

from support.vectors import crs_of


def in_degrees(wkt):
    geometry = ogr.CreateGeometryFromWkt(wkt)
    geometry.Transform(osr.CoordinateTransformation(crs_of(32633), crs_of(4326)))
    return geometry


def placemark(name, wkt):
    return f"<Placemark><name>{name}</name>{in_degrees(wkt).ExportToKML()}</Placemark>"


def folder(name, *children):
    return f"<Folder><name>{name}</name>{''.join(children)}</Folder>"


def write_kml(path, *children):
    text = (
        '<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2">'
        f"<Document><name>{path.name}</name>{''.join(children)}</Document></kml>"
    )
    if path.suffix == ".kmz":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("doc.kml", text)
    else:
        path.write_text(text, "utf-8")
    return path
