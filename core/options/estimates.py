"""The usual statements of the option `estimate`, as lists to choose from in a form."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any

from ..messages import Message
from .option import Group, choice

_PREFIX = "estimate_"
_ENDINGS = {"all": "", "group": ",each=group", "instrument": ",each=instrument", "file": ",each=file"}


def _labels() -> dict[str, Message]:
    return {scope: Message(f"remedies.for.{scope}") for scope in _ENDINGS}


def _scope() -> Any:
    return choice(Group.DECISIONS, None, tuple(_ENDINGS), suggested=_labels, topic="option_estimates")


@dataclass(frozen=True)
class Estimating:
    """A field is named after its quantity, and says how many of that there are."""

    estimate_constant: str | None = _scope()
    estimate_scale: str | None = _scope()
    estimate_refraction: str | None = _scope()
    estimate_gnss_scale: str | None = _scope()
    estimate_gnss_tilt: str | None = _scope()
    estimate_gnss_turn: str | None = _scope()
    estimate_gnss_shift: str | None = _scope()

    @property
    def statements(self) -> tuple[str, ...]:
        scopes = {own.name: getattr(self, own.name) for own in fields(self)}
        return tuple(_statement(name, scope) for name, scope in scopes.items() if scope)


def estimate_controls(statements: Iterable[str]) -> dict[str, Any]:
    """The values of the lists, and under `estimate` the statements that no list can show."""
    listed = {_statement(own.name, scope): (own.name, scope) for own in fields(Estimating) for scope in _ENDINGS}
    chosen, typed = {}, []
    for statement in statements:
        name, scope = listed.get(statement, ("", ""))
        if name and name not in chosen:
            chosen[name] = scope
        else:
            typed.append(statement)
    return {**chosen, "estimate": tuple(typed)}


def _statement(name: str, scope: str) -> str:
    return name.removeprefix(_PREFIX) + _ENDINGS[scope]
