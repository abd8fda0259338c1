"""Notices when a layer or a file that a result was made from changes."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from typing import Any

from qgis.core import QgsApplication, QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QFileSystemWatcher, QObject, QTimer, pyqtSignal

from ...plugin import compat
from ...plugin.input.freshness import files_read, joined_layers, log_of, reload_changed, stored_rows
from ..widgets import Slot

POLL = 500  # milliseconds
LAYER_CHANGES = ("dataChanged", "layerModified", "afterRollBack", "subsetStringChanged", "crsChanged")


class LayerWatch:
    """Calls the slot when one of some layers gives one of the signals."""

    def __init__(self, signals: Sequence[str], slot: Slot) -> None:
        self.signals, self.slot = signals, slot
        self.connections: list[Any] = []

    def watch(self, layers: Iterable[QgsVectorLayer]) -> None:
        """These, and no longer the earlier ones."""
        for connection in self.connections:
            QObject.disconnect(connection)
        self.connections = [getattr(layer, name).connect(self.slot) for layer in set(layers) for name in self.signals]


class ContentWatch(QObject):
    """Follows all that one layer gives: its features, its fields, its file, and the layers that are joined to it."""

    changed = pyqtSignal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.layer: QgsVectorLayer | None = None
        self._data_watch = LayerWatch(LAYER_CHANGES, self._data_changed)
        self._field_watch = LayerWatch(["updatedFields"], self._check_fields)
        self._commit_watch = LayerWatch(["afterCommitChanges"], self._note_rows)
        self._fields: list[Any] = []
        self._rows: list[int | None] = []
        self._file_watch = FileWatch(self)
        self._file_watch.changed.connect(self._file_changed)
        QTimer(self, interval=POLL, timeout=self._check_fields).start()

    def follow(self, layer: QgsVectorLayer | None) -> None:
        self.layer = layer
        layers = self._layers()
        self._fields = _fields_of(layers)
        self._commit_watch.watch(layers)
        self._field_watch.watch(layers[:1])
        self._data_watch.watch(layers)
        self._file_watch.follow(str(path) for one in layers for path in files_read(one))
        self._note_rows()

    def check(self) -> None:
        """Announce now what no signal has told."""
        self._check_fields()
        self._file_watch.check()

    def _layers(self) -> list[QgsVectorLayer]:
        layer = self.layer
        return [] if layer is None or sip.isdeleted(layer) else [layer, *joined_layers(layer)]

    def _check_fields(self) -> None:
        """QGIS has no signal for a virtual field's new expression, so this is also called by the clock."""
        if (layers := self._layers()) and _fields_of(layers) != self._fields:
            self.follow(self.layer)
            self.changed.emit()

    def _note_rows(self) -> None:
        self._rows = [stored_rows(layer) for layer in self._layers()]

    def _file_changed(self) -> None:
        """A layer that is reloaded says so itself. One in a database is read live, and says nothing."""
        if layers := self._layers():
            before = self._rows
            self._note_rows()
            reload_changed(layers[0])
            if self._rows != before:
                self.changed.emit()

    def _data_changed(self) -> None:
        self.changed.emit()


class FileWatch(QObject):
    """A network drive may report no change, so the files are also looked at when the user comes back to QGIS."""

    changed = pyqtSignal(list)  # the paths

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._stamps: dict[str, tuple[int, ...]] = {}
        self._watcher = QFileSystemWatcher(self, fileChanged=self.check, directoryChanged=self.check)
        QgsApplication.instance().applicationStateChanged.connect(self.check)

    def follow(self, paths: Iterable[str]) -> None:
        self._stamps = {path: self._stamps[path] if path in self._stamps else _stamp(path) for path in paths}
        self._renew()

    def check(self) -> None:
        before, self._stamps = self._stamps, {path: _stamp(path) for path in self._stamps}
        self._renew()
        if changed := [path for path in before if before[path] != self._stamps[path]]:
            self.changed.emit(changed)

    def _renew(self) -> None:
        """Qt forgets a file that was replaced, which is how most programs save. An absent one shows in its folder."""
        paths = [*self._stamps, *filter(None, map(log_of, self._stamps))]
        places = {path if os.path.exists(path) else os.path.dirname(path) for path in paths}
        wanted, watched = set(filter(os.path.exists, places)), {*self._watcher.files(), *self._watcher.directories()}
        for path in watched - wanted:
            self._watcher.removePath(path)
        for path in wanted - watched:
            self._watcher.addPath(path)


def _stamp(path: str) -> tuple[int, ...]:
    """A database's log comes and goes with its readers, and counts only once it holds something."""
    return _state(path) + _state(log_of(path))


def _state(path: str) -> tuple[int, ...]:
    """Empty for a file that is absent or empty."""
    try:
        state = os.stat(path)
    except (OSError, ValueError):
        return ()
    return (state.st_mtime_ns, state.st_size) if state.st_size or os.path.isdir(path) else ()


def _fields_of(layers: Iterable[QgsVectorLayer]) -> list[Any]:
    """Their names, and the expressions and joins by which the layers get fields that they do not store."""
    found: list[Any] = []
    for one in layers:
        fields = one.fields()
        virtual = [index for index in range(fields.count()) if fields.fieldOrigin(index) == compat.VIRTUAL_FIELD]
        found += [fields.names(), *(one.expressionField(index) for index in virtual)]
        found += [(join.joinLayerId(), join.joinFieldName(), join.targetFieldName()) for join in one.vectorJoins()]
    return found
