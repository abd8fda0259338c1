"""A dialog that reads a file or layer anew after each answer: options, columns over a preview, and what was read."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QDialog, QSizePolicy, QSplitter, QTabWidget, QWidget

from ...core.errors import MisclosureError
from ...core.findings import Finding, State, Topic
from ...core.io.tables.columns import ALL_OBSERVATION_COLUMNS, ALL_POINT_COLUMNS
from ...core.messages import Message
from ...core.model.network import Network
from ...core.progress import Progress
from ...plugin.input.file_input import FileInput, Reading, tally
from ...plugin.options.choices import Choices
from ...plugin.options.naming import for_qt, options_named
from ...plugin.text import tr
from ..layouts import scrolling
from ..runner import Runner
from ..verdict_view import VerdictView
from ..widgets import show_tab
from .column_table import ColumnTable
from .import_form import ImportForm

TYPING_PAUSE = 300  # ms
# That a sound file may leave open.
QUESTIONS = {
    "xy_order",
    "vector_axes",
    "point_order",
    "angle_unit",
    "sheet",
    "points_sheet",
    "observation_type",
    "staff_unit",
}


class ReadingDialog(QDialog):
    """A subclass places `middle`, says what is to be read, and calls `_changed` to start."""

    has_control = True  # what it reads includes the points, so that any without a position are worth a word

    def __init__(self, parent: QWidget, title: str, form: ImportForm) -> None:
        super().__init__(parent, windowTitle=title)
        self.reading: Reading | None = None  # only while it is of what the dialog shows
        self.reader = Runner(self, tr("Read a survey"), self._was_read, self._refuse)
        self.pause = QTimer(self, singleShot=True, interval=TYPING_PAUSE, timeout=self._read)
        self.form, self.summary, self.tabs = form, VerdictView(), QTabWidget()
        self.observations, self.points = ColumnTable(ALL_OBSERVATION_COLUMNS), ColumnTable(ALL_POINT_COLUMNS)
        self.tabs.addTab(self.observations, tr("Fields of the observations"))
        self.tabs.addTab(self.points, tr("Fields of the points"))
        self.options = scrolling(self.form)
        right = _splitter(Qt.Orientation.Vertical, {self.tabs: 6000, self.summary: 4000})
        self.middle = _splitter(Qt.Orientation.Horizontal, {self.options: 3500, right: 6500})
        self.middle.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        for part in (self.form, self.observations, self.points):
            part.changed.connect(self._changed)
        self.finished.connect(self._stop)

    @property
    def busy(self) -> bool:
        return bool(self.pause.isActive() or self.reader.busy)

    def _given(self) -> FileInput:
        raise NotImplementedError

    def _reading(self, given: FileInput) -> Callable[[Progress], Reading]:
        """Is called in the main thread, and gives what runs in the background."""
        raise NotImplementedError

    def _show_button(self) -> None:
        """Is called whenever `reading` has changed."""

    def _choices(self) -> Choices:
        values = self.form.all_values()
        for option, table in (("ignored_columns", self.observations), ("ignored_point_columns", self.points)):
            if table.ignored():
                values[option] = tuple(dict.fromkeys((*values.get(option, ()), *table.ignored())))
        return Choices(values, self.points.mapping(), self.observations.mapping())

    def _stop(self) -> None:
        self.pause.stop()
        self.reader.abandon()

    def _changed(self) -> None:
        self.reading = None
        self._show_button()
        self.summary.headline.say("none", tr("Reading…"))
        self.pause.start()

    def _read(self) -> None:
        """A reading cannot be interrupted, so the next waits for it."""
        if self.reader.busy:
            self.pause.start()
            return
        with self.reader.preparing():
            self.reader.start(self._reading(self._given()))

    def _was_read(self, reading: Reading) -> None:
        if self.pause.isActive():  # something has changed since
            return
        self.form.show_reading(reading)
        self.options.setVisible(bool(self.form.shown))
        bar = self.options.verticalScrollBar().sizeHint().width()
        self.options.setMinimumWidth(self.form.minimumSizeHint().width() + bar)
        self._show_tables(reading)
        if self._given() != reading.given:  # other headers have done away with a choice of columns
            self._changed()
        elif reading.error is not None:
            self._refuse(reading.error)
        elif reading.network is not None and reading.preview is not None:
            self.reading = reading
            self.summary.say(*_summary(reading.network, reading.preview.format, self.has_control))
            self._show_button()

    def _show_tables(self, reading: Reading) -> None:
        if reading.preview is None:
            return
        tables = (reading.preview.observations, reading.preview.points)
        for index, table in enumerate(tables):
            self.tabs.widget(index).show_table(table, None if index else reading.book)
            show_tab(self.tabs, index, table is not None)
        self.points.show_guesses(reading.listed)
        self.tabs.setVisible(any(table is not None for table in tables))
        named = set() if reading.error is None else options_named(reading.error)
        if named & {"xy_order", "point_columns"} or tables[0] is None:
            self.tabs.setCurrentIndex(1)
        elif named & {"angle_unit", "observation_columns"} or tables[1] is None:
            self.tabs.setCurrentIndex(0)

    def _refuse(self, error: MisclosureError) -> None:
        if QUESTIONS & options_named(error):
            self._show_error(State.UNSETTLED, tr("The file leaves a question open."), error)
        else:
            self._show_error(State.FAILED, tr("The file cannot be read like this."), error)

    def _show_error(self, look: str, headline: str, error: MisclosureError) -> None:
        self.summary.say(look, headline, [_finding(line) for line in for_qt(error, importing=True).splitlines()])


def _splitter(orientation: Qt.Orientation, sizes: Mapping[QWidget, int]) -> QSplitter:
    splitter = QSplitter(orientation, childrenCollapsible=False)
    for part in sizes:
        splitter.addWidget(part)
    splitter.setSizes(sizes.values())
    return splitter


def _summary(network: Network, format_name: Message, has_control: bool) -> tuple[State, Message, list[Finding]]:
    cautions = [note for note in network.notes if note.warns]
    notes = [note for note in network.notes if not note.warns]
    code, look = ("dock.read_with_warnings", State.UNSETTLED) if cautions else ("dock.read", State.PASSED)
    counts = {"observations": len(network.observations), "points": len(network.points), "warnings": len(cautions)}
    if len(network.observations):
        notes.insert(0, tally(network, has_control))
    else:
        code = "job_page.list_with_warnings" if cautions else "job_page.list"
    findings = [_finding(for_qt(note, importing=True), note.warns) for note in (*cautions, *notes)]
    return look, Message(code, format=format_name, **counts), findings


def _finding(text: str, warning: bool = False) -> Finding:
    """From text that names its options as the import dialog does."""
    return Finding(Topic.INPUT, Message.verbatim(text), warning=warning)
