"""A small form for the named instruments of a job, one at a time."""

from __future__ import annotations

import csv
from collections.abc import Iterable
from itertools import count
from typing import Any

from qgis.PyQt.QtCore import QSignalBlocker, pyqtSignal
from qgis.PyQt.QtWidgets import QLabel, QLineEdit, QWidget

from ..core.errors import InputError
from ..core.options.instrument import GNSS_FIGURES, Instrument, instruments_from
from ..plugin.options.naming import for_qt
from ..plugin.options.typed import ids_text
from ..plugin.text import tr
from .layouts import column, form_layout, row
from .widgets import choice_box, labelled_tool, plain_label, select, tool_button

_SINGLE = ("direction", "zenith", "per_km", "per_setup", "height_error", *GNSS_FIGURES)
_PAIRS = {"distance": ("distance_mm", "distance_ppm"), "centring": ("station_centring", "target_centring")}
_LISTS = ("groups", "files")
Draft = dict[str, str]  # an instrument as it is typed, by the keys of the fields, with its name and angle unit


class InstrumentEditor(QWidget):
    changed = pyqtSignal()
    renamed = pyqtSignal(str, str)  # from, to

    def __init__(self) -> None:
        super().__init__()
        self._drafts: list[Draft] = []
        self.chooser = choice_box({}, toolTip=tr("The instrument to edit."))
        self.add_button = labelled_tool(tr("Add"), self.add, tr("Describe an instrument."), "symbologyAdd")
        self.remove_button = tool_button(tr("Remove"), self.remove, tr("Remove this instrument."), "symbologyRemove")
        self.name = QLineEdit(editingFinished=self._rename)
        self.angle_unit = choice_box({"mgon": tr("mgon"), "cc": tr("cc"), "arcsec": tr("arcsec")})
        self.angle_unit.setMinimumContentsLength(5)
        self.fields: dict[str, QLineEdit] = {}
        self.problem = plain_label()
        self.form = QWidget()
        form_layout(self.form, *self._rows()).setContentsMargins(0, 0, 0, 0)
        buttons = row(self.chooser, self.add_button, self.remove_button, None, growing=[self.chooser])
        column(self, buttons, self.form, self.problem)
        self.chooser.currentIndexChanged.connect(self._show)
        self.angle_unit.activated.connect(self._take)
        self._list(0)

    def names(self) -> list[str]:
        return [draft["name"] for draft in self._drafts]

    def instruments(self) -> tuple[Instrument, ...]:
        """Raises an `InputError` for a figure that will not do."""
        return instruments_from(list(map(_entry, self._drafts)))

    def set_instruments(self, instruments: Iterable[Any]) -> None:
        """They come as `Settings` takes them. No signal is sent."""
        self._drafts = list(map(_draft, instruments_from(instruments)))
        self._list(0)

    def add(self) -> None:
        names = (tr("Instrument {}").format(number) for number in count(1))
        name = next(name for name in names if name not in self.names())
        self._drafts.append({"name": name, "angle_unit": self.angle_unit.currentData()})
        self._list(len(self._drafts) - 1)
        self.name.setFocus()
        self.name.selectAll()
        self.changed.emit()

    def remove(self) -> None:
        del self._drafts[self.chooser.currentIndex()]
        self._list(0)
        self.changed.emit()

    def _rows(self) -> list[tuple[Any, Any]]:
        def field(key: str, tip: str, hint: str = "") -> QLineEdit:
            self.fields[key] = QLineEdit(toolTip=tip, placeholderText=hint, minimumWidth=40)
            self.fields[key].setAccessibleDescription(tip)
            self.fields[key].textChanged.connect(self._take)
            return self.fields[key]

        direction = field("direction", tr("The sigma of a direction, as the mean of both faces."))
        zenith = field("zenith", tr("The sigma of a zenith angle."), tr("same"))
        constant = field("distance_mm", tr("The constant part of a distance's sigma."))
        ppm = field("distance_ppm", tr("The part of a distance's sigma that grows with its length."))
        station = field("station_centring", tr("How well the instrument stands over its mark, in each axis."))
        target = field("target_centring", tr("How well a target stands over its mark, in each axis."), tr("same"))
        height = field("height_error", tr("The sigma of the measured height of the instrument, and of each target."))
        per_km = field("per_km", tr("For a level: the sigma of a height difference, by the length of its line."))
        per_setup = field("per_setup", tr("For a level: the sigma of a height difference, by its set-ups."))
        horizontal = field("gnss_horizontal_factor", tr("For GNSS: a factor on its east and north sigmas."))
        vertical = field("gnss_vertical_factor", tr("For GNSS: a factor on its up sigmas."))
        antenna = field("antenna_centring", tr("For GNSS: how well an antenna stands over its mark, in each axis."))
        antenna_height = field("antenna_height_error", tr("For GNSS: the sigma of a measured antenna height."))
        groups = field("groups", tr("The groups of observations that it measured, with commas between them."))
        files = field("files", tr("The names of the files that it measured, such as day*.gsi."))
        return [
            (tr("Name"), self.name),
            (tr("Directions"), row(direction, QLabel(tr("zenith")), zenith, self.angle_unit)),
            (tr("Distances"), row(constant, QLabel(tr("mm +")), ppm, QLabel(tr("ppm")))),
            (tr("Centring"), row(station, QLabel(tr("mm, targets")), target, QLabel(tr("mm")))),
            (tr("Heights"), row(height, QLabel(tr("mm, each taped height")))),
            (tr("Levelling"), row(per_km, QLabel(tr("mm/√km")), per_setup, QLabel(tr("mm/√set-up")))),
            (tr("GNSS factors"), row(QLabel(tr("horizontal")), horizontal, QLabel(tr("vertical")), vertical)),
            (
                tr("Antenna [mm]"),
                row(QLabel(tr("centring")), antenna, QLabel(tr("height")), antenna_height),
            ),
            (tr("Groups"), row(groups, QLabel(tr("files")), files)),
        ]

    def _list(self, current: int) -> None:
        with QSignalBlocker(self.chooser):
            self.chooser.clear()
            self.chooser.addItems(self.names())
            self.chooser.setCurrentIndex(current)
        for widget in (self.chooser, self.remove_button, self.form):
            widget.setVisible(bool(self._drafts))
        self._show()

    def _show(self) -> None:
        if self._drafts:
            draft = self._drafts[self.chooser.currentIndex()]
            self.name.setText(draft["name"])
            select(self.angle_unit, draft["angle_unit"])
            for key, field in self.fields.items():
                with QSignalBlocker(field):
                    field.setText(draft.get(key, ""))
        self._check()

    def _take(self) -> None:
        draft = self._drafts[self.chooser.currentIndex()]
        draft.update({key: field.text().strip() for key, field in self.fields.items()})
        draft["angle_unit"] = self.angle_unit.currentData()
        self._check()
        self.changed.emit()

    def _rename(self) -> None:
        """A name that is empty or taken is not accepted, as files refer to an instrument by its name."""
        if not self._drafts:
            return
        current = self.chooser.currentIndex()
        old, new = self._drafts[current]["name"], self.name.text().strip()
        if not new or new in self.names():
            self.name.setText(old)
            return
        self._drafts[current]["name"] = new
        self.chooser.setItemText(current, new)
        self._check()
        self.renamed.emit(old, new)
        self.changed.emit()

    def _check(self) -> None:
        try:
            self.instruments()
            self.problem.clear()
        except InputError as error:
            self.problem.setText(for_qt(error))
        self.problem.setVisible(bool(self.problem.text()))


def _draft(instrument: Instrument) -> Draft:
    figures = {key: getattr(instrument, key) for key in _SINGLE}
    for key, parts in _PAIRS.items():
        figures.update(zip(parts, getattr(instrument, key) or ()))
    draft = {key: f"{figure:.15g}" for key, figure in figures.items() if figure is not None}
    draft.update({key: ids_text(getattr(instrument, key)) for key in _LISTS})
    return {**draft, "name": instrument.name, "angle_unit": instrument.angle_unit or "mgon"}


def _entry(draft: Draft) -> dict[str, Any]:
    """Of a pair, an empty first part is zero. An empty second part is left to the instrument's own rule."""
    entry: dict[str, Any] = {key: _number(draft[key]) for key in _SINGLE if draft.get(key)}
    for key, parts in _PAIRS.items():
        first, second = (draft.get(part) for part in parts)
        if first or second:
            entry[key] = [_number(text) for text in (first or "0", second) if text]
    for key in _LISTS:
        names = next(csv.reader([draft.get(key, "")], skipinitialspace=True), [])
        entry[key] = [name.strip() for name in names if name.strip()]
    if "direction" in entry or "zenith" in entry:
        entry["angle_unit"] = draft["angle_unit"]
    return {**entry, "name": draft["name"]}


def _number(text: str) -> float | str:
    """With a decimal point or comma. Other text is left for `Instrument` to refuse."""
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return text
