"""How the adjusted coordinates are handed over."""

from __future__ import annotations

from dataclasses import dataclass

from .option import Group, Range, check_options, choice, number, switch, text, whole

FORMATS = ("csv", "xlsx", "pnezd", "penzd", "dxf")
UNITS = ("m", "ft", "usft")
_WORDS = "option_handover"


@dataclass(frozen=True)
class HandOver:
    """The fields are the flags that go with `--coordinates`, which docs/hand-over.md explains."""

    coordinate_format: str | None = choice(Group.HANDOVER, None, FORMATS, topic=_WORDS, prominent=True)
    coordinate_unit: str | None = choice(Group.HANDOVER, None, UNITS, topic=_WORDS, prominent=True)
    coordinate_decimals: int = whole(Group.HANDOVER, 4, Range(0, 8), topic=_WORDS)
    with_given: bool = switch(Group.HANDOVER, topic=_WORDS)
    ground: bool = switch(Group.HANDOVER, topic=_WORDS, prominent=True)
    combined_factor: float | None = number(Group.HANDOVER, None, Range(0.99, 1.01), example=0.9996, topic=_WORDS)
    ground_origin: str | None = text(Group.HANDOVER, "POINT|E,N", topic=_WORDS)
    grid_distances: bool = switch(Group.HANDOVER, topic=_WORDS)

    def __post_init__(self) -> None:
        check_options(self)

    @property
    def on_ground(self) -> bool:
        """A factor or an origin has no other use, so either asks for ground coordinates."""
        return self.ground or self.combined_factor is not None or bool(self.ground_origin)


@dataclass(frozen=True)
class HandOverFile:
    """In Python it is an argument of `write_coordinates`."""

    coordinates: str | None = text(Group.HANDOVER, "FILE", topic=_WORDS)
