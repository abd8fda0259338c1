"""Sights from a raised instrument to a target of which the file gives no height."""

from __future__ import annotations

import numpy as np

from ..arrays import BoolArray
from ..messages import Alert, Message, Paragraph
from ..model.network import Network
from ..model.observation_types import Kind


def with_target_heights_checked(network: Network, unstated: BoolArray, cure: Message) -> Network:
    """Taken as zero, a missing target height moves a station by as much, and no test need notice."""
    observations = network.observations
    sloping = observations.usable & observations.of(Kind.ZENITH_ANGLE, Kind.SLOPE_DISTANCE)
    rows = np.flatnonzero(sloping & unstated & (observations.instrument_height != 0))
    if not len(rows):
        return network
    stations = list(dict.fromkeys(observations.station_id[rows].tolist()))
    details = Message("pointings.no_target_height.details", place=observations.origin.place(observations.row[rows[0]]))
    return network.noting(Paragraph(Alert("pointings.no_target_height", points=stations), details, cure))
