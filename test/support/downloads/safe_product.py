"""The least of a Sentinel-1 GRD product that GDAL's SAFE driver opens."""

from ..rasters import write_raster

_MANIFEST = """<xfdu:XFDU xmlns:xfdu="urn:ccsds:schema:xfdu:1">
<informationPackageMap><xfdu:contentUnit>{}</xfdu:contentUnit></informationPackageMap>
<metadataSection>{}</metadataSection><dataObjectSection>{}</dataObjectSection></xfdu:XFDU>"""
_POINTER = '<dataObjectPointer dataObjectID="{}"/>'
_OBJECT = """<dataObject ID="{0}" repID="s1Level1{1}Schema">
<byteStream><fileLocation href="./{0}"/></byteStream></dataObject>"""
_POINT = """<geolocationGridPoint><line>{}</line><pixel>{}</pixel><latitude>{}</latitude>
<longitude>{}</longitude><height>0</height></geolocationGridPoint>"""
_ANNOTATION = """<product><adsHeader><missionId>S1A</missionId><productType>GRD</productType>
<polarisation>{}</polarisation><mode>IW</mode><swath>IW</swath></adsHeader>
<imageAnnotation><imageInformation><numberOfLines>{}</numberOfLines>
<numberOfSamples>{}</numberOfSamples><outputPixels>16 bit Unsigned Integer</outputPixels>
</imageInformation><processingInformation><ellipsoidName>WGS84</ellipsoidName>
<ellipsoidSemiMajorAxis>6378137</ellipsoidSemiMajorAxis>
<ellipsoidSemiMinorAxis>6356752.3</ellipsoidSemiMinorAxis></processingInformation></imageAnnotation>
<geolocationGrid><geolocationGridPointList>{}</geolocationGridPointList></geolocationGrid></product>"""


def write_safe(folder, amplitudes):
    """`amplitudes` is uint16 VV and VH. Gives the manifest's path."""
    folder.mkdir()
    height, width = amplitudes.shape[1:]
    corners = [(row, column) for row in (0, height) for column in (0, width)]
    points = "".join(_POINT.format(r, c, 45 - r / 1e4, 15 + c / 1e4) for r, c in corners)
    units = metadata = objects = ""
    for name, values in zip(("VV", "VH"), amplitudes):
        image, note, calibration = f"{name}.tiff", f"{name}.xml", f"{name}-calibration.xml"
        write_raster(folder / image, values, None, None)
        (folder / note).write_text(_ANNOTATION.format(name, height, width, points))
        (folder / calibration).write_text("<calibration/>")
        units += f'<xfdu:contentUnit unitType="Measurement Data Unit" dmdID="{note} {calibration}">'
        units += f"{_POINTER.format(image)}</xfdu:contentUnit>"
        objects += _OBJECT.format(image, "Measurement")
        for file, kind in (note, "Product"), (calibration, "Calibration"):
            metadata += f'<metadataObject ID="{file}">{_POINTER.format(file)}</metadataObject>'
            objects += _OBJECT.format(file, kind)
    (folder / "manifest.safe").write_text(_MANIFEST.format(units, metadata, objects))
    return folder / "manifest.safe"
