"""Moves layers into a GeoPackage, with their styles."""

from __future__ import annotations

import errno
import os
import re
import sqlite3
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, closing, contextmanager
from pathlib import Path
from typing import Any, Callable

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDataProvider,
    QgsProject,
    QgsProviderRegistry,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt import sip

from ...core.errors import InputError, refusal
from ...core.io.atomic import absolute, draft_folder, identity, put_in_place, refuse_unfit_name, same_file
from ...core.messages import Message
from .. import compat
from ..layers import scratch

MARK = "Written by Misclosure."
LOCAL_GRID = 'LOCAL_CS["Undefined Cartesian SRS",UNIT["metre",1]]'  # the GeoPackage's own name for no CRS


def save_layers(
    layers: Mapping[str, QgsVectorLayer],
    path: Path,
    project: QgsProject,
    spare: Sequence[str] = (),
    finish: Callable[[Path], None] = lambda draft: None,
) -> None:
    """Write each layer as the table of its key, and make that its source. The file is whole, or as it was.

    An earlier file is replaced only if we wrote each of its tables, and each is written anew or is `spare`.
    """
    path = absolute(path)
    _check_replaceable(path, layers, project, {*layers, *spare})
    readers = [layer for layer in layers.values() if _reads(layer, path)]
    with drafting(path, lambda draft: _replace(draft, path, readers)) as draft:
        for table, layer in layers.items():
            _write(layer, table, draft, path, project)
        for table, layer in layers.items():
            _write_styles(layer, table, draft)
        finish(draft)
    for table, layer in layers.items():
        _set_source(layer, f"{path}|layername={table}", "ogr")


@contextmanager
def drafting(path: Path, commit: Callable[[Path], None]) -> Iterator[Path]:
    """A new GeoPackage of the same name, in a folder beside `path`. Once it is whole, `commit` puts it in place."""
    refuse_unfit_name(path)
    try:
        with draft_folder(path.resolve().parent) as folder:
            draft = folder / path.name
            yield draft
            with database_of(draft) as database:
                database.execute("PRAGMA journal_mode = DELETE")  # leaves nothing behind in a side file
            commit(draft)
    except (OSError, sqlite3.Error) as error:
        raise not_written(path, getattr(error, "strerror", None) or str(error)) from error


@contextmanager
def draft_table(draft: Path, table: str, count: int | None) -> Iterator[QgsVectorLayer]:
    """As a layer that is closed afterwards. It must have that many features, if a `count` is given."""
    layer = QgsVectorLayer(f"{draft}|layername={table}", table, "ogr", scratch.layer_options())
    try:
        if not layer.isValid() and (escape := re.search("%[0-9a-fA-F]{2}", str(draft))):  # GDAL makes a URI of it
            raise refusal(str(draft.parent.with_name(draft.name)), "project.percent_sign", text=escape[0])
        if not layer.isValid() or count not in (None, layer.featureCount()):
            raise OSError(Message("project.incomplete", table=table))
        yield layer
    finally:
        sip.delete(layer)


def store_style(layer: QgsVectorLayer, name: str, default: bool) -> None:
    if complaint := compat.store_style(layer, name, default):
        raise OSError(complaint)


@contextmanager
def database_of(path: Path) -> Iterator[sqlite3.Connection]:
    """Of a file that exists. What is done is committed, and the file closed.

    SQLite gets a plain path, as it takes no URI of a Windows share.
    """
    if not path.is_file():  # SQLite would create it
        raise sqlite3.OperationalError(os.strerror(errno.ENOENT))
    with closing(sqlite3.connect(absolute(path))) as database, database:
        yield database


def query(path: Path, sql: str, *values: str) -> list[Any]:
    with database_of(path) as database:
        return database.execute(sql, values).fetchall()


def new_package(path: Path, replace: bool) -> AbstractContextManager[Path]:
    """The draft of a file that is written from nothing. An existing one is replaced only by `replace`."""

    def check() -> None:
        if os.path.lexists(path) and not replace:
            raise refusal(str(path), "project.exists")
        _refuse_if_open(path)

    def commit(draft: Path) -> None:
        check()  # again, as the writing may have taken long
        put_in_place(draft, path.resolve())

    if path.suffix.lower() != ".gpkg":
        raise refusal(str(path), "project.not_a_package")
    check()
    return drafting(path, commit)


def refuse_if_read(path: Path, project: QgsProject, but: Collection[str] = ()) -> None:
    """A file must not be replaced under a layer, other than those whose ids are given."""
    for layer in project.mapLayers().values():
        if layer.id() not in but and _reads(layer, path):
            raise refusal(str(path), "project.in_use", name=layer.name())


def is_undefined(crs: QgsCoordinateReferenceSystem) -> bool:
    """Whether it only stands for no CRS, which a GeoPackage cannot have."""
    wkt = crs.toWkt().lower()
    return "undefined cartesian srs" in wkt or "undefined geographic srs" in wkt


def _reads(layer: QgsVectorLayer, path: Path) -> bool:
    """Also if the file has been deleted under it."""
    own = file_of(layer)
    return own is not None and (same_file(own, path) or identity(own) == identity(path))


def _check_replaceable(path: Path, layers: Mapping[str, QgsVectorLayer], project: QgsProject, tables: set[str]) -> None:
    refuse_if_read(path, project, {layer.id() for layer in layers.values()})
    for layer in layers.values():
        if layer.subsetString():
            raise refusal(layer_place(layer.name()), "project.filtered")
    if not path.is_file() or not path.stat().st_size:
        return
    try:
        held = query(path, "SELECT table_name, coalesce(description, '') FROM gpkg_contents")
        foreign = any(name != "layer_styles" and not (name in tables and MARK in about) for name, about in held)
    except sqlite3.Error:
        foreign = True
    if foreign:
        raise refusal(str(path), "project.other_data")


def _write(layer: QgsVectorLayer, table: str, draft: Path, path: Path, project: QgsProject) -> None:
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName, options.fileEncoding = "GPKG", table, "UTF-8"
    about = layer.metadata().abstract()
    options.layerOptions = ["DESCRIPTION=" + (about if MARK in about else f"{about}\n\n{MARK}".strip())]
    if draft.exists():
        options.actionOnExistingFile = QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
    crs = layer.crs()
    if not crs.isValid():
        layer.setCrs(QgsCoordinateReferenceSystem.fromWkt(LOCAL_GRID), False)
    try:
        error, message, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(
            layer, str(draft), project.transformContext(), options
        )
    finally:
        layer.setCrs(crs, False)
    if error != QgsVectorFileWriter.WriterError.NoError:
        raise not_written(path, message)


def _write_styles(layer: QgsVectorLayer, table: str, draft: Path) -> None:
    styles = layer.styleManager()
    with draft_table(draft, table, layer.featureCount()) as copy:
        for name in styles.styles():
            styles.style(name).writeToLayer(copy)
            store_style(copy, name, name == styles.currentStyle())


def _refuse_if_open(path: Path) -> None:
    """Its write-ahead log, or on a share its journal, would be applied to a new file of its name."""
    if any(os.path.exists(f"{path.resolve()}-{side}") for side in ("wal", "journal")):
        raise not_written(path, Message("project.open_elsewhere"))


def _replace(draft: Path, path: Path, readers: list[QgsVectorLayer]) -> None:
    """The old file is closed first, by taking it from the layers that read it."""
    sources = [layer.source() for layer in readers]
    for layer in readers:
        layer.dataProvider().reloadData()  # closes the idle connections, which QGIS would keep until its next event
        _set_source(layer, QgsWkbTypes.displayString(layer.wkbType()) + "?crs=", "memory")
    try:
        _refuse_if_open(path)
        put_in_place(draft, path.resolve())
    except (OSError, InputError):
        for layer, source in zip(readers, sources):
            _set_source(layer, source, "ogr")
        raise


def _set_source(layer: QgsVectorLayer, source: str, provider: str) -> None:
    crs = layer.crs()
    layer.setDataSource(source, layer.name(), provider, QgsDataProvider.ProviderOptions())
    layer.setCrs(crs)


def file_of(layer: QgsVectorLayer) -> Path | None:
    name = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("path")
    return Path(name).resolve() if name else None


def not_written(path: Path, reason: str) -> InputError:
    return refusal(str(path), "project.not_written", reason=reason)


def layer_place(name: str) -> Message:
    return Message("layer_input.layer", name=name)
