"""The options of the Job page: a few in sight, and the rest in boxes whose titles say what is set in them."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from pathlib import Path

from qgis.core import QgsApplication
from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QFileDialog, QFormLayout, QLineEdit, QWidget

from ...core.errors import MisclosureError
from ...core.options.accuracy import Accuracy
from ...core.options.declared import named
from ...core.options.estimates import Estimating
from ...core.options.job import Joining
from ...core.options.option import Group, Option, Takes, in_groups, options_of, without
from ...plugin.compat import LayerFilter
from ...plugin.input.needs import Needs
from ...plugin.options.controls import OF_ADJUSTMENT, listed_values
from ...plugin.options.naming import for_qt, options_named
from ...plugin.text import tr
from ..layouts import column, form_layout
from ..option_form import Controls
from ..output_files import home
from .first_rows import FirstRows
from .import_form import LastingCrsField
from .layer_form import LayerBox

TITLE_WIDTH = 380  # pixels: a longer title would widen the dock
FILE_FILTERS = {"pairs_file": "", "geoid": "*.tif *.tiff *.gtx *.gsb *.geo;;*"}  # of the options that name a file
OFFERED = (
    *named("crs"),
    *without(OF_ADJUSTMENT, Group.DECISIONS, "instruments"),  # decisions are made by pointing
    *options_of(Estimating),
    *named("estimate"),
    *options_of(Accuracy),
    *options_of(Joining),
)


class Box(QgsCollapsibleGroupBoxBasic):
    """Its form lies in one widget, as QGIS shows all direct children again when it opens a box."""

    def __init__(self, heading: str, indent: int = 9) -> None:
        super().__init__(heading)
        self.heading, body = heading, QWidget()
        self.form = form_layout(body)
        self.form.setContentsMargins(0, 0, 0, 0)
        self.form.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapLongRows)
        column(self, body).setContentsMargins(indent, 6, indent, 6)
        self.setCollapsed(True)

    def say(self, content: str) -> None:
        title = tr("{}: {}").format(self.heading, content) if content else self.heading
        self.setTitle(self.fontMetrics().elidedText(title, Qt.TextElideMode.ElideRight, TITLE_WIDTH).replace("&", "&&"))

    def open(self) -> None:
        """After the boxes that it lies in."""
        around = self.parentWidget()
        while around is not None and not isinstance(around, Box):
            around = around.parentWidget()
        if around is not None:
            around.open()
        self.setCollapsed(False)


class JobOptions(Controls):
    """The page places its two boxes and its first rows, and adds its own parts to the boxes."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(OFFERED)
        self.setParent(parent)
        self.hide()
        self.instruments, self.advanced = Box(tr("Instruments")), Box(tr("Advanced"), indent=3)
        tip = tr("The sides of its lines or polygons are the pairs of points that the tolerance is for.")
        self.boundary = LayerBox(
            LayerFilter.LineLayer | LayerFilter.PolygonLayer, tr("no boundary layer"), tip, tables=False
        )
        self.rows = FirstRows(self.controls, self.boundary)
        self.boxes: dict[str, Box] = {}  # by the name of the option
        self._boundary_id = ""
        self.lost_boundary = ""  # the name of one that has left the project, until the user chooses again
        self._lay_out()
        self.boundary.layerChanged.connect(self._boundary_chosen)
        self.boundary.removed.connect(self._boundary_lost)
        self.boundary.activated.connect(lambda: self._boundary_lost(""))
        self.controls["pairs_file"].textChanged.connect(self._file_named)

    def field_for(self, option: Option) -> QWidget:
        if option.name == "crs":
            return LastingCrsField(tr("not stated"), self.changed)
        field = super().field_for(option)
        if option.name in FILE_FILTERS:
            icon = QgsApplication.getThemeIcon("/mActionFileOpen.svg")
            action = field.addAction(icon, QLineEdit.ActionPosition.TrailingPosition)
            action.triggered.connect(lambda: self._pick_file(option))
        return field

    def reveal(self, error: MisclosureError) -> list[QWidget]:
        return self.reveal_keys(options_named(error))

    def reveal_keys(self, keys: Collection[str]) -> list[QWidget]:
        named = [option.name for option in self.offered if option.key in keys]
        for name in (name for name in named if not self._is_in_sight(name)):
            self.boxes[name].open()
        return [self.controls[name] for name in named]

    def show_rows(self, needs: Needs, has_sources: bool, has_instruments: bool) -> None:
        """What is set stays in sight too, as it bears on the verdict."""
        wanted = {*needs.others, *(() if has_instruments else needs.sigmas)}
        if "reduce" in wanted and not self.controls["reduce"].isChecked():
            wanted -= {"geoid_height", "mean_height"}
        if "geoid" in self.entries():
            wanted.discard("geoid_height")
        if has_sources:
            wanted.update(("position_mm", "standard"))
            wanted.update(self.rows.by_option[name].names[0] for name in self.entries() if name in self.rows.by_option)
        self.rows.show_for(needs, wanted)

    def _is_in_sight(self, name: str) -> bool:
        return name in self.rows.by_option and self.rows.by_option[name].is_in_sight

    def _lay_out(self) -> None:
        groups = in_groups(without(self.offered, "crs"))
        self._fill(self._within(self.instruments, tr("For all observations")), groups.pop(Group.INSTRUMENTS))
        self._fill(self._within(self.instruments, tr("Errors to estimate")), groups.pop(Group.DECISIONS))
        self._fill(self._within(self.advanced, tr("CRS and reduction")), [*named("crs"), *groups.pop(Group.REDUCTION)])
        for group, options in groups.items():
            heading = tr("Joining the files") if group is Group.FILES else for_qt(group.heading)
            self._fill(self._within(self.advanced, heading), options)

    def _within(self, outer: Box, heading: str) -> Box:
        box = Box(heading)
        outer.form.addRow(box)
        return box

    def _fill(self, box: Box, options: Iterable[Option]) -> None:
        for option in options:
            first_row = self.rows.by_option.get(option.name)
            if first_row is None:
                label = [] if option.takes is Takes.SWITCH else [for_qt(option.caption)]
                box.form.addRow(*label, self.controls[option.name])
            elif option.name == first_row.names[0]:
                first_row.lodge_in(box.form)
            self.boxes[option.name] = box

    def retitle(self, instruments: Iterable[str], advanced: Iterable[str]) -> None:
        """`advanced` are the headings of the page's own boxes under Advanced in which anything is set."""
        stated: dict[Box, list[str]] = {box: [] for box in self.boxes.values()}
        stated[self.instruments], entries = list(instruments), self.entries()
        for option in self.offered:
            if option.name in entries and not self._is_in_sight(option.name):
                stated[self.boxes[option.name]].append(self._in_short(option, entries[option.name]))
        if self.boundary.currentLayer() is not None and not self._is_in_sight("standard"):
            stated[self.boxes["standard"]].append(self.boundary.currentLayer().name())
        for box in stated:
            inner = [words for other in stated if box.isAncestorOf(other) for words in stated[other]]
            box.say(", ".join(inner))
        headings = [box.heading for box in stated if stated[box] and self.advanced.isAncestorOf(box)]
        self.advanced.say(", ".join([*advanced, *headings]))

    def _in_short(self, option: Option, entry: object) -> str:
        if option.name == "crs":
            crs = self.controls["crs"].crs()
            return str(crs.authid() or crs.description() or tr("custom"))
        if option.name in FILE_FILTERS:
            return Path(str(entry)).name
        if option.takes is Takes.SWITCH or option in options_of(Estimating):
            return for_qt(option.label)
        return listed_values(option).get(entry) or f"{for_qt(option.caption)} {entry}"

    def _boundary_chosen(self) -> None:
        """The box also signals when only its list has changed."""
        if self.boundary.layer_id != self._boundary_id:
            self._boundary_id = self.boundary.layer_id
            if self._boundary_id:
                self.lost_boundary = ""
                self.controls["pairs_file"].clear()
            self.changed.emit()

    def _boundary_lost(self, name: str) -> None:
        self.lost_boundary = name

    def _file_named(self, name: str) -> None:
        if name:
            self.lost_boundary = ""
            self.boundary.choose(None)

    def _pick_file(self, option: Option) -> None:
        title, filters = for_qt(option.label), FILE_FILTERS[option.name]
        if name := QFileDialog.getOpenFileName(self.parentWidget(), title, home(), filters)[0]:
            self.controls[option.name].setText(name)
