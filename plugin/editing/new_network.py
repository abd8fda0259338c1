"""An empty network in the GeoPackage that an import writes, with forms to fill it in."""

from __future__ import annotations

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

from ...core.model.network import Network, Observations, Points
from ...core.model.observation_types import ANGULAR, KIND_NAMES, Kind
from ...core.options.reading import ReadOptions
from ..input.imported import store_facts
from ..layers.network_layers import TABLES, add_to_project, style_table
from ..project.geopackage import draft_table, new_package, refuse_if_read, store_style
from ..text import NAME, tr
from .network_package import write_tables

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
    refuse_if_read(path, project)
    sample = Network(Points.create([]), Observations.create([""], kind=Kind.DIRECTION), angle_unit=angle_unit)
    with new_package(path, replace) as draft:
        write_tables(draft, dict.fromkeys(POINT_FIELDS, ()), dict.fromkeys(OBSERVATION_FIELDS, ()), [], crs)
        store_facts(draft, sample, "", ReadOptions())
        for table in TABLES:
            with draft_table(draft, table, None) as layer:
                style_table(layer, table, sample)
                if table != "sights":
                    _guard_id(layer, POINT_PREFIX if table == "points" else "")
                if table == "observations":
                    _guard_observations(layer, angle_unit)
                store_style(layer, NAME, True)
    points, observations = add_to_project(path, project)
    _choose_from(points, observations)
    return points, observations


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
