"""Gives each observation its instrument, and with it the sigma and the errors of setting up.

One order holds for every figure: the row's own sigma, the named instrument, the options, the default.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import PurePath

import numpy as np

from ..arrays import BoolArray, TextArray
from ..errors import option_place, refusal, refuse
from ..messages import Caution, Message, Paragraph
from ..options.instrument import Instrument
from ..options.settings import Settings
from ..units import MM
from .gnss_weights import gnss_figures, with_gnss_weights
from .network import Network, Observations
from .observation_types import ANGULAR, BY_COMPONENT, SPATIAL, Kind
from .row_problems import RowProblems
from .set_ups import SIGHTS, from_a_set_up
from .sigmas import (
    DEFAULT_ANGLE,
    DEFAULT_CENTRING,
    DEFAULT_HEIGHT_ERROR,
    SigmaSource,
    default_instrument,
    instrument_sigmas,
)


def with_instruments(network: Network, settings: Settings) -> Network:
    """With the columns `instrument` and `sigma`, and those of centring and height errors, as the settings say."""
    by_default = _in_default_setups(network.observations)
    network = _with_every_sigma(with_instrument_sigmas(network, settings.instruments), settings)
    return with_gnss_weights(_with_setup_errors(network, settings, by_default), settings)


def with_instrument_sigmas(network: Network, instruments: Sequence[Instrument]) -> Network:
    """With each row's instrument, and its sigma from that. A row may still be left without one."""
    if not instruments:
        return network
    network = _assigned(network, instruments)
    observations = network.observations
    sigma, source, notes = observations.sigma.copy(), observations.sigma_source.copy(), []
    stated = (source == SigmaSource.STATED) & ~np.isnan(sigma)
    for instrument in instruments:
        own = observations.instrument == instrument.name
        modelled = instrument_sigmas(observations, instrument)
        weighted = own & ~np.isnan(modelled)
        rows = weighted & ~stated
        sigma[rows], source[rows] = modelled[rows], SigmaSource.INSTRUMENT
        if own.any():
            notes.append(_use_of(instrument, own & observations.usable, weighted & stated & observations.usable))
        else:
            notes.append(Caution("instrument.unassigned", name=instrument.name))
    observations = replace(observations, sigma=sigma, sigma_source=source)
    return replace(network, observations=observations).noting(*notes, *_left_out(observations, instruments))


def described(instrument: Instrument) -> list[Message]:
    """A phrase for each figure that it has."""
    phrases, unit = [], instrument.angle_unit
    if instrument.direction is not None:
        code = "instrument.has_angles" if instrument.zenith is None else "instrument.has_direction"
        phrases.append(Message(code, sigma=instrument.direction, unit=unit))
    if instrument.zenith is not None:
        phrases.append(Message("instrument.has_zenith", sigma=instrument.zenith, unit=unit))
    if instrument.distance is not None:
        phrases.append(Message("instrument.has_distance", mm=instrument.distance[0], ppm=instrument.distance[1]))
    if instrument.per_km is not None:
        phrases.append(Message("instrument.has_per_km", mm=instrument.per_km))
    if instrument.per_setup is not None:
        phrases.append(Message("instrument.has_per_setup", mm=instrument.per_setup))
    return [*phrases, *_setting_up(instrument.centring, instrument.height_error), *gnss_figures(instrument)]


def _setting_up(centring: tuple[float, float] | None, height_error: float | None) -> Iterator[Message]:
    if centring is not None:
        code = "instrument.has_centring" if centring[0] == centring[1] else "instrument.has_two_centrings"
        yield Message(code, station=centring[0], target=centring[1])
    if height_error is not None:
        yield Message("instrument.has_height_error", mm=height_error)


def _assigned(network: Network, instruments: Sequence[Instrument]) -> Network:
    """By group first, then by the name in the row, then by file. An instrument that is alone needs none of these."""
    observations = network.observations
    chosen = [one for one in instruments if one.files or one.groups]
    by_group = _claimed(observations, [one for one in chosen if one.groups], np.ones(len(observations), dtype=bool))
    names = np.where(by_group != "", by_group, observations.instrument)
    by_file = _claimed(observations, [one for one in chosen if not one.groups], names == "")
    names = np.where(by_file != "", by_file, names)

    named = set(names.tolist())
    placed = [one for one in instruments if one in chosen or one.name in named]
    taken = {kind for one in placed for kind in _kinds_of(one)}
    alone = [one for one in instruments if taken.isdisjoint(_kinds_of(one))]
    rest = _claimed(observations, [one for one in alone if one not in placed], names == "")
    return replace(network, observations=replace(observations, instrument=np.where(rest != "", rest, names)))


def _claimed(observations: Observations, instruments: Sequence[Instrument], open_rows: BoolArray) -> TextArray:
    """For each open row the name of the one of these instruments that measured it, or ""."""
    names = np.full(len(observations), "", dtype=object)
    for instrument in instruments:
        rows = open_rows & observations.of(*_kinds_of(instrument))
        rows &= observations.of_gnss | ~observations.of(*BY_COMPONENT)
        if instrument.files:
            rows &= _in_files(observations, instrument.files)
        if instrument.groups:
            rows &= np.isin(observations.group, instrument.groups)
        if (both := rows & (names != "")).any():
            first = int(both.argmax())
            figures = {"names": (names[first], instrument.name), "sight": observations.label(first)}
            raise refusal(option_place("instruments"), "instrument.two_for_one", **figures)
        names[rows] = instrument.name
    return names


def _kinds_of(instrument: Instrument) -> list[Kind]:
    """A total station, a level and a receiver may share a file."""
    kinds = list(SIGHTS) if instrument.sights else []
    kinds += [Kind.HEIGHT_DIFFERENCE] if instrument.levels else []
    return [*kinds, *BY_COMPONENT] if instrument.receives else kinds


def _in_files(observations: Observations, patterns: Sequence[str]) -> BoolArray:
    """A file goes by its name, with as many of its folders as the pattern has, in any case."""

    def matches(row: int) -> bool:
        origin = observations.origin_of(row)
        folders = PurePath(str(origin.name).replace("\\", "/")).parts
        spellings = [origin.file_name, *("/".join(folders[start:]) for start in range(len(folders)))]
        return any(fnmatchcase(name.casefold(), pattern) for name in spellings for pattern in wanted)

    wanted = [pattern.casefold().replace("\\", "/").removeprefix("./").replace("[", "[[]") for pattern in patterns]
    wanted = [pattern.lstrip("/") for pattern in wanted]
    _, first, origin = np.unique(list(map(id, observations.read_from)), return_index=True, return_inverse=True)
    return np.array([matches(row) for row in first], dtype=bool)[origin]


def _use_of(instrument: Instrument, own: BoolArray, keeping: BoolArray) -> Message:
    figures = described(instrument) or [Message("instrument.has_nothing")]
    return Paragraph(
        Message("instrument.used", name=instrument.name, count=int(own.sum()), figures=figures),
        Message("instrument.own_sigmas", count=int(keeping.sum())) if keeping.any() else None,
    )


def _left_out(observations: Observations, instruments: Sequence[Instrument]) -> Iterator[Message]:
    """On rows whose sigma the user may believe to come from an instrument."""
    assumed = observations.usable & ~np.isin(observations.sigma_source, (SigmaSource.STATED, SigmaSource.INSTRUMENT))
    known = {"", *(instrument.name for instrument in instruments)}
    if unknown := [name for name in dict.fromkeys(observations.instrument[assumed].tolist()) if name not in known]:
        yield Caution("instrument.unknown", names=unknown)
    if assumed.any():
        kinds, counts = np.unique(observations.kind[assumed], return_counts=True)
        yield Message("instrument.not_covered", rows=[Kind(kind).counted(int(n)) for kind, n in zip(kinds, counts)])


def _with_every_sigma(network: Network, settings: Settings) -> Network:
    """A reader that was told of instruments has left the sigmas open for them."""
    observations = network.observations
    missing = np.isnan(observations.sigma) & (observations.unused == "")
    if not missing.any():
        return network
    faults, bad = RowProblems(), np.flatnonzero(missing & observations.enabled).tolist()
    described_names = ["", *(instrument.name for instrument in settings.instruments)]
    undescribed = missing & ~np.isin(observations.instrument, described_names)
    faults.add(undescribed, "sigma", "instrument.not_described", name=observations.instrument)
    faults.add(missing, "sigma", "instrument.no_sigma", type=lambda row: Kind(observations.kind.item(row)).words)
    if not settings.skip_unusable:
        refuse(faults.problems(bad, observations.place))
    network = network.without(missing, Message("checks.no_sigma"))
    return network.noting(Message("checks.skipped", observations=observations.id[bad].tolist())) if bad else network


def _with_setup_errors(network: Network, settings: Settings, by_default: BoolArray) -> Network:
    """Each later step overrides the earlier ones, in the figures that it has."""
    observations = network.observations
    if not (by_default.any() or settings.instruments) and settings.centring is None and settings.height_error is None:
        return network
    steps = [
        (by_default, DEFAULT_CENTRING, DEFAULT_HEIGHT_ERROR),
        (np.ones(len(observations), dtype=bool), settings.centring, settings.height_error),
        *((observations.instrument == one.name, one.centring, one.height_error) for one in settings.instruments),
    ]
    centred = observations.of(*SIGHTS)
    with_heights = from_a_set_up(observations) & observations.of(*SPATIAL, Kind.HEIGHT_DIFFERENCE)
    station, target = observations.station_centring.copy(), observations.target_centring.copy()
    height = observations.height_error.copy()
    centring_step, height_step = np.full((2, len(observations)), -1)
    for number, (rows, centring, height_error) in enumerate(steps):
        if centring is not None:
            station[rows & centred], target[rows & centred] = centring[0] * MM, centring[1] * MM
            centring_step[rows & centred] = number
        if height_error is not None:
            height[rows & with_heights] = height_error * MM
            height_step[rows & with_heights] = number
    observations = replace(observations, station_centring=station, target_centring=target, height_error=height)
    usable = observations.usable
    default, option = ((usable & (centring_step == step), usable & (height_step == step)) for step in (0, 1))
    notes = [*_about_the_default(network, *default), *_about_the_options(settings, *option)]
    if (centring_step[usable & centred] >= 0).all() and (height_step[usable & with_heights] >= 0).all():
        still_true = tuple(note for note in network.notes if note.code != "instrument.default_is_off")
        network = replace(network, notes=still_true)
    return replace(network, observations=observations).noting(*notes)


def _in_default_setups(observations: Observations) -> BoolArray:
    """The rows of the set-ups in which any sigma is the default instrument's."""
    by_default = observations.sigma_source == SigmaSource.DEFAULT_INSTRUMENT
    if not by_default.any():
        return by_default
    setups = list(zip(observations.station.tolist(), observations.setup.tolist()))
    wanted = {setups[row] for row in np.flatnonzero(by_default).tolist()}
    return np.fromiter(map(wanted.__contains__, setups), dtype=bool, count=len(setups))


def _about_the_default(network: Network, centred: BoolArray, with_heights: BoolArray) -> Iterator[Message]:
    """One note for all the files that take the same figures from it."""
    observations = network.observations
    weighted = observations.usable & (observations.sigma_source == SigmaSource.DEFAULT_INSTRUMENT)
    source, files_by_figures = observations.source, defaultdict(list)
    for name in dict.fromkeys(source[weighted | centred | with_heights].tolist()):
        own = source == name
        figures = _default_sigmas(observations.take(np.flatnonzero(own & weighted)), network.angle_unit)
        figures += _setting_up(
            DEFAULT_CENTRING if centred[own].any() else None, DEFAULT_HEIGHT_ERROR if with_heights[own].any() else None
        )
        files_by_figures[tuple(figures)].append(name)
    for shared, files in files_by_figures.items():
        yield Caution("instrument.default", files=files, figures=shared)


def _default_sigmas(weighted: Observations, shown_unit: str) -> list[Message]:
    """In a job, a file's angles may have had another unit than the network shows, and so the other default."""
    if not len(weighted):
        return []
    angles = weighted.take(np.flatnonzero(weighted.of(*ANGULAR)))
    for unit in (shown_unit, *DEFAULT_ANGLE):
        instrument = default_instrument(unit)
        if np.allclose(angles.sigma, instrument_sigmas(angles, instrument), rtol=1e-6, atol=0):
            return described(instrument)
    return described(default_instrument(shown_unit))  # which a note of its own says are scaled


def _about_the_options(settings: Settings, centred: BoolArray, with_heights: BoolArray) -> Iterator[Message]:
    for option, rows, figures in (
        ("centring", centred, list(_setting_up(settings.centring, None))),
        ("height_error", with_heights, list(_setting_up(None, settings.height_error))),
    ):
        if figures and rows.any():
            yield Message("instrument.added", count=int(rows.sum()), figure=figures[0])
        elif figures:
            yield Message(f"instrument.{option}_unused")
