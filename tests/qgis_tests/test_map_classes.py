"""The filter of each class selects, in QGIS, the very rows that the report draws in that class."""

import numpy as np
import pytest
from qgis.core import QgsExpression, QgsFeatureRequest
from qgis_tests.layers import run, shown

from misclosure.core.report.map_classes import Standing, observation_theme, risk_theme, theme_labels
from misclosure.plugin.project.examples import EXAMPLES, network_layers


def selected(layer, condition):
    assert not QgsExpression(condition.filter).hasParserError()
    return {feature["id"] for feature in layer.getFeatures(QgsFeatureRequest().setFilterExpression(condition.filter))}


@pytest.mark.parametrize(("name", "snoop"), [("levelling", False), ("levelling", True), ("total_station", True)])
def test_filters_and_rows_agree(project, name, snoop):
    outcome = run(*network_layers(EXAMPLES / name), snoop=snoop, identifiability=True, tolerance=5, samples=100)
    group, result = shown(project, outcome), outcome.result
    standing, ids = Standing(result), result.observations.columns["id"]
    conditions = [one.among for theme in theme_labels() for one in observation_theme(standing, theme).classes]
    for condition in (*conditions, standing.named):
        assert selected(group.layer("observations"), condition) == set(ids[condition.rows]), condition.filter
    assert np.isfinite(result.points.columns["risk"]).any()
    for one in risk_theme(result).classes:
        assert selected(group.layer("risk"), one.among) == set(result.points.columns["id"][one.among.rows])
