"""Finds the points and observations whose ids an option gives. Each row comes once, in the order asked for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import IntArray, TextArray
from ..errors import option_place, refusal
from ..messages import Message
from .network import AXES, GEOCENTRIC_AXES, Network, Observations


def point_rows(network: Network, ids: Sequence[str], option: str) -> IntArray:
    rows, unknown = _find(network.points.id, ids)
    if unknown:
        raise refusal(option_place(option), "lookup.no_point", points=unknown)
    return rows


def observation_rows(network: Network, ids: Sequence[str], option: str) -> IntArray:
    rows, unknown = _find(named_as_turned(network.observations).id, ids)
    if unknown:
        is_joined = any(network.observations.read_from[:1])
        cure = Message("lookup.with_file", example=named_as_turned(network.observations).id[0]) if is_joined else None
        raise refusal(option_place(option), "lookup.no_observation", observations=unknown, cure=cure)
    return rows


def named_as_turned(observations: Observations) -> Observations:
    """GNSS as it was read, under the ids that a result gives its rows: the first of baseline 7 is `7.east`.

    Options and decisions go by those. The values are still X, Y and Z.
    """
    rows = np.flatnonzero(observations.geocentric & (observations.unused == "")).tolist()
    if not rows:
        return observations
    ids = observations.id.copy()
    for row, axis in zip(rows, observations.component[rows].tolist()):
        if ids[row].endswith(f".{GEOCENTRIC_AXES[axis]}"):
            ids[row] = ids[row][:-1] + AXES[axis]
    return replace(observations, id=ids)


def in_parts(network: Network, ids: Sequence[str]) -> list[str]:
    """The id of a vector, or of a row with several values, stands for all that the reader made of it."""
    known = named_as_turned(network.observations).id.tolist() if ids else []
    absent = set(ids) - set(known)
    parts = [name for name in known if name.rpartition(".")[0] in absent] if absent else []
    whole = {name.rpartition(".")[0] for name in parts}
    return [*(name for name in ids if name not in whole), *parts]


def _find(known: TextArray, ids: Sequence[str]) -> tuple[IntArray, list[str]]:
    if not ids:
        return np.zeros(0, dtype=np.int64), []
    row_of = {name: row for row, name in enumerate(known.tolist())}
    rows = [row_of[name] for name in dict.fromkeys(ids) if name in row_of]
    return np.array(rows, dtype=np.int64), [name for name in ids if name not in row_of]
