"""The loops, the sections and the snooping steps of a result, however many, behind one tab."""

from __future__ import annotations

from dataclasses import replace
from html import escape

from qgis.PyQt.QtWidgets import QStackedWidget, QWidget

from ...core.report.result import Result
from ...core.report.section import Section
from ...plugin.options.naming import for_qt
from ...plugin.text import tr
from ..layouts import column
from ..map_link import MapLink
from ..section_view import SectionChooser, SectionView
from ..tables import SheetTable


class ResultSections(QWidget):
    """Their findings are with the verdict's, and their notes in a tool tip, which leaves the room to the table."""

    def __init__(self, link: MapLink, loops: SheetTable, snooping: SheetTable) -> None:
        """The page fills those two tables, and ties them to the map."""
        super().__init__()
        self.chooser, self.view, self.pages = SectionChooser(mark_warnings=True), SectionView(), QStackedWidget()
        self._tables = {"loops": loops, "snooping": snooping}
        self._wanted = ""  # the user's choice outlasts a run, during which there is nothing to choose from
        for page in (self.view, loops, snooping):
            self.pages.addWidget(page)
        column(self, self.chooser, self.pages, growing=[self.pages], spacing=2, top=2)
        self.view.bind(link)
        self.chooser.currentIndexChanged.connect(self._user_chose)

    def show_result(self, result: Result | None) -> None:
        """Until the user chooses, the first that has a warning is shown."""
        sections = []
        if result is not None:
            loops = Section("loops", tr("Levelling loops"), (), result.loops)
            snooping = Section("snooping", tr("Snooping"), (), result.snooping)
            sections = [one for one in (loops, *result.sections, snooping) if one.sheet or one.plots]
        warning = (one.name for one in sections if any(finding.warning for finding in one.findings))
        self.chooser.offer(sections, self._wanted or next(warning, ""))
        self._show_chosen()

    def _user_chose(self) -> None:
        self._wanted = self.chooser.currentData()
        self._show_chosen()

    def _show_chosen(self) -> None:
        section, table = self.chooser.chosen, self._tables.get(self.chooser.currentData())
        self.view.show_section(replace(section, findings=()) if section is not None and table is None else None)
        self.pages.setCurrentWidget(self.view if table is None else table)
        notes = () if section is None else section.notes
        self.chooser.setToolTip("".join(f"<p>{escape(for_qt(note))}</p>" for note in notes))
