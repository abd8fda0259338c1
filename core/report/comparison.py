"""Two epochs compared, as a table, in words and as JSON."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ..adjustment.precision import ellipses
from ..monitoring.congruence import Congruence, Displacement, Stable
from ..network.model import AXES, HEIGHT
from ..version import version
from ..words import counted, listed, named, sentence
from .assessment.section import sheet_of
from .document import FORMAT, as_dict, finding_entries, sheet_rows
from .fields import Field, Unit, each_axis
from .phrases import figure, length
from .result import Finding, Result, Verdict
from .sheet import Sheet

_ANOTHER_MARK = 0.5  # metres
DISPLACEMENT_FIELDS = (
    Field("id", Unit.TEXT, "Id", "The point's id."),
    Field("status", Unit.TEXT, "Status", "moved, reference if it is in the stable datum, unmoved, or not compared."),
    *each_axis("d_{}", Unit.MILLIMETRES, "change {}", "The second epoch's {} less the first's, in the stable datum."),
    Field("displacement", Unit.MILLIMETRES, "Displacement", "The length of that change."),
    Field("mdd", Unit.MILLIMETRES, "MDD", "Minimal detectable displacement, in its hardest direction."),
    Field("statistic", Unit.NUMBER, "T", "The squared length of the change, in its own sigmas."),
    Field("critical", Unit.NUMBER, "Critical T", "The value above which the point has moved."),
    Field("moved", Unit.FLAG, "Moved", "T is above that."),
    Field("candidate", Unit.FLAG, "Candidate", "It was a candidate for the stable datum."),
    *each_axis("sigma_{}", Unit.MILLIMETRES, "sigma {}", "The a priori standard deviation of the change in {}."),
    Field("ellipse_major", Unit.MILLIMETRES, "Semi-major axis", "Of the change's ellipse at the stated confidence."),
    Field("ellipse_minor", Unit.MILLIMETRES, "Semi-minor axis", "Of the same ellipse."),
    Field("ellipse_azimuth", Unit.ANGLE, "Ellipse azimuth", "Of its major axis, clockwise from north.", 1),
)


@dataclass(frozen=True, eq=False)
class Comparison:
    epochs: tuple[Result, Result]  # each as a free network
    verdict: Verdict  # its state is congruent, moved, unsettled or untestable
    summary: dict[str, Any]
    points: Sheet  # those of the first epoch, then those that only the second has

    def __str__(self) -> str:
        return str(self.verdict)


def comparison_of(
    epochs: tuple[Result, Result],
    overall: Congruence,
    candidates: Sequence[int],
    stable: Stable,
    moves: list[Displacement],
    notes: list[Finding],
) -> Comparison:
    ids = epochs[0].network.points.id
    known = set(ids.tolist())
    names = [*ids, *(name for name in epochs[1].network.points.id if name not in known)]
    rows: list[dict[str, Any]] = [{"id": name, "status": "not compared"} for name in names]
    for move in moves:
        rows[move.point].update(_figures(move, epochs[0].settings.confidence), candidate=move.point in candidates)
        in_datum = move.point in stable.chosen.points
        rows[move.point]["status"] = "moved" if move.moved else "reference" if in_datum else "unmoved"
    moved = sorted((move for move in moves if move.moved), key=lambda move: -np.linalg.norm(move.value))
    test = overall.test
    congruent = None if test is None else test.passed and not moved
    state, headline = _headline(epochs, congruent, stable, moved)
    findings = [
        *_about_moves(ids, moves, moved),
        *_about_reference(ids, candidates, stable),
        *_about_tests(epochs, overall),
        *notes,
    ]
    if lone := [row["id"] for row in rows if row["status"] == "not compared"]:
        findings.append(
            Finding("input", f"Not compared, as only one epoch places them, or neither: {named('point', lone)}.")
        )
    summary = {
        "congruent": congruent,
        "congruence_test": None
        if test is None
        else {**asdict(test), "freedom": overall.freedom, "passed": test.passed},
        "compared": len(moves),
        "moved": len(moved),
        "reference": ids[list(stable.chosen.points)].tolist(),
        "reference_stable": stable.chosen.holds,
        "confidence": epochs[0].settings.confidence,
    }
    verdict = Verdict(state, headline, "movement" if moved else "none", tuple(findings))
    return Comparison(epochs, verdict, summary, sheet_of(epochs[0].network, DISPLACEMENT_FIELDS, rows))


def _figures(move: Displacement, confidence: float) -> dict[str, Any]:
    row = {"displacement": np.linalg.norm(move.value), "mdd": move.detectable, "moved": move.moved}
    row.update(statistic=move.statistic, critical=move.critical)
    for axis, value, variance in zip(move.axes, move.value, move.covariance.diagonal()):
        row.update({f"d_{AXES[axis]}": value, f"sigma_{AXES[axis]}": np.sqrt(max(variance, 0.0))})
    if (move.axes < HEIGHT).sum() == 2:
        found = ellipses(move.covariance[None], confidence)
        row.update(
            ellipse_major=found.semi_major[0], ellipse_minor=found.semi_minor[0], ellipse_azimuth=found.azimuth[0]
        )
    return row


def _headline(
    epochs: tuple[Result, Result], congruent: bool | None, stable: Stable, moved: list[Displacement]
) -> tuple[str, str]:
    if congruent is None:
        return "untestable", "Untestable: the epochs share too few points for any change of shape to show."
    if congruent:
        found = "No movement was found"
    elif moved:
        found = sentence(f"{named('point', epochs[0].network.points.id[[move.point for move in moved]], 6)} moved")
    else:
        found = "The network changed its shape, but no single point stands out"
    if faulty := [
        str(number) for number, epoch in enumerate(epochs, 1) if epoch.verdict.state in ("failed", "unsettled")
    ]:
        return (
            "unsettled",
            f"Unsettled: the tests of {named('epoch', faulty)} fail, and a blunder can pass for movement.",
        )
    if stable.chosen.test is not None and not stable.chosen.holds:
        return "unsettled", "Unsettled: the network changed its shape, and no stable reference points are left."
    if stable.others:
        return "unsettled", "Unsettled: points moved, but the data cannot tell which reference points stayed."
    return "congruent" if congruent else "moved", found + "."


def _about_moves(ids: np.ndarray, moves: list[Displacement], moved: list[Displacement]) -> Iterator[Finding]:
    def words(move: Displacement) -> str:
        parts = [f"{AXES[axis]} {length(value, '+')}" for axis, value in zip(move.axes, move.value)]
        return f"{ids[move.point]} ({', '.join(parts)})"

    if moved:
        yield Finding("cause", f"Displacements: {listed([words(move) for move in moved], 8)}.", warning=True)
    if far := [move.point for move in moved if np.linalg.norm(move.value) > _ANOTHER_MARK]:
        text = (
            f"Over {_ANOTHER_MARK} m is rarely movement. Check that the id means the same mark in both: "
            f"{named('point', ids[far])}."
        )
        yield Finding("cause", text, warning=True)
    if still := [move for move in moves if not move.moved and np.isfinite(move.detectable)]:
        least, most = (pick(still, key=lambda move: move.detectable) for pick in (min, max))
        text = (
            f"At the other points a displacement can stay unseen up to about {length(least.detectable)} at best, and "
            f"{length(most.detectable)} at worst (point {ids[most.point]})."
        )
        yield Finding("weak spots", text)


def _about_reference(ids: np.ndarray, candidates: Sequence[int], stable: Stable) -> Iterator[Finding]:
    chosen = named("point", ids[list(stable.chosen.points)])
    if stable.chosen.test is None:
        text = f"The reference is {chosen}, which is too little to test. If that moved, everything else seems to."
    elif not stable.chosen.holds:
        text = f"No set of the candidates kept its shape. The displacements are against all of them: {chosen}."
    else:
        text = f"The stable reference is {chosen}."
        if left := [point for point in candidates if point not in stable.chosen.points]:
            text += f" Left out of it as unstable: {named('point', ids[left])}."
        if stable.others:
            sets = [listed(ids[list(other.points)]) for other in stable.others[:3]]
            text += f" The data fit as well if instead these stayed: {'; or '.join(sets)}."
    yield Finding("datum", text, warning=not stable.chosen.holds or bool(stable.others))


def _about_tests(epochs: tuple[Result, Result], overall: Congruence) -> Iterator[Finding]:
    if (test := overall.test) is not None:
        text = (
            f"The congruence test on {counted(len(overall.points), 'point')} {'passes' if test.passed else 'fails'}: "
            f"{figure(test.statistic)} against a limit of {figure(test.critical)} (level {test.alpha:.2g}), with the a "
            "priori sigmas. A movement of all points together cannot show."
        )
        yield Finding("tests", text)
    for number, epoch in enumerate(epochs, start=1):
        factor = epoch.summary["variance_factor"]
        text = f"Epoch {number}, as a free network: {epoch.verdict.headline}"
        text += "" if factor is None else f" Its a posteriori variance factor is {figure(factor)}."
        cautions = [one.text for one in epoch.verdict.findings if one.topic == "note" and one.warning]
        yield Finding("tests", " ".join([text, *cautions]), warning=epoch.verdict.state != "passed" or bool(cautions))


def comparison_dict(comparison: Comparison) -> dict[str, Any]:
    verdict = comparison.verdict
    findings = finding_entries(comparison.epochs[0], verdict.findings)
    return {
        "format": FORMAT,
        "version": version(),
        "verdict": {"state": verdict.state, "headline": verdict.headline, "cause": verdict.cause, "findings": findings},
        "summary": comparison.summary,
        "points": list(sheet_rows(comparison.points)),
        "epochs": [as_dict(epoch) for epoch in comparison.epochs],
    }
