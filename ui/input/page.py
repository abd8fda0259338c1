"""The dock's page for layers, fields and options. What it holds, and the decisions, are kept in the project."""

from __future__ import annotations

from qgis.core import QgsProject
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QFormLayout, QFrame, QScrollArea, QVBoxLayout, QWidget

from ...core.errors import MisclosureError, refusal
from ...core.io.tables.columns import OBSERVATION_COLUMNS, POINT_COLUMNS
from ...core.messages import Message
from ...plugin.compat import LayerFilter
from ...plugin.input.source import Source
from ...plugin.jobs.adjust import Job
from ...plugin.options.choices import Choices
from ...plugin.options.naming import options_named
from ...plugin.project.saved import ProjectEntry, SavedInput
from ...plugin.text import tr
from ..decision_log import DecisionLog
from ..option_form import OptionForm
from .layer_form import LayerForm


class InputPage(QScrollArea):
    changed = pyqtSignal()

    def __init__(self, project: QgsProject) -> None:
        super().__init__()
        self.project = project
        self.points = LayerForm(
            self, tr("Fields of the points"), POINT_COLUMNS, LayerFilter.PointLayer, tr("none (levelling only)")
        )
        self.observations = LayerForm(
            self, tr("Fields of the observations"), OBSERVATION_COLUMNS, LayerFilter.LineLayer, tr("choose a layer")
        )
        self.forms = {"points": self.points, "observations": self.observations}
        self.options, self.decisions = OptionForm(), DecisionLog(self)
        self.entry = ProjectEntry(project, SavedInput)

        layers = QFormLayout()
        layers.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        for label, form in ((tr("Points"), self.points), (tr("Observations"), self.observations)):
            layers.addRow(label, form.box)
            layers.addRow("", form.summary)
        page = QWidget()
        layout = QVBoxLayout(page)
        layout.addLayout(layers)
        for widget in (self.points.group, self.observations.group, self.options):
            layout.addWidget(widget)
        layout.addStretch()
        self.setWidget(page)
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        for part in (self.points, self.observations, self.options):
            part.changed.connect(self._changed)

    def check(self) -> None:
        """Announce now the changes that QGIS has no signal for."""
        for form in self.forms.values():
            form.check()

    def choices(self) -> Choices:
        return Choices(self.options.values(), dict(self.points.overrides), dict(self.observations.overrides))

    def job(self) -> Job:
        self.check()
        points, observations = self.points.layer, self.observations.layer
        if observations is None:
            raise refusal(Message("layer_input.observations"), "layer_input.none_chosen")
        return Job(
            None if points is None else Source.of_layer(points),
            Source.of_layer(observations),
            self.choices(),
            self.project.transformContext(),
            self.decisions.current,
        )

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
        self.hide_results()
        for name, form in self.forms.items():
            form.choose(self.project.mapLayer(saved.layers.get(name, "")), saved.fields.get(name))
        self.options.set_entries(saved.options)
        self.decisions.start_with(saved.decisions)

    def hide_results(self) -> None:
        for form in self.forms.values():
            form.hide_results()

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
        return {name: "" if form.layer is None else form.layer.id() for name, form in self.forms.items()}

    def _changed(self) -> None:
        self.decisions.follow(**self._layer_ids())
        self.changed.emit()
