"""One survey of a network that is surveyed again and again."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime

from .network import Network

DAYS_A_YEAR = 365.25


@dataclass(frozen=True, eq=False)
class Epoch:
    date: datetime  # without a time zone
    network: Network


def date_text(date: datetime) -> str:
    """ISO 8601, with no more of the time than there is."""
    if date.second or date.microsecond:
        return date.isoformat()
    return date.isoformat(timespec="minutes") if date.hour or date.minute else date.date().isoformat()
