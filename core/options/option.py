"""An option, as it is declared once. Its checks, flag, Processing parameter, form field and row in the manual follow.

Its words are under its key in english/option.txt, or in the file of the catalogue that it names.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from enum import Enum, auto
from functools import cache
from typing import Any, Callable, TypeVar

from ..enums import TextEnum
from ..errors import option_place, refusal
from ..messages import Message, catalogue

_T = TypeVar("_T")


class Takes(Enum):
    SWITCH = auto()
    NUMBER = auto()
    WHOLE = auto()
    TEXT = auto()
    CHOICE = auto()  # one of its choices
    CHOICES = auto()  # any of them
    IDS = auto()  # with commas between them
    STATEMENTS = auto()  # texts that may hold commas, such as distance(A,B)=25
    DATES = auto()
    TWO_DATES = auto()
    MM_AND_PPM = auto()
    CENTRING = auto()  # millimetres for the instrument, and perhaps others for the targets
    COLUMNS = auto()  # a mapping from our names to headers


class Group(TextEnum):
    """Forms, --help and the manual list the groups in this order."""

    OUTPUT = "output"
    HANDOVER = "handover"
    ACCURACY = "accuracy"
    CASE = "case"
    SOLUTIONS = "solutions"
    DETAIL = "detail"
    RULE = "rule"
    TOPICS = "topics"
    CRITERIA = "criteria"
    SEARCH = "search"
    EPOCHS = "epochs"
    PAIR = "pair"
    ALARMS = "alarms"
    MODEL = "model"
    DATES = "dates"
    CHECKS = "checks"
    FILES = "files"
    READING = "reading"
    SIGMAS = "sigmas"
    INSTRUMENTS = "instruments"
    REDUCTION = "reduction"
    TESTS = "tests"
    SNOOPING = "snooping"
    SIMULATION = "simulation"
    DECISIONS = "decisions"

    @property
    def heading(self) -> Message:
        return Message(f"option_group.{self}")


@dataclass(frozen=True)
class Range:
    """Both ends belong to it."""

    least: float = -math.inf
    most: float = math.inf
    complaint: str = "option_value.outside"  # of a value that does not


_TINY, _HUGE, _BELOW_ONE = math.ulp(0.0), 1e12, math.nextafter(1.0, 0.0)
POSITIVE = Range(_TINY, _HUGE, "option_value.not_positive")
NOT_NEGATIVE = Range(0, sys.float_info.max, "option_value.negative")
ZERO_OR_MORE = Range(0, _HUGE, "option_value.negative")
FACTOR = Range(1e-9, 1e9, "option_value.not_positive")
CHANCE = Range(1e-12, 1 - 1e-12, "option_value.no_fraction")
PENALTY = Range(_TINY, 1, "option_value.no_fraction")
SHARE = Range(0, _BELOW_ONE, "option_value.no_share")


@dataclass(frozen=True)
class Option:
    group: Group
    takes: Takes
    default: Any = None
    within: Range = Range()
    unit: str = ""  # an entry of english/option_unit.txt
    example: float | None = None  # of a number without a default
    choices: tuple[str, ...] = ()
    suggested: Callable[[], Mapping[str, Message]] | None = None  # for a text, the values that a form lists
    stands_for: str = ""  # what follows the flag in --help, unless that goes without saying
    picks: str = ""  # "points" or "observations", if a form can fill it from their selection
    prominent: bool = False  # not among the advanced parameters in Processing
    required: bool = False
    topic: str = "option"  # the catalogue's file that has its words
    name: str = ""  # of its field
    key: str = ""  # in messages and the catalogue: the name, unless two options share that
    flag: str = ""  # the name with hyphens, unless stated
    parameter: str = ""  # of Processing: the name in capitals, unless stated

    @property
    def is_repeated(self) -> bool:
        """Whether its flag is given once for each value."""
        return self.takes in (Takes.STATEMENTS, Takes.COLUMNS)

    @property
    def label(self) -> Message:
        return Message(f"{self.topic}.{self.key}")

    @property
    def caption(self) -> Message:
        """The label with the unit."""
        return Message("option_value.caption", label=self.label, unit=self.unit_words) if self.unit else self.label

    @property
    def unit_words(self) -> Message:
        return Message(f"option_unit.{self.unit}")

    @property
    def help(self) -> Message:
        return Message(f"{self.topic}.{self.key}.help")

    @property
    def unset(self) -> Message | None:
        """What holds without the option, where no default value says so."""
        return self._if_worded("unset")

    @property
    def hint(self) -> Message | None:
        """For its empty field in a form."""
        return self._if_worded("hint") or self.unset

    def _if_worded(self, part: str) -> Message | None:
        entry = f"{self.key}.{part}"
        return Message(f"{self.topic}.{entry}") if entry in catalogue.entries(self.topic) else None

    def choice_labels(self) -> Mapping[str, Message]:
        if self.suggested is not None:
            return self.suggested()
        return {choice: Message(f"{self.topic}.{self.key}.{choice}") for choice in self.choices}

    def check(self, value: Any) -> None:
        if value is None and self.default is None:
            return
        if self.takes in (Takes.NUMBER, Takes.WHOLE):
            self._check_number(value)
        elif self.choices:
            for one in value if self.takes is Takes.CHOICES else [value]:
                if one not in self.choices:
                    raise refusal(option_place(self.key), "option_value.unknown", value=one, choices=self.choices)

    def _check_number(self, value: float) -> None:
        least, most = self.within.least, self.within.most
        if least <= value <= most:
            if self.takes is Takes.WHOLE and value % 1:
                raise refusal(option_place(self.key), "option_value.not_whole", value=value, cure=self.cure())
            return
        unbounded = self.within in (
            POSITIVE,
            NOT_NEGATIVE,
            ZERO_OR_MORE,
            FACTOR,
        )  # but for what a computer can work with
        complaint = "option_value.extreme" if unbounded and value > 0 else self.within.complaint
        raise refusal(option_place(self.key), complaint, value=value, least=least, most=most, cure=self.cure())

    def cure(self) -> Message:
        """For a number that will not do."""
        example = self.default if self.example is None else self.example
        if self.unit:
            return Message("option_value.give_in_unit", unit=self.unit_words, example=example)
        return Message("option_value.give", example=example)


def declare(group: Group, takes: Takes, default: Any = None, **details: Any) -> Any:
    """A field of a dataclass of options. The details are those of `Option`."""
    if takes is Takes.COLUMNS:
        return field(default_factory=dict, metadata={"option": Option(group, takes, {}, **details)})
    return field(default=default, metadata={"option": Option(group, takes, default, **details)})


def switch(group: Group, **details: Any) -> Any:
    return declare(group, Takes.SWITCH, False, **details)


def number(group: Group, default: float | None, within: Range, unit: str = "", **details: Any) -> Any:
    return declare(group, Takes.NUMBER, default, within=within, unit=unit, **details)


def whole(group: Group, default: int | None, within: Range, **details: Any) -> Any:
    return declare(group, Takes.WHOLE, default, within=within, **details)


def text(group: Group, stands_for: str, **details: Any) -> Any:
    return declare(group, Takes.TEXT, stands_for=stands_for, **details)


def choice(group: Group, default: str | None, choices: tuple[str, ...], **details: Any) -> Any:
    return declare(group, Takes.CHOICE, default, choices=choices, **details)


def ids(group: Group, **details: Any) -> Any:
    return declare(group, Takes.IDS, (), **details)


def options_of(holder: Any) -> tuple[Option, ...]:
    """Those that the fields of a dataclass declare."""
    return _declared_by(holder if isinstance(holder, type) else type(holder))


@cache
def _declared_by(holder: type) -> tuple[Option, ...]:
    found = []
    for own in fields(holder):
        if option := own.metadata.get("option"):
            flag = option.flag or "--" + own.name.replace("_", "-")
            key, parameter = option.key or own.name, option.parameter or own.name.upper()
            found.append(replace(option, name=own.name, key=key, flag=flag, parameter=parameter))
    return tuple(found)


def in_groups(options: Iterable[Option]) -> dict[Group, list[Option]]:
    """In the order of the groups, and without the empty ones."""
    groups: dict[Group, list[Option]] = {group: [] for group in Group}
    for option in options:
        groups[option.group].append(option)
    return {group: own for group, own in groups.items() if own}


def without(options: Iterable[Option], *left_out: str) -> tuple[Option, ...]:
    """`left_out` are groups, and the names of options."""
    groups = [one for one in left_out if isinstance(one, Group)]
    names = [one for one in left_out if not isinstance(one, Group)]
    return tuple(option for option in options if option.group not in groups and option.name not in names)


def check_options(options: object) -> None:
    for option in options_of(options):
        option.check(getattr(options, option.name))


def filled(holder: type[_T], values: Mapping[str, Any]) -> _T:
    """A dataclass of options from those of the values that have its fields' names."""
    return holder(**{own.name: values[own.name] for own in fields(holder) if own.name in values})  # type: ignore[arg-type]
