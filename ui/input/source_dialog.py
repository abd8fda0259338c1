"""The columns and the reading options of one file or layer of the job."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from qgis.PyQt.QtWidgets import QDialogButtonBox, QWidget

from ...core.errors import MisclosureError
from ...core.io.load import Preview, preview
from ...core.messages import Message
from ...core.model.job import Job, JobFile
from ...core.model.network import Network
from ...core.options.declared import named
from ...core.options.option import Option, without
from ...core.progress import Progress
from ...plugin.input.file_input import FileInput, Reading
from ...plugin.input.glance import list_alone, source_alone
from ...plugin.input.source import first_features
from ...plugin.jobs.adjust import JobRun
from ...plugin.options.controls import OF_IMPORT
from ...plugin.options.entries import entries_of, job_options
from ...plugin.text import tr
from ..layouts import column
from .entry_list import Entry
from .import_form import ImportForm
from .reading_dialog import ReadingDialog

OF_LISTS = ("xy_order", "point_order", "point_unit", "ignored_point_columns")
OF_THE_JOB = ("swap_axes", "new_points", "skip_unusable")  # they concern the network as a whole
COLUMNS = ("point_columns", "observation_columns")


class SourceDialog(ReadingDialog):
    """What is left unstated here is as the job's options say."""

    has_control = False

    def __init__(
        self, parent: QWidget, entry: Entry, of_points: bool, run_of: Callable[[Job], JobRun], job: Job
    ) -> None:
        title = tr("Columns and options of {}").format(entry.name)
        super().__init__(parent, title, ImportForm(_offered(of_points, entry.file.is_layer)))
        self.entry, self.of_points, self.run_of, self.job = entry, of_points, run_of, job
        options = entry.file.options
        entries, self._unshown = entries_of(
            {name: options[name] for name in options if name not in COLUMNS}, self.form.offered
        )
        self.form.set_entries(entries)
        for table, name in zip((self.points, self.observations), COLUMNS):
            table.of_layer = entry.layer is not None
            table.start_with(options.get(name, {}))
        kinds = QDialogButtonBox.StandardButton
        self.buttons = QDialogButtonBox(kinds.Ok | kinds.Cancel, accepted=self._apply, rejected=self.reject)
        column(self, self.middle, self.buttons, growing=[self.middle], top=None)
        self.tabs.hide()
        self.options.hide()
        entry.destroyed.connect(self.reject)
        self._changed()
        self.resize(1000, 560)

    def _given(self) -> FileInput:
        path = self.entry.file.path
        return FileInput(path, path if self.of_points else None, self._choices())

    def _options(self, given: FileInput) -> dict[str, Any]:
        columns = {name: mapping for name in COLUMNS if (mapping := getattr(given.choices, name))}
        return {**self._unshown, **job_options(given.choices.values), **columns}

    def _reading(self, given: FileInput) -> Callable[[Progress], Reading]:
        file, seen = replace(self.entry.file, options=self._options(given)), None
        job = replace(self.job, **{"control_lists" if self.of_points else "sources": (file,)})  # type: ignore[arg-type]
        if self.entry.layer is not None:
            table = first_features(self.entry.layer)
            seen = Preview(Message("job_page.layer"), (), *((None, table) if self.of_points else (table, None)))
        read = partial(list_alone if self.of_points else source_alone, self.run_of(job).reader, file)
        return lambda progress: _try_reading(given, job, file, seen, read)

    def _apply(self) -> None:
        with self.reader.preparing():
            self.entry.set_options(self._options(self._given()))
            self.accept()


def _try_reading(
    given: FileInput, job: Job, file: JobFile, seen: Preview | None, read: Callable[[], Network]
) -> Reading:
    try:
        if seen is None and file.is_layer:
            seen = Preview(Message("job_page.layer"))
        elif seen is None:
            seen = preview(file.path, job.reading(file), given.points)
            seen = replace(seen, observations=None) if given.points else seen
        return Reading(given, seen, seen.sheets, read())
    except MisclosureError as error:
        return Reading(given, seen, () if seen is None else seen.sheets, None, error)


def _offered(of_points: bool, of_layer: bool) -> tuple[Option, ...]:
    if of_points:
        return named("xy_order", "height_unit") if of_layer else named("points_sheet", "encoding", "crs", *OF_LISTS)
    own = without(OF_IMPORT, *OF_THE_JOB, "point_order", "point_unit")
    if of_layer:
        return (*without(own, *OF_LISTS), *named("length_unit", "snap_distance"))
    return (*named("sheet", "points_sheet", "encoding"), *own)
