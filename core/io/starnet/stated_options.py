"""Named values of a project file or a listing, each with its line, so that a bad one can be pointed at."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import TypeVar

from ...errors import InputError, refusal
from ...messages import Message
from ...model.network import Origin
from .fields import NUMBER

_T = TypeVar("_T")
_LARGEST = 1e7


class StatedOptions:
    def __init__(self, origin: Origin, title: str = "") -> None:
        self.origin, self.title = origin, title
        self._entries: dict[str, tuple[str, int]] = {}

    def __contains__(self, name: str) -> bool:
        return name in self._entries

    @property
    def names(self) -> list[str]:
        return list(self._entries)

    def add(self, name: str, value: str, line: int) -> None:
        self._entries[name] = value.strip(), line

    def text(self, name: str, default: str | None = None) -> str:
        if name in self:
            return self._entries[name][0]
        if default is None:
            raise refusal(self.origin.name, "starnet.option_missing", name=name, cure=Message("starnet.save_again"))
        return default

    def numbers(self, name: str) -> list[float]:
        """All that stand among its words."""
        words = re.split(r"[\s=;,()]+", self.text(name))
        found = [float(word) for word in words if NUMBER.fullmatch(word)]
        if not found or max(map(abs, found)) > _LARGEST:
            raise self.unreadable(name)
        return found

    def number(
        self, name: str, default: float | None = None, least: float = -_LARGEST, most: float = _LARGEST
    ) -> float:
        if name not in self and default is not None:
            return default
        value = self.numbers(name)[0]
        if not least <= value <= most:
            raise self.unreadable(name)
        return value

    def chosen(self, name: str, choices: Mapping[str, _T], default: _T | None = None) -> _T:
        """By the first of the `choices` that is one of its words, in capitals."""
        if name not in self and default is not None:
            return default
        words = re.split(r"[\s;,()/]+", self.text(name).upper())
        for word, meaning in choices.items():
            if word in words:
                return meaning
        raise self.unreadable(name)

    def unreadable(self, name: str) -> InputError:
        value, line = self._entries[name]
        cure = Message("starnet.save_again")
        return refusal(self.origin.place(line), "starnet.option_unreadable", name=name, value=value, cure=cure)
