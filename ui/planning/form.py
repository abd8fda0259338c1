"""The controls for a plan's criteria and for its candidates. What they hold is kept in the project."""

from __future__ import annotations

import json

from qgis.core import QgsProject
from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt.QtWidgets import QCheckBox, QFormLayout, QFrame, QGridLayout, QLabel, QScrollArea, QVBoxLayout, QWidget

from ...core.io.tables.columns import OBSERVATION_COLUMNS
from ...plugin.compat import LayerFilter
from ...plugin.input.source import Source
from ...plugin.jobs.adjust import Job
from ...plugin.jobs.design import PlanJob
from ...plugin.options.criteria import CRITERIA, SEARCH, criteria_of, plan_options
from ...plugin.text import SCOPE, tr
from ..input.layer_form import LayerForm
from ..option_form import Controls

FORMAT = 1


class PlanForm(Controls):
    """It shows the criteria. Its `search` is placed by the page."""

    def __init__(self, project: QgsProject) -> None:
        super().__init__(plan_options())
        self.project, self._restoring = project, False
        self.candidates = LayerForm(
            self,
            tr("Fields of the candidates"),
            OBSERVATION_COLUMNS,
            LayerFilter.LineLayer,
            tr("all pairs within the sight length"),
        )
        self.candidates.box.setToolTip(tr("Where obstacles matter: a layer of the sights that are possible."))
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self._criteria_group())
        self.search = self._search_page()
        self.candidates.changed.connect(self.changed)
        self.changed.connect(self._remember)

    def plan(self, job: Job, searching: bool) -> PlanJob:
        criteria, layer = criteria_of(self.values()), self.candidates.layer
        if not searching:
            return PlanJob(job, criteria_of({**self.values(), "most_proposals": 0}))
        return PlanJob(
            job, criteria, None if layer is None else Source.of_layer(layer), dict(self.candidates.overrides)
        )

    def restore(self) -> None:
        """Show the project's criteria, or the defaults."""
        try:
            state = dict(json.loads(self.project.readEntry(SCOPE, "plan", "{}")[0]))
        except (ValueError, TypeError):
            state = {}
        self._restoring = True
        self.candidates.hide_results()
        self.candidates.choose(self.project.mapLayer(state.get("candidates", "")), state.get("fields"))
        self.set_entries(state.get("criteria", {}))
        self._restoring = False

    def _remember(self) -> None:
        layer = self.candidates.layer
        self.controls["sight_length"].setEnabled(layer is None)
        state = {
            "format": FORMAT,
            "criteria": self.entries(),
            "candidates": "" if layer is None else layer.id(),
            "fields": self.candidates.overrides,
        }
        worth_keeping = state["criteria"] or layer is not None or self.project.readEntry(SCOPE, "plan")[0]
        if worth_keeping and not self._restoring:
            self.project.writeEntry(SCOPE, "plan", json.dumps(state))

    def _criteria_group(self) -> QWidget:
        group = QgsCollapsibleGroupBoxBasic(tr("Criteria"))
        grid = QGridLayout(group)
        grid.setContentsMargins(6, 4, 6, 2)
        grid.setVerticalSpacing(2)
        for number, option in enumerate(option for option in self.offered if option.group == CRITERIA):
            control, (row, side) = self.controls[option.name], divmod(number, 2)
            if isinstance(control, QCheckBox):
                grid.addWidget(control, row, 2 * side, 1, 2)
            else:
                control.setMinimumWidth(45)
                grid.addWidget(QLabel(option.label), row, 2 * side)
                grid.addWidget(control, row, 2 * side + 1)
        return group

    def _search_page(self) -> QScrollArea:
        page = QWidget()
        form = QFormLayout(page)
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        form.addRow(tr("Candidates"), self.candidates.box)
        self.add_rows(form, SEARCH)
        form.addRow(self.candidates.group)
        area = QScrollArea(widgetResizable=True, frameShape=QFrame.Shape.NoFrame)
        area.setWidget(page)
        return area
