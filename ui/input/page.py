"""The dock's page for layers, fields and options. What it holds, and the decisions, are kept in the project."""

from __future__ import annotations

from qgis.core import QgsProject
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QFrame, QScrollArea, QWidget

from ...core.errors import MisclosureError, refusal
from ...core.io.tables.columns import ALL_OBSERVATION_COLUMNS, POINT_COLUMNS
from ...core.messages import Message
from ...plugin.compat import LayerFilter
from ...plugin.jobs.adjust import JobRun
from ...plugin.options.choices import Choices
from ...plugin.options.naming import options_named
from ...plugin.project.saved import ProjectEntry, SavedInput
from ...plugin.text import tr
from ..decision_log import DecisionLog
from ..layouts import column, form_layout
from ..option_form import OptionForm
from .layer_form import LayerBox, LayerForm


class InputPage(QScrollArea):
    changed = pyqtSignal()

    def __init__(self, project: QgsProject) -> None:
        super().__init__(widgetResizable=True, frameShape=QFrame.Shape.NoFrame)
        self.project = project
        points = LayerBox(LayerFilter.PointLayer, tr("none (levelling only)"))
        observations = LayerBox(LayerFilter.LineLayer, tr("choose a layer"))
        self.points = LayerForm(self, tr("Fields of the points"), POINT_COLUMNS, points)
        self.observations = LayerForm(self, tr("Fields of the observations"), ALL_OBSERVATION_COLUMNS, observations)
        self.forms = {"points": self.points, "observations": self.observations}
        self.options, self.decisions = OptionForm(), DecisionLog(self)
        self.entry = ProjectEntry(project, SavedInput)
        layers, page = form_layout(None), QWidget()
        for label, form in ((tr("Points"), self.points), (tr("Observations"), self.observations)):
            layers.addRow(label, form.box)
            layers.addRow("", form.summary)
        column(page, layers, self.points.group, self.observations.group, self.options, None, top=None)
        self.setWidget(page)
        for part in (self.points, self.observations, self.options):
            part.changed.connect(self._changed)

    def check(self) -> None:
        """Announce now the changes that QGIS has no signal for."""
        for form in self.forms.values():
            form.check()

    def choices(self) -> Choices:
        return Choices(self.options.values(), dict(self.points.overrides), dict(self.observations.overrides))

    def job(self) -> JobRun:
        self.check()
        points, observations = self.points.box.source(), self.observations.box.source()
        if observations is None:
            raise refusal(Message("layer_input.observations"), "layer_input.none_chosen")
        return JobRun(points, observations, self.choices(), self.project.transformContext(), self.decisions.current)

    def remember(self) -> None:
        """Keep the choices that made the result, beside it."""
        self.entry.replace(self._saved())

    def remember_on_saving(self) -> None:
        """Also what was set since the last run. What a later version wrote stays until a run replaces it."""
        if self.observations.layer is not None or self.decisions.all:
            self.entry.write(self._saved())

    def restore(self) -> None:
        """Show the project's choices, or the defaults."""
        saved = self.entry.read()
        for name, form in self.forms.items():
            form.choose(self.project.mapLayer(saved.layers.get(name, "")), saved.fields.get(name))
        self.options.set_entries(saved.options)
        self.decisions.start_with(saved.decisions)

    def reveal(self, error: MisclosureError) -> None:
        """Open the groups whose controls it names."""
        self.options.reveal(error)
        for option, form in (("point_columns", self.points), ("observation_columns", self.observations)):
            if option in options_named(error):
                form.group.setCollapsed(False)

    def _saved(self) -> SavedInput:
        fields = {name: form.overrides for name, form in self.forms.items()}
        return SavedInput(self._layer_ids(), fields, self.options.entries(), self.decisions.all)

    def _layer_ids(self) -> dict[str, str]:
        return {name: form.box.layer_id for name, form in self.forms.items()}

    def _changed(self) -> None:
        self.observations.set_level_book(self.options.entries().get("level_book"))
        self.decisions.follow(**self._layer_ids())
        self.changed.emit()
