"""The sigmas of a book that states none. The usual defaults suit a digital level, not a staff that is read by eye."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...messages import Message, Paragraph
from ...units import MM
from ..instruments.levelling.sections import Section
from .account import Account
from .entries import RUNS, STAFF, values_of
from .headers import INTERMEDIATE
from .setups import Side

BY_EYE = 0.9 * MM  # the sigma of a set-up, before its readings are rounded
LONGEST_SETUP = 100.0  # metres; a longer line in one row is a sum of set-ups
_HALF_DIVISION = 5 * MM


class Precision:
    """Of one side of a book. A set-up of the mean length has the sigma `per_setup`, and others go by their length."""

    def __init__(self, side: Side, account: Account) -> None:
        self.account, self.digit = account, _reading_step(side)
        self.per_setup = round(math.hypot(BY_EYE, self.digit / math.sqrt(6)), 4)  # two readings are rounded
        sighted = side.digits.get(INTERMEDIATE, 0.0)
        self.coarser_sights = max(sighted**2 - self.digit**2, 0.0) / 12  # the variance that their rounding adds
        lengths = [setup.length for run in side.runs for setup in run.setups if setup.length > 0]
        self.usual_length = min(float(np.mean(lengths)), LONGEST_SETUP) if lengths else LONGEST_SETUP
        self.used = self.by_length = False

    def weighted(self, section: Section, length: float, setups: float) -> tuple[Section, float]:
        """With its sigma, which is NaN where an option or the usual default is to give it."""
        options = self.account.options
        if self.digit < 0.9 * MM or options.sigma_per_setup or (options.sigma_per_km and length > 0):
            return section, math.nan
        self.used, self.by_length = True, self.by_length or length > 0
        variance = self.per_setup**2 * (length / self.usual_length if length > 0 else setups)
        if not variance > 0:
            return section, math.nan
        total = variance if section.setups else variance + self.coarser_sights
        return section._replace(share=section.share * variance / total), math.sqrt(total)

    def told(self) -> Message:
        rule = Message("level_book.per_setup", mm=self.per_setup / MM)
        if self.by_length:
            rule = Message("level_book.per_km", mm=self.per_setup / MM / math.sqrt(self.usual_length / 1000))
        told = Message("level_book.read_by_eye", digit=self.digit, rule=rule)
        return Paragraph(told, Message("sigmas.instrument_first")) if self.account.options.instruments else told


def _reading_step(side: Side) -> float:
    """The finest last digit of the readings, or 5 mm where they show that the staff was read to that."""
    rows = [entry for entry in side.entries if not entry.kind]
    names: Sequence[str] = [name for name in side.columns if name in (*STAFF, *RUNS)] or ("rise", "fall")
    digit = min((side.digits[name] for name in names if any(entry.texts[name] for entry in rows)), default=0.0)
    steps = values_of(rows, names) / _HALF_DIVISION
    if math.isclose(digit, MM) and np.allclose(steps, steps.round(), 0, 1e-6) and (steps.round() % 2).sum() > 2:
        return _HALF_DIVISION
    return digit
