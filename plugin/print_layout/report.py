"""What is printed: a document's outline, and the layers that its maps show."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Union

from qgis.core import QgsLayerTreeNode, QgsProject, QgsVectorLayer
from qgis.PyQt import sip

from ...core.errors import refusal
from ...core.io.firm import Logo, read_logo
from ...core.messages import Message
from ...core.options.report import ReportOptions
from ...core.report.document import Document
from ...core.report.outline.compose import outline_of
from ...core.report.outline.parts import MapSheet, Outline, StripSheets
from ..input.map_crs import MapCrs
from ..jobs.adjust import MappedResult
from ..jobs.forecast import PlanMap
from ..layers.drawing import Plane
from ..layers.layer_group import LayerGroup
from ..layers.result_group import ResultGroup
from ..layers.study_map import StudyMap
from .guard import ESSENTIAL
from .letterhead import read_template

Picture = Union[MappedResult, PlanMap, StudyMap]
_ALWAYS = (*ESSENTIAL, "pairs", "schematic")  # printed also without their tick


@dataclass(frozen=True, eq=False)
class Report:
    """Any thread may make it."""

    document: Document
    outline: Outline
    logo: Logo | None
    template: bytes  # the firm's layout template; empty for none

    @classmethod
    def of(
        cls, document: Document, title: str = "", options: ReportOptions | None = None, template: str = ""
    ) -> Report:
        """`template` is a path."""
        logo = read_logo(options.logo) if options is not None and options.logo else None
        return cls(document, outline_of(document, title, options), logo, read_template(template) if template else b"")

    def sheets(self) -> list[tuple[str, MapSheet | StripSheets]]:
        """Each with the heading of its chapter."""
        blocks = ((chapter.heading, block) for chapter in self.outline.chapters for block in chapter.blocks)
        return [(heading, block) for heading, block in blocks if isinstance(block, (MapSheet, StripSheets))]

    def strip_sheets(self) -> tuple[str, StripSheets] | None:
        """Those of a corridor, likewise."""
        return next(((heading, one) for heading, one in self.sheets() if isinstance(one, StripSheets)), None)

    @property
    def mark(self) -> str:
        """Of all that its layouts say and show, but for the layers."""
        parts = (self.outline.cover, self.outline.options.firm, self.sheets(), self.logo, self.template)
        return hashlib.sha256(ascii(parts).encode()).hexdigest()


@dataclass(frozen=True, eq=False)
class Mapped:
    """It belongs in the main thread."""

    project: QgsProject
    layers: Mapping[str, QgsVectorLayer]  # the topmost first
    map_crs: MapCrs
    plane: Plane
    schematic: bool
    exaggeration: float
    sources: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.sources.extend(layer.source() for layer in self.layers.values())

    @classmethod
    def of(cls, group: LayerGroup, picture: Picture) -> Mapped:
        """The group must show the picture."""
        exaggeration = group.exaggeration if isinstance(picture, MappedResult) else picture.exaggeration
        plane, schematic = _plane(picture)
        return cls(group.project, _shown(group), picture.map_crs, plane, schematic, exaggeration)

    @property
    def replaced(self) -> bool:
        """Whether the layers have since been removed or filled anew."""
        layers = self.layers.values()
        return any(map(sip.isdeleted, layers)) or [layer.source() for layer in layers] != self.sources


def _plane(picture: Picture) -> tuple[Plane, bool]:
    if isinstance(picture, StudyMap):
        return picture.plane, picture.schematic
    if picture.drawing is None:
        raise ValueError("the sketch of a plan has no report")
    return picture.drawing, picture.drawing.is_schematic


def _shown(group: LayerGroup) -> dict[str, QgsVectorLayer]:
    """The points, the observations, and those of the other layers that are switched on."""
    if isinstance(group, ResultGroup) and any(group.layer(key) is None for key in ESSENTIAL):
        raise refusal(Message("layout.result"), "layout.layers_removed")
    tree, top = group.project.layerTreeRoot(), group.node()
    layers = {
        key: layer for key, layer in group.layers().items() if key in _ALWAYS or _ticked(tree.findLayer(layer), top)
    }
    for layer in layers.values():
        refuse_partly_hidden(layer)
    order = {layer_id: place for place, layer_id in enumerate(tree.findLayerIds())}
    return dict(sorted(layers.items(), key=lambda entry: order.get(entry[1].id(), len(order))))


def _ticked(node: QgsLayerTreeNode | None, top: QgsLayerTreeNode | None) -> bool:
    """The group's own tick does not count: it is off while a plan or a study is on the map."""
    if node is None or not node.itemVisibilityChecked():
        return False
    parent = node.parent()
    return parent is None or parent is top or _ticked(parent, top)


def refuse_partly_hidden(layer: QgsVectorLayer) -> None:
    """By a filter, or by an unticked class, which the legend would still list."""
    if layer.subsetString():
        raise refusal(Message("layout.layer", name=layer.name()), "layout.filtered")
    renderer = layer.renderer()
    items = renderer.legendSymbolItems() if renderer is not None and renderer.legendSymbolItemsCheckable() else []
    hidden = [item.label() for item in items if not renderer.legendSymbolItemChecked(item.ruleKey())]
    if hidden:
        raise refusal(Message("layout.layer", name=layer.name()), "layout.unticked", classes=hidden)
