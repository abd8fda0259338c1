"""Between a job's options and the controls that show them, of which an option may have several."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Mapping
from typing import Any

from ...core.options.declared import OPTIONS, named
from ...core.options.estimates import estimate_controls
from ...core.options.option import Option, Takes
from ...core.options.reading import ReadOptions
from ...core.options.settings import Settings
from .controls import from_controls, listed_values, parts_of

_IN_PARTS = {"distance_sigma": ReadOptions, "centring": Settings, "estimate": Settings}


def whole_options(values: Mapping[str, Any]) -> dict[str, Any]:
    """From the values of controls: the parts of an option are put together."""
    options = dict(values)
    for option in named(*_IN_PARTS):
        parts = {part.name: options.pop(part.name) for part in parts_of(option) if part.name in options}
        if parts:
            options[option.name] = getattr(from_controls(_IN_PARTS[option.name], parts), option.name)
    return options


def job_options(values: Mapping[str, Any]) -> dict[str, Any]:
    """Likewise, without what has its default."""
    options = whole_options(values)
    return {name: value for name, value in options.items() if name not in OPTIONS or value != OPTIONS[name].default}


def entries_of(options: Mapping[str, Any], offered: Iterable[Option]) -> tuple[dict[str, Any], dict[str, Any]]:
    """What the `offered` controls are to hold, and the options that none of them can show."""
    values, controls = dict(options), {option.name: option for option in offered}
    for option in named(*_IN_PARTS):
        names = [part.name for part in parts_of(option)]
        if values.get(option.name) is not None and names[0] in controls:
            whole = getattr(_IN_PARTS[option.name](**{option.name: values.pop(option.name)}), option.name)
            values.update(estimate_controls(whole) if option.name == "estimate" else zip(names, whole))
    stated = {name: value for name, value in values.items() if value is not None}
    shown = {name: value for name, value in stated.items() if name in controls and _can_show(controls[name], value)}
    entries = {name: _entry(controls[name], value) for name, value in shown.items()}
    return entries, {name: value for name, value in stated.items() if name not in shown}


def _can_show(option: Option, value: Any) -> bool:
    """A box lists only the usual spellings, and an empty field means that nothing is stated."""
    listed = listed_values(option)
    return value in listed if listed else value != ""


def _entry(option: Option, value: Any) -> Any:
    if option.takes is Takes.NUMBER:
        return f"{value:.15g}"
    if option.takes is Takes.WHOLE:
        return str(int(value))
    if isinstance(value, (tuple, list)):
        text = io.StringIO()
        csv.writer(text, delimiter="," if option.takes is Takes.IDS else ";", lineterminator="").writerow(value)
        return text.getvalue()
    return value
