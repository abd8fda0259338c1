"""The fields of an assessment's tables, and the cells that several of them have."""

from __future__ import annotations

from typing import Any

from ...arrays import FloatArray
from ...model.network import AXES, Network
from ...model.observation_types import ANGULAR, KIND_NAMES
from ..fields import Field, Unit, each_axis

HYPOTHESES = (
    Field("name", Unit.TEXT, "hypotheses.field.name"),
    Field("score", Unit.NUMBER, "hypotheses.field.score"),
    Field("significant", Unit.FLAG, "hypotheses.field.significant"),
    Field("estimate", Unit.TEXT, "hypotheses.field.estimate"),
    Field("variance_factor", Unit.NUMBER, "hypotheses.field.variance_factor"),
    Field("statistic", Unit.NUMBER, "hypotheses.field.statistic"),
    Field("freedom", Unit.COUNT, "hypotheses.field.freedom"),
    Field("critical", Unit.NUMBER, "hypotheses.field.critical"),
    Field("mdb", Unit.TEXT, "hypotheses.field.mdb"),
    Field("influential_bnr", Unit.NUMBER, "hypotheses.field.influential_bnr"),
    Field("max_shift", Unit.MILLIMETRES, "hypotheses.field.max_shift"),
    Field("max_shift_point", Unit.TEXT, "hypotheses.field.max_shift_point"),
    Field("meaning", Unit.TEXT, "hypotheses.field.meaning"),
)

SOLUTION = (
    Field("id", Unit.TEXT, "fields.point.id"),
    *each_axis("{}", Unit.METRES, "solutions.field.axis", 4),
    *each_axis("change_{}", Unit.MILLIMETRES, "solutions.field.change_axis"),
    *each_axis("sigma_{}", Unit.MILLIMETRES, "solutions.field.sigma_axis"),
)

V_TESTS = (
    Field("function", Unit.TEXT, "solutions.field.function"),
    Field("value", Unit.OWN, "solutions.field.value", 5),
    Field("estimate", Unit.OWN, "solutions.field.estimate", 5),
    Field("sigma", Unit.OWN_SMALL, "solutions.field.sigma"),
    Field("v", Unit.NUMBER, "solutions.field.v"),
    Field("rejected", Unit.FLAG, "solutions.field.rejected"),
    Field("mdb", Unit.OWN_SMALL, "solutions.field.mdb"),
)

VARIANCE_COMPONENTS = (
    Field("type", Unit.TEXT, "fields.type"),
    Field("group", Unit.TEXT, "fields.group"),
    Field("observations", Unit.COUNT, "weights.field.observations"),
    Field("redundancy", Unit.NUMBER, "weights.field.redundancy"),
    Field("factor", Unit.NUMBER, "weights.field.factor"),
    Field("factor_sigma", Unit.NUMBER, "weights.field.factor_sigma"),
    Field("sigma", Unit.OWN_SMALL, "weights.field.sigma"),
    Field("estimated_sigma", Unit.OWN_SMALL, "weights.field.estimated_sigma"),
)

ROBUST = (
    Field("id", Unit.TEXT, "fields.id"),
    Field("from", Unit.TEXT, "fields.from"),
    Field("to", Unit.TEXT, "fields.to"),
    Field("w", Unit.NUMBER, "weights.field.w"),
    Field("huber_weight", Unit.NUMBER, "weights.field.huber_weight"),
    Field("huber_residual", Unit.OWN_SMALL, "weights.field.huber_residual"),
    Field("soft_outlier", Unit.OWN_SMALL, "weights.field.soft_outlier"),
    Field("snooping", Unit.FLAG, "weights.field.snooping"),
)

CONFUSION = (
    Field("truth", Unit.TEXT, "confusion.field.truth"),
    Field("accepted", Unit.NUMBER, "confusion.field.accepted", 3),
    Field("other", Unit.NUMBER, "confusion.field.other", 3),
)

AFTER_TESTING = (
    Field("outcome", Unit.TEXT, "after_testing.field.outcome"),
    Field("probability", Unit.NUMBER, "after_testing.field.probability", 3),
    Field("probability_error", Unit.NUMBER, "after_testing.field.probability_error", 4),
    Field("bias", Unit.OWN_SMALL, "after_testing.field.bias"),
    Field("bias_error", Unit.OWN_SMALL, "after_testing.field.bias_error", 3),
)

DECISIONS = (
    Field("rule", Unit.TEXT, "rules.field.rule"),
    Field("decision", Unit.TEXT, "rules.field.decision"),
    Field("observations", Unit.IDS, "rules.field.observations"),
    Field("meaning", Unit.TEXT, "rules.field.meaning"),
)

RULES = (
    Field("rule", Unit.TEXT, "rules.field.rule"),
    Field("false_alarm", Unit.NUMBER, "rules.field.false_alarm", 3),
    Field("identified", Unit.NUMBER, "rules.field.identified", 3),
    Field("wrong", Unit.NUMBER, "rules.field.wrong", 3),
    Field("availability", Unit.NUMBER, "rules.field.availability", 3),
    Field("clean_availability", Unit.NUMBER, "rules.field.clean_availability", 3),
    Field("clean_risk", Unit.NUMBER, "rules.field.clean_risk", 4),
    Field("risk", Unit.NUMBER, "rules.field.risk", 4),
    Field("case_risk", Unit.NUMBER, "rules.field.case_risk", 4),
    Field("error", Unit.NUMBER, "rules.field.error", 4),
    Field("risk_error", Unit.NUMBER, "rules.field.risk_error", 4),
)

SHIFTS = (
    Field("id", Unit.TEXT, "story.field.point"),
    Field("shift", Unit.MILLIMETRES, "story.field.shift"),
    *each_axis("shift_{}", Unit.MILLIMETRES, "story.field.shift_axis"),
)

THREATS = (
    Field("id", Unit.TEXT, "fields.id"),
    Field("from", Unit.TEXT, "fields.from"),
    Field("to", Unit.TEXT, "fields.to"),
    Field("shift", Unit.MILLIMETRES, "story.field.threat"),
    Field("mdb", Unit.OWN_SMALL, "fields.mdb"),
    Field("weakness", Unit.TEXT, "story.field.weakness"),
)


def observation_cells(network: Network, row: int) -> dict[str, Any]:
    observations = network.observations
    return {
        "id": observations.id[row],
        "type": KIND_NAMES[observations.kind[row]],
        "from": observations.station_id[row],
        "to": observations.target_id[row],
        "angular": observations.kind[row] in ANGULAR,
    }


def axis_cells(name: str, values: FloatArray) -> dict[str, float]:
    """For the fields that `each_axis` makes of that name."""
    return {name.format(axis): value for axis, value in zip(AXES, values)}
