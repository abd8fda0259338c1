"""`misclosure convert`."""

from __future__ import annotations

import argparse

from ..core.words import counted, listed
from .output import paragraphs, show
from .reading import add_reading_arguments, read_options

NAME = "convert"
HELP = "Write a network as points.csv and observations.csv, or as GNU Gama XML."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_reading_arguments(parser)
    add = parser.add_argument_group("output").add_argument
    add("--to", required=True, metavar="PATH", help="a folder for the tables, or a .gkf or .xml file for GNU Gama")
    add("--force", action="store_true", help="replace existing output")


def run(given: argparse.Namespace) -> int:
    # Imported here, so that --help answers at once, and a missing package gets a message.
    from ..core.io.load import read_network
    from ..core.io.write import write_network
    from ..core.model.checks import PLANNED

    network = read_network(given.network, given.points, read_options(given))
    written = write_network(network, given.to, force=given.force, inputs=[given.network, given.points or given.network])
    observations = network.observations
    enabled, reason = observations.enabled, observations.unused
    idle = {
        "disabled": ~enabled,
        "planned": enabled & (reason == PLANNED),
        "unused": enabled & (reason != PLANNED) & (reason != ""),
    }
    parts = listed([f"{rows.sum():,} {word}" for word, rows in idle.items() if rows.any()])
    counts = f"{counted(len(network.points), 'point')} and {counted(len(observations), 'observation')}"
    lines = [f"Wrote {listed(written.files)}.", f"{counts} ({parts})." if parts else f"{counts}."]
    show(paragraphs([*lines, *network.notes, *written.notes]))
    return 0
