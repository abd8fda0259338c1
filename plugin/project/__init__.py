"""What the QGIS project and its GeoPackages keep."""
