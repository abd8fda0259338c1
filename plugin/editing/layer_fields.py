"""A user's layer, written to by the names of our columns."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

from qgis.core import QgsFeature, QgsGeometry, QgsVectorLayer, QgsVectorLayerUtils

from ...core.errors import refusal
from ...core.io.tables.cells import cell_text
from ...core.io.tables.columns import Column
from .. import compat
from ..input.layer_table import resolved_columns
from ..project.geopackage import layer_place


class LayerFields:
    def __init__(self, layer: QgsVectorLayer, columns: Sequence[Column], chosen: Mapping[str, str]) -> None:
        self.layer, self.place = layer, layer_place(layer.name())
        headers = resolved_columns(layer.fields().names(), columns, chosen)
        found = {name: layer.fields().indexOf(header) for name, header in headers.items() if header}
        self.index = {name: index for name, index in found.items() if index >= 0}

    def __contains__(self, name: str) -> bool:
        return name in self.index

    def text(self, feature: QgsFeature, name: str) -> str:
        return cell_text(compat.plain(feature.attribute(self.index[name]))) if name in self else ""

    def holds_text(self, name: str) -> bool:
        return name in self and self._field(name).type() == compat.make_field("", str).type()

    def free_ids(self, prefix: str, count: int) -> list[str]:
        """They count on from the highest. A row without an id goes by its number, so those are taken too."""
        prefix = prefix if self.holds_text("id") else ""
        ids = [self.text(feature, "id") for feature in self.layer.getFeatures()]
        numbers = [int(found[1]) for name in ids if (found := re.fullmatch(re.escape(prefix) + r"(\d{1,9})", name))]
        last = max([*numbers, len(ids) if "" in ids and not prefix else 0])
        return [f"{prefix}{last + step}" for step in range(1, count + 1)]

    def feature(self, cells: Mapping[str, Any], geometry: QgsGeometry) -> QgsFeature:
        """Other fields get their defaults. A cell is left out if the layer has no field for it."""
        values = {self.index[name]: self.converted(name, cell) for name, cell in cells.items() if name in self}
        feature = QgsVectorLayerUtils.createFeature(self.layer, geometry, values, self.layer.createExpressionContext())
        for index, value in values.items():  # QGIS puts a default in place of what is empty
            feature.setAttribute(index, value)
        return feature

    def converted(self, name: str, cell: Any) -> Any:
        field = self._field(name)
        if cell is None or cell == "":
            return None
        if isinstance(cell, bool) and self.holds_text(name):
            cell = str(int(cell))
        try:
            return field.convertCompatible(cell)
        except ValueError:
            raise refusal(self.place, "layer_edits.cell_not_held", field=field.name(), cell=cell) from None

    def add(self, feature: QgsFeature) -> None:
        self.insist(self.layer.addFeature(feature))

    def change(self, feature: int, name: str, cell: Any) -> None:
        self.insist(self.layer.changeAttributeValue(feature, self.index[name], self.converted(name, cell)))

    def insist(self, done: bool) -> None:
        if not done:
            raise refusal(self.place, "layer_edits.refused")

    def _field(self, name: str) -> Any:
        return self.layer.fields().at(self.index[name])
