"""A layout's text is fixed, but its map follows the result layers. This makes it plain when the two have parted.

The check is an expression on the layers' data and on a variable of the project, so it works without the plugin, and
also when a GeoPackage was replaced behind the project's back.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from qgis.core import (
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsLayout,
    QgsLayoutItemLabel,
    QgsLayoutObject,
    QgsProperty,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtXml import QDomDocument

from ...core.errors import refusal
from ...core.messages import Message
from ...core.report.result import Result
from ..layers.result_group import CURRENT, adjustment_mark, result_mark
from ..text import SCOPE
from .items import WARNING, Box, Type, add_label

CHECK = f"{SCOPE}/check"
LABEL = "out-of-date warning"
ESSENTIAL = ("points", "observations")  # without any other layer the map only shows less
_TEXTS = ("id", "status", "role", "height_role", "from", "to")
_FIGURES = ("east", "north", "height", "value", "sigma", "w", "mdb", "redundancy", "influential_bnr")
_SIMULATED = ("p_identified", "mib", "risk")  # adding them contradicts nothing in a layout that was made without


def add_guards(layout: QgsLayout, boxes: Sequence[Box], layers: Mapping[str, QgsVectorLayer], result: Result) -> None:
    """A label over each map that is empty and clear while the result is current and the layers are as they are now."""
    simulated = result.settings.identifiability or result.settings.tolerance is not None
    mark, figures = (result_mark(result), _FIGURES + _SIMULATED) if simulated else (adjustment_mark(result), _FIGURES)
    current = f"strpos(@{CURRENT}, '{mark}') > 0"
    same = (_unchanged(key, layer, figures) for key, layer in layers.items())
    check = "coalesce(try({}), FALSE)".format(" AND ".join([current, *same]))
    layout.setCustomProperty(CHECK, check)
    for box in boxes:
        _add_guard(layout, box, check)


def remove_guards(layout: QDomDocument) -> None:
    """From the copy of a layout that is known to be current. Each would read all the layers again."""
    items = layout.elementsByTagName("LayoutItem")
    for item in [items.at(number) for number in range(items.count())]:
        if item.toElement().attribute("id") == LABEL:
            item.parentNode().removeChild(item)


def _add_guard(layout: QgsLayout, box: Box, check: str) -> None:
    kind = Type(16, bold=True, colour=WARNING)
    lines = kind.wrapped(Message("layout.out_of_date.text"), 0.9 * box.width)
    words = "\n".join([Message("layout.out_of_date"), "", *lines])
    label = add_label(layout, box, "", kind, LABEL)
    label.setText(f"[% if({check}, '', {QgsExpression.quotedString(words)}) %]")
    label.setHAlign(Qt.AlignmentFlag.AlignHCenter)
    label.setVAlign(Qt.AlignmentFlag.AlignVCenter)
    label.setBackgroundEnabled(True)
    label.setBackgroundColor(QColor(255, 255, 255, 0))
    veil = QgsProperty.fromExpression(f"if({check}, '255,255,255,0', '255,255,255,225')")
    label.dataDefinedProperties().setProperty(QgsLayoutObject.DataDefinedProperty.BackgroundColor, veil)
    label.setLocked(True)  # so that a click reaches the map


def refresh_guards(layout: QgsLayout) -> None:
    """The words follow the layers by themselves, but QGIS updates the veil behind them only when asked."""
    for item in layout.items():
        if isinstance(item, QgsLayoutItemLabel) and item.id() == LABEL:
            item.refresh()


def holds(layout: QgsLayout) -> bool:
    """Whether the layout's result is the current one, and the layers are as they were when it was made."""
    check = layout.customProperty(CHECK)
    context = QgsExpressionContext()
    context.appendScope(QgsExpressionContextUtils.projectScope(layout.project()))
    return bool(check and QgsExpression(check).evaluate(context))


def _unchanged(key: str, layer: QgsVectorLayer, fields: tuple[str, ...]) -> str:
    """Whole numbers, because their text is the same in every QGIS. The outline's length holds the exaggeration."""
    names, source = layer.fields().names(), QgsExpression.quotedString(layer.id())
    if key == "pairs":  # they follow from the observations, and reading them too would take as long again
        count = layer.featureCount()
        return f"coalesce(layer_property({source}, 'feature_count'), {count}) = {count}"
    figures = [f'"{name}"' for name in fields if name in names]
    figures.append("coalesce(length($geometry), 0) + coalesce(perimeter($geometry), 0)")
    parts = [*(f'"{name}"' for name in _TEXTS if name in names), *(f"round(({one}) * 1e5)" for one in figures)]
    row = "concat({})".format(", ';', ".join(parts))
    digest = f"sha256(aggregate({source}, 'concatenate', {row}, concatenator:='/'))"
    expression = QgsExpression(digest)
    value = expression.evaluate(QgsExpressionContext())
    if not isinstance(value, str) or not value:
        place = Message("layout.layer", name=layer.name())
        raise refusal(place, "layout.unreadable", reason=expression.evalErrorString())
    same = f"{digest} = '{value}'"
    return same if key in ESSENTIAL else f"if(layer_property({source}, 'id') IS NULL, TRUE, {same})"
