"""The `misclosure` command: picks the subcommand, and turns errors into a message and an exit status."""

from __future__ import annotations

import argparse
import errno
import gc
import glob
import io
import os
import sys
from collections.abc import Sequence
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import asdict

from ..core.errors import MisclosureError
from ..core.messages import Message
from ..core.options.front_ends import Outputs
from ..core.options.handover import HandOverFile
from ..core.options.job import JobFlags
from ..core.options.report import RememberFirm
from ..core.version import version
from .commands import COMMANDS, Command
from .flags import add_flags
from .language import add_language_flag, in_language_of
from .output import write_document

FAILED = 1
UNUSABLE = 2
INTERRUPTED = 130
BROKEN_PIPE = 141
_THREADS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS")


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(prog="misclosure", description=Message("command.description"), allow_abbrev=False)
    top.add_argument("--version", action="version", version=f"misclosure {version()}")
    commands = top.add_subparsers(required=True, dest="command")
    for command in COMMANDS:
        own = commands.add_parser(command.name, help=command.help, description=command.help, allow_abbrev=False)
        _add_arguments(own, command)
    return top


def _add_arguments(own: argparse.ArgumentParser, command: Command) -> None:
    if command.of_epochs:
        own.add_argument("network", metavar="EPOCH", nargs="+", help=Message("command.epochs"))
    else:
        own.add_argument("network", metavar="FILE", nargs="+", help=Message("command.network"))
    if command.name == "check":
        own.add_argument("check", metavar="CHECK_POINTS", help=Message("command.check_points"))
    own.set_defaults(command=command, flags=())
    for holder in (Outputs, HandOverFile, JobFlags, RememberFirm):
        own.set_defaults(**asdict(holder()))
    add_flags(own, command.options)
    add_language_flag(own)
    if command.good:
        own.epilog = Message("command.good_states", states=command.good)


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
    # Under pythonw, and in QGIS on Windows, there is no standard output or error.
    output, errors = sys.stdout or io.StringIO(), sys.stderr or io.StringIO()
    with redirect_stdout(output), redirect_stderr(errors), in_language_of(arguments):
        return _carry_out(_parsed(arguments))


def _parsed(arguments: Sequence[str] | None) -> argparse.Namespace:
    given, more = parser().parse_known_args(arguments)
    if any(word.startswith("-") for word in more):
        parser().error(Message("command.unknown_arguments", words=" ".join(more)))
    if given.command.name == "check":
        files = [*given.network, given.check, *more]
        given.network, given.check = files[:-1], files[-1]
    else:
        given.network += more  # flags may stand between the files
    if sys.platform == "win32":
        given.network = [name for pattern in given.network for name in _matching(pattern)]
    given.flags = {word.partition("=")[0] for word in (sys.argv[1:] if arguments is None else arguments)}
    return given


def _matching(pattern: str) -> list[str]:
    """The shells of Windows leave * and ? to the program. A bracket is part of the name there."""
    return sorted(glob.glob(pattern.replace("[", "[[]"))) or [pattern]


def _carry_out(given: argparse.Namespace) -> int:
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")  # a point's id may not fit the terminal's code page
    try:
        document = given.command.run(given)
        if document is not None:
            write_document(given, document)
        sys.stdout.flush()
    except MisclosureError as error:
        print(error, file=sys.stderr)
        return UNUSABLE
    except ModuleNotFoundError as error:
        print(Message("command.missing_package", name=error.name), file=sys.stderr)
        return UNUSABLE
    except KeyboardInterrupt:
        return INTERRUPTED
    except OSError as error:
        closed_pipe = errno.EINVAL if sys.platform == "win32" else errno.EPIPE
        if error.errno not in (errno.EPIPE, closed_pipe):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains again as it exits
        return BROKEN_PIPE
    if not given.strict:
        return 0
    return 0 if document.verdict.state in given.command.good and document.verdict.tolerance_met is not False else FAILED
