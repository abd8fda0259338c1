"""The figures and the status of each baseline and GNSS position, whether it was used or not."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray, IntArray, text_array
from ..findings import ObservationStatus
from ..model.gnss import NO_ROW, components_of
from ..model.network import Network
from ..model.observation_types import Kind
from .snooping import by_measurement
from .validation import Validation

# A measurement has the first of these that any of its components has.
_PRECEDENCE = (
    ObservationStatus.REMOVED,
    ObservationStatus.SUSPECT,
    ObservationStatus.ACCEPTED,
    ObservationStatus.UNCONTROLLED,
    ObservationStatus.DISABLED,
    ObservationStatus.UNUSED,
)


class TestedBaselines:
    """Arrays are by measurement, in the order of the input. One that snooping removed has the test that removed it."""

    def __init__(self, validation: Validation) -> None:
        examination, observations = validation.examination, validation.network.observations
        rows = components_of(observations)
        self.rows = rows = rows[((rows != NO_ROW) & ~observations.geocentric[rows]).all(axis=1)]
        self.is_baseline = observations.kind[rows[:, 0]] == Kind.VECTOR
        self.geocentric = _as_read(validation.network, rows)
        self.residual = np.where(np.isnan(validation.residual), validation.misclosures.value, validation.residual)[rows]
        own = validation.observations.status[rows]
        having = [(own == status.value).any(axis=1) for status in _PRECEDENCE]
        self.status = text_array(status.value for status in _PRECEDENCE)[np.argmax(having, axis=0)]

        wholes, levels, w = (
            examination.statistics.wholes,
            examination.levels,
            examination.by_row(examination.statistics.w),
        )
        number = np.full(len(observations), -1)
        number[rows] = np.arange(len(rows))[:, None]
        used = number[examination.adjustment.rows[wholes.components.max(axis=1)]]
        self.statistic, self.freedom = np.zeros(len(rows)), np.zeros(len(rows), dtype=np.int64)
        self.statistic[used], self.freedom[used] = wholes.statistic, wholes.freedom
        self.fails = np.isin(np.arange(len(rows)), used[examination.statistics.failing_wholes(levels)])
        for steps in by_measurement(examination.removed):
            w[[step.row for step in steps]] = [step.w for step in steps]
            if (removed := number[steps[0].row]) >= 0:
                self.statistic[removed], self.freedom[removed] = sum(step.w**2 for step in steps), len(steps)
        self.w = w[rows]
        self.statistic[self.freedom == 0] = np.nan
        self.limit = np.array([np.nan, *map(levels.critical_for, (1, 2, 3))])[self.freedom]
        self.threshold = levels.threshold_for(3, examination.statistics.tests)

    def __len__(self) -> int:
        return len(self.rows)


def _as_read(network: Network, rows: IntArray) -> FloatArray:
    """X, Y and Z: from antenna to antenna, or of the antenna."""
    observations, ground = network.observations, network.ground
    geocentric = np.einsum("iab,ia->ib", observations.along[rows], observations.value[rows])
    positions = np.flatnonzero(observations.kind[rows[:, 0]] == Kind.COORDINATE)
    if len(positions) and ground is not None:
        first = rows[positions, 0]
        mark, up = ground.in_space(observations.value[rows[positions]], observations.station_id[first])
        geocentric[positions] = mark + observations.instrument_height[first, None] * up
    return geocentric
