"""The arguments that say how to test a network, shared by the subcommands."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Sequence

from ..core.options.declared import declared
from ..core.options.settings import Settings


def add_testing_arguments(parser: argparse.ArgumentParser, only: Sequence[str] = ()) -> None:
    def group(title: str) -> Callable[..., object]:
        add = parser.add_argument_group(title).add_argument
        return lambda flag, **how: (not only or flag[2:] in only) and add(flag, **how)

    usual = Settings()
    add = group("testing")
    add("--snoop", action="store_true", help="remove blunders one by one")
    add("--two-phase", action="store_true", help="test the observations free first, and then the control")
    add("--disable", type=listing, default=(), metavar="ID,...", help="switch these observations off")
    add("--enable", type=listing, default=(), metavar="ID,...", help="or on")
    add("--fix", type=listing, default=(), metavar="ID,...", help="hold these points at their given coordinates")
    add("--free", type=listing, default=(), metavar="ID,...", help="or adjust them")
    for flag, text in (
        ("alpha", "chance of a false alarm in one w-test"),
        ("power", "chance of finding an error of the MDB's size"),
        ("overall-alpha", "the overall test's fixed level, and the cap on its others"),
        ("confidence", "of the error ellipses"),
        ("loop-tolerance", "in mm per root km"),
    ):
        default = getattr(usual, flag.replace("-", "_"))
        add(f"--{flag}", type=float, default=default, metavar="X", help=f"{text} (default {default:g})")
    add("--overall-level", choices=declared("overall_level").choices, default=usual.overall_level)
    add("--all-shifts", action="store_true", help="give max_shift also above 5,000 unknowns")
    add = group("ground and grid")
    add("--reduce", action="store_true", help="reduce the observations from the ground to the grid of --crs")
    add("--mean-height", type=float, metavar="M", help="for the reduction, the height of points without one")
    add("--geoid-height", type=float, default=usual.geoid_height, metavar="M", help="above the ellipsoid (default 0)")
    add("--refraction", type=float, default=usual.refraction, metavar="K", help=f"(default {usual.refraction})")
    add("--true-azimuths", action="store_true", help="azimuths count from true north, not from grid north")
    add = group("simulations")
    add("--identifiability", action="store_true", help="how surely each observation's blunder is pinned on it")
    add("--tolerance", type=float, metavar="MM", help="the risk of ending farther from the truth than this")
    add("--select", type=listing, default=(), metavar="ID,...", help="the observations to simulate")
    add("--select-points", type=listing, default=(), metavar="ID,...", help="the points to give the risk for")
    add("--samples", type=int, metavar="N", help="of each simulation")
    add("--seed", type=int, default=usual.seed, metavar="N", help="of the simulations (default 0)")


def settings_of(given: argparse.Namespace) -> Settings:
    return Settings(**{name: getattr(given, name) for name in Settings.__dataclass_fields__ if name in given})


def listing(text: str) -> tuple[str, ...]:
    return tuple(part.strip() for part in text.split(",") if part.strip())
