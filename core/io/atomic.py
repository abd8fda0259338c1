"""Writes files whole or not at all."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Union

from ..errors import refusal
from .source import complaint

Data = Union[str, bytes, Iterable[str]]  # a long text may come in pieces


def write_atomically(path: str | os.PathLike[str], data: Data) -> None:
    """Text is written as UTF-8, with its line ends as they are. A failure leaves any earlier file untouched."""
    write_all_atomically({Path(path): data})


def write_all_atomically(files: Mapping[Path, Data]) -> None:
    """All are prepared before any is replaced. If one cannot be replaced, those before it are put back."""
    targets = {path: Path(os.path.realpath(path)) for path in files}
    drafts: dict[Path, Path] = {}
    earlier: dict[Path, Path] = {}
    replaced: list[Path] = []
    try:
        for path, data in files.items():
            content = _encoded(data)
            with _reporting(path):
                if os.path.exists(path) and not os.path.isfile(path):  # a pipe or a device must not become a file
                    with open(path, "wb") as file:
                        file.writelines(content)
                    continue
                drafts[path] = _beside(targets[path])
                _draft(drafts[path], content, targets[path])
                if len(files) > 1 and os.path.isfile(path):
                    earlier[path] = _beside(targets[path])
                    shutil.copy2(path, earlier[path])
        for path, draft in drafts.items():
            with _reporting(path):
                os.replace(draft, targets[path])
            replaced.append(path)
    except BaseException:
        for path in replaced if len(files) > 1 else ():
            with suppress(OSError):
                if path in earlier:
                    os.replace(earlier.pop(path), targets[path])
                else:
                    targets[path].unlink()
        raise
    finally:
        for leftover in (*drafts.values(), *earlier.values()):
            with suppress(OSError):
                leftover.unlink()


def same_file(first: str | os.PathLike[str], second: str | os.PathLike[str]) -> bool:
    """Also under another name, or through a link."""
    try:
        return os.path.samefile(first, second)
    except (OSError, ValueError):
        return False


@contextmanager
def _reporting(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise refusal(os.fspath(path), "files.unwritable", error=complaint(error)) from None


def _encoded(data: Data) -> Iterable[bytes]:
    if isinstance(data, bytes):
        return [data]
    return (piece.encode("utf-8", errors="replace") for piece in ([data] if isinstance(data, str) else data))


def _beside(target: Path) -> Path:
    return target.with_name(f".{target.name[:40]}.{os.urandom(6).hex()}.tmp")


def _draft(draft: Path, content: Iterable[bytes], target: Path) -> None:
    with open(draft, "xb") as file:
        file.writelines(content)
        file.flush()
        os.fsync(file.fileno())
    with suppress(OSError):  # there may be no earlier file, and some file systems have no permissions
        shutil.copymode(target, draft)
