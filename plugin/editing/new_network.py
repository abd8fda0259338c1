"""An empty network in the GeoPackage that an import writes, with forms to fill it in."""

from __future__ import annotations

import os
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDefaultValue,
    QgsEditorWidgetSetup,
    QgsExpression,
    QgsFieldConstraints,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt import sip

from ...core.model.network import ANGULAR, KIND_NAMES, Kind, Network, Observations, Points
from ...core.options.reading import ReadOptions
from ...core.progress import SILENT
from .. import compat
from ..input.imported import store_facts
from ..layers import scratch
from ..layers.network_layers import TABLES, add_to_project, style_table
from ..project.geopackage import LOCAL_GRID, check_new_package, not_written, refuse_if_read
from ..text import NAME, tr
from .network_package import add_sights, write_table

POINT_FIELDS = ("id", "role", "height", "height_role", "sigma_east", "sigma_north", "sigma_height")
OBSERVATION_FIELDS = (
    *("id", "type", "from", "to", "value", "sigma", "unit", "enabled", "set", "backsight", "component"),
    *("length_m", "setups", "instrument_height", "target_height", "group", "unused"),
)
POINT_PREFIX = "P"
Constraint = QgsFieldConstraints.Constraint


def new_network(
    path: Path, crs: QgsCoordinateReferenceSystem, angle_unit: str, project: QgsProject, replace: bool = False
) -> tuple[QgsVectorLayer, QgsVectorLayer]:
    """The points and the observations, added to the project. An existing file is replaced only by `replace`."""
    path = path.resolve()
    _check_target(path, project, replace)
    sample = Network(Points.create([]), Observations.create([""], kind=Kind.DIRECTION), angle_unit=angle_unit)
    crs = crs if crs.isValid() else QgsCoordinateReferenceSystem.fromWkt(LOCAL_GRID)
    try:
        with tempfile.TemporaryDirectory(prefix=".misclosure-", dir=path.parent) as folder:
            draft = Path(folder) / "draft.gpkg"
            write_table(draft, "points", dict.fromkeys(POINT_FIELDS, ()), crs, [], SILENT)
            write_table(draft, "observations", dict.fromkeys(OBSERVATION_FIELDS, ()), crs, None, SILENT)
            with closing(sqlite3.connect(draft)) as database, database:
                add_sights(database, True)
                store_facts(database, sample, "", ReadOptions())
            for table in TABLES:
                _store_style(draft, table, sample)
            with closing(sqlite3.connect(draft)) as database:
                database.execute("PRAGMA journal_mode = DELETE")  # leaves nothing behind in a side file
            _check_target(path, project, replace)
            os.replace(draft, path)
    except (OSError, sqlite3.Error) as error:
        raise not_written(path, getattr(error, "strerror", None) or str(error)) from error
    points, observations = add_to_project(path, project)
    _choose_from(points, observations)
    return points, observations


def _check_target(path: Path, project: QgsProject, replace: bool) -> None:
    refuse_if_read(path, project)
    check_new_package(path, replace, tr("Choose another file"))


def _store_style(draft: Path, table: str, sample: Network) -> None:
    layer = QgsVectorLayer(f"{draft}|layername={table}", table, "ogr", scratch.layer_options())
    try:
        if not layer.isValid():
            raise OSError(tr("table {} is incomplete").format(table))
        style_table(layer, table, sample)
        if table != "sights":
            _guard_id(layer, POINT_PREFIX if table == "points" else "")
        if table == "observations":
            _guard_observations(layer, sample.angle_unit)
        if problem := compat.store_style(layer, NAME, True):
            raise OSError(problem)
    finally:
        sip.delete(layer)


def _guard_id(layer: QgsVectorLayer, prefix: str) -> None:
    numbered = f"regexp_match(\"id\", '^{prefix}[0-9]{{1,9}}$')"
    last = f'maximum(to_int(substr("id", {len(prefix) + 1})), filter:={numbered})'
    _default(layer, "id", f"'{prefix}' || (coalesce({last}, 0) + 1)")
    _demand(layer, "id", "length(trim(coalesce(\"id\", ''))) > 0", tr("Give an id that is not used yet."))
    layer.setFieldConstraint(layer.fields().indexOf("id"), Constraint.ConstraintUnique)


def _guard_observations(layer: QgsVectorLayer, angle_unit: str) -> None:
    """The unit follows the type, so that an angle is never read in another unit than the form shows."""
    angles = ", ".join(QgsExpression.quotedString(KIND_NAMES[kind]) for kind in ANGULAR)
    own = f"if(\"unit\" IN ('gon', 'deg'), \"unit\", {QgsExpression.quotedString(angle_unit)})"
    _default(layer, "type", "'distance'")
    _default(layer, "unit", f"if(\"type\" IN ({angles}), {own}, 'm')", on_update=True)
    _demand(layer, "from", '"from" IS NOT NULL', tr("Choose the station."))
    _demand(layer, "to", 'coalesce("type" = \'coordinate\' OR "to" != "from", FALSE)', tr("Choose another point."))
    _demand(layer, "sigma", 'coalesce("sigma", 1) > 0', tr("Above zero, or empty for the sigma model."))


def _default(layer: QgsVectorLayer, name: str, expression: str, on_update: bool = False) -> None:
    layer.setDefaultValueDefinition(layer.fields().indexOf(name), QgsDefaultValue(expression, on_update))


def _demand(layer: QgsVectorLayer, name: str, expression: str, text: str) -> None:
    index = layer.fields().indexOf(name)
    layer.setConstraintExpression(index, expression, text)
    layer.setFieldConstraint(index, Constraint.ConstraintExpression)


def _choose_from(points: QgsVectorLayer, observations: QgsVectorLayer) -> None:
    """This names a layer of the project, so it is kept there and not in the file."""
    chooser = {"Layer": points.id(), "Key": "id", "Value": "id", "AllowNull": True, "OrderByValue": True}
    for name in ("from", "to", "backsight"):
        index = observations.fields().indexOf(name)
        observations.setEditorWidgetSetup(index, QgsEditorWidgetSetup("ValueRelation", chooser))
