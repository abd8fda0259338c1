"""Shows a study, section by section."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from qgis.PyQt.QtWidgets import QWidget

from ...core.messages import Message
from ...core.report.deformation.comparison import Comparison
from ...core.report.deformation.series import Monitoring
from ...core.report.section import Section
from ...plugin.layers.study_map import StudyMap
from ...plugin.text import tr
from ..layouts import column, row
from ..map_link import MapLink
from ..section_view import SectionChooser, SectionView
from ..widgets import choice_box


class StudyView(QWidget):
    def __init__(self, link: MapLink) -> None:
        super().__init__()
        self.link = link
        self.drawn: StudyMap | None = None
        self.sections, self.view = SectionChooser(), SectionView()
        tip = tr("Choose a point here, or select it on the map.")
        self.point = choice_box({}, maxVisibleItems=20, toolTip=tip, activated=self._point_chosen)
        bar = row(self.sections, self.point, growing=[self.point])
        bar.setStretch(0, 2)
        column(self, bar, self.view, growing=[self.view], spacing=4)
        self.sections.currentIndexChanged.connect(self._show_section)
        self.view.opened.connect(self._opened)
        link.selected.connect(self._selected)  # it may bring up another section, whose table then follows
        self.view.bind(link)

    def show_study(self, drawn: StudyMap | None) -> None:
        self.drawn = drawn
        self.point.clear()
        if drawn is None:
            self.link.release()
            self.sections.offer(())
        else:
            study = drawn.study
            self.link.attach(drawn.spacing / drawn.map_crs.metres, {"points": study.picture.point})
            findings = Section("verdict", Message("monitor_page.findings"), study.verdict.findings)
            self.sections.offer([*study.sections, findings])
            if isinstance(study, Monitoring):
                for (point,) in study.sections[0].points:
                    self.point.addItem(study.picture.network.points.id[point], point)
        self._show_section()

    def _show_section(self) -> None:
        section = self.sections.chosen
        timed = section is not None and section.name == "series"
        if timed and self.drawn is not None and isinstance(self.drawn.study, Monitoring):
            section = replace(self.drawn.study.point_section(self.point.currentData()), name="series")
        timed_before = self.view.section is not None and self.view.section.name == "series"
        tab = self.view.tabs.currentIndex() if timed_before else 1  # the first plot
        self.view.show_section(section)
        if (
            self.drawn is not None
            and isinstance(self.drawn.study, Comparison)
            and self.sections.currentData() == "points"
        ):
            self.view.table.sort_by("displacement", True)  # the sheet has them in the order of the input
        if timed:
            self.view.tabs.setCurrentIndex(min(tab, self.view.tabs.count() - 1))
        self.point.setVisible(timed)

    def _point_chosen(self) -> None:
        self.link.select("points", [self.point.currentData()])
        self._show_section()

    def _opened(self) -> None:
        if self.view.section is not None and self.view.section.name in ("points", "events") and self.point.count():
            self.sections.choose("series")

    def _selected(self, key: str, rows: list[int], source: Any) -> None:
        """One point that is selected on the map brings up its series."""
        if key != "points" or len(rows) != 1 or self.point.findData(rows[0]) < 0:
            return
        self.point.setCurrentIndex(self.point.findData(rows[0]))
        if source is self.link and self.sections.currentData() == "series":
            self._show_section()
        elif source is self.link and self.sections.currentData() in ("points", "verdict"):
            self.sections.choose("series")
