"""The `misclosure` command: picks the subcommand, and turns errors into a message and an exit status."""

from __future__ import annotations

import argparse
import gc
import os
import sys
from collections.abc import Sequence

from ..core.errors import MisclosureError
from ..core.version import version
from . import adjust, assess, check, compare, convert, design, monitor

UNUSABLE = 2
INTERRUPTED = 130
BROKEN_PIPE = 141
_THREADS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS")


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="misclosure",
        description="Adjust survey networks, find blunders and see how far the result can be trusted.",
        allow_abbrev=False,
    )
    top.add_argument("--version", action="version", version=f"misclosure {version()}")
    commands = top.add_subparsers(required=True, dest="command")
    for command in (adjust, assess, design, compare, monitor, check, convert):
        own = commands.add_parser(command.NAME, help=command.HELP, description=command.HELP, allow_abbrev=False)
        command.add_arguments(own)
        own.set_defaults(run=command.run)
    return top


def run() -> int:
    """As a process of its own, which can set Python up for the job."""
    # Most matrices here are small, and the threads of the BLAS lose more time waiting than they gain.
    if not any(name in os.environ for name in _THREADS):
        os.environ.update(dict.fromkeys(_THREADS, "1"))
    gc.set_threshold(200_000)  # large tables are many objects in no cycle, which each collection would go through
    status = main()
    gc.freeze()  # nor need the one at exit
    return status


def main(arguments: Sequence[str] | None = None) -> int:
    given, more = parser().parse_known_args(arguments)
    if isinstance(given.network, list) and not any(word.startswith("-") for word in more):
        given.network += more  # flags may stand between the epochs
    elif more:
        parser().error(f"unrecognized arguments: {' '.join(more)}")
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")  # a point's id may not fit the terminal's code page
    try:
        status = given.run(given)
        sys.stdout.flush()
    except MisclosureError as error:
        print(error, file=sys.stderr)
        return UNUSABLE
    except ModuleNotFoundError as error:
        print(f"The Python package {error.name} is missing. Install it: pip install {error.name}", file=sys.stderr)
        return UNUSABLE
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains again as it exits
        return BROKEN_PIPE
    return status
