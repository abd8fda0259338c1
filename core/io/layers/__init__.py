"""Vector layers, as far as QGIS and GDAL read them alike."""
