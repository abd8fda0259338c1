"""A comparison, a series or a check as it is read at a glance: a banner, tiles and cards, as an adjustment has."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...findings import Finding, State, Topic
from ...messages import Message
from ...messages.figures import whole
from ...messages.message import alerts_in
from ..at_a_glance import Card, Figure, Glance, Tile, Tone
from ..colours import verdict_look
from .study import Study, vector_message

_AGAINST_A_REFERENCE = (
    *("comparison.reference", "comparison.reference_too_small", "comparison.no_reference"),
    *("comparison.reference_of_others", "series.datum.reference"),
)
_OF_MOVEMENT = ("comparison.moves", "series.moves", "series.over")  # the banner and the table say these


def study_at_a_glance(study: Study) -> Glance:
    """The banner has the whole headline, as its further sentences say what is in doubt."""
    verdict = study.verdict
    warnings = [one for one in verdict.findings if one.warning and one.code not in _OF_MOVEMENT]
    cards = tuple(map(_card, sorted(warnings, key=lambda one: not alerts_in([one.text]))))
    tone = Tone(verdict_look(verdict))
    if tone is Tone.GOOD and (cards or len(getattr(verdict.headline, "sentences", ())) > 1):
        tone = Tone.ATTENTION
    tiles = (*_count_tiles(study), *_size_tiles(study))
    return Glance(tone, verdict.headline, _reference(study), (), tiles, cards)


def _card(finding: Finding) -> Card:
    return Card(finding.text, Tone.ATTENTION, points=finding.points)


def _reference(study: Study) -> str:
    """What the displacements are measured against. Nothing for a check, which has none."""
    if study.picture.noun != "displacement":
        return ""
    datum = next(one for one in study.verdict.findings if one.topic == Topic.DATUM)
    if datum.code in ("comparison.absolute", "series.datum.observed"):
        return Message("deformation.glance.absolute")
    if datum.code not in _AGAINST_A_REFERENCE:
        return Message("deformation.glance.mean")
    return Message("deformation.glance.reference", points=study.network.points.id[list(datum.points)])


def _count_tiles(study: Study) -> Iterator[Tile]:
    summary = study.summary
    if "epochs" in summary:
        note = Message(
            "deformation.tile.epochs.note", first=study.inputs[0][0], last=study.inputs[summary["epochs"] - 1][0]
        )
        yield Tile("epochs", Message("deformation.tile.epochs"), (Figure(whole(summary["epochs"])),), note, "epochs")
    if "moved" in summary:
        share = Message("glance.share", count=summary["moved"], total=summary.get("compared") or summary["points"])
        figure = Figure(share, tone=Tone.ATTENTION if summary["moved"] else Tone.PLAIN)
        yield Tile(
            "moved", Message("deformation.tile.moved"), (figure,), Message("deformation.tile.moved.note"), "points"
        )
    if "check_points" in summary:
        tone = Tone.BAD if study.verdict.state is State.OPTIMISTIC else Tone.PLAIN
        note = Message("deformation.tile.factor.note", least=summary["least_factor"], most=summary["most_factor"])
        figure = Figure(Message("deformation.tile.factor.value", factor=summary["factor"]), tone=tone)
        yield Tile("factor", Message("deformation.tile.factor"), (figure,), note, "check_tests")


def _size_tiles(study: Study) -> Iterator[Tile]:
    picture = study.picture
    rows = np.flatnonzero(picture.latest)
    ids, moves = picture.sheet.columns["id"][rows], picture.vectors.take(rows)
    if np.isfinite(moves.length).any():
        at = int(np.nanargmax(moves.length))
        yield Tile(
            "largest",
            Message("deformation.tile.largest", point=ids[at]),
            (Figure(Message("glance.length", size=moves.length[at])),),
            Message(f"deformation.tile.largest.{picture.noun}", point=ids[at], vector=vector_message(moves.value[at])),
            points=tuple(point for point in [int(picture.point[rows[at]])] if point >= 0),
        )
    for unseen in (one for one in study.verdict.findings if one.topic == Topic.WEAK_SPOTS):
        figure = Figure(Message("glance.length", size=unseen.figures["worst"]))
        yield Tile("unseen", Message("deformation.tile.unseen"), (figure,), unseen.text, points=unseen.points)
