"""From a failed tolerance to proposals, in the real desktop. `test_desktop.py` runs it."""

import os

from desktop import Desktop
from qgis.core import QgsVectorLayer
from qgis.PyQt.QtWidgets import QAbstractButton

desktop = Desktop()
desktop.arrange()
dock = desktop.plugin.dock
options, plan = dock.input.options, dock.plan


def photograph(name):
    if os.environ.get("MISCLOSURE_PICTURES"):
        desktop.photograph(f"{name}.png")


def run_with(**entries):
    options.set_entries({**options.entries(), **entries})
    desktop.run()
    return dock.session.result


def drawn(name):
    return sorted(feature["status"] for feature in dock.group.layer(name).getFeatures())


dock.open_example_job()
desktop.wait(lambda: dock.task is None)
boundary = QgsVectorLayer(dock.input.job().accuracy.pairs_file, "Boundary")
desktop.project.addMapLayer(boundary)
options.boundary.choose(boundary)
result = run_with(pairs_file="", standard=None, position_mm="14")
assert (result.verdict.state, result.verdict.tolerance_met) == ("passed", False)
assert drawn("compliance_pairs") == sorted(result.section("compliance_pairs").sheet.columns["status"])
assert set(drawn("compliance_pairs")) == {"met", "precision_only"}
photograph("tolerance-pairs")

options.boundary.choose(None)
result = run_with(position_mm="15")
assert "precision_only" in drawn("compliance_points")
photograph("tolerance-points")

(button,) = (one for one in dock.results.findChildren(QAbstractButton) if one.text() == "What to measure next")
assert button.isVisible()
button.click()
desktop.wait(lambda: plan.state.current and plan.state.searched)
found = plan.state.design
assert dock.pages.currentWidget() is plan
assert found.criteria.least_redundancy == 0
assert found.before.summary["tolerance"]["position"]["statuses"] == result.summary["tolerance"]["position"]["statuses"]
assert found.after.verdict.tolerance_met
assert "left out" not in plan.banner.text()
assert not plan.advice.add_all.isEnabled()
photograph("tolerance-proposals")
plan.stages["before"].click()
plan.tabs.setCurrentWidget(plan.compliance)
assert plan.compliance.section.name == "compliance_points"
photograph("tolerance-plan")
print("proposed", len(found.proposals.sheet))
