"""The settings that a result was computed with, in words."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

import numpy as np

from ...model.network import ANGULAR, Kind, Network
from ...units import ANGLE_UNITS, MM
from ...words import counted, listed
from ..phrases import figure
from ..result import Result

_LEVELS = {"b-method": "by the B-method, at most {:g}", "fixed": "fixed", "sidak": "by Sidak's rule, at most {:g}"}


def setting_entries(result: Result) -> Iterator[tuple[str, str]]:
    settings, summary, network = result.settings, result.summary, result.network
    yield from network_entries(network, result.observations.columns["status"] != "removed")
    yield (
        "Adjustment",
        f"Least squares: {counted(summary['observations'], 'observation')}, {counted(summary['unknowns'], 'unknown')}, "
        f"datum defect {summary['defect']:,}, redundancy {summary['redundancy']:,}; "
        f"{counted(summary['iterations'], 'iteration')}.",
    )
    yield (
        "w-test",
        f"Level {settings.alpha:g}, power {settings.power:g}, non-centrality {summary['noncentrality']:.2f}. "
        f"|w| above {summary['critical_w']:.2f} is suspect, and above {summary['blunder_w']:.2f} counts as a blunder.",
    )
    if overall := summary["overall_test"]:
        level = _LEVELS[settings.overall_level].format(settings.overall_alpha)
        limit = f"{figure(overall['statistic'])} against a limit of {figure(overall['critical'])}"
        yield "Overall test", f"Level {overall['alpha']:.2g} ({level}): {limit}."
    removed = f"{counted(len(result.snooping), 'observation')} removed"
    yield "Data snooping", f"{'On' if settings.snoop else 'Off'}: {removed}."
    if settings.two_phase:
        yield "Two phases", "Asked for: first the observations in a free adjustment, and then the control."
    for words, ids in (
        ("Observations switched off", settings.disable),
        ("Observations switched on", settings.enable),
        ("Points fixed", settings.fix),
        ("Points freed", settings.free),
    ):
        if ids:
            yield words, f"By the user's decision, whatever the input says: {listed(ids, len(ids))}."
    yield "Confidence", f"{100 * settings.confidence:.10g} % for ellipses and height bars. Sigmas are 1 sigma."
    if len(result.loops):
        yield "Loop tolerance", f"{settings.loop_tolerance:g} mm per root km."
    if settings.tolerance is not None:
        yield "Tolerance for the risk", f"{settings.tolerance:g} mm."
    if settings.identifiability or settings.tolerance is not None:
        yield "Simulations", f"Seed {settings.seed}" + (f", {settings.samples:,} samples." if settings.samples else ".")


def network_entries(network: Network, kept: np.ndarray) -> Iterator[tuple[str, str]]:
    """What holds for any network, measured or planned. `kept` says which usable observations count."""
    grid, observations, unit = network.grid, network.observations, ANGLE_UNITS[network.angle_unit]
    system = grid.name if grid else "Local and Cartesian" if network.local else "Not stated"
    if grid and grid.metres != 1:
        system += f". Its own unit is {grid.metres:.10g} m, but all coordinates here are in metres"
    yield "Coordinate system", system + "."
    reduced = network.ground is not None
    yield "Reduction", "Applied, as the verdict states." if reduced else "None: observations are used as given."
    used = observations.usable & kept
    told = []
    for kind, count in sorted(Counter(observations.kind[used].tolist()).items()):
        small, name = (unit.small_radians, unit.small_name) if kind in ANGULAR else (MM, "mm")
        sigmas = observations.sigma[used & (observations.kind == kind)] / small
        span = " to ".join(dict.fromkeys((figure(sigmas.min()), figure(sigmas.max()))))
        noun = Kind(kind).words + " component" * (kind == Kind.VECTOR)
        told.append(f"{counted(count, noun)} ({span} {name})")
    correlated = network.correlation is not None and network.correlation.nnz
    yield "A priori sigmas", listed(told, len(told)) + (". Some are correlated." if correlated else ".")
