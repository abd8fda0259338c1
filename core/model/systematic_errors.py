"""Errors that several observations share, and that the user has the adjustment estimate: the option `estimate`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..arrays import BoolArray
from ..errors import option_place, refusal
from ..messages import Message
from .lookup import observation_rows
from .network import Network, Observations
from .observation_types import DISTANCES, HEIGHT, PLAN, SPATIAL, Kind
from .selection import Statement
from .set_ups import SIGHTS


@dataclass(frozen=True)
class Quantity:
    """An amount by which the values are too large; or an offset of the instrument or the target, along its `axes`."""

    kinds: tuple[Kind, ...]  # that it acts on
    is_scale: bool = False
    end: str = ""  # `from` or `to`: what the offset moves
    axes: tuple[int, ...] = ()

    @property
    def count(self) -> int:
        """Of its unknowns."""
        return len(self.axes) or 1


QUANTITIES = {
    "constant": Quantity(DISTANCES),
    "scale": Quantity(DISTANCES, is_scale=True),
    "staff_scale": Quantity((Kind.HEIGHT_DIFFERENCE,), is_scale=True),
    "index_error": Quantity((Kind.ZENITH_ANGLE,)),
    "centring": Quantity(SIGHTS, end="from", axes=PLAN),
    "instrument_height": Quantity(SPATIAL, end="from", axes=(HEIGHT,)),
    "target_height": Quantity(SPATIAL, end="to", axes=(HEIGHT,)),
}


@dataclass(frozen=True)
class SystematicError:
    statement: Statement

    @classmethod
    def read(cls, text: str) -> SystematicError:
        error = cls(Statement.read("estimate", text))
        if error.name not in QUANTITIES:
            raise refusal(option_place("estimate"), "option_value.unknown", value=error.name, choices=list(QUANTITIES))
        stations = [value for key, value in error.statement.conditions if key == "from"]
        if error.name == "centring" and len(stations) != 1:
            raise refusal(option_place("estimate"), "remedies.which_station", text=text)
        return error

    @property
    def name(self) -> str:
        return self.statement.words[0]

    @property
    def quantity(self) -> Quantity:
        return QUANTITIES[self.name]

    @property
    def words(self) -> Message:
        """`the constant of the distances to P6`."""
        return self.statement.subject(Message(f"remedies.quantity.{self.name}"))

    def acts_on(self, observations: Observations) -> BoolArray:
        """A sight of trigonometric levelling has no bearing, and so no offset in plan."""
        chosen = observations.of(*self.quantity.kinds) & self.statement.selects(observations)
        return chosen & ~observations.spanned if self.quantity.axes == PLAN else chosen


def with_estimates(network: Network, statements: Sequence[str]) -> Network:
    errors = tuple(dict.fromkeys(map(SystematicError.read, statements)))
    for error in errors:
        observation_rows(network, error.statement.ids, "estimate")
        if not error.acts_on(network.observations).any():
            raise refusal(option_place("estimate"), "remedies.no_observation", text=error.statement.text)
    return replace(network, estimated=errors) if errors else network
