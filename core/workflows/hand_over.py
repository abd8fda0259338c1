"""From a result to the file of coordinates that the client gets."""

from __future__ import annotations

from pathlib import Path

from ..errors import option_place, refusal
from ..io.atomic import StrPath, write_atomically
from ..io.handover.formats import FORMATS, format_of
from ..io.write import Written
from ..model.network import Network
from ..options.handover import HandOver
from ..report.handover.listing import coordinate_list
from ..report.provenance import refuse_replacing_input
from ..report.result import Result
from .adjust import converged


def write_coordinates(result: Result, path: StrPath, options: HandOver | None = None) -> Written:
    """Write the adjusted points to a file for a client, a CAD program or an instrument.

    Args:
        result: as `validate` gives it. One that failed its tests is written too, and says so.
        path: its suffix gives the format, unless `options` does: .csv, .xlsx, .pnezd, .penzd or .dxf. A file of that
            name is replaced whole or not at all.
        options: the format, the unit, and grid or ground. Without them the defaults of `HandOver` hold.

    Returns:
        The file, and in `notes` the sentences that belong with it: the verdict, the CRS, the unit, the combined factor
        and what was left out. PNEZD and PENZD have no room for them, so pass them on.

    Raises:
        InputError: if the file is an input or cannot be written, if the format needs positions that the result does
            not have, if the coordinates cannot be scaled to the ground, or if the adjustment did not settle.
    """
    options = options or HandOver()
    refuse_unfit_file(result.network, path, options)
    name = format_of(Path(path), options.coordinate_format)
    listing = coordinate_list(converged(result), options, name)
    write_atomically(path, FORMATS[name].content(listing))
    return Written((Path(path),), listing.statement)


def refuse_unfit_file(network: Network, path: StrPath, options: HandOver) -> None:
    """What can be known before the adjustment."""
    if str(path) in ("", "-"):
        raise refusal(option_place("coordinates"), "handover.no_file")
    format_of(Path(path), options.coordinate_format)
    refuse_replacing_input(network, [Path(path)])
