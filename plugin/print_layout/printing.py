"""Prints a report as PDF, and keeps a result's print layouts in the project.

The functions that take a `Progress` may run in a task. The others belong in the main thread.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import QgsLayoutItemLabel, QgsLayoutItemMap, QgsPrintLayout, QgsProject, QgsReadWriteContext
from qgis.PyQt.QtXml import QDomDocument

from ...core.errors import refusal
from ...core.io.atomic import write_atomically
from ...core.messages import Message
from ...core.progress import SILENT, Progress
from ...core.report.provenance import refuse_replacing_input
from ...core.report.result import Result
from .. import compat
from ..jobs.adjust import MappedResult, all_contents
from ..jobs.forecast import PlanMap
from ..layers.layer_group import RESULT_MARK
from ..layers.plan_group import PlanGroup
from ..layers.result_group import ResultGroup, result_mark
from ..layers.study_map import StudyGroup
from ..text import NAME, SCOPE
from .guard import ESSENTIAL, add_guards, holds, remove_guards
from .items import Box, without_ligatures
from .pages import fill_atlas, fill_front
from .pdf import Steps, pdf_of
from .report import Mapped, Picture, Report, refuse_partly_hidden
from .strip_sheets import frames_in

RESULT, REPORT = f"{SCOPE}/result", f"{SCOPE}/report"  # a layout's properties: the marks of what it shows
PART, EXAGGERATION = f"{SCOPE}/part", f"{SCOPE}/exaggeration"
FRONT, ATLAS = "front 1", "atlas 1"  # with the version of their format; a layout without holds a whole report
Fill = Callable[[QgsPrintLayout, Report, Mapped], Iterator[Box]]
_FILLS: dict[str, Fill] = {FRONT: fill_front, ATLAS: fill_atlas}


class Printed(NamedTuple):
    layouts: list[str]  # the names of the project's layouts that the PDF shows
    passed_over: Message | None  # why it shows none, though the project has one


def our_layouts(project: QgsProject) -> list[QgsPrintLayout]:
    return [layout for layout in project.layoutManager().printLayouts() if layout.customProperty(RESULT)]


def layout_of(project: QgsProject, result: Result, report: Report, part: str = FRONT) -> QgsPrintLayout | None:
    """The latest that was made for this report and still has its map."""
    return next(filter(holds, _made_for(project, result, report, part)), None)


def kept_layouts(mapped: Mapped, result: Result, report: Report) -> list[QgsPrintLayout]:
    """That of page one, and for a corridor that of the atlas. They are added to the project unless it has them."""
    project = mapped.project
    return [layout_of(project, result, report, part) or _add(mapped, result, report, part) for part in _parts(report)]


def remove_layout(layout: QgsPrintLayout) -> None:
    """With the frames of its sheets, unless a copy of it shows them too."""
    project, frames = layout.project(), frames_in(layout)
    project.layoutManager().removeLayout(layout)
    in_use = [layer for other in project.layoutManager().printLayouts() for layer in frames_in(other)]
    project.removeMapLayers([layer.id() for layer in frames if layer not in in_use])


def print_mapped(mapped: Mapped, result: Result, report: Report, path: Path, progress: Progress = SILENT) -> Printed:
    """A result that is on the user's map. The project's layouts of it are printed, with the user's edits."""
    with _steps(report, path, progress) as steps:
        steps.checks.append(lambda: _refuse_replaced(mapped, path))
        kept = {part: steps(_copy_of_kept, mapped, result, report, part, steps) for part in _parts(report)}
        copies = {part: layout for part, layout in kept.items() if layout is not None}
        names = steps(lambda: [layout.name() for layout in copies.values()])
        passed_over = None if copies else steps(_passed_over, mapped.project, result)
        _write(report, mapped, copies, path, steps)
    return Printed(names, passed_over)


def print_picture(picture: Picture, report: Report, path: Path, progress: Progress = SILENT) -> None:
    """In a project of its own, which leaves the user's as it is."""
    if isinstance(picture, MappedResult):
        exaggeration = picture.drawing.exaggeration()
        contents = all_contents(picture.drawing, exaggeration, progress.stage(0, 0.1))

    def show(project: QgsProject) -> Mapped:
        if isinstance(picture, MappedResult):
            results = ResultGroup(project)
            results.show(picture, contents, exaggeration)
            return Mapped.of(results, picture)
        group: Any = PlanGroup(project) if isinstance(picture, PlanMap) else StudyGroup(project)
        group.show(picture, "")
        return Mapped.of(group, picture)

    with _steps(report, path, progress) as steps:
        _write(report, steps(lambda: show(steps.own(QgsProject()))), {}, path, steps)


def _made_for(project: QgsProject, result: Result, report: Report, part: str) -> list[QgsPrintLayout]:
    """The latest first."""
    layouts = our_layouts(project)
    marks = (result_mark(result), report.mark, part) if layouts else ()
    return [one for one in reversed(layouts) if tuple(map(one.customProperty, (RESULT, REPORT, PART))) == marks]


def _shows(layout: QgsPrintLayout, mapped: Mapped) -> bool:
    """Whether it was made for these layers. They are known to be current, so they need not be read as `holds` does."""
    shown = [layer for item in layout.items() if isinstance(item, QgsLayoutItemMap) for layer in item.layers()]
    same_layers = all(mapped.layers[key] in shown for key in ESSENTIAL)
    return same_layers and layout.customProperty(EXAGGERATION) == f"{mapped.exaggeration:g}"


def _steps(report: Report, path: Path, progress: Progress) -> Steps:
    refuse_replacing_input(report.document.source, [path])
    return Steps(progress)


def _write(report: Report, mapped: Mapped, layouts: dict[str, QgsPrintLayout], path: Path, steps: Steps) -> None:
    """Whole or not at all. The `layouts` that are missing last only as long as this takes."""

    def fresh(part: str) -> QgsPrintLayout:
        layout = steps(lambda: steps.own(_new_layout(mapped.project)))
        pages = _FILLS[part](layout, report, mapped)
        while steps(next, pages, None) is not None:
            pass
        return layout

    layouts = {part: layouts.get(part) or fresh(part) for part in _parts(report)}
    content = pdf_of(report.outline, layouts[FRONT], layouts.get(ATLAS), steps)
    steps.progress.check()
    write_atomically(path, content)


def _new_layout(project: QgsProject) -> QgsPrintLayout:
    layout = QgsPrintLayout(project)
    layout.undoStack().blockCommands(True)
    return layout


def _parts(report: Report) -> list[str]:
    return [FRONT, ATLAS] if report.strip_sheets() else [FRONT]


def _add(mapped: Mapped, result: Result, report: Report, part: str) -> QgsPrintLayout:
    """Under a name of its own, so that it replaces none."""
    project, layout = mapped.project, _new_layout(mapped.project)
    add_guards(layout, list(_FILLS[part](layout, report, mapped)), mapped.layers, result)
    layout.undoStack().blockCommands(False)
    project.addMapLayers(frames_in(layout), False)
    for name, mark in ((RESULT, result_mark(result)), (REPORT, report.mark), (PART, part)):
        layout.setCustomProperty(name, mark)
    layout.setCustomProperty(EXAGGERATION, f"{mapped.exaggeration:g}")
    code = "layout.name.sheets" if part == ATLAS else "layout.name"
    names = (str(Message(code, program=NAME, number=number)) for number in count(1))
    layout.setName(next(name for name in names if project.layoutManager().layoutByName(name) is None))
    project.layoutManager().addLayout(layout)
    project.setDirty(True)
    return layout


def _copy_of_kept(mapped: Mapped, result: Result, report: Report, part: str, steps: Steps) -> QgsPrintLayout | None:
    kept = next((one for one in _made_for(mapped.project, result, report, part) if _shows(one, mapped)), None)
    if kept is None:
        return None
    document, copy = QDomDocument(), steps.own(_new_layout(mapped.project))
    document.appendChild(kept.writeXml(document, QgsReadWriteContext()))
    remove_guards(document)
    copy.loadFromTemplate(document, QgsReadWriteContext())
    for item in copy.items():
        if isinstance(item, QgsLayoutItemLabel) and compat.VERSION < 32400:  # which stores no spacing of letters
            item.setFont(without_ligatures(item.font()))
        for layer in item.layers() if isinstance(item, QgsLayoutItemMap) else ():
            if layer.customProperty(RESULT_MARK):
                refuse_partly_hidden(layer)
    return copy


def _passed_over(project: QgsProject, result: Result) -> Message | None:
    layouts = [layout for layout in our_layouts(project) if layout.customProperty(PART) != ATLAS]
    if not layouts:
        return None
    latest = layouts[-1]
    if holds(latest):
        return Message("layout.fresh.settings", name=latest.name())
    same_result = latest.customProperty(RESULT) == result_mark(result)
    return Message("layout.fresh.layers" if same_result else "layout.fresh.result", name=latest.name())


def _refuse_replaced(mapped: Mapped, path: Path) -> None:
    if mapped.replaced:
        raise refusal(str(path), "layout.changed_meanwhile")
