"""The advanced part of the Trust page: the full assessment of the verdict."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QWidget

from ...core.errors import Cancelled, MisclosureError
from ...core.options.option import in_groups
from ...core.options.questions import Questions
from ...core.progress import Progress
from ...core.report.assessment.document import Assessment
from ...core.workflows.assess import assess
from ...plugin.options.controls import OF_ASSESSMENT, from_controls
from ...plugin.options.naming import for_qt
from ...plugin.text import tr
from ..layouts import column, row, scrolling
from ..option_form import Controls
from ..runner import Runner, progress_controls
from ..section_view import SectionChooser, SectionView
from ..session import Session
from ..verdict_view import Banner, ErrorView
from ..widgets import button, introduction, labelled_tool


class AssessmentForm(Controls):
    def __init__(self) -> None:
        super().__init__(OF_ASSESSMENT)
        self.stack(in_groups(self.offered))

    def questions(self) -> Questions:
        return from_controls(Questions, self.values())


class AssessmentView(QWidget):
    """An assessment goes with its result, and turns grey when that is out of date or the questions change."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.runner = Runner(self, tr("Assess the verdict"), self._show, self._failed)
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

    def adapt(self, cause: int) -> None:
        """The solution for a row of the likely causes. The other sections do not depend on it, and are kept."""
        section, earlier = self.view.section, self.assessment
        if section is not None and section.name == "hypotheses" and section.sheet and not self.runner.busy:
            self.form.controls["adapt"].setText(str(section.sheet.columns["name"][cause]))
            self._start(earlier, "adapted")

    def _build(self) -> None:
        self.assess_button = button(tr("Assess"), self.assess)
        self.progress, self.cancel_button = progress_controls(self.runner, self.assess_button)
        self.ask_button = labelled_tool("", checkable=True, toggled=self._refresh)
        self.sections, self.banner = SectionChooser(mark_warnings=True), Banner()
        tip = tr("Compute the coordinates as if this hypothesis were true. Your input and the result are not changed.")
        self.adapt_button = button(tr("Solution for the selected hypothesis"), self._adapt_selected, tip)
        self.about = introduction(
            tr(
                "Press Assess to examine the tests themselves. It answers these questions:\n\n"
                "Could something else explain the data, such as a control point that has moved?\n"
                "Do the sigmas fit the residuals, and does reweighting agree with snooping?\n"
                "How often would a blunder be blamed on the wrong observation?\n"
                "How likely is a point to be too far off after testing?\n"
                "Would another decision rule do better?"
            )
        )
        self.error, self.form, self.view = ErrorView(), AssessmentForm(), SectionView()
        self.form_area = scrolling(self.form)
        wide, body = (self.progress, self.sections), (self.error, self.form_area, self.about, self.view)
        bar = row(self.assess_button, self.cancel_button, *wide, None, self.ask_button, growing=wide)
        column(self, bar, self.banner, *body, self.adapt_button, growing=body, spacing=4)

    def _connect(self) -> None:
        session = self.session
        self.form.selected_ids = session.selected_ids
        self.view.bind(session.link)
        self.sections.currentIndexChanged.connect(self._section_chosen)
        self.form.changed.connect(self._refresh)
        self.runner.busy_changed.connect(self._refresh)
        self.view.opened.connect(self.adapt)
        self.view.table.picked.connect(self._show_adapt_button)
        session.link.selected.connect(self._show_adapt_button)
        session.outcome_changed.connect(self._outcome_changed)
        session.outdated.connect(self._outdated)
        session.network_changed.connect(partial(self.form.set_entries, {}))

    def _start(self, earlier: Assessment | None, wanted: str) -> None:
        result = self.session.result
        if result is None or self.runner.busy:
            return
        self.error.hide()
        with self.runner.preparing():
            questions = self.form.questions()
            self._remark, self._wanted = "", wanted or self.sections.currentData() or ""
            self.ask_button.setChecked(False)
            if earlier is None:
                self.runner.start(partial(assess, result, questions))
            else:
                self.runner.start(partial(_readapted, replace(earlier, questions=questions)))

    def _failed(self, error: MisclosureError) -> None:
        if isinstance(error, Cancelled):
            self._remark = for_qt(error)
        else:
            self.error.show_error(tr("The verdict was not assessed."), error)
        if named := self.form.reveal(error):
            self.ask_button.setChecked(True)
            self.form_area.ensureWidgetVisible(named[0])

    def _show(self, assessment: Assessment | None) -> None:
        self.shown = assessment
        self.sections.offer(() if assessment is None else assessment.sections, self._wanted)
        self._section_chosen()

    def _section_chosen(self) -> None:
        self.view.show_section(self.sections.chosen)
        self._refresh()

    def _adapt_selected(self) -> None:
        for cause in self.view.table.rows()[:1]:
            self.adapt(cause)

    def _outcome_changed(self) -> None:
        self.runner.abandon()
        self.error.hide()
        self._remark = self._wanted = ""
        self._show(None)

    def _outdated(self) -> None:
        self.runner.abandon()
        self._refresh()

    def _state(self) -> str:
        """Why there is no current assessment, where that needs saying."""
        if self.session.result is None:
            return self.session.reason
        if self.runner.busy:
            return tr("Assessing…")
        if self.shown is not None and self.assessment is None:
            return f"{self._remark} {tr('Out of date: the questions have changed. Assess again.')}".strip()
        if self._remark and self.shown is None:
            return self._remark
        return ""

    def _refresh(self) -> None:
        busy, asking, any_shown = self.runner.busy, self.ask_button.isChecked(), self.view.section is not None
        self.banner.say("none", self._state())
        self.banner.setVisible(bool(self.banner.text()))
        self.assess_button.setEnabled(self.session.result is not None)
        self.ask_button.setArrowType(Qt.ArrowType.DownArrow if asking else Qt.ArrowType.RightArrow)
        self.ask_button.setText(tr("Questions (changed)") if self.form.entries() else tr("Questions"))
        self.sections.setVisible(any_shown and not busy and not asking)
        self.form_area.setVisible(asking)
        self.about.setVisible(not any_shown and not asking)
        self.view.setVisible(any_shown and not asking)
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
