"""Sigmas for the observations that come without one, and the unit of levelled lengths."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray, text_array
from ..messages import Caution, Message, Paragraph
from ..options.instrument import SMALL_ANGLES, Instrument
from ..options.reading import ReadOptions
from ..units import ANGLE_UNITS, MM
from .network import NO_POINT, Network, Observations
from .observation_types import Kind, SigmaModel, kinds_with

SIGMA_PER_KM = 1.0  # mm per root km
SIGMA_PER_SETUP = 0.3  # mm per root set-up
SHORT_LINE = 10.0  # metres: few networks have most of their sections shorter than this

# The default instrument is an ordinary total station, set up with an optical plummet and a pocket tape.
DEFAULT_ANGLE = {"gon": 1.0, "deg": 3.0}  # mgon, arc seconds
DEFAULT_DISTANCE = (2.0, 2.0)  # mm, ppm
DEFAULT_CENTRING = (1.0, 1.0)  # mm
DEFAULT_HEIGHT_ERROR = 2.0  # mm


class SigmaSource(IntEnum):
    """Where a row's sigma came from. An instrument replaces all but a stated one, and an option replaces a default."""

    STATED = 0
    OPTION = 1
    DEFAULT = 2
    DEFAULT_INSTRUMENT = 3  # a default that brings errors of centring and of measured heights with it
    INSTRUMENT = 4


SOURCE_NAMES = text_array(source.name.lower() for source in SigmaSource)
_DEFAULTS = (SigmaSource.DEFAULT, SigmaSource.DEFAULT_INSTRUMENT)


def default_instrument(angle_unit: str) -> Instrument:
    """Its sigmas alone."""
    small_unit = ANGLE_UNITS[angle_unit].small_name
    return Instrument("default", DEFAULT_ANGLE[angle_unit], angle_unit=small_unit, distance=DEFAULT_DISTANCE)


def with_sigmas(network: Network, options: ReadOptions) -> Network:
    """With the missing sigmas filled in, each by the sigma model of its type."""
    observations = network.observations
    sigma, source = observations.sigma.copy(), observations.sigma_source.copy()
    notes: list[Message] = []
    raw = source == SigmaSource.DEFAULT_INSTRUMENT
    if raw.any() and (options.angle_sigma or options.distance_sigma):  # those are taken to cover the setting up
        source[raw] = SigmaSource.DEFAULT
        notes.append(Caution("instrument.default_is_off", centring=DEFAULT_CENTRING[0], height=DEFAULT_HEIGHT_ERROR))
    any_open = (np.isnan(sigma) | np.isin(source, _DEFAULTS)).any()
    for rule in _rules(network, options):
        open_rows = np.isnan(sigma) | (np.isin(source, _DEFAULTS) & rule.by_option)
        rows = rule.rows & open_rows & ~np.isnan(rule.sigma)
        sigma[rows] = rule.sigma[rows]
        if rule.by_option:
            source[rows] = SigmaSource.OPTION
        else:
            rows &= source != SigmaSource.DEFAULT_INSTRUMENT  # the adjustment tells of that one, if it is still in use
            source[rows] = SigmaSource.DEFAULT
        if rows.any():
            note = Message(rule.code, count=int(rows.sum()), **rule.figures)
            notes.append(Paragraph(note, Message("sigmas.instrument_first")) if options.instruments else note)
    stated = (options.sigma_per_km, options.sigma_per_setup, options.distance_sigma, options.angle_sigma)
    if (any(stated) or options.zenith_sigma) and not any_open and not options.planned:
        notes.append(Message("sigmas.options_unused"))
    return replace(network, observations=replace(observations, sigma=sigma, sigma_source=source)).noting(*notes)


def instrument_sigmas(observations: Observations, instrument: Instrument) -> FloatArray:
    """For every row, as if that instrument had measured it; NaN where it has no figure."""
    sigma = np.full(len(observations), np.nan)
    if instrument.angle_unit is not None:
        unit = SMALL_ANGLES[instrument.angle_unit]
        sigma[_with_model(observations, SigmaModel.ANGLE)] = (instrument.direction or np.nan) * unit
        sigma[observations.of(Kind.ANGLE)] *= math.sqrt(2)  # the difference of two directions
        if instrument.zenith is not None:
            sigma[observations.of(Kind.ZENITH_ANGLE)] = instrument.zenith * unit
    if instrument.distance is not None:
        rows = _with_model(observations, SigmaModel.DISTANCE)
        sigma[rows] = distance_sigma(observations.value[rows], *instrument.distance)
    by_length = _by_root(observations.length / 1000, instrument.per_km or np.nan)
    by_setups = _by_root(observations.setups, instrument.per_setup or np.nan)
    levelled = np.where(np.isnan(by_length), by_setups, by_length)
    return np.where(_with_model(observations, SigmaModel.LEVELLING), levelled, sigma)


def distance_sigma(distance: Any, constant: float, ppm: float) -> Any:
    return constant * MM + ppm * 1e-6 * np.abs(distance)


class _Rule(NamedTuple):
    rows: BoolArray
    sigma: FloatArray  # for every observation; NaN where the rule gives none
    by_option: bool  # and otherwise by default
    code: str  # of the note that says so
    figures: dict[str, Any]


def _rules(network: Network, options: ReadOptions) -> Iterator[_Rule]:
    """For levelling the length comes before the set-ups, unless only a sigma per set-up was given."""
    observations = network.observations
    levelled = _with_model(observations, SigmaModel.LEVELLING)
    by_length = _levelling(levelled, observations.length / 1000, options.sigma_per_km, SIGMA_PER_KM, "km")
    by_setups = _levelling(levelled, observations.setups, options.sigma_per_setup, SIGMA_PER_SETUP, "setup")
    setups_first = options.sigma_per_km is None and options.sigma_per_setup is not None
    yield from (by_setups, by_length) if setups_first else (by_length, by_setups)

    raw = observations.sigma_source == SigmaSource.DEFAULT_INSTRUMENT  # only a raw file's sights have a default
    constant, ppm = options.distance_sigma or DEFAULT_DISTANCE
    by_option = options.distance_sigma is not None
    rows = _with_model(observations, SigmaModel.DISTANCE) & (raw | by_option)
    sigma = distance_sigma(observations.value, constant, ppm)
    yield _Rule(rows, sigma, by_option, "sigmas.distances", {"mm": constant, "ppm": ppm})

    def angles(rows: BoolArray, given: float | None, code: str) -> _Rule:
        unit, size = ANGLE_UNITS[network.angle_unit], given or DEFAULT_ANGLE[network.angle_unit]
        sigma, by_option = np.full(len(observations), size * unit.small_radians), given is not None
        return _Rule(rows & (raw | by_option), sigma, by_option, code, {"sigma": size, "unit": unit.small_name})

    if options.zenith_sigma is not None:
        yield angles(observations.of(Kind.ZENITH_ANGLE), options.zenith_sigma, "sigmas.zenith_angles")
    yield angles(_with_model(observations, SigmaModel.ANGLE), options.angle_sigma, "sigmas.angles")


def _levelling(rows: BoolArray, amount: FloatArray, given: float | None, default: float, unit: str) -> _Rule:
    millimetres = given or default
    code = f"sigmas.per_{unit}" if given else f"sigmas.per_{unit}_by_default"
    return _Rule(rows, _by_root(amount, millimetres), given is not None, code, {"mm": millimetres})


def _by_root(amount: FloatArray, millimetres: float) -> FloatArray:
    return millimetres * MM * np.sqrt(np.where(amount > 0, amount, np.nan))


def _with_model(observations: Observations, model: SigmaModel) -> BoolArray:
    return observations.of(*kinds_with(sigma_model=model))


def with_length_unit_settled(network: Network) -> Network:
    """For lengths without a stated unit. They are metres, unless that makes the lines far shorter than straight."""
    observations, plan = network.observations, network.points.coordinates[:, :2]
    levelled = observations.of(Kind.HEIGHT_DIFFERENCE) & (observations.length > 0)
    if not levelled.any():
        return network
    rows = levelled & (observations.station != NO_POINT) & (observations.target != NO_POINT)
    straight = np.hypot(*(plan[observations.target[rows]] - plan[observations.station[rows]]).T)
    detour = 1000 * observations.length[rows][straight > MM] / straight[straight > MM]
    if len(detour) and np.mean((detour > 0.8) & (detour < 20)) > 0.75:
        in_metres = replace(observations, length=observations.length * 1000)
        return replace(network, observations=in_metres).noting(Message("sigmas.lengths_in_km"))
    typical = float(np.median(observations.length[levelled]))
    if typical < SHORT_LINE:
        return network.noting(Message("sigmas.lengths_short", typical=typical))
    return network
