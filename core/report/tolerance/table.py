"""The compliance table, with its classes on the map, and the tolerance's entry in a result's summary."""

from __future__ import annotations

from functools import reduce
from typing import Any

import numpy as np

from ...accuracy.answers import Answers, Outcome
from ...accuracy.compliance import Compliance, Judged
from ...accuracy.limits import Dimension
from ...accuracy.propagation import NO_OBSERVATION
from ...arrays import FloatArray, IntArray, TextArray, text_array
from ...findings import Finding
from ...messages import Message
from ...units import ANGLE_UNITS, MM
from ..colours import GREEN, GREY, PINK, VERMILION
from ..conditions import Quantity
from ..map_classes import MapClass
from ..section import Section
from ..sheet import Sheet
from .fields import COMPLIANCE_PAIR_FIELDS, COMPLIANCE_POINT_FIELDS, PAIRS, POINTS
from .words import table_notes

_MOST_LABELS = 200  # the gravest
_LOOKS = {  # colour, and the widths of a point's disc and of a pair's band
    Outcome.NOT_MET: (VERMILION, 8.0, 3.6),
    Outcome.NOT_SHOWN: (GREY, 7.0, 3.0),
    Outcome.PRECISION_ONLY: (PINK, 6.5, 2.8),
    Outcome.MET: (GREEN, 5.0, 2.0),
}


def compliance_section(compliance: Compliance, findings: tuple[Finding, ...]) -> Section:
    """A row for each point or pair and each dimension, the gravest first."""
    network, judged, of_points = compliance.network, compliance.judged, compliance.demand.scope == "points"
    every = reduce(Answers.followed_by, (one.answers for one in judged))
    order = every.by_gravity()
    answers = every.take(order)
    dimensions = text_array(one.limit.dimension.value for one in judged)
    dimension = np.repeat(dimensions, [len(one.answers) for one in judged])[order]
    outcomes = np.concatenate([compliance.outcomes(one) for one in judged])[order]
    observation_ids = np.append(network.observations.id, "")  # the last entry takes NO_OBSERVATION
    blamed = np.where(answers.unbounded, answers.unchecked, answers.cause)
    columns = {
        "dimension": dimension,
        "status": text_array(outcome.word for outcome in Outcome)[outcomes],
        "allowed": answers.allowed,
        "precision": answers.precision,
        "with_error": np.where(answers.unbounded, np.nan, answers.precision + answers.shift),
        "unbounded_by": observation_ids[answers.unchecked],
        "shift": answers.shift,
        "observation": observation_ids[answers.cause],
    }
    ids, ends = network.points.id, np.column_stack([answers.first, answers.second])
    if of_points:
        columns["id"], ends = ids[answers.first], ends[:, :1]
    else:
        columns.update({"from": ids[answers.first], "to": ids[answers.second], "distance": answers.distance})
    fields = COMPLIANCE_POINT_FIELDS if of_points else COMPLIANCE_PAIR_FIELDS
    sheet = Sheet(fields, columns, np.zeros(len(answers), dtype=bool), ANGLE_UNITS[network.angle_unit])
    return Section(
        name=POINTS if of_points else PAIRS,
        title=Message("tolerance.title.points" if of_points else "tolerance.title.pairs"),
        findings=findings,
        sheet=sheet,
        observations=[[] if row == NO_OBSERVATION else [row] for row in blamed.tolist()],
        points=ends.tolist(),
        key_columns=ends.shape[1] + 1,
        notes=table_notes(compliance),
        classes=_classes(sheet, of_points, draws_met=compliance.demand.scope != "all"),
        labels=_labels(answers, outcomes, dimension if len(judged) > 1 else None),
    )


def _labels(answers: Answers, outcomes: IntArray, dimension: TextArray | None) -> list[str]:
    """The figure by which a point or a pair fails. One that fails in both dimensions gets the graver."""
    labels, labelled = [""] * len(answers), set()
    for row in np.flatnonzero(np.isin(outcomes, (Outcome.NOT_MET, Outcome.PRECISION_ONLY)))[:_MOST_LABELS].tolist():
        if outcomes[row] == Outcome.NOT_MET:
            label = Message("tolerance.map.label.precision", size=answers.precision[row])
        elif answers.unchecked[row] != NO_OBSERVATION:
            label = Message("tolerance.map.label.unchecked")
        else:
            label = Message("tolerance.map.label.with_error", size=answers.precision[row] + answers.shift[row])
        if dimension is not None and dimension[row] == Dimension.HEIGHT:
            label = Message("tolerance.map.label.in_height", label=label)
        if (ends := (answers.first[row], answers.second[row])) not in labelled:
            labelled.add(ends)
            labels[row] = str(label)
    return labels


def _classes(sheet: Sheet, of_points: bool, draws_met: bool) -> list[MapClass]:
    """All pairs would hide the network, so of those only the failures are drawn."""
    classes = []
    for outcome, (colour, disc, band) in _LOOKS.items():
        among, met = Quantity.of(sheet, "status").one_of([outcome.word]), outcome is Outcome.MET
        if among.rows.any() and (draws_met or not met):
            label, width = Message(f"tolerance.map.{outcome.word}"), disc if of_points else band
            classes.append(MapClass(label, among, colour, width, level=int(outcome), ordinary=met))
    return classes


def compliance_summary(compliance: Compliance) -> dict[str, Any]:
    accuracy = compliance.demand.accuracy
    return {
        "met": compliance.is_met,
        "status": compliance.outcome.word,
        "judge_by": accuracy.judge_by,
        "standard": accuracy.standard,
        "confidence": accuracy.tolerance_confidence,
        "applies_to": compliance.demand.scope,
        **{one.limit.dimension.value: _summary_of_limit(compliance, one) for one in compliance.judged},
    }


def _summary_of_limit(compliance: Compliance, judged: Judged) -> dict[str, Any]:
    answers, counts = judged.answers, compliance.counts(judged)
    return {
        "mm": round(judged.limit.constant / MM, 6),
        "ppm": judged.limit.ppm,
        "sigma_factor": judged.scaling.factor,
        "count": int(counts.sum()),
        "listed": len(answers),
        "statuses": {outcome.word: int(counts[outcome]) for outcome in Outcome},
        "unbounded": judged.tally.unbounded,
        "largest_precision_share": _largest(answers.share(answers.precision)),
        "largest_checked_shift": judged.tally.largest_shift if np.isfinite(answers.shift).any() else None,
    }


def _largest(figures: FloatArray) -> float | None:
    return None if np.isnan(figures).all() else float(np.nanmax(figures))
