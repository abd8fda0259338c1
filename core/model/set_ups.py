"""Which sights were measured from one set-up, and the single readings that a sight's value comes from."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray
from ..messages import Message
from ..units import GON
from .network import Network, Observations
from .observation_types import BEARINGS, DISTANCES, Kind

SIGHTS = (*BEARINGS, *DISTANCES, Kind.ZENITH_ANGLE)  # what a total station measures
LARGE_FACE_ERROR = 0.01 * GON  # a collimation or index error that an instrument in good order stays below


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
    sighted = from_a_set_up(observations)
    labelled = sighted & (observations.setup != "")
    label = observations.setup.copy()
    raised = (
        sighted & (observations.instrument_height != 0) & ~np.isin(observations.station, observations.station[labelled])
    )
    heights = np.round(observations.instrument_height, 4)
    stations, count = np.unique(
        np.unique(np.column_stack([observations.station[raised], heights[raised]]), axis=0)[:, 0], return_counts=True
    )
    moved = raised & np.isin(observations.station, stations[count > 1])
    label[moved] = [f"at {height:g} m" for height in heights[moved].tolist()]
    telling = labelled | moved
    if not telling.any():
        return network
    last = dict(zip(observations.station[telling][::-1].tolist(), label[telling][::-1].tolist()))
    for row in np.flatnonzero(sighted & np.isin(observations.station, list(last))).tolist():
        station = int(observations.station[row])
        label[row] = last[station] = label[row] or last[station]
    network = replace(network, observations=replace(observations, setup=label))
    if moved.any():
        points = list(dict.fromkeys(observations.station_id[moved].tolist()))
        return network.noting(Message("checks.set_up_anew", points=points))
    return network
