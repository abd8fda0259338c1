"""Shows any `Section`: its findings, its table and its plots."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.PyQt.QtCore import QModelIndex, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QDialog, QTabWidget, QWidget

from ..core.report.section import Section
from ..plugin.options.naming import for_qt
from ..plugin.text import tr
from .layouts import column
from .map_link import MapLink
from .plots.view import PlotView, plots_missing
from .tables import SheetTable
from .verdict_view import FindingsView
from .widgets import select, tamed, text_height

MOST_FOR_FINDINGS = 0.34  # of the height, where there is more to show


class SectionView(QWidget):
    picked = pyqtSignal(list, list)  # rows of the network's observations, and of its points
    zoom_wanted = pyqtSignal()
    opened = pyqtSignal(int)  # a row of the section's sheet, by a double click

    def __init__(self) -> None:
        super().__init__()
        self.section: Section | None = None
        self.stale = self._picking = False
        self.share = MOST_FOR_FINDINGS
        self.findings = FindingsView()
        self.table = SheetTable()
        self.tabs = QTabWidget(tabBarAutoHide=True, elideMode=Qt.TextElideMode.ElideRight, usesScrollButtons=False)
        self.plots: list[PlotView] = []
        self.tabs.addTab(self.table, tr("Table"))
        column(self, self.findings, self.tabs, growing=(self.findings, self.tabs), spacing=4)
        self.findings.picked.connect(self._link_clicked)
        self.table.picked.connect(self._rows_picked)
        self.table.doubleClicked.connect(self._double_clicked)
        self.tabs.currentChanged.connect(self._fit_findings)
        self.show_section(None)

    def bind(self, link: MapLink) -> None:
        """What is picked here is selected on that map, and the table follows the selection."""
        self.picked.connect(link.pick)
        self.zoom_wanted.connect(link.zoom)
        link.selected.connect(self.follow)

    def show_section(self, section: Section | None) -> None:
        self.section = section
        close_plot_windows(self)
        while self.tabs.count() > 1:
            page = self.tabs.widget(1)
            self.tabs.removeTab(1)
            page.deleteLater()
        self.plots = []
        self.table.sorting = "", True  # a section's own order is a ranking
        self.table.show_sheet(None if section is None else section.sheet)
        if section is not None and section.plots:
            self._add_plots(section)
        self.tabs.setVisible(self._has_details)
        self.findings.setVisible(section is None or bool(section.findings) or not self._has_details)
        self.tabs.setCurrentIndex(0 if section is None or section.sheet or not section.plots else 1)
        self._show_findings()

    def set_stale(self, stale: bool) -> None:
        if stale != self.stale:
            self.stale = stale
            close_plot_windows(self)
            self._show_findings()

    def follow(self, key: str, rows: Sequence[int], source: Any = None) -> None:
        """Select the table's rows that are about nothing but what was selected elsewhere."""
        if self.section is None or self._picking:
            return
        links = {"observations": self.section.observations, "points": self.section.points}.get(key, ())
        if any(len(about) for about in links):
            chosen = set(rows)
            self.table.select([row for row, about in enumerate(links) if len(about) and chosen.issuperset(about)])

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        self._fit_findings()

    @property
    def _has_details(self) -> bool:
        return self.section is not None and bool(self.section.sheet or self.section.plots)

    def _add_plots(self, section: Section) -> None:
        if (advice := plots_missing()) is not None:
            self.tabs.addTab(advice, tr("Plots"))
            return
        for plot in section.plots:
            self.plots.append(PlotView(plot))
            self.tabs.addTab(self.plots[-1], for_qt(plot.title).replace("&", "&&"))

    def _show_findings(self) -> None:
        self.findings.show_findings(() if self.section is None else self.section.findings, self.stale)
        self.tabs.setEnabled(not self.stale)
        self._fit_findings()

    def _fit_findings(self) -> None:
        """As high as their text, within a share of the view; a plot needs more of it than a table."""
        if not self._has_details:
            self.findings.setMaximumHeight(2**24 - 1)
            return
        share = self.share if self.tabs.currentIndex() == 0 else self.share / 2
        needed = text_height(self.findings, max(self.width() - 8, 100)) + 8
        self.findings.setMaximumHeight(max(min(needed, int(share * self.height())), 40))

    def _rows_picked(self, rows: list[int]) -> None:
        if self.section is not None and (len(self.section.observations) or len(self.section.points)):
            self._picking = True
            self.picked.emit(_about(self.section.observations, rows), _about(self.section.points, rows))
            self._picking = False

    def _double_clicked(self, index: QModelIndex) -> None:
        if self.section is not None:
            row = int(self.table.model().order[index.row()])
            if _about(self.section.observations, [row]) or _about(self.section.points, [row]):
                self.zoom_wanted.emit()
            self.opened.emit(row)

    def _link_clicked(self, observations: list[int]) -> None:
        self.picked.emit(observations, [])
        self.zoom_wanted.emit()


class SectionChooser(QComboBox):
    """Lists the sections of a document by number."""

    def __init__(self, mark_warnings: bool = False) -> None:
        super().__init__(maxVisibleItems=16)
        tamed(self)
        self.mark_warnings = mark_warnings
        self.sections: Sequence[Section] = ()

    @property
    def chosen(self) -> Section | None:
        return self.sections[self.currentIndex()] if self.sections else None

    def offer(self, sections: Sequence[Section], wanted: str = "") -> None:
        """Without a signal."""
        self.sections = sections
        self.blockSignals(True)
        self.clear()
        for number, section in enumerate(sections, 1):
            warns = self.mark_warnings and any(finding.warning for finding in section.findings)
            title = f"{number}/{len(sections)}  {for_qt(section.title)}"
            self.addItem(f"{title} (!)" if warns else title, str(section.name))
        self.choose(wanted)
        self.blockSignals(False)

    def choose(self, name: str) -> None:
        """Or else the first."""
        select(self, name)


def close_plot_windows(view: QWidget) -> None:
    """Those of enlarged plots, which would not say that they are out of date."""
    for window in view.findChildren(QDialog):
        window.close()


def _about(links: Sequence[Sequence[int]], rows: Sequence[int]) -> list[int]:
    return sorted({int(one) for row in rows if row < len(links) for one in links[row]})
