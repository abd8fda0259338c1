"""Which sights were measured from one set-up, and the single readings that a sight's value comes from."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, IntArray, repeated_pairs
from ..messages import Message
from ..units import GON
from .network import Network, Observations
from .observation_types import BEARINGS, DISTANCES, Kind

SIGHTS = (*BEARINGS, *DISTANCES, Kind.ZENITH_ANGLE)  # what a total station measures
LARGE_FACE_ERROR = 0.01 * GON  # a collimation or index error that an instrument in good order stays below
_BY_HEIGHT = re.compile(r"at \S+ m$")  # the label of a set-up that only its instrument height tells


class Reading(NamedTuple):
    """One of the readings behind an observation."""

    departure: float  # from the observation's value, once it is turned to the first face and to the set's circle
    second_face: bool
    row: int  # in the source


def from_a_set_up(observations: Observations) -> BoolArray:
    """A height difference with measured heights is a total station's, and no level's."""
    raised = (observations.instrument_height != 0) | (observations.target_height != 0)
    return observations.of(*SIGHTS) | (observations.of(Kind.HEIGHT_DIFFERENCE) & raised)


def with_set_ups(network: Network) -> Network:
    """The sights from one station of one file are one set-up, unless labels or instrument heights tell several apart.

    Where any row of a station has a label, the labels alone count. A row with neither a label nor a height belongs
    with the station's row before it, or else with its first that has one.
    """
    observations = network.observations
    sighted, station = from_a_set_up(observations), observations.station
    labelled = sighted & (observations.setup != "")
    moved = _at_several_heights(observations, sighted & ~np.isin(station, station[labelled]))
    telling = labelled | moved
    if not telling.any():
        return network
    label = observations.setup.copy()
    label[moved] = [f"at {height:.4f} m" for height in observations.instrument_height[moved].tolist()]
    last = dict(zip(station[telling][::-1].tolist(), label[telling][::-1].tolist()))
    for row in np.flatnonzero(sighted & np.isin(station, list(last))).tolist():
        label[row] = last[station[row]] = label[row] or last[station[row]]
    network = replace(network, observations=_with_own_circles(replace(observations, setup=label)))
    points = list(dict.fromkeys(observations.station_id[moved].tolist()))
    return network.noting(Message("checks.set_up_anew", points=points)) if points else network


def _at_several_heights(observations: Observations, among: BoolArray) -> BoolArray:
    """The rows of stations with several instrument heights. A height that has only one target may be a mere slip."""
    rows = np.flatnonzero(among & (observations.instrument_height != 0))
    station, moved = observations.station[rows], np.zeros(len(observations), dtype=bool)
    steps = np.unique(np.round(observations.instrument_height[rows], 4), return_inverse=True)[1]
    level = np.unique((station + 1) * len(rows) + steps, return_inverse=True)[1]  # of one station
    has_targets = _distinct(observations.target[rows] + 1, level) > 1
    rows, station, level = rows[has_targets], station[has_targets], level[has_targets]
    moved[rows] = _distinct(level, station + 1) > 1
    return moved


def _distinct(values: IntArray, group: IntArray) -> IntArray:
    """For each entry, how many different values its group has."""
    return np.bincount(group, repeated_pairs(group, values)[0] == 0)[group]


def _with_own_circles(observations: Observations) -> Observations:
    """Directions of two labelled set-ups never share an orientation. A changed height alone splits no set."""
    label = observations.set.copy()
    owners: dict[tuple[int, str], str] = {}
    for row in np.flatnonzero(observations.of(Kind.DIRECTION) & (observations.setup != "")).tolist():
        setup = observations.setup[row]
        if owners.setdefault((observations.station[row], label[row]), setup) != setup and not _BY_HEIGHT.search(setup):
            label[row] = f"{label[row]}@{setup}"
    return replace(observations, set=label)
