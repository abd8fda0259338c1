"""How a network is tested."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import Any

from ..errors import option_place, refusal
from .instrument import Instrument, as_centring, instruments_from
from .option import (
    CHANCE,
    FACTOR,
    NOT_NEGATIVE,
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

# The groups and options that have no bearing on a series of epochs.
NOT_FOR_A_SERIES = (
    *(Group.SNOOPING, "disable", "enable", "loop_tolerance", "traverse_ratio", "all_shifts", "estimate_sigmas"),
    *("identifiability", "tolerance", "select", "select_points", "exchange", "rename", "estimate", "correct"),
)
_WORDS: dict[str, Any] = {"topic": "option_remedies"}


def _statements(stands_for: str) -> Any:
    return declare(Group.DECISIONS, Takes.STATEMENTS, (), stands_for=stands_for, **_WORDS)


@dataclass(frozen=True)
class Settings:
    """The fields are the flags of `misclosure adjust`, which docs/command-line.md explains."""

    alpha: float = number(Group.TESTS, 0.001, CHANCE)
    power: float = number(Group.TESTS, 0.80, CHANCE)
    overall_level: str = choice(Group.TESTS, "b-method", ("b-method", "fixed", "sidak"))
    overall_alpha: float = number(Group.TESTS, 0.05, CHANCE)
    confidence: float = number(Group.TESTS, 0.95, CHANCE)
    snoop: bool = switch(Group.SNOOPING)
    loop_tolerance: float = number(Group.TESTS, 12.0, POSITIVE, "mm_per_root_km")
    all_shifts: bool = switch(Group.TESTS)
    skip_unusable: bool = False  # the option of `ReadOptions` also sets aside the observations of undetermined points
    reduce: bool = switch(Group.REDUCTION)
    mean_height: float | None = number(Group.REDUCTION, None, Range(-12_000, 12_000), "m", example=250)
    geoid_height: float = number(Group.REDUCTION, 0.0, Range(-200, 200), "m", example=47)
    refraction: float = number(Group.REDUCTION, 0.13, Range(-20, 20))
    true_azimuths: bool = switch(Group.REDUCTION)
    identifiability: bool = switch(Group.SIMULATION, prominent=True)
    tolerance: float | None = number(Group.SIMULATION, None, POSITIVE, "mm", example=10, prominent=True)
    select: tuple[str, ...] = ids(Group.SIMULATION, picks="observations")
    select_points: tuple[str, ...] = ids(Group.SIMULATION, picks="points")
    samples: int | None = whole(Group.SIMULATION, None, Range(100, 1_000_000), example=20_000)
    seed: int = whole(Group.SIMULATION, 0, NOT_NEGATIVE)
    two_phase: bool = switch(Group.SNOOPING)
    disable: tuple[str, ...] = ids(Group.DECISIONS)
    enable: tuple[str, ...] = ids(Group.DECISIONS)
    fix: tuple[str, ...] = ids(Group.DECISIONS)
    free: tuple[str, ...] = ids(Group.DECISIONS)
    centring: tuple[float, float] | None = declare(Group.INSTRUMENTS, Takes.CENTRING)
    height_error: float | None = number(Group.INSTRUMENTS, None, ZERO_OR_MORE, "mm", example=1)
    instruments: tuple[Instrument, ...] = declare(
        Group.INSTRUMENTS, Takes.STATEMENTS, (), flag="--instrument", stands_for="NAME:FIGURES"
    )
    estimate_sigmas: bool = switch(Group.INSTRUMENTS)
    traverse_ratio: int | None = whole(
        Group.TESTS, None, Range(100, 10_000_000), example=10_000, topic="option_traverses"
    )
    free_position: tuple[str, ...] = ids(Group.DECISIONS, **_WORDS)
    free_height: tuple[str, ...] = ids(Group.DECISIONS, **_WORDS)
    exchange: tuple[str, ...] = _statements("A,B[,WHERE]")
    rename: tuple[str, ...] = _statements("OLD,NEW[,WHERE]")
    estimate: tuple[str, ...] = _statements("WHAT[,WHERE]")
    geoid: str | None = text(Group.REDUCTION, "FILE", topic="option_geoid")
    deflections: str = choice(Group.REDUCTION, "all", ("all", "not-azimuths", "none"), topic="option_geoid")
    gnss_horizontal_factor: float | None = number(Group.INSTRUMENTS, None, FACTOR, example=3, topic="option_gnss")
    gnss_vertical_factor: float | None = number(Group.INSTRUMENTS, None, FACTOR, example=5, topic="option_gnss")
    antenna_centring: float | None = number(Group.INSTRUMENTS, None, ZERO_OR_MORE, "mm", example=2, topic="option_gnss")
    antenna_height_error: float | None = number(
        Group.INSTRUMENTS, None, ZERO_OR_MORE, "mm", example=3, topic="option_gnss"
    )
    correct: tuple[str, ...] = declare(
        Group.DECISIONS, Takes.STATEMENTS, (), stands_for="ID=VALUE[#REASON]", topic="option_corrections"
    )

    def __post_init__(self) -> None:
        check_options(self)
        for name in ("exchange", "rename", "estimate", "correct"):
            if isinstance(statement := getattr(self, name), str):  # one statement, and not its letters
                object.__setattr__(self, name, (statement,))
        object.__setattr__(self, "geoid", os.fspath(self.geoid) if self.geoid else None)
        object.__setattr__(self, "instruments", instruments_from(self.instruments))
        if self.centring is not None:
            object.__setattr__(self, "centring", as_centring(self.centring, option_place("centring")))
        if self.power < self.alpha + 0.01:
            raise refusal(option_place("power"), "option_value.weak_power")
