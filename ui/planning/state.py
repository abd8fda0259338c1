"""Keeps the forecast of a plan, and its map, up with the layers."""

from __future__ import annotations

from functools import partial

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ...core.errors import Cancelled, MisclosureError
from ...core.findings import State
from ...core.report.design import Design
from ...plugin.jobs.design import left_out
from ...plugin.jobs.forecast import Forecast, PlanMap, forecast
from ...plugin.layers.plan_group import PlanGroup
from ...plugin.options.naming import for_qt
from ...plugin.text import tr
from ..map_link import MapLink
from ..runner import Runner
from ..session import Session
from .form import PlanForm

DELAY = 250  # milliseconds after the last edit


class PlanState(QObject):
    """It computes only while it is `following`. Otherwise a change just marks the forecast as out of date."""

    changed = pyqtSignal()  # anything about it
    shown = pyqtSignal()  # another picture is on the map; rows of the last one mean nothing now

    def __init__(self, parent: QObject, session: Session, form: PlanForm) -> None:
        super().__init__(parent)
        self.session, self.form, self.group = session, form, PlanGroup(QgsProject.instance())
        self.checker = Runner(self, tr("Check the plan"), self._ended, self._failed)
        found = partial(self._ended, searched=True)
        self.searcher = Runner(self, tr("Propose observations"), found, self._search_failed)
        self.link = MapLink(self, session.link.canvas, self.group)
        self.timer = QTimer(self, singleShot=True, interval=DELAY, timeout=self._check)
        self.forecast = Forecast()
        self.current = self.following = self.searched = self.after = False
        self._hid_result = False
        self.searcher.busy_changed.connect(self.changed)
        session.input.changed.connect(self.outdate)
        session.input.decisions.changed.connect(self.outdate)
        session.succeeded.connect(self._result_shown)
        session.closing.connect(self._close)
        form.changed.connect(self.outdate)

    @property
    def design(self) -> Design | None:
        """Only while it is current."""
        return self.forecast.design if self.current else None

    @property
    def advised(self) -> Design | None:
        """That of a search, also when it is out of date."""
        return self.forecast.design if self.searched else None

    @property
    def searching(self) -> bool:
        return self.searcher.busy

    @property
    def picture(self) -> PlanMap:
        return self.forecast.after if self.after and self.forecast.after else self.forecast.before

    def follow(self, following: bool) -> None:
        """The plan and a result take turns on the map."""
        if following == self.following:
            return
        self.following, result = following, self.session.group.node()
        if following:
            self._hid_result = result is not None and result.itemVisibilityChecked()
            self.session.group.set_visible(False)
            self.group.set_visible(True)
            if not (self.current or self.checker.busy or self.searching):
                self.timer.start()
        elif self._hid_result:
            self.group.set_visible(False)
            self.session.group.set_visible(True)

    def outdate(self) -> None:
        self.current = False
        self._stop()
        self.group.rename(tr("out of date"))
        if self.following:
            self.timer.start()
        self.changed.emit()

    def propose(self) -> None:
        self._start(self.searcher)

    def show_after(self, after: bool) -> None:
        if after != self.after and self.current:
            self.after = after
            self._show()

    def start_over(self) -> None:
        """For another network or project. A saved project brings the plan's layers back empty."""
        self.forecast, self._hid_result = Forecast(), False
        self.after = self.searched = False
        self.link.release()
        self.group.clear()
        self.shown.emit()
        self.outdate()

    def _close(self) -> None:
        self.follow(False)
        self.link.release()
        self.group.clear()

    def _result_shown(self) -> None:
        self._hid_result = self.following
        behind = self.session.group if self.following else self.group
        behind.set_visible(False)

    def _check(self) -> None:
        if self.following:
            self._start(self.checker)

    def _stop(self) -> None:
        self.timer.stop()
        self.checker.abandon()
        self.searcher.abandon()

    def _start(self, runner: Runner) -> None:
        self._stop()
        if not self.session.input.has_sources:
            self._ended(Forecast(hint=tr("Start with “New network…”, or add files or layers on the Job page.")))
            return
        with runner.preparing():
            plan, on_map = self.form.plan(self.session.input.job(), runner is self.searcher), self.forecast.before
            self.timer.stop()  # a file that was reloaded just now is in this plan already
            runner.start(partial(forecast, plan, on_map.exaggeration if on_map.drawing else None))

    def _failed(self, error: MisclosureError, searched: bool = False) -> None:
        self._ended(Forecast(hint=tr("The plan cannot be checked yet."), details=for_qt(error)), searched)

    def _search_failed(self, error: MisclosureError) -> None:
        if not isinstance(error, Cancelled):
            self._failed(error, searched=True)
        elif not self.current:
            self.timer.start()

    def _ended(self, found: Forecast, searched: bool = False) -> None:
        self.forecast, self.searched = found, searched
        self.current, self.after = True, found.after is not None
        self._show()

    def _show(self) -> None:
        picture, points = self.picture, self.session.input.points.layer
        state = tr("not complete yet")
        if picture.drawing is not None:
            met = picture.drawing.result.verdict.state == State.PASSED
            state = tr("meets the criteria") if met else tr("fails the criteria")
            if self.forecast.design is not None and left_out(self.forecast.design):
                state = tr("part of it is left out")
            state = tr("{}, with proposals").format(state) if self.after else state
        node = None if points is None else self.group.project.layerTreeRoot().findLayer(points.id())
        named = points is not None and points.labelsEnabled() and node is not None and node.isVisible()
        self.link.release()
        try:
            self.group.show(picture, state, name_points=not named)
        except MisclosureError as error:
            self.group.clear()
            self.forecast = Forecast(hint=tr("The plan could not be put on the map."), details=for_qt(error))
        if picture.drawing is not None:
            self.link.attach(picture.drawing.sight / picture.map_crs.metres)
        self.shown.emit()
        self.changed.emit()
