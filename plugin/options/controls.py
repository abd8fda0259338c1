"""The options that QGIS offers, as the dock's fields and as Processing parameters alike."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeVar

from ...core.messages import worded
from ...core.options.criteria import Criteria
from ...core.options.declared import declared
from ...core.options.estimates import Estimating
from ...core.options.front_ends import Centring, DistanceSigma, LayerOptions
from ...core.options.labels import by_label
from ...core.options.option import Group, Option, Takes, filled, options_of, without
from ...core.options.questions import Questions
from ...core.options.reading import ReadOptions
from ...core.options.settings import Settings
from ...core.options.tracking import Dating, Tracking
from ..text import tr

_T = TypeVar("_T")


def parts_of(option: Option) -> tuple[Option, ...]:
    """An option for each control. Most options have one; a list of choices has a switch for each."""
    if option.takes is Takes.MM_AND_PPM:
        return options_of(DistanceSigma)
    if option.takes is Takes.CENTRING:
        return options_of(Centring)
    if option.takes is Takes.CHOICES:
        return tuple(_switch_for(option, choice) for choice in option.choices)
    if option.name == "estimate":  # its usual statements can be chosen from lists
        return (option, *options_of(Estimating))
    return (option,)


def _switch_for(option: Option, choice: str) -> Option:
    name = f"{option.name.removesuffix('s')}_{choice}"
    return Option(option.group, Takes.SWITCH, True, name=name, key=f"{option.key}.{choice}", parameter=name.upper())


def _controls(*holders: type) -> tuple[Option, ...]:
    return tuple(part for holder in holders for option in options_of(holder) for part in parts_of(option))


OF_IMPORT = without(_controls(ReadOptions), Group.FILES)
OF_ADJUSTMENT = (*OF_IMPORT, *_controls(LayerOptions, Settings))
OF_ASSESSMENT = _controls(Questions)
OF_PLAN = _controls(Criteria)
OF_EPOCHS = (declared("between"), *_controls(Tracking, Dating))


def from_controls(holder: type[_T], values: Mapping[str, Any]) -> _T:
    """A dataclass of options from its controls' values. A control that is not among them has its default."""
    whole = dict(values)
    for option in options_of(holder):
        parts = [values.get(part.name, part.default) for part in parts_of(option)]
        if option.takes is Takes.CHOICES:
            whole[option.name] = tuple(choice for choice, ticked in zip(option.choices, parts) if ticked)
        elif option.takes is Takes.MM_AND_PPM and parts != [None, None]:
            whole[option.name] = tuple(part or 0.0 for part in parts)
        elif option.takes is Takes.CENTRING and parts != [None, None]:
            instrument, target = parts
            whole[option.name] = instrument or 0.0, instrument if target is None else target
        elif option.name == "estimate":
            whole[option.name] = (*filled(Estimating, values).statements, *(parts[0] or ()))
    return filled(holder, whole)


def listed_values(option: Option) -> dict[Any, str]:
    """What its box lists, with the labels; nothing if it is typed or ticked. Processing stores the position."""
    labels: dict[Any, str] = {value: worded(label) for value, label in option.choice_labels().items()}
    if option.name == "rule":  # the tables of an assessment have the names
        return {name: f"{name}: {label}" for name, label in labels.items()}
    if labels and option.default is None:
        return {None: worded(option.unset or tr("not stated")), **labels}
    return labels


def tooltip(option: Option) -> str:
    """The help, and how to type several values."""
    text = worded(option.help, by_label)
    if option.takes is Takes.IDS:
        return f"{text} {tr('Put commas between the ids.')}"
    if option.takes in (Takes.STATEMENTS, Takes.DATES, Takes.TWO_DATES):
        return f"{text} {tr('Put semicolons between them.')}"
    return text
