"""Small synthetic networks as memory layers."""

import math
import time
from contextlib import contextmanager

import pytest
from qgis.core import (
    QgsCoordinateTransformContext,
    QgsExpressionContextUtils,
    QgsFeature,
    QgsGeometry,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsRenderContext,
    QgsVectorLayer,
)
from qgis.PyQt.QtTest import QTest

from misclosure.core.errors import InputError
from misclosure.core.report.map_classes import SIMULATED_THEMES, theme_labels
from misclosure.plugin.input.source import Source
from misclosure.plugin.jobs.adjust import JobRun, all_contents
from misclosure.plugin.layers.result_group import ResultGroup
from misclosure.plugin.options.choices import Choices
from misclosure.plugin.project.examples import PLANS, SERIES, example_names
from support.messages import codes

PLACES = {
    "A": (500000.0, 5500000.0),
    "B": (500400.0, 5500000.0),
    "C": (500380.0, 5500310.0),
    "D": (500020.0, 5500290.0),
    "E": (500190.0, 5500120.0),
}
PAIRS = ["AC", "AD", "AE", "BC", "BD", "BE", "CD", "CE", "DE"]
UTM = "EPSG:25832"
THEMES = [name for name in theme_labels() if name not in SIMULATED_THEMES]  # that every result has
SURVEYED = [name for name in example_names() if name not in (*PLANS, *SERIES)]  # the single surveys


def layer(name, geometry, fields, rows, crs=UTM):
    """`fields` as in `id:string value:double`; a row starts with its well-known text, unless geometry is None."""
    uri = f"{geometry}?crs={crs}" + "".join(f"&field={field}" for field in fields.split())
    made = QgsVectorLayer(uri, name, "memory")
    for row in rows:
        feature = QgsFeature(made.fields())
        if geometry is not None and row[0]:
            feature.setGeometry(QgsGeometry.fromWkt(row[0]))
        feature.setAttributes(list(row if geometry is None else row[1:]))
        assert made.dataProvider().addFeatures([feature])[0]
    return made


def point_layer(places=PLACES, crs=UTM, unit=1.0):
    rows = [
        (f"POINT({x / unit!r} {y / unit!r})", name, "fixed" if name in ("A", "B") else None)
        for name, (x, y) in places.items()
    ]
    return layer("marks", "Point", "id:string role:string", rows, crs)


def distance_rows(unit=1.0):
    return [["distance", a, b, math.dist(PLACES[a], PLACES[b]) / unit, 2.0] for a, b in PAIRS]


def observation_table(rows, fields="type:string from:string to:string value:double sigma:double"):
    return layer("sights", None, fields, rows)


def line_layer(places=PLACES, crs=UTM):
    rows = [
        ("LINESTRING({!r} {!r}, {!r} {!r})".format(*places[a], *places[b]), math.dist(PLACES[a], PLACES[b]), 2.0)
        for a, b in PAIRS
    ]
    return layer("sights", "LineString", "distance:double sigma:double", rows, crs)


def levelling_table(rows):
    return layer("runs", None, "from:string to:string dh:double sigma:double", [(*row, 1.0) for row in rows])


def job(points, observations, point_columns=None, observation_columns=None, **values):
    return JobRun.of_layers(
        None if points is None else Source.of_layer(points),
        Source.of_layer(observations),
        Choices(values, point_columns or {}, observation_columns or {}),
        QgsCoordinateTransformContext(),
    )


def run(points, observations, **choices):
    return job(points, observations, **choices).run()


@contextmanager
def refused(code):
    with pytest.raises(InputError) as caught:
        yield
    assert code in codes(caught.value)


def warned(outcome):
    return [finding for finding in outcome.result.verdict.findings if finding.warning]


def shown(project, outcome):
    group, factor = ResultGroup(project), outcome.drawing.exaggeration()
    group.show(outcome, all_contents(outcome.drawing, factor), factor)
    return group


def classes(styled):
    """By id, the labels of the legend entries that draw each feature."""
    context = QgsRenderContext()
    context.expressionContext().appendScopes(QgsExpressionContextUtils.globalProjectLayerScopes(styled))
    renderer = styled.renderer().clone()
    labels = {item.ruleKey(): item.label() for item in renderer.legendSymbolItems() if item.symbol()}
    renderer.startRender(context, styled.fields())
    found = {}
    for feature in styled.getFeatures():
        context.expressionContext().setFeature(feature)
        found[feature["id"]] = [labels[key] for key in renderer.legendKeysForFeature(feature, context) if key in labels]
    renderer.stopRender(context)
    return found


def execute(algorithm, parameters, context):
    feedback = QgsProcessingFeedback()
    results, ok = algorithm.run(parameters, context, feedback)
    return results if ok else None, feedback.textLog()


def settled(reader):
    """A dialog or a page's glancer, once it has read what it shows."""
    deadline = time.monotonic() + 60
    while reader.busy:
        assert time.monotonic() < deadline
        QTest.qWait(5)
        time.sleep(0.01)  # lets the task's thread have the interpreter
    return reader


def choose(box, data):
    """As the user does."""
    assert box.findData(data) >= 0
    box.setCurrentIndex(box.findData(data))
    box.activated.emit(box.currentIndex())


def loaded_layers(context):
    """As the desktop loads them."""
    for source, details in context.layersToLoadOnCompletion().items():
        layer = QgsProcessingUtils.mapLayerFromString(source, context)
        if details.postProcessor():
            details.postProcessor().postProcessLayer(layer, context, QgsProcessingFeedback())
        yield details.outputName, layer
