"""How a series of epochs is dated and followed."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ..errors import option_place, refusal
from .option import (
    FACTOR,
    POSITIVE,
    ZERO_OR_MORE,
    Group,
    Range,
    Takes,
    check_options,
    choice,
    declare,
    ids,
    number,
    switch,
    text,
    whole,
)

DATE_ORDERS = ("dmy", "mdy", "ymd")


@dataclass(frozen=True)
class Dating:
    """Where the epochs get their dates from. The fields are flags, which docs/command-line.md explains."""

    dates: tuple[str, ...] = declare(Group.DATES, Takes.DATES, (), prominent=True)
    date_column: str | None = text(Group.DATES, "HEADER")
    date_order: str | None = choice(Group.DATES, None, DATE_ORDERS)
    epoch_span: float = number(Group.DATES, 0.0, Range(0, 100_000), "days", example=3)

    def __post_init__(self) -> None:
        check_options(self)


@dataclass(frozen=True)
class Tracking:
    """The fields are the flags of `misclosure monitor`, which docs/command-line.md explains."""

    model: str = choice(Group.MODEL, "velocity", ("velocity", "static"), prominent=True)
    filter: str = choice(Group.MODEL, "window", ("window", "kalman", "extended", "unscented", "particle"))
    window: int = whole(Group.MODEL, 5, Range(1, 50), unit="epochs")
    process_noise: float | None = number(Group.MODEL, None, replace(ZERO_OR_MORE, most=1e18), example=2)
    measurement_noise: float = number(Group.MODEL, 1.0, replace(FACTOR, most=1e12), example=1.5)
    threshold: float | None = number(Group.ALARMS, None, POSITIVE, "mm", example=10)
    speed_threshold: float | None = number(Group.ALARMS, None, POSITIVE, "mm_a_year", example=5)
    tune: bool = switch(Group.MODEL, prominent=True)
    reference_points: tuple[str, ...] = ids(Group.EPOCHS, prominent=True, topic="option_epochs")

    def __post_init__(self) -> None:
        check_options(self)
        if self.speed_threshold is not None and self.model == "static":
            raise refusal(option_place("speed_threshold"), "option_value.no_speeds")

    @property
    def length(self) -> int:
        """Of the window; a filter has only the newest epoch."""
        return self.window if self.filter == "window" else 1
