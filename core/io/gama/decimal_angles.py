"""What a decimal angle means in a GNU Gama file whose user says that its angles are in degrees.

The format knows decimal angles only as gon, and the option also serves to show a sound file in degrees. So another
reading is taken only where the network fits it far better.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress

from ...errors import InputError
from ...messages import Alert, Caution, Message
from ...model.control import with_control
from ...model.network import Network
from ...progress import SILENT
from ...testing.misreadings import trial_adjustment

# A table in ddd.mmss that was taken for degrees, and then converted, gives the last.
_READINGS = {"deg": ("deg",), "dms": ("dms", "dms_as_gon")}
_FAR_BETTER = 100.0  # in the variance factor


def best_reading(read: Callable[[str], Network], unit: str) -> Network:
    """`read` gives the network with its decimal angles taken in one way."""
    networks, misfits = {}, {}
    for reading in ("gon", *_READINGS[unit]):
        with suppress(InputError):
            networks[reading] = read(reading)
            misfits[reading] = _variance_factor(networks[reading])
        if misfits.get("gon", math.inf) < _FAR_BETTER:
            return networks["gon"].noting(Message("gama.in_gon"))
    in_gon = misfits.pop("gon", math.inf)
    best = min(misfits, key=misfits.__getitem__, default=None)
    if best is not None and _FAR_BETTER * misfits[best] < in_gon:
        return networks[best].noting(Caution(f"gama.decimals.{best}"))
    return read("gon").noting(Alert("gama.decimals.undecided"))


def _variance_factor(network: Network) -> float:
    """Infinite without redundancy, where no reading can be shown to fit."""
    trial = trial_adjustment(with_control(network), SILENT)
    return trial.omega / trial.redundancy if trial.redundancy else math.inf
