"""Shows a study, section by section, and keeps its selection and the map's the same."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from qgis.core import QgsRectangle, QgsVectorLayer
from qgis.gui import QgsMapCanvas
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QComboBox, QHBoxLayout, QVBoxLayout, QWidget

from ...core.report.assessment.section import Section
from ...core.report.deformation.series import Monitoring
from ...plugin.layers.study_map import StudyMap
from ...plugin.text import tr
from ..option_form import tamed
from ..section_view import SectionView


class StudyView(QWidget):
    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__()
        self.canvas = canvas
        self.drawn: StudyMap | None = None
        self.layer: QgsVectorLayer | None = None
        self.shown: list[Section] = []
        self._selecting = False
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
        self.view.picked.connect(self._picked)
        self.view.zoom_wanted.connect(self._zoom)
        self.view.opened.connect(self._opened)

    def show_study(self, drawn: StudyMap | None, layer: QgsVectorLayer | None) -> None:
        if self.layer is not None and not sip.isdeleted(self.layer):
            self.layer.selectionChanged.disconnect(self._selected_on_map)
        self.drawn, self.layer = drawn, layer
        if layer is not None:
            layer.selectionChanged.connect(self._selected_on_map)
        self.shown = (
            []
            if drawn is None
            else [Section("verdict", tr("Verdict"), drawn.study.verdict.findings), *drawn.study.sections]
        )
        self.sections.blockSignals(True)
        self.sections.clear()
        self.point.clear()
        for number, section in enumerate(self.shown, 1):
            self.sections.addItem(f"{number}/{len(self.shown)}  {section.title}", section.name)
        if drawn is not None and isinstance(drawn.study, Monitoring):
            for (point,) in drawn.study.sections[0].points:
                self.point.addItem(drawn.study.picture.network.points.id[point], point)
        self.sections.blockSignals(False)
        self._show_section()

    def show_section(self, name: str) -> None:
        self.sections.setCurrentIndex(max(self.sections.findData(name), 0))

    def bring_into_view(self) -> None:
        if self.drawn is not None and (layer := self._layer()) is not None:
            self._look_at(layer, layer.extent())

    def _layer(self) -> QgsVectorLayer | None:
        return None if self.layer is None or sip.isdeleted(self.layer) else self.layer

    def _show_section(self) -> None:
        section = self.shown[self.sections.currentIndex()] if self.shown else None
        timed = section is not None and section.name == "series"
        if timed and self.drawn is not None and isinstance(self.drawn.study, Monitoring):
            section = replace(self.drawn.study.point_section(self.point.currentData()), name="series")
        tab = (
            self.view.tabs.currentIndex()
            if timed and self.view.section and self.view.section.name == "series"
            else int(timed)
        )
        self.view.show_section(section)
        if timed:
            self.view.tabs.setCurrentIndex(min(tab, self.view.tabs.count() - 1))
        self.point.setVisible(timed)

    def _point_chosen(self) -> None:
        self._picked([], [self.point.currentData()])
        self._show_section()

    def _picked(self, observations: Sequence[int], points: Sequence[int]) -> None:
        if len(points) == 1 and self.point.findData(points[0]) >= 0:
            self.point.setCurrentIndex(self.point.findData(points[0]))
        if self.drawn is not None and (layer := self._layer()) is not None:
            self._selecting = True
            layer.selectByIds((np.flatnonzero(np.isin(self.drawn.study.picture.point, points)) + 1).tolist())
            self._selecting = False

    def _opened(self) -> None:
        if self.view.section is not None and self.view.section.name in ("points", "events") and self.point.count():
            self.show_section("series")

    def _selected_on_map(self) -> None:
        if self._selecting or self.drawn is None or (layer := self._layer()) is None:
            return
        points = np.unique(self.drawn.study.picture.point[np.array(layer.selectedFeatureIds(), dtype=int) - 1]).tolist()
        if len(points) == 1 and self.point.findData(points[0]) >= 0:
            self.point.setCurrentIndex(self.point.findData(points[0]))
            if self.sections.currentData() == "series":
                self._show_section()
            elif self.sections.currentData() == "verdict":
                self.show_section("series")
        self.view.follow("points", points)

    def _zoom(self) -> None:
        if (layer := self._layer()) is not None and any(one.hasGeometry() for one in layer.getSelectedFeatures()):
            self._look_at(layer, layer.boundingBoxOfSelected())

    def _look_at(self, layer: QgsVectorLayer, box: QgsRectangle) -> None:
        if self.drawn is not None:
            wider = box.buffered(0.8 * self.drawn.spacing / self.drawn.frame.metres)
            self.canvas.setExtent(self.canvas.mapSettings().layerExtentToOutputExtent(layer, wider))
            self.canvas.refresh()
