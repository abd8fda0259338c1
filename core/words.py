"""Small pieces of English for messages."""

from __future__ import annotations

from typing import Any


def counted(count: int, noun: str, plural: str = "") -> str:
    """`1 point`, `1,200 points`."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(names: Any, most: int = 8, joiner: str = "and") -> str:
    """`A, B and C`, or the first few and how many more there are."""
    shown = [str(name) for name in names[:most]]
    if len(names) > most:
        shown.append(f"{len(names) - most:,} more")
    return "".join(shown) if len(shown) < 2 else f"{', '.join(shown[:-1])} {joiner} {shown[-1]}"


def named(noun: str, names: Any, most: int = 8) -> str:
    """`point A`, `points A and B`."""
    return f"{noun}{'' if len(names) == 1 else 's'} {listed(names, most)}"


def quoted(value: object, most: int = 40) -> str:
    """A cell's content for a message: in quotes, on one line and of bounded length."""
    text = "".join(char if char.isprintable() else "?" for char in str(value)[: most + 1])
    return f'"{text[:most]}..."' if len(text) > most else f'"{text}"'


def sentence(text: str) -> str:
    """The text with a capital first letter; ids further on keep their case."""
    return text[:1].upper() + text[1:]
