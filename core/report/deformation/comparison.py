"""Two epochs compared, as a study."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ...arrays import IntArray
from ...deformation.comparison import ANOTHER_MARK, TwoEpochs
from ...deformation.site import places_of
from ...deformation.statuses import Doubt
from ...findings import Cause, Finding, State, Topic, Verdict, rows_of
from ...messages import Action, Message, Paragraph, with_alerts
from ...model.observation_types import Kind
from ..result import Result
from ..section import Section
from ..sheet import Sheet
from .fields import DISPLACEMENTS
from .movements import caveat, explained, likeliest, movement_findings
from .study import Picture, Study, links, note_findings, unseen_finding, vector_message, vector_sheet

_OF_THE_REFERENCE = (Doubt.NO_REFERENCE, Doubt.RIVAL_REFERENCES)


@dataclass(frozen=True, eq=False)
class Comparison(Study):
    """Its state is congruent, moved, unsettled or untestable."""

    epochs: tuple[Result, Result]  # each as a free network
    points: Sheet  # those of the first epoch, then those that only the second has

    def contents(self) -> dict[str, Any]:
        return {**super().contents(), "epochs": [epoch.json_tree() for epoch in self.epochs]}


def comparison_of(found: TwoEpochs, epochs: tuple[Result, Result], notes: Sequence[Message]) -> Comparison:
    settings, shown, test = epochs[0].settings, epochs[found.frame], found.overall.test
    drawn = places_of(found.ids, shown.network.points.id)  # each point's row in the epoch on the map
    moves, candidate = found.displacement, np.isin(np.arange(len(found.ids)), found.candidates)
    columns = {
        "id": found.ids,
        "status": found.status,
        "moved": found.has_moved,
        "candidate": candidate,
        "probability": found.chance,
    }
    sheet = vector_sheet(epochs[0].network, DISPLACEMENTS, moves, settings.confidence, columns)
    findings = (
        *note_findings(notes),
        *_about_moves(found, drawn),
        *movement_findings(found, drawn),
        *unseen_finding(moves, found.has_moved, found.ids, drawn),
        _about_reference(found, drawn),
        *_about_congruence(found),
        *(_about_epoch(number, epoch) for number, epoch in enumerate(epochs, start=1)),
        *_about_input(found, drawn),
    )
    of_epochs = [one.text for epoch in epochs for one in epoch.verdict.findings]
    headline = with_alerts(_headline(found), [*notes, *of_epochs])
    adjusted = Message("comparison.method.snooped" if settings.snoop else "comparison.method.free")
    levels = Message("comparison.method.levels", alpha=settings.alpha, power=settings.power)
    schematic = shown.points.columns["schematic"]
    return Comparison(
        title=Message("comparison.title"),
        verdict=Verdict(found.state, headline, found.cause, findings, explanations=explained(found, drawn)),
        summary={
            "congruent": found.congruent,
            "congruence_test": test and {**asdict(test), "freedom": found.overall.freedom, "passed": test.passed},
            "compared": len(found.overall.points),
            "moved": len(found.moved),
            "reference": found.ids[list(found.reference.points)].tolist(),
            "reference_stable": found.reference_stable,
            "in_doubt": found.ids[found.in_doubt].tolist(),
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
        doubt = Message(f"comparison.doubt.{found.doubt}", epochs=found.failed_epochs)
        return Paragraph(doubt, likeliest(found) if found.doubt in _OF_THE_REFERENCE else None)
    if found.state is State.UNTESTABLE:
        return Message("comparison.untestable")
    if found.state is State.CONGRUENT:
        return Paragraph(Message("comparison.congruent"), *caveat(found))
    if len(found.moved):
        return Paragraph(Message("comparison.moved", points=found.ids[found.moved]), *caveat(found))
    return Paragraph(Message("comparison.deformed"), likeliest(found))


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
        code = "comparison.reference_too_small"
    elif not reference.holds:
        code = "comparison.no_reference"
    else:
        code = "comparison.reference" if found.reference_stable else "comparison.reference_of_others"
    unstable = [ids[point] for point in found.candidates if point not in chosen]
    instead = sorted(set(found.candidates) - found.rivals[0].points) if found.rivals else []
    text = Paragraph(
        Message(code, points=ids[chosen]),
        Message("comparison.unstable", unstable=unstable) if unstable else None,
        Message("comparison.rival", points=ids[instead]) if instead else None,
    )
    doubtful = not found.reference_stable or bool(found.rivals)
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
