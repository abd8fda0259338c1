"""What every report and export says about itself: the release, the input and its checksums, the variance factor."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import refusal
from ..io.atomic import same_file
from ..messages import Message, Paragraph
from ..model.checksum import FORM, network_checksum
from ..model.network import InputFile, Network, Project
from ..version import version


@dataclass(frozen=True)
class Provenance:
    """All of it is plain text, which may hold anything that a file or a layer can be called."""

    version: str
    input_name: str
    checksum: str  # SHA-256 of the network as read
    files: tuple[tuple[str, str], ...]  # the name and the SHA-256 of each input file; none for map layers
    variance_factor: Message  # which one the figures use
    project: Project = Project()  # noqa: RUF009 - frozen

    @property
    def file_lines(self) -> list[str]:
        """As `sha256sum` prints them in the folder that holds the files."""
        lines = []
        for name, digest in self.files:
            escaped = name.replace("\\", "\\\\").replace("\n", "\\n").replace("\r", "\\r")
            mark = "" if escaped == name else "\\"
            lines.append(f"{mark}{digest}  {escaped}")
        return lines

    def input_entry(self) -> dict[str, Any]:
        """The JSON's `input`."""
        files = [{"name": name, "sha256": digest} for name, digest in self.files]
        entry = {"name": self.input_name, "files": files, "network_sha256": self.checksum, "network_form": FORM}
        return {**entry, **{name: text for name, text in vars(self.project).items() if text}}


def provenance_of(network: Network, variance_factor: Message, checksum: str = "") -> Provenance:
    """Names are given without their folders, which are no business of a client's."""
    own = _survey_files(network)
    paths = [Path(file.path) for file in own]
    common: Path | None = None
    try:
        common = Path(os.path.commonpath([path.parent for path in paths]))
        names = [path.relative_to(common).as_posix() for path in paths]
    except ValueError:  # there are no files, or they lie on several drives
        shared = Counter(path.name for path in paths)
        names = [path.name if shared[path.name] == 1 else path.as_posix() for path in paths]
    files = tuple(zip(names, (file.sha256 for file in own)))
    if (geoid := _geoid_file(network)) is not None:
        path = Path(geoid.path)
        name = path.relative_to(common).as_posix() if common and path.is_relative_to(common) else path.name
        files += ((name, geoid.sha256),)
    checksum = checksum or network_checksum(network)
    return Provenance(version(), input_name(network), checksum, files, variance_factor, network.project)


def _geoid_file(network: Network) -> InputFile | None:
    return None if network.geoid is None else network.geoid.file


def _survey_files(network: Network) -> list[InputFile]:
    """A geoid model often lies far from them, and has no say in what they are called."""
    geoid = _geoid_file(network)
    return [file for file in network.files if geoid is None or file.path != geoid.path]


def input_name(network: Network) -> str:
    """That of its layers, of its several sources, of its first file, or of the folder that holds its tables."""
    if any(network.observations.read_from[:1]):
        return str(network.observations.origin.name)
    if not (files := _survey_files(network)):
        layers = dict.fromkeys((network.observations.origin.name, network.points.origin.name))
        return str(Message("document.inputs", names=list(layers)))
    first = Path(files[0].path)
    return first.parent.name if first.name.lower() == "observations.csv" and first.parent.name else first.name


def variance_factor_note(summary: Mapping[str, Any]) -> Message:
    """Of an adjustment with that summary."""
    if summary["omega"] is None:
        return Message("document.all_a_priori")
    if summary["variance_factor"] is None:
        return Paragraph(Message("document.a_priori"), Message("document.no_a_posteriori"))
    return Paragraph(
        Message("document.a_priori"),
        Message("document.a_posteriori", factor=summary["variance_factor"]),
        Message("tolerance.own_scaling") if "tolerance" in summary else None,
    )


def refuse_replacing_input(network: Network, outputs: Iterable[Path]) -> None:
    files = [*network.files, *filter(None, [_geoid_file(network)])]
    for output in outputs:
        if os.path.isfile(output) and any(same_file(output, file.path) for file in files):
            raise refusal(str(output), "document.replaces_input")
