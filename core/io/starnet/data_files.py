"""Goes through the lines of the data files, and hands each to the reader of its kind."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from ...errors import Problem, problem
from ...geodesy.grid import Grid
from ...model.network import Origin
from ..source import Source, check_row_count
from .fields import symbols_apart
from .folder import Folder
from .inline_options import WITHOUT_BEARING, changed, is_on, option_name
from .lines import Line, LineError, lines_of
from .modes import Modes
from .project import ProjectOptions
from .sequences import DirectionSets, Traverses
from .sights import SINGLE_CODES, Sight, levelled, single_sights, unreadable
from .stations import STATION_CODES, Stations
from .vectors import VECTOR_CODES, Vector, Vectors

_DEEPEST = 20  # files that include one another


class DataFiles:
    """Inline options hold to the end of their file, and in the files that it includes. Aliases hold from there on."""

    def __init__(self, folder: Folder, project: ProjectOptions, grid: Grid | None) -> None:
        self.folder, self.project, self.stations = folder, project, Stations(grid)
        self.records: list[Sight | Vector] = []
        self.problems: list[Problem] = []
        self.passed_over: dict[str, Line] = {}  # the inline options without a bearing on the result
        self.switched_off: list[Line] = []  # by .DATA OFF and .END
        self.aliases: dict[str, str] = {}
        self.first_modes: Modes | None = None  # those of the first record
        self._sets, self._traverses, self._vectors = DirectionSets(), Traverses(), Vectors()

    def read(self, source: Source) -> None:
        lines = self._lines(source)
        three_d = _looks_three_d(lines) if self.project.is_assumed else self.project.adjustment != "2D"
        modes = Modes.of(self.project, three_d)
        self._read_lines(lines, modes, depth=0)
        self._sets.close()
        self._vectors.close()
        self.records += self._traverses.close(modes)

    def _lines(self, source: Source) -> list[Line]:
        if not source.data.strip():  # a new project lists an empty file
            return []
        return list(lines_of(self.folder.text_of(source), Origin(source.name, "line")))

    def _read_lines(self, lines: list[Line], modes: Modes, depth: int) -> None:
        reading, ended, modes = True, False, replace(modes, aliases=self.aliases)
        for line in lines:
            try:
                if ended or not (reading or _is_data_switch(line)):
                    self.switched_off.append(line)
                elif not line.code.startswith("."):
                    self._read_record(line, modes)
                elif (name := option_name(line)) == "DATA":
                    reading = is_on(line.fields)
                elif name == "END":
                    ended = True
                elif name == "INCLUDE":
                    self._include(line, modes, depth)
                    modes = replace(modes, aliases=self.aliases)
                elif name in WITHOUT_BEARING:
                    self.passed_over.setdefault(f".{name}", line)
                else:
                    modes = changed(modes, name, line.fields)
                    self.aliases = dict(modes.aliases) if name == "ALIAS" else self.aliases
            except LineError as fault:  # of an option or a station, without which the rest cannot be trusted
                self.problems.append(problem(line.place, fault.code, **fault.figures))
        check_row_count(self.folder.source.name, len(self.records))

    def _include(self, line: Line, modes: Modes, depth: int) -> None:
        if depth >= _DEEPEST:
            raise LineError("too_deep", limit=_DEEPEST)
        source = self.folder.data_file(line.rest.strip("\"'"), line.place)
        self._read_lines(self._lines(source), modes, depth + 1)

    def _read_record(self, line: Line, modes: Modes) -> None:
        self.first_modes = self.first_modes or modes
        if line.code in STATION_CODES:
            self.stations.read(line, modes)
            return
        try:
            records = list(self._observed(line, modes))
        except LineError as fault:
            records = [unreadable(line, modes, fault)]
        self.records += records
        for record in records:
            if record.line.code not in ("T", "TE"):
                self.stations.describe(record.ends.target, line)
        if line.code in ("DB", "T", "TE") and line.fields:
            self.stations.describe(modes.stations(line.fields, 1)[0], line)

    def _observed(self, line: Line, modes: Modes) -> Iterable[Sight | Vector]:
        if line.code in SINGLE_CODES:
            return single_sights(line, modes)
        if line.code == "L":
            return levelled(line, modes)
        if line.code in ("DB", "DN", "DM", "DE"):
            return self._sets.read(line, modes)
        if line.code in ("TB", "T", "TE"):
            return self._traverses.read(line, modes)
        if line.code in VECTOR_CODES:
            return self._vectors.read(line, modes)
        raise LineError("unsupported_record", record=line.code)


def _is_data_switch(line: Line) -> bool:
    return len(line.code) > 2 and ".DATA".startswith(line.code)


def _looks_three_d(lines: list[Line]) -> bool:
    """Without a project: by the first line that tells, before any .2D or .3D. Failing that, a D line is horizontal."""
    for line in lines:
        if line.code in (".2D", ".3D"):
            break
        if line.code in ("V", "DV"):
            return True
        if line.code in ("M", "BM", "DM", "T", "SS") and len(line.fields) > 1:
            values = [field for field in symbols_apart(line.fields[1:]) if "/" not in field]
            return len(values) % 3 == 0
    return False
