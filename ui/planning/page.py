"""The dock's page for planning a network before it is measured."""

from __future__ import annotations

from dataclasses import replace
from html import escape
from typing import Any

from qgis.core import QgsProject, QgsRectangle, QgsVectorLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QButtonGroup, QLabel, QTabWidget, QToolButton, QWidget

from ...core.findings import Finding, State, Topic
from ...core.messages import Message
from ...core.report.section import Section
from ...plugin.jobs.design import left_out, plan_findings, plan_notice
from ...plugin.layers.plan_group import plan_theme_labels
from ...plugin.options.naming import for_qt
from ...plugin.project.saved import ProjectEntry, SavedPlan
from ...plugin.text import tr
from ..layouts import column, row
from ..results.report_menu import DocumentMenu
from ..runner import progress_controls
from ..section_view import SectionView
from ..session import Session
from ..tables import SheetTable
from ..widgets import Slot, bring_up, button, choice_box, select, show_tab, tool_button
from .advice import Advice
from .dialog import NewNetworkDialog
from .drawing import DrawBar
from .form import PlanForm
from .state import PlanState

# Background and text. They are not those of a verdict, which a plan must not be taken for.
LOOKS: dict[str, tuple[str, str]] = {
    State.PASSED: ("#0b62a4", "#ffffff"),
    State.FAILED: ("#fbd9c5", "#5c1c00"),
    "none": ("#dfe6ec", "#22303c"),
}


class PlanPage(QWidget):
    def __init__(self, session: Session, choose: Slot) -> None:
        """`choose` makes a new network the input: its points, its observations, and the entries of the options."""
        super().__init__()
        self.session, self.project, self.choose = session, QgsProject.instance(), choose
        self.form, self.bar = PlanForm(self.project), DrawBar(session, self.new_network)
        self.state = PlanState(self, session, self.form)
        self.link, self.advice = self.state.link, Advice(self.state, self.bar)
        self.entry, self._restoring = ProjectEntry(self.project, SavedPlan), False
        self._fresh = False  # the network is still to be brought into view
        self._build()
        self._connect()
        self._shown()
        self._refresh()

    @property
    def dialog(self) -> NewNetworkDialog | None:
        return self.findChild(NewNetworkDialog)

    def new_network(self) -> None:
        bring_up(self.dialog or NewNetworkDialog(self, self.project, self._created))

    def take_up(self, observations: QgsVectorLayer) -> None:
        """For a network that was just loaded as a plan. Its own lines would double those of the plan's map."""
        self._fresh = observations.featureCount() > 0
        node = self.project.layerTreeRoot().findLayer(observations.id())
        for other in node.parent().findLayers():
            other.setExpanded(False)
            if other.layer().isSpatial() and other.layer() is not self.session.input.points.layer:
                other.setItemVisibilityChecked(False)

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self.state.follow(True)

    def hideEvent(self, event: Any) -> None:
        super().hideEvent(event)
        if self.state.following and not event.spontaneous():  # a minimised window goes on as it was
            self.bar.stop()
            self.state.follow(False)

    def _build(self) -> None:
        self.error, self.findings = self.bar.error, SectionView()
        self.banner = QLabel(wordWrap=True, textFormat=Qt.TextFormat.RichText)
        self.tables = {"observations": SheetTable(), "points": SheetTable()}
        self.tabs = QTabWidget(elideMode=Qt.TextElideMode.ElideNone)
        self.tabs.addTab(self.findings, tr("Findings"))
        self.compliance = SectionView()
        self.tabs.addTab(self.compliance, tr("Tolerance"))
        self.tabs.addTab(self.advice.proposals_tab, tr("Add"))
        self.tabs.addTab(self.advice.spare_tab, tr("Spare"))
        self.tabs.addTab(self.tables["observations"], tr("Observations"))
        self.tabs.addTab(self.tables["points"], tr("Points"))
        self.tabs.addTab(self.form.search, tr("Advanced"))
        tip = tr("Find the observations to add, and those that can be spared. The candidates are set under Advanced.")
        self.propose_button = button(tr("Propose"), self._propose, tip)
        self.progress, self.cancel_button = progress_controls(self.state.searcher, self.propose_button)
        self.progress.setMaximumWidth(70)
        self.progress.setTextVisible(False)
        themes = {name: tr("Map: {}").format(label) for name, label in plan_theme_labels().items()}
        self.theme = choice_box(themes, toolTip=tr("Colour the map by this."), activated=self._theme_chosen)
        self.menu = DocumentMenu(
            self, self.session, lambda: self.state.design, picture=lambda: self.state.forecast.before
        )
        self.menu.add_outputs()
        self.report_button = button(tr("Plan report"), icon="mActionFilePrint")
        self.report_button.setMenu(self.menu)
        self.stages = self._stage_buttons()
        searching = (self.progress, self.cancel_button, self.propose_button)
        bar = row(self.theme, *searching, self.report_button, growing=[self.theme], spacing=2)
        head = row(self.banner, *self.stages.values(), growing=[self.banner], spacing=2)
        column(self, self.bar, self.error, head, self.form, bar, self.tabs, growing=[self.tabs], spacing=4, top=4)

    def _stage_buttons(self) -> dict[str, QToolButton]:
        group, tip = QButtonGroup(self), tr("Show the plan as it is, or with the proposals.")
        labels = {"before": tr("Before"), "after": tr("After")}
        buttons = {key: tool_button(label, self._stage_chosen, tip, checkable=True) for key, label in labels.items()}
        for one in buttons.values():
            group.addButton(one)
        return buttons

    def _connect(self) -> None:
        self.form.changed.connect(self._remember)
        self.menu.failed.connect(self.error.show_error)
        self.menu.succeeded.connect(self.error.hide)
        self.state.shown.connect(self._shown)
        self.state.changed.connect(self._refresh)
        self.link.theme_changed.connect(self._refresh)
        self.session.network_changed.connect(self._network_changed)
        self.session.plan_wanted.connect(self._mend_tolerance, Qt.ConnectionType.QueuedConnection)  # once it is shown
        self.findings.bind(self.link)
        self.compliance.bind(self.link)
        for key, table in self.tables.items():
            self.link.bind(key, table)

    def _created(self, points: QgsVectorLayer, observations: QgsVectorLayer, entries: dict[str, Any]) -> None:
        self.choose(points, observations, entries)
        if not points.crs().isValid() and self.link.canvas.extent().width() < 10:
            self.link.canvas.setExtent(QgsRectangle(1000, 1000, 2000, 2000))  # an empty map is two metres wide

    def _propose(self) -> None:
        self.state.propose()
        self.tabs.setCurrentWidget(self.advice.proposals_tab)

    def _mend_tolerance(self) -> None:
        """Unless the user has set criteria of their own, the client's tolerance is the only one."""
        if not self.form.has_criteria:
            self.form.controls["least_redundancy"].setText("0")
        self._propose()

    def _theme_chosen(self) -> None:
        self.state.group.set_theme(self.theme.currentData())

    def _stage_chosen(self) -> None:
        self.state.show_after(self.stages["after"].isChecked())

    def _network_changed(self) -> None:
        self._fresh = False
        self.error.hide()
        self._restoring = True
        self.form.restore(self.entry.read())
        self._restoring = False
        if self.entry.refusal is not None:
            self.error.show_error(tr("The saved settings were not loaded."), self.entry.refusal)
        self.state.start_over()

    def _remember(self) -> None:
        if not self._restoring:
            self.entry.replace(self.form.saved())

    def _shown(self) -> None:
        forecast, drawing = self.state.forecast, self.state.picture.drawing
        if self._fresh and (points := self.state.group.layer("points")) is not None:
            self._fresh = False
            self.session.link.zoom_to_layer(points)
        for key, table in self.tables.items():
            table.show_sheet(None if drawing is None else getattr(drawing.result, key))
        findings = [Finding(Topic.NOTE, Message.verbatim(line)) for line in forecast.details.splitlines()]
        if forecast.design is not None and drawing is not None:
            findings = plan_findings(replace(forecast.design, before=drawing.result), with_search=False)
        findings.sort(key=lambda one: not one.warning)
        self.findings.show_section(Section("", "", tuple(findings)))
        tables = () if drawing is None else drawing.result.sections  # a plan has none but that of the tolerance
        self.compliance.show_section(replace(tables[0], findings=()) if tables else None)
        show_tab(self.tabs, self.tabs.indexOf(self.compliance), bool(tables))
        found = self.state.advised
        added, spare = (0, 0) if found is None else (len(found.proposals.observations), len(found.spare.observations))
        for tab, title, count in (
            (self.advice.proposals_tab, tr("Add"), added),
            (self.advice.spare_tab, tr("Spare"), spare),
        ):
            self.tabs.setTabText(self.tabs.indexOf(tab), f"{title} {count}" if count else title)
        advising = self.tabs.currentWidget() in (self.advice.proposals_tab, self.advice.spare_tab)
        typing = self.form.search.isAncestorOf(self.focusWidget())
        if (forecast.details and not typing) or (found is None and advising):
            self.tabs.setCurrentWidget(self.findings)

    def _headline(self) -> tuple[str, str]:
        """The banner's look and text."""
        state, drawing = self.state, self.state.picture.drawing
        if state.searching:
            return "none", tr("Searching…")
        if not state.current:
            return "none", tr("Checking the plan…")
        if drawing is None or state.forecast.design is None:
            return "none", state.forecast.hint
        verdict = drawing.result.verdict
        text = tr("With proposals: {}").format(for_qt(verdict.headline)) if state.after else for_qt(verdict.headline)
        if left_out(state.forecast.design):
            return State.FAILED, tr("{} But part of it is left out.").format(text)
        return verdict.state, text

    def _refresh(self) -> None:
        state, (look, headline) = self.state, self._headline()
        background, colour = LOOKS[look]
        self.banner.setStyleSheet(f"QLabel {{background: {background}; color: {colour}; padding: 5px}}")
        notice = "" if headline == state.forecast.hint else f"<br><small>{escape(for_qt(plan_notice()))}</small>"
        self.banner.setText(f"<b>{escape(headline)}</b>{notice}")
        select(self.theme, state.group.theme)
        for tab in (self.advice.proposals_tab, self.advice.spare_tab):
            show_tab(self.tabs, self.tabs.indexOf(tab), state.searched or state.searching)
        self.report_button.setEnabled(state.design is not None)
        self.stages["after" if state.after else "before"].setChecked(True)
        for stage in self.stages.values():
            stage.setVisible(state.current and state.forecast.after is not None)
        self.propose_button.setEnabled(state.forecast.design is not None or state.searched)
        for table in self.tables.values():
            table.setEnabled(state.current)
        self.findings.set_stale(not state.current)
        self.compliance.set_stale(not state.current)
