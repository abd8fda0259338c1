"""The buttons for the map's theme, and the choice of the exaggeration."""

from __future__ import annotations

from functools import partial

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QButtonGroup, QComboBox, QHBoxLayout, QMenu, QToolButton, QWidget

from ...core.report.fields import OBSERVATION_FIELDS
from ...core.report.map_classes import SIMULATED_THEMES, theme_labels
from ...plugin.text import tr
from ..option_form import tamed

FACTORS = [float(step * 10**power) for power in range(8) for step in (1, 2, 3, 5)]


class MapBar(QWidget):
    theme_chosen = pyqtSignal(str)
    exaggeration_chosen = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        self.labels = {theme: str(label) for theme, label in theme_labels().items()}
        self.helps = {field.name: field.help for field in OBSERVATION_FIELDS}
        self.exclusive = QButtonGroup(self)
        self.buttons: dict[str, QToolButton] = {}
        for theme in (theme for theme in self.labels if theme not in SIMULATED_THEMES):
            button = self.buttons[theme] = QToolButton(text=self.labels[theme], checkable=True)
            button.setToolTip(tr("Colour the map by this. {}").format(self.helps.get(theme, "")).strip())
            button.clicked.connect(self._theme_clicked)
            self.exclusive.addButton(button)
            layout.addWidget(button)
        self.simulated = SIMULATED_THEMES[0]
        self.more = QToolButton(checkable=True, popupMode=QToolButton.ToolButtonPopupMode.MenuButtonPopup)
        self.more.setMenu(QMenu(self.more))
        for theme in SIMULATED_THEMES:
            self.more.menu().addAction(self.labels[theme], partial(self.theme_chosen.emit, theme))
        self.more.clicked.connect(self._theme_clicked)
        self.exclusive.addButton(self.more)
        layout.addWidget(self.more)
        self._label_more()
        self.factor = tamed(QComboBox())
        self.factor.setMinimumWidth(60)
        self.factor.setToolTip(
            tr("How many times their true size the ellipses, bars and arrows are drawn. The legend says it too.")
        )
        self.factor.addItems([tr("× auto"), *(f"×{factor:,.0f}" for factor in FACTORS)])
        self.factor.activated.connect(self.exaggeration_chosen)
        layout.addWidget(self.factor, 1)

    @property
    def exaggeration(self) -> float | None:
        """None for automatic."""
        return FACTORS[self.factor.currentIndex() - 1] if self.factor.currentIndex() else None

    def show_theme(self, theme: str) -> None:
        if theme in self.buttons:
            self.buttons[theme].setChecked(True)
        elif theme in SIMULATED_THEMES:
            self.simulated = theme
            self.more.setChecked(True)
            self._label_more()

    def _label_more(self) -> None:
        self.more.setText(self.labels[self.simulated])
        about = tr("Can a blunder be pinned on the right observation? Simulated when first chosen.")
        self.more.setToolTip(f"{about}\n{self.helps.get(self.simulated, '')}")

    def _theme_clicked(self) -> None:
        checked = (theme for theme, button in self.buttons.items() if button.isChecked())
        self.theme_chosen.emit(next(checked, self.simulated))
