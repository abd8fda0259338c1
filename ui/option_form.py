"""Controls for the options, in collapsed groups."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, Callable

from qgis.core import QgsApplication
from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QFormLayout, QLineEdit, QToolTip, QWidget

from ..core.errors import InputError, MisclosureError, together
from ..core.options.option import Group, Option, Takes
from ..plugin.options.controls import listed_values, tooltip
from ..plugin.options.naming import for_qt, options_named
from ..plugin.options.typed import ids_text, typed_value
from ..plugin.text import tr
from .layouts import collapsed_group, column
from .widgets import choice_box


class Controls(QWidget):
    """A control for each of the options, for a subclass to lay out."""

    changed = pyqtSignal()

    def __init__(self, offered: Sequence[Option]) -> None:
        super().__init__()
        self.offered = offered
        self.groups: dict[Group, QgsCollapsibleGroupBoxBasic] = {}
        self.selected_ids: Callable[[str], list[str]] = lambda key: []  # of the points or the observations
        self.controls = {option.name: self._control(option) for option in offered}
        self.set_entries({})

    def entries(self) -> dict[str, Any]:
        """What differs from the defaults, with numbers as they were typed."""
        found = {option.name: self._entry(option) for option in self.offered}
        return {option.name: found[option.name] for option in self.offered if found[option.name] != _initial(option)}

    def set_entries(self, entries: Mapping[str, Any]) -> None:
        for option in self.offered:
            control, entry = self.controls[option.name], entries.get(option.name, _initial(option))
            if values := list(listed_values(option)):
                control.setCurrentIndex(values.index(entry if entry in values else option.default))
            elif isinstance(control, QCheckBox):
                control.setChecked(bool(entry))
            else:
                control.setText(str(entry))

    def values(self, groups: Collection[Group] = tuple(Group)) -> dict[str, Any]:
        """All that are typed wrongly are refused together."""
        return dict(together(partial(_named_value, *stated) for stated in self._stated() if stated[0].group in groups))

    def sound_values(self) -> dict[str, Any]:
        """Without those that are typed wrongly."""
        values = []
        for option, entry in self._stated():
            with suppress(InputError):
                values.append(_named_value(option, entry))
        return dict(values)

    def add_rows(self, form: QFormLayout, group: str) -> None:
        for option in (option for option in self.offered if option.group == group):
            label = [] if option.takes is Takes.SWITCH else [for_qt(option.caption)]
            form.addRow(*label, self.controls[option.name])

    def stack(self, groups: Iterable[Group], collapsed: Collection[Group] = (), margin: int = 4) -> None:
        """Lays the controls out in a box for each group."""
        for group in groups:
            self.groups[group], form = collapsed_group(for_qt(group.heading))
            self.add_rows(form, group)
            self.groups[group].setCollapsed(group in collapsed)
        column(self, *self.groups.values(), None).setContentsMargins(0, 0, margin, 0)

    def reveal(self, error: MisclosureError) -> list[QWidget]:
        """Opens the groups of the controls that an error names, and returns those controls."""
        keys = options_named(error)
        named = [option for option in self.offered if option.key in keys]
        for option in named:
            self.groups[option.group].setCollapsed(False)
        return [self.controls[option.name] for option in named]

    def take_selection(self, option: Option) -> None:
        """A control is left as it is, with a word on why, unless the selection suits it."""
        ids, control = self.selected_ids(option.picks), self.controls[option.name]
        if ids and option.takes is Takes.IDS:
            control.setText(ids_text(ids))
        elif len(ids) == 1:
            control.setText(ids[0])
        else:
            text = tr("Select just one.") if ids else tr("First select in the result, on the map or in a table.")
            QToolTip.showText(control.mapToGlobal(control.rect().bottomLeft()), text, control)

    def field_for(self, option: Option) -> QWidget:
        """For an option that is typed: a widget with `text` and `setText`."""
        field = QLineEdit(maxLength=2**30, textChanged=self.changed)  # a long list of ids must not be cut short
        field.setPlaceholderText(_initial(option) or for_qt(option.hint or tr("not set")))
        if option.picks:
            icon = QgsApplication.getThemeIcon("/mIconSelected.svg")
            take = field.addAction(icon, QLineEdit.ActionPosition.TrailingPosition)
            take.setToolTip(tr("Take from the selection"))
            take.triggered.connect(partial(self.take_selection, option))
        return field

    def _stated(self) -> list[tuple[Option, Any]]:
        entries = self.entries()
        return [(option, entries[option.name]) for option in self.offered if entries.get(option.name, "") != ""]

    def _entry(self, option: Option) -> Any:
        control = self.controls[option.name]
        if values := list(listed_values(option)):
            return values[control.currentIndex()]
        return control.isChecked() if isinstance(control, QCheckBox) else control.text().strip()

    def _control(self, option: Option) -> QWidget:
        if values := listed_values(option):
            control = choice_box(dict(enumerate(values.values())))
            control.currentIndexChanged.connect(self.changed)
        elif option.takes is Takes.SWITCH:
            control = QCheckBox(for_qt(option.label), toggled=self.changed)
        else:
            control = self.field_for(option)
        control.setToolTip(tooltip(option))
        return control


def _named_value(option: Option, entry: Any) -> tuple[str, Any]:
    is_typed = option.takes is not Takes.SWITCH and not listed_values(option)
    return option.name, typed_value(option, entry) if is_typed else entry


def _initial(option: Option) -> Any:
    """What its control holds at first."""
    if option.takes not in (Takes.NUMBER, Takes.WHOLE):
        return option.default if option.takes is Takes.SWITCH or option.choices or option.suggested else ""
    return "" if option.default is None else f"{option.default:g}"
