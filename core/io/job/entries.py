"""The entries of a job's JSON. One that is not what it should be is refused by its keys: `sources 2 > options`."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any, TypeVar

from ...errors import InputError, Problem, refusal
from ...messages import Message
from ...options.option import Option, Takes

_T = TypeVar("_T")
_LISTED = 15  # known keys; of more, only the nearest is named


def parsed(text: str, name: str) -> Any:
    def each_key_once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        members: dict[str, Any] = {}
        for key, value in pairs:
            if key in members:
                raise refusal(name, "job.key_twice", key=key)
            members[key] = value
        return members

    try:
        return json.loads(text, object_pairs_hook=each_key_once, parse_int=_whole_number)
    except json.JSONDecodeError as error:
        place = Message("common.in_table", name=name, row=Message("common.line", number=error.lineno))
        raise refusal(place, "job.no_json", column=error.colno) from None
    except (ValueError, RecursionError):
        raise refusal(name, "job.no_json", column=1) from None


def _whole_number(digits: str) -> float:
    """Python's own have no limit, and overflow wherever they meet another number."""
    return int(digits) if len(digits) < 19 else float(digits)


@dataclass(frozen=True)
class Entry:
    value: Any  # None if it is missing
    file: str
    keys: tuple[str, ...] = ()  # that lead to it

    @property
    def place(self) -> str:
        return Message("job.entry", name=self.file, keys=" > ".join(self.keys)) if self.keys else self.file

    def __getitem__(self, key: str) -> Entry:
        return Entry(self._of_type(dict, "object", {}).get(key), self.file, (*self.keys, key))

    def members(self) -> dict[str, Entry]:
        return {key: self[key] for key in self._of_type(dict, "object", {})}

    def items(self) -> list[Entry]:
        numbered = enumerate(self._of_type(list, "list", []), 1)
        return [Entry(item, self.file, (*self.keys[:-1], f"{self.keys[-1]} {number}")) for number, item in numbered]

    def allow(self, *known: str) -> None:
        for key in self.members():
            if key in known:
                continue
            cure = Message("job.write_key", keys=known) if len(known) <= _LISTED else Message("job.write_option")
            if near := get_close_matches(key[:100], known, n=1):
                cure = Message("checks.did_you_mean", match=near[0], cure=cure)
            raise refusal(self.place, "job.unknown_key", key=key, cure=cure)

    def text(self, required: bool = False) -> str:
        text = self._of_type(str, "text", "")
        if "\0" in text or (required and not text):
            raise self._refusal("text")
        return text

    def switch(self) -> bool:
        if not isinstance(self.value, bool):
            raise self._refusal("switch")
        return self.value

    def number(self) -> float:
        if type(self.value) not in (int, float) or not abs(self.value) < 1e300:
            raise self._refusal("number")
        return self.value

    def one_of(self, choices: Sequence[str]) -> str:
        if self.text(required=True) not in choices:
            raise refusal(self.place, "option_value.unknown", value=self.value, choices=choices)
        return self.value

    def option(self, option: Option) -> Any:
        """The value as the option's field takes it."""
        if self.value is None and option.default is None:
            return None
        value = self._taken_as(option.takes)
        self.made(option.check, value)
        return value

    def made(self, make: Callable[[Any], _T], value: Any) -> _T:
        """What is refused on the way is refused here."""
        try:
            return make(value)
        except InputError as error:
            raise InputError.of([Problem(self.place, one.cause, one.cure) for one in error.problems]) from None

    def _taken_as(self, takes: Takes) -> Any:
        if takes is Takes.SWITCH:
            return self.switch()
        if takes in (Takes.NUMBER, Takes.WHOLE):
            return int(self.value) if takes is Takes.WHOLE and not self.number() % 1 else float(self.number())
        if takes in (Takes.TEXT, Takes.CHOICE):
            return self.text()
        if takes is Takes.COLUMNS:
            return {name: header.text() for name, header in self.members().items()}
        if takes in (Takes.MM_AND_PPM, Takes.CENTRING):
            if takes is Takes.CENTRING and type(self.value) in (int, float):
                return (float(self.number()),) * 2
            if not isinstance(self.value, list) or len(self.value) != 2:
                raise self._refusal("two_numbers")
            return tuple(float(item.number()) for item in self.items())
        return tuple(item.text(required=True) for item in self.items())

    def _of_type(self, kind: type[_T], name: str, missing: _T) -> _T:
        if self.value is None:
            return missing
        if not isinstance(self.value, kind):
            raise self._refusal(name)
        return self.value

    def _refusal(self, wanted: str) -> InputError:
        cure = Message(f"job.write.{wanted}")
        if self.value is None or self.value == "":
            return refusal(self.place, "job.missing_entry", cure=cure)
        return refusal(self.place, "job.wrong_type", value=json.dumps(self.value, default=str)[:40], cure=cure)
