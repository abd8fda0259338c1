"""The stated weights of GNSS: factors on its sigmas, and the errors of setting up the antennas."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Union

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..messages import Caution, Message, Paragraph
from ..options.instrument import GNSS_FIGURES, Instrument
from ..options.settings import Settings
from ..units import MM
from .network import NO_POINT, Network, Observations
from .observation_types import HEIGHT

Stating = Union[Settings, Instrument]  # both have the `GNSS_FIGURES`


def with_gnss_weights(network: Network, settings: Settings) -> Network:
    """For rows that have their instruments. A second call with the same settings changes nothing."""
    observations = network.observations
    of_gnss = observations.of_gnss
    if not of_gnss.any():
        return network.noting(*(Message("gnss_weights.no_gnss", figure=one) for one in gnss_figures(settings)))
    vertical = observations.component == HEIGHT

    def column(figure: str, rows: BoolArray, before: FloatArray, unit: float = 1.0) -> FloatArray:
        stated = _stated(observations, settings, figure) * unit
        return np.where(rows & ~np.isnan(stated), stated, before)

    factor = column("gnss_horizontal_factor", of_gnss & ~vertical, observations.gnss_factor)
    factor = column("gnss_vertical_factor", of_gnss & vertical, factor)
    observations = replace(
        with_gnss_factors(observations, factor),
        station_centring=column("antenna_centring", of_gnss, observations.station_centring, MM),
        target_centring=column("antenna_centring", of_gnss, observations.target_centring, MM),
        height_error=column("antenna_height_error", of_gnss, observations.height_error, MM),
    )
    used = observations.take(np.flatnonzero(of_gnss & observations.usable))
    notes = (*_about_the_options(used, settings), *_about_occupations(used), *_about_tripods(used, settings))
    return replace(network, observations=observations).noting(*notes)


def with_gnss_factors(observations: Observations, factor: FloatArray) -> Observations:
    """In place of those that they have. A row that is still geocentric gets its factor when it is turned."""
    change = np.where(observations.geocentric, 1.0, factor / observations.gnss_factor)
    return replace(observations, sigma=observations.sigma * change, gnss_factor=factor)


def gnss_figures(stating: Stating) -> list[Message]:
    """A phrase for each that it has."""
    figures = {name: getattr(stating, name) for name in GNSS_FIGURES}
    return [Message(f"gnss_weights.has.{name}", value=value) for name, value in figures.items() if value is not None]


def occupations(observations: Observations) -> IntArray:
    """[row, station / target]: the number of the antenna's set-up, or -1 where there is none.

    One point, one label of the session and one antenna height make one occupation, at either end of a baseline.
    """
    points = np.column_stack([observations.station, observations.target])
    heights = np.round(np.column_stack([observations.instrument_height, observations.target_height]), 4)
    row, end = np.nonzero(observations.of_gnss[:, None] & (points != NO_POINT))
    numbers: dict[tuple[int, str, float], int] = {}
    keys = zip(points[row, end].tolist(), observations.setup[row].tolist(), heights[row, end].tolist())
    found = np.full(points.shape, -1)
    found[row, end] = [numbers.setdefault(key, len(numbers)) for key in keys]
    return found


def _stated(observations: Observations, settings: Settings, figure: str) -> FloatArray:
    """By each row's instrument, or else by the option; NaN where neither has it."""
    option = getattr(settings, figure)
    stated = np.full(len(observations), np.nan if option is None else float(option))
    for instrument in settings.instruments:
        if (own := getattr(instrument, figure)) is not None:
            stated[observations.instrument == instrument.name] = own
    return stated


def _about_the_options(used: Observations, settings: Settings) -> Iterator[Message]:
    stated = [name for name in GNSS_FIGURES if getattr(settings, name) is not None]
    for name, figure in zip(stated, gnss_figures(settings)):
        with_their_own = [one.name for one in settings.instruments if getattr(one, name) is not None]
        overruled = np.isin(used.instrument, with_their_own)
        if overruled.all():
            yield Message("gnss_weights.overruled", figure=figure)
        else:
            yield Message(
                "gnss_weights.applied_to_the_rest" if overruled.any() else "gnss_weights.applied", figure=figure
            )


def _about_occupations(used: Observations) -> Iterator[Message]:
    rows = np.flatnonzero((used.station_centring > 0) | (used.target_centring > 0) | (used.height_error > 0))
    if not len(rows):
        return
    in_all_rows, used = len(rows) == len(used), used.take(rows)
    count, point_count = occupations(used).max() + 1, len(np.setdiff1d(used.ends, NO_POINT))
    once = Message("gnss_weights.occupied_once") if in_all_rows and count == point_count else None
    yield Paragraph(Message("gnss_weights.occupations", count=int(count), points=point_count), once)


def _about_tripods(used: Observations, settings: Settings) -> Iterator[Message]:
    """Figures for a total station leave GNSS alone, and the user may expect otherwise."""
    for of_sights, of_antennas in (("centring", "antenna_centring"), ("height_error", "antenna_height_error")):
        lacking = np.isnan(_stated(used, settings, of_antennas))
        lacking &= (used.station_centring if of_sights == "centring" else used.height_error) == 0
        if getattr(settings, of_sights) is not None and lacking.any():
            yield Message(f"gnss_weights.not_by.{of_sights}")
        for one in settings.instruments:
            if getattr(one, of_sights) is not None and (lacking & (used.instrument == one.name)).any():
                yield Caution("gnss_weights.not_by_instrument", name=one.name, given=of_sights, needed=of_antennas)
