"""The controls for a plan's criteria and for its candidates."""

from __future__ import annotations

from dataclasses import replace

from qgis.core import QgsProject
from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt.QtWidgets import QCheckBox, QGridLayout, QLabel, QWidget

from ...core.io.tables.columns import OBSERVATION_COLUMNS
from ...core.options.criteria import Criteria
from ...core.options.declared import declared
from ...core.options.option import Group, filled, in_groups
from ...plugin.compat import LayerFilter
from ...plugin.jobs.adjust import JobRun
from ...plugin.jobs.design import PlanJob
from ...plugin.options.controls import OF_PLAN
from ...plugin.options.naming import for_qt
from ...plugin.project.saved import SavedPlan
from ...plugin.text import tr
from ..input.layer_form import LayerBox, LayerForm
from ..layouts import column, form_layout, scrolling
from ..option_form import Controls


class PlanForm(Controls):
    """It shows the criteria. Its `search` is placed by the page."""

    def __init__(self, project: QgsProject) -> None:
        super().__init__(OF_PLAN)
        candidates = declared("candidates")
        self.project = project
        box = LayerBox(LayerFilter.LineLayer, for_qt(candidates.unset or ""), for_qt(candidates.help))
        self.candidates = LayerForm(self, tr("Fields of the candidates"), OBSERVATION_COLUMNS, box)
        column(self, self._criteria_group())
        search = QWidget()
        form = form_layout(search, (for_qt(candidates.label), box))
        self.add_rows(form, Group.SEARCH)
        form.addRow(self.candidates.group)
        self.search = scrolling(search)
        self.candidates.changed.connect(self.changed)
        self.changed.connect(self._layer_chosen)

    def plan(self, job: JobRun, searching: bool) -> PlanJob:
        criteria = filled(Criteria, self.values())
        if not searching:
            return PlanJob(job, replace(criteria, most_proposals=0))
        return PlanJob(job, criteria, self.candidates.box.source(), dict(self.candidates.overrides))

    @property
    def has_criteria(self) -> bool:
        """Whether any differs from its default."""
        return any(option.name in self.entries() for option in in_groups(self.offered)[Group.CRITERIA])

    def saved(self) -> SavedPlan:
        return SavedPlan(self.entries(), self.candidates.box.layer_id, dict(self.candidates.overrides))

    def restore(self, saved: SavedPlan) -> None:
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
