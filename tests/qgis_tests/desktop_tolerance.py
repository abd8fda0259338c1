"""From a failed tolerance to proposals, in the real desktop. `test_desktop.py` runs it."""

import os

from desktop import Desktop
from qgis.core import QgsVectorLayer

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
before = run_with()
question = dock.trust.question
dock.pages.setCurrentWidget(dock.trust)
desktop.wait(lambda: not question.busy)
assert question.form.fields["position"].text() == "14" and not question.group.layers()
assert dock.group.theme == "tolerance"
question.form.fields["position"].setText("15")
desktop.wait(lambda: not question.busy)
assert question.glance.headline.text().startswith("Not for certain") and dock.session.result is before
asked = sorted(feature["status"] for feature in question.group.layer("compliance_points").getFeatures())
own_layer = desktop.project.layerTreeRoot().findLayer(dock.group.layer("compliance_points").id())
assert not own_layer.isVisible()
photograph("tolerance-question")
dock.pages.setCurrentWidget(dock.results)
assert own_layer.isVisible() and not question.group.layers() and dock.group.theme == "w"
dock.pages.setCurrentWidget(dock.trust)
question.adopt_button.click()
desktop.wait(lambda: dock.task is None and not question.busy)
result = dock.session.result
assert result.summary["tolerance"]["position"]["mm"] == 15 and not question.group.layers()
assert "precision_only" in asked == drawn("compliance_points")
photograph("tolerance-points")

button = question.plan_button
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

options.boundary.choose(boundary)
run_with()
dock.pages.setCurrentWidget(dock.trust)
question.form.fields["position"].setText("9")
desktop.wait(lambda: not question.busy)
assert question.group.layers()
desktop.project.clear()  # the boundary's removal outdates the result while the answer's layer is being removed too
desktop.settle()
assert not desktop.project.mapLayers() and question.shown is None
print("proposed", len(found.proposals.sheet))
