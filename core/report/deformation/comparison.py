"""Two epochs compared, as a study."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ...arrays import IntArray
from ...deformation.comparison import ANOTHER_MARK, TwoEpochs
from ...deformation.site import places_of
from ...findings import Cause, Finding, State, Topic, Verdict, rows_of
from ...messages import Action, Message, Paragraph, with_alerts
from ...model.observation_types import Kind
from ..result import Result
from ..section import Section
from ..sheet import Sheet
from .fields import DISPLACEMENTS
from .study import Picture, Study, links, note_findings, unseen_finding, vector_message, vector_sheet


@dataclass(frozen=True, eq=False)
class Comparison(Study):
    """Its state is congruent, moved, unsettled or untestable."""

    epochs: tuple[Result, Result]  # each as a free network
    points: Sheet  # those of the first epoch, then those that only the second has

    def contents(self) -> dict[str, Any]:
        return {**super().contents(), "epochs": [epoch.json_tree() for epoch in self.epochs]}


def comparison_of(found: TwoEpochs, epochs: tuple[Result, Result]) -> Comparison:
    settings, shown, test = epochs[0].settings, epochs[found.frame], found.overall.test
    drawn = places_of(found.ids, shown.network.points.id)  # each point's row in the epoch on the map
    moves, candidate = found.displacement, np.isin(np.arange(len(found.ids)), found.candidates)
    columns = {"id": found.ids, "status": found.status, "candidate": candidate}
    sheet = vector_sheet(epochs[0].network, DISPLACEMENTS, moves, settings.confidence, columns)
    findings = (
        *note_findings(found.notes),
        *_about_moves(found, drawn),
        *unseen_finding(moves, found.ids, drawn),
        _about_reference(found, drawn),
        *_about_congruence(found),
        *(_about_epoch(number, epoch) for number, epoch in enumerate(epochs, start=1)),
        *_about_input(found, drawn),
    )
    of_epochs = [one.text for epoch in epochs for one in epoch.verdict.findings]
    headline = with_alerts(_headline(found), [*found.notes, *of_epochs])
    adjusted = Message("comparison.method.snooped" if settings.snoop else "comparison.method.free")
    levels = Message("comparison.method.levels", alpha=settings.alpha, power=settings.power)
    schematic = shown.points.columns["schematic"]
    return Comparison(
        title=Message("comparison.title"),
        verdict=Verdict(found.state, headline, found.cause, findings),
        summary={
            "congruent": found.congruent,
            "congruence_test": test and {**asdict(test), "freedom": found.overall.freedom, "passed": test.passed},
            "compared": len(found.overall.points),
            "moved": len(found.moved),
            "reference": found.ids[list(found.reference.points)].tolist(),
            "reference_stable": found.reference.holds,
            "confidence": settings.confidence,
        },
        sections=(Section("points", Message("comparison.displacements"), (), sheet, points=links(drawn)),),
        picture=Picture(shown.network, shown.positions, schematic, sheet, moves, drawn, drawn >= 0, "displacement"),
        settings=settings,
        method=((Message("comparison.method.epochs"), adjusted), (Message("comparison.method.tests"), levels)),
        inputs=tuple((label, epoch.given or epoch.network) for label, epoch in zip(("first", "second"), epochs)),
        epochs=epochs,
        points=sheet,
    )


def _headline(found: TwoEpochs) -> Message:
    if found.state is State.UNSETTLED:
        return Message(f"comparison.doubt.{found.doubt}", epochs=found.failed_epochs)
    if len(found.moved) and found.state is State.MOVED:
        return Message("comparison.moved", points=found.ids[found.moved])
    if found.state is State.MOVED:
        return Message("comparison.deformed")
    return Message("comparison.congruent" if found.state is State.CONGRUENT else "comparison.untestable")


def _about_moves(found: TwoEpochs, drawn: IntArray) -> Iterator[Finding]:
    ids, value = found.ids, found.displacement.value
    if len(moved := found.moved):
        moves = [Message("deformation.move", point=ids[point], vector=vector_message(value[point])) for point in moved]
        yield Finding(Topic.CAUSE, Message("comparison.moves", moves=moves), warning=True, points=rows_of(drawn[moved]))
    if len(far := found.implausible):
        text = Message("comparison.another_mark", limit=ANOTHER_MARK, points=ids[far])
        yield Finding(Topic.CAUSE, text, warning=True, points=rows_of(drawn[far]))


def _about_reference(found: TwoEpochs, drawn: IntArray) -> Finding:
    ids, reference, chosen = found.ids, found.reference, list(found.reference.points)
    if found.absolute:
        return Finding(Topic.DATUM, Message("comparison.absolute"))
    if reference.test is None:
        text = Message("comparison.reference_too_small", points=ids[chosen])
    elif not reference.holds:
        text = Message("comparison.no_reference", points=ids[chosen])
    else:
        unstable = [ids[point] for point in found.candidates if point not in chosen]
        sets = [Message("comparison.rival", points=ids[list(rival.points)]) for rival in found.rivals]
        text = Paragraph(
            Message("comparison.reference", points=ids[chosen]),
            Message("comparison.unstable", unstable=unstable) if unstable else None,
            Message("comparison.rivals", sets=sets) if sets else None,
        )
    doubtful = not reference.holds or bool(found.rivals)
    return Finding(Topic.DATUM, text, warning=doubtful, points=rows_of(drawn[chosen]))


def _about_congruence(found: TwoEpochs) -> Iterator[Finding]:
    if test := found.overall.test:
        code = "comparison.test_passes" if test.passed else "comparison.test_fails"
        outcome = Message(code, count=len(found.overall.points), **asdict(test))
        yield Finding(Topic.TESTS, Paragraph(outcome, None if found.absolute else Message("comparison.only_shape")))


def _about_epoch(number: int, epoch: Result) -> Finding:
    verdict, factor = epoch.verdict, epoch.summary["variance_factor"]
    cautions = [
        one.text for one in verdict.findings if one.topic == Topic.REMOVED or (one.topic == Topic.NOTE and one.warning)
    ]
    adjustment = epoch.examination.adjustment
    if not adjustment.redundancy and adjustment.observations.of(Kind.COORDINATE).all():
        return Finding(Topic.TESTS, Paragraph(Message("comparison.listed", number=number), *cautions), warning=True)
    text = Paragraph(
        Message("comparison.epoch", number=number, headline=verdict.headline),
        None if factor is None else Message("comparison.variance_factor", factor=factor),
        *cautions,
    )
    cures = (Action("snoop", True),) if verdict.cause == Cause.BLUNDER and not epoch.settings.snoop else ()
    return Finding(Topic.TESTS, text, warning=verdict.state != State.PASSED or bool(cautions), cures=cures)


def _about_input(found: TwoEpochs, drawn: IntArray) -> Iterator[Finding]:
    if not (found.marks_suffice or found.absolute):
        code = "comparison.few_marked" if found.marked else "comparison.none_marked"
        yield Finding(Topic.DATUM, Message(code, points=found.ids[found.marked]), points=rows_of(drawn[found.marked]))
    if len(lone := np.setdiff1d(np.arange(len(found.ids)), found.overall.points)):
        text = Message("comparison.not_compared", points=found.ids[lone])
        yield Finding(Topic.INPUT, text, points=rows_of(row for row in drawn[lone] if row >= 0))
