"""Tells where GNSS puts the given points elsewhere on the earth than their CRS does, as a wrong zone would.

The tests of the adjustment would blame a control point, and pass once it is made free.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..arrays import FloatArray
from ..errors import option_place, refusal
from ..messages import Alert, Message, Paragraph

_FAR = 1000.0  # metres; more than any datum shift or rough coordinate
_LEAST_TURN = np.radians(1.0)  # neighbouring zones are 1.5 degrees of longitude apart, or more
_MOST_TURN = np.radians(170.0)  # half a circle is a baseline along a parallel that was booked backwards
_UNEXPLAINED = 0.01  # the share of the misfit that the turn may leave


def position_notes(given: FloatArray, observed: FloatArray, grid: str) -> Iterator[Message]:
    """From east and north of each position's point: as given, which may be NaN, and as observed."""
    apart = np.linalg.norm(observed - given, axis=1)
    apart = apart[np.isfinite(apart)]
    if len(apart) and apart.min() > _FAR:
        detail = Message("gnss.positions_elsewhere", grid=grid, kilometres=float(np.median(apart)) / 1000)
        yield Paragraph(Alert("gnss.wrong_zone"), detail)


def refuse_turned(given: FloatArray, measured: FloatArray, grid: str) -> None:
    """From geocentric vectors between given points: by their coordinates, and by the baselines.

    Another zone of the same projection turns all of them about the earth's axis, and changes nothing else.
    """
    given_across, measured_across = (vectors[:, 0] + 1j * vectors[:, 1] for vectors in (given, measured))
    turn = float(np.angle(np.vdot(given_across, measured_across)))
    left = np.hypot(np.abs(measured_across - given_across * np.exp(1j * turn)), measured[:, 2] - given[:, 2])
    fits = np.linalg.norm(left) < _UNEXPLAINED * np.linalg.norm(measured - given)
    if fits and _LEAST_TURN < abs(turn) < _MOST_TURN:
        code = "gnss.fit_further_east" if turn > 0 else "gnss.fit_further_west"
        raise refusal(
            option_place("crs"), code, grid=grid, degrees=np.degrees(abs(turn)), cure=Message("gnss.check_zone")
        )
