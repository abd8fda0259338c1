"""Writes a file whole or not at all."""

from __future__ import annotations

import os
import shutil
from contextlib import suppress
from pathlib import Path

from ..errors import InputError


def write_atomically(path: str | os.PathLike[str], data: str | bytes) -> None:
    """Text is written as UTF-8, with its line ends as they are. A failure leaves any earlier file untouched."""
    content = data.encode("utf-8", errors="replace") if isinstance(data, str) else data
    try:
        if os.path.exists(path) and not os.path.isfile(path):  # a pipe or a device must not be replaced by a file
            Path(path).write_bytes(content)
        else:
            _replace(Path(os.path.realpath(path)), content)
    except OSError as error:
        raise InputError(
            os.fspath(path),
            f"the file cannot be written ({error.strerror or error})",
            "Name a file in a folder that exists and that you may write to, and close any program that has it open",
        ) from None


def _replace(target: Path, content: bytes) -> None:
    draft = target.with_name(f".{target.name[:40]}.{os.urandom(6).hex()}.tmp")
    try:
        with open(draft, "xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):  # there may be no earlier file, and some file systems have no permissions
            shutil.copymode(target, draft)
        os.replace(draft, target)
    finally:
        with suppress(OSError):
            draft.unlink()
