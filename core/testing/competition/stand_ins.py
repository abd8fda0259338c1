"""Blunders, or sections, that no test tells apart are one candidate, with the others as its stand-ins."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ...arrays import FloatArray, IntArray
from ...model.baselines import by_measurement
from ...reliability.baselines import barely_checked
from .candidates import Candidate
from .explanation import MistakeKind
from .gnss_candidates import GnssCatalogue
from .misclosures import BLIND, Misclosures

_PARALLEL = 1 - 1e-9  # a correlation
_PARALLEL_IN_SPACE = 1 - 1e-7  # a position is in the grid, and a baseline is not
_PROBES = 5


def distinct(candidates: Sequence[Candidate], gnss: GnssCatalogue, misclosures: Misclosures) -> list[Candidate]:
    """A section is met at both its ends. A group may reach beyond the candidates, as a long line does."""
    catalogue, blunders, baselines, sections, others = gnss.catalogue, [], [], {}, []
    for candidate in candidates:
        if candidate.mistake.kind is MistakeKind.BLUNDER and candidate.mistake.axes:
            baselines.append(candidate)
        elif candidate.mistake.kind is MistakeKind.BLUNDER:
            blunders.append(candidate)
        elif candidate.mistake.kind is MistakeKind.SECTION:
            sections[candidate.mistake.key] = candidate
        else:
            others.append(candidate)
    others += [section for section in sections.values() if section.mistake.axes]
    scalars = [section for section in sections.values() if not section.mistake.axes]
    blunders, scalars = (_merged(alike, misclosures, catalogue.reading.gross) for alike in (blunders, scalars))
    if blunders:
        sketch = _sketch(misclosures) * ~catalogue.of_gnss[:, None]
        of_sections = np.zeros((len(catalogue.runs), _PROBES))
        np.add.at(of_sections, catalogue.measurement, catalogue.sense[:, None] * sketch)
        of_sections[~catalogue.is_section] = 0.0
        blunders = _completed(blunders, sketch, np.arange(len(sketch)), catalogue.blunder)
        scalars = _completed(scalars, of_sections, catalogue.measurement, catalogue.section)
    baselines = _merged_baselines(baselines, gnss, misclosures)
    return [*others, *blunders, *scalars, *baselines, *(one for whole in baselines for one in gnss.in_height(whole))]


def _merged_baselines(baselines: Sequence[Candidate], gnss: GnssCatalogue, misclosures: Misclosures) -> list[Candidate]:
    """Those of one chain, where the same error in space has the same effect. Each keeps the components with a test."""
    if not baselines:
        return []
    sketch = _sketch(misclosures)
    share = (sketch**2).sum(axis=1) / misclosures.weight
    is_checked = share > 0
    is_checked[barely_checked(share, gnss.components)] = False
    axes = by_measurement(gnss.observations.along, gnss.components)
    in_space = (axes.transpose(0, 2, 1) @ by_measurement(sketch, gnss.components)).reshape(len(axes), -1)
    lengths, checked = np.linalg.norm(in_space, axis=1), by_measurement(is_checked, gnss.components)
    is_preferred = by_measurement(np.isin(gnss.catalogue.rows, gnss.catalogue.reading.gross), gnss.components)
    rank = np.lexsort((-by_measurement(share, gnss.components).sum(axis=1), ~is_preferred.any(axis=1))).argsort()
    is_left, merged = checked.any(axis=1), []
    for number in (gnss.number[candidate.places[0]] for candidate in baselines):
        if not is_left[number]:
            continue
        is_alike = is_left & (np.abs(in_space @ in_space[number]) > _PARALLEL_IN_SPACE * lengths * lengths[number])
        is_left &= ~is_alike
        first, *others = sorted(np.flatnonzero(is_alike).tolist(), key=rank.__getitem__)
        turned = [
            replace(
                gnss.blunder(other, checked[other]), effects=axes[other, checked[other]] @ axes[first, checked[first]].T
            )
            for other in others
        ]
        merged.append(_joined(gnss.blunder(first, checked[first]), turned, np.sign(in_space[others] @ in_space[first])))
    return merged


def _merged(candidates: Sequence[Candidate], misclosures: Misclosures, preferred: IntArray) -> list[Candidate]:
    """One for each group, from candidates of one kind and one dimension.

    It is the one with a `preferred` row, or else the best controlled, which takes the least error to explain the data.
    """
    if not candidates:
        return []
    images = np.array([misclosures.image_of(candidate)[:, 0] for candidate in candidates])
    squares = (images**2).sum(axis=1)
    shares = squares / [misclosures.own_weight(candidate) for candidate in candidates]
    wanted = set(preferred.tolist())
    is_preferred = np.array([wanted.issuperset(one.mistake.rows.tolist()) for one in candidates])
    order = np.lexsort((-np.round(shares, 7), ~is_preferred))
    left, merged = order[shares[order] > BLIND], []
    while len(left):
        first, left = left[0], left[1:]
        products = images[left] @ images[first]
        is_alike = np.abs(products) > _PARALLEL * np.sqrt(squares[left] * squares[first])
        ratios = products[is_alike] / squares[left[is_alike]]
        merged.append(_joined(candidates[first], [candidates[other] for other in left[is_alike]], ratios))
        left = left[~is_alike]
    return merged


def _sketch(misclosures: Misclosures) -> FloatArray:
    """M times random errors. Its rows are parallel where those of M are, and zero for uncontrolled observations."""
    root = np.sqrt(misclosures.weight)[:, None]
    sketch = misclosures.pull_of(np.random.default_rng(0).normal(size=(len(root), _PROBES)) / root)
    return sketch * (np.linalg.norm(sketch / root, axis=1, keepdims=True) > math.sqrt(BLIND))


def _completed(
    groups: Sequence[Candidate], sketch: FloatArray, number_of: IntArray, candidate_of: Callable[[int], Candidate]
) -> list[Candidate]:
    """The `sketch` has a row for each candidate that there could be, and `number_of` leads from a place to that."""
    lengths, completed = np.linalg.norm(sketch, axis=1), []
    is_left = lengths > 0
    is_left[[number_of[one.places[0]] for group in groups for one in (group, *group.stand_ins)]] = False
    left = np.flatnonzero(is_left)
    directions = sketch[left] / lengths[left, None]
    for group in groups:
        own = number_of[group.places[0]]
        alike = left[np.abs(directions @ sketch[own]) > _PARALLEL * lengths[own]]
        others = [candidate_of(number) for number in alike.tolist()]
        ratios = (sketch[alike] @ sketch[own]) / lengths[alike] ** 2 * group.unit / [one.unit for one in others]
        completed.append(_joined(group, others, ratios))
    return completed


def _joined(first: Candidate, others: Sequence[Candidate], ratios: FloatArray) -> Candidate:
    """The `ratios` scale the others' effects to its own. Its odds become those of the whole group."""
    if not others:
        return first
    added = (replace(other, effects=other.effects * ratio) for other, ratio in zip(others, ratios))
    stand_ins = (*first.stand_ins, *added)
    return replace(
        first,
        mistake=replace(first.mistake, alike=tuple(other.mistake.rows for other in stand_ins)),
        log_odds=first.log_odds + math.log((1 + len(stand_ins)) / (1 + len(first.stand_ins))),
        stand_ins=stand_ins,
    )
