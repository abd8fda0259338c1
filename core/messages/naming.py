"""Options in messages. A message says which option it means, and each front end names that in its own way."""

from __future__ import annotations

import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Callable


@dataclass(frozen=True)
class Mention:
    """An option, by the key of its declaration in `core/options`, and perhaps a value of it."""

    option: str
    value: Any = None


class Action(Mention):
    """Setting the option would put things right. Where the value is None, only the user can know it."""


Naming = Callable[[Mention], str]


def as_flag(mention: Mention) -> str:
    """As it is typed on the command line. Columns are a mapping from our names to headers."""
    from ..options.declared import declared  # late, as the declarations word their own refusals

    flag, value = declared(mention.option).flag, mention.value
    if value is None or value is True:
        return flag
    if isinstance(value, Mapping):
        pairs = (f"{name}={'HEADER' if header is None else header}" for name, header in value.items())
        return " ".join(f"{flag} {_for_shell(pair)}" for pair in pairs)
    each = value if declared(mention.option).is_repeated else [value]
    return " ".join(f"{flag} {_for_shell(value_text(one))}" for one in each)


def value_text(value: Any) -> str:
    if isinstance(value, (tuple, list)):
        return ",".join(map(value_text, value))
    return f"{value:g}" if isinstance(value, float) else str(value)


def _for_shell(text: str) -> str:
    return text if re.fullmatch(r"[\w.,:=+/-]+", text) else shlex.quote(text)
