"""The filter of each class selects, in QGIS, the very rows that the report draws in that class."""

import numpy as np
import pytest
from qgis.core import QgsExpression, QgsFeatureRequest
from qgis_tests.layers import classes, run, shown

from misclosure import api
from misclosure.core.report.map_classes import Standing, observation_theme, point_roles, risk_theme, theme_labels
from misclosure.plugin.jobs.adjust import JobRun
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


def test_control_in_height_only_has_its_own_symbol(project):
    job = api.open_job(EXAMPLES / "job" / "job.json")
    outcome = JobRun.in_project(job, project, project.transformContext()).run()
    drawn = classes(shown(project, outcome).layer("points"))
    assert [drawn[name] for name in ("BM1", "CP1", "T1")] == [["fixed in height only"], ["fixed"], ["free"]]
    roles, ids = point_roles(outcome.result), outcome.result.points.columns["id"]
    assert set(ids[roles["fixed_height"].rows]) == {"BM1", "BM2"}
    assert (sum(among.rows for among in roles.values()) == 1).all()
