"""The reading options of one file or layer. It shows those that the file's format needs, and marks what is asked."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsProject
from qgis.gui import QgsProjectionSelectionWidget
from qgis.PyQt.QtCore import QSignalBlocker
from qgis.PyQt.QtWidgets import QComboBox, QLabel, QWidget

from ...core.model.observation_types import ANGULAR, DISTANCES, Kind
from ...core.options.option import Option, Takes
from ...plugin.input.file_input import Reading, crs_definition
from ...plugin.options.naming import for_qt, options_named
from ...plugin.text import tr
from ..layouts import form_layout
from ..option_form import Controls
from ..verdict_view import LOOKS
from ..widgets import Slot, tamed, tool_button

OF_FILES = ("sheet", "points_sheet", "encoding", "crs")
ENCODINGS = ("cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1257", "iso-8859-2", "shift_jis", "gbk", "big5")
FOR_KINDS = {
    "sigma_per_km": (Kind.HEIGHT_DIFFERENCE,),
    "sigma_per_setup": (Kind.HEIGHT_DIFFERENCE,),
    "distance_mm": DISTANCES,
    "distance_ppm": DISTANCES,
    "angle_sigma": ANGULAR,
    "zenith_sigma": (Kind.ZENITH_ANGLE,),
    "angle_unit": ANGULAR,
    "reverse_angles": ANGULAR,
}
NOT_FOR_FORMAT = {
    "files.format.gama": ("crs", "sigma_per_setup"),
    "files.format.m5": ("new_points", "distance_mm", "distance_ppm", "angle_sigma", "angle_unit", "reverse_angles"),
    **{f"files.format.{name}": ("new_points",) for name in ("gsi", "rw5", "sdr", "nikon", "jobxml")},
}


class CrsField(QgsProjectionSelectionWidget):
    """Its text is the definition of the CRS, for the core."""

    def __init__(self, nothing: str, changed: Slot) -> None:
        super().__init__()
        self.setOptionVisible(QgsProjectionSelectionWidget.CrsOption.CrsNotSet, True)
        self.setNotSetText(nothing)
        tamed(self.findChild(QComboBox))
        self.crsChanged.connect(changed)

    def text(self) -> str:
        return crs_definition(self.crs()) or ""

    def setText(self, text: str) -> None:
        self.setCrs(QgsCoordinateReferenceSystem(text))


class LastingCrsField(CrsField):
    """QGIS's list has the CRS that the project had when the field was made, so a button offers the present one."""

    def __init__(self, nothing: str, changed: Slot) -> None:
        super().__init__(nothing, changed)
        self.setOptionVisible(QgsProjectionSelectionWidget.CrsOption.ProjectCrs, False)
        self.project_button = tool_button(tr("As the project"), self._take_from_project)
        self.layout().addWidget(self.project_button)
        QgsProject.instance().crsChanged.connect(self._offer)
        self.crsChanged.connect(self._offer)
        self._offer()

    def _offer(self) -> None:
        crs = QgsProject.instance().crs()
        self.project_button.setVisible(crs.isValid() and not crs.isGeographic() and not self.crs().isValid())
        self.project_button.setToolTip(tr("Take the CRS of the project: {}").format(crs.userFriendlyIdentifier()))

    def _take_from_project(self) -> None:
        self.setCrs(QgsProject.instance().crs())


class SuggestingField(QComboBox):
    def __init__(self, changed: Slot) -> None:
        super().__init__(editable=True, insertPolicy=QComboBox.InsertPolicy.NoInsert, editTextChanged=changed)
        tamed(self).lineEdit().setPlaceholderText(tr("automatic"))
        self.text, self.setText = self.currentText, self.setEditText

    def suggest(self, items: Sequence[str]) -> None:
        if list(items) != [self.itemText(index) for index in range(self.count())]:
            with QSignalBlocker(self):
                text = self.currentText()
                self.clear()
                self.addItems(items)
                self.setCurrentIndex(-1)
                self.setEditText(text)


class ImportForm(Controls):
    def __init__(self, offered: Sequence[Option]) -> None:
        super().__init__(offered)
        self._suggest("encoding", ENCODINGS)
        self.form = form_layout(self)
        self.form.setContentsMargins(0, 0, 6, 0)
        self.rows: dict[str, list[QWidget]] = {}  # the first widget of each has its label
        for option in self.offered:
            label = [] if option.takes is Takes.SWITCH else [QLabel(for_qt(option.caption))]
            self.rows[option.name] = [*label, self.controls[option.name]]
        self.shown: list[str] = []
        self.asked: list[str] = []

    def field_for(self, option: Option) -> QWidget:
        if option.name not in OF_FILES:
            return super().field_for(option)
        if option.name == "crs":
            return CrsField(tr("not stated"), self.changed)
        return SuggestingField(self.changed)

    def reset(self) -> None:
        """An answer about one file says nothing about the next."""
        self.set_entries({})
        self._show_rows([])

    def forget_points(self) -> None:
        self.controls["xy_order"].setCurrentIndex(0)
        self.controls["points_sheet"].setText("")

    def all_values(self) -> dict[str, Any]:
        values = self.values()
        return {**values, "points_sheet": ""} if values.get("points_sheet") == tr("(none)") else values

    def show_reading(self, reading: Reading) -> None:
        """An option that is set, or that the reader names, is never hidden."""
        if reading.preview is not None:
            no_sheet = [] if reading.given.points else [tr("(none)")]
            self._suggest("sheet", reading.preview.sheets)
            self._suggest("points_sheet", [*reading.point_sheets, *no_sheet])
        in_error = options_named(reading.error or "")
        self.asked = [name for name in self.rows if name in in_error]
        stated = {name for name, value in reading.given.choices.values.items() if value is not None}
        wanted = {*self._needed(reading), *self.asked, *stated}
        self._show_rows([name for name in self.rows if name in wanted])
        background, colour = LOOKS["unsettled"]
        for name, (label, *_) in self.rows.items():
            marked = f"{type(label).__name__} {{background: {background}; color: {colour}}}"
            label.setStyleSheet(marked if name in self.asked else "")

    def _suggest(self, name: str, items: Sequence[str]) -> None:
        if name in self.controls:
            self.controls[name].suggest(items)

    def _needed(self, reading: Reading) -> set[str]:
        seen, network = reading.preview, reading.network
        if seen is None:
            return set(self.shown)
        advised = set().union(*map(options_named, () if network is None else network.notes))
        needed: dict[str, object] = {
            "sheet": seen.sheets,
            "points_sheet": reading.point_sheets,
            "encoding": not seen.sheets or reading.given.points,
            "observation_type": seen.observations is not None and reading.book is None,
            "level_book": reading.book is not None or (seen.observations is not None and network is None),
            "staff_unit": reading.book is not None,
            **{name: name in advised for name in ("ignored_columns", "ignored_point_columns", "vector_axes")},
            "xy_order": False,  # the reader asks for it where it matters
            **dict.fromkeys(("point_order", "point_unit"), seen.points is not None and not seen.points.has_header),
            "new_points": seen.points is not None and reading.book is None,
        }
        if network is not None:
            needed.update({name: network.observations.of(*kinds).any() for name, kinds in FOR_KINDS.items()})
        return {name for name in self.rows if needed.get(name, True)} - set(NOT_FOR_FORMAT.get(seen.format.code, ()))

    def _show_rows(self, names: list[str]) -> None:
        """Qt 5 leaves a gap for a hidden row, so those are taken out."""
        if names == self.shown:
            return
        while self.form.rowCount():
            self.form.takeRow(0)
        for name in names:
            self.form.addRow(*self.rows[name])
        for name in {*names, *self.shown}:
            for widget in self.rows[name]:
                widget.setVisible(name in names)
        self.shown = names
