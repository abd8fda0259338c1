"""Names an option by its label, for a reader who has no command line."""

from __future__ import annotations

from collections.abc import Mapping

from ..messages import Mention, Message
from ..messages.naming import value_text
from .declared import declared


def by_label(mention: Mention) -> str:
    """The `Naming` of reports: “Angle unit” = “degrees”."""
    return labelled(mention, declared(mention.option).caption, {})


def labelled(mention: Mention, label: str, column_labels: Mapping[str, str]) -> Message:
    value = mention.value
    if value is None or value is True:
        return Message("option_value.label", label=label)
    if isinstance(value, Mapping):
        columns = [_column(column_labels.get(name, name), header) for name, header in value.items()]
        return Message("option_value.columns", label=label, columns=columns)
    if value == "":
        return Message("option_value.label_none", label=label)
    if declared(mention.option).is_repeated:
        value = "; ".join(value)
    choices = declared(mention.option).choice_labels()
    if isinstance(value, str) and value in choices:
        return Message("option_value.label_choice", label=label, choice=choices[value])
    return Message("option_value.label_value", label=label, value=value_text(value))


def _column(label: str, header: str | None) -> Message:
    if header is None:
        return Message("option_value.label", label=label)
    if header:
        return Message("option_value.label_choice", label=label, choice=header)
    return Message("option_value.label_none", label=label)
