"""The layers of the result. The group's name, and its marks, say whether they are current.

By the marks, a project, a print layout and a GeoPackage tell whether they hold the same result.
"""

from __future__ import annotations

import hashlib
import sqlite3
from collections.abc import Callable, Mapping
from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsExpressionContextUtils,
    QgsProject,
    QgsReferencedRectangle,
    QgsVectorLayer,
)
from qgis.PyQt import sip

from ...core.findings import LoopStatus, Topic
from ...core.messages import Message
from ...core.report.map_classes import TOLERANCE, TOLERANCE_SECTIONS, theme_labels
from ...core.report.result import Result
from ...core.report.section_layers import SECTION_LAYERS
from ..input.map_crs import drawn_in
from ..jobs.adjust import MappedResult
from ..project.geopackage import file_of, not_written, query
from ..text import NAME, SCOPE, tr
from . import scratch
from .features import Content
from .layer_group import LayerGroup, describe, make_expendable, state_name, unfold, verdict_text
from .loose_map import style_loose
from .styles import apply_style, layer_name, limit_scales

CLOSURES = (*(name for name in SECTION_LAYERS if name not in TOLERANCE_SECTIONS), "loops")
MORE_LAYERS = ("risk_links", "shifts", "height_shifts", "relative_ellipses", "angle_legs", *CLOSURES)
LAYERS = (
    *("schematic", "explanation", "points", "risk", "pairs", "observations", "ellipses", "height_bars"),
    *(*TOLERANCE_SECTIONS, *MORE_LAYERS),
)
LOOSE_LAYERS = ("loose_points", "loose_motions", "loose_sights")  # of a run that gave no result
STATE, STALE, LOST, SCHEMATIC = (f"{SCOPE}/{name}" for name in ("state", "stale", "lost", "schematic"))
MISSED = f"{SCOPE}/tolerance_missed"
FAILS, ADVISED = f"{SCOPE}/fails", f"{SCOPE}/advised_tick"  # on a layer of checks, and on a layer's node
MARK, ADJUSTMENT, REPLACED, EARLIER = (f"{SCOPE}/{name}" for name in ("mark", "adjustment", "replaced", "earlier"))
CURRENT = "misclosure_result"  # a project variable: the marks of the result, and empty while it is out of date


class ResultGroup(LayerGroup):
    mark, entries, keys, on_top = STATE, "layers", LAYERS, LOOSE_LAYERS
    more, folded = MORE_LAYERS, frozenset({"schematic", "explanation", "ellipses", "height_bars", "observations"})
    hidden = frozenset({"relative_ellipses"})
    first_theme = "w"

    @property
    def stale(self) -> bool:
        return self._flag(STALE)

    def show(self, outcome: MappedResult, contents: Mapping[str, Content], exaggeration: float) -> None:
        """Replace the result."""
        self.clear_loose()
        group = self.open_node("none")
        self.drawing, self.exaggeration = outcome.drawing, exaggeration
        group.setCustomProperty(STATE, str(outcome.result.verdict.state))
        group.setCustomProperty(MISSED, "yes" if outcome.result.verdict.tolerance_met is False else "")
        group.setCustomProperty(STALE, "yes")  # until every layer is up to date
        group.setCustomProperty(ADJUSTMENT, adjustment_mark(outcome.result))
        group.setCustomProperty(MARK, result_mark(outcome.result))
        self.fill(group, contents, outcome.map_crs.crs, self._dresser(outcome, exaggeration))
        self._tick_what_matters()
        for flag in (REPLACED, EARLIER, STALE, LOST):
            group.removeCustomProperty(flag)
        group.setCustomProperty(SCHEMATIC, "yes" if contents["schematic"].features else "")
        self.rename()

    def redraw(self, outcome: MappedResult, contents: Mapping[str, Content], exaggeration: float) -> None:
        """Replace those of the given layers that are still there."""
        self.exaggeration = exaggeration
        self.fill(None, contents, outcome.map_crs.crs, self._dresser(outcome, exaggeration))
        self.rename()

    def set_theme(self, theme: str) -> None:
        super().set_theme(theme)
        self._tick_what_matters()

    def show_loose(self, contents: Mapping[str, Content], crs: QgsCoordinateReferenceSystem) -> None:
        """Above any earlier result, which is out of date."""
        self.clear_loose()
        group = self.open_node("none")
        self.fill(group, contents, crs, style_loose)
        for layer in self.layers(LOOSE_LAYERS).values():
            make_expendable(layer)
        group.setItemVisibilityChecked(True)
        unfold(group)
        self._raise_flag(STALE)

    def clear_loose(self) -> None:
        if self.layers(LOOSE_LAYERS):
            self.remove(LOOSE_LAYERS)
            self.rename()

    def mark_stale(self) -> None:
        if not self.stale:
            self._raise_flag(STALE)
        self._publish("")  # also if the layers were moved out of their group

    def mark_earlier(self) -> None:
        """The input may be edited while nothing watches it. The new name alone is no reason to save the project."""
        dirty = self.project.isDirty()
        self._raise_flag(EARLIER)
        self.project.setDirty(dirty)

    def check_reopened(self) -> bool:
        """Temporary layers come back empty from a saved project. Says so in the name; returns whether any did."""
        self.clear_loose()
        if self.lost:
            self._raise_flag(LOST)
        return self.lost

    def check_replaced(self) -> bool:
        """Whether the saved layers now hold another run than the project's. If so, nothing of its verdict stays."""
        group, layers = self.node(), self.layers()
        if group is None or not (mark := group.customProperty(MARK)):
            return False
        if any(_saved_as_another(layer, key, mark) for key, layer in layers.items()):
            group.setCustomProperty(REPLACED, "yes")
            for layer in layers.values():
                styles = layer.styleManager()
                for name in (*styles.styles(), styles.currentStyle()):  # each style keeps an abstract
                    styles.setCurrentStyle(name)
                    describe(layer, str(Message("dock.file_replaced")))
            self.mark_stale()
        return self._flag(REPLACED)

    def rename(self) -> None:
        group = self.node()
        if group is None:
            return
        state = state_name(group.customProperty(STATE))
        if self._flag(MISSED):
            state = tr("{}, tolerance not met").format(state)
        if self.layers(LOOSE_LAYERS):
            state = tr("not determined; result out of date") if self.layers() else tr("not determined")
        elif self._flag(LOST):
            state = tr("not saved, run again")
        elif self.stale:
            state = tr("out of date")
        elif self._flag(EARLIER):
            state = tr("{} (earlier run)").format(state)
        name = f"{NAME}: {state}"
        group.setName(tr("{} (schematic)").format(name) if self._flag(SCHEMATIC) else name)
        marks = " ".join(group.customProperty(name, "") for name in (MARK, ADJUSTMENT)).strip()
        self._publish("" if self.stale or self._flag(LOST) else marks)

    def _tick_what_matters(self) -> None:
        """The user's own tick holds until the reason for ours changes.

        Closures only echo an explanation, and heights would crowd the ellipses.
        """
        layers, theme = self.layers(), self.theme
        failing = {key for key, layer in layers.items() if layer.customProperty(FAILS)}
        wanted = {
            "height_bars": "ellipses" not in layers,
            **dict.fromkeys(("shifts", "height_shifts"), theme == "influential_bnr"),
            **{key: key in failing and "explanation" not in layers for key in CLOSURES},
            **{key: key in failing or theme == TOLERANCE for key in TOLERANCE_SECTIONS},
        }
        for key, layer in self.layers(wanted).items():
            advice, node = "yes" if wanted[key] else "no", self.project.layerTreeRoot().findLayer(layer.id())
            if node is not None and node.customProperty(ADVISED) != advice:
                node.setCustomProperty(ADVISED, advice)
                node.setItemVisibilityChecked(wanted[key])

    def _finish_package(self, path: Path, draft: Path) -> None:
        """Adds the map as a QGIS project: tables alone have no order, and show only one theme.

        Its sources are relative, so the file can move, under its name.
        """
        project, node, tree = QgsProject(), self.node(), self.project.layerTreeRoot()
        keys = {layer.id(): key for key, layer in self.layers().items()}
        try:
            holder = project.layerTreeRoot().addGroup(NAME if node is None else node.name())
            for shown in (one for one in tree.findLayers() if one.layerId() in keys):
                key, layer = keys.pop(shown.layerId()), shown.layer()
                copy = project.addMapLayer(_copy(layer, f"{draft}|layername={key}"), False)
                holder.addLayer(copy).setItemVisibilityChecked(shown.itemVisibilityChecked())
                if key == "points":
                    whole = layer.extent()
                    whole.grow(0.15 * max(whole.width(), whole.height()))
                    project.setCrs(drawn_in(layer.crs()))
                    project.viewSettings().setDefaultViewExtent(QgsReferencedRectangle(whole, layer.crs()))
            if not project.write(f"geopackage:{draft}?projectName={NAME}"):
                raise not_written(path, project.error())
        finally:
            sip.delete(project)  # which closes the draft

    def _publish(self, marks: str) -> None:
        """For print layouts, whose expressions cannot read the group."""
        if (self.project.customVariables().get(CURRENT) or "") != marks:
            QgsExpressionContextUtils.setProjectVariable(self.project, CURRENT, marks)

    def _flag(self, name: str) -> bool:
        group = self.node()
        return group is not None and bool(group.customProperty(name))

    def _raise_flag(self, name: str) -> None:
        if (group := self.node()) is not None:
            group.setCustomProperty(name, "yes")
            self.rename()

    def _dresser(self, outcome: MappedResult, exaggeration: float) -> Callable[[QgsVectorLayer, str], None]:
        result = outcome.result
        theme = self.theme if self.theme in theme_labels(result) else self.first_theme
        checksum = str(Message("dock.checksum", mark=result_mark(result)))

        def dress(layer: QgsVectorLayer, key: str) -> None:
            layer.setName(layer_name(key, result.settings.confidence))
            describe(layer, f"{verdict_text(result.verdict)}\n\n{checksum}" if key == "observations" else checksum)
            limit_scales(layer, key, outcome.drawing)
            apply_style(layer, key, outcome.drawing, exaggeration, theme)
            if key in (*TOLERANCE_SECTIONS, *CLOSURES):
                layer.setCustomProperty(FAILS, "yes" if _has_failures(result, key) else "")

        return dress


def result_mark(result: Result) -> str:
    origin = result.provenance()
    return _digest(origin.version, origin.checksum, result.settings, result.verdict)


def adjustment_mark(result: Result) -> str:
    """It stays the same when identifiability or risk is only added."""
    origin, verdict = result.provenance(), result.verdict
    findings = [one for one in verdict.findings if one.topic not in (Topic.IDENTIFIABILITY, Topic.RISK)]
    return _digest(origin.version, origin.checksum, verdict.state, verdict.headline, findings)


def _has_failures(result: Result, key: str) -> bool:
    if key == "loops":
        return bool((result.loops.columns["status"] != LoopStatus.ACCEPTED).any())
    section = result.section(key)
    return section is not None and any(one.among.rows.any() for one in section.classes if not one.ordinary)


def _saved_as_another(layer: QgsVectorLayer, table: str, mark: str) -> bool:
    """Whether the layer reads from a GeoPackage that does not describe its table with that mark."""
    path = file_of(layer)
    if path is None or f"layername={table}" not in layer.source().split("|"):
        return False
    try:
        rows = query(path, "SELECT description FROM gpkg_contents WHERE table_name = ?", table)
    except sqlite3.Error:
        return False  # QGIS reports a file that it cannot open
    return not any(mark in (about or "") for (about,) in rows)


def _digest(*parts: object) -> str:
    return hashlib.sha256("\n".join(map(str, parts)).encode(errors="replace")).hexdigest()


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
