"""What reports say of a result beside its verdict and tables: its frame, weights, decisions and method."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..arrays import BoolArray, IntArray
from ..geodesy.height_notes import height_statement
from ..messages import Message, Paragraph
from ..messages.figures import figure
from ..model.decision import STATEMENTS
from ..model.gnss_weights import gnss_figures
from ..model.instruments import described
from ..model.network import NO_POINT, Network
from ..model.observation_types import ANGULAR, HEIGHT, Kind
from ..model.roles import DECIDED_ROLES
from ..options.settings import Settings
from ..units import ANGLE_UNITS, MM
from .result import Result

Fact = tuple[Message, str]  # a name, and what is said under it
CROWDED = 120  # points: a map of more gets a second one, of a detail
_DETAIL_POINTS = 25


def frame_facts(network: Network) -> Iterator[Fact]:
    """What the coordinates and the heights refer to."""
    grid = network.grid
    if grid is None:
        system = Message("overview.system.local" if network.local else "overview.system.unknown")
    else:
        code = "overview.system.grid" if grid.metres == 1 else "overview.system.other_unit"
        system = Message(code, name=grid.name, metres=grid.metres)
    yield Message("overview.system"), system
    reduction = Message("overview.reduction.none" if network.ground is None else "overview.reduction.applied")
    yield Message("overview.reduction"), reduction
    if heights := height_statement(network):
        yield Message("geoid.heights"), heights
    elif network.ground is None and network.observations.axes[network.observations.usable, HEIGHT].any():
        yield Message("geoid.heights"), Message("overview.heights.as_given")


def weight_facts(network: Network, settings: Settings, kept: BoolArray | bool = True) -> Iterator[Fact]:
    """What the weights rest on. `kept` says which usable observations count."""
    for instrument in settings.instruments:
        name, figures = Message("overview.instrument", name=instrument.name), described(instrument)
        yield name, Message("overview.instrument.text", figures=figures)
    if settings.centring is not None:
        station, target = settings.centring
        yield Message("overview.centring"), Message("overview.centring.text", station=station, target=target)
    if settings.height_error is not None:
        yield Message("overview.height_error"), Message("overview.height_error.text", mm=settings.height_error)
    if figures := gnss_figures(settings):
        yield Message("overview.gnss_weights"), Message("overview.gnss_weights.text", figures=figures)
    if settings.estimate_sigmas:
        yield Message("overview.estimated"), Message("overview.estimated.text")
    used = network.observations.usable & kept
    types = [_sigmas(network, Kind(kind), used) for kind in np.unique(network.observations.kind[used]).tolist()]
    correlated = network.correlation is not None and network.correlation.nnz > 0
    remark = Message("overview.sigmas.correlated") if correlated else None
    yield Message("overview.sigmas"), Paragraph(Message("overview.sigmas.text", types=types), remark)


def decision_facts(settings: Settings) -> Iterator[Fact]:
    """In full, where the findings name only the first few."""
    for decision in ("disable", "enable", *DECIDED_ROLES):
        if ids := getattr(settings, decision):
            yield Message(f"overview.decision.{decision}"), Message("overview.decided", ids=ids)
    for decision in STATEMENTS:
        for statement in getattr(settings, decision):
            yield Message(f"overview.decision.{decision}"), Message("overview.decided", ids=[statement])


def method_facts(result: Result) -> Iterator[Fact]:
    settings, summary = result.settings, result.summary
    yield Message("overview.adjustment"), Message("overview.adjustment.text", **summary)
    levels = Message("overview.w_test.text", alpha=settings.alpha, power=settings.power, **summary)
    yield Message("overview.w_test"), levels
    if overall := summary["overall_test"]:
        level = Message(f"overview.overall_test.{settings.overall_level}", most=settings.overall_alpha, **overall)
        yield Message("overview.overall_test"), level
    if settings.snoop:
        yield Message("overview.snooping"), Message("overview.snooping.on", count=len(result.snooping))
    elif len(result.snooping):
        yield Message("overview.snooping"), Message("overview.snooping.by_steps", count=len(result.snooping))
    else:
        yield Message("overview.snooping"), Message("overview.snooping.off")
    if settings.two_phase:
        yield Message("overview.two_phases"), Message("overview.two_phases.text")
    yield Message("overview.confidence"), Message("overview.confidence.text", per_cent=100 * settings.confidence)
    if len(result.loops):
        yield Message("overview.loop_tolerance"), Message("overview.loop_tolerance.text", mm=settings.loop_tolerance)
    if settings.traverse_ratio is not None:
        yield Message("overview.traverse_ratio"), Message("overview.traverse_ratio.text", ratio=settings.traverse_ratio)
    if settings.tolerance is not None:
        yield Message("overview.tolerance"), Message("overview.tolerance.text", mm=settings.tolerance)
    if settings.identifiability or settings.tolerance is not None:
        code = "overview.simulations.samples" if settings.samples else "overview.simulations.seed"
        yield Message("overview.simulations"), Message(code, seed=settings.seed, samples=settings.samples)


def detail(result: Result) -> tuple[Message, int, IntArray] | None:
    """For a crowded map: the title of a second one, the row with the largest |w|, and the points around it."""
    observations, size = result.network.observations, np.nan_to_num(np.abs(result.observations.columns["w"]))
    if len(result.points) <= CROWDED or not size.any():
        return None
    row = int(size.argmax())
    own = observations.ends[row][observations.ends[row] != NO_POINT]
    distance = np.hypot(*(result.positions - result.positions[own].mean(axis=0)).T)
    around = np.append(own, np.argsort(distance, kind="stable")[:_DETAIL_POINTS])
    return Message("overview.detail", observation=observations.label(row)), row, around


def _sigmas(network: Network, kind: Kind, used: BoolArray) -> Message:
    angle_unit = ANGLE_UNITS[network.angle_unit]
    size, unit = (angle_unit.small_radians, angle_unit.small_name) if kind in ANGULAR else (MM, "mm")
    sigmas = network.observations.sigma[used & network.observations.of(kind)] / size
    code = "overview.sigmas.same" if figure(sigmas.min()) == figure(sigmas.max()) else "overview.sigmas.range"
    return Message(code, counted=kind.counted(len(sigmas)), least=sigmas.min(), most=sigmas.max(), unit=unit)
