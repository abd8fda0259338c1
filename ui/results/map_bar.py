"""The buttons for the map's theme, and the choice of the exaggeration."""

from __future__ import annotations

from functools import partial

from qgis.PyQt.QtWidgets import QMenu, QToolButton, QWidget

from ...core.messages import Message
from ...core.messages.figures import whole
from ...core.report.fields import OBSERVATION_FIELDS
from ...core.report.map_classes import SIMULATED_THEMES, TOLERANCE, theme_labels
from ...plugin.text import tr
from ..layouts import column, row
from ..session import Session
from ..widgets import choice_box, tool_button

FACTORS = [float(step * 10**power) for power in range(8) for step in (1, 2, 3, 5)]
IN_MENU = (*SIMULATED_THEMES, "routes", TOLERANCE)  # a button for each would widen the dock


class MapBar(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.labels = {theme: str(label) for theme, label in theme_labels().items()}
        self.labels[TOLERANCE] = str(Message("map.theme.tolerance"))
        self.helps = {field.name: field.help for field in OBSERVATION_FIELDS}
        self.from_menu = IN_MENU[0]  # that the last button stands for
        switch = partial(tool_button, checkable=True, autoExclusive=True)
        self.more = switch("", self._choose_from_menu, popupMode=QToolButton.ToolButtonPopupMode.MenuButtonPopup)
        self.more.setMenu(QMenu(self.more))
        self.buttons: dict[str, QToolButton] = {}
        self.in_menu = {
            theme: self.more.menu().addAction(self.labels[theme], partial(self._choose, theme)) for theme in IN_MENU
        }
        for theme, label in self.labels.items():
            if theme not in IN_MENU:
                tip = tr("Colour the map by this. {}").format(self.helps.get(theme, "")).strip()
                self.buttons[theme] = switch(label, partial(self._choose, theme), tip)
        factors = {0.0: tr("auto"), **{factor: f"×{whole(int(factor))}" for factor in FACTORS}}
        tip = tr("Enlarge the ellipses, heights and shifts by this factor. The green bar on the map gives their scale.")
        self.factor = choice_box(factors, toolTip=tip, minimumWidth=60, activated=self._exaggerate)
        column(self, row(*self.buttons.values(), self.more, self.factor, growing=[self.factor], spacing=2))
        session.changed.connect(self._refresh)
        session.link.theme_changed.connect(self._refresh)

    def _choose(self, theme: str) -> None:
        if self.session.group.has_theme(theme) or theme not in SIMULATED_THEMES:
            self.session.group.set_theme(theme)
        else:
            self.session.run({"identifiability": True}, theme)
        self._refresh()

    def _choose_from_menu(self) -> None:
        self._choose(self.from_menu)

    def _exaggerate(self) -> None:
        self.session.exaggerate(self.factor.currentData() or None)

    def _refresh(self) -> None:
        theme = self.session.group.theme
        self.in_menu[TOLERANCE].setVisible(self.session.group.has_theme(TOLERANCE))
        if theme in IN_MENU:
            self.from_menu = theme
        elif not self.in_menu[self.from_menu].isVisible():
            self.from_menu = IN_MENU[0]
        if theme in self.labels:
            self.buttons.get(theme, self.more).setChecked(True)
        about = tr("Would a blunder be blamed on the right observation? This is simulated when you first choose it.")
        self.more.setText(self.labels[self.from_menu])
        tip = self.helps.get(self.from_menu, "")
        self.more.setToolTip(f"{about}\n{tip}" if self.from_menu in SIMULATED_THEMES else tip)
        self.factor.setEnabled(self.session.outcome is not None and not self.session.runner.busy)
