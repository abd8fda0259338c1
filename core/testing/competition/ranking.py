"""From the entries of all readings to explanations with their probabilities."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from . import priors
from .entries import Entry
from .explanation import PLAIN, Explanation, Explanations, Mistake, MistakeKind

_MOST_LISTED = 20
_ALWAYS_LISTED = 5
_NEGLIGIBLE = 1e-4
_NO_TWINS = -1
_PASSES = 0.02  # the level of the overall test on what an explanation leaves
_NOTICED = 0.001  # the level of the test for one more mistake
_SAME_FIT = 0.003  # in omega, over the variance factor if that is above 1


def ranked(entries: Sequence[Entry]) -> Explanations:
    """Entries with the same mistakes are one explanation, and so are sets of blunders that no test tells apart."""
    entries = _each_once(entries)
    weights = np.exp(np.array([entry.log_evidence for entry in entries]) - entries[0].log_evidence)
    share = dict(zip(entries, (weights / weights.sum()).tolist()))
    twins = _twins(entries)
    outside = [entry for entry in entries if entry.has(MistakeKind.UNKNOWN)]
    groups = _told_as_one([entry for entry in entries if not entry.has(MistakeKind.UNKNOWN)], twins)

    def total(group: Sequence[Entry]) -> float:
        return sum(share[entry] for entry in group)

    def likeliest_first(groups: list[list[Entry]]) -> list[list[Entry]]:
        return sorted(groups, key=lambda group: (-total(group), -group[0].log_evidence))

    listed = likeliest_first(_without_faint_additions(likeliest_first(groups)))[:_MOST_LISTED]
    listed = [group for place, group in enumerate(listed) if place < _ALWAYS_LISTED or total(group) > _NEGLIGIBLE]
    explanations = [_explanation(group, share, twins[group[0]]) for group in listed]
    return Explanations(explanations, _explanation(outside, share, _NO_TWINS) if outside else None)


def _told_as_one(entries: Sequence[Entry], twins: dict[Entry, int]) -> list[list[Entry]]:
    """Where some mistakes leave a fit that passes the overall test, sigmas that are a little too good are no rival."""
    groups: dict[object, list[Entry]] = defaultdict(list)
    group_of: dict[frozenset[object], object] = {}
    passing: dict[frozenset[object], object] = {}
    for entry in sorted(entries, key=lambda entry: entry.has(MistakeKind.SIGMAS)):
        keys = frozenset(mistake.key for mistake in entry.mistakes)
        located = frozenset(mistake.key for mistake in entry.mistakes if mistake.kind is not MistakeKind.SIGMAS)
        group = passing.get(located) or group_of.setdefault(keys, (twins[entry], _story(entry)))
        fit = entry.estimate.fit
        if located and located == keys and special.chdtrc(fit.redundancy, fit.omega) > _PASSES:
            passing[located] = group
        groups[group].append(entry)
    return list(groups.values())


def _without_faint_additions(groups: Sequence[list[Entry]]) -> list[list[Entry]]:
    """A likelier explanation takes in those that add to it only what no test would notice. They still have stakes."""
    kept: list[list[Entry]] = []
    for group in groups:
        host = next((one for one in kept[:_MOST_LISTED] if _adds_faintly(group[0], one[0])), None)
        if host is None:
            kept.append(list(group))
        else:
            host.extend(group)
    return kept


def _adds_faintly(longer: Entry, shorter: Entry) -> bool:
    before, after = shorter.estimate.fit, longer.estimate.fit
    if not shorter.mistakes or after.redundancy >= before.redundancy or _weighting(longer) != _weighting(shorter):
        return False
    if not {one.key for one in shorter.mistakes} < {one.key for one in longer.mistakes}:
        return False
    variance = max(after.omega / max(after.redundancy, 1), 1.0) if _weighting(shorter) else 1.0
    gain = max(before.omega - after.omega, 0.0) / variance
    return bool(special.chdtrc(before.redundancy - after.redundancy, gain) > _NOTICED)


def _story(entry: Entry) -> frozenset[object]:
    """Its mistakes, with the blunders and the sections only counted."""
    return frozenset(Counter(one.kind if one.kind in PLAIN else one.key for one in entry.mistakes).items())


def _weighting(entry: Entry) -> tuple[object, ...]:
    """What it assumes of the sigmas. Fits under different assumptions cannot be compared."""
    return tuple((one.scope, one.label) for one in entry.mistakes if one.kind is MistakeKind.SIGMAS)


def _each_once(entries: Sequence[Entry]) -> list[Entry]:
    """Several readings may have found the same. The likeliest first."""
    distinct: dict[frozenset[object], Entry] = {}
    for entry in sorted(entries, key=lambda entry: -entry.log_evidence):
        distinct.setdefault(frozenset(map(_identity, entry.mistakes)), entry)
    return list(distinct.values())


def _identity(mistake: Mistake) -> object:
    if mistake.kind in PLAIN:
        return mistake.key
    return mistake.key, mistake.points, mistake.scope, mistake.label, mistake.axes, mistake.rows.tobytes()


def _twins(entries: Sequence[Entry]) -> dict[Entry, int]:
    """Hypotheses that leave the same redundancy and the same omega span the same misclosures."""
    numbers = {}
    known: dict[object, list[tuple[int, float]]] = defaultdict(list)
    for number, entry in enumerate(entries):
        fit = entry.estimate.fit
        others = known[fit.redundancy, _weighting(entry)]
        tolerance = _SAME_FIT * max(fit.omega / max(fit.redundancy, 1), 1.0)
        numbers[entry] = next((first for first, omega in others if abs(omega - fit.omega) < tolerance), number)
        if numbers[entry] == number:
            others.append((number, fit.omega))
    return numbers


def _explanation(group: Sequence[Entry], share: dict[Entry, float], twins: int) -> Explanation:
    """It is told by its likeliest entry."""
    first, total = group[0], sum(share[entry] for entry in group)
    mistakes, cases, entries = list(first.mistakes), [], []
    for entry in group:
        if entry is first or share[entry] > _NEGLIGIBLE:
            part = share[entry] / total if total else 1.0
            entries.append((part, entry))
            cases += [case._replace(share=case.share * part) for case in entry.estimate.cases()]
        if entry.estimate.fit.redundancy == first.estimate.fit.redundancy:
            _add_stand_ins(mistakes, entry.mistakes)
    return Explanation(tuple(mistakes), (1 - priors.MIMICRY) * total, first.estimate.fit, cases, twins, entries)


def _add_stand_ins(mistakes: list[Mistake], others: Sequence[Mistake]) -> None:
    """A blunder that only the `others` have becomes alike to one that they lack."""
    theirs = {row for other in others if other.kind in PLAIN for row in other.suspects.tolist()}
    lacking = [place for place, one in enumerate(mistakes) if one.kind in PLAIN and one.rows[0] not in theirs]
    for other in others:
        named = {row for one in mistakes if one.kind in PLAIN for row in one.suspects.tolist()}
        new = [rows for rows in (other.rows, *other.alike) if other.kind in PLAIN and rows[0] not in named]
        if new and (places := [place for place in lacking if mistakes[place].kind is other.kind]):
            place = min(places, key=lambda place: len(mistakes[place].alike))
            mistakes[place] = replace(mistakes[place], alike=(*mistakes[place].alike, *new))
