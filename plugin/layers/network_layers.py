"""The layers of an imported network: their looks, their editors, and their place in the project."""

from __future__ import annotations

from collections.abc import Iterable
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

from ...core.io.tables.columns import DEFLECTIONS, GEODETIC_COLUMNS, OBSERVATION_COLUMNS, POINT_COLUMNS
from ...core.io.tables.gnss_rows import ALWAYS_GEOCENTRIC
from ...core.messages import Message
from ...core.model.network import AXES, ROLE_NAMES, Network
from ...core.model.observation_types import ANGULAR, HEIGHT, KIND_NAMES, KNOWN
from ...core.report.colours import GREY, PINK
from ...core.units import ANGLE_UNITS
from ..editing.sights import SIGHTS_MARK, follow_edits
from ..input.map_crs import show_in
from ..options.naming import for_qt
from ..project.geopackage import is_undefined
from ..text import tr
from . import scratch, symbols
from .point_styles import label_points
from .symbols import Entry, line

TABLES = ("points", "sights", "observations")
POINT_PREFIX = "P"
Constraint = QgsFieldConstraints.Constraint
_NULL = "{2839923C-8B7D-419E-B84B-CA2FE9B80EC7}"  # how a value map spells NULL


def table_titles() -> dict[str, str]:
    return {"points": tr("{} points"), "sights": tr("{} sights (as saved)"), "observations": tr("{} observations")}


def style_table(layer: QgsVectorLayer, table: str, network: Network) -> None:
    factor = symbols.size_factor(len(network.points))
    if table == "sights":
        _style_sights(layer, factor)
        return
    _describe_fields(layer, table, network)
    layer.setDisplayExpression("id")
    if table == "points":
        _style_points(layer, network, factor)
        _offer(layer, "role", ROLE_NAMES)
        _offer(layer, "height_role", ROLE_NAMES, tr("(as the role)"))
        _default(layer, "role", "'free'")
    else:
        _offer(layer, "type", KIND_NAMES[list(KNOWN)])
        _offer(layer, "component", (*AXES, *ALWAYS_GEOCENTRIC), tr("(none)"))
        _offer(layer, "unit", ("m", "gon", "deg"), tr("(not stated)"))
        _default(layer, "enabled", "true")


def add_to_project(path: Path, project: QgsProject) -> tuple[QgsVectorLayer, QgsVectorLayer]:
    """As a group. Returns the points and the observations."""
    options, layers = scratch.layer_options(), {}
    options.loadDefaultStyle = True
    for table, title in table_titles().items():
        layer = layers[table] = QgsVectorLayer(f"{path}|layername={table}", title.format(path.stem), "ogr", options)
        if is_undefined(layer.crs()):
            layer.setCrs(QgsCoordinateReferenceSystem())
    show_in(project, layers["points"])
    group = project.layerTreeRoot().insertGroup(0, path.stem)
    for layer in layers.values():
        project.addMapLayer(layer, False)
        group.addLayer(layer)
    follow_edits(project)
    return layers["points"], layers["observations"]


def _style_points(layer: QgsVectorLayer, network: Network, factor: float) -> None:
    """A point that is held in either its position or its height is drawn as held."""
    entries, others = [], "TRUE"
    for role, symbol in symbols.role_markers(2.0 * factor).items():
        held = "TRUE" if role == "free" else f"'{role}' IN (coalesce(role, ''), coalesce(height_role, ''))"
        entries.append(Entry(Message(f"map_layers.point.{role}"), f"{others} AND {held}", symbol, int(role != "free")))
        others += f" AND NOT ({held})"
    layer.setRenderer(symbols.legend(entries))
    label_points(layer, network.points.coordinates[:, :HEIGHT])


def _style_sights(layer: QgsVectorLayer, factor: float) -> None:
    used = "coalesce(enabled, TRUE) AND coalesce(unused, '') = ''"
    entries = (
        Entry(tr("in use"), used, line(GREY, 0.3 * factor)),
        Entry(tr("disabled or unused"), f"NOT ({used})", line(PINK, 0.6, "0.6;1"), 1),
    )
    layer.setRenderer(symbols.legend(entries))
    layer.setCustomProperty(SIGHTS_MARK, "yes")
    layer.setReadOnly(True)


def _describe_fields(layer: QgsVectorLayer, table: str, network: Network) -> None:
    """Numbers are edited as text, because a spin box would round them."""
    columns = (*POINT_COLUMNS, *GEODETIC_COLUMNS) if table == "points" else OBSERVATION_COLUMNS
    labels = {column.name: for_qt(column.label) for column in columns}
    angles = ANGLE_UNITS[network.angle_unit] if network.observations.of(*ANGULAR).any() else None
    units = {"value": "m", "sigma": "mm"}
    if angles is not None:
        units = {"value": f"m | {angles.name}", "sigma": f"mm | {angles.small_name}"}
    units.update(dict.fromkeys(DEFLECTIONS, "arcsec"))
    for index, field in enumerate(layer.fields()):
        name = field.name().removesuffix("_m")
        if name == "fid":
            layer.setEditorWidgetSetup(index, QgsEditorWidgetSetup("Hidden", {}))
            continue
        unit = ""
        if field.isNumeric() and name != "enabled":
            layer.setEditorWidgetSetup(index, QgsEditorWidgetSetup("TextEdit", {}))
            unit = "" if name == "setups" else units.get(name, "mm" if name.startswith("sigma") else "m")
        layer.setFieldAlias(index, labels.get(name, name) + (f" [{unit}]" if unit else ""))


def _offer(layer: QgsVectorLayer, name: str, values: Iterable[str], empty: str = "") -> None:
    index = layer.fields().indexOf(name)
    if index >= 0:
        choices = [{empty: _NULL}] if empty else []
        choices += [{value.replace("_", " "): value} for value in values]
        layer.setEditorWidgetSetup(index, QgsEditorWidgetSetup("ValueMap", {"map": choices}))


def guard_forms(layer: QgsVectorLayer, table: str, angle_unit: str) -> None:
    """For a network that is typed in. The unit follows the type, so that an angle is read in the unit that it shows."""
    prefix = POINT_PREFIX if table == "points" else ""
    numbered = f"regexp_match(\"id\", '^{prefix}[0-9]{{1,9}}$')"
    last = f'maximum(to_int(substr("id", {len(prefix) + 1})), filter:={numbered})'
    _default(layer, "id", f"'{prefix}' || (coalesce({last}, 0) + 1)")
    _demand(layer, "id", "length(trim(coalesce(\"id\", ''))) > 0", tr("Give an id that is not used yet."))
    layer.setFieldConstraint(layer.fields().indexOf("id"), Constraint.ConstraintUnique)
    if table == "points":
        return
    angles = ", ".join(QgsExpression.quotedString(KIND_NAMES[kind]) for kind in ANGULAR)
    own = f"if(\"unit\" IN ('gon', 'deg'), \"unit\", {QgsExpression.quotedString(angle_unit)})"
    _default(layer, "type", "'distance'")
    _default(layer, "unit", f"if(\"type\" IN ({angles}), {own}, 'm')", on_update=True)
    _demand(layer, "from", '"from" IS NOT NULL', tr("Choose the station."))
    _demand(layer, "to", 'coalesce("type" = \'coordinate\' OR "to" != "from", FALSE)', tr("Choose another point."))
    _demand(layer, "sigma", 'coalesce("sigma", 1) > 0', tr("Above zero, or empty for the sigma model."))


def offer_points(points: QgsVectorLayer, observations: QgsVectorLayer) -> None:
    """This names a layer of the project, so it is kept there and not in the file."""
    chooser = {"Layer": points.id(), "Key": "id", "Value": "id", "AllowNull": True, "OrderByValue": True}
    for name in ("from", "to", "backsight"):
        index = observations.fields().indexOf(name)
        observations.setEditorWidgetSetup(index, QgsEditorWidgetSetup("ValueRelation", chooser))


def _default(layer: QgsVectorLayer, name: str, expression: str, on_update: bool = False) -> None:
    layer.setDefaultValueDefinition(layer.fields().indexOf(name), QgsDefaultValue(expression, on_update))


def _demand(layer: QgsVectorLayer, name: str, expression: str, text: str) -> None:
    index = layer.fields().indexOf(name)
    layer.setConstraintExpression(index, expression, text)
    layer.setFieldConstraint(index, Constraint.ConstraintExpression)
