"""Makes a job of each entry in the list of epochs, follows what they read, and has a first look at them."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...core.errors import InputError, refusal
from ...core.io.job.file import open_job
from ...core.io.job.reading import job_inputs
from ...core.messages import Message
from ...core.model.job import Job
from ...core.options.tracking import Dating
from ...core.progress import Progress
from ...plugin.input.epoch_input import EpochGlimpse, EpochJob, glimpse_of
from ...plugin.project.saved_study import EpochEntry
from ..input.page import JobPage
from ..input.watching import LAYER_CHANGES, FileWatch, LayerWatch

OF_ONE_SURVEY = ("survey_date", "prefer")  # these options speak of the Job page's own files


class EpochJobs(QObject):
    """Files and layers take their control, instruments and options from the Job page. A saved job has its own."""

    changed = pyqtSignal()  # something that the followed entries are read from

    def __init__(self, parent: QObject, project: QgsProject, page: JobPage) -> None:
        super().__init__(parent)
        self.project, self.page = project, page
        self._uses_page = True
        self._files, self._layers = FileWatch(self), LayerWatch((*LAYER_CHANGES, "willBeDeleted"), self._changed)
        self._files.changed.connect(self._changed)
        page.changed.connect(self._page_changed)
        page.decisions.decided.connect(self._page_changed)

    def follow(self, entries: Sequence[EpochEntry]) -> None:
        jobs = [one.files for one in entries]
        for one in (one for one in entries if one.job_file):
            with suppress(InputError):
                jobs.append(open_job(one.job_file))
        files = [file for job in jobs for file in (*job.sources, *job.control_lists)]
        layers = {file.qgis_layer: self.project.mapLayer(file.qgis_layer) for file in files}
        self._layers.watch(layer for layer in layers.values() if layer is not None)
        plain = [replace(job, sources=tuple(one for one in job.sources if not one.qgis_layer)) for job in jobs]
        self._files.follow(
            [*(one.job_file for one in entries if one.job_file), *(path for job in plain for path in job_inputs(job))]
        )
        self._uses_page = not entries or not all(one.job_file for one in entries)

    def check(self) -> None:
        """Announce now the changes that QGIS has no signal for."""
        self.page.check()
        self._files.check()

    def job_of(self, entry: EpochEntry) -> Job:
        if entry.job_file:
            return open_job(entry.job_file)
        job = self.page.stated()
        if entry.is_job_page:
            if not job.sources:
                raise refusal(Message("layer_input.observations"), "job_page.no_sources")
            return job
        control_lists = tuple(file for file in job.control_lists if entry.takes_point_layers or not file.qgis_layer)
        instrument = next((file.instrument for file in job.sources), "")
        return replace(
            job,
            sources=tuple(replace(file, instrument=instrument) for file in entry.files.sources),
            control_lists=entry.files.control_lists or control_lists,
            options={name: value for name, value in job.options.items() if name not in OF_ONE_SURVEY},
        )

    def epoch_of(self, number: int, entry: EpochEntry) -> EpochJob:
        """With its layers as they are now."""
        if any(file.qgis_layer and self.project.mapLayer(file.qgis_layer) is None for file in entry.files.sources):
            raise refusal(Message("layer_input.epoch", number=number + 1), "layer_input.epoch_removed")
        return EpochJob(self.page.run_of(self.job_of(entry)).reader, has_own_decisions=not entry.files.sources)

    def looking_at(self, entries: Sequence[EpochEntry], dating: Dating) -> partial[list[EpochGlimpse]]:
        """Is called in the main thread, and gives what runs in the background."""
        epochs: list[tuple[EpochJob | InputError, Dating]] = []
        for number, entry in enumerate(entries):
            own = replace(dating, dates=(entry.date,) if entry.date else ())
            try:
                epochs.append((self.epoch_of(number, entry), own))
            except InputError as error:
                epochs.append((error, own))
        return partial(_glimpses, epochs)

    def _changed(self) -> None:
        self.changed.emit()

    def _page_changed(self) -> None:
        if self._uses_page:
            self.changed.emit()


def _glimpses(epochs: Sequence[tuple[EpochJob | InputError, Dating]], progress: Progress) -> list[EpochGlimpse]:
    found = []
    for number, (epoch, dating) in enumerate(epochs):
        stage = progress.stage(number / len(epochs), (number + 1) / len(epochs))
        found.append(EpochGlimpse(error=epoch) if isinstance(epoch, InputError) else glimpse_of(epoch, dating, stage))
    return found
