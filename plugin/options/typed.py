"""The value of an option from the text that was typed for it."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Sequence
from typing import Any

from ...core.errors import InputError
from ...core.words import quoted
from ..text import tr
from .adjust import IDS, STATEMENTS, TEXT, WHOLE, Option


def typed_value(option: Option, text: str) -> Any:
    """Numbers take a decimal point or comma, whatever the locale."""
    if option.kind == TEXT:
        return text.strip() or None
    if option.kind in (IDS, STATEMENTS):
        lines = csv.reader(text.splitlines(), delimiter="," if option.kind == IDS else ";", skipinitialspace=True)
        return tuple(part.strip() for line in lines for part in line if part.strip())
    place = f"“{option.label}”"
    if option.kind == WHOLE:
        if not text.isdecimal():  # 20,000 and 20.000 must not be read as 20
            raise InputError(place, tr("{} is not a whole number").format(quoted(text)), tr("Give digits only"))
        return int(text)
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(place, tr("{} is not a number").format(quoted(text)), tr("Give one such as 0.5"))
    if number < 0 and not option.signed:
        raise InputError(place, tr("{} is below zero").format(text), tr("Give a positive number"))
    return number


def ids_text(ids: Sequence[str]) -> str:
    """An id that holds a comma is put in quotes, so that it is read back as one."""
    text = io.StringIO()
    csv.writer(text, lineterminator="").writerow(ids)
    return text.getvalue()
