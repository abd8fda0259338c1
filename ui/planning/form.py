"""The controls for a plan's criteria and for its candidates."""

from __future__ import annotations

from dataclasses import replace

from qgis.core import QgsProject
from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt.QtWidgets import QCheckBox, QFormLayout, QGridLayout, QLabel, QScrollArea, QWidget

from ...core.io.tables.columns import OBSERVATION_COLUMNS
from ...core.options.criteria import Criteria
from ...core.options.declared import declared
from ...core.options.option import Group, filled, in_groups
from ...plugin.compat import LayerFilter
from ...plugin.input.source import Source
from ...plugin.jobs.adjust import Job
from ...plugin.jobs.design import PlanJob
from ...plugin.options.controls import OF_PLAN
from ...plugin.options.naming import for_qt
from ...plugin.project.saved import SavedPlan
from ...plugin.text import tr
from ..input.layer_form import LayerForm
from ..layouts import column, scrolling
from ..option_form import Controls


class PlanForm(Controls):
    """It shows the criteria. Its `search` is placed by the page."""

    def __init__(self, project: QgsProject) -> None:
        super().__init__(OF_PLAN)
        candidates = declared("candidates")
        self.project = project
        self.candidates = LayerForm(
            self,
            tr("Fields of the candidates"),
            OBSERVATION_COLUMNS,
            LayerFilter.LineLayer,
            for_qt(candidates.unset or ""),
        )
        self.candidates.box.setToolTip(for_qt(candidates.help))
        column(self, self._criteria_group())
        self.search = self._search_page()
        self.candidates.changed.connect(self.changed)
        self.changed.connect(self._layer_chosen)

    def plan(self, job: Job, searching: bool) -> PlanJob:
        criteria, layer = filled(Criteria, self.values()), self.candidates.layer
        if not searching:
            return PlanJob(job, replace(criteria, most_proposals=0))
        return PlanJob(
            job, criteria, None if layer is None else Source.of_layer(layer), dict(self.candidates.overrides)
        )

    def saved(self) -> SavedPlan:
        layer = self.candidates.layer
        return SavedPlan(self.entries(), "" if layer is None else layer.id(), dict(self.candidates.overrides))

    def restore(self, saved: SavedPlan) -> None:
        self.candidates.hide_results()
        self.candidates.choose(self.project.mapLayer(saved.candidates), dict(saved.fields))
        self.set_entries(saved.criteria)

    def _layer_chosen(self) -> None:
        self.controls["sight_length"].setEnabled(self.candidates.layer is None)

    def _criteria_group(self) -> QWidget:
        group = QgsCollapsibleGroupBoxBasic(for_qt(Group.CRITERIA.heading))
        grid = QGridLayout(group)
        grid.setContentsMargins(6, 4, 6, 2)
        grid.setVerticalSpacing(2)
        for number, option in enumerate(in_groups(self.offered)[Group.CRITERIA]):
            control, (row, side) = self.controls[option.name], divmod(number, 2)
            if isinstance(control, QCheckBox):
                grid.addWidget(control, row, 2 * side, 1, 2)
            else:
                control.setMinimumWidth(45)
                grid.addWidget(QLabel(for_qt(option.caption)), row, 2 * side)
                grid.addWidget(control, row, 2 * side + 1)
        return group

    def _search_page(self) -> QScrollArea:
        page = QWidget()
        form = QFormLayout(page)
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        form.addRow(for_qt(declared("candidates").label), self.candidates.box)
        self.add_rows(form, Group.SEARCH)
        form.addRow(self.candidates.group)
        return scrolling(page)
