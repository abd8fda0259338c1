"""The group of layers that shows a plan. It is apart from the result's, so that neither passes for the other."""

from __future__ import annotations

from qgis.core import QgsLayerTreeGroup, QgsProject, QgsVectorLayer

from ..jobs.forecast import Picture
from ..text import SCOPE, tr
from . import scratch
from .plan_styles import CRITERIA, plan_theme_labels, style_plan_observations, style_plan_points, style_sketch
from .result_group import RESULT_MARK
from .styles import apply_style, layer_name

LAYERS = (
    *("schematic", "loose_points", "loose_motions", "points", "observations", "sketch", "angle_legs"),
    *("ellipses", "height_bars", "shifts", "height_shifts"),
)
HIDDEN_AT_FIRST = ("shifts", "height_shifts")
PLAN_MARK = f"{SCOPE}/plan"


class PlanGroup:
    """In the points and the observations, a feature's id is its row in the sheet plus one."""

    def __init__(self, project: QgsProject) -> None:
        self.project = project
        self._theme = CRITERIA
        self._hidden = set(HIDDEN_AT_FIRST)  # a layer that comes and goes keeps its tick

    def node(self) -> QgsLayerTreeGroup | None:
        groups = self.project.layerTreeRoot().findGroups(True)
        return next((group for group in groups if group.customProperty(PLAN_MARK)), None)

    def layer(self, key: str) -> QgsVectorLayer | None:
        layers = self.project.mapLayers().values()
        return next((layer for layer in layers if layer.customProperty(PLAN_MARK) == key), None)

    @property
    def theme(self) -> str:
        layer = self.layer("observations")
        shown = "" if layer is None else layer.styleManager().currentStyle()
        return shown if shown in plan_theme_labels() else self._theme

    def set_theme(self, theme: str) -> None:
        self._theme, layer = theme, self.layer("observations")
        if layer is not None:
            layer.styleManager().setCurrentStyle(theme)
            layer.triggerRepaint()

    def set_visible(self, visible: bool) -> None:
        if (group := self.node()) is not None:
            group.setItemVisibilityChecked(visible)

    def rename(self, state: str) -> None:
        if (group := self.node()) is not None:
            group.setName(tr("Plan: {}").format(state))

    def show(self, picture: Picture, state: str, name_points: bool = True) -> None:
        """Layers keep their ids, their places in the tree and their visibility."""
        self._theme = self.theme
        wanted = [key for key in LAYERS if key in picture.contents and picture.contents[key].features]
        for key in LAYERS:
            if key not in wanted:
                self._remove(key)
        if not wanted:
            self.clear()
            return
        group = self.node()
        new = group is None
        if group is None:
            group = self.project.layerTreeRoot().insertGroup(0, "")
            group.setCustomProperty(PLAN_MARK, "yes")
        self.rename(tr("out of date"))  # until every layer is up to date
        for place, key in enumerate(wanted):
            content, known = picture.contents[key], self.layer(key)
            layer = scratch.fill(known, content.geometry, picture.frame.crs, content.fields, content.features)
            layer.setReadOnly(True)
            for name, value in ((RESULT_MARK, "plan"), (PLAN_MARK, key), ("skipMemoryLayersCheck", 1)):
                layer.setCustomProperty(name, value)
            self._style(layer, key, picture)
            if key == "points":
                layer.setLabelsEnabled(name_points)
            layer.triggerRepaint()
            if known is None:
                self.project.addMapLayer(layer, False)
                node = group.insertLayer(min(place, len(group.children())), layer)
                node.setItemVisibilityChecked(key not in self._hidden)
                node.setExpanded(key not in self._hidden)
        if new:
            group.setExpanded(False)  # the view follows only a change
            group.setExpanded(True)
        self.rename(state)

    def clear(self) -> None:
        for key in LAYERS:
            self._remove(key)
        group = self.node()
        if group is not None and not group.children():
            group.parent().removeChildNode(group)

    def _remove(self, key: str) -> None:
        layer = self.layer(key)
        if layer is not None:
            node = self.project.layerTreeRoot().findLayer(layer.id())
            self._hidden -= {key}
            self._hidden |= set() if node is None or node.itemVisibilityChecked() else {key}
            self.project.removeMapLayer(layer.id())

    def _style(self, layer: QgsVectorLayer, key: str, picture: Picture) -> None:
        drawing = picture.drawing
        if drawing is None:
            style_sketch(layer, key)
            return
        layer.setName(layer_name(key, drawing))
        if key == "observations":
            style_plan_observations(layer, drawing, self._theme)
        elif key == "points":
            style_plan_points(layer, drawing)
        else:
            apply_style(layer, key, drawing, picture.exaggeration)
