"""Keeps a result's print layouts in the project, and writes them as PDF. All of it belongs in the main thread."""

from __future__ import annotations

import tempfile
from itertools import count
from pathlib import Path

from qgis.core import QgsLayout, QgsLayoutExporter, QgsLayoutItemMap, QgsPrintLayout, QgsProject, QgsVectorLayer
from qgis.PyQt import sip

from ...core.errors import refusal
from ...core.io.atomic import draft_folder, write_atomically
from ...core.messages import Message
from ...core.report.provenance import refuse_replacing_input
from ...core.report.result import Result
from .. import compat
from ..jobs.adjust import MappedResult, all_contents
from ..layers.layer_group import RESULT_MARK
from ..layers.result_group import ResultGroup, result_mark
from ..project.geopackage import not_written
from ..text import NAME, SCOPE
from .guard import ESSENTIAL, holds, refresh_guards
from .pages import build_layout

RESULT = f"{SCOPE}/result"


def our_layouts(project: QgsProject) -> list[QgsPrintLayout]:
    return [layout for layout in project.layoutManager().printLayouts() if layout.customProperty(RESULT)]


def layout_of(project: QgsProject, result: Result) -> QgsPrintLayout | None:
    """The latest that was made for this result and still has its map."""
    layouts = our_layouts(project)
    mark = result_mark(result) if layouts else ""
    return next((one for one in reversed(layouts) if one.customProperty(RESULT) == mark and holds(one)), None)


def passed_over(project: QgsProject, result: Result) -> Message | None:
    """Why the project's latest layout, if it has one, was not printed, where `layout_of` finds none."""
    layouts = our_layouts(project)
    if not layouts:
        return None
    latest = layouts[-1]
    if latest.customProperty(RESULT) == result_mark(result):
        return Message("layout.fresh.layers", name=latest.name())
    return Message("layout.fresh.settings" if holds(latest) else "layout.fresh.result", name=latest.name())


def add_layout(group: ResultGroup, outcome: MappedResult, exaggeration: float, title: str) -> QgsPrintLayout:
    """Under a name of its own, so that it replaces none. The group must show the outcome at that exaggeration."""
    manager = group.project.layoutManager()
    layout = build_layout(group.project, outcome, _shown(group), exaggeration, title, guarded=True)
    layout.setCustomProperty(RESULT, result_mark(outcome.result))
    names = (str(Message("layout.name", program=NAME, number=number)) for number in count(1))
    layout.setName(next(name for name in names if manager.layoutByName(name) is None))
    manager.addLayout(layout)
    group.project.setDirty(True)
    return layout


def print_group(group: ResultGroup, outcome: MappedResult, exaggeration: float, title: str, path: Path) -> None:
    """From a layout that lasts only as long as this takes."""
    refuse_replacing_input(outcome.result.network, [path])
    layout = build_layout(group.project, outcome, _shown(group), exaggeration, title, guarded=False)
    try:
        write_pdf(layout, path)
    finally:
        sip.delete(layout)


def print_outcome(outcome: MappedResult, title: str, path: Path) -> None:
    """In a project of its own, which leaves the user's as it is."""
    project, exaggeration = QgsProject(), outcome.drawing.exaggeration()
    try:
        group = ResultGroup(project)
        group.show(outcome, all_contents(outcome.drawing, exaggeration), exaggeration)
        print_group(group, outcome, exaggeration, title, path)
    finally:
        sip.delete(project)


def write_pdf(layout: QgsLayout, path: Path) -> None:
    """Whole or not at all, with text that can be searched."""
    settings = QgsLayoutExporter.PdfExportSettings()
    settings.textRenderFormat = compat.TEXT_AS_TEXT
    settings.appendGeoreference = settings.exportMetadata = False  # the metadata would name the computer's user
    for item in layout.items():
        for layer in item.layers() if isinstance(item, QgsLayoutItemMap) else ():
            if layer.customProperty(RESULT_MARK):
                _refuse_unticked(layer)
    refresh_guards(layout)
    try:
        with draft_folder(Path(tempfile.gettempdir())) as folder:
            draft = folder / "layout.pdf"
            if QgsLayoutExporter(layout).exportToPdf(str(draft), settings) != QgsLayoutExporter.ExportResult.Success:
                raise not_written(path, Message("layout.not_printed"))
            write_atomically(path, draft.read_bytes())
    except OSError as error:
        raise not_written(path, error.strerror or str(error)) from error


def _shown(group: ResultGroup) -> dict[str, QgsVectorLayer]:
    """The points, the observations, and those of the other layers that are switched on."""
    layers, tree = {}, group.project.layerTreeRoot()
    if any(group.layer(key) is None for key in ESSENTIAL):
        raise refusal(Message("layout.result"), "layout.layers_removed")
    for key, layer in group.layers().items():
        node = tree.findLayer(layer.id())
        if key in (*ESSENTIAL, "schematic") or (node is not None and node.itemVisibilityChecked()):
            layers[key] = layer
            if layer.subsetString():
                raise refusal(Message("layout.layer", name=layer.name()), "layout.filtered")
            _refuse_unticked(layer)
    return layers


def _refuse_unticked(layer: QgsVectorLayer) -> None:
    """The legend would list a class that the map leaves out."""
    renderer = layer.renderer()
    items = renderer.legendSymbolItems() if renderer is not None and renderer.legendSymbolItemsCheckable() else []
    hidden = [item.label() for item in items if not renderer.legendSymbolItemChecked(item.ruleKey())]
    if hidden:
        raise refusal(Message("layout.layer", name=layer.name()), "layout.unticked", classes=hidden)
