"""The dock's page for layers, fields and options. What it holds is kept in the project."""

from __future__ import annotations

import json

from qgis.core import QgsProject
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QFormLayout, QFrame, QScrollArea, QVBoxLayout, QWidget

from ..core.errors import InputError
from ..core.formats.columns import OBSERVATION_COLUMNS, POINT_COLUMNS
from ..plugin.choices import Choices
from ..plugin.compat import LayerFilter
from ..plugin.input.source import Source
from ..plugin.job import Job
from ..plugin.text import SCOPE, tr
from .layer_form import LayerForm
from .option_form import OptionForm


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
        self.options = OptionForm()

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
            part.changed.connect(self.changed)

    def job(self) -> Job:
        points, observations = self.points.layer, self.observations.layer
        if observations is None:
            raise InputError(
                tr("Observations"),
                tr("no layer is chosen"),
                tr("Choose a line layer or a table, import a file, or try Vector > Misclosure > Load example"),
            )
        return Job(
            None if points is None else Source.of_layer(points),
            Source.of_layer(observations),
            Choices(self.options.values(), dict(self.points.overrides), dict(self.observations.overrides)),
            self.project.transformContext(),
        )

    def remember(self) -> None:
        """Keep the choices that made the result, beside it."""
        state = {
            name: {"layer": "" if form.layer is None else form.layer.id(), "fields": form.overrides}
            for name, form in self.forms.items()
        }
        self.project.writeEntry(SCOPE, "input", json.dumps({**state, "options": self.options.entries()}))

    def restore(self) -> None:
        """Show the project's choices, or the defaults."""
        try:
            state = json.loads(self.project.readEntry(SCOPE, "input", "{}")[0])
        except ValueError:
            state = {}
        for name, form in self.forms.items():
            form.hide_results()
            saved = state.get(name, {})
            form.choose(self.project.mapLayer(saved.get("layer", "")), saved.get("fields"))
        self.options.set_entries(state.get("options", {}))

    def reveal(self, message: str) -> None:
        self.options.reveal(message)
        for form in self.forms.values():
            if f"“{form.group.title()}”" in message:
                form.group.setCollapsed(False)
