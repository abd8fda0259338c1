"""The files around the one that the user chose: its project, and the data files that either names."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path, PureWindowsPath

from ...errors import refusal
from ...messages import Caution, Message
from ...model.network import InputFile, Origin
from ..source import Source
from .listing import files_of_listing, read_listing
from .project import ProjectOptions
from .project_file import files_of_project, read_project_file
from .recognition import is_listing, is_project


class Folder:
    """Nothing outside it is opened, whatever a file says. Names are matched in any case, as on Windows."""

    def __init__(self, source: Source) -> None:
        self.source, self.path = source, Path(source.name).parent
        self.files: list[InputFile] = [source.record]
        self.notes: list[Message] = []
        self._read = {os.path.realpath(source.name)}

    def text_of(self, source: Source) -> str:
        text, notes = source.text()
        self.files.append(source.record)
        self.notes += notes
        return text

    def options_in(self, source: Source) -> ProjectOptions:
        read = read_project_file if is_project(source.opening()) else read_listing
        return read(self.text_of(source), Origin(source.name, "line"))

    def project(self) -> ProjectOptions | None:
        """Of a data file. A project file comes before a listing, and one of its own name before one that lists it."""
        stem, name = Path(self.source.name).stem.lower(), self.source.short_name
        kinds = (((".snproj", ".prj"), is_project, files_of_project), ((".lst",), is_listing, files_of_listing))
        for suffixes, is_one, files_of in kinds:
            sources = [source for source in self._beside(suffixes) if is_one(source.opening())]
            found = [source for source in sources if Path(source.name).stem.lower() == stem][:1]
            found = found or [source for source in sources if _lists(files_of(source.text()[0]), name)]
            if len(found) > 1:
                raise refusal(self.source.name, "starnet.several_projects", names=[one.short_name for one in found])
            if found:
                return self._noting_others(self.options_in(found[0]))
        return None

    def data_file(self, name: str, place: str) -> Source:
        """Each is read once: a second time would double its observations, or never end."""
        written = PureWindowsPath(name)
        path = self._found(self._within(written))
        if path is None:
            raise refusal(place, "starnet.file_not_in_folder", name=name)
        if os.path.realpath(path) in self._read:
            raise refusal(place, "starnet.file_twice", name=name)
        if _is_full(written):
            self.notes.append(Message("starnet.file_taken_from_folder", name=name, found=path.name))
        self._read.add(os.path.realpath(path))
        return Source.read(path, self.source.encoding)

    def _within(self, written: PureWindowsPath) -> tuple[str, ...]:
        """A full path is from the computer that the job was made on. Only what follows our folder's name counts."""
        if not _is_full(written):
            return written.parts
        own, folders = Path(os.path.abspath(self.path)).name.lower(), [part.lower() for part in written.parts[:-1]]
        return written.parts[len(folders) - folders[::-1].index(own) :] if own in folders else (written.name,)

    def _found(self, parts: tuple[str, ...]) -> Path | None:
        path = self.path
        for part in parts:
            names = _names_in(path)
            matching = [part] if part in names else [name for name in names if name.lower() == part.lower()]
            if not matching:
                return None
            path = path / matching[0]
        return path if self._holds(path) else None

    def _holds(self, path: Path) -> bool:
        return os.path.isfile(path) and Path(os.path.realpath(self.path)) in Path(os.path.realpath(path)).parents

    def _beside(self, suffixes: tuple[str, ...]) -> list[Source]:
        paths = [self.path / name for name in _names_in(self.path)]
        paths = [path for suffix in suffixes for path in paths if path.suffix.lower() == suffix]
        return [Source.read(path, self.source.encoding) for path in paths if self._holds(path)]

    def _noting_others(self, project: ProjectOptions) -> ProjectOptions:
        if len(project.data_files) < 2 or not _lists(project.data_files, self.source.short_name):
            return project
        others = [name for name in project.data_files if not _lists([name], self.source.short_name)]
        note = Caution("starnet.other_data_files", name=self.source.short_name, project=project.name, others=others)
        return replace(project, notes=(*project.notes, note))


def _is_full(path: PureWindowsPath) -> bool:
    """A listing shortens a long path to `...\\name`."""
    return bool(path.anchor) or "..." in path.parts


def _lists(data_files: Sequence[str], name: str) -> bool:
    return name.lower() in (PureWindowsPath(listed).name.lower() for listed in data_files)


def _names_in(folder: Path) -> list[str]:
    try:
        return sorted(os.listdir(folder))
    except OSError:
        return []
