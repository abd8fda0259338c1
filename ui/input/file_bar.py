"""The buttons that begin a job, open its file and save it."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QFileDialog, QLabel, QSizePolicy, QWidget

from ...core.errors import InputError, MisclosureError, refusal
from ...core.io.atomic import same_file
from ...core.io.job.file import open_job, refuse_other_file, save_job
from ...core.messages import Caution
from ...core.model.decision import SHEETS
from ...core.model.job import Job
from ...core.model.network import InputFile
from ...plugin.input.job_layers import boundary_file, lacks_line_ends
from ...plugin.project.geopackage import layer_place
from ...plugin.text import tr
from ..layouts import column, row
from ..output_files import confirm, home, may_write
from ..widgets import labelled_tool

if TYPE_CHECKING:
    from .page import JobPage


class FileBar(QWidget):
    """The project keeps its own copy of the job. The file is read on opening, and written on saving."""

    replaced = pyqtSignal()  # by another job
    saved = pyqtSignal(object, list)  # the path, and cautions
    failed = pyqtSignal(str, object)  # a title and the error

    def __init__(self, page: JobPage) -> None:
        super().__init__()
        self.page, self.path = page, ""
        self._as_in_file: Job | None = None
        self.label = QLabel(textFormat=Qt.TextFormat.PlainText, indent=6)
        self.label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.new_button = labelled_tool(
            tr("New"), self._begin, tr("Empty this page."), "mActionFileNew", autoRaise=True
        )
        tip = tr("Open a job's file, such as job.json.")
        self.open_button = labelled_tool(tr("Open job…"), self._ask_to_open, tip, "mActionFileOpen", autoRaise=True)
        tip = tr("Save this page and your decisions as a file, which Processing and the command line can run too.")
        self.save_button = labelled_tool(tr("Save job…"), self._ask_to_save, tip, "mActionFileSave", autoRaise=True)
        buttons = (self.new_button, self.open_button, self.save_button)
        column(self, row(*buttons, self.label, growing=[self.label], spacing=0))

    def with_file(self, job: Job) -> Job:
        """A report names the job's file only while that says the same."""
        return replace(job, file=self._as_in_file.file) if self._as_in_file and self._is_unchanged() else job

    def forget(self, path: str = "") -> None:
        self.path, self._as_in_file = path, None
        self.refresh()

    def refresh(self) -> None:
        name = Path(self.path).name
        self.label.setText(
            name if self._as_in_file is None or self._is_unchanged() else tr("{} (changed)").format(name)
        )
        self.label.setToolTip(self.path)

    def may_replace(self) -> bool:
        """A mere choice of layers is soon made again, and its decisions stay with those layers."""
        job = self.page.outline()
        files = [file for file in (*job.sources, *job.control_lists) if not file.qgis_layer]
        if not (files or job.hold or job.aliases or "instruments" in job.options) or self._is_unchanged():
            return True
        return confirm(self, tr("Replace the job on the Job page? What is not saved with “Save job…” is lost."))

    def open(self, path: str) -> bool:
        try:
            job = open_job(path)
        except MisclosureError as error:
            self.failed.emit(tr("The job was not opened."), error)
            return False
        if not self.may_replace():
            return False
        self.page.show_job(job)
        self._note(job.file)
        self.replaced.emit()
        return True

    def save(self, path: Path) -> None:
        try:
            job = self._for_file()
            refuse_other_file(job, path)
            if not (same_file(path, self.path) or may_write(self, [path])):
                return
            self._note(save_job(job, path).file)
        except MisclosureError as error:
            self.failed.emit(tr("The job was not saved."), error)
            return
        self.saved.emit(path, self._cautions(job))

    def _cautions(self, job: Job) -> list[Caution]:
        """Where the command line would not give what the dock gives."""
        layers: dict[str, list[str]] = {"only_in_project": [], "no_line_ends": [], "unsaved_edits": []}
        for file in (*job.sources, *job.control_lists):
            layer = self.page.project.mapLayer(file.qgis_layer)
            if not file.path:
                layers["only_in_project"].append(file.name)
            elif layer is not None and lacks_line_ends(layer, job.reading(file)):
                layers["no_line_ends"].append(file.name)
            elif layer is not None and layer.isModified():
                layers["unsaved_edits"].append(file.name)
        return [Caution(f"job_page.{reason}", layers=names) for reason, names in layers.items() if names]

    def _for_file(self) -> Job:
        """Any decision but one about an observation holds for the whole job, whichever layer it was made with."""
        job, boundary = self.page.stated(), self.page.options.boundary.currentLayer()
        if boundary is not None:
            if not (path := boundary_file(boundary)):
                raise refusal(layer_place(boundary.name()), "job_page.boundary_not_a_file")
            job = job.with_options(pairs_file=path)
        decisions = (replace(one, source="") if SHEETS[one.action] != "observations" else one for one in job.decisions)
        return replace(job, decisions=tuple(decisions))

    def _is_unchanged(self) -> bool:
        with suppress(InputError):
            return self._as_in_file is not None and self._as_in_file == self._for_file()
        return False

    def _note(self, file: InputFile | None) -> None:
        self.path, self._as_in_file = "" if file is None else file.path, None
        with suppress(InputError):
            self._as_in_file = replace(self._for_file(), file=file)
        self.refresh()

    def _begin(self) -> None:
        if self.may_replace():
            self.page.show_job(Job())
            self.replaced.emit()

    def _ask_to_open(self) -> None:
        if name := QFileDialog.getOpenFileName(self, tr("Open job"), self.path or home(), "JSON (*.json)")[0]:
            self.open(name)

    def _ask_to_save(self) -> None:
        """It proposes the folder of the field files, as the job names them from where it lies."""
        files = [file.path for file in self.page.observations.files if file.path]
        start = self.path or str((Path(files[0]).parent if files else Path(home())) / "job.json")
        later = QFileDialog.Option.DontConfirmOverwrite
        if name := QFileDialog.getSaveFileName(self, tr("Save job"), start, "JSON (*.json)", options=later)[0]:
            self.save(Path(name if name.lower().endswith(".json") else f"{name}.json"))
