"""The flags, made from the declarations of the options."""

from __future__ import annotations

import argparse
from argparse import SUPPRESS
from collections.abc import Iterable
from typing import Any

from ..core.messages import Message
from ..core.messages.naming import value_text
from ..core.model.job import DECLARED
from ..core.options.option import Option, Takes, in_groups

_STANDS_FOR = {
    Takes.WHOLE: "N",
    Takes.CHOICES: "NAME,...",
    Takes.IDS: "ID,...",
    Takes.DATES: "DATE,...",
    Takes.TWO_DATES: "DATE",
    Takes.MM_AND_PPM: "MM,PPM",
    Takes.CENTRING: "MM[,MM]",
    Takes.COLUMNS: "NAME=HEADER",
}


def add_flags(parser: argparse.ArgumentParser, options: Iterable[Option]) -> None:
    """Each value gets the option's name, and the type of its field."""
    for group, own in in_groups(options).items():
        add = parser.add_argument_group(group.heading).add_argument
        for option in own:
            text = meaning(option)
            if default := default_text(option):
                text = Message("command.with_default", help=text, default=default)
            add(option.flag, dest=option.name, default=option.default, help=text.replace("%", "%%"), **_how(option))
            if option.takes is Takes.SWITCH and DECLARED.get(option.name) == option:
                add(off_flag(option), dest=option.name, action="store_false", default=SUPPRESS, help=SUPPRESS)


def off_flag(option: Option) -> str:
    """Turns off a switch that a saved job has on."""
    return "--no-" + option.flag.removeprefix("--")


def stands_for(option: Option) -> str:
    """What follows the flag in the help."""
    if option.takes is Takes.NUMBER:
        return option.unit.upper() if option.unit in ("m", "mm", "days") else "X"
    return option.stands_for or _STANDS_FOR.get(option.takes, "|".join(option.choices))


def meaning(option: Option) -> Message:
    """The help, and what `stands_for` does not say."""
    if option.unit and stands_for(option) == "X":
        return Message("command.in_unit", help=option.help, unit=option.unit_words)
    if option.choices and option.choices[0] not in stands_for(option):
        return Message("command.with_choices", help=option.help, choices=option.choices)
    if option.is_repeated:
        return Message("command.repeated", help=option.help)
    if option.takes is Takes.DATES:
        return Message("command.dates", help=option.help)
    return option.help


def default_text(option: Option) -> str:
    if option.default is not None and option.takes in (Takes.NUMBER, Takes.WHOLE, Takes.CHOICE):
        return value_text(option.default)
    return option.unset or ""


def _how(option: Option) -> dict[str, Any]:
    if option.takes is Takes.SWITCH:
        return {"action": "store_true"}
    ways: dict[Takes, dict[str, Any]] = {
        Takes.NUMBER: {"type": float},
        Takes.WHOLE: {"type": int},
        Takes.TEXT: {},
        Takes.CHOICE: {"choices": option.choices},
        Takes.CHOICES: {"type": _listing},
        Takes.IDS: {"type": _listing},
        Takes.STATEMENTS: {"action": _Repeated},
        Takes.DATES: {"type": _dates},
        Takes.TWO_DATES: {"nargs": 2},
        Takes.MM_AND_PPM: {"type": _mm_and_ppm},
        Takes.CENTRING: {"type": _centring},
        Takes.COLUMNS: {"action": _Repeated, "type": _column},
    }
    return {**ways[option.takes], "metavar": stands_for(option), "required": option.required}


class _Repeated(argparse.Action):
    """Adds to a tuple or to a mapping, and leaves the default as it is."""

    def __call__(self, parser: Any, namespace: Any, value: Any, flag: Any = None) -> None:
        before = getattr(namespace, self.dest)
        setattr(namespace, self.dest, {**before, **value} if isinstance(before, dict) else (*before, value))


def _listing(text: str) -> tuple[str, ...]:
    return tuple(part.strip() for part in text.split(",") if part.strip())


def _dates(text: str) -> tuple[str, ...]:
    """Semicolons part dates that hold commas."""
    return tuple(part.strip() for part in text.split(";" if ";" in text else ","))


def _column(text: str) -> dict[str, str]:
    name, equals, header = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(Message("command.no_column", text=text))
    return {name.strip(): header.strip()}


def _mm_and_ppm(text: str) -> tuple[float, float]:
    constant, _, ppm = text.replace("+", ",").partition(",")
    try:
        return float(constant), float(ppm or 0)
    except ValueError:
        raise argparse.ArgumentTypeError(Message("command.no_mm_and_ppm", text=text)) from None


def _centring(text: str) -> tuple[float, float]:
    instrument, comma, target = text.partition(",")
    try:
        return float(instrument), float(target if comma else instrument)
    except ValueError:
        raise argparse.ArgumentTypeError(Message("command.no_centring", text=text)) from None
