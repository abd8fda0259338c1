"""Reads a static solution of RTKLIB (.pos) as one baseline, or a precise point position as one position.

Each row of a static solution holds all the data before it, so the last row is the result.
"""

from __future__ import annotations

import math
import re
from dataclasses import replace

import numpy as np

from ...arrays import FloatArray
from ...geodesy.geocentric import to_geodetic
from ...messages import Caution, Message
from ...model.network import Network, ReferenceFrame
from ...model.stated_positions import StatedPosition, StatedPositions
from ...options.reading import ReadOptions
from ...units import MM
from ..instruments.field_file import Damaged, FieldFile
from ..source import Source
from ..tables.table import Table
from .placing import with_stated_positions
from .rtklib_names import lone_receiver, rover_and_base
from .rtklib_rows import DEGREES, LOCAL, SEXAGESIMAL, Quality, Row, Solutions, moment_of, read_solutions
from .values import check_place

_STATIC_MODES = ("static", "pppstatic")
_LAST_DIGIT = 0.1 * MM  # of the sigmas
_STILL, _STILL_SIGMAS = 0.5, 10.0  # metres and sigmas: a static solution wanders less, even with a false fix
_SHRINKS_TO = 0.5  # of its first sigma, which takes a static solution four rows
_ANTENNA_HEIGHT = re.compile(r"(-?[0-9]{1,4}\.[0-9]+) ?\)$")


def read_rtklib(source: Source, points: Table | None, options: ReadOptions) -> Network:
    file = FieldFile(source, points, options)
    solutions = read_solutions(file)
    row = _result(solutions, file)
    rover = solutions.places([row])[0]
    try:
        check_place(0, 0, to_geodetic(rover[None])[0, 2])
        covariance = _positive_definite(solutions.covariance(row), row.line, file)
    except Damaged as damage:
        file.damaged(row.line, damage)
        file.refuse("gnss_files.rtklib.no_result")
    if solutions.base is None:
        name = lone_receiver(solutions.inputs, source.name)
        file.add_gnss(row.line, name, "", rover, covariance, setup="1")
        file.notes.append(Message("gnss_files.rtklib.position", name=source.short_name, point=name, line=row.line))
        file.notes.append(Caution("gnss_files.rtklib.frame_of_orbits"))
        moment = moment_of(row.time)
        positions, frame = [_stated(name, rover)], ReferenceFrame("ITRF", f"{moment:%d.%m.%Y}" if moment else "")
    else:
        name, base = rover_and_base(solutions.inputs, source.name)
        file.add_gnss(row.line, base, name, rover - solutions.base, covariance, setup="1")
        ends = {"station": base, "target": name}
        file.notes.append(Message("gnss_files.rtklib.baseline", name=source.short_name, line=row.line, **ends))
        if row.quality != Quality.FIXED:
            file.alert(row.line, "gnss_files.float", **ends)
        positions, frame = [_stated(base, solutions.base, True), _stated(name, rover)], ReferenceFrame("WGS 84")
    file.notes += [Message("gnss_files.rtklib.names"), _about_antennas(solutions), Caution("gnss_files.rtklib.sigmas")]
    stated = StatedPositions(source.short_name, tuple(positions), observed=solutions.observed)
    network = replace(file.network(options, "deg"), frames=(frame,), stated_positions=(stated,))
    return with_stated_positions(network, options.crs)


def _result(solutions: Solutions, file: FieldFile) -> Row:
    """The last row from carrier phases. Rows from code alone follow it where the base's data end before the rover's."""
    mode = solutions.settings.get("pos mode", "")
    if mode and re.sub(r"\W", "", mode.lower()) not in _STATIC_MODES:
        file.refuse("gnss_files.rtklib.not_static", mode=mode)
    if not solutions.rows:
        file.refuse("gnss_files.rtklib.no_result")
    if solutions.form in (DEGREES, SEXAGESIMAL) and solutions.heights != "WGS84/ellipsoidal":
        file.refuse("gnss_files.rtklib.other_heights")
    rows = [row for row in solutions.rows if row.quality in tuple(Quality)]
    if not rows:
        file.refuse("gnss_files.rtklib.only_code")
    is_ppp = any(row.quality == Quality.PPP for row in rows) and solutions.form != LOCAL
    if solutions.base is None and not is_ppp:
        file.refuse("gnss_files.rtklib.no_base")
    if not mode:
        _check_static(solutions, rows, file)
    if rows[-1] is not solutions.rows[-1]:
        file.caution(rows[-1].line, "gnss_files.rtklib.code_at_the_end")
    file.passed_over["gnss_files.rtklib.other_rows"] += len(solutions.rows) - 1
    return rows[-1]


def _check_static(solutions: Solutions, rows: list[Row], file: FieldFile) -> None:
    """For a header without the processing options: a static solution stays where it is, and its sigmas shrink."""
    rows = [row for row in rows if row.quality == rows[-1].quality]
    places, sigmas = solutions.places(rows), np.linalg.norm([row.roots[:3] for row in rows], axis=1)
    off = np.linalg.norm(places - places[-1], axis=1)
    if (off > _STILL + _STILL_SIGMAS * sigmas).any():
        file.refuse("gnss_files.rtklib.moves", off=float(off.max()))
    if len(rows) > 1 and sigmas[-1] > _SHRINKS_TO * sigmas[0] and off.max() > sigmas[-1] / 2:
        file.caution(rows[-1].line, "gnss_files.rtklib.perhaps_kinematic")


def _positive_definite(covariance: FloatArray, line: int, file: FieldFile) -> FloatArray:
    """Sigmas of a few tenths of a millimetre lose so much by rounding that the matrix may have no inverse.

    A root r that is off by a digit changes its term by 2 r digits, and three terms of a row add up in an eigenvalue.
    """
    variances, axes = np.linalg.eigh(covariance)
    largest = math.sqrt(max(variances[-1], 0.0)) + _LAST_DIGIT
    if variances[0] < -3 * largest * _LAST_DIGIT:
        raise Damaged("gnss_files.no_covariance")
    if variances[0] >= (_LAST_DIGIT / 2) ** 2:
        return covariance
    file.caution(line, "gnss_files.rtklib.rounded")
    return axes @ np.diag(np.maximum(variances, largest * _LAST_DIGIT)) @ axes.T


def _about_antennas(solutions: Solutions) -> Message:
    """RTKLIB has applied the heights that it was given. They are in the header only with the processing options."""
    found = _ANTENNA_HEIGHT.search(solutions.settings.get("antenna1", ""))
    if found and float(found[1]):
        return Message("gnss_files.rtklib.antennas_applied")
    return Caution("gnss_files.rtklib.no_antenna_height")


def _stated(name: str, place: FloatArray, is_base: bool = False) -> StatedPosition:
    longitude, latitude, height = to_geodetic(place[None])[0].tolist()
    return StatedPosition(name, longitude, latitude, height, is_base)
