"""The dock's page for looking into a result and deciding about it."""

from __future__ import annotations

from functools import partial

from qgis.PyQt import sip
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QWidget

from ...core.report.result import Result
from ...plugin.options.naming import for_qt
from ...plugin.text import tr
from ..layouts import column, row
from ..session import Session
from ..verdict_view import Banner
from ..widgets import labelled_tool, plain_label
from .pick_tool import PickTool
from .snooping_box import SnoopingBox
from .story_view import StoryView

FIRST_PHASE = ("phases.first_passed", "phases.first_untested")  # the finding on both phases starts with one


class InvestigatePage(QWidget):
    wanted = pyqtSignal()  # it has something to show, so it should come to the front

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session, self.canvas = session, session.link.canvas
        self.controls = session.input.options.controls
        self.tool = PickTool(session.link)
        self._build()
        self._connect()
        self._refresh()

    @property
    def is_in_use(self) -> bool:
        """Whether it has a tool on the map, or snooping is under way."""
        return bool(self.pick_button.isChecked() or self.step_button.isChecked())

    def tell(self, key: str, rows: list[int]) -> None:
        self.story.tell(key, rows)
        if rows:
            self.wanted.emit()

    def open(self, key: str, rows: list[int]) -> None:
        """Without a row, the selection stays as it is."""
        if rows:
            self.story.tell(key, rows)
        self.wanted.emit()

    def _build(self) -> None:
        switch = partial(labelled_tool, checkable=True)
        tip = tr("Click a point or an observation, whichever layer is active.")
        self.pick_button = switch(tr("Pick on map"), self._use_tool, tip, "mActionIdentify")
        tip = tr("Decide for each suspect observation whether to switch it off. This ends automatic snooping.")
        self.step_button = switch(tr("Snoop step by step"), tip=tip, toggled=self._step)
        self.phases_button = switch(tr("Two phases"), self._run_phases, self.controls["two_phase"].toolTip())
        self.banner, self.phases = Banner(), plain_label()
        self.story = StoryView(self.session)
        self.snooping = SnoopingBox(self.session, self.story)
        bar = row(self.pick_button, self.step_button, self.phases_button, None)
        column(self, bar, self.banner, self.phases, self.snooping, self.story, growing=[self.story], spacing=4, top=4)
        self.snooping.hide()

    def _connect(self) -> None:
        session = self.session
        self.controls["two_phase"].toggled.connect(self.phases_button.setChecked)
        self.controls["snoop"].toggled.connect(self._snoop_toggled)
        self.tool.picked.connect(self.tell)
        self.tool.deactivated.connect(partial(self.pick_button.setChecked, False))
        session.changed.connect(self._refresh)
        session.outdated.connect(self._offer)
        session.succeeded.connect(self._offer)
        session.network_changed.connect(self._leave)
        session.closing.connect(self._close)

    def _refresh(self) -> None:
        result = self.session.result
        self.banner.say(*self.session.headline)
        self.phases.setText("" if result is None else _about_phases(result))
        self.phases.setVisible(bool(self.phases.text()))
        for button in (self.pick_button, self.step_button, self.phases_button):
            button.setEnabled(self.session.outcome is not None or button.isChecked())

    def _use_tool(self, wanted: bool) -> None:
        if wanted:
            self.canvas.setMapTool(self.tool)
        elif self.canvas.mapTool() is self.tool:
            self.session.iface.actionPan().trigger()

    def _step(self, stepping: bool) -> None:
        self.snooping.setVisible(stepping)
        self.story.deciding = not stepping
        if stepping and (self.controls["snoop"].isChecked() or self.session.result is None):
            self.controls["snoop"].setChecked(False)
            self.session.run_in_place()
        self.story.refresh()
        self._offer()

    def _offer(self) -> None:
        if self.step_button.isChecked():
            self.snooping.offer()

    def _snoop_toggled(self, automatic: bool) -> None:
        if automatic:
            self.step_button.setChecked(False)

    def _run_phases(self, wanted: bool) -> None:
        self.controls["two_phase"].setChecked(wanted)
        self.session.run_in_place()

    def _leave(self) -> None:
        self.step_button.setChecked(False)
        self._use_tool(False)

    def _close(self) -> None:
        self._use_tool(False)
        self.canvas.unsetMapTool(self.tool)  # the canvas also remembers an earlier tool
        sip.delete(self.tool)


def _about_phases(result: Result) -> str:
    if not result.settings.two_phase:
        return ""
    found = [for_qt(one.text) for one in result.verdict.findings if one.code in FIRST_PHASE]
    return " ".join(found) or tr("The control was not tested in a second phase. See Findings on the Result page.")
