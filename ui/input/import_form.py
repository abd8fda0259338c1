"""The reading options of the import dialog. It shows those that the file's format needs, and marks what is asked."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem
from qgis.gui import QgsProjectionSelectionWidget
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLabel, QWidget

from ...core.model.network import ANGULAR, DISTANCES, Kind
from ...core.options.declared import declared
from ...plugin.input.file_input import Reading, crs_definition
from ...plugin.options.controls import OF_IMPORT
from ...plugin.options.naming import for_qt, options_named
from ...plugin.text import tr
from ..option_form import Controls, tamed
from ..verdict_view import LOOKS

ENCODINGS = ("cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1257", "iso-8859-2", "shift_jis", "gbk", "big5")
FOR_KINDS = {
    "sigma_per_km": (Kind.HEIGHT_DIFFERENCE,),
    "sigma_per_setup": (Kind.HEIGHT_DIFFERENCE,),
    "distance_mm": DISTANCES,
    "distance_ppm": DISTANCES,
    "angle_sigma": ANGULAR,
    "angle_unit": ANGULAR,
    "reverse_angles": ANGULAR,
}
NOT_FOR_FORMAT = {
    "files.format.gama": ("crs", "sigma_per_setup", "angle_unit"),
    "files.format.m5": ("new_points", "distance_mm", "distance_ppm", "angle_sigma", "angle_unit", "reverse_angles"),
    "files.format.gsi": ("new_points",),
}


class ImportForm(Controls):
    def __init__(self) -> None:
        super().__init__(OF_IMPORT)
        self.texts = {name: self._text_box() for name in ("sheet", "points_sheet", "encoding")}
        self.texts["encoding"].addItems(ENCODINGS)
        for name, box in self.texts.items():
            box.setToolTip(for_qt(declared(name).help, importing=True))
        self.crs = QgsProjectionSelectionWidget()
        self.crs.setOptionVisible(QgsProjectionSelectionWidget.CrsOption.CrsNotSet, True)
        self.crs.setNotSetText(tr("not stated"))
        tamed(self.crs.findChild(QComboBox))
        self.crs.crsChanged.connect(self.changed)
        self.rows: dict[str, tuple[QLabel | QCheckBox, QWidget]] = {}
        self.form = QFormLayout(self)
        self.form.setContentsMargins(0, 0, 6, 0)
        self.form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        for name, control in {**self.texts, "crs": self.crs, **self.controls}.items():
            label = control if isinstance(control, QCheckBox) else QLabel(for_qt(declared(name).caption))
            self.rows[name] = (label, control)
        self.shown: list[str] = []
        self.asked: list[str] = []
        self.reset()

    def reset(self) -> None:
        """An answer about one file says nothing about the next."""
        self.set_entries({})
        for box in self.texts.values():
            box.setEditText("")
        self.crs.setCrs(QgsCoordinateReferenceSystem())
        self._show_rows([])

    def forget_points(self) -> None:
        self.controls["xy_order"].setCurrentIndex(0)
        self.texts["points_sheet"].setEditText("")

    def all_values(self) -> dict[str, Any]:
        texts: dict[str, Any] = {name: box.currentText().strip() or None for name, box in self.texts.items()}
        if texts["points_sheet"] == tr("(none)"):
            texts["points_sheet"] = ""
        return {**self.values(), **texts, "crs": crs_definition(self.crs.crs())}

    def show_reading(self, reading: Reading) -> None:
        """An option that is set, or that the reader names, is never hidden."""
        if reading.preview is not None:
            self._offer("sheet", reading.preview.sheets)
            self._offer("points_sheet", (*reading.point_sheets, *([] if reading.given.points else [tr("(none)")])))
        named = options_named(reading.error or "")
        self.asked = [name for name in self.rows if name in named]
        stated = {name for name, value in reading.given.choices.values.items() if value is not None}
        wanted = {*self._needed(reading), *self.asked, *stated}
        self._show_rows([name for name in self.rows if name in wanted])
        background, colour = LOOKS["unsettled"]
        for name, (label, _) in self.rows.items():
            marked = f"{type(label).__name__} {{background: {background}; color: {colour}}}"
            label.setStyleSheet(marked if name in self.asked else "")

    def _needed(self, reading: Reading) -> set[str]:
        seen, network = reading.preview, reading.network
        if seen is None:
            return set(self.shown)
        needed: dict[str, object] = {
            "sheet": seen.sheets,
            "points_sheet": reading.point_sheets,
            "encoding": not seen.sheets or reading.given.points,
            "observation_type": seen.observations is not None,
            "xy_order": False,  # the reader asks for it where it matters
            "new_points": seen.points is not None,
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
        for name, (label, control) in self.rows.items():
            if name in names:
                self.form.addRow(*dict.fromkeys((label, control)))
            if name in names or name in self.shown:
                label.setVisible(name in names)
                control.setVisible(name in names)
        self.shown = names

    def _text_box(self) -> QComboBox:
        box = tamed(QComboBox(editable=True))
        box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        box.lineEdit().setPlaceholderText(tr("automatic"))
        box.editTextChanged.connect(self.changed)
        return box

    def _offer(self, name: str, items: Sequence[str]) -> None:
        box = self.texts[name]
        if list(items) != [box.itemText(index) for index in range(box.count())]:
            text, blocked = box.currentText(), box.blockSignals(True)
            box.clear()
            box.addItems(items)
            box.setCurrentIndex(-1)
            box.setEditText(text)
            box.blockSignals(blocked)
