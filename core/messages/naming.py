"""Options in messages. A message says which option it means, and each front end names that in its own way."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Callable


@dataclass(frozen=True)
class Mention:
    """An option, by its name in Python, and perhaps a value of it."""

    option: str
    value: Any = None


class Action(Mention):
    """Setting the option would put things right. Where the value is None, only the user can know it."""


Naming = Callable[[Mention], str]

_FLAGS = {"observation_type": "--type", "observation_columns": "--column", "point_columns": "--point-column"}


def as_flag(mention: Mention) -> str:
    """As it is typed on the command line. Columns are a mapping from our names to headers."""
    flag, value = _FLAGS.get(mention.option, "--" + mention.option.replace("_", "-")), mention.value
    if value is None or value is True:
        return flag
    if isinstance(value, Mapping):
        return " ".join(f"{flag} {name}={'HEADER' if header is None else header}" for name, header in value.items())
    if isinstance(value, (tuple, list)):
        return f"{flag} {','.join(map(str, value))}"
    return f"{flag} ''" if value == "" else f"{flag} {value}"
