"""Values that the user has put right, as for a slip in booking. The files and layers keep the old ones."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..arrays import FloatArray
from ..errors import option_place, refusal, together
from ..messages import Alert, Message, Paragraph
from ..options.settings import Settings
from ..units import ANGLE_UNITS, DEGREE, LENGTH_UNITS
from .descriptions import described
from .lookup import in_parts, observation_rows
from .network import Network, Observations
from .observation_types import ANGULAR, DISTANCES, Kind
from .sigmas import SigmaSource

OPTION = "correct"
_STATEMENT = re.compile(r"(.+?)=([^=#]+)(?:#(.*))?", re.S)
_NUMBER = re.compile(r"([+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)) *([a-z]*)")
_DMS = re.compile(r"([+-]?)(\d{1,3}) *[-:°º ] *(\d{1,2}) *[-:'′’ ] *(\d{1,2}(?:[.,]\d+)?) *(?:\"|″|”|'')?")
_RADIANS = {name: unit.radians for name, unit in ANGLE_UNITS.items()}


@dataclass(frozen=True)
class StatedCorrection:
    """`ID=VALUE`, or `ID=VALUE#REASON`, as it was typed."""

    id: str
    value: str
    reason: str = ""

    @classmethod
    def read(cls, text: str) -> StatedCorrection:
        if (parts := _STATEMENT.fullmatch(text)) is None:
            raise refusal(option_place(OPTION), "corrections.no_statement", text=text)
        return cls(parts[1].strip(), parts[2].strip(), " ".join((parts[3] or "").split()))

    @property
    def text(self) -> str:
        return f"{self.id}={self.value}#{self.reason}" if self.reason else f"{self.id}={self.value}"


@dataclass(frozen=True)
class Correction:
    """In metres or radians."""

    row: int
    old: float
    new: float
    reason: str


def corrections_of(network: Network, settings: Settings) -> list[Correction]:
    """For the network as it was read."""
    found = together(partial(correction_of, network, StatedCorrection.read(text)) for text in settings.correct)
    rows = [one.row for one in found]
    if twice := sorted({row for row in rows if rows.count(row) > 1}):
        raise refusal(option_place(OPTION), "corrections.twice", observations=network.observations.id[twice].tolist())
    return found


def correction_of(network: Network, stated: StatedCorrection) -> Correction:
    observations, names = network.observations, in_parts(network, [stated.id])
    rows = observation_rows(network, names, OPTION)
    row = int(rows[0])
    if observations.of_gnss[row]:
        raise refusal(observations.place(row), "corrections.gnss")
    if names != [stated.id]:
        raise refusal(option_place(OPTION), "corrections.several", id=stated.id, observations=names)
    if observations.unused[row]:
        raise refusal(observations.place(row), "corrections.unusable")
    return Correction(row, float(observations.value[row]), _value_of(network, row, stated.value), stated.reason)


def can_be_corrected(network: Network, row: int) -> bool:
    """In the network as it was read, which lacks the rows of weighted control."""
    observations = network.observations
    return row < len(observations) and not observations.of_gnss[row] and not observations.unused[row]


def corrected(network: Network, settings: Settings) -> Network:
    """A mean gets its new value as a whole. Its single readings are then no check on it, and are forgotten."""
    if not (corrections := corrections_of(network, settings)):
        return network
    observations = network.observations
    value, sigma, readings = observations.value.copy(), observations.sigma.copy(), observations.readings.copy()
    for one in corrections:
        value[one.row], sigma[one.row], readings[one.row] = one.new, _sigma_at(observations, one.row, one.new), None
    notes = [_note(network, one) for one in corrections]
    observations = replace(observations, value=value, sigma=sigma, readings=readings)
    return replace(network, observations=observations).noting(*notes)


def unit_of(network: Network, row: int) -> str:
    """That of the tables, in which a value without a unit is read."""
    return network.angle_unit if network.observations.kind[row] in ANGULAR else "m"


def with_unit(network: Network, row: int, typed: str) -> str:
    """So that it keeps its meaning when a further file changes the job's angle unit."""
    number = _NUMBER.fullmatch(_tidied(typed))
    return f"{number[1]} {unit_of(network, row)}" if number and not number[2] else typed.strip()


def value_in_words(network: Network, row: int, value: float) -> Message:
    unit = unit_of(network, row)
    return Message("corrections.value", value=value / _RADIANS.get(unit, 1.0), unit=unit)


def reading_count(network: Network, row: int) -> int:
    return len(network.observations.readings[row] or (None,))


def _value_of(network: Network, row: int, typed: str) -> float:
    kind, place, text = Kind(network.observations.kind[row]), network.observations.place(row), _tidied(typed)
    units = _RADIANS if kind in ANGULAR else LENGTH_UNITS
    number, dms = _NUMBER.fullmatch(text), _DMS.fullmatch(text) if kind in ANGULAR else None
    if number and (unit := number[2] or unit_of(network, row)) in units:
        value = _decimal(number[1]) * units[unit]
    elif dms and int(dms[3]) < 60 and _decimal(dms[4]) < 60:
        degrees = int(dms[2]) + int(dms[3]) / 60 + _decimal(dms[4]) / 3600
        value = DEGREE * (-degrees if dms[1] == "-" else degrees)
    elif kind in ANGULAR:
        raise refusal(place, "corrections.no_angle", text=typed, unit=network.angle_unit)
    else:
        raise refusal(place, "corrections.no_length", text=typed)
    if kind is Kind.ZENITH_ANGLE and not 0 <= value <= math.pi:
        raise refusal(place, "corrections.no_zenith_angle", text=typed)
    if (kind in DISTANCES and value <= 0) or abs(value) > (2 * math.pi if kind in ANGULAR else 1e8):
        raise refusal(place, "corrections.impossible", text=typed, type=kind.words)
    return value % (2 * math.pi) if kind in ANGULAR else value


def _tidied(typed: str) -> str:
    return typed.strip().lower().replace("−", "-")


def _decimal(text: str) -> float:
    return float(text.replace(",", "."))


def _sigma_at(observations: Observations, row: int, value: float) -> float:
    """A distance whose sigma the reader made from mm and ppm must not keep the ppm of its wrong length.

    The reader's rule is the straight line through the sigmas that it gave to the distances of that file.
    """
    source, origin = observations.sigma_source[row], observations.origin_of(row)
    if source == SigmaSource.STATED or observations.kind[row] not in DISTANCES:
        return float(observations.sigma[row])
    by_rule = np.flatnonzero(observations.of(*DISTANCES) & (observations.sigma_source == source))
    alike = [one for one in by_rule.tolist() if observations.origin_of(one) == origin and not observations.unused[one]]
    lengths: FloatArray = observations.value[alike]
    shortest, longest = alike[int(lengths.argmin())], alike[int(lengths.argmax())]
    span = observations.value[longest] - observations.value[shortest]
    slope = (observations.sigma[longest] - observations.sigma[shortest]) / span if span else 0.0
    return float(observations.sigma[row] + slope * (value - observations.value[row]))


def _note(network: Network, correction: Correction) -> Paragraph:
    row = correction.row
    old, new = (value_in_words(network, row, value) for value in (correction.old, correction.new))
    count = reading_count(network, row)
    return Paragraph(
        Alert("corrections.corrected", observation=described(network.observations, row), old=old, new=new),
        Message("corrections.of_mean", count=count) if count > 1 else None,
        Message("corrections.reason", reason=correction.reason) if correction.reason else None,
    )
