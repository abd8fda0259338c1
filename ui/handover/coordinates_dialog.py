"""The dialog that writes the adjusted coordinates to a file, and first shows what will be said with them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from html import escape
from pathlib import Path

from qgis.core import Qgis, QgsProject
from qgis.PyQt.QtWidgets import QWidget

from ...core.io.handover.coordinate_list import CoordinateList
from ...core.io.write import Written
from ...core.options.handover import HandOver
from ...core.options.option import Group, filled, options_of
from ...core.progress import Progress
from ...core.report.handover.listing import coordinate_list
from ...core.workflows.hand_over import write_coordinates
from ...plugin.jobs.adjust import MappedResult
from ...plugin.options.naming import for_qt
from ...plugin.project.geopackage import refuse_if_read
from ...plugin.text import NAME, algorithm_titles, tr
from ..layouts import column, form_layout
from ..option_form import Controls
from ..output_files import ask_for_file, may_write
from ..runner import Runner
from ..session import Session
from ..widgets import plain_label
from .preview_dialog import PreviewDialog

_FORMAT = "coordinate_format"
_SCALING = ("combined_factor", "ground_origin")  # they count only while "Ground coordinates" is ticked
_FILES = {  # the stem that is offered, and the suffixes
    "csv": ("coordinates", (".csv",)),
    "xlsx": ("coordinates", (".xlsx",)),
    "pnezd": ("coordinates_PNEZD", (".txt", ".csv", ".pnezd")),
    "penzd": ("coordinates_PENZD", (".txt", ".csv", ".penzd")),
    "dxf": ("coordinates", (".dxf",)),
}


class CoordinatesDialog(PreviewDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent, session, algorithm_titles()["coordinates"], tr("Save as…"), tr("Nothing is written."))
        offered = [replace(one, default="csv") if one.name == _FORMAT else one for one in options_of(HandOver)]
        self.form = Controls(offered)
        kept = {name: value for name, value in session.input.kept.items() if value is not None}
        self.form.set_entries({**kept, "ground": any(kept.get(name) for name in ("ground", *_SCALING))})
        rows = form_layout(self.form)
        rows.setContentsMargins(0, 0, 0, 0)
        self.form.add_rows(rows, Group.HANDOVER)
        self.lead = plain_label()
        self.writer = Runner(self, self.windowTitle(), self._written, self.show_error)
        column(self, self.form, self.lead, self.error, self.notes, self.buttons, growing=[self.notes], top=None)
        self.resize(680, 620)
        for name in _SCALING:
            self.form.controls[name].textEdited.connect(self._ask_for_ground)
        self.form.changed.connect(self.renew)
        self.renew()

    def options(self) -> HandOver:
        values = {**self.form.values(), _FORMAT: self._format()}
        return filled(HandOver, values if values.get("ground") else {**values, **dict.fromkeys(_SCALING)})

    def work(self, outcome: MappedResult) -> Callable[[Progress], CoordinateList]:
        options, name = self.options(), self._format()
        return lambda progress: coordinate_list(outcome.result, options, name)

    def show_preview(self) -> None:
        if self._format() in ("pnezd", "penzd"):
            self.lead.setText(tr("This format cannot store the notes below. Copy them and send them too."))
        else:
            self.lead.setText(tr("What the file will hold:"))
        self.show_notes(() if self.preview is None else self.preview.statement)

    def act(self) -> None:
        stem, suffixes = _FILES[self._format()]
        kind = f"{self._format().upper()} ({' '.join(f'*{suffix}' for suffix in suffixes)})"
        if path := ask_for_file(self, self.windowTitle(), kind, suffixes, stem):
            self.write(path)

    def write(self, path: Path) -> None:
        with self.writer.preparing():
            refuse_if_read(path, QgsProject.instance())
            if may_write(self, [path]):
                result, options = self.current_outcome().result, self.options()
                self.writer.start(lambda progress: write_coordinates(result, path, options))

    def done(self, answer: int) -> None:
        self.writer.abandon(wait=True)
        super().done(answer)

    def _ask_for_ground(self) -> None:
        self.form.controls["ground"].setChecked(True)

    def _format(self) -> str:
        return str(self.form.entries().get(_FORMAT, "csv"))

    def _written(self, written: Written) -> None:
        """The job keeps the unit and the scaling. The format belongs to the file, whose suffix says it."""
        options = self.options()
        self.session.input.keep({one.name: getattr(options, one.name) for one in self.form.offered} | {_FORMAT: None})
        cautions = [for_qt(note) for note in written.notes if note.warns]
        text = " ".join([tr("Written: {}.").format(written.files[0].name), *cautions[:1]])
        level = Qgis.MessageLevel.Warning if cautions else Qgis.MessageLevel.Success
        self.session.iface.messageBar().pushMessage(NAME, escape(text), level, 20)
        self.accept()
