"""How pyproj is loaded and called."""

from __future__ import annotations

import sys
import threading
import warnings
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import wraps
from pathlib import Path
from typing import Any, Callable, TypeVar, cast

from ..errors import refusal
from ..messages import Message

Function = TypeVar("Function", bound=Callable[..., Any])


def in_python_thread(function: Function) -> Function:
    """For all that calls pyproj. Its version 3.7 crashes QGIS when a thread of Qt's pool uses it for a second task.

    It frees a thread's PROJ context when Python forgets the thread, after each task, but keeps a pointer to it for as
    long as the thread lives. In a thread that Python started, both end together.
    """

    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        if threading.get_ident() == threading.main_thread().ident:
            return function(*arguments, **keywords)
        with ThreadPoolExecutor(1) as thread:
            return thread.submit(function, *arguments, **keywords).result()

    return cast(Function, call)


def load_pyproj() -> Any:
    """In a virtual environment, the system's pyproj looks for PROJ's data under the wrong prefix."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Valid PROJ data directory not found")
            import pyproj
    except ImportError:
        raise refusal(Message("geodesy.crs"), "geodesy.no_pyproj") from None
    try:
        pyproj.datadir.get_data_dir()
    except pyproj.exceptions.DataDirError:
        pyproj.datadir.set_data_dir(str(Path(sys.base_prefix) / "share" / "proj"))
    return pyproj


@contextmanager
def offline() -> Iterator[Any]:
    """Gives pyproj with PROJ's network access off, whatever the user has set. A result rests on local files only."""
    pyproj = load_pyproj()
    was_enabled = pyproj.network.is_network_enabled()
    if was_enabled:
        pyproj.network.set_network_enabled(False)
    try:
        yield pyproj
    finally:
        if was_enabled:
            pyproj.network.set_network_enabled(True)
