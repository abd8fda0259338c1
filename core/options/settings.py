"""How a network is tested."""

from __future__ import annotations

from dataclasses import dataclass

from ..errors import InputError
from ..words import listed, quoted

OVERALL_LEVELS = ("b-method", "fixed", "sidak")


@dataclass(frozen=True)
class Settings:
    alpha: float = 0.001  # the chance of a false alarm in one observation's w-test
    power: float = 0.80  # the chance of finding an error of the MDB's size
    overall_level: str = "b-method"  # how the overall test gets its level
    overall_alpha: float = 0.05  # the fixed level, and the cap of the B-method
    confidence: float = 0.95  # of the error ellipses
    snoop: bool = False  # remove blunders one by one
    loop_tolerance: float = 12.0  # mm per root km
    all_shifts: bool = False  # give `max_shift` also above 5,000 unknowns
    skip_unusable: bool = False  # set aside the observations of undetermined points instead of refusing
    reduce: bool = False  # the observations were made on the ground: reduce them to the grid
    mean_height: float | None = None  # for the reduction, of points without a height
    geoid_height: float = 0.0  # above the ellipsoid
    refraction: float = 0.13
    true_azimuths: bool = False  # azimuths count from true north, not from grid north
    identifiability: bool = False  # simulate how surely each observation's blunder is pinned on it
    tolerance: float | None = None  # mm; give each point's worst risk of lying outside it after testing
    select: tuple[str, ...] = ()  # the observations to simulate, where not all are wanted or there are too many
    select_points: tuple[str, ...] = ()  # the same for the points' risk
    samples: int | None = None  # of each simulation; by default as many as suit it
    seed: int = 0
    two_phase: bool = False  # test the observations in a free adjustment first, and then the control
    disable: tuple[str, ...] = ()  # observations to switch off, whatever the input says
    enable: tuple[str, ...] = ()
    fix: tuple[str, ...] = ()  # points to hold at their given coordinates
    free: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name, usual in (("alpha", 0.001), ("power", 0.8), ("overall_alpha", 0.05), ("confidence", 0.95)):
            if not 1e-12 <= getattr(self, name) <= 1 - 1e-12:
                raise InputError(
                    f"Setting {name}",
                    f"{getattr(self, name)} is not between 0 and 1",
                    f"Give a fraction such as {usual}",
                )
        for name, most in (("mean_height", 12_000), ("geoid_height", 200), ("refraction", 20)):
            if not abs(getattr(self, name) or 0.0) <= most:
                raise InputError(
                    f"Setting {name}", f"{getattr(self, name)} is not within {most:,} of zero", "Check its unit"
                )
        if self.tolerance is not None and not 0 < self.tolerance < 1e9:
            raise InputError("Setting tolerance", f"{self.tolerance} is not above zero", "Give millimetres, such as 10")
        if self.samples is not None and not 100 <= self.samples <= 1_000_000:
            raise InputError("Setting samples", f"{self.samples} is not from 100 to 1,000,000", "Give such as 20000")
        if self.seed < 0:
            raise InputError("Setting seed", "it is negative", "Give a whole number from 0")
        if self.power < self.alpha + 0.01:
            raise InputError("Setting power", "the power is not above alpha", "Give a fraction such as 0.8")
        if self.overall_level not in OVERALL_LEVELS:
            raise InputError(
                "Setting overall_level",
                f"{quoted(self.overall_level)} is not known",
                f"Choose {listed(OVERALL_LEVELS, joiner='or')}",
            )
        if not 0 < self.loop_tolerance < float("inf"):
            raise InputError(
                "Setting loop_tolerance", "it is not above zero", "Give millimetres per root km, such as 12"
            )
