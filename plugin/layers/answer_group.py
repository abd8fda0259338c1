"""The map of a tolerance that is only asked about. It lies beneath the result's layers, and is never saved."""

from __future__ import annotations

from qgis.core import QgsCoordinateReferenceSystem, QgsLayerTreeGroup, QgsVectorLayer

from ...core.report.section import Section
from ...core.report.tolerance.fields import PAIRS, POINTS
from ..options.naming import for_qt
from ..text import SCOPE, tr
from .drawing import Drawing
from .features import Content
from .layer_group import LayerGroup, make_expendable, unfold
from .styles import style_map_section


class AnswerGroup(LayerGroup):
    mark, entries, keys = f"{SCOPE}/answer", "", (POINTS, PAIRS)

    def layer(self, key: str) -> QgsVectorLayer | None:
        """By its mark, as an entry would make the project one that has to be saved."""
        layers = self.project.mapLayers().values()
        return next((layer for layer in layers if layer.customProperty(self.mark) == key), None)

    def show(
        self,
        section: Section,
        content: Content,
        drawing: Drawing,
        crs: QgsCoordinateReferenceSystem,
        below: QgsLayerTreeGroup | None,
    ) -> None:
        def dress(layer: QgsVectorLayer, key: str) -> None:
            layer.setName(for_qt(section.title))
            layer.setCustomProperty(self.mark, key)
            make_expendable(layer)
            style_map_section(layer, section, drawing)

        self.clear()
        holder = self.project.layerTreeRoot() if below is None else below.parent()
        group = holder.insertGroup(0 if below is None else holder.children().index(below) + 1, tr("Trust: your limit"))
        group.setCustomProperty(self.mark, "yes")
        self.fill(group, {section.name: content}, crs, dress)
        unfold(group)

    def clear(self) -> None:
        self.remove(self.keys)
