"""The project's one group of result layers. It is found again through the project, so it outlives the dock."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsExpressionContextUtils,
    QgsLayerTreeGroup,
    QgsProject,
    QgsVectorLayer,
)

from ..jobs.adjust import MappedResult
from ..options.flags import with_labels
from ..text import NAME, SCOPE, tr
from . import scratch
from .features import Content
from .loose_styles import style_loose
from .marks import CURRENT, adjustment_mark, result_mark, saved_as_another
from .styles import apply_style, layer_name
from .themes import themes_of

LAYERS = (
    *("schematic", "points", "risk", "risk_links", "shifts", "height_shifts", "ellipses", "relative_ellipses"),
    *("height_bars", "observations", "angle_legs", "loops"),
)
HIDDEN_AT_FIRST = ("relative_ellipses",)
LOOSE_LAYERS = ("loose_points", "loose_motions", "loose_sights")  # of a run that gave no result
RESULT_MARK = f"{SCOPE}/result"
STATE, STALE, LOST, SCHEMATIC = (f"{SCOPE}/{name}" for name in ("state", "stale", "lost", "schematic"))
MARK, ADJUSTMENT, REPLACED, EARLIER = (f"{SCOPE}/{name}" for name in ("mark", "adjustment", "replaced", "earlier"))


class ResultGroup:
    """In the points, risk, observations and loops layers, a feature's id is its row in the sheet plus one."""

    def __init__(self, project: QgsProject) -> None:
        self.project = project

    def node(self) -> QgsLayerTreeGroup | None:
        """Of several, which copying a group gives, the one that holds our layers."""
        groups = [group for group in self.project.layerTreeRoot().findGroups(True) if group.customProperty(STATE)]
        ours = {layer.id() for layer in self.layers((*LAYERS, *LOOSE_LAYERS)).values()}
        return next((group for group in groups if not group.findLayerIds() or ours & set(group.findLayerIds())), None)

    def layer(self, key: str) -> QgsVectorLayer | None:
        return self.project.mapLayer(self.project.readEntry(SCOPE, f"layers/{key}")[0])

    def layers(self, keys: Sequence[str] = LAYERS) -> dict[str, QgsVectorLayer]:
        found = {key: self.layer(key) for key in keys}
        return {key: layer for key, layer in found.items() if layer is not None}

    @property
    def temporary(self) -> bool:
        """Whether saving the project would lose some of the result."""
        return any(scratch.is_temporary(layer) and layer.featureCount() > 0 for layer in self.layers().values())

    @property
    def stale(self) -> bool:
        return self._flag(STALE)

    @property
    def replaced(self) -> bool:
        return self._flag(REPLACED)

    @property
    def theme(self) -> str:
        layer = self.layer("observations")
        return "w" if layer is None else layer.styleManager().currentStyle()

    def has_theme(self, theme: str) -> bool:
        layer = self.layer("observations")
        return layer is not None and theme in layer.styleManager().styles()

    def set_theme(self, theme: str) -> None:
        layer = self.layer("observations")
        if layer is not None:
            layer.styleManager().setCurrentStyle(theme)
            layer.triggerRepaint()

    def set_visible(self, visible: bool) -> None:
        group = self.node()
        if group is not None:
            group.setItemVisibilityChecked(visible)

    def show(self, outcome: MappedResult, contents: Mapping[str, Content], exaggeration: float) -> None:
        """Replace the result. Layers keep their ids, their places in the tree and their visibility."""
        self.clear_loose()
        group = self.node()
        if group is None:
            group = self._new_node()
        group.setCustomProperty(STATE, outcome.result.verdict.state)
        group.setCustomProperty(STALE, "yes")  # until every layer is up to date
        group.setCustomProperty(ADJUSTMENT, adjustment_mark(outcome.result))
        group.setCustomProperty(MARK, result_mark(outcome.result))
        self._fill(group, outcome, contents, exaggeration)
        group.removeCustomProperty(REPLACED)
        group.removeCustomProperty(EARLIER)
        group.removeCustomProperty(STALE)
        group.removeCustomProperty(LOST)
        group.setCustomProperty(SCHEMATIC, "yes" if contents["schematic"].features else "")
        self.rename()

    def redraw(self, outcome: MappedResult, contents: Mapping[str, Content], exaggeration: float) -> None:
        """Replace those of the given layers that are still there."""
        group, present = self.node(), self.layers()
        self._fill(group, outcome, {key: contents[key] for key in contents if key in present}, exaggeration)
        self.rename()

    def show_loose(self, contents: Mapping[str, Content], crs: QgsCoordinateReferenceSystem) -> None:
        """Above any earlier result, which is out of date."""
        self.clear_loose()
        group = self.node()
        if group is None:
            group = self._new_node()
        for key in (key for key in reversed(LOOSE_LAYERS) if contents[key].features):
            layer = scratch.fill(None, contents[key].geometry, crs, contents[key].fields, contents[key].features)
            layer.setReadOnly(True)
            layer.setCustomProperty(RESULT_MARK, key)
            layer.setCustomProperty("skipMemoryLayersCheck", 1)  # nothing is lost with them
            style_loose(layer, key)
            self._insert(group, 0, key, layer)
        group.setCustomProperty(STALE, "yes")
        group.setItemVisibilityChecked(True)
        group.setExpanded(False)  # the view follows only a change
        group.setExpanded(True)
        self.rename()

    def clear_loose(self) -> None:
        group, loose = self.node(), self.layers(LOOSE_LAYERS)
        if loose:
            self.project.removeMapLayers([layer.id() for layer in loose.values()])
            if group is not None and not group.children():
                group.parent().removeChildNode(group)
            self.rename()

    def mark_stale(self) -> None:
        group = self.node()
        if group is not None and not self.stale:
            group.setCustomProperty(STALE, "yes")
            self.rename()
        self._publish("")  # also if the layers were moved out of their group

    def mark_earlier(self) -> None:
        """The input may be edited while nothing watches it. The new name alone is no reason to save the project."""
        group, dirty = self.node(), self.project.isDirty()
        if group is not None:
            group.setCustomProperty(EARLIER, "yes")
            self.rename()
            self.project.setDirty(dirty)

    def check_reopened(self) -> bool:
        """Temporary layers come back empty from a saved project. Says so in the name; returns whether any did."""
        self.clear_loose()
        group = self.node()
        lost = any(scratch.is_temporary(layer) and not layer.featureCount() for layer in self.layers().values())
        if group is not None and lost:
            group.setCustomProperty(LOST, "yes")
            self.rename()
        return lost

    def check_replaced(self) -> bool:
        """Whether the saved layers now hold another run than the project's. If so, nothing of its verdict stays."""
        group, layers = self.node(), self.layers()
        if group is None or not (mark := group.customProperty(MARK)):
            return False
        if any(saved_as_another(layer, key, mark) for key, layer in layers.items()):
            group.setCustomProperty(REPLACED, "yes")
            for layer in layers.values():
                styles = layer.styleManager()
                for name in (*styles.styles(), styles.currentStyle()):  # each style keeps an abstract
                    styles.setCurrentStyle(name)
                    _describe(layer, tr("Out of date: the file now holds another run than this project's."))
            self.mark_stale()
        return self.replaced

    def rename(self) -> None:
        group = self.node()
        if group is None:
            return
        states = {
            "passed": tr("passed"),
            "failed": tr("failed"),
            "unsettled": tr("unsettled"),
            "untestable": tr("untestable"),
        }
        state = states.get(group.customProperty(STATE), "")
        if self.layers(LOOSE_LAYERS):
            state = tr("not determined; result out of date") if self.layers() else tr("not determined")
        elif self._flag(LOST):
            state = tr("not saved, run again")
        elif self.stale:
            state = tr("out of date")
        elif self._flag(EARLIER):
            state = tr("{} (earlier run)").format(state)
        group.setName(f"{NAME}: {state}" + (tr(" (schematic)") if self._flag(SCHEMATIC) else ""))
        marks = " ".join(group.customProperty(name, "") for name in (MARK, ADJUSTMENT)).strip()
        self._publish("" if self.stale or self._flag(LOST) else marks)

    def _publish(self, marks: str) -> None:
        """For print layouts, whose expressions cannot read the group."""
        if (self.project.customVariables().get(CURRENT) or "") != marks:
            QgsExpressionContextUtils.setProjectVariable(self.project, CURRENT, marks)

    def _new_node(self) -> QgsLayerTreeGroup:
        group = self.project.layerTreeRoot().insertGroup(0, NAME)
        group.setCustomProperty(STATE, "none")
        return group

    def _flag(self, name: str) -> bool:
        group = self.node()
        return group is not None and bool(group.customProperty(name))

    def _fill(
        self, group: QgsLayerTreeGroup, outcome: MappedResult, contents: Mapping[str, Content], exaggeration: float
    ) -> None:
        theme = self.theme if self.theme in themes_of(outcome.result) else "w"
        mark = tr("Checksum of the result: {}").format(result_mark(outcome.result))
        for key in (key for key in LAYERS if key in contents):
            content, layer = contents[key], self.layer(key)
            if not content.features:
                if layer is not None:
                    self.project.removeMapLayer(layer.id())
                continue
            new = layer is None
            layer = scratch.fill(
                layer,
                content.geometry,
                outcome.frame.crs,
                content.fields,
                content.features if content.store is None else content.store,
            )
            layer.setName(layer_name(key, outcome.drawing))
            layer.setReadOnly(True)
            layer.setCustomProperty(RESULT_MARK, key)
            _describe(layer, f"{with_labels(str(outcome.result.verdict))}\n\n{mark}" if key == "observations" else mark)
            apply_style(layer, key, outcome.drawing, exaggeration, theme)
            if new:
                self._add(group, key, layer)

    def _add(self, group: QgsLayerTreeGroup, key: str, layer: QgsVectorLayer) -> None:
        above = {other.id() for name, other in self.layers().items() if LAYERS.index(name) < LAYERS.index(key)}
        self._insert(group, len(above & set(group.findLayerIds())), key, layer)

    def _insert(self, group: QgsLayerTreeGroup, place: int, key: str, layer: QgsVectorLayer) -> None:
        self.project.addMapLayer(layer, False)
        self.project.writeEntry(SCOPE, f"layers/{key}", layer.id())
        group.insertLayer(place, layer).setItemVisibilityChecked(key not in HIDDEN_AT_FIRST)


def _describe(layer: QgsVectorLayer, text: str) -> None:
    about = layer.metadata()
    about.setAbstract(text)
    layer.setMetadata(about)
