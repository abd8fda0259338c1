"""Reads GNU Gama's gama-local XML into east, north, height and clockwise angles."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray, text_array
from ...errors import Caution, Problem
from ...model.checks import checked, point_problems, with_new_points
from ...model.network import (
    ANGULAR,
    BEARINGS,
    BY_COMPONENT,
    HEIGHT,
    NO_POINT,
    Kind,
    Network,
    Observations,
    Points,
    Role,
)
from ...model.row_problems import RowProblems
from ...options.reading import ReadOptions
from ...units import ARC_SECOND, DEGREE, GON, MM
from ...words import counted, listed, named, quoted
from ..crs_record import in_frame
from ..source import Source
from ..tables.angles import with_dms
from ..tables.cells import FLAGS, looked_up, numbers, texts
from ..tables.point_table import UNSTATED, overridden, read_points
from ..tables.table import Table
from .instructions import carried_points, in_order, only_carried, with_carried, with_weighted_points
from .parse import KINDS, Document, parse_gama
from .read_points import Axes, read_frame, read_gama_points
from .sigmas import apply_covariances, default_sigmas, sigma_apriori

CC = GON / 10_000


def is_xml(source: Source) -> bool:
    return bool(re.match(r"<(\?xml|!--|!DOCTYPE|[\w:.-]+[\s>/])", source.opening()))


def read_gama(source: Source, points: Table | None, options: ReadOptions) -> Network:
    """What a `points` table states overrides the file's own points."""
    text, encoding_notes = source.text()
    document = parse_gama(text, source.name)
    frame, notes, faults = read_frame(document), list(encoding_notes), RowProblems()
    problems: list[Problem] = []
    own, roles = read_gama_points(document, frame, problems, notes)
    carried_points(document, own.id.tolist(), roles, own.sigma, notes)
    if points is not None:
        table = read_points(points, replace(options, crs=None))
        problems += [*table.problems, *point_problems(table.points)]
        notes += [*table.notes, "The points table overrides the file's own coordinates and roles where it gives any."]
        if not problems:
            own, roles = overridden(own, roles, table)
    active = np.maximum(roles, Role.FREE).astype(np.int8)
    own = replace(own, role=active[:, 0], height_role=active[:, 1])
    if document.ignored:
        notes.append(f"In {source.short_name}, these are ignored: {listed(list(document.ignored), 20)}.")
    network = _observed(document, frame, own, options, faults, problems)
    network = replace(network, notes=(*notes, *network.notes))
    number = None
    if document.frame_facts is not None:
        network, number = with_carried(network, document)
        if points is None:
            network = with_weighted_points(network, document, roles, faults.rows())
        if not document.frame_facts.get("local"):
            network = in_frame(network, document.frame_facts, options.crs, source.name)
    if options.new_points:
        network = with_new_points(network)
    count = len(network.observations)
    network = checked(_without_passive(network, roles, ~only_carried(document)[:count]), options, faults, problems)
    return network if number is None else in_order(network, np.argsort(number[:count], kind="stable"))


def _observed(
    document: Document, frame: Axes, points: Points, options: ReadOptions, faults: RowProblems, problems: list[Problem]
) -> Network:
    def number(name: str, topic: str) -> FloatArray:
        read = numbers(document.column(name))
        faults.add_cells(read.bad, topic)
        return read.values

    tag, axis = text_array(document.column("tag")), text_array(document.column("axis"))
    kind = looked_up(tag, lambda name: KINDS.get(name, Kind.UNKNOWN), np.int8)
    cluster = np.array(document.column("cluster"), dtype=np.int64)
    angular, bearing, notes = np.isin(kind, ANGULAR), np.isin(kind, BEARINGS), []
    cells = document.column("val")
    read, dms = with_dms(numbers(cells), cells, angular)
    faults.add_cells(read.bad, "value")
    sign = np.where(np.isin(kind, BY_COMPONENT), looked_up(axis, lambda name: frame.axes[name][1], float), 1.0)
    value = sign * read.values * np.where(angular, np.where(dms, DEGREE, GON), 1.0) + 0.0
    if not frame.clockwise and bearing.any():
        sign[bearing], value[bearing] = -1.0, -value[bearing] % (2 * np.pi)
        notes.append(_about_right_handed(points))

    sigma, km = number("stdev", "sigma"), number("dist", "length")
    sigma = np.where(np.isnan(sigma), default_sigmas(document, cluster, kind, read.values), sigma)
    correlation = apply_covariances(document, sigma, sign, problems)
    by_length = (kind == Kind.HEIGHT_DIFFERENCE) & np.isnan(sigma) & (km > 0)
    if by_length.any() and options.sigma_per_km is None:
        per_km = sigma_apriori(document)
        sigma[by_length] = per_km * np.sqrt(km[by_length])
        notes.append(
            f"The sigma of {counted(int(by_length.sum()), 'height difference')} is {per_km:g} mm per root km, "
            "from sigma-apr, whose default is 10."
        )
    for rows, cure in (
        (angular, "Give stdev, or a default such as direction-stdev in <points-observations>"),
        (np.isin(kind, BY_COMPONENT), "End the group with a <cov-mat>"),
    ):
        faults.add(rows & np.isnan(sigma) & ~np.isnan(value), "sigma", "the sigma is missing", cure)

    active = texts(document.column("active"))
    enabled = looked_up(active, lambda word: FLAGS.get(word.lower(), -1) if word else 1, np.int8)
    faults.add(enabled < 0, "enabled", lambda row: f"active is {quoted(active[row])}", "Write 1 or 0")
    set_numbers = np.cumsum([group.tag == "obs" for group in document.clusters]).tolist()
    sets = text_array(str(n) if group.tag == "obs" else "" for n, group in zip(set_numbers, document.clusters))
    observations = Observations.create(
        list(map(str, range(1, len(document) + 1))),
        document.origin,
        kind=kind,
        station_id=texts(document.column("from")),
        target_id=texts(document.column("to")),
        backsight_id=texts(document.column("bs")),
        component=looked_up(axis, lambda name: frame.axes[name][0], np.int8),
        value=value,
        sigma=sigma * np.where(angular, np.where(dms, ARC_SECOND, CC), MM),
        length=km * 1000,
        instrument_height=np.nan_to_num(number("from_dh", "instrument height")),
        target_height=np.nan_to_num(number("to_dh", "target height")),
        enabled=enabled != 0,
        set=sets[cluster],
        row=document.column("line"),
    ).linked_to(points)
    unknown = np.flatnonzero(kind == Kind.UNKNOWN)
    observations = observations.set_aside(unknown, "<" + tag[unknown] + "> is not an observation of GNU Gama")
    in_obs = observations.of(Kind.HEIGHT_DIFFERENCE) & (observations.set != "")
    unweighted = in_obs & np.isnan(sigma) & ~(km > 0)  # a dialect's trigonometric heights, for which it has no default
    observations = observations.set_aside(unweighted, "<dh> inside <obs> has neither stdev nor dist")
    raised = observations.of(Kind.HEIGHT_DIFFERENCE, Kind.VECTOR) & (observations.component == HEIGHT)
    if (raised & observations.usable & (observations.instrument_height != observations.target_height)).any():
        notes.append("Height differences and vectors with from_dh or to_dh are taken as from instrument to target.")

    parameters = document.settings.get("parameters", (-1, {}))[1]
    in_degrees = parameters.get("angular", parameters.get("angles", "")).strip() == "360"
    if (in_degrees or options.shown_angle_unit == "deg") and (angular & ~dms & ~np.isnan(value)).any():
        notes.append("Angles written as decimal numbers are read as gon, as always in a GNU Gama file.")
    shown = options.shown_angle_unit or ("deg" if in_degrees or 2 * dms.sum() > angular.sum() else "gon")
    return Network(points, observations, correlation, shown, tuple(notes), local=True)


def _about_right_handed(points: Points) -> str:
    text = 'The file says angles="right-handed", so its angles are taken as counter-clockwise and reversed.'
    if np.isfinite(points.coordinates[:, 0]).sum() > 2:
        return text
    return Caution(
        f"{text} Early versions of Gama used that word for clockwise angles, and fewer than three given points cannot "
        "tell. If the map is a mirror image of the site, reverse the angles (--reverse-angles)."
    )


def _without_passive(network: Network, roles: IntArray, seen: BoolArray) -> Network:
    """An observation counts only if each coordinate that it bears on is fixed, adjusted or observed."""
    observations = network.observations
    passive = np.zeros((len(network.points) + 1, 2), dtype=bool)  # the last row takes NO_POINT
    passive[: len(roles)] = roles == UNSTATED
    control = np.flatnonzero(seen & observations.of(Kind.COORDINATE) & observations.usable)
    cells = observations.station[control], (observations.component[control] == HEIGHT).astype(int)
    if len(observed := np.unique(cells[0][passive[cells]])):
        passive[cells] = False
        network = network.noting(
            f"The coordinates of {named('point', network.points.id[observed])} are observed, and so adjusted, "
            "although not declared with adj. GNU Gama would leave them out."
        )
    axes, before = observations.axes, observations.usable
    needs = (axes[:, :HEIGHT].any(axis=1), axes[:, HEIGHT])
    for end in ("station", "target", "backsight"):
        index, names = getattr(observations, end), getattr(observations, f"{end}_id")
        rows = np.flatnonzero(seen & (index == NO_POINT) & (names != ""))
        observations = observations.set_aside(rows, "point " + names[rows] + " is not declared")
        for part, what in enumerate(("position", "height")):
            rows = np.flatnonzero(seen & needs[part] & passive[index, part])
            reason = f"the {what} of point " + names[rows] + " is neither fixed nor adjusted"
            observations = observations.set_aside(rows, reason)
    network = replace(network, observations=observations)
    lost = int(np.sum(before & ~observations.usable))
    if not lost:
        return network
    return network.noting(
        f"As in GNU Gama, points and coordinates that are not declared with fix or adj take no part, which leaves "
        f"{counted(lost, 'observation')} unused."
    )
