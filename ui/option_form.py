"""Controls for the options, in collapsed groups."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, Callable

from qgis.core import QgsApplication
from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt.QtCore import QEvent, QObject, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLineEdit, QToolTip, QVBoxLayout, QWidget

from ..plugin.options.adjust import (
    DECISIONS,
    IDS,
    READING,
    REDUCTION,
    SIGMAS,
    SIMULATION,
    SNOOPING,
    TESTS,
    Option,
    label_of,
    options,
)
from ..plugin.options.typed import ids_text, typed_value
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
            if isinstance(control, QComboBox):
                control.setCurrentIndex(list(option.values).index(entry if entry in option.values else option.default))
            elif isinstance(control, QCheckBox):
                control.setChecked(bool(entry))
            else:
                control.setText(str(entry))

    def values(self) -> dict[str, Any]:
        offered = {option.name: option for option in self.offered}
        return {
            name: typed_value(offered[name], entry) if isinstance(self.controls[name], QLineEdit) else entry
            for name, entry in self.entries().items()
            if entry != ""
        }

    def add_rows(self, form: QFormLayout, group: str) -> None:
        for option in (option for option in self.offered if option.group == group):
            control = self.controls[option.name]
            form.addRow(*((control,) if isinstance(control, QCheckBox) else (option.label, control)))

    def take_selection(self, option: Option) -> None:
        """A control is left as it is, with a word on why, unless the selection suits it."""
        ids, control = self.selected_ids(option.picks), self.controls[option.name]
        if ids and option.kind == IDS:
            control.setText(ids_text(ids))
        elif len(ids) == 1:
            control.setText(ids[0])
        else:
            text = tr("Select just one.") if ids else tr("First select in the result, on the map or in a table.")
            QToolTip.showText(control.mapToGlobal(control.rect().bottomLeft()), text, control)

    def _take_clicked(self, option: Option, checked: bool = False) -> None:
        self.take_selection(option)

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
            control.setPlaceholderText(_initial(option) or option.hint or tr("not set"))
            control.setMaxLength(2**30)  # a long list of ids must not be cut short
            if option.picks:
                icon = QgsApplication.getThemeIcon("/mIconSelected.svg")
                take = control.addAction(icon, QLineEdit.ActionPosition.TrailingPosition)
                take.setToolTip(tr("Take from the selection"))
                take.triggered.connect(partial(self._take_clicked, option))
            control.textChanged.connect(self.changed)
        control.setToolTip(option.help)
        return control


class OptionForm(Controls):
    def __init__(self) -> None:
        super().__init__([option for option in options() if option.group != DECISIONS])
        self.groups: dict[str, QgsCollapsibleGroupBoxBasic] = {}
        self.titles = {
            READING: tr("Units and joining"),
            SIGMAS: tr("Sigma model"),
            REDUCTION: tr("Ground and grid"),
            TESTS: tr("Test settings"),
            SNOOPING: tr("Blunders"),
            SIMULATION: tr("Identifiability and risk"),
        }
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for name, title in self.titles.items():
            self.groups[name], form = collapsed_group(title)
            layout.addWidget(self.groups[name])
            self.add_rows(form, name)
        self.changed.connect(self._retitle)

    def reveal(self, message: str) -> None:
        """Open the groups whose controls a message names."""
        for option in self.offered:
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
    return "" if option.default in (None, ()) else f"{option.default:g}"
