"""Keeps the Job page's summaries and its tick list up to date, in the background and only while it is shown."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from qgis.PyQt.QtCore import QObject, QTimer

from ...core.errors import InputError, MisclosureError
from ...core.messages import Message
from ...core.model.job import FILE_OPTIONS, Job
from ...plugin.input.glance import Glance, Glimpse, glance
from ...plugin.input.job_layers import JobLayers
from ...plugin.input.source import Source
from ...plugin.options.naming import for_qt
from ...plugin.text import tr
from ..runner import Runner
from ..verdict_view import accent_colours
from .entry_list import Entry

if TYPE_CHECKING:
    from .page import JobPage

PAUSE = 300  # milliseconds without a change
OF_READING = {*FILE_OPTIONS, "instruments", "prefer"}


class Glancer(QObject):
    def __init__(self, page: JobPage) -> None:
        super().__init__(page)
        self.page, self.runner = page, Runner(self, tr("Read a survey"), self._show, self._say)
        self.pause = QTimer(self, singleShot=True, interval=PAUSE, timeout=self._look)
        self._read: tuple[list[Entry], list[Entry]] = ([], [])  # the sources and lists of the glance under way
        self._due = False
        self._basis: object = None  # of the last glance that was asked for
        page.changed.connect(self._page_changed)
        for signal in (page.observations.changed, page.points.changed, page.files_changed):
            signal.connect(self._outdate)

    @property
    def busy(self) -> bool:
        return bool(self.pause.isActive() or self.runner.busy)

    def job(self) -> Job:
        """Without the typed options while one of them is wrong, as it is half way through typing."""
        with suppress(InputError):
            return self.page.stated()
        return self.page.outline()

    def look_soon(self) -> None:
        if self._due and self.page.isVisible():
            self.pause.start()

    def give_way(self) -> None:
        """To a run, which reads the same files."""
        self.pause.stop()
        self.runner.abandon()

    def _page_changed(self) -> None:
        """A large job takes seconds to read, and most options have no bearing on that."""
        job = self.job()
        basis = job.hold, job.aliases, {name: value for name, value in job.options.items() if name in OF_READING}
        if basis != self._basis:
            self._basis = basis
            self._outdate()

    def _outdate(self) -> None:
        self._due = True
        self.runner.abandon()
        self.look_soon()

    def _look(self) -> None:
        page, layers = self.page, {}
        if not page.isVisible():
            return

        def can_be_read(entry: Entry) -> bool:
            try:
                if entry.layer is not None:
                    layers[entry.layer.id()] = Source.of_layer(entry.layer)
            except InputError as error:
                entry.show_glimpse(Glimpse(error=error))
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
            self._show(Glance([], [], []))

    def _show(self, seen: Glance) -> None:
        self._due = False
        for entries, glimpses in zip(self._read, (seen.sources, seen.control_lists)):
            for entry, glimpse in zip(entries, glimpses):
                entry.show_glimpse(glimpse)
        if seen.error is None or not self.page.holds.hold:  # a tick that led to the error can be taken back
            self.page.holds.show_points(seen.points)
        self.page.points.nothing.setVisible(not (self.page.points.entries or seen.points))
        self._say(seen.error)

    def _say(self, error: MisclosureError | None) -> None:
        label = self.page.control_problem
        label.setStyleSheet(f"QLabel {{color: {accent_colours(self.page.palette())[1]}}}")
        first = "" if error is None else self.page.in_short(error).partition("\n")[0]
        count = len(getattr(error, "problems", ())) - 1
        label.setText(f"{first} {for_qt(Message('job_page.more_problems', count=count))}" if count > 0 else first)
        label.setVisible(error is not None)
