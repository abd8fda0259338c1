"""The buttons for the map's theme, and the choice of the exaggeration."""

from __future__ import annotations

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QButtonGroup, QComboBox, QHBoxLayout, QToolButton, QWidget

from ..core.report.fields import OBSERVATION_FIELDS
from ..plugin.results.themes import theme_labels
from ..plugin.text import tr
from .option_form import tamed

FACTORS = [float(step * 10**power) for power in range(8) for step in (1, 2, 3, 5)]


class MapBar(QWidget):
    theme_chosen = pyqtSignal(str)
    exaggeration_chosen = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        helps = {field.name: field.help for field in OBSERVATION_FIELDS}
        self.exclusive = QButtonGroup(self)
        self.buttons: dict[str, QToolButton] = {}
        for theme, label in theme_labels().items():
            button = self.buttons[theme] = QToolButton(text=label, checkable=True)
            button.setToolTip(tr("Colour the map by this. {}").format(helps[theme]))
            button.clicked.connect(self._theme_clicked)
            self.exclusive.addButton(button)
            layout.addWidget(button)
        self.factor = tamed(QComboBox())
        self.factor.setToolTip(tr("How many times their true size the ellipses, bars and arrows are drawn."))
        self.factor.addItems([tr("automatic"), *(f"×{factor:,.0f}" for factor in FACTORS)])
        self.factor.activated.connect(self.exaggeration_chosen)
        layout.addWidget(self.factor, 1)

    @property
    def exaggeration(self) -> float | None:
        """None for automatic."""
        return FACTORS[self.factor.currentIndex() - 1] if self.factor.currentIndex() else None

    def show_automatic(self, factor: float) -> None:
        self.factor.setItemText(0, tr("×{:,.0f} (auto)").format(factor))

    def show_theme(self, theme: str) -> None:
        if theme in self.buttons:
            self.buttons[theme].setChecked(True)

    def _theme_clicked(self) -> None:
        self.theme_chosen.emit(next(theme for theme, button in self.buttons.items() if button.isChecked()))
