"""Why a run was refused, or a file was not written: a card for each problem, above the dock's pages."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from qgis.PyQt.QtWidgets import QApplication, QFrame

from ...core.errors import InputError, MisclosureError, Problem
from ...core.messages import Message
from ...core.report.at_a_glance import Card, Tone
from ...plugin.options.naming import for_qt
from ...plugin.text import tr
from ..layouts import column, row
from ..session import Session
from ..verdict_view import LOOKS
from ..widgets import link_button, plain_label
from .cards import CardList

MOST_PROBLEMS = 50  # a faulty column may give one for each of a million rows


class ProblemView(QFrame):
    def __init__(self, session: Session) -> None:
        super().__init__(objectName="problems")
        self.session, self._whole = session, ""
        self._problems: dict[Card, Problem] = {}
        self.setStyleSheet(f"#problems {{border: 2px solid {LOOKS[Tone.BAD][0]}}}")
        self.title = plain_label()
        self.title.setStyleSheet("QLabel {font: bold}")
        self.cards = CardList(self._problems.__contains__, session.can_cure, with_cures=True)
        copy = link_button(lambda: QApplication.clipboard().setText(self._whole), text=tr("Copy"))
        close = link_button(self.hide, text=tr("Close"))
        column(self, row(self.title, copy, close, growing=[self.title]), self.cards, spacing=2)
        self.layout().setContentsMargins(4, 2, 4, 4)
        self.cards.shown.connect(lambda card: session.reveal(self._problems[card]))
        self.cards.cured.connect(lambda action, card: session.cure(action, self._problems[card]))
        self.hide()

    @contextmanager
    def catching(self, title: str) -> Iterator[None]:
        try:
            yield
        except MisclosureError as error:
            self.show_error(title, error)

    def show_error(self, title: str, error: MisclosureError | str, of_job: bool = False) -> None:
        """Only the problems of the job have buttons, as those lead to the Job page."""
        self._whole = f"{title}\n{for_qt(error)}"
        self._problems.clear()
        if of_job and isinstance(error, MisclosureError) and self.session.input.shows(error):
            cards = []  # the Job page has its own, with the fields to answer them
            self.session.job_wanted.emit()
        elif isinstance(error, InputError):
            cards = [self._card(problem, of_job) for problem in error.problems[:MOST_PROBLEMS]]
            if (more := len(error.problems) - MOST_PROBLEMS) > 0:
                cards.append(Card(Message("common.more_problems", count=more), Tone.BAD))
        else:
            cards = [Card(for_qt(error), Tone.BAD)]
        self.title.setText(title)
        self.cards.show_cards(cards)
        self.show()

    def toPlainText(self) -> str:
        return self._whole

    def _card(self, problem: Problem, of_job: bool) -> Card:
        if not of_job:
            return Card(problem.message, Tone.BAD)
        card = Card(self.session.input.in_short(problem.message), Tone.BAD, cures=problem.actions)
        self._problems[card] = problem
        return card
