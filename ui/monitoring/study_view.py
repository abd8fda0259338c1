"""Shows a study, section by section."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from qgis.PyQt.QtWidgets import QComboBox, QHBoxLayout, QVBoxLayout, QWidget

from ...core.report.deformation.series import Monitoring
from ...core.report.section import Section
from ...plugin.layers.study_map import StudyMap
from ...plugin.options.naming import for_qt
from ...plugin.text import tr
from ..map_link import MapLink
from ..option_form import tamed
from ..section_view import SectionView


class StudyView(QWidget):
    def __init__(self, link: MapLink) -> None:
        super().__init__()
        self.link = link
        self.drawn: StudyMap | None = None
        self.shown: list[Section] = []
        self.sections, self.point, self.view = tamed(QComboBox()), tamed(QComboBox(maxVisibleItems=20)), SectionView()
        self.point.setToolTip(tr("Or select a point on the map."))
        bar, layout = QHBoxLayout(), QVBoxLayout(self)
        bar.addWidget(self.sections, 2)
        bar.addWidget(self.point, 1)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(4)
        layout.addLayout(bar)
        layout.addWidget(self.view, 1)
        self.sections.currentIndexChanged.connect(self._show_section)
        self.point.activated.connect(self._point_chosen)
        self.view.opened.connect(self._opened)
        link.selected.connect(self._selected)  # it may bring up another section, whose table then follows
        self.view.bind(link)

    def show_study(self, drawn: StudyMap | None) -> None:
        self.drawn, self.shown = drawn, []
        if drawn is None:
            self.link.release()
        else:
            self.link.attach(drawn.spacing / drawn.map_crs.metres, {"points": drawn.study.picture.point})
            self.shown = [Section("verdict", tr("Verdict"), drawn.study.verdict.findings), *drawn.study.sections]
        self.sections.blockSignals(True)
        self.sections.clear()
        self.point.clear()
        for number, section in enumerate(self.shown, 1):
            self.sections.addItem(f"{number}/{len(self.shown)}  {for_qt(section.title)}", section.name)
        if drawn is not None and isinstance(drawn.study, Monitoring):
            for (point,) in drawn.study.sections[0].points:
                self.point.addItem(drawn.study.picture.network.points.id[point], point)
        self.sections.blockSignals(False)
        self._show_section()

    def show_section(self, name: str) -> None:
        self.sections.setCurrentIndex(max(self.sections.findData(name), 0))

    def _show_section(self) -> None:
        section = self.shown[self.sections.currentIndex()] if self.shown else None
        timed = section is not None and section.name == "series"
        if timed and self.drawn is not None and isinstance(self.drawn.study, Monitoring):
            section = replace(self.drawn.study.point_section(self.point.currentData()), name="series")
        timed_before = self.view.section is not None and self.view.section.name == "series"
        tab = self.view.tabs.currentIndex() if timed_before else 1  # the first plot
        self.view.show_section(section)
        if timed:
            self.view.tabs.setCurrentIndex(min(tab, self.view.tabs.count() - 1))
        self.point.setVisible(timed)

    def _point_chosen(self) -> None:
        self.link.select("points", [self.point.currentData()])
        self._show_section()

    def _opened(self) -> None:
        if self.view.section is not None and self.view.section.name in ("points", "events") and self.point.count():
            self.show_section("series")

    def _selected(self, key: str, rows: list[int], source: Any) -> None:
        """One point that is selected on the map brings up its series."""
        if key != "points" or len(rows) != 1 or self.point.findData(rows[0]) < 0:
            return
        self.point.setCurrentIndex(self.point.findData(rows[0]))
        if source is self.link and self.sections.currentData() == "series":
            self._show_section()
        elif source is self.link and self.sections.currentData() == "verdict":
            self.show_section("series")
