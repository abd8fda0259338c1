"""Puts the project's likely layers on a Job page that nobody has touched, and says so."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QWidget

from ...core.messages import Message
from ...plugin.input.likely_layers import likely_layers
from ...plugin.options.naming import for_qt
from ...plugin.project.saved import SCOPE
from ...plugin.text import tr
from ..card_frame import CardFrame
from ..layouts import column, row
from ..widgets import plain_label, tool_button

if TYPE_CHECKING:
    from .page import JobPage

DECLINED = "no_preselection"  # a project has this entry once the user has emptied its job


class Preselection(QWidget):
    """Until the user changes anything or runs, the layers are only a proposal, which the project does not keep."""

    def __init__(self, page: JobPage) -> None:
        super().__init__(visible=False)
        self.page = page
        self.untouched = False  # the page is as a project without a job left it, but for the proposal
        self._proposed: list[str] = []  # the keys of the job's files
        self.sentence, card = plain_label(), CardFrame("none")
        self.remove_button = tool_button(tr("Remove"), self.withdraw, tr("Take these layers out of the job."))
        column(card, row(self.sentence, self.remove_button, growing=[self.sentence])).setContentsMargins(8, 3, 3, 3)
        column(self, card)
        self.soon = QTimer(self, singleShot=True, interval=100, timeout=self._propose)  # layers often come in turn
        page.project.layersAdded.connect(self.look_soon)

    @property
    def is_mere_proposal(self) -> bool:
        return self.untouched and bool(self._proposed)

    def start_over(
        self,
    ) -> None:
        """A project in which we have kept anything, such as a job or epochs to monitor, is set up already."""
        self.untouched = not self.page.project.entryList(SCOPE, "/")
        self.accept()
        self.look_soon()

    def look_soon(self) -> None:
        if self.untouched and not self._proposed:
            self.soon.start()

    def page_changed(self) -> None:
        self.untouched = False
        if self._keys() != self._proposed:
            self.accept()

    def accept(self) -> None:
        """Whatever the page holds is the user's own from now on."""
        self._proposed = []
        self.hide()

    def withdraw(self) -> None:
        self.page.holds.set_hold({})
        self.page.observations.choose(None)
        self.page.points.choose(None)

    def remember(self, is_empty: bool) -> None:
        if is_empty and not self.untouched:
            self.page.project.writeEntry(SCOPE, DECLINED, '{"format": 1}')

    def _keys(self) -> list[str]:
        return [file.key for file in (*self.page.observations.files, *self.page.points.files)]

    def _propose(self) -> None:
        if not (self.untouched and not self._proposed and self.page.isVisible()):
            return
        observations, points = likely_layers(self.page.project)
        if observations is None:
            return
        self.page.propose(observations, points)
        self.untouched, self._proposed = True, self._keys()
        names = [layer.name() for layer in (observations, points) if layer is not None]
        self.sentence.setText(for_qt(Message("job_page.preselected", layers=names)))
        self.show()
