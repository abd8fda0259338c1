"""In the real desktop, on an unpacked copy of a release's folder: run its algorithms, and reopen and run its projects.

What it sees goes into `seen.json`. The same script records a release and examines today's code.
"""

import faulthandler
import json
import os
import sys
import traceback
from pathlib import Path

from desktop import Desktop
from osgeo import ogr
from qgis.core import (
    QgsApplication,
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
    QgsVectorLayer,
    QgsWkbTypes,
)

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from released.internals import Dock  # noqa: E402

SCOPE = "misclosure"
TEXT_OUTPUTS = ("VERDICT", "ASSESSMENT", "TEXT", "NOTES")
ROWS = 20  # of each table

desktop = Desktop()
project, folder, registry = desktop.project, desktop.out, QgsApplication.processingRegistry()
fresh = folder / "fresh"  # for what is written now


def describe_algorithm(algorithm):
    parameters = {}
    for parameter in algorithm.parameterDefinitions():
        stated = parameter.toVariantMap()
        parameters[parameter.name()] = {
            "type": parameter.type(),
            "default": _plain(parameter.defaultValue()),
            "optional": bool(parameter.flags() & parameter.FlagOptional),
            **{key: stated[key] for key in ("options", "uses_static_strings", "allow_multiple") if key in stated},
        }
    return {"parameters": parameters, "outputs": {one.name(): one.type() for one in algorithm.outputDefinitions()}}


def _plain(value):
    return value if isinstance(value, (str, int, float)) else None


def tables_of(path):
    """The fields and first rows of each table of a GeoPackage."""
    tables, package = {}, ogr.Open(str(path))
    for table in (table for table in package if table.GetName() not in ("layer_styles", "qgis_projects")):
        rows = [feature.items() for feature in table]
        tables[table.GetName()] = {
            "geometry": ogr.GeometryTypeToName(table.GetGeomType()),
            "fields": {field.GetName(): field.GetTypeName() for field in table.schema},
            "count": len(rows),
            "rows": rows[:ROWS],
        }
    return tables


def run_algorithm(name, case):
    """With every output that the case lists."""
    algorithm, feedback, context = (
        registry.createAlgorithmById(case["id"]),
        QgsProcessingFeedback(),
        QgsProcessingContext(),
    )
    context.setProject(project)
    paths = {output: fresh / f"{name}_{output}{suffix}" for output, suffix in case["outputs"].items()}
    parameters = {**case["parameters"], **{output: str(path) for output, path in paths.items()}}
    results, succeeded = algorithm.run(parameters, context, feedback)
    assert succeeded, feedback.textLog()
    seen = {}
    for output, value in results.items():
        if output in paths and paths[output].suffix == ".gpkg":
            tables = tables_of(paths[output]) if paths[output].exists() else {}
            seen[output] = {table.removeprefix(f"{name}_"): content for table, content in tables.items()}
        elif output in paths:
            seen[output] = paths[output].exists()
        elif output in TEXT_OUTPUTS:
            seen[output] = {"text": value}
        elif not output.startswith("OUTPUT"):
            seen[output] = value
    return seen


def describe_layer(layer):
    return {
        "valid": layer.isValid(),
        "features": layer.featureCount(),
        "renderer": layer.renderer() and layer.renderer().type(),
        "styles": dict.fromkeys(layer.styleManager().styles(), True),
    }


def entry_keys(branch=""):
    children = {*project.entryList(SCOPE, branch or "/"), *project.subkeyList(SCOPE, branch or "/")}
    return [key for child in children for key in entry_keys(f"{branch}/{child}")] or [branch.lstrip("/")]


def layout_is_current(layout):
    context = QgsExpressionContext()
    context.appendScope(QgsExpressionContextUtils.projectScope(project))
    return bool(QgsExpression(layout.customProperty(f"{SCOPE}/check")).evaluate(context))


def drawn_layers():
    """The temporary layers that a run has put on the map."""
    layers = [layer for layer in project.mapLayers().values() if layer.providerType() == "memory"]
    return {
        layer.name(): {
            "geometry": QgsWkbTypes.displayString(layer.wkbType()),
            "fields": {field.name(): field.typeName() for field in layer.fields()},
        }
        for layer in sorted(layers, key=QgsVectorLayer.name)
        if layer.featureCount()
    }


def reopen_project(name, case):
    project.clear()
    assert desktop.iface.addProject(str(folder / f"{name}.qgz"))
    desktop.plugin.open_dock()
    dock = Dock(desktop)
    opened = {
        "error": dock.error(),
        "layers": {key: describe_layer(layer) for key, layer in project.mapLayers().items()},
        "decisions": dock.decisions(),
        "layouts_current": [layout_is_current(layout) for layout in project.layoutManager().printLayouts()],
    }
    found = getattr(dock, case["job"])()
    assert (found is None) == case.get("refused", False), dock.error()
    seen = {"opened": opened, "json": found and desktop.module("api").as_dict(found), "drawn": drawn_layers()}
    if "layers" in case:
        dock.save_layers(case["job"], fresh / case["layers"])
        seen["saved"] = tables_of(fresh / case["layers"])
    assert project.write(str(folder / f"{name}_again.qgz"))
    seen["entries"] = sorted(entry_keys())
    return seen


def open_stored_map(name, case):
    """Saved results carry a project of their own."""
    stored = QgsProject()
    assert stored.read(f"geopackage:{folder / name}?projectName={case['project']}"), stored.error()
    return {key: describe_layer(layer) for key, layer in stored.mapLayers().items()}


def attempt(step, name, case):
    """One failure must not hide how the other cases fare."""
    try:
        return step(name, case)
    except Exception:
        return {"failure": traceback.format_exc()}


faulthandler.enable(sys.__stderr__)
os.chdir(folder)
fresh.mkdir()
desktop.canvas.setRenderFlag(False)
cases = json.loads((folder / "cases.json").read_text(encoding="utf-8"))
seen = {"processing": {one.id(): describe_algorithm(one) for one in registry.providerById(SCOPE).algorithms()}}
for kind, step in (("algorithms", run_algorithm), ("stored_maps", open_stored_map), ("projects", reopen_project)):
    seen[kind] = {name: attempt(step, name, case) for name, case in cases[kind].items()}
(folder / "seen.json").write_text(json.dumps(seen), encoding="utf-8")
