"""Points that the tests vouch for, but that hang on one point or on one route."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...findings import Finding, PointStatus, Topic, rows_of
from ...messages import Message
from ...model.network import NO_POINT
from ...testing.validation import Validation


def tie_findings(validation: Validation) -> Iterator[Finding]:
    graph, ids = validation.connectivity, validation.network.points.id
    checked = validation.point_status != PointStatus.UNCHECKED
    if len(hanging := np.flatnonzero(checked & (graph.hangs_on != NO_POINT))):
        hinges = np.unique(graph.hangs_on[hanging])
        code = "weak_spots.hinge" if len(hinges) == 1 else "weak_spots.hinges"
        text = Message(code, points=ids[hanging], hinges=ids[hinges])
        yield Finding(Topic.WEAK_SPOTS, text, points=rows_of(hinges, hanging))
    if len(thinly_tied := np.flatnonzero(checked & (graph.routes == 1))):
        text = Message("weak_spots.one_route", points=ids[thinly_tied])
        yield Finding(Topic.WEAK_SPOTS, text, points=rows_of(thinly_tied))
