"""The value of an option from the text that was typed for it."""

from __future__ import annotations

import csv
import io
from collections.abc import Sequence
from typing import Any

from ...core.errors import option_place, refusal
from ...core.options.option import Option, Takes


def typed_value(option: Option, text: str) -> Any:
    if option.takes is Takes.TEXT:
        return text.strip() or None
    if option.takes is Takes.COLUMNS:
        return _columns(option, text)
    if option.takes is Takes.WHOLE and not text.isdecimal():  # 20,000 and 20.000 must not be read as 20
        raise refusal(option_place(option.key), "option_value.not_digits", value=text)
    if option.takes in (Takes.NUMBER, Takes.WHOLE):
        return number_in(option, text.replace(",", "."))  # a decimal point or comma, whatever the locale
    lines = csv.reader(text.splitlines(), delimiter="," if option.takes is Takes.IDS else ";", skipinitialspace=True)
    return tuple(part.strip() for line in lines for part in line if part.strip())


def number_in(option: Option, text: str) -> float:
    try:
        number = int(text) if option.takes is Takes.WHOLE and text.isdecimal() else float(text)
    except ValueError:
        raise refusal(option_place(option.key), "option_value.not_number", value=text, cure=option.cure()) from None
    option.check(number)
    return int(number) if option.takes is Takes.WHOLE else number


def _columns(option: Option, text: str) -> dict[str, str]:
    parts = [part.partition("=") for part in text.split(";") if part.strip()]
    if not all(equals for _, equals, _ in parts):
        raise refusal(option_place(option.key), "option_value.no_columns", value=text)
    return {name.strip(): header.strip() for name, _, header in parts}


def ids_text(ids: Sequence[str]) -> str:
    """An id that holds a comma is put in quotes, so that it is read back as one."""
    text = io.StringIO()
    csv.writer(text, lineterminator="").writerow(ids)
    return text.getvalue()
