"""The QGIS side: layers in and out, styles, tasks and Processing."""
