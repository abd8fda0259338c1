"""The decision probability matrix of data snooping, for a selection of observations (Teunissen 2018, eq. 56)."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import IntArray
from ...dia.evaluation import evaluate
from ...dia.network_model import NetworkModel
from ...dia.outliers import w_correlations
from ...dia.risk import MOST_HYPOTHESES, space_around
from ...dia.rules import ACCEPT, LargestW
from ...errors import InputError
from ...findings import Finding
from ...progress import Progress
from ..fields import Field, Unit
from ..phrases import chance, rows_of
from . import fields
from .section import Section, sheet_of

MOST_SELECTED = 30
_DEFAULT = 6


def confusion_section(model: NetworkModel, wanted: tuple[str, ...], progress: Progress) -> Section:
    network, settings, ids = model.network, model.levels.settings, model.observations.id
    chosen = _selection(model, wanted)
    space = space_around(model, np.flatnonzero(np.isin(model.leader, chosen)))
    own = np.searchsorted(space.rows, chosen)
    rule, evidence = LargestW(space, model.levels.critical), space.sample(settings.samples or 20_000)
    groups = [np.flatnonzero(model.leader == row) for row in chosen]
    names = [ids[row] + (" and its group" if len(group) > 1 else "") for row, group in zip(chosen, groups)]
    rows, matrix = [], np.zeros((len(chosen) + 1, len(chosen)))
    for number, truth in enumerate([None, *own]):
        progress.reach(number / len(matrix))
        decision = evaluate(rule, truth, space.mdb_size, samples=evidence).decision
        matrix[number] = (decision[:, None] == own).mean(axis=0)
        accepted = float(np.mean(decision == ACCEPT))
        row = {
            "truth": ["none", *names][number],
            "accepted": accepted,
            "other": max(1 - accepted - matrix[number].sum(), 0),
        }
        rows.append({**row, **{f"blames_{place + 1}": value for place, value in enumerate(matrix[number])}})
    blames = [
        Field(f"blames_{place + 1}", Unit.NUMBER, f"Blames {ids[row]}", f"The chance that {name} gets the blame.", 3)
        for place, (row, name) in enumerate(zip(chosen, names))
    ]
    text = (
        "Each row supposes an error of the MDB's size in one observation, and says whom the largest |w| blames; a good "
        "network has large figures on the diagonal. Standard errors are at most "
        f"{0.5 / len(evidence.omega) ** 0.5:.3f}."
    )
    mistaken = matrix[1:] - np.diag(matrix[1:].diagonal())
    truth, blamed = np.unravel_index(mistaken.argmax(), mistaken.shape)
    if mistaken.max() > 0:
        labels = [model.observations.label(chosen[place]) for place in (truth, blamed)]
        text += (
            f" The likeliest mix-up: an error in {labels[0]} is blamed on {labels[1]} {chance(mistaken.max())} of the "
            "time."
        )
    if model.controlled.sum() > MOST_HYPOTHESES:
        text += f" Only the {MOST_HYPOTHESES} nearest observations compete."
    first, accepted_field, other = fields.CONFUSION
    sheet = sheet_of(network, [first, accepted_field, *blames, other], rows)
    links = [[], *(model.rows[group].tolist() for group in groups)]
    section = Section(
        "confusion",
        "Who gets the blame",
        (Finding("identifiability", text, rows_of(model.rows[chosen])),),
        sheet,
        links,
    )
    return replace(section, details=[{"blames": dict(zip(ids[chosen], row))} for row in matrix.tolist()])


def _selection(model: NetworkModel, wanted: tuple[str, ...]) -> IntArray:
    """One for each group. By default the observation with the largest |w|, and its closest rivals."""
    if wanted:
        rows = model.places_of(wanted, "select")
        chosen = np.unique(model.leader[rows[model.controlled[rows]]])
        if not 0 < len(chosen) <= MOST_SELECTED:
            cause = f"the decision matrix takes 1 to {MOST_SELECTED} tested observations, not {len(chosen)}"
            raise InputError("Option --select", cause, "Choose others")
        return chosen
    tested = np.unique(model.leader[model.controlled])
    top = model.leader[[np.nanargmax(np.abs(model.w))]]
    return tested[np.argsort(-np.abs(w_correlations(model, top, tested)[0]), kind="stable")[:_DEFAULT]]
