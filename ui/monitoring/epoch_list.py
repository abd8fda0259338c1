"""The list of the epochs: saved jobs, files, layers or the job on the Job page, each with its date."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from html import escape
from pathlib import Path
from typing import Any

from qgis.core import QgsIconUtils, QgsProject
from qgis.PyQt.QtCore import QSignalBlocker, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import (
    QFileDialog,
    QHeaderView,
    QLabel,
    QLineEdit,
    QMenu,
    QTableWidget,
    QTableWidgetItem,
    QToolButton,
    QWidget,
)

from ...core.io.job.file import is_job_file
from ...core.io.tables.folder import OBSERVATIONS
from ...core.messages import Message
from ...core.model.job import Job, JobFile
from ...plugin.input.epoch_input import EpochGlimpse
from ...plugin.input.glance import is_control_list
from ...plugin.input.job_layers import file_of_layer, offered_layers
from ...plugin.options.naming import for_qt
from ...plugin.project.saved_study import EpochEntry
from ...plugin.text import tr
from ..layouts import column, row
from ..output_files import home
from ..verdict_view import accent_colours
from ..widgets import labelled_tool, plain_label, tool_button

NAME, DATE, CONTENT = range(3)
MOST_ROWS = 6  # more are scrolled to


class EpochList(QWidget):
    changed = pyqtSignal()
    options_wanted = pyqtSignal(int, object)  # the number of an entry, and one of its files

    def __init__(self, project: QgsProject) -> None:
        super().__init__(acceptDrops=True)
        self.project = project
        self.entries: tuple[EpochEntry, ...] = ()
        self._build()
        self.set_entries(())

    def add(self, *entries: EpochEntry) -> None:
        listed = {_key(one) for one in self.entries}
        self.set_entries((*self.entries, *(one for one in entries if _key(one) not in listed)))

    def add_files(self, paths: Sequence[str], as_one: bool = False) -> None:
        """A control list among them serves the files that come with it. A folder's table stands for the folder."""
        folders = [Path(path).parent for path in paths if Path(path).name == OBSERVATIONS]
        jobs = [path for path in sorted(paths) if is_job_file(path)]
        files = [path for path in sorted(paths) if path not in jobs and Path(path).name != OBSERVATIONS]
        lists = [path for path in files if is_control_list(path)]
        sources = [*map(str, sorted(folders)), *(path for path in files if path not in lists)]
        if not sources:  # they are meant as epochs, and their reading will say what they lack
            sources, lists = lists, []
        control = tuple(JobFile(os.path.normpath(path)) for path in lists if Path(path).parent not in folders)
        groups = [sources] if as_one and sources else [[path] for path in sources]
        entries = [EpochEntry(Job(tuple(JobFile(os.path.normpath(one)) for one in own), control)) for own in groups]
        self.add(*(EpochEntry(job_file=os.path.normpath(path)) for path in jobs), *entries)

    def set_entries(self, entries: Sequence[EpochEntry]) -> None:
        self.entries, table = tuple(entries), self.table
        with QSignalBlocker(table):
            table.setRowCount(0)
            table.setRowCount(len(entries))
            for number, one in enumerate(entries):
                paths = [one.job_file, *(file.path for file in _files_of(one))]
                tip = "<br>".join(map(escape, filter(None, paths)))
                table.setItem(number, NAME, QTableWidgetItem(self.name_of(one)))
                table.item(number, NAME).setToolTip(f"<p>{tip}</p>" if tip else "")
                table.setItem(number, CONTENT, QTableWidgetItem(tr("Reading…")))
                date = QLineEdit(one.date, frame=False, textChanged=partial(self._date_typed, number))
                date.setToolTip(tr("Such as 2024-03-31. Leave it empty if a column or the name has the date."))
                table.setCellWidget(number, DATE, date)
        rows = min(len(entries), MOST_ROWS) * table.verticalHeader().defaultSectionSize()
        table.setFixedHeight(rows + table.horizontalHeader().sizeHint().height() + 2 * table.frameWidth())
        self.hint.setVisible(not entries)
        for widget in (table, self.options_button, self.remove_button):
            widget.setVisible(bool(entries))
        self._show_buttons()
        self.changed.emit()

    def show_glimpses(self, glimpses: Sequence[EpochGlimpse]) -> None:
        """One for each entry; or without entries, that of the Job page if it has a job."""
        self.hint.setText(_without_entries(None if self.entries or not glimpses else glimpses[0]))
        warning = QColor(accent_colours(self.palette())[1])
        for number, glimpse in enumerate(glimpses[: len(self.entries)]):
            item = QTableWidgetItem(for_qt(_content(glimpse)))
            if glimpse.error is not None:
                item.setForeground(warning)
            self.table.setItem(number, CONTENT, item)
            self.table.cellWidget(number, DATE).setPlaceholderText(next(iter(glimpse.dates), tr("not known")))

    def name_of(self, entry: EpochEntry) -> str:
        if entry.is_job_page:
            return tr("The job on the Job page")
        paths = [Path(path) for path in (entry.job_file, *(file.path for file in entry.files.sources))]
        others = [Path(one.job_file or one.files.sources[0].path).name for one in self.entries if not one.is_job_page]
        names = [str(Path(*path.parts[-2:])) if others.count(path.name) > 1 else path.name for path in paths]
        for number, file in enumerate(entry.files.sources, start=1):
            if file.qgis_layer:
                layer = self.project.mapLayer(file.qgis_layer)
                names[number] = tr("(removed)") if layer is None else layer.name()
        return ", ".join(filter(None, names))

    def dragEnterEvent(self, event: Any) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()

    def dropEvent(self, event: Any) -> None:
        self.dragEnterEvent(event)
        self.add_files([url.toLocalFile() for url in event.mimeData().urls() if url.isLocalFile()])

    def _build(self) -> None:
        self.hint = plain_label(_without_entries(None))
        self.hint.setStyleSheet("QLabel {border: 1px dashed gray; padding: 8px}")
        self.table = table = QTableWidget(0, 3, wordWrap=False, itemSelectionChanged=self._show_buttons)
        table.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
        table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        table.setHorizontalHeaderLabels([tr("Job, files or layer"), tr("Date"), tr("Content")])
        table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        table.horizontalHeader().setHighlightSections(False)
        table.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        table.horizontalHeader().setSectionResizeMode(NAME, QHeaderView.ResizeMode.Stretch)
        table.horizontalHeader().setSectionResizeMode(CONTENT, QHeaderView.ResizeMode.ResizeToContents)
        table.setColumnWidth(DATE, self.fontMetrics().horizontalAdvance("2024-03-31 14:30"))
        at_once = QToolButton.ToolButtonPopupMode.InstantPopup
        self.menu, self.options_menu = QMenu(self, aboutToShow=self._offer), QMenu(self, aboutToShow=self._list_files)
        self.add_button = labelled_tool(tr("Add"), icon="symbologyAdd", popupMode=at_once)
        self.add_button.setMenu(self.menu)
        tip = tr("Columns and options of the selected epoch's files")
        self.options_button = tool_button(tip, None, tip, "mActionOptions", autoRaise=True, popupMode=at_once)
        self.options_button.setMenu(self.options_menu)
        tip = tr("Remove the selected epochs from the list. No file is deleted.")
        self.remove_button = tool_button(tip, self._remove_selected, tip, "symbologyRemove", autoRaise=True)
        buttons = (self.options_button, self.remove_button, self.add_button)
        column(self, row(heading(tr("Epochs")), None, *buttons, spacing=3), self.hint, table, spacing=3)

    def _selected(self) -> list[int]:
        return sorted({index.row() for index in self.table.selectedIndexes()})

    def _show_buttons(self) -> None:
        self.remove_button.setEnabled(bool(self._selected()))
        self.options_button.setEnabled(any(_files_of(self.entries[number]) for number in self._selected()))

    def _offer(self) -> None:
        self.menu.clear()
        self.menu.addAction(tr("Saved jobs or files, each an epoch…"), partial(self._ask_for_files, False))
        self.menu.addAction(tr("Several files as one epoch…"), partial(self._ask_for_files, True))
        self.menu.addAction(tr("The job on the Job page"), partial(self.add, EpochEntry()))
        if layers := offered_layers(self.project, of_points=False):
            self.menu.addSection(tr("Layers"))
        for layer in layers:
            add = partial(self.add, EpochEntry(Job((file_of_layer(layer),))))
            self.menu.addAction(QgsIconUtils.iconForLayer(layer), layer.name().replace("&", "&&"), add)

    def _list_files(self) -> None:
        self.options_menu.clear()
        for number in self._selected():
            for file in _files_of(self.entries[number]):
                name = (file.name or Path(file.path).name).replace("&", "&&")
                self.options_menu.addAction(name, partial(self.options_wanted.emit, number, file))

    def _ask_for_files(self, as_one: bool) -> None:
        self.add_files(QFileDialog.getOpenFileNames(self, tr("Epochs"), home())[0], as_one)

    def _remove_selected(self) -> None:
        selected = self._selected()
        self.set_entries([one for number, one in enumerate(self.entries) if number not in selected])

    def _date_typed(self, number: int, text: str) -> None:
        entries = list(self.entries)
        entries[number] = replace(entries[number], date=text.strip())
        self.entries = tuple(entries)
        self.changed.emit()


def heading(text: str) -> QLabel:
    return QLabel(text, styleSheet="QLabel {font: bold; font-size: 11pt}")


def _files_of(entry: EpochEntry) -> tuple[JobFile, ...]:
    return (*entry.files.sources, *entry.files.control_lists)


def _key(entry: EpochEntry) -> tuple[str, ...]:
    return (entry.job_file, *(file.key for file in entry.files.sources))


def _content(glimpse: EpochGlimpse) -> Message:
    if glimpse.error is not None:
        return Message("monitor_page.epoch.unread")
    if len(glimpse.dates) > 1:
        return Message("monitor_page.epoch.epochs", count=len(glimpse.dates))
    return Message("monitor_page.epoch.observations", count=glimpse.observations)


def _without_entries(of_job_page: EpochGlimpse | None) -> str:
    dates = () if of_job_page is None else of_job_page.dates
    if len(dates) > 1:
        return for_qt(Message("monitor_page.epoch.from_job_page", count=len(dates), first=dates[0], last=dates[-1]))
    return for_qt(Message("monitor_page.epoch.none"))
