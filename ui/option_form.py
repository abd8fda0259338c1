"""Controls for the options, in collapsed groups."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt.QtCore import QEvent, QObject, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLineEdit, QVBoxLayout, QWidget

from ..core.errors import InputError
from ..core.words import quoted
from ..plugin.options import READING, REDUCTION, SIGMAS, SNOOPING, TESTS, Option, label_of, options
from ..plugin.text import tr


class WheelGuard(QObject):
    """Scrolling the form must not change the choice that happens to pass under the pointer."""

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Wheel:
            event.ignore()
            return True
        return False


def tamed(box: QComboBox) -> QComboBox:
    """A box that neither widens the dock nor follows the wheel."""
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(8)
    box.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
    box.installEventFilter(WheelGuard(box))
    return box


def collapsed_group(title: str) -> tuple[QgsCollapsibleGroupBoxBasic, QFormLayout]:
    group = QgsCollapsibleGroupBoxBasic(title)
    form = QFormLayout(group)
    form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    group.setCollapsed(True)
    return group, form


class Controls(QWidget):
    """A control for each of the options, for a subclass to lay out."""

    changed = pyqtSignal()

    def __init__(self, offered: Sequence[Option]) -> None:
        super().__init__()
        self.offered = offered
        self.controls = {option.name: self._control(option) for option in offered}
        self.set_entries({})

    def entries(self) -> dict[str, Any]:
        """What differs from the defaults, with numbers as they were typed."""
        found = {option.name: self._entry(option) for option in self.offered}
        return {option.name: found[option.name] for option in self.offered if found[option.name] != _initial(option)}

    def set_entries(self, entries: Mapping[str, Any]) -> None:
        for option in self.offered:
            control, entry = self.controls[option.name], entries.get(option.name, _initial(option))
            if isinstance(control, QComboBox):
                control.setCurrentIndex(list(option.values).index(entry if entry in option.values else option.default))
            elif isinstance(control, QCheckBox):
                control.setChecked(bool(entry))
            else:
                control.setText(str(entry))

    def values(self) -> dict[str, Any]:
        signed = {option.name for option in self.offered if option.signed}
        return {
            name: _number(name, entry, name in signed) if isinstance(self.controls[name], QLineEdit) else entry
            for name, entry in self.entries().items()
            if entry != ""
        }

    def _entry(self, option: Option) -> Any:
        control = self.controls[option.name]
        if isinstance(control, QComboBox):
            return list(option.values)[control.currentIndex()]
        return control.isChecked() if isinstance(control, QCheckBox) else control.text().strip()

    def _control(self, option: Option) -> QWidget:
        if option.values:
            control = tamed(QComboBox())
            control.addItems(list(option.values.values()))
            control.currentIndexChanged.connect(self.changed)
        elif isinstance(option.default, bool):
            control = QCheckBox(option.label)
            control.toggled.connect(self.changed)
        else:
            control = QLineEdit()
            control.setPlaceholderText(_initial(option) or tr("not set"))
            control.textChanged.connect(self.changed)
        control.setToolTip(option.help)
        return control


class OptionForm(Controls):
    def __init__(self) -> None:
        super().__init__(options())
        self.groups: dict[str, QgsCollapsibleGroupBoxBasic] = {}
        self.titles = {
            READING: tr("Units and joining"),
            SIGMAS: tr("Sigma model"),
            REDUCTION: tr("Ground and grid"),
            TESTS: tr("Test settings"),
            SNOOPING: tr("Blunders"),
        }
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for name, title in self.titles.items():
            self.groups[name], form = collapsed_group(title)
            layout.addWidget(self.groups[name])
            for option in (option for option in options() if option.group == name):
                control = self.controls[option.name]
                form.addRow(*((control,) if isinstance(control, QCheckBox) else (option.label, control)))
        self.changed.connect(self._retitle)

    def reveal(self, message: str) -> None:
        """Open the groups whose controls a message names."""
        for option in options():
            if label_of(option.name) in message:
                self.groups[option.group].setCollapsed(False)

    def _retitle(self) -> None:
        """A collapsed group says that it hides something other than the defaults."""
        entries = self.entries()
        touched = {option.group for option in options() if option.name in entries}
        for name, title in self.titles.items():
            self.groups[name].setTitle(tr("{} (changed)").format(title) if name in touched else title)


def _initial(option: Option) -> Any:
    if option.values or isinstance(option.default, bool):
        return option.default
    return "" if option.default is None else f"{option.default:g}"


def _number(name: str, text: str, signed: bool) -> float:
    """With a decimal point or comma, whatever the locale."""
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(label_of(name), tr("{} is not a number").format(quoted(text)), tr("Give one such as 0.5"))
    if number < 0 and not signed:
        raise InputError(label_of(name), tr("{} is below zero").format(text), tr("Give a positive number"))
    return number
