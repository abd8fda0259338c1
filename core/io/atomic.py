"""Writes files whole or not at all, also under the rules of Windows. It loads without numpy."""

from __future__ import annotations

import os
import re
import shutil
import stat
import sys
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path, PurePath, PureWindowsPath
from typing import Union

from ..errors import refusal
from ..messages import Message

Data = Union[str, bytes, Iterable[str]]  # a long text may come in pieces
StrPath = Union[str, "os.PathLike[str]"]

_PAUSES = (0.02, 0.05, 0.1, 0.2, 0.4)  # seconds
_NOT_ON_WINDOWS = re.compile(r'[<>:"|?*]|^(con|prn|aux|nul|com[1-9]|lpt[1-9]) *(\.|$)', re.I)


def write_atomically(path: StrPath, data: Data) -> None:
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
                refuse_unfit_name(path)
                drafts[path] = _beside(targets[path])
                _draft(drafts[path], content, targets[path])
                if len(files) > 1 and os.path.isfile(path):
                    earlier[path] = _beside(targets[path])
                    shutil.copy2(path, earlier[path])
        for path, draft in drafts.items():
            with _reporting(path):
                put_in_place(draft, targets[path])
            replaced.append(path)
    except BaseException:
        for path in replaced if len(files) > 1 else ():
            with suppress(OSError):
                if path in earlier:
                    put_in_place(earlier.pop(path), targets[path])
                else:
                    targets[path].unlink()
        raise
    finally:
        for leftover in (*drafts.values(), *earlier.values()):
            _discard(leftover)


def put_in_place(draft: Path, target: Path) -> None:
    """Windows replaces no file that is open, and its virus scanners open each new file for a moment."""
    for pause in _PAUSES if sys.platform == "win32" else ():
        try:
            os.replace(draft, target)
            return
        except PermissionError:
            time.sleep(pause)
    os.replace(draft, target)


@contextmanager
def draft_folder(parent: Path) -> Iterator[Path]:
    """For drafts that another library writes.

    A folder from `tempfile` will not do on Windows: a file that is moved out of it stays closed to colleagues, and its
    removal fails while anything in it is open, although the work is done.
    """
    folder = parent / f".misclosure-{os.urandom(4).hex()}"
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def refuse_unfit_name(path: PurePath) -> None:
    """Windows would write `aux.csv` to a device, and `12:30.csv` into a hidden stream of the file `12`."""
    if sys.platform == "win32" and _NOT_ON_WINDOWS.search(PureWindowsPath(path).name):
        raise refusal(str(path), "files.unfit_name")


def absolute(path: StrPath) -> Path:
    """`Path.resolve` would turn a drive letter into its share, and a QGIS project lose its relative paths."""
    return Path(os.path.abspath(path))


def identity(path: StrPath) -> str:
    """The same for all names of a file, which need not exist yet. Windows and macOS ignore the case of letters."""
    real = os.path.realpath(path)
    return real.lower() if sys.platform in ("win32", "darwin") else real


def same_file(first: StrPath, second: StrPath) -> bool:
    """Whether both exist and are one file: also under another name, or through a link."""
    try:
        one, other = os.stat(first), os.stat(second)
    except (OSError, ValueError):
        return False
    if not one.st_ino:  # cloud drives and some shares number all their files 0
        return identity(first) == identity(second)
    return os.path.samestat(one, other)


@contextmanager
def _reporting(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        complaint = Message.verbatim(error.strerror or str(error))
        raise refusal(os.fspath(path), "files.unwritable", error=complaint) from None


def _discard(leftover: Path) -> None:
    with suppress(OSError):
        leftover.chmod(stat.S_IRUSR | stat.S_IWUSR)  # Windows deletes no file that is read-only
    with suppress(OSError):
        leftover.unlink()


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
