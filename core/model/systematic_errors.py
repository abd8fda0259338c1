"""Errors that several observations share, and that the user has the adjustment estimate: the option `estimate`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto

import numpy as np

from ..arrays import BoolArray
from ..errors import option_place, refusal
from ..messages import Caution, Message
from .gnss import NO_ROW, components_of
from .lookup import observation_rows
from .network import Network, Observations
from .observation_types import BY_COMPONENT, DISTANCES, HEIGHT, PLAN, SPACE, SPATIAL, Kind
from .selection import Statement
from .set_ups import SIGHTS


class Effect(Enum):
    """How an error acts on the readings."""

    CONSTANT = auto()  # they are too large by it
    SCALE = auto()  # they are too large by that share
    OFFSET = auto()  # the instrument or the target stood aside by it
    REFRACTION = auto()  # the coefficient is larger by it than the one that the reduction assumes
    ANTENNA = auto()  # the antenna at one point stood aside by it, at whichever end of a baseline
    FRAME_SCALE = auto()  # the frame of GNSS is too large by that share
    FRAME_ROTATION = auto()  # it is rotated by it, in the right-hand sense
    FRAME_SHIFT = auto()  # it is shifted by it


@dataclass(frozen=True)
class Quantity:
    effect: Effect
    kinds: tuple[Kind, ...]  # that it acts on
    axes: tuple[int, ...] = ()  # that it has an unknown along or about
    end: str = ""  # `from` or `to`: what an offset moves

    @property
    def count(self) -> int:
        """Of its unknowns."""
        return len(self.axes) or 1

    @property
    def is_scale(self) -> bool:
        return self.effect in (Effect.SCALE, Effect.FRAME_SCALE)

    @property
    def has_pivot(self) -> bool:
        return self.effect in (Effect.FRAME_SCALE, Effect.FRAME_ROTATION)

    @property
    def is_of_frame(self) -> bool:
        return self.has_pivot or self.effect is Effect.FRAME_SHIFT

    @property
    def is_of_gnss(self) -> bool:
        return self.is_of_frame or self.effect is Effect.ANTENNA


QUANTITIES = {
    "constant": Quantity(Effect.CONSTANT, DISTANCES),
    "scale": Quantity(Effect.SCALE, DISTANCES),
    "staff_scale": Quantity(Effect.SCALE, (Kind.HEIGHT_DIFFERENCE,)),
    "index_error": Quantity(Effect.CONSTANT, (Kind.ZENITH_ANGLE,)),
    "refraction": Quantity(Effect.REFRACTION, (Kind.ZENITH_ANGLE,)),
    "centring": Quantity(Effect.OFFSET, SIGHTS, PLAN, end="from"),
    "instrument_height": Quantity(Effect.OFFSET, SPATIAL, (HEIGHT,), end="from"),
    "target_height": Quantity(Effect.OFFSET, SPATIAL, (HEIGHT,), end="to"),
    "antenna_height": Quantity(Effect.ANTENNA, BY_COMPONENT, (HEIGHT,)),
    "antenna_centring": Quantity(Effect.ANTENNA, BY_COMPONENT, PLAN),
    "gnss_scale": Quantity(Effect.FRAME_SCALE, BY_COMPONENT),
    "gnss_rotation": Quantity(Effect.FRAME_ROTATION, BY_COMPONENT, SPACE),
    "gnss_tilt": Quantity(Effect.FRAME_ROTATION, BY_COMPONENT, PLAN),
    "gnss_turn": Quantity(Effect.FRAME_ROTATION, BY_COMPONENT, (HEIGHT,)),
    "gnss_shift": Quantity(Effect.FRAME_SHIFT, (Kind.COORDINATE,), SPACE),
}


@dataclass(frozen=True)
class SystematicError:
    statement: Statement
    one_of: SystematicError | None = field(default=None, compare=False)  # the statement with `each=` that it comes from
    shifts: tuple[SystematicError, ...] = field(default=(), compare=False)  # of a frame: those of its own positions

    @classmethod
    def read(cls, text: str) -> SystematicError:
        error = cls(Statement.read("estimate", text))
        if error.name not in QUANTITIES:
            raise refusal(option_place("estimate"), "option_value.unknown", value=error.name, choices=list(QUANTITIES))
        statement = error.statement
        if error.name == "centring" and len(statement.values_of("from")) != 1 and "from" not in statement.each:
            raise refusal(option_place("estimate"), "remedies.which_station", text=text)
        if error.quantity.effect is Effect.ANTENNA and len(statement.values_of("with")) != 1:
            raise refusal(option_place("estimate"), "remedies.which_antenna", text=text)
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
        """Positions are scaled or rotated only with a shift, as the result would otherwise depend on the pivot."""
        chosen = self.chosen(observations)
        if not self.quantity.has_pivot:
            return chosen
        return chosen & np.any([observations.of(Kind.VECTOR), *(one.chosen(observations) for one in self.shifts)], 0)

    def chosen(self, observations: Observations) -> BoolArray:
        """A sight of trigonometric levelling has no bearing, and so no offset in plan."""
        quantity = self.quantity
        chosen = observations.of(*quantity.kinds) & self.statement.selects(observations)
        if quantity.is_of_gnss:
            return chosen & observations.of_gnss
        return chosen & ~observations.spanned if quantity.axes == PLAN else chosen


def with_estimates(network: Network, statements: Sequence[str]) -> Network:
    errors = list(dict.fromkeys(error for text in statements for error in errors_of(network, text)))
    shifts = [error for error in errors if error.quantity.effect is Effect.FRAME_SHIFT]
    observations, notes = network.observations, []
    for number, error in enumerate(errors):
        if error.quantity.has_pivot:
            chosen = error.chosen(observations)
            within = tuple(shift for shift in shifts if chosen[shift.chosen(observations)].all())
            errors[number] = error = replace(error, shifts=within)
            if not (reached := error.acts_on(observations)).any():
                raise refusal(option_place("estimate"), "remedies.no_shift", error=error.words)
            if (chosen & ~reached & observations.usable).any():
                notes.append(Caution("remedies.not_on_positions", error=(error.one_of or error).words))
    return replace(network, estimated=tuple(errors)).noting(*notes) if errors else network


def errors_of(network: Network, text: str) -> list[SystematicError]:
    """That one statement stands for. It is refused if it does not fit the network."""
    error, observations = SystematicError.read(text), network.observations
    observation_rows(network, error.statement.ids, "estimate")
    if error.quantity.is_of_gnss and error.statement.ids:
        error = SystematicError(_with_all_components(error.statement, observations))
    if not (chosen := error.chosen(observations)).any():
        raise refusal(option_place("estimate"), "remedies.no_observation", text=error.statement.text)
    if error.statement.each:
        return [SystematicError(one, error) for one in error.statement.for_each(observations, chosen)]
    return [error]


def of_the_model(statements: Iterable[str]) -> tuple[str, ...]:
    """Those that put no mistake right, but say how the survey is to be modelled, as the options of the reduction do."""
    errors = {text: SystematicError.read(text) for text in statements}
    return tuple(
        text
        for text, error in errors.items()
        if error.quantity.is_of_frame or error.quantity.effect is Effect.REFRACTION
    )


def _with_all_components(statement: Statement, observations: Observations) -> Statement:
    """The id of one component stands for its whole baseline or position."""
    components = components_of(observations)
    named = np.isin(components, np.flatnonzero(np.isin(observations.id, statement.ids))).any(axis=1)
    rows = components[named].ravel()
    return statement.with_ids(dict.fromkeys([*observations.id[rows[rows != NO_ROW]].tolist(), *statement.ids]))
