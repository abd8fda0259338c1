"""A network from a table of points and a table of observations."""

from __future__ import annotations

from dataclasses import replace

from ...errors import InputError, refuse
from ...messages import Message
from ...model.checks import checked, point_problems
from ...model.conventions import as_stated
from ...model.network import Network, Observations, Points
from ...options.reading import ReadOptions
from .cells import cell_text
from .headers import folded
from .observation_table import read_observations
from .point_table import read_points
from .table import Table


def network_from_tables(points: Table | None, observations: Table, options: ReadOptions = ReadOptions()) -> Network:  # noqa: B008 - frozen
    """Without a points table, the points are those that the observations name."""
    if points is None:
        given, problems, notes = Points.create([], observations.origin), [], [Message("tables.no_points")]
        options = replace(options, new_points=True)
    else:
        table = read_points(points, options)
        given, problems, notes = table.points, table.problems, table.notes
    try:
        network, faults = read_observations(observations, given, options)
    except InputError as error:
        refuse([*problems, *error.problems])
        raise
    network = replace(network, notes=(*notes, *network.notes, *_pooling_notes(observations)))
    return checked(network, options, faults, problems)


def points_from_table(table: Table, options: ReadOptions) -> Network:
    """A network without observations."""
    read = read_points(table, options)
    refuse([*read.problems, *point_problems(read.points)])
    network = Network(read.points, Observations.create([], table.origin), notes=tuple(read.notes))
    return as_stated(network, ReadOptions(swap_axes=options.swap_axes))


def _pooling_notes(table: Table) -> list[Message]:
    """For a table that is read as one survey."""
    return [
        Message("dates.pooled", header=header, count=count)
        for header, cells in zip(table.headers, table.columns)
        if folded(cell_text(header)) in ("date", "epoch") and (count := len(set(cells) - {None, ""})) > 1
    ]
