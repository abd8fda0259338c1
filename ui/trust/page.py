"""The dock's page that says how far the verdict can be trusted."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QLabel,
    QPushButton,
    QToolButton,
    QWidget,
)

from ...core.errors import Cancelled, MisclosureError
from ...core.progress import Progress
from ...core.report.assessment.document import Assessment
from ...core.workflows.assess import assess
from ...plugin.options.naming import for_qt, options_named
from ...plugin.text import tr
from .. import layouts
from ..runner import Runner, progress_controls
from ..section_view import SectionChooser, SectionView
from ..session import Session
from ..verdict_view import Banner, ErrorView
from .question_form import QuestionForm


class TrustPage(QWidget):
    """An assessment goes with its result, and turns grey when that is out of date or the questions change."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.runner = Runner(self, tr("Assess the verdict"))
        self.shown: Assessment | None = None
        self._remark = self._wanted = ""
        self._build()
        self._connect()
        self._refresh()

    @property
    def assessment(self) -> Assessment | None:
        """Only while it is of the current result, and answers the questions in the form."""
        if self.shown is None or self.shown.result is not self.session.result:
            return None
        try:
            return self.shown if self.shown.questions == self.form.questions() else None
        except MisclosureError:
            return None

    def assess(self) -> None:
        self._start(None, "")

    def adapt(self, row: int) -> None:
        """The solution for a row of the likely causes. The other sections do not depend on it, and are kept."""
        section, earlier = self.view.section, self.assessment
        if section is not None and section.name == "hypotheses" and section.sheet and not self.runner.busy:
            self.form.controls["adapt"].setText(str(section.sheet.columns["name"][row]))
            self._start(earlier, "adapted")

    def _build(self) -> None:
        self.assess_button = QPushButton(tr("Assess"))
        self.progress, self.cancel_button = progress_controls(self.runner)
        self.ask_button = QToolButton(checkable=True, toolButtonStyle=Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.sections = SectionChooser(mark_warnings=True)
        self.adapt_button = QPushButton(tr("Solution for the selected hypothesis"))
        self.adapt_button.setToolTip(tr("The coordinates if it is true. Your input and the result are not changed."))
        self.banner = Banner()
        self.about = QLabel(wordWrap=True, alignment=Qt.AlignmentFlag.AlignTop, margin=6)
        self.about.setText(
            tr(
                "Assess asks how far the verdict can be trusted.\n\n"
                "Does something else explain the data, such as a moved control point?\n"
                "Do the sigmas fit?\n"
                "How often is a blunder blamed on its neighbour?\n"
                "How far off can a point still be after testing?\n"
                "What would other decision rules do?"
            )
        )
        self.error, self.form, self.view = ErrorView(), QuestionForm(), SectionView()
        self.form_area = layouts.scrolling(self.form)
        wide, body = (self.progress, self.sections), (self.error, self.form_area, self.about, self.view)
        bar = layouts.row(self.assess_button, self.cancel_button, *wide, None, self.ask_button, growing=wide)
        layouts.column(self, bar, self.banner, *body, self.adapt_button, growing=body, spacing=4, top=4)

    def _connect(self) -> None:
        session = self.session
        self.form.selected_ids = session.selected_ids
        self.view.bind(session.link)
        self.assess_button.clicked.connect(self.assess)
        self.ask_button.toggled.connect(self._refresh)
        self.adapt_button.clicked.connect(self._adapt_selected)
        self.sections.currentIndexChanged.connect(self._section_chosen)
        self.form.changed.connect(self._refresh)
        self.runner.succeeded.connect(self._show)
        self.runner.failed.connect(self._failed)
        self.view.opened.connect(self.adapt)
        self.view.table.picked.connect(self._show_adapt_button)
        session.link.selected.connect(self._show_adapt_button)
        session.outcome_changed.connect(self._outcome_changed)
        session.outdated.connect(self._outdated)
        session.network_changed.connect(self._network_changed)
        session.closing.connect(self._close)

    def _start(self, earlier: Assessment | None, wanted: str) -> None:
        result = self.session.result
        if result is None or self.runner.busy:
            return
        self.error.hide()
        try:
            questions = self.form.questions()
        except MisclosureError as error:
            self._failed(error)
            return
        self._remark, self._wanted = "", wanted or self.sections.currentData() or ""
        if earlier is None:
            self.runner.start(partial(assess, result, questions))
        else:
            self.runner.start(partial(_readapted, replace(earlier, questions=questions)))
        self.ask_button.setChecked(False)
        self._refresh()

    def _failed(self, error: MisclosureError) -> None:
        if isinstance(error, Cancelled):
            self._remark = for_qt(error)
        else:
            self.error.show_error(tr("The verdict was not assessed."), error)
        named = [option.name for option in self.form.offered if option.key in options_named(error)]
        if named:
            self.form.reveal(error)
            self.ask_button.setChecked(True)
            self.form_area.ensureWidgetVisible(self.form.controls[named[0]])
        self._refresh()

    def _show(self, assessment: Assessment | None) -> None:
        self.shown = assessment
        self.sections.offer(() if assessment is None else assessment.sections, self._wanted)
        self._section_chosen()

    def _section_chosen(self) -> None:
        self.view.show_section(self.sections.chosen)
        self._refresh()

    def _adapt_selected(self) -> None:
        for row in self.view.table.rows()[:1]:
            self.adapt(row)

    def _outcome_changed(self) -> None:
        self.runner.abandon()
        self.error.hide()
        self._remark = self._wanted = ""
        self._show(None)

    def _outdated(self) -> None:
        self.runner.abandon()
        self._refresh()

    def _network_changed(self) -> None:
        self.form.set_entries({})

    def _close(self) -> None:
        self.runner.abandon(wait=True)

    def _state(self) -> tuple[str, str]:
        """The banner's look and words."""
        result = self.session.result
        if result is None:
            return "none", self.session.reason
        if self.runner.busy:
            return "none", tr("Assessing…")
        if self.shown is not None and self.assessment is None:
            return "none", f"{self._remark} {tr('Out of date: the questions have changed. Assess again.')}".strip()
        if self._remark and self.shown is None:
            return "none", self._remark
        return result.verdict.state, result.verdict.headline

    def _refresh(self) -> None:
        busy, asking, any_shown = self.runner.busy, self.ask_button.isChecked(), self.view.section is not None
        self.banner.say(*self._state())
        self.assess_button.setEnabled(self.session.result is not None)
        self.ask_button.setArrowType(Qt.ArrowType.DownArrow if asking else Qt.ArrowType.RightArrow)
        self.ask_button.setText(tr("Questions (changed)") if self.form.entries() else tr("Questions"))
        for widget, visible in (
            (self.assess_button, not busy),
            (self.cancel_button, busy),
            (self.progress, busy),
            (self.sections, any_shown and not busy and not asking),
            (self.form_area, asking),
            (self.about, not any_shown and not asking),
            (self.view, any_shown and not asking),
        ):
            widget.setVisible(visible)
        self.view.set_stale(self.assessment is None)
        self._show_adapt_button()

    def _show_adapt_button(self) -> None:
        section = self.view.section
        self.adapt_button.setVisible(section is not None and section.name == "hypotheses" and not self.view.isHidden())
        self.adapt_button.setEnabled(not self.view.stale and not self.runner.busy and len(self.view.table.rows()) == 1)


def _readapted(assessment: Assessment, progress: Progress) -> Assessment:
    """With the adapted solution that its questions now ask for, after the likely causes."""
    only = replace(assessment.questions, topics=(), v_tests=(), remeasured=(), story=None, threats=None)
    adapted = assess(assessment.result, only, progress).sections
    sections = [section for section in assessment.sections if section.name != "adapted"]
    after = [section.name for section in sections].index("hypotheses") + 1
    return replace(assessment, sections=(*sections[:after], *adapted, *sections[after:]))
