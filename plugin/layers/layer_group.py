"""A group of layers that we keep in the project: that of the result, of the plan or of the study."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsLayerTreeGroup,
    QgsLayerTreeLayer,
    QgsMapLayer,
    QgsProject,
    QgsVectorLayer,
)

from ...core.findings import State, Verdict
from ...core.io.tables.results import may_be_input
from ..editing.sights import SIGHTS_MARK
from ..input.map_crs import show_in
from ..options.naming import for_qt
from ..project.geopackage import save_layers
from ..text import SCOPE, tr
from . import scratch
from .drawing import Drawing
from .features import Content

RESULT_MARK = f"{SCOPE}/result"  # on every layer that we computed, so that it is not offered as input
MORE_MARK = f"{SCOPE}/more"  # on the folded group within a group
THEMED = ("pairs", "observations")


class LayerGroup:
    """Its layers go by keys. It is found again through the project, so it outlives the dock.

    In a layer that has a feature for each row of a sheet, a feature's id is its row plus one.
    """

    mark: str  # the custom property that tells its node in the layer tree
    entries: str  # the project entries under this name hold the ids of its layers
    keys: tuple[str, ...]  # from the top down
    on_top: tuple[str, ...] = ()  # layers that come and go above them, and are no part of what is saved
    hidden: frozenset[str] = frozenset()  # the layers that are added without their tick
    more: tuple[str, ...] = ()  # the last of the keys: layers that few need, in a folded group of their own
    folded: frozenset[str] = frozenset()  # the layers that are added with their legends closed
    first_theme = ""
    table_prefix = ""  # of its layers in a GeoPackage

    def __init__(self, project: QgsProject) -> None:
        self.project = project
        self.drawing: Drawing | None = None  # of what the layers hold, if that was computed since QGIS started
        self.exaggeration = 1.0

    def node(self) -> QgsLayerTreeGroup | None:
        """Of several, which copying a group gives, the one that holds our layers."""
        groups = [group for group in self.project.layerTreeRoot().findGroups(True) if group.customProperty(self.mark)]
        ours = {layer.id() for layer in self.layers(self._order).values()}
        holding = [group for group in groups if ours & set(group.findLayerIds())]
        empty = [group for group in groups if not group.findLayerIds()]
        return next(iter(holding + empty), None)

    def layer(self, key: str) -> QgsVectorLayer | None:
        return self.project.mapLayer(self.project.readEntry(SCOPE, f"{self.entries}/{key}")[0])

    def layers(self, keys: Iterable[str] | None = None) -> dict[str, QgsVectorLayer]:
        found = {key: self.layer(key) for key in (self.keys if keys is None else keys)}
        return {key: layer for key, layer in found.items() if layer is not None}

    @property
    def temporary(self) -> bool:
        """Whether saving the project would lose some of what it shows."""
        return any(scratch.is_temporary(layer) and layer.featureCount() > 0 for layer in self.layers().values())

    @property
    def lost(self) -> bool:
        """Whether that has happened: temporary layers come back empty from a saved project."""
        return any(scratch.is_temporary(layer) and not layer.featureCount() for layer in self.layers().values())

    @property
    def theme(self) -> str:
        """The themes are the named styles of the observations, and of the pairs."""
        layer = self.layer("observations")
        return self.first_theme if layer is None else layer.styleManager().currentStyle()

    def has_theme(self, theme: str) -> bool:
        layer = self.layer("observations")
        return layer is not None and theme in layer.styleManager().styles()

    def set_theme(self, theme: str) -> None:
        for layer in self.layers(THEMED).values():
            layer.styleManager().setCurrentStyle(theme)
            layer.triggerRepaint()

    def set_visible(self, visible: bool) -> None:
        if (group := self.node()) is not None:
            group.setItemVisibilityChecked(visible)

    def set_name(self, name: str) -> None:
        if (group := self.node()) is not None:
            group.setName(name)

    def open_node(self, mark: str) -> QgsLayerTreeGroup:
        """The group's node. If there is none, a new one at the top, whose mark has that value."""
        group = self.node()
        if group is None:
            group = self.project.layerTreeRoot().insertGroup(0, "")
            group.setCustomProperty(self.mark, mark)
        return group

    def fill(
        self,
        group: QgsLayerTreeGroup | None,
        contents: Mapping[str, Content],
        crs: QgsCoordinateReferenceSystem,
        dress: Callable[[QgsVectorLayer, str], None],
    ) -> None:
        """Layers keep their ids, their places in the tree and their visibility. One without features is removed.

        `dress` names and styles the layer of a key. Without a `group`, no layer is added.
        """
        earlier = next((layer.crs() for layer in self.layers().values()), None)
        for key in (key for key in self._order if key in contents):
            content, known = contents[key], self.layer(key)
            if known is None and group is None:
                continue
            if not content.features:
                self._remove_layer(key)
                continue
            features = content.features if content.store is None else content.store
            layer = scratch.fill(known, content.geometry, crs, content.fields, features)
            layer.setReadOnly(True)
            layer.setCustomProperty(RESULT_MARK, key)
            dress(layer, key)
            layer.triggerRepaint()
            if known is None and group is not None:
                self._add_layer(group, key, layer)
        if group is not None and (filled := list(self.layers(contents).values())):
            show_in(self.project, filled[0], earlier)

    def remove(self, keys: Iterable[str]) -> None:
        """The group goes with its last layer."""
        group = self.node()
        for key in keys:
            self._remove_layer(key)
        if group is not None and not group.children():
            group.parent().removeChildNode(group)

    def saving(self, path: Path) -> Callable[..., None]:
        """What `save` does, to be called from any thread with the further arguments of `save_layers`."""
        tables = {self.table_prefix + key: layer for key, layer in self.layers().items()}
        spare = [self.table_prefix + key for key in self.keys]
        return partial(save_layers, tables, path, self.project, spare, partial(self._finish_package, path))

    def save(self, path: Path) -> None:
        """Into a GeoPackage, from which the layers then read."""
        self.saving(path)()

    def _finish_package(self, path: Path, draft: Path) -> None:
        """Adds to the draft of a GeoPackage what its tables do not say."""

    @property
    def _order(self) -> tuple[str, ...]:
        return (*self.on_top, *self.keys)

    def _add_layer(self, group: QgsLayerTreeGroup, key: str, layer: QgsVectorLayer) -> QgsLayerTreeLayer:
        holder = self._more_node(group) if key in self.more else group
        above = {other.id() for other in self.layers(self._order[: self._order.index(key)]).values()}
        place = sum(isinstance(node, QgsLayerTreeLayer) and node.layerId() in above for node in holder.children())
        self.project.addMapLayer(layer, False)
        if self.entries:
            self.project.writeEntry(SCOPE, f"{self.entries}/{key}", layer.id())
        node = holder.insertLayer(place, layer)
        node.setItemVisibilityChecked(key not in self.hidden)
        node.setExpanded(key not in self.folded and key not in self.more)
        return node

    def _more_node(self, group: QgsLayerTreeGroup) -> QgsLayerTreeGroup:
        more = next((one for one in group.findGroups() if one.customProperty(MORE_MARK)), None)
        if more is None:
            more = group.addGroup(tr("More layers"))
            more.setCustomProperty(MORE_MARK, "yes")
            more.setExpanded(False)
        return more

    def _remove_layer(self, key: str) -> None:
        if (layer := self.layer(key)) is not None:
            node = self.project.layerTreeRoot().findLayer(layer.id())
            holder = None if node is None else node.parent()
            self.project.removeMapLayer(layer.id())
            if holder is not None and holder.customProperty(MORE_MARK) and not holder.children():
                holder.parent().removeChildNode(holder)


def is_derived(layer: QgsMapLayer) -> bool:
    """Whether we made it from other layers, so that it is no input. An export of the adjusted points may be one."""
    if layer.customProperty(RESULT_MARK) or layer.customProperty(SIGHTS_MARK):
        return True
    return isinstance(layer, QgsVectorLayer) and not may_be_input(layer.fields().names())


def unfold(group: QgsLayerTreeGroup) -> None:
    group.setExpanded(False)  # the view follows only a change
    group.setExpanded(True)


def describe(layer: QgsVectorLayer, text: str) -> None:
    about = layer.metadata()
    about.setAbstract(text)
    layer.setMetadata(about)


def make_expendable(layer: QgsVectorLayer) -> None:
    """Nothing is lost with it, so QGIS need not warn of a temporary layer."""
    layer.setCustomProperty("skipMemoryLayersCheck", 1)


def verdict_text(verdict: Verdict) -> str:
    return "\n\n".join(map(for_qt, (verdict.headline, *(finding.text for finding in verdict.findings))))


def state_name(state: str) -> str:
    """For the name of a group; empty for what is no state."""
    names: dict[str, str] = {
        State.PASSED: tr("passed"),
        State.FAILED: tr("failed"),
        State.UNSETTLED: tr("unsettled"),
        State.UNTESTABLE: tr("untestable"),
        State.STABLE: tr("stable"),
        State.CONGRUENT: tr("congruent"),
        State.MOVED: tr("moved"),
        State.ALARM: tr("alarm"),
        State.HONEST: tr("honest"),
        State.OPTIMISTIC: tr("too optimistic"),
        State.CAUTIOUS: tr("too cautious"),
    }
    return names.get(state, "")
