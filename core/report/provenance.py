"""What every report and export says about itself: the release, the input and its checksums, the variance factor."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..io.atomic import same_file
from ..model.checksum import FORM, network_checksum
from ..model.network import Network
from ..version import version
from .assessment.section import Assessment
from .phrases import figure
from .result import Result


@dataclass(frozen=True)
class Provenance:
    """All of it is plain text, which may hold anything that a file or a layer can be called."""

    version: str
    input_name: str
    checksum: str  # SHA-256 of the network as read
    files: tuple[tuple[str, str], ...]  # the name and the SHA-256 of each input file; none for map layers
    variance_factor: str  # which one the figures use, in words

    @property
    def file_lines(self) -> list[str]:
        """As `sha256sum` prints them in the folder that holds the files."""
        lines = []
        for name, digest in self.files:
            escaped = name.replace("\\", "\\\\").replace("\n", "\\n").replace("\r", "\\r")
            lines.append("\\" * (escaped != name) + f"{digest}  {escaped}")
        return lines

    def input_entry(self) -> dict[str, Any]:
        """The JSON's `input`."""
        files = [{"name": name, "sha256": digest} for name, digest in self.files]
        return {"name": self.input_name, "files": files, "network_sha256": self.checksum, "network_form": FORM}


def provenance(result: Result) -> Provenance:
    factor = result.summary["variance_factor"]
    text = "Sigmas, ellipses, w, MDB and shifts rest on the a priori sigmas of the input (variance factor 1). "
    if factor is None:
        text += "Without redundancy there is no a posteriori variance factor."
    else:
        text += f"Tau and the estimated variance factor, {figure(factor)}, are a posteriori."
    return provenance_of(result.given or result.network, text, result.checksum)


def provenance_of(network: Network, variance_factor: str, checksum: str = "") -> Provenance:
    """Names are given without their folders, which are no business of a client's."""
    paths = [Path(file.path) for file in network.files]
    try:
        common = Path(os.path.commonpath([path.parent for path in paths]))
        names = [path.relative_to(common).as_posix() for path in paths]
    except ValueError:  # there are no files, or they lie on several drives
        names = [path.name for path in paths]
    if not paths:
        name = " and ".join(dict.fromkeys((network.observations.origin.name, network.points.origin.name)))
    else:
        name = (paths[0].parent.name if paths[0].name.lower() == "observations.csv" else "") or paths[0].name
    files = tuple(zip(names, (file.sha256 for file in network.files)))
    return Provenance(version(), name, checksum or network_checksum(network), files, variance_factor)


def refuse_other_assessment(result: Result, assessment: Assessment | None) -> None:
    """It would go out under this result's checksum."""
    if assessment is None or assessment.result is result:
        return
    first, second = (
        (network_checksum(one.network), [one.summary[key] for key in ("statuses", "noncentrality", "reduced")])
        for one in (result, assessment.result)
    )
    if first != second:
        raise InputError("The assessment", "it is that of another result", "Assess this result again")


def refuse_replacing_input(network: Network, outputs: Iterable[Path]) -> None:
    for output in outputs:
        if os.path.isfile(output) and any(same_file(output, file.path) for file in network.files):
            raise InputError(str(output), "the result would replace this input file", "Give the result another name")
