"""The result's map as a QGIS project inside its GeoPackage. Tables alone have no order, and show only one theme."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsProject, QgsReferencedRectangle, QgsVectorLayer
from qgis.PyQt import sip

from ..project.geopackage import not_written
from ..text import NAME
from . import scratch
from .layer_group import LayerGroup


def store_map(group: LayerGroup, path: Path, draft: Path) -> None:
    """Into the draft of `path`, which holds the tables. Sources are relative, so the file can move, under its name."""
    project, node = QgsProject(), group.node()
    try:
        holder = project.layerTreeRoot().addGroup(NAME if node is None else node.name())
        tree = group.project.layerTreeRoot()
        order = tree.findLayerIds()
        layers = [(key, layer) for key, layer in group.layers().items() if layer.id() in order]
        for key, layer in sorted(layers, key=lambda one: order.index(one[1].id())):
            copy = _copy(layer, f"{draft}|layername={key}")
            project.addMapLayer(copy, False)
            holder.addLayer(copy).setItemVisibilityChecked(tree.findLayer(layer.id()).itemVisibilityChecked())
            if key == "points":
                whole = layer.extent()
                whole.grow(0.15 * max(whole.width(), whole.height()))
                project.setCrs(layer.crs())
                project.viewSettings().setDefaultViewExtent(QgsReferencedRectangle(whole, layer.crs()))
        if not project.write(f"geopackage:{draft}?projectName={NAME}"):
            raise not_written(path, project.error())
    finally:
        sip.delete(project)  # which closes the draft


def _copy(layer: QgsVectorLayer, source: str) -> QgsVectorLayer:
    copy = QgsVectorLayer(source, layer.name(), "ogr", scratch.layer_options())
    styles, own = layer.styleManager(), copy.styleManager()
    own.renameStyle(own.currentStyle(), styles.currentStyle())
    styles.style(styles.currentStyle()).writeToLayer(copy)
    for name in styles.styles():
        own.addStyle(name, styles.style(name))
    copy.setCrs(layer.crs())
    copy.setReadOnly(True)
    return copy
