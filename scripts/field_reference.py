"""Writes docs/fields.md from the one table of result fields."""

from __future__ import annotations

from pathlib import Path

from misclosure.core.report import baselines, closure_fields, design, error_factors, estimates, faces, fields
from misclosure.core.report.assessment import fields as assessment
from misclosure.core.report.deformation import fields as monitoring
from misclosure.core.report.tolerance import fields as tolerance
from misclosure.core.report.tolerance import french_class
from misclosure.core.report.verdict import explanations

PAGE = Path(__file__).resolve().parent.parent / "docs" / "fields.md"
TABLES = {
    "Observations": fields.OBSERVATION_FIELDS,
    "Points": (*fields.POINT_FIELDS, *fields.GEOCENTRIC_FIELDS, *fields.GEOID_FIELDS),
    "Loops": fields.LOOP_FIELDS,
    "Snooping": fields.SNOOPING_FIELDS,
    "Explanations": explanations.EXPLANATIONS,
    "Estimates": estimates.ESTIMATES,
    "Compliance of points": tolerance.COMPLIANCE_POINT_FIELDS,
    "Compliance of pairs": tolerance.COMPLIANCE_PAIR_FIELDS,
    "Error factors": error_factors.ERROR_FACTORS,
    "Traverses": closure_fields.TRAVERSE_FIELDS,
    "Forward and back runs": closure_fields.RUN_FIELDS,
    "Reciprocal sights": closure_fields.RECIPROCAL_FIELDS,
    "Baselines": baselines.BASELINE_FIELDS,
    "GNSS loops": closure_fields.GNSS_LOOP_FIELDS,
    "Faces and rounds": faces.FACES,
    "Sideshots": fields.SIDESHOT_FIELDS,
    "Assessment: hypotheses": assessment.HYPOTHESES,
    "Assessment: adapted, remeasured and decided": assessment.SOLUTION,
    "Assessment: v_tests": assessment.V_TESTS,
    "Assessment: variance_components": assessment.VARIANCE_COMPONENTS,
    "Assessment: robust": assessment.ROBUST,
    "Assessment: confusion": assessment.CONFUSION,
    "Assessment: after_testing": assessment.AFTER_TESTING,
    "Assessment: decisions": assessment.DECISIONS,
    "Assessment: rules": assessment.RULES,
    "Assessment: story": assessment.SHIFTS,
    "Assessment: threats": assessment.THREATS,
    "Design: plan": design.PLAN_OBSERVATION_FIELDS,
    "Design: proposals": design.PROPOSAL_FIELDS,
    "Comparison": monitoring.DISPLACEMENTS,
    "Series: points and series": (*monitoring.SERIES, monitoring.LATEST[-1]),
    "Series: events": monitoring.EVENTS,
    "Series: epochs": monitoring.EPOCHS,
    "Series: unused": monitoring.UNUSED,
    "Series: tuning": monitoring.TUNING,
    "Series: consistency, and check: check_tests": monitoring.CONSISTENCY,
    "Check: check_points": monitoring.CHECK_POINTS,
    "Check: the French classes": french_class.CLASS_FIELDS,
}
INTRODUCTION = """\
# Result fields

The layers, the dock and the JSON use the same names. The units below are those of the layers and the dock;
[the JSON](command-line.md#json) is in metres and radians. `make docs` writes this page from
the tables of fields in `core/report`.
"""


def page() -> str:
    lines = [INTRODUCTION]
    for title, table in TABLES.items():
        lines += [f"## {title}", "", "| field | unit | meaning |", "|---|---|---|"]
        lines += [f"| `{field.name}` | {field.unit.value} | {field.help} |" for field in table]
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
