"""In the real desktop: has the release import a file, and make and save projects and results through its dock."""

from __future__ import annotations

import os
import sys
from pathlib import Path

import processing
from desktop import Desktop
from qgis.core import QgsSettings, QgsVectorLayer

sys.path[:0] = [str(Path(__file__).resolve().parents[depth] / name) for depth, name in ((1, ""), (2, "tests"))]
from recording.cases import CHECK_POINTS, DAM_POINTS, IMPORT, PROJECTS  # noqa: E402
from released.internals import Dock  # noqa: E402

desktop = Desktop()
desktop.plugin.open_dock()
project, folder, dock, user = desktop.project, desktop.out, desktop.plugin.dock, Dock(desktop)


def table(name: str) -> QgsVectorLayer:
    return project.addMapLayer(QgsVectorLayer(str(folder / name), Path(name).stem, "ogr"))


def run(case: dict) -> None:
    refused = getattr(user, case["job"])() is None
    if refused != case.get("refused", False):
        raise RuntimeError(f"{case} did not end as expected. {user.error()}")


def decide(action: str, sheet: str, name: str) -> None:
    result = dock.session.result
    dock.input.decisions.decide(result, action, [list(getattr(result, sheet).columns["id"]).index(name)])
    desktop.wait(lambda: dock.task is None)


def survey() -> None:
    processing.run("misclosure:import", {**IMPORT, "OUTPUT": str(folder / "imported.gpkg")})
    layers = desktop.module("plugin.importing.network_layers").add_to_project(folder / "imported.gpkg", project)
    tests = {"alpha": "0.002", "power": "0.9", "overall_level": "sidak", "overall_alpha": "0.04", "confidence": "0.99"}
    more = {"loop_tolerance": "5", "all_shifts": True, "two_phase": True, "skip_unusable": True, "snap_distance": "0.2"}
    ground = {"mean_height": "320", "geoid_height": "-12.5", "refraction": "0.2"}
    simulation = {"identifiability": True, "tolerance": "8", "samples": "200", "seed": "7"}
    chosen = {"select": "o2, o4, o26", "select_points": "P2, Łąka 3"}
    dock.choose(*layers, {**tests, **more, **ground, **simulation, **chosen})
    run({"job": "adjust"})
    for action, name in (("keep", "o12"), ("disable", "o10"), ("enable", "o40")):
        decide(action, "observations", name)
    for action, name in (("fix", "P1"), ("free", "B")):
        decide(action, "points", name)
    project.writeEntry("misclosure", "report/title", "Synthetic site")


def add_layout() -> None:
    dock.report_menu.open_layout()
    desktop.wait(lambda: not dock.report_menu.runner.busy)
    for designer in desktop.iface.openLayoutDesigners():
        designer.close()


def levels() -> None:
    reading = {"observation_type": "height_difference", "length_unit": "usft", "sigma_per_km": "0.6"}
    dock.input.observations.choose(table("inputs/levels.csv"))
    dock.input.options.set_entries({**reading, "scale_sigmas": "0.9", "snoop": True})
    fields = {"from": "here", "to": "there", "value": "reading", "length": "walked"}
    dock.input.observations.entries[0].set_options({"observation_columns": fields})


def loose() -> None:
    dock.choose(table("examples/trilateration/points.csv"), table("inputs/too_few.csv"), {})


def plan() -> None:
    dock.choose_plan(table("examples/plan/points.csv"), table("examples/plan/observations.csv"), {"power": "0.85"})
    form = dock.plan.form
    form.candidates.choose(table("inputs/candidates.csv"), {"from": "here", "to": "there"})
    criteria = {"most_ellipse": "9", "most_mdb": "25", "most_shift": "15", "least_redundancy": "0.15"}
    form.set_entries({**criteria, "separable": True, "cost_per_km": "0.5", "most_proposals": "3"})


def study() -> None:
    epoch = desktop.module("plugin.monitoring.saved_study").EpochEntry
    first, form = table("inputs/epoch_1.csv"), dock.monitor.form
    alarms = {"threshold": "10", "speed_threshold": "6", "date_order": "dmy"}
    model = {"filter": "extended", "window": "3", "process_noise": "2", "measurement_noise": "1.1"}
    dock.choose_series(table(DAM_POINTS), first, {**alarms, **model})
    form.epochs.add(epoch(layer=first.id(), date="12/03/2024"))
    for number, date in ((2, "01/11/2024"), (3, "01/07/2025"), (4, "02/02/2026")):
        form.epochs.add(epoch(file=str(folder / "inputs" / f"epoch_{number}.csv"), date=date))
    form.checks.setLayer(table(CHECK_POINTS))


def comparison() -> None:
    entries = {"between": "2024-03-12; 2025-10-08", "date_column": "date", "epoch_span": "2", "swap_axes": True}
    dock.choose_series(table(DAM_POINTS), table("examples/dam/observations.csv"), {**entries, "reverse_angles": True})
    dock.monitor.task.setCurrentIndex(dock.monitor.task.findData("compare"))


os.chdir(folder)
for setting in ("anonymize_new_projects", "anonymize_saved_projects"):
    QgsSettings().setValue(f"core/projects/{setting}", True)
for prepare in (survey, levels, loose, plan, study, comparison):
    project.clear()
    prepare()
    case = PROJECTS[prepare.__name__]
    run(case)
    if "layers" in case:
        user.save_layers(case["job"], folder / case["layers"])
    if prepare is survey:
        add_layout()
    if not project.write(str(folder / f"{prepare.__name__}.qgz")):
        raise OSError(project.error())
