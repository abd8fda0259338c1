"""The group of layers that shows a plan. It is apart from the result's, so that neither passes for the other."""

from __future__ import annotations

from functools import partial

from qgis.core import QgsLayerTreeGroup, QgsLayerTreeLayer, QgsVectorLayer

from ..jobs.forecast import PlanMap
from ..text import SCOPE, tr
from .layer_group import RESULT_MARK, LayerGroup, make_expendable, unfold
from .plan_styles import CRITERIA, plan_theme_labels, style_plan_observations, style_plan_points, style_sketch
from .styles import apply_style, layer_name

PLAN_MARK = f"{SCOPE}/plan"


class PlanGroup(LayerGroup):
    """A plan is computed anew with each edit, so its layers are never saved, and have no project entries."""

    mark, entries = PLAN_MARK, ""
    keys = (
        *("schematic", "loose_points", "loose_motions", "points", "observations", "sketch", "angle_legs"),
        *("ellipses", "height_bars", "shifts", "height_shifts"),
    )
    hidden = frozenset({"shifts", "height_shifts"})
    first_theme = CRITERIA

    def layer(self, key: str) -> QgsVectorLayer | None:
        layers = self.project.mapLayers().values()
        return next((layer for layer in layers if layer.customProperty(PLAN_MARK) == key), None)

    @property
    def theme(self) -> str:
        shown = super().theme
        return shown if shown in plan_theme_labels() else self.first_theme

    def set_theme(self, theme: str) -> None:
        self.first_theme = theme  # it holds while the plan is only a sketch
        super().set_theme(theme)

    def rename(self, state: str) -> None:
        self.set_name(tr("Plan: {}").format(state))

    def show(self, picture: PlanMap, state: str, name_points: bool = True) -> None:
        self.first_theme = self.theme
        wanted = [key for key in self.keys if key in picture.contents and picture.contents[key].features]
        if not wanted:
            self.clear()
            return
        new, group = self.node() is None, self.open_node("yes")
        self.rename(tr("out of date"))  # until every layer is up to date
        for key in set(self.keys) - set(wanted):
            self._remove_layer(key)
        self.fill(group, picture.contents, picture.map_crs.crs, partial(self._dress, picture))
        if (points := self.layer("points")) is not None:
            points.setLabelsEnabled(name_points)
        if new:
            unfold(group)
        self.rename(state)

    def clear(self) -> None:
        self.remove(self.keys)

    def _add_layer(self, group: QgsLayerTreeGroup, key: str, layer: QgsVectorLayer) -> QgsLayerTreeLayer:
        node = super()._add_layer(group, key, layer)
        node.setExpanded(key not in self.hidden)
        return node

    def _remove_layer(self, key: str) -> None:
        """A layer that comes and goes keeps its tick."""
        if (layer := self.layer(key)) is not None:
            node = self.project.layerTreeRoot().findLayer(layer.id())
            ticked = node is None or node.itemVisibilityChecked()
            self.hidden = self.hidden - {key} if ticked else self.hidden | {key}
        super()._remove_layer(key)

    def _dress(self, picture: PlanMap, layer: QgsVectorLayer, key: str) -> None:
        layer.setCustomProperty(RESULT_MARK, "plan")
        layer.setCustomProperty(PLAN_MARK, key)
        make_expendable(layer)
        drawing = picture.drawing
        if drawing is None:
            style_sketch(layer, key)
            return
        layer.setName(layer_name(key, drawing))
        if key == "observations":
            style_plan_observations(layer, drawing, self.first_theme)
        elif key == "points":
            style_plan_points(layer, drawing)
        else:
            apply_style(layer, key, drawing, picture.exaggeration)
