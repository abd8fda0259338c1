"""QGIS keeps what it has read of a file, also after another program has changed it. This loads without numpy."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from uuid import uuid4

from qgis.core import QgsMapLayer, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, QThread

from ..project.geopackage import file_of
from ..text import SCOPE

_STAMP = f"{SCOPE}/file/{uuid4().hex}"  # that of an earlier load of the plugin has missed commits
_DATABASES = (".gpkg", ".sqlite")  # they are read live, unless the file was replaced


class _Commits(QObject):
    """What QGIS has written itself is no news to it."""

    def noted(self) -> None:
        layer = self.sender()
        layer.setProperty(_STAMP, _stamp(layer))


_COMMITS = _Commits()


def note_files(layers: Iterable[QgsMapLayer]) -> None:
    """For layers that have just read their files."""
    for layer in layers:
        if isinstance(layer, QgsVectorLayer) and (stamp := _stamp(layer)):
            if not layer.property(_STAMP):
                layer.afterCommitChanges.connect(_COMMITS.noted)
            layer.setProperty(_STAMP, stamp)


def joined_layers(layer: QgsVectorLayer) -> list[QgsVectorLayer]:
    """Also those that are joined to them."""
    found = [layer]
    for one in found:
        for join in one.vectorJoins():
            if join.joinLayer() is not None and join.joinLayer() not in found:
                found.append(join.joinLayer())
    return found[1:]


def reload_changed(layer: QgsVectorLayer) -> None:
    """It and its joined layers. Each change is reloaded once, so whoever reads again on that signal does not loop."""
    for one in (*joined_layers(layer), layer):
        stamp = _stamp(one)
        free = not one.isModified() and one.thread() == QThread.currentThread()
        if stamp and stamp != one.property(_STAMP) and free:
            note_files([one])
            one.reload()
            one.updateFields()
            if one is not layer:
                one.updatedFields.emit()  # which renews the join's cache


def behind_their_files(layer: QgsVectorLayer) -> list[QgsVectorLayer]:
    """Of it and its joined layers, those that are known to have read an earlier state."""
    layers = (layer, *joined_layers(layer))
    return [one for one in layers if one.property(_STAMP) and _stamp(one) not in ("", one.property(_STAMP))]


def log_of(path: str) -> str:
    """Where a database that is open elsewhere gets its changes first. Empty for other files."""
    return f"{path}-wal" if Path(path).suffix.lower() in _DATABASES else ""


def stored_rows(layer: QgsVectorLayer) -> int | None:
    """A hash of its table in a database file. That file also changes with other tables, and by being opened.

    None if there is no such table to read.
    """
    path = next((path for path in files_read(layer) if path.suffix.lower() in _DATABASES), None)
    if path is None or not path.is_file():
        return None
    options = QgsVectorLayer.LayerOptions(loadDefaultStyle=False)
    options.skipCrsValidation = True
    stored = QgsVectorLayer(layer.source(), "", layer.providerType(), options)  # without the layer's unsaved edits
    if not stored.isValid():
        return None
    # As text, since Python gives -1.0 and -2.0 one hash.
    rows = ((one.id(), repr(one.attributes()), bytes(one.geometry().asWkb())) for one in stored.getFeatures())
    return hash(tuple(rows))


def files_read(layer: QgsVectorLayer) -> list[Path]:
    path = file_of(layer) if layer.providerType() in ("ogr", "delimitedtext") else None
    if path is None:
        return []
    table = path.with_suffix(".DBF" if path.suffix.isupper() else ".dbf")
    return [path, table] if path.suffix.lower() == ".shp" and os.path.exists(table) else [path]


def _stamp(layer: QgsVectorLayer) -> str:
    """Empty if the layer has no file."""
    try:
        states = {path: path.stat() for path in files_read(layer)}
    except OSError:
        return ""
    stamps = [
        one.st_ino if path.suffix.lower() in _DATABASES else (one.st_ino, one.st_mtime_ns, one.st_size)
        for path, one in states.items()
    ]
    return str(stamps) if stamps else ""
