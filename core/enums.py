"""The base of states, statuses and causes."""

from enum import Enum


class TextEnum(str, Enum):
    """A member equals its value and prints as it, as with Python 3.11's `StrEnum`. The values are public."""

    def __str__(self) -> str:
        return str(self.value)
