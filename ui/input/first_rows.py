"""The options that a first verdict needs. A row is in sight while it matters, and otherwise in its own box."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QApplication, QCheckBox, QFormLayout, QLabel, QSizePolicy, QWidget

from ...core.options.declared import declared
from ...core.options.option import Takes
from ...plugin.input.needs import Needs
from ...plugin.options.naming import for_qt
from ...plugin.text import tr
from ..layouts import column, row
from ..widgets import plain_label
from .entry_list import small_print

NUMBER_WIDTH = 52  # pixels
LABEL_WIDTH = 140  # a longer label wraps


class OptionRow(QWidget):
    """It goes by the name of its first option."""

    def __init__(self, label: str, controls: Mapping[str, QWidget], *parts: str | QWidget) -> None:
        """A text among the `parts` is the name of a control, or else words to stand between them."""
        super().__init__()
        self.names = [part for part in parts if isinstance(part, str) and part in controls]
        self.label, self.home = plain_label(label), QWidget()
        self.label.setFixedWidth(LABEL_WIDTH)
        widgets = [_widget_for(part, controls) for part in parts]
        self.fields = [widget for widget in widgets if not isinstance(widget, QLabel)]
        narrow = [controls[name] for name in self.names if declared(name).takes is Takes.NUMBER]
        for field in narrow:
            field.setFixedWidth(NUMBER_WIDTH)
            if len(field.placeholderText()) > 3:  # a default figure fits, and words do not
                field.setPlaceholderText("")
        wide = [field for field in self.fields if field not in narrow and not isinstance(field, QCheckBox)]
        wide += [widget for widget in widgets if isinstance(widget, QLabel) and widget.wordWrap()]
        column(self, row(self.label, *widgets, *([] if wide else [None]), growing=wide, spacing=4))
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        column(self.home, self)

    @property
    def is_in_sight(self) -> bool:
        return self.parentWidget() is not self.home

    def lodge_in(self, form: QFormLayout) -> None:
        form.addRow(self.home)


class FirstRows:
    """`sigmas` and `others` are for the page to place."""

    def __init__(self, controls: Mapping[str, QWidget], boundary: QWidget) -> None:
        self.angle_unit = QLabel()
        self.default_note = plain_label(
            tr("Until you enter sigmas, field files get those of an ordinary total station.")
        )
        self.default_note.setStyleSheet(small_print(self.default_note))
        mm, self.sigmas, self.others = tr("mm"), QWidget(visible=False), QWidget(visible=False)
        of_sigmas: list[tuple[str | QWidget, ...]] = [
            (tr("Sigma of distances"), "distance_mm", tr("mm +"), "distance_ppm", tr("ppm")),
            (tr("Sigma of angles"), "angle_sigma", self.angle_unit),
            (tr("Sigma of setting up"), tr("centring"), "station_centring", mm, _gap(tr("height")), "height_error", mm),
            (tr("Sigma of levelling"), "sigma_per_km", tr("mm/√km"), "sigma_per_setup", tr("mm/√set-up")),
            (
                tr("GNSS sigma factor"),
                *(tr("horizontal"), "gnss_horizontal_factor", _gap(tr("vertical")), "gnss_vertical_factor"),
            ),
        ]
        others: list[tuple[str | QWidget, ...]] = [
            (for_qt(declared("crs").label), "crs"),
            (tr("Ground to grid"), "reduce"),
            (for_qt(declared("geoid_height").label), "geoid_height", plain_label(tr("m above the ellipsoid"))),
            (tr("Height of the site"), "mean_height", plain_label(tr("m, for points without a height"))),
            (for_qt(declared("geoid").label), "geoid"),
            (tr("Client's tolerance"), tr("position"), "position_mm", mm, _gap(tr("height")), "height_mm", mm),
            (for_qt(declared("standard").label), "standard", boundary),
            (tr("Boundary file"), "pairs_file"),
        ]
        self._places = {
            place: [OptionRow(str(label), controls, *parts) for label, *parts in stated]
            for place, stated in ((self.sigmas, of_sigmas), (self.others, others))
        }
        self.by_option = {name: one for rows in self._places.values() for one in rows for name in one.names}
        column(self.sigmas, self.default_note, spacing=2)
        column(self.others, spacing=2)
        self.show_for(Needs(), ())

    def show_for(self, needs: Needs, wanted: Collection[str]) -> None:
        """The row in which the user is typing stays where it is."""
        units = {"mgon": tr("mgon"), "arcsec": tr("arc seconds")}
        self.angle_unit.setText(units.get(needs.angle_unit, tr("mgon, or arc seconds for degrees")))
        self.default_note.setVisible(needs.by_default and bool(needs.sigmas & set(wanted)))
        focus = QApplication.focusWidget()
        for place, rows in self._places.items():
            in_use = [one for one in rows if focus is not None and one.isAncestorOf(focus)]
            shown = [one for one in rows if (one.is_in_sight if one in in_use else one.names[0] in wanted)]
            if shown != [one for one in rows if one.is_in_sight]:
                self._move(place, rows, shown)

    def _move(self, place: QWidget, rows: list[OptionRow], shown: list[OptionRow]) -> None:
        for one in rows:
            if one.is_in_sight and one not in shown:
                one.home.layout().addWidget(one)
                one.show()
            one.home.setVisible(one not in shown)
        for position, one in enumerate(shown):
            if not one.is_in_sight:
                place.layout().insertWidget(position, one)
                one.show()
        place.setVisible(bool(shown))
        fields = [field for one in shown for field in one.fields if field.focusPolicy() != Qt.FocusPolicy.NoFocus]
        for field, following in zip(fields, fields[1:]):
            QWidget.setTabOrder(field, following)


def _widget_for(part: str | QWidget, controls: Mapping[str, QWidget]) -> QWidget:
    if not isinstance(part, str):
        return part
    return controls[part] if part in controls else QLabel(part)


def _gap(text: str) -> QLabel:
    """Words that begin another part of the row."""
    return QLabel(text, indent=8)
