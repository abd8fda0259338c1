"""Keeps the lines of an imported network up with its edits. It loads without numpy."""

from __future__ import annotations

from qgis.core import QgsMapLayerDependency, QgsProject, QgsVectorLayer

from ..project.geopackage import file_of
from ..text import SCOPE

SIGHTS_MARK = f"{SCOPE}/sights"


def follow_edits(project: QgsProject) -> None:
    """Make each layer of sights depend on the other layers of its file, so that QGIS draws it anew with them."""
    layers = [layer for layer in project.mapLayers().values() if isinstance(layer, QgsVectorLayer)]
    for sights in (layer for layer in layers if layer.customProperty(SIGHTS_MARK)):
        path = file_of(sights)
        tables = {layer.id() for layer in layers if not layer.customProperty(SIGHTS_MARK) and file_of(layer) == path}
        if path is not None and tables - {dependency.layerId() for dependency in sights.dependencies()}:
            sights.setDependencies([QgsMapLayerDependency(table) for table in tables])
