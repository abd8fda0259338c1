"""The line at the foot of the dock that says where the selected observation was read from."""

from __future__ import annotations

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QLabel

from ..core.messages import Message, Paragraph
from ..core.model.network import Observations
from ..plugin.options.naming import for_qt
from .session import Session


class SelectedPlace(QLabel):
    def __init__(self, session: Session) -> None:
        super().__init__(wordWrap=True, textFormat=Qt.TextFormat.PlainText, visible=False)
        self.session, self.wanted = session, False
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        session.link.selected.connect(self._refresh)
        session.outcome_changed.connect(self._refresh)

    def show_on_this_page(self, wanted: bool) -> None:
        self.wanted = wanted
        self._refresh()

    def _refresh(self) -> None:
        outcome, rows = self.session.outcome, self.session.link.selection.get("observations", ())
        self.setText(_place(outcome.result.network.observations, rows[0]) if outcome and len(rows) == 1 else "")
        self.setVisible(self.wanted and bool(self.text()))


def _place(observations: Observations, row: int) -> str:
    """A control coordinate has no row of its own."""
    if observations.row[row] == -1:
        return ""
    origin = observations.origin_of(row)
    place = origin.row(observations.row[row])
    said = Message("job_page.read_from", id=observations.id[row], name=origin.file_name, row=place)
    return for_qt(Paragraph(said, Message("gnss_tables.turned_value")) if observations.of_gnss[row] else said)
