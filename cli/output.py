"""Writes a result for a person or a program."""

from __future__ import annotations

import argparse
import json
import shutil
import sys
import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import Callable


def add_output_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", metavar="FILE", help="write the whole result; - for standard output")


def write_result(
    given: argparse.Namespace, document: Callable[[], Iterable[str]], lines: Callable[[], Iterable[str]]
) -> None:
    """`document` gives the JSON in pieces."""
    from ..core.io.atomic import write_atomically

    if given.json == "-":
        sys.stdout.writelines(document())
        return
    if given.json is not None:
        write_atomically(Path(given.json), document())
    show(lines())


def json_line(entries: object) -> list[str]:
    return [json.dumps(entries, allow_nan=False), "\n"]


def show(lines: Iterable[str]) -> None:
    for line in lines:
        print("".join(char if char.isprintable() else "?" for char in line))  # ids may hold control characters


def paragraphs(texts: Iterable[str]) -> list[str]:
    """Lines, with a blank one between paragraphs: wrapped for a person, but one paragraph a line in a pipe."""
    width = min(shutil.get_terminal_size().columns, 110) if sys.stdout.isatty() else sys.maxsize
    return [line for text in texts for line in (*textwrap.wrap(text, width, break_on_hyphens=False), "")][:-1]
