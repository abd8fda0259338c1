"""The run that a project was saved with. It is shown until the next, and its input is read again to see if it holds."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

from qgis.PyQt.QtCore import QDateTime, QObject, Qt, pyqtSignal

from ..core.errors import Cancelled, MisclosureError
from ..core.progress import Progress
from ..core.report.at_a_glance import Glance
from ..core.report.sheet import Sheet
from ..plugin.jobs.adjust import JobRun, Validation, input_mark
from ..plugin.layers import scratch
from ..plugin.layers.result_group import MARK, ResultGroup
from ..plugin.project.earlier_run import FIELDS, SavedRun, SavedTable
from ..plugin.project.saved import ProjectEntry
from ..plugin.text import tr
from .runner import Runner


@dataclass(frozen=True)
class _Found:
    input_mark: str  # empty if the input cannot be read
    sheets: Mapping[str, Sheet]


class EarlierRun(QObject):
    checked = pyqtSignal()  # its tables are read, and its input is compared
    input_differs = pyqtSignal()

    def __init__(self, parent: QObject, group: ResultGroup) -> None:
        super().__init__(parent)
        self.group, self.entry = group, ProjectEntry(group.project, SavedRun)
        self.runner = Runner(self, tr("Compare the saved result with its input"), self._found, self._not_found)
        self.saved = SavedRun()
        self.sheets: Mapping[str, Sheet] = {}
        self.has_same_input = False  # until that is known

    @property
    def is_shown(self) -> bool:
        return self.saved.glance is not None

    @property
    def time(self) -> str:
        return str(QDateTime.fromString(self.saved.time, Qt.DateFormat.ISODate).toString("yyyy-MM-dd HH:mm"))

    def keep(self, run: Validation, glance: Glance) -> None:
        """In the project, for when it is next opened."""
        outcome, now = run.outcome, QDateTime.currentDateTime().toString(Qt.DateFormat.ISODate)
        verdict, sight = outcome.result.verdict, float(outcome.drawing.sight / outcome.map_crs.metres)
        saved = SavedRun(glance, str(verdict.state), (), (), now, self._layers_mark(), run.input_mark, sight)
        self.entry.replace(saved.with_findings(verdict.findings))

    def recall(self) -> None:
        """Not if the layers are of another run, as after one with a version that kept no verdict."""
        self.forget()
        saved = self.entry.read()
        if self._layers_mark() in ("", saved.result_mark):
            self.saved = saved

    def check(self, job: JobRun | None) -> None:
        """None stands for a job that cannot be run as it is."""
        layers = {key: layer for key, layer in self.group.layers(FIELDS).items() if layer.isValid()}
        tables = {key: SavedTable(key, layer) for key, layer in layers.items() if not scratch.is_temporary(layer)}
        self.runner.start(partial(_look, job, tables))

    def forget(self) -> None:
        self.runner.abandon(wait=True)
        self.saved, self.sheets, self.has_same_input = SavedRun(), {}, False

    def _layers_mark(self) -> str:
        node = self.group.node()
        return "" if node is None else str(node.customProperty(MARK, ""))

    def _found(self, found: _Found) -> None:
        self.sheets, self.has_same_input = found.sheets, found.input_mark == self.saved.input_mark
        if not self.has_same_input:
            self.input_differs.emit()
        self.checked.emit()

    def _not_found(self, error: MisclosureError) -> None:
        self.checked.emit()


def _look(job: JobRun | None, tables: Mapping[str, SavedTable], progress: Progress) -> _Found:
    read = {key: table.read(progress.stage(0, 0.3)) for key, table in tables.items()}
    sheets = {key: sheet for key, sheet in read.items() if sheet is not None}
    try:
        return _Found("" if job is None else input_mark(job, job.read(progress.stage(0.3, 1))[0]), sheets)
    except Cancelled:
        raise
    except MisclosureError:
        return _Found("", sheets)
