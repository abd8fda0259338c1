"""The dialog that shows what would move in the user's own point layer, and then makes that edit."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from html import escape
from typing import Any

from qgis.core import Qgis, QgsProject, QgsVectorLayer
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QWidget

from ...core.errors import refusal
from ...core.messages import Message
from ...core.model.network import AXES
from ...core.options.declared import declared
from ...core.progress import Progress
from ...plugin.compat import LayerFilter
from ...plugin.editing.point_storage import Target, likely_fields, own_fields
from ...plugin.editing.point_update import Change, PointUpdate
from ...plugin.input.job_layers import aliases_in, file_in_job
from ...plugin.jobs.adjust import MappedResult
from ...plugin.options.controls import listed_values, tooltip
from ...plugin.options.naming import for_qt
from ...plugin.text import NAME, tr
from ..input.layer_form import LayerBox
from ..input.watching import LAYER_CHANGES, LayerWatch
from ..layouts import column, form_layout, row
from ..session import Session
from ..tables import SheetTable
from ..widgets import choice_box, plain_label, select
from .preview_dialog import PreviewDialog


class UpdateDialog(PreviewDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent, session, tr("Update my layer"), tr("Update"), tr("The layer is not updated."))
        self.box = LayerBox(LayerFilter.PointLayer, tr("choose a layer"))
        self.fields = {name: choice_box({}, activated=self.renew) for name in ("id", *AXES)}
        unit = declared("height_unit")
        self.height_unit = choice_box(listed_values(unit), toolTip=tooltip(unit), activated=self.renew)
        self.add_new = QCheckBox(tr("Add points that are not yet in the layer"), toggled=self.renew)
        self.summary, self.table = plain_label(), SheetTable("shift")
        self.chosen: dict[str, str] = {}  # the fields of the roles, where the job has chosen them
        self.watch = LayerWatch((*LAYER_CHANGES, "readOnlyChanged"), self.renew)
        self.field_watch = LayerWatch(["updatedFields"], self._fields_changed)
        self._lay_out(for_qt(unit.label))
        self.box.choose(session.input.points.layer)
        self.box.layerChanged.connect(self._layer_chosen)
        self._layer_chosen()

    @property
    def layer(self) -> QgsVectorLayer | None:
        return self.box.currentLayer()

    def work(self, outcome: MappedResult) -> Callable[[Progress], PointUpdate]:
        if self.layer is None:
            raise refusal(Message("layer_edits.points"), "layer_update.no_layer")
        target = Target.of_layer(self.layer, self._columns(), self.height_unit.currentData())
        context, aliases = (
            QgsProject.instance().transformContext(),
            aliases_in(self.session.input.outline(), self.layer),
        )
        return partial(PointUpdate, outcome, target, self.add_new.isChecked(), context, aliases=aliases)

    def show_preview(self) -> None:
        update = self.preview
        self.summary.setText("" if update is None else for_qt(update.summary))
        self.table.show_sheet(None if update is None else update.sheet)
        self.table.horizontalHeader().setStretchLastSection(True)
        self.show_notes(() if update is None else update.notes)
        self.action_button.setEnabled(update is not None and bool(update.edits))

    def act(self) -> None:
        update, layer = self.preview, self.layer
        with self.error.catching(self.failure):
            self.current_outcome()
            if layer is None or update is None or update is not self.preview:
                return
            update.apply(layer, tr("Update with adjusted coordinates"))
            counts = {"moves": update.counts[Change.MOVES], "new": update.counts[Change.NEW]}
            text = for_qt(Message("layer_update.done", layer=layer.name(), **counts))
            self.session.iface.setActiveLayer(layer)  # Undo and Save work on the active layer
            self.session.iface.messageBar().pushMessage(NAME, escape(text), Qgis.MessageLevel.Success, 20)
            self.accept()

    def done(self, answer: int) -> None:
        for watch in (self.watch, self.field_watch):
            watch.watch([])
        super().done(answer)

    def _lay_out(self, unit_label: str) -> None:
        labels = {
            "id": tr("Id field"),
            "east": tr("East field"),
            "north": tr("North field"),
            "height": tr("Height field"),
        }
        fields = [(labels[name], box) for name, box in self.fields.items()]
        left = form_layout(None, (tr("Layer"), self.box), fields[0], (self.add_new,))
        right = form_layout(None, *fields[1:], (unit_label, self.height_unit))
        self.notes.setMaximumHeight(7 * self.fontMetrics().lineSpacing())
        parts = (row(left, right, spacing=18), self.error, self.summary, self.table, self.notes, self.buttons)
        column(self, *parts, growing=[self.table], top=None)
        self.resize(860, 640)

    def _columns(self) -> dict[str, str]:
        return {**self.chosen, **{name: box.currentData() or "" for name, box in self.fields.items()}}

    def _layer_chosen(self) -> None:
        layer, options = self.layer, self._reading_options()
        self.chosen = dict(options.get("point_columns", {}))
        select(self.height_unit, options.get("height_unit"))
        for watch in (self.watch, self.field_watch):
            watch.watch([] if layer is None else [layer])
        self._offer_fields(self.chosen)

    def _reading_options(self) -> dict[str, Any]:
        """A layer of the job is written as it is read."""
        page = self.session.input
        file = None if self.layer is None else file_in_job(page.outline(), self.layer)
        return {**page.options.entries(), **file.options} if file is not None and file.is_layer else {}

    def _fields_changed(self) -> None:
        self._offer_fields(self._columns())

    def _offer_fields(self, chosen: dict[str, str]) -> None:
        layer = self.layer
        likely = {} if layer is None else likely_fields(layer, chosen)
        for name, box in self.fields.items():
            headers = [] if layer is None else layer.fields().names() if name == "id" else own_fields(layer)
            _fill(box, headers, likely.get(name, ""))
        self.renew()


def _fill(box: QComboBox, headers: list[str], chosen: str) -> None:
    box.clear()
    box.addItem(tr("(no field)"), "")
    for header in headers:
        box.addItem(header, header)
    select(box, chosen)
