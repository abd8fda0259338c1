"""From the entries of all readings to explanations with their probabilities."""

from __future__ import annotations

import math
from collections import defaultdict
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
_PASSES = 0.02  # the level of the overall test on what an explanation leaves
_SAME_FIT = 1e-4


def ranked(entries: Sequence[Entry]) -> Explanations:
    """Entries with the same mistakes are one explanation, and so are sets of blunders that no test tells apart."""
    entries = _each_once(entries)
    weights = np.exp(np.array([entry.log_evidence for entry in entries]) - entries[0].log_evidence)
    share = dict(zip(entries, (weights / weights.sum()).tolist()))
    twins = _twins(entries)
    outside = [entry for entry in entries if any(one.kind is MistakeKind.UNKNOWN for one in entry.mistakes)]
    groups = _told_as_one([entry for entry in entries if entry not in outside], twins)

    def total(group: Sequence[Entry]) -> float:
        return sum(share[entry] for entry in group)

    listed = sorted(groups, key=lambda group: (-total(group), -group[0].log_evidence))[:_MOST_LISTED]
    listed = [group for place, group in enumerate(listed) if place < _ALWAYS_LISTED or total(group) > _NEGLIGIBLE]
    explanations = [_explanation(group, share, 1 - priors.MIMICRY, twins[group[0]]) for group in listed]
    if not outside:
        return Explanations(explanations)
    unknown = _explanation(outside, share, 1 - priors.MIMICRY, -1)
    return Explanations(explanations, unknown)


def _told_as_one(entries: Sequence[Entry], twins: dict[Entry, int]) -> list[list[Entry]]:
    """Where some mistakes leave a fit that passes the overall test, sigmas that are a little too good are no rival."""
    groups: dict[object, list[Entry]] = defaultdict(list)
    group_of: dict[frozenset[object], object] = {}
    passing: dict[frozenset[object], object] = {}
    for entry in sorted(entries, key=lambda entry: any(one.kind is MistakeKind.SIGMAS for one in entry.mistakes)):
        keys, fit = frozenset(mistake.key for mistake in entry.mistakes), entry.estimate.fit
        told = sorted(repr(one.kind if one.kind in PLAIN else one.key) for one in entry.mistakes)
        group = passing.get(keys - {(MistakeKind.SIGMAS,)}) or group_of.setdefault(keys, (twins[entry], *told))
        if keys and (MistakeKind.SIGMAS,) not in keys and special.chdtrc(fit.redundancy, fit.omega) > _PASSES:
            passing[keys] = group
        groups[group].append(entry)
    return list(groups.values())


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
    numbers, known = {}, defaultdict(list)
    for number, entry in enumerate(entries):
        fit, sigmas = entry.estimate.fit, [one.scope for one in entry.mistakes if one.kind is MistakeKind.SIGMAS]
        others = known[(fit.redundancy, *sigmas)]
        same = (
            first for first, omega in others if math.isclose(omega, fit.omega, rel_tol=_SAME_FIT, abs_tol=_SAME_FIT)
        )
        numbers[entry] = next(same, number)
        if numbers[entry] == number:
            others.append((number, fit.omega))
    return numbers


def _explanation(group: Sequence[Entry], share: dict[Entry, float], within: float, twins: int) -> Explanation:
    """It is told by its likeliest entry."""
    first, total = group[0], sum(share[entry] for entry in group)
    mistakes, cases, entries = list(first.mistakes), [], []
    for entry in group:
        if entry is first or share[entry] > _NEGLIGIBLE:
            part = share[entry] / total if total else 1.0
            entries.append((part, entry))
            cases += [case._replace(share=case.share * part) for case in entry.estimate.cases()]
        _add_stand_ins(mistakes, entry.mistakes)
    fit, coordinates = first.estimate.fit, first.estimate.response[0]
    return Explanation(tuple(mistakes), within * total, fit, coordinates, cases, twins, entries)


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
