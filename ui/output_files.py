"""Asks where to write, and whether to replace what is there."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from qgis.core import QgsProject
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QFileDialog, QMessageBox, QWidget

from ..core.report.export import PROVENANCE, is_export_name
from ..plugin.layers.layer_group import LayerGroup
from ..plugin.text import NAME, tr


def home() -> str:
    return str(QgsProject.instance().homePath() or Path.home())


def ask_for_file(
    parent: QWidget, caption: str, kind: str, suffixes: tuple[str, ...], stem: str = "report"
) -> Path | None:
    """The question about replacing comes later, once the name has its suffix."""
    start, later = f"{home()}/{stem}{suffixes[0]}", QFileDialog.Option.DontConfirmOverwrite
    name = QFileDialog.getSaveFileName(parent, caption, start, kind, options=later)[0]
    return Path(name if name.lower().endswith(suffixes) else name + suffixes[0]) if name else None


def ask_for_package(parent: QWidget, stem: str) -> Path | None:
    return ask_for_file(parent, tr("Save results"), "GeoPackage (*.gpkg)", (".gpkg",), stem)


def ask_for_folder(parent: QWidget, caption: str) -> Path | None:
    name = QFileDialog.getExistingDirectory(parent, caption, home())
    return Path(name) if name else None


def exported_files(folder: Path) -> list[Path]:
    earlier = os.path.lexists(folder / PROVENANCE)
    return sorted(path for path in folder.glob("*") if is_export_name(path.name)) if earlier else []


def confirm(parent: QWidget, question: str) -> bool:
    buttons = QMessageBox.StandardButton
    box = QMessageBox(QMessageBox.Icon.Warning, NAME, question, buttons.Yes | buttons.No, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setDefaultButton(buttons.No)
    box.exec()
    return bool(box.standardButton(box.clickedButton()) == buttons.Yes)


def may_write(parent: QWidget, paths: Sequence[Path]) -> bool:
    existing = [path for path in paths if os.path.lexists(path)]
    question = "\n".join([tr("Replace the following, with all that it holds?"), *map(str, existing)])
    return not existing or confirm(parent, question)


def save_group(canvas: QgsMapCanvas, group: LayerGroup, path: Path) -> None:
    """The canvas must not draw the layers while they change their source."""
    canvas.stopRendering()
    try:
        group.save(path)
    finally:
        canvas.refresh()
