"""Moves layers into a GeoPackage, with their styles."""

from __future__ import annotations

import os
import sqlite3
import tempfile
from collections.abc import Collection, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Callable

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDataProvider,
    QgsMapLayerStyle,
    QgsProject,
    QgsProviderRegistry,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...core.errors import InputError
from .. import compat
from ..layers import scratch
from ..text import tr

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
    path = path.resolve()
    _check_replaceable(path, layers, project, {*layers, *spare})
    try:
        with tempfile.TemporaryDirectory(prefix=".misclosure-", dir=path.parent) as folder:
            draft = Path(folder) / path.name
            for table, layer in layers.items():
                _write(layer, table, draft, path, project)
            for table, layer in layers.items():
                _write_styles(layer, table, draft, path)
            finish(draft)
            with closing(sqlite3.connect(draft)) as database:
                database.execute("PRAGMA journal_mode = DELETE")  # leaves nothing behind in a side file
            _replace(draft, path, [layer for layer in layers.values() if file_of(layer) == path])
    except (OSError, sqlite3.Error) as error:
        raise not_written(path, getattr(error, "strerror", None) or str(error)) from error
    for table, layer in layers.items():
        _set_source(layer, f"{path}|layername={table}", "ogr")


def check_new_package(path: Path, replace: bool, cure: str) -> None:
    """`cure` is for a file that exists."""
    if path.suffix.lower() != ".gpkg":
        raise InputError(str(path), tr("this is not the name of a GeoPackage"), tr("Give one that ends in .gpkg"))
    if os.path.lexists(path) and not replace:
        raise InputError(str(path), tr("the file exists"), cure)
    if Path(f"{path}-wal").exists():  # its write-ahead log would be applied to the new file
        raise not_written(path, tr("it is open in another program or window"))


def refuse_if_read(path: Path, project: QgsProject, but: Collection[str] = ()) -> None:
    """A file must not be replaced under a layer, other than those whose ids are given."""
    for layer in project.mapLayers().values():
        if layer.id() not in but and file_of(layer) == path:
            raise InputError(str(path), tr("layer {} reads from it").format(layer.name()), tr("Choose another file"))


def is_undefined(crs: QgsCoordinateReferenceSystem) -> bool:
    """Whether it only stands for no CRS, which a GeoPackage cannot have."""
    return "undefined cartesian srs" in crs.toWkt().lower()


def _check_replaceable(path: Path, layers: Mapping[str, QgsVectorLayer], project: QgsProject, tables: set[str]) -> None:
    refuse_if_read(path, project, {layer.id() for layer in layers.values()})
    for layer in layers.values():
        if layer.subsetString():
            raise InputError(
                tr("Layer {}").format(layer.name()), tr("a filter hides part of it"), tr("Clear the filter first")
            )
    if not path.is_file() or not path.stat().st_size:
        return
    try:
        with closing(sqlite3.connect(f"{path.as_uri()}?mode=rw", uri=True)) as database:
            held = database.execute("SELECT table_name, coalesce(description, '') FROM gpkg_contents").fetchall()
        foreign = any(name != "layer_styles" and not (name in tables and MARK in about) for name, about in held)
    except sqlite3.Error:
        foreign = True
    if foreign:
        raise InputError(str(path), tr("it holds other data, which would be lost"), tr("Choose another file"))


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


def _write_styles(layer: QgsVectorLayer, table: str, draft: Path, path: Path) -> None:
    copy = QgsVectorLayer(f"{draft}|layername={table}", table, "ogr", scratch.layer_options())
    if not copy.isValid() or copy.featureCount() != layer.featureCount():
        raise not_written(path, tr("table {} is incomplete").format(table))
    styles = layer.styleManager()
    for name in styles.styles():
        style: QgsMapLayerStyle = styles.style(name)
        style.writeToLayer(copy)
        problem = compat.store_style(copy, name, name == styles.currentStyle())
        if problem:
            raise not_written(path, problem)


def _replace(draft: Path, path: Path, readers: list[QgsVectorLayer]) -> None:
    """The old file is closed first: its write-ahead log would otherwise be applied to the new one."""
    sources = [layer.source() for layer in readers]
    for layer in readers:
        _set_source(layer, QgsWkbTypes.displayString(layer.wkbType()) + "?crs=", "memory")
    try:
        log = Path(f"{path}-wal")
        if log.exists():
            raise not_written(path, tr("it is open in another program or window"))
        os.replace(draft, path)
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
    return InputError(
        str(path), tr("it could not be written ({})").format(reason), tr("Close it elsewhere, or choose another file")
    )
