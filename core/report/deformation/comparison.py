"""Two epochs compared, as a study."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ...deformation.congruence import Congruence, Displacement, Stable
from ...findings import Finding, Verdict
from ...words import counted, listed, named, sentence
from ..assessment.section import Section, sheet_of
from ..document import as_dict
from ..phrases import figure, length
from ..result import Result
from ..sheet import Sheet
from .fields import DISPLACEMENTS
from .study import Picture, Study, links
from .vectors import spread_out, vector_columns, vector_words

_ANOTHER_MARK = 0.5  # metres


@dataclass(frozen=True, eq=False)
class Comparison(Study):
    """Its state is congruent, moved, unsettled or untestable."""

    epochs: tuple[Result, Result]  # each as a free network
    points: Sheet  # those of the first epoch, then those that only the second has

    def entries(self) -> dict[str, Any]:
        return {**super().entries(), "epochs": [as_dict(epoch) for epoch in self.epochs]}


def comparison_of(
    epochs: tuple[Result, Result],
    frame: int,
    overall: Congruence,
    candidates: Sequence[int],
    stable: Stable,
    moves: list[Displacement],
    notes: list[Finding],
) -> Comparison:
    """`frame` is the epoch in whose axes the displacements are, and so the one to draw."""
    ids, settings = epochs[0].network.points.id, epochs[0].settings
    known = set(ids.tolist())
    names = [*ids, *(name for name in epochs[1].network.points.id if name not in known)]
    rows: list[dict[str, Any]] = [{"id": name, "status": "not compared"} for name in names]
    for move in moves:
        status = "moved" if move.moved else "reference" if move.point in stable.chosen.points else "unmoved"
        rows[move.point].update(
            status=status, candidate=move.point in candidates, moved=move.moved, mdd=move.detectable
        )
        rows[move.point].update(
            displacement=np.linalg.norm(move.value), statistic=move.statistic, critical=move.critical
        )
    sheet = sheet_of(epochs[0].network, DISPLACEMENTS, rows)
    vectors = spread_out(len(rows), *zip(*((move.point, move.axes, move.value, move.covariance) for move in moves)))
    sheet.columns.update(vector_columns(*vectors, settings.confidence))
    moved = sorted((move for move in moves if move.moved), key=lambda move: -np.linalg.norm(move.value))
    test = overall.test
    congruent = None if test is None else test.passed and not moved
    state, headline = _headline(epochs, congruent, stable, moved)
    findings = [
        *_about_moves(ids, moved),
        *unseen_finding(sheet),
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
    drawn = epochs[frame]
    number = {name: at for at, name in enumerate(drawn.network.points.id.tolist())}
    point = np.array([number.get(name, -1) for name in names])
    picture = Picture(
        drawn.network, drawn.positions, drawn.points.columns["schematic"], sheet, point, point >= 0, "displacement"
    )
    method = (
        (
            "Epochs",
            "Each is adjusted and tested alone, as a free network"
            + ", with its blunders removed." * settings.snoop
            + "." * (not settings.snoop),
        ),
        (
            "Tests",
            (
                f"The congruence test, and one of each point at the level {settings.alpha:g} or stricter, with the "
                f"power {settings.power:g}."
            ),
        ),
    )
    sections = (Section("points", "Displacements", (), sheet, points=links(point)),)
    inputs = tuple((label, epoch.given or epoch.network) for label, epoch in zip(("first", "second"), epochs))
    return Comparison(
        "Comparison of two epochs", verdict, summary, sections, picture, settings, method, inputs, epochs, sheet
    )


def unseen_finding(sheet: Sheet) -> Iterator[Finding]:
    columns = sheet.columns
    still = np.where(columns["moved"], np.nan, columns["mdd"])
    if np.isfinite(still).any():
        text = (
            f"At {'the other points' if columns['moved'].any() else 'a point'} a displacement can stay unseen up to "
            f"about {length(np.nanmin(still))} at best, and {length(np.nanmax(still))} at worst (point "
            f"{columns['id'][np.nanargmax(still)]})."
        )
        yield Finding("weak spots", text)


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


def _about_moves(ids: np.ndarray, moved: list[Displacement]) -> Iterator[Finding]:
    if moved:
        told = [f"{ids[move.point]} ({vector_words(move.value, move.axes.tolist())})" for move in moved]
        yield Finding("cause", f"Displacements: {listed(told)}.", warning=True)
    if far := [move.point for move in moved if np.linalg.norm(move.value) > _ANOTHER_MARK]:
        text = (
            f"Over {_ANOTHER_MARK} m is rarely movement. Check that the id means the same mark in both: "
            f"{named('point', ids[far])}."
        )
        yield Finding("cause", text, warning=True)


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
        cautions = [
            one.text
            for one in epoch.verdict.findings
            if one.topic == "removed" or (one.topic == "note" and one.warning)
        ]
        yield Finding("tests", " ".join([text, *cautions]), warning=epoch.verdict.state != "passed" or bool(cautions))
