"""The menu that hands the current result over."""

from __future__ import annotations

from qgis.PyQt.QtWidgets import QMenu, QWidget

from ...plugin.text import tr
from ..session import Session
from ..widgets import bring_up
from .coordinates_dialog import CoordinatesDialog
from .update_dialog import UpdateDialog


class HandOverMenu(QMenu):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent)
        self.session = session
        self.addAction(tr("Coordinates to a file…"), self.open_coordinates)
        self.addAction(tr("Update my layer…"), self.open_update)

    def open_coordinates(self) -> None:
        self._open(CoordinatesDialog)

    def open_update(self) -> None:
        self._open(UpdateDialog)

    def _open(self, kind: type[CoordinatesDialog] | type[UpdateDialog]) -> None:
        parent = self.parentWidget()
        shown = (dialog for dialog in parent.findChildren(kind) if dialog.isVisible())
        bring_up(next(shown, None) or kind(parent, self.session))
