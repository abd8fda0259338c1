"""What a release is asked to do. Its folder keeps a copy, so this file may change with each release."""

SITE = "inputs/site_observations.csv --points inputs/site_points.csv --crs EPSG:25832 --skip-unusable"
DAM_POINTS, CHECK_POINTS = "examples/dam/points.csv", "examples/dam/check_points.csv"
EPOCHS = [f"inputs/epoch_{number}.csv" for number in (1, 2, 3, 4)]

# These write the files that the commands below read or replace.
WRITERS = (f"convert {SITE} --to tables", f"convert {SITE} --to site.gkf", "adjust tables --snoop --csv export")

COMMANDS = {
    "tables": "adjust tables --strict",
    "gama": "adjust site.gkf --strict",
    "export_replaced": "adjust tables --snoop --csv export",
    "levelling": "adjust examples/levelling --snoop --two-phase "
    "--identifiability --tolerance 5 --samples 200 --csv csv1",
    "trilateration": "adjust examples/trilateration --strict",
    "total_station": "adjust examples/total_station --reduce --geoid-height 47 --snoop --strict",
    "refusal": "adjust examples/plan",
    "assess": "assess examples/trilateration --samples 200 --story 23 --threats P4 --adapt observation:23 "
    "--remeasured 23=442.875 --v-test distance(P4,P5)=442.88 --csv csv2",
    "design": "design examples/plan --most-shift 15 --strict",
    "compare": "compare examples/dam --strict --csv csv3",
    "monitor": f"monitor examples/dam --threshold 10 --check {CHECK_POINTS} --strict --csv csv4",
    "tune": f"monitor {' '.join(EPOCHS)} --points {DAM_POINTS} "
    "--dates 2024-03-12,2024-11-01,2025-07-01,2026-02-24 --filter extended --tune --csv csv5",
    "check": f"check inputs/epoch_4.csv {CHECK_POINTS} --points {DAM_POINTS} --strict --csv csv6",
}

PROJECTS = {
    "survey": {"job": "adjust", "layers": "results.gpkg"},
    "levels": {"job": "adjust"},
    "loose": {"job": "adjust", "refused": True},
    "plan": {"job": "plan"},
    "study": {"job": "study", "layers": "study.gpkg"},
    "comparison": {"job": "study"},
}
STORED_MAPS = {"results.gpkg": {"project": "Misclosure"}}


def _example(name: str) -> dict[str, str]:
    return {"POINTS": f"examples/{name}/points.csv", "OBSERVATIONS": f"examples/{name}/observations.csv"}


def _case(name: str, parameters: dict, tables: str = "", **files: str) -> dict:
    """`tables` name the outputs that go to GeoPackages; `files` give the suffixes of the others."""
    outputs = {f"OUTPUT_{table}": ".gpkg" for table in tables.split()}
    return {"id": f"misclosure:{name}", "parameters": parameters, "outputs": {**outputs, **files}}


IMPORTED = {"POINTS": "imported.gpkg|layername=points", "OBSERVATIONS": "imported.gpkg|layername=observations"}
IMPORT = {
    "INPUT": "inputs/site_observations.csv",
    "POINTS": "inputs/site_points.csv",
    "CRS": "EPSG:25832",
    "SKIP_UNUSABLE": True,
    "SCALE_SIGMAS": 1.25,
}
LEVELS = {
    "POINTS": "examples/levelling/points.csv",
    "OBSERVATIONS": "inputs/levels.csv",
    "OBSERVATIONS_FIELD_FROM": "here",
    "OBSERVATIONS_FIELD_TO": "there",
    "OBSERVATIONS_FIELD_VALUE": "reading",
    "OBSERVATIONS_FIELD_LENGTH": "walked",
    "OBSERVATION_TYPE": 1,
    "HEIGHT_UNIT": 2,
    "LENGTH_UNIT": 3,
    "SIGMA_PER_KM": 0.4,
}
QUESTIONS = {"STORY": "23", "THREATS": "P4", "ADAPT": "observation:23", "REMEASURED": "23=442.875", "RULE": 1}
ALGORITHMS = {
    "import": _case("import", IMPORT, OUTPUT=".gpkg"),
    "export_gama": _case("export", IMPORTED, OUTPUT_GAMA=".gkf"),
    "export_tables": _case("export", IMPORTED, OUTPUT_FOLDER=""),
    "adjust": _case(
        "adjust",
        {**IMPORTED, "SNOOP": True, "OVERALL_LEVEL": 2, "IDENTIFIABILITY": True, "TOLERANCE": 8, "SAMPLES": 200},
        "POINTS OBSERVATIONS LOOPS RISK",
    ),
    "levels": _case("adjust", LEVELS, "POINTS OBSERVATIONS"),
    "report": _case("report", _example("trilateration"), OUTPUT=".html", OUTPUT_FOLDER=""),
    "assess": _case(
        "assess",
        {**_example("trilateration"), **QUESTIONS, "V_TESTS": "distance(P4,P5)=442.88", "SAMPLES": 200},
        "HYPOTHESES ADAPTED REMEASURED V_TESTS VARIANCE_COMPONENTS ROBUST CONFUSION AFTER_TESTING DECISIONS DECIDED "
        "RULES STORY THREATS",
    ),
    "design": _case("design", {**_example("plan"), "MOST_PROPOSALS": 3}, "POINTS OBSERVATIONS PROPOSALS"),
    "compare": _case("compare", _example("dam"), "POINTS ARROWS ELLIPSES"),
    "monitor": _case(
        "monitor",
        {
            "POINTS": DAM_POINTS,
            "EPOCH_FILES": EPOCHS,
            "DATES": "12/03/2024; 01/11/2024; 01/07/2025; 02/02/2026",
            "DATE_ORDER": 1,
            "FILTER": 2,
            "MODEL": 1,
            "TUNE": True,
            "THRESHOLD": 10,
        },
        "POINTS ARROWS ELLIPSES EVENTS EPOCHS CONSISTENCY TUNING UNUSED",
    ),
    "check": _case(
        "check",
        {"POINTS": DAM_POINTS, "OBSERVATIONS": "inputs/epoch_4.csv", "CHECK_POINTS": CHECK_POINTS},
        "POINTS ARROWS ELLIPSES CHECK_TESTS",
    ),
}

# Those of public classes that the manual names.
METHODS = (
    "linear.Rule.decide",
    "linear.MinimumPenalty.accepting",
    "linear.MinimumPenalty.by_outcome",
    "linear.MinimumPenalty.simplified",
    "linear.Region.around",
    "linear.Region.of_all",
    "linear.Target.function",
    "linear.Target.prediction",
)

# A program written against the release: statements, and then an expression for each thing that the manual names.
GIVEN = """
import numpy as np
from pathlib import Path
from misclosure.api import *
from misclosure.linear import *
def refusal():
    try:
        validate(read_network("examples/plan"))
    except InputError as error:
        return error
def is_text(*texts):
    return all(isinstance(text, str) and len(text) > 3 for text in texts)
def figure(estimate):
    return [estimate.value, estimate.error]
network = read_network("tables")
result = validate(network, Settings(snoop=True))
written = write_network(network, "written", force=True)
graph = as_graph(network)
assessment = assess(result, Questions(topics=("causes",)))
plan = design(read_network("examples/plan", options=ReadOptions(planned=True)), Criteria(most_proposals=1))
epochs = read_epochs("examples/dam", dating=Dating(date_order="ymd"))
comparison = compare(epochs[0].network, epochs[-1].network)
series = monitor(epochs[:4], Tracking(filter="extended"))
checked = check(validate(epochs[-1].network), read_points("examples/dam/check_points.csv"))
line, cofactors, y = np.column_stack([np.ones(6), np.arange(6)]), 0.01 * np.eye(6), [0.0, 1.1, 1.9, 3.0, 5.0, 5.1]
model = LinearModel(line, cofactors, y)
conditions = ConditionModel(np.ones((3, 1)), np.eye(3), [1.0, 2.0, -2.5])
best = rank_hypotheses(model, search_outliers(model))[0]
shift = rank_hypotheses(model, [Hypothesis("shift", np.eye(6)[:, 3:].sum(axis=1, keepdims=True), family=2)])[0]
adapted, supposed = adapt(model, best), v_test(model, [0, 1], 1.0)
components, robust = variance_components(model, [0, 0, 0, 1, 1, 1]), huber(model)
identified = identifiability(model, settings=Settings(samples=200))
IDENTIFIABILITY = "rivals max_correlation p_missed p_identified p_wrong p_error mib mib_error".split()
space, slope = Space(model), Target.function(model, [0, 1])
region = Region.around(space, slope, 0.1)
outcome = evaluate(LargestW(space), truth=4, size=4.0, target=slope, samples=500)
worst = worst_case(LargestW(space), slope, 0.1)
class Own(Rule):
    def decide(self, evidence):
        return np.where(evidence.omega > 9, np.abs(evidence.w).argmax(axis=1), ACCEPT)
""".strip().splitlines()

ATTRIBUTES = {
    "result.verdict": "state cause",
    "model": "estimate residual omega redundancy redundancy_numbers w",
    "conditions": "misclosures estimate residual omega redundancy redundancy_numbers",
    "best": "hypothesis.name statistic freedom critical score significant bias bias_cofactors influential_bnr blind",
    "shift": "hypothesis.name hypothesis.family statistic critical",
    "adapted": "estimate residual omega redundancy",
    "supposed": "estimate sigma v mdb rejected",
    "components": "groups factor factor_sigma redundancy converged",
    "robust": "weight model.estimate converged",
    "space": "bias_sigma mdb_size",
    "worst": "risk error observation bias",
}
RULES = (
    "DetectionOnly(space)",
    "OverallThenLargestW(space)",
    "WithUndecided(space)",
    "LargestW(space, critical=3.0)",
    "Own(space)",
    "MinimumPenalty(space, 1 - np.eye(7))",
    "MinimumPenalty.by_outcome(space, 0.9).accepting(LargestW(space))",
    "MinimumPenalty.simplified(space, Region.of_all(space), 0.9)",
    "OptimalEstimator(space, region, prior=0.9)",
    "WeightedEstimator(space, region, prior=0.9)",
)
USES = [
    *(f"{owner}.{name}" for owner, names in ATTRIBUTES.items() for name in names.split()),
    *(f"{rule}.decide(space.observed)" for rule in RULES),
    "f'{result.verdict.state} {result.verdict.cause}'",
    "is_text(result.verdict.headline) and result.verdict.headline in str(result.verdict)",
    "[' object at ' not in str(found) and is_text(str(found)) for found in (assessment, comparison, series, checked)]",
    "[as_dict(found)['verdict']['state'] for found in (result, assessment, plan, comparison, series, checked)]",
    "[is_text(problem.place, problem.cause, problem.cure) for problem in refusal().problems[:1]]",
    "sorted(Path(file).name for file in written.files)",
    "is_text(*written.notes)",
    "[write_report(found, 'report.html').name for found in (result, comparison)]",
    "write_report(result, 'report.html', assessment, 'Synthetic site').name",
    "{path.name: True for path in write_csv(result, 'csv7', assessment)}",
    "type(graph).__name__",
    "dict(graph.nodes(data=True))",
    "{key: data for _, _, key, data in graph.edges(keys=True, data=True)}",
    "[Epoch(epoch.date, epoch.network).date.isoformat() for epoch in epochs[:2]]",
    "np.abs(best.mdb_axes)",
    "adapted.spread @ adapted.spread.T",
    "soft_threshold(model, 2.0)",
    "{name: getattr(identified, name) for name in IDENTIFIABILITY}",
    "[figure(outcome.probability(event)) for event in (None, 'accepted', 'correct', 'wrong', 'undecided')]",
    "[figure(outcome.bias()), figure(outcome.bias('correct')), figure(outcome.risk(0.1))]",
    "outcome.density([0.0, 0.05])",
    "figure(evaluate(Own(space), target=Target.prediction(model, [1, 6], np.zeros((6, 1)), [[0.01]])).risk(0.2))",
]
