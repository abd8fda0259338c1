"""Keeps the Job page's summaries, cards and tick list up to date, in the background and only while it is shown."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from qgis.PyQt.QtCore import QObject, QTimer

from ...core.errors import InputError, MisclosureError
from ...core.model.job import FILE_OPTIONS, Job
from ...core.options.accuracy import Accuracy
from ...core.options.reading import ReadOptions
from ...core.options.settings import Settings
from ...plugin.input.glance import Glance, Glimpse, glance
from ...plugin.input.job_layers import JobLayers
from ...plugin.input.obstacles import Obstacle, obstacles_of
from ...plugin.input.source import Source
from ...plugin.options.entries import job_options
from ...plugin.options.naming import for_qt
from ...plugin.text import tr
from ..runner import Runner
from .entry_list import Entry

if TYPE_CHECKING:
    from .page import JobPage

PAUSE = 300  # milliseconds without a change
OF_READING = {*FILE_OPTIONS, "instruments", "prefer", "marks"}
OF_PREPARING = {"reduce", "true_azimuths", "geoid", "estimate"}  # these too can keep a job from running


class Glancer(QObject):
    def __init__(self, page: JobPage) -> None:
        super().__init__(page)
        self.page, self.runner = page, Runner(self, tr("Read a survey"), self._show, self._failed)
        self.pause = QTimer(self, singleShot=True, interval=PAUSE, timeout=self._look)
        self.due = False  # the files are yet to be read as the page now states them
        self._read: tuple[list[Entry], list[Entry]] = ([], [])  # the sources and lists of the glance under way
        self._of_the_whole: list[Obstacle] = []
        self._basis: object = None  # of the last glance that was asked for
        page.changed.connect(self._page_changed)
        for signal in (page.observations.changed, page.points.changed, page.files_changed):
            signal.connect(self._outdate)
        page.decisions.changed.connect(self._decided)

    @property
    def busy(self) -> bool:
        return bool(self.pause.isActive() or self.runner.busy)

    def job(self) -> Job:
        """Without the options that are wrong, as one is half way through typing."""
        with suppress(InputError):
            return _checked(self.page.outline().with_options(**job_options(self.page.options.sound_values())))
        return self.page.outline()

    def look_soon(self) -> None:
        if self.page.isVisible():
            self.pause.start()

    def give_way(self) -> None:
        """To a run, which reads the same files."""
        self.pause.stop()
        self.runner.abandon()

    def _page_changed(self) -> None:
        """A large job takes seconds to read, and most options have no bearing on that."""
        job = self.job()
        bearing = {name: value for name, value in job.options.items() if name in OF_READING | OF_PREPARING}
        basis = job.hold, job.aliases, bearing
        if basis != self._basis:
            self._basis = basis
            self._outdate()
        elif not self.runner.busy:
            self.look_soon()

    def _decided(self) -> None:
        """A decision may cure a problem. One that makes a new one is told of by the run that it starts."""
        if self.page.cards.obstacles:
            self._outdate()

    def _outdate(self) -> None:
        self.due = True
        self.runner.abandon()
        self.look_soon()

    def _look(self) -> None:
        page, layers = self.page, {}
        if not page.isVisible() or self.runner.busy:
            return
        if not self.due:
            self._show_cards()
            return

        def can_be_read(entry: Entry) -> bool:
            try:
                if entry.layer is not None:
                    layers[entry.layer.id()] = Source.of_layer(entry.layer)
            except InputError as error:
                entry.show_glimpse(Glimpse(obstacles=obstacles_of(error)))
                return False
            return True

        sources, lists = (list(filter(can_be_read, own.entries)) for own in (page.observations, page.points))
        job = replace(
            self.job(), sources=tuple(one.file for one in sources), control_lists=tuple(one.file for one in lists)
        )
        self._read = sources, lists
        self.pause.stop()  # a layer that was reloaded just now is in this glance already
        if sources or lists:
            self.runner.start(partial(glance, JobLayers(job, layers, page.project.transformContext())))
        else:
            self._show(Glance())

    def _show(self, seen: Glance) -> None:
        self.due, self._of_the_whole = False, list(seen.obstacles)
        for entries, glimpses in zip(self._read, (seen.sources, seen.control_lists)):
            for entry, glimpse in zip(entries, glimpses):
                entry.show_glimpse(glimpse)
        self.page.show_glance(seen)
        self._show_cards()

    def _failed(self, error: MisclosureError) -> None:
        if isinstance(error, InputError):
            self._show(Glance(points=None, obstacles=obstacles_of(error)))
        else:
            self.page.noticed.emit(for_qt(error))

    def _show_cards(self) -> None:
        of_files = [(entry, obstacle) for entry in self.page.entries for obstacle in entry.obstacles]
        of_the_job = [(None, obstacle) for obstacle in (*self._of_the_whole, *self._mistyped())]
        self.page.cards.show_obstacles([*of_files, *of_the_job])

    def _mistyped(self) -> list[Obstacle]:
        """A boundary layer stands in for itself by its name, as it is read only for a run."""
        try:
            job = _checked(self.page.stated())
            boundary = self.page.options.boundary.layer_id
            (job.with_options(pairs_file=boundary) if boundary else job).chosen(Accuracy)
        except InputError as error:
            return [obstacle for problem in error.problems for obstacle in obstacles_of(InputError.of([problem]))]
        return []


def _checked(job: Job) -> Job:
    """Options that are each sound may still not go together."""
    for holder in (ReadOptions, Settings):
        job.chosen(holder)
    return job
