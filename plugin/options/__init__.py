"""The options as QGIS shows them."""
