"""What the headline and the findings say of the client's tolerance."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...accuracy.answers import Outcome
from ...accuracy.compliance import Compliance, Judged
from ...accuracy.grid_scale import unchecked_scale
from ...accuracy.limits import ALTA_IN_FEET, Dimension
from ...accuracy.propagation import NO_OBSERVATION
from ...arrays import BoolArray, FloatArray, IntArray
from ...findings import Finding, Topic, rows_of
from ...messages import Message, Paragraph
from ...model.descriptions import component_described, described
from ...model.network import NO_POINT
from ...testing.estimated_sigmas import named
from ...units import MM

_MOST_NAMED = 5  # points or pairs in one sentence
_MOST_LINKED = 200  # of those, a finding selects so many on the map


def after_first_sentence(headline: Message, *sentences: Message | None) -> Paragraph:
    """The headline keeps its code, and its warnings stay at its end."""
    first, *rest = headline.sentences if isinstance(headline, Paragraph) else (headline,)
    return Paragraph(first, *sentences, *rest)


def headline_sentences(compliance: Compliance) -> list[Message]:
    """The answer by precision, the answer with an undetected error, and what limits the claim."""
    outcome, by_precision = compliance.outcome, compliance.demand.accuracy.judge_by == "precision"
    if not compliance.sound:
        return [Message("tolerance.headline.unsound")]
    if outcome is Outcome.MET:
        answer = Message("tolerance.headline.met")
    elif outcome is Outcome.PRECISION_ONLY:
        code = "tolerance.headline.met_by_precision" if by_precision else "tolerance.headline.not_assured"
        answer = Message(code, shares=shares(compliance, outcome))
    elif affected := shares(compliance, outcome):
        answer = Message(f"tolerance.headline.{outcome.word}", shares=affected)
    elif empty := [_where(one) for one in compliance.judged if not len(one.answers)]:
        answer = Message("tolerance.headline.nothing", where=empty)
    else:
        answer = Message("tolerance.headline.incomplete")
    sentences = [answer, *_worst_case(compliance)]
    if outcome <= Outcome.PRECISION_ONLY:
        sentences += limits_of_claim(compliance)
    return sentences


def shares(compliance: Compliance, outcome: Outcome) -> list[Message]:
    """`3 of 12 points in position`, for each dimension that has some with the outcome."""
    return [
        Message("tolerance.share", count=int(one.counts[outcome]), total=_total(compliance, one), where=_where(one))
        for one in compliance.judged
        if one.counts[outcome]
    ]


def _worst_case(compliance: Compliance) -> Iterator[Message]:
    """The largest shift, if that is more than the whole tolerance, and how many have no bound at all."""
    beyond = [(one, row) for one in compliance.judged if (row := _farthest_moved(one)) is not None]
    if beyond:
        judged, row = max(beyond, key=lambda found: found[0].answers.shift[found[1]])
        yield Message("tolerance.headline.shift", movement=movement(compliance, judged, row))
    if unbounded := max(one.tally.unbounded for one in compliance.judged):
        yield Message(f"tolerance.headline.unbounded.{_sort(compliance)}", count=unbounded)


def _farthest_moved(judged: Judged) -> int | None:
    answers = judged.answers
    beyond = np.flatnonzero(answers.shift > answers.allowed)
    return int(beyond[answers.shift[beyond].argmax()]) if len(beyond) else None


def limits_of_claim(compliance: Compliance) -> Iterator[Message]:
    if any(one.is_free for one in compliance.judged):
        yield Message("tolerance.headline.free")
    if _is_positional_uncertainty(compliance) and any(len(one.fixed_control) for one in compliance.judged):
        yield Message("tolerance.headline.without_control")
    if held := max(one.held_count for one in compliance.judged):
        yield Message(f"tolerance.headline.held.{_sort(compliance)}", count=held)
    in_position = any(one.limit.dimension is Dimension.POSITION for one in compliance.judged)
    if in_position and (ppm := unchecked_scale(compliance.statistics.adjustment)):
        yield Message("tolerance.headline.unchecked_scale", ppm=ppm)


def compliance_findings(compliance: Compliance) -> Iterator[Finding]:
    if not compliance.sound:
        yield Finding(Topic.TOLERANCE, Message("tolerance.unsound"), warning=True)
    for judged in compliance.judged:
        if len(judged.answers):
            yield _by_precision(compliance, judged)
        else:
            yield Finding(Topic.TOLERANCE, Message("tolerance.nothing", where=_where(judged)), warning=True)
        if np.isfinite(judged.answers.precision).any():
            yield _with_error(compliance, judged)
        yield from not_judged(compliance, judged)
    yield from strays(compliance)
    if any(len(one.answers) for one in compliance.judged):
        yield Finding(Topic.TOLERANCE, Paragraph(*_scaling(compliance), *_datum(compliance)))


def strays(compliance: Compliance) -> Iterator[Finding]:
    """The vertices of a boundary that lie on no point."""
    if compliance.stated is not None and len(vertices := compliance.stated.strays):
        (x, y), reach = vertices[0], compliance.demand.accuracy.vertex_distance
        text = Paragraph(
            Message("tolerance.strays", count=len(vertices), name=compliance.stated.name, reach=reach, x=x, y=y),
            Message("tolerance.strays.advice") if compliance.misses_corners else None,
        )
        yield Finding(Topic.TOLERANCE, text, warning=compliance.misses_corners)


def demand(compliance: Compliance, judged: Judged) -> Message:
    return Message(
        "tolerance.demand",
        where=_where(judged),
        limit=_limit(compliance, judged),
        percent=100 * judged.limit.confidence,
        scope=_scope(compliance, judged),
    )


def _by_precision(compliance: Compliance, judged: Judged) -> Finding:
    answers, counts = judged.answers, judged.counts
    asked = demand(compliance, judged)
    if np.isnan(answers.precision).all():
        return Finding(Topic.TOLERANCE, asked)
    share = np.nan_to_num(answers.share(answers.precision))
    failing, worst = _largest_first(share, answers.outcome == Outcome.NOT_MET), int(share.argmax())
    if counts[Outcome.NOT_MET]:
        concerned = subjects(compliance, judged, failing, counts[Outcome.NOT_MET])
        answer = Message("tolerance.precision.exceeded", subjects=concerned)
    else:
        answer = Message("tolerance.precision.within" if compliance.sound else "tolerance.precision.seems_within")
    worst_one = Message(
        "tolerance.precision.worst",
        subject=subject(compliance, judged, worst),
        precision=answers.precision[worst],
        allowed=answers.allowed[worst],
    )
    points = points_of(judged, failing if len(failing) else np.array([worst]))
    return Finding(Topic.TOLERANCE, Paragraph(asked, answer, worst_one), warning=len(failing) > 0, points=points)


def _with_error(compliance: Compliance, judged: Judged) -> Finding:
    answers, counts, observations = judged.answers, judged.counts, compliance.network.observations
    share = np.nan_to_num(answers.share(answers.precision + answers.shift))
    exposed, worst = _largest_first(share, answers.outcome == Outcome.PRECISION_ONLY), int(share.argmax())
    if counts[Outcome.PRECISION_ONLY]:
        code = "tolerance.error.further" if counts[Outcome.NOT_MET] else "tolerance.error.exceeded"
        concerned = subjects(compliance, judged, exposed, counts[Outcome.PRECISION_ONLY])
        sentences = [Message(code, where=_where(judged), subjects=concerned)]
    elif counts[Outcome.MET]:
        code = "tolerance.error.no_further" if counts[Outcome.NOT_MET] else "tolerance.error.within"
        sentences = [Message(code, where=_where(judged))]
    else:
        sentences = [Message("tolerance.error.worse", where=_where(judged))]
    blamed = []
    if (cause := answers.cause[worst]) != NO_OBSERVATION:
        blamed.append(cause)
        sentences.append(
            Message(
                "tolerance.error.worst",
                observation=component_described(observations, cause),
                movement=movement(compliance, judged, worst),
                total=answers.precision[worst] + answers.shift[worst],
                allowed=answers.allowed[worst],
            )
        )
    if len(unbounded := np.flatnonzero(answers.unbounded)):
        blamed += answers.unchecked[unbounded[:_MOST_LINKED]].tolist()
        concerned = subjects(compliance, judged, unbounded, judged.tally.unbounded)
        example = described(observations, answers.unchecked[unbounded[0]])
        sentences.append(Message("tolerance.error.unbounded", subjects=concerned, observation=example))
        if judged.is_free and judged.tally.unbounded > counts.sum() / 2:
            sentences.append(Message("tolerance.error.unchecked_datum"))
    if (unlisted := judged.unlisted).counts.any():
        sentences.append(Message("tolerance.error.cut", listed=len(answers), bound=unlisted.largest_shift))
    if unlisted.by_shift:
        sentences.append(Message("tolerance.error.bounded", count=unlisted.by_shift))
    points, warning = points_of(judged, np.append(worst, exposed)), bool(counts[Outcome.PRECISION_ONLY])
    return Finding(Topic.TOLERANCE, Paragraph(*sentences), rows_of(blamed), warning, points)


def not_judged(compliance: Compliance, judged: Judged) -> Iterator[Finding]:
    answers, where = judged.answers, _where(judged)
    lacking = judged.coverage.lacks(answers.first, answers.second)
    loose = np.isnan(answers.precision) & ~lacking
    by_datum = "tolerance.no_control" if compliance.demand.scope == "points" else "tolerance.untied"
    for code, chosen in (("tolerance.not_surveyed", lacking), (by_datum, loose)):
        if len(rows := np.flatnonzero(chosen)):
            text = Message(code, where=where, subjects=subjects(compliance, judged, rows, len(rows)))
            yield Finding(Topic.TOLERANCE, text, warning=True, points=points_of(judged, rows))
    if len(judged.left_out) and len(answers):
        were_named, points = bool(compliance.demand.accuracy.tolerance_points), judged.left_out
        code = "tolerance.named_left_out" if were_named else "tolerance.left_out"
        text = Message(code, where=where, points=compliance.network.points.id[points])
        unsurveyed = not judged.coverage.adjustment.unknowns.observed[points].any(axis=1).all()
        yield Finding(Topic.TOLERANCE, text, warning=were_named or unsurveyed, points=rows_of(judged.left_out))
    unmeasured = int((np.isnan(answers.distance) & (answers.second != NO_POINT)).sum())
    if judged.limit.ppm and unmeasured:
        yield Finding(Topic.TOLERANCE, Message("tolerance.no_ppm", where=where, count=unmeasured))


def _scaling(compliance: Compliance) -> Iterator[Message]:
    """Once, if it is the same in both dimensions."""
    scalings = {one.scaling: one for one in compliance.judged if len(one.answers)}
    for scaling, judged in scalings.items():
        if len(scalings) == 1:
            figures = Message("tolerance.figures")
        else:
            figures = Message("tolerance.figures_in", where=_where(judged))
        if scaling.estimated:
            yield Message("tolerance.estimated", figures=figures)
        if scaling.group is not None:
            yield Message("tolerance.scaled.group", figures=figures, factor=scaling.factor, group=named(scaling.group))
        elif scaling.part is not None:
            yield Message("tolerance.scaled.part", figures=figures, factor=scaling.factor, part=scaling.part)
        elif scaling.factor > 1:
            yield Message("tolerance.scaled", figures=figures, factor=scaling.factor, variance=scaling.factor**2)
        elif not scaling.estimated:
            yield Message("tolerance.unscaled", figures=figures)


def _datum(compliance: Compliance) -> Iterator[Message]:
    fixed = np.unique(np.concatenate([one.fixed_control for one in compliance.judged]))
    if len(fixed):
        code = "tolerance.fixed.icsm" if _is_positional_uncertainty(compliance) else "tolerance.fixed"
        yield Message(code, points=compliance.network.points.id[fixed])
    if any(one.is_free for one in compliance.judged):
        yield Message(f"tolerance.free.{_sort(compliance)}")


def table_notes(compliance: Compliance) -> tuple[Message, ...]:
    """How to read the table."""
    accuracy, measures = compliance.demand.accuracy, []
    for judged in compliance.judged:
        measure = "circle" if judged.limit.by_circle else judged.limit.dimension.value
        measures.append(Message(f"tolerance.note.{measure}", percent=100 * accuracy.tolerance_confidence))
    notes: list[Message] = [Paragraph(*measures, Message("tolerance.note.with_error"), *_scaling(compliance))]
    for judged in compliance.judged:
        if judged.unlisted.counts.any():
            counts = {"listed": len(judged.answers), "count": int(judged.counts.sum())}
            notes.append(Message("tolerance.note.cut", where=_where(judged), **counts))
    return tuple(notes)


def _is_positional_uncertainty(compliance: Compliance) -> bool:
    return compliance.demand.accuracy.standard == "icsm" and compliance.demand.scope == "points"


def _limit(compliance: Compliance, judged: Judged) -> Message:
    limit, standard = judged.limit, compliance.demand.accuracy.standard
    if standard == "alta" and limit.dimension is Dimension.POSITION:
        return Message("tolerance.limit.alta_in_feet" if limit.constant == ALTA_IN_FEET else "tolerance.limit.alta")
    text = Message(
        "tolerance.limit.with_ppm" if limit.ppm else "tolerance.limit", mm=limit.constant / MM, ppm=limit.ppm
    )
    return Message("tolerance.limit.icsm", limit=text) if standard == "icsm" else text


def _scope(compliance: Compliance, judged: Judged) -> Message:
    name = "" if compliance.stated is None else compliance.stated.name
    scope = compliance.demand.scope
    if scope == "all" and compliance.demand.accuracy.pairs is None:
        scope = "all_for_boundary"
    return Message(f"tolerance.scope.{scope}", count=int(judged.counts.sum()), name=name)


def _sort(compliance: Compliance) -> str:
    return "points" if compliance.demand.scope == "points" else "pairs"


def _where(judged: Judged) -> Message:
    return Message(f"tolerance.in.{judged.limit.dimension}")


def _total(compliance: Compliance, judged: Judged) -> Message:
    return Message(f"tolerance.counted.{_sort(compliance)}", count=int(judged.counts.sum()))


def _name(compliance: Compliance, judged: Judged, row: int) -> str:
    ids, first, second = compliance.network.points.id, judged.answers.first[row], judged.answers.second[row]
    return ids[first] if second == NO_POINT else Message("tolerance.pair", first=ids[first], second=ids[second])


def movement(compliance: Compliance, judged: Judged, row: int) -> Message:
    """`point A by 12 mm in height`."""
    ids, answers = compliance.network.points.id, judged.answers
    figures = {"first": ids[answers.first[row]], "shift": answers.shift[row], "where": _where(judged)}
    if answers.second[row] == NO_POINT:
        return Message("tolerance.moved.point", **figures)
    return Message("tolerance.moved.pair", second=ids[answers.second[row]], **figures)


def subject(compliance: Compliance, judged: Judged, row: int) -> Message:
    return subjects(compliance, judged, np.array([row]), 1)


def subjects(compliance: Compliance, judged: Judged, rows: IntArray, count: int) -> Message:
    """`points A, B and 7 more`. There are `count` of them, of which the table may list only these rows."""
    names = [_name(compliance, judged, row) for row in rows[:_MOST_NAMED].tolist()]
    if not names:
        return Message(f"tolerance.counted.{_sort(compliance)}", count=int(count))
    if count > len(names):
        names.append(Message("common.more", count=int(count) - len(names)))
    return Message(f"tolerance.named.{_sort(compliance)}", names=names)


def _largest_first(share: FloatArray, chosen: BoolArray) -> IntArray:
    rows = np.flatnonzero(chosen)
    return rows[np.argsort(-share[rows], kind="stable")]


def points_of(judged: Judged, rows: IntArray) -> tuple[int, ...]:
    ends = np.column_stack([judged.answers.first, judged.answers.second])[rows[:_MOST_LINKED]]
    return rows_of(ends[ends != NO_POINT])
