"""The accuracy that the client asks for: a tolerance for points or pairs, and a class that check points test."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from ..errors import option_place, refusal
from .option import POSITIVE, ZERO_OR_MORE, Group, Range, check_options, choice, ids, number, text

_WORDS: dict[str, Any] = {"topic": "option_accuracy"}
_PROMINENT: dict[str, Any] = {**_WORDS, "prominent": True}
_LIMITS = ("position_mm", "position_ppm", "height_mm", "height_ppm")


@dataclass(frozen=True)
class Lines:
    """The lines, or the rings of the polygons, of a layer such as a boundary. Each side joins a pair of points."""

    name: str
    vertices: tuple[tuple[tuple[float, float], ...], ...] = field(repr=False)  # of each line, as x and y in a GIS
    crs: str = ""  # as WKT; without it the vertices are east and north in the unit of the network's coordinates


@dataclass(frozen=True)
class Accuracy:
    """The client's tolerance. The fields are flags of `misclosure adjust`, which docs/tolerance.md explains."""

    standard: str | None = choice(Group.ACCURACY, None, ("alta", "icsm"), **_PROMINENT)
    position_mm: float | None = number(Group.ACCURACY, None, ZERO_OR_MORE, "mm", example=20, **_PROMINENT)
    position_ppm: float | None = number(Group.ACCURACY, None, ZERO_OR_MORE, "ppm", example=50, **_WORDS)
    height_mm: float | None = number(Group.ACCURACY, None, ZERO_OR_MORE, "mm", example=10, **_PROMINENT)
    height_ppm: float | None = number(Group.ACCURACY, None, ZERO_OR_MORE, "ppm", example=20, **_WORDS)
    tolerance_confidence: float = number(Group.ACCURACY, 0.95, Range(0.5, 0.999999), **_WORDS)
    pairs: str | None = choice(Group.ACCURACY, None, ("observed", "neighbours", "all"), **_PROMINENT)
    pairs_file: str | None = text(Group.ACCURACY, "FILE", **_WORDS)
    vertex_distance: float = number(Group.ACCURACY, 0.5, POSITIVE, "m", **_WORDS)
    tolerance_points: tuple[str, ...] = ids(Group.ACCURACY, picks="points", **_WORDS)
    judge_by: str = choice(Group.ACCURACY, "both", ("both", "precision"), **_WORDS)
    lines: Lines | None = None  # from a layer in QGIS, in place of `pairs_file`

    @property
    def is_stated(self) -> bool:
        return self.standard is not None or any(getattr(self, name) is not None for name in _LIMITS)

    @property
    def lists_pairs(self) -> bool:
        return self.pairs_file is not None or self.lines is not None

    @property
    def is_relative(self) -> bool:
        return self.pairs is not None or self.lists_pairs or self.standard == "alta"

    def __post_init__(self) -> None:
        check_options(self)
        if self.pairs is not None and self.lists_pairs:
            raise refusal(option_place("pairs"), "tolerance.two_kinds_of_pairs")
        if self.standard is not None and self.tolerance_confidence != 0.95:
            raise refusal(option_place("tolerance_confidence"), "tolerance.standard_confidence")
        self._check_limits()

    def _check_limits(self) -> None:
        stated = [name for name in _LIMITS if getattr(self, name) is not None]
        if not stated and self.standard != "alta" and (self.standard or self.is_relative or self.tolerance_points):
            raise refusal(option_place("position_mm"), "tolerance.no_limit")
        for name in stated:
            quantity = name.partition("_")[0]
            if self.standard == "alta" and quantity == "position":
                raise refusal(option_place(name), "tolerance.standard_limit")
            if name.endswith("ppm") and getattr(self, name) and not self.is_relative:
                raise refusal(option_place(name), "tolerance.ppm_without_pairs")
            if not (getattr(self, f"{quantity}_mm") or getattr(self, f"{quantity}_ppm")):
                raise refusal(option_place(name), "tolerance.zero_limit")


@dataclass(frozen=True)
class AccuracyClass:
    """The classes of the French arrêté of 16 September 2003. The fields are flags of `misclosure check`."""

    class_position: float | None = number(Group.CHECKS, None, POSITIVE, "mm", example=20, **_WORDS)
    class_height: float | None = number(Group.CHECKS, None, POSITIVE, "mm", example=10, **_WORDS)
    class_3d: float | None = number(Group.CHECKS, None, POSITIVE, "mm", example=30, **_WORDS)
    check_ratio: float = number(Group.CHECKS, 2.0, Range(2, 1000), **_WORDS)

    @property
    def is_stated(self) -> bool:
        return bool(self.class_position or self.class_height or self.class_3d)

    def __post_init__(self) -> None:
        check_options(self)
