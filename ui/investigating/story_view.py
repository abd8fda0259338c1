"""The story of one observation, or the threats to one point, with what the user can decide about it."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.PyQt.QtWidgets import QSizePolicy, QWidget

from ...core.report.colours import PINK, SKY_BLUE
from ...core.report.result import Result
from ...core.report.section import Section
from ...core.workflows.investigate import story_of, threats_to
from ...core.workflows.job_decisions import actions_for
from ...plugin.jobs.adjust import MappedResult
from ...plugin.options.naming import for_qt
from ...plugin.project.decisions import action_labels
from ...plugin.text import tr
from ..layouts import column, row
from ..results.related import Related, RelatedKey, related_to
from ..section_view import SectionView
from ..session import Session, rows_with
from ..widgets import button, introduction, plain_label
from .story_overlay import StoryOverlay, exaggeration_for

OTHER = {"observations": "points", "points": "observations"}  # the sheets that have stories
MOST_THREATS = 3  # lit on the map


class StoryView(QWidget):
    """Follows the selection. It computes and draws only while it is visible."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session, self.overlay = session, StoryOverlay(session.link)
        self.subject: tuple[str, int] | None = None  # the sheet's key and the row
        self.deciding = True  # whether it offers the actions
        self._named: tuple[str, str] | None = None  # the subject by its id, which outlasts a run
        self._result: Result | None = None  # that the row is in
        self._build()
        self._connect()
        self.refresh()

    def tell(self, key: str, rows: list[int]) -> None:
        """Select this and nothing else."""
        self.session.link.select(OTHER[key], [], self)
        self.session.link.select(key, rows, self)
        self._set_subject(key, rows)

    def refresh(self) -> None:
        self.overlay.bands.clear_away()
        self.key.hide()
        self.scale.hide()
        outcome, section = self.session.outcome, None
        if outcome is not None and self.subject is not None and self.isVisible():
            key, row = self.subject
            section = self._story(outcome, row) if key == "observations" else self._threats(outcome, row)
        self.title.setText("" if section is None else for_qt(section.title))
        self.view.show_section(section)
        for widget in (self.title, self.view):
            widget.setVisible(section is not None)
        self.about.setVisible(section is None)
        self._show_state()

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self.refresh()

    def hideEvent(self, event: Any) -> None:
        super().hideEvent(event)
        self.overlay.bands.clear_away()

    def _build(self) -> None:
        self.about = introduction(
            tr(
                "Pick an observation, on the map or in a table, to see its test, the loops through it, the "
                "observations that could be blamed in its place, and how far an undetected error in it would move "
                "the points.\n\nPick a point to see the observations in which an undetected error would move it most."
            )
        )
        self.title = plain_label()
        self.title.setStyleSheet("QLabel {font: bold}")
        self.buttons = {
            action: button(label, partial(self._decide, action), tip)
            for action, (label, tip) in action_labels().items()
        }
        self.view, self.key = SectionView(), RelatedKey()
        self.view.share = 0.62
        self.view.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)  # yields to a message
        self.view.setMinimumHeight(100)
        self.scale = plain_label()
        head = row(self.title, *self.buttons.values(), growing=[self.title])
        column(self, head, self.about, self.view, self.key, self.scale, growing=(self.about, self.view), spacing=3)

    def _connect(self) -> None:
        session = self.session
        self.view.picked.connect(self._linked)
        self.view.zoom_wanted.connect(session.link.zoom)
        self.view.opened.connect(self._opened)
        session.link.selected.connect(self._selected)
        session.outcome_changed.connect(self._outcome_changed)
        session.succeeded.connect(self._succeeded)
        session.outdated.connect(self._show_state)
        session.network_changed.connect(self._forget)
        session.link.canvas.destinationCrsChanged.connect(self.refresh)
        session.closing.connect(self._forget)

    def _story(self, outcome: MappedResult, row: int) -> Section:
        result = outcome.result
        story = story_of(result, row)
        related = related_to(result, {"observations": [row]}, "observations")
        around = sorted({other for loop in story.loops for other in result.loop_observations[loop].tolist()})
        if around:
            related.append(Related(tr("Loops through it"), SKY_BLUE, around, [str(loop + 1) for loop in story.loops]))
        self.key.show_related(related)
        self.overlay.light_up(around, SKY_BLUE)
        factor = exaggeration_for(outcome.drawing, story.shifts, self.session.exaggeration)
        self.scale.setText(self.overlay.draw_shifts(outcome, story.shifts, factor))
        self.scale.setVisible(bool(self.scale.text()))
        return story.section

    def _threats(self, outcome: MappedResult, row: int) -> Section:
        section = threats_to(outcome.result, row)
        rows = [one for about in section.observations[:MOST_THREATS] for one in about]
        if rows:
            ids = outcome.result.observations.columns["id"][rows].tolist()
            self.key.show_related([Related(tr("Threaten it most"), PINK, rows, ids)])
            self.overlay.light_up(rows, PINK)
        return section

    def _show_state(self) -> None:
        """The arrows of a result that is out of date would look like those of the input as it is."""
        result, offered = self.session.result, []
        self.view.set_stale(result is None)
        if result is None:
            self.overlay.bands.clear_away()
            self.scale.hide()
        if self.deciding and self.session.outcome is not None and self.subject is not None:
            offered = actions_for(self.session.outcome.result, *self.subject)
        for action, widget in self.buttons.items():
            widget.setVisible(action in offered)
            widget.setEnabled(result is not None)

    def _set_subject(self, key: str, rows: list[int]) -> None:
        self.subject = (key, rows[0]) if len(rows) == 1 else None
        self.refresh()

    def _decide(self, action: str) -> None:
        if self.session.result is not None and self.subject is not None:
            self.session.input.decisions.decide(self.session.result, action, [self.subject[1]])

    def _selected(self, key: str, rows: list[int], source: Any) -> None:
        if source is not self and key in OTHER and (rows or (self.subject is not None and self.subject[0] == key)):
            self._set_subject(key, rows)

    def _linked(self, observations: list[int], points: list[int]) -> None:
        """A row or a link of the story is shown on the map beside the subject, which stays."""
        if self.subject is not None:
            key, row = self.subject
            chosen, other = {"observations": observations, "points": points}, OTHER[key]
            self.session.link.select(other, chosen[other], self)
            self.session.link.select(key, sorted({row, *chosen[key]}), self)

    def _opened(self, row: int) -> None:
        section = self.view.section
        if section is not None:
            key = "observations" if len(section.observations) else "points"
            self.tell(key, list(getattr(section, key)[row]))

    def _outcome_changed(self) -> None:
        if self.subject is not None and self._result is not None:
            key, number = self.subject
            self._named = key, getattr(self._result, key).columns["id"][number]
        self._result = None if self.session.outcome is None else self.session.outcome.result
        self._set_subject("", [])

    def _succeeded(self) -> None:
        if self._named is not None and self.session.in_place:
            key, name = self._named
            self._set_subject(key, rows_with(getattr(self._result, key), [name]))
        self._named = None

    def _forget(self) -> None:
        self._named = None
        self._set_subject("", [])
