"""The sections of a result, however many, behind one tab."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from html import escape

from qgis.PyQt.QtWidgets import QWidget

from ...core.report.section import Section
from ...plugin.options.naming import for_qt
from ..layouts import column
from ..map_link import MapLink
from ..section_view import SectionChooser, SectionView


class ResultSections(QWidget):
    """Their findings are in the verdict above, and their notes in a tool tip, which leaves the room to the table."""

    def __init__(self, link: MapLink) -> None:
        super().__init__()
        self.chooser, self.view = SectionChooser(mark_warnings=True), SectionView()
        self._wanted = ""  # the choice outlasts a run, during which there is nothing to choose from
        column(self, self.chooser, self.view, growing=[self.view], spacing=2, top=2)
        self.view.bind(link)
        self.chooser.currentIndexChanged.connect(self._show_chosen)

    def offer(self, sections: Sequence[Section]) -> None:
        self.chooser.offer([section for section in sections if section.sheet or section.plots], self._wanted)
        self._show_chosen()

    def _show_chosen(self) -> None:
        section = self.chooser.chosen
        if section is None:
            self.view.show_section(None)
            return
        self._wanted = section.name
        self.view.show_section(replace(section, findings=()))
        self.chooser.setToolTip("".join(f"<p>{escape(for_qt(note))}</p>" for note in section.notes))
