"""Moves layers into a GeoPackage, with their styles."""

from __future__ import annotations

import errno
import os
import re
import sqlite3
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, closing, contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, Callable

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsDataProvider,
    QgsFields,
    QgsMapLayerStyle,
    QgsProject,
    QgsProviderRegistry,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
    QgsWkbTypes,
)
from qgis.PyQt import sip

from ...core.errors import InputError, refusal
from ...core.io.atomic import absolute, draft_folder, identity, put_in_place, refuse_unfit_name, same_file
from ...core.messages import Message
from ...core.progress import SILENT, Progress
from .. import compat
from ..layers import scratch
from ..main_thread import in_main_thread

MARK = "Written by Misclosure."
LOCAL_GRID = 'LOCAL_CS["Undefined Cartesian SRS",UNIT["metre",1]]'  # the GeoPackage's own name for no CRS
_AT_A_TIME = 1000  # features


def save_layers(
    layers: Mapping[str, QgsVectorLayer],
    path: Path,
    project: QgsProject,
    spare: Sequence[str] = (),
    finish: Callable[[Path], None] = lambda draft: None,
    progress: Progress = SILENT,
    stop_drawing: Callable[[], None] = lambda: None,
) -> None:
    """Write each layer as the table of its key, and make that its source. The file is whole, or as it was.

    An earlier file is replaced only if we wrote each of its tables, and each is written anew or is `spare`.
    This may run in a task, which writes the features. All that touches the layers is done in the main thread, in short
    steps; so are `finish`, which adds to the draft, and `stop_drawing`, just before the layers change their source.
    """
    path, tables = absolute(path), list[_Table]()

    def begin() -> None:
        _refuse_changed(layers, tables, path)
        _check_replaceable(path, layers, project, {*layers, *spare})
        tables.extend(_Table.of(name, layer, project) for name, layer in layers.items())

    def hand_over(step: Callable[..., None], *arguments: Any) -> None:
        def checked() -> None:
            _refuse_changed(layers, tables, path)
            step(*arguments)

        in_main_thread(checked, progress)

    def switch_to(draft: Path) -> None:
        refuse_if_read(path, project, {layer.id() for layer in layers.values()})
        stop_drawing()
        _replace(draft, path, [layer for layer in layers.values() if _reads(layer, path)])
        for name, layer in layers.items():
            _set_source(layer, f"{path}|layername={name}", "ogr")
        project.setDirty(True)

    in_main_thread(begin, progress)
    with drafting(path, partial(hand_over, switch_to)) as draft:
        written, total = 0, sum(table.count for table in tables) + 1
        for table in tables:
            share = progress.stage(0.7 * written / total, 0.7 * (written + table.count) / total)
            _write(table, draft, path, share)
            written += table.count
        styles = [(table, name) for table in tables for name in table.styles]
        for number, (table, name) in enumerate(styles):
            progress.reach(0.7 + 0.25 * number / len(styles))
            hand_over(_write_style, table, name, draft)
        hand_over(finish, draft)


@dataclass(frozen=True)
class _Table:
    """A layer as it was at one moment. Any thread may read its features."""

    name: str
    source: str
    features: QgsVectorLayerFeatureSource
    count: int
    fields: QgsFields
    geometry: Any
    crs: QgsCoordinateReferenceSystem
    context: QgsCoordinateTransformContext
    about: str
    styles: dict[str, QgsMapLayerStyle]
    current_style: str

    @classmethod
    def of(cls, name: str, layer: QgsVectorLayer, project: QgsProject) -> _Table:
        about, styles = layer.metadata().abstract(), layer.styleManager()
        return cls(
            name,
            layer.source(),
            QgsVectorLayerFeatureSource(layer),
            layer.featureCount(),
            layer.fields(),
            layer.wkbType(),
            layer.crs() if layer.crs().isValid() else QgsCoordinateReferenceSystem.fromWkt(LOCAL_GRID),
            project.transformContext(),
            about if MARK in about else f"{about}\n\n{MARK}".strip(),
            {style: styles.style(style) for style in styles.styles()},
            styles.currentStyle(),
        )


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


def _refuse_changed(layers: Mapping[str, QgsVectorLayer], tables: Sequence[_Table], path: Path) -> None:
    """Each run gives the layers a new source. They must not be put back to the features of an earlier one."""
    if any(map(sip.isdeleted, layers.values())) or any(layers[one.name].source() != one.source for one in tables):
        raise refusal(str(path), "layout.changed_meanwhile")


def _write(table: _Table, draft: Path, path: Path, progress: Progress) -> None:
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName, options.fileEncoding = "GPKG", table.name, "UTF-8"
    options.layerOptions = [f"DESCRIPTION={table.about}"]
    if draft.exists():
        options.actionOnExistingFile = QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
    writer = QgsVectorFileWriter.create(str(draft), table.fields, table.geometry, table.crs, table.context, options)
    features = table.features.getFeatures()
    try:
        if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
            raise not_written(path, writer.errorMessage())
        for start in range(0, table.count, _AT_A_TIME):
            progress.reach(start / table.count)
            if not writer.addFeatures(list(islice(features, _AT_A_TIME))):
                raise not_written(path, writer.errorMessage())
    finally:
        for holding_a_file in (writer, features, table.features):
            sip.delete(holding_a_file)


def _write_style(table: _Table, name: str, draft: Path) -> None:
    with draft_table(draft, table.name, table.count) as copy:
        table.styles[name].writeToLayer(copy)
        store_style(copy, name, name == table.current_style)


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
