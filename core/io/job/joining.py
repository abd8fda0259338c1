"""One network from the files of a job."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np
from scipy import sparse

from ...arrays import TextArray, text_array
from ...messages import Caution, Message
from ...model.checks import with_ends_checked
from ...model.job import Job
from ...model.network import NO_POINT, Network, Observations, Origin, Points
from ...model.observation_types import ANGULAR
from ...model.stated_reduction import agreed
from ...options.job import Joining
from ...options.reading import ReadOptions
from ..tables.placing import with_grid_for_gnss
from .control import with_start_levels
from .file_notes import notes_of
from .frames import is_local
from .parts import Part
from .point_names import near_misses
from .repeats import find_repeats, without_repeats
from .running_numbers import with_running_names_apart


def joined(job: Job, lists: Sequence[Part], sources: Sequence[Part], listed: Points, marks: Collection[str]) -> Network:
    """`listed` are the points of all lists and files. `marks` are the names that mean one point wherever they occur."""
    options, several = job.chosen(ReadOptions), len(job.sources) > 1
    repeats, doubts = ([], []) if job.chosen(Joining).keep_repeats else find_repeats(sources)
    sources, on_running_names = with_running_names_apart(sources, marks, repeats)
    observations, on_repeats = without_repeats(_observations(sources, several), sources, repeats)
    points, on_new_points = _with_new_points(listed, sources)
    local, on_frames = is_local(sources)
    angle_unit, on_angles = _angle_unit(job, sources)
    parts = (*sources, *lists)
    on_files = [note for note in notes_of(parts, several) if local or note.code != "checks.local_frame"]
    network = Network(
        points if len(listed) else replace(points, origin=observations.origin),
        _without_undeclared(observations.linked_to(points), sources),
        _correlation(sources),
        angle_unit,
        local=local,
        files=tuple(dict.fromkeys(file for part in parts for file in part.network.files)),
        closing_errors=tuple(
            replace(run, file=part.name.short) for part in sources for run in part.network.closing_errors
        ),
        frames=tuple(dict.fromkeys(frame for part in parts for frame in part.network.frames)),
        states_angle_unit=all(part.network.states_angle_unit for part in sources if _has_angles(part)),
        stated_reduction=agreed([(part.name.short, part.network.stated_reduction) for part in sources], job.values()),
        stated_positions=tuple(
            replace(own, name=part.name.short) for part in sources for own in part.network.stated_positions
        ),
    )
    network = network.noting(
        *([_summary(sources)] if several else []),
        *(*on_repeats, *doubts, *near_misses(parts, points), *on_running_names),
        *(*on_new_points, *on_frames, *on_angles, *on_files),
    )
    return _placed(with_start_levels(with_ends_checked(network, options), sources, job.hold), job)


def _placed(network: Network, job: Job) -> Network:
    """GNSS may place itself, where the lists do not."""
    crs = next(filter(None, (job.reading(file).crs for file in job.sources)), None)
    if network.stated_positions:
        from ..gnss.placing import with_stated_positions

        network = with_stated_positions(network, crs)
    return with_grid_for_gnss(network, crs)


def origin_of_all(parts: Sequence[Part], origins: Sequence[Origin]) -> Origin:
    """For what concerns no single row."""
    if len(parts) == 1:
        return replace(origins[0], key=parts[0].file.key, short_name=parts[0].file.name)
    names = Message("document.inputs", names=[part.name.short for part in parts])
    return Origin(names, "row" if all(origin.has_columns for origin in origins) else "line", short_name=names)


def _observations(sources: Sequence[Part], prefixed: bool) -> Observations:
    tables = [_prefixed(part) if prefixed else part.network.observations for part in sources]
    origin = origin_of_all(sources, [table.origin for table in tables])
    return replace(reduce(Observations.followed_by, tables), origin=origin)


def _prefixed(part: Part) -> Observations:
    """Ids, sets and set-ups belong to their file, as do the groups that count a field file's set-ups and runs.

    The groups of a table are the user's own words for a kind of work, and mean the same in all files. GNSS that names
    no session has none here either.
    """
    observations, prefix = part.network.observations, part.name.prefix

    def prefixed(labels: TextArray) -> TextArray:
        return text_array(f"{prefix}:{label}" if label else prefix for label in labels.tolist())

    return replace(
        observations,
        id=prefixed(observations.id),
        set=prefixed(observations.set),
        setup=np.where(observations.of_gnss & (observations.setup == ""), "", prefixed(observations.setup)),
        group=prefixed(observations.group) if part.is_field_file else observations.group,
        read_from=part.origins(observations),
    )


def _correlation(sources: Sequence[Part]) -> sparse.csr_matrix | None:
    if all(part.network.correlation is None for part in sources):
        return None
    blocks = []
    for network in (part.network for part in sources):
        count = len(network.observations)
        blocks.append(sparse.csr_matrix((count, count)) if network.correlation is None else network.correlation)
    return sparse.block_diag(blocks, format="csr")


def _with_new_points(listed: Points, sources: Sequence[Part]) -> tuple[Points, list[Message]]:
    """A file that lists its own points adds none, unless another file sights them too."""
    known = set(listed.id.tolist())
    first_user: dict[str, Part] = {}
    new: dict[str, None] = {}
    for part in sources:
        for name in part.sighted:
            if name not in known and (first_user.setdefault(name, part) is not part or not part.expects_listed):
                new[name] = None
    notes = [Message("checks.new_points", points=list(new))] if new and len(listed) else []
    return listed.with_new(list(new)), notes


def _without_undeclared(observations: Observations, sources: Sequence[Part]) -> Observations:
    """GNU Gama passes over an observation of a point that is not declared, and so do we, in its files."""
    of_gama = [part.expects_listed and part.is_gama for part in sources]
    in_gama = np.repeat(of_gama, [len(part.network.observations) for part in sources])
    for end in ("station", "target", "backsight"):
        names = getattr(observations, f"{end}_id")
        rows = np.flatnonzero(in_gama & (getattr(observations, end) == NO_POINT) & (names != ""))
        if len(rows):
            observations = observations.set_aside(
                rows, [Message("gama.undeclared", point=name) for name in names[rows]]
            )
    return observations


def _has_angles(part: Part) -> bool:
    return bool(part.network.observations.of(*ANGULAR).any())


def _angle_unit(job: Job, sources: Sequence[Part]) -> tuple[str, list[Message]]:
    """Angles are radians by now. They are shown in the unit of the first file that has any."""
    units = {part.name.short: part.network.angle_unit for part in sources if _has_angles(part)}
    shown = job.chosen(ReadOptions).shown_angle_unit or next(iter(units.values()), sources[0].network.angle_unit)
    if len(set(units.values())) < 2:
        return shown, []
    in_gon, in_degrees = ([name for name, own in units.items() if own == unit] for unit in ("gon", "deg"))
    notes = [Message("job.angle_units", gon=in_gon, degrees=in_degrees, shown=Message(f"option.angle_unit.{shown}"))]
    if job.options.get("angle_sigma") or job.options.get("zenith_sigma"):
        notes.append(Caution("job.angle_sigma_units", gon=in_gon, degrees=in_degrees))
    return shown, notes


def _summary(sources: Sequence[Part]) -> Message:
    counted = [Message("job.counted", name=part.name.short, count=len(part.network.observations)) for part in sources]
    return Message(
        "job.joined", files=counted, example=f"{sources[0].name.prefix}:{sources[0].network.observations.id[0]}"
    )
