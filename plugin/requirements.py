"""The Python packages that QGIS may lack, and how to get them."""

from __future__ import annotations

import re
import sys
from collections.abc import Sequence
from contextlib import redirect_stderr, redirect_stdout
from importlib import import_module
from io import StringIO
from pathlib import Path
from types import ModuleType

from ..core.errors import MisclosureError
from ..core.messages import Message

REQUIRED = ("numpy", "scipy", "networkx")
OLDEST = {"scipy": (1, 8)}
# scipy itself imports even where its compiled parts do not.
PARTS = {"scipy": ("linalg", "sparse.csgraph", "sparse.linalg", "spatial", "special")}
INSTALLERS = {  # by an ID in os-release: the command, and the prefix of its Python packages
    "debian": ("sudo apt install", "python3-"),
    "fedora": ("sudo dnf install", "python3-"),
    "suse": ("sudo zypper install", "python3-"),
    "arch": ("sudo pacman -S", "python-"),
}
OS_RELEASE, FLATPAK = Path("/etc/os-release"), Path("/.flatpak-info")


def missing(packages: Sequence[str] = REQUIRED) -> list[str]:
    """Those that cannot be imported. One that is installed but broken counts as missing."""
    return [package for package in packages if _fault(package) is not None]


def require(*packages: str) -> None:
    """For one that only some jobs need."""
    if lacking := missing(packages):
        raise MisclosureError(how_to_get(lacking))


def how_to_get(packages: Sequence[str]) -> str:
    """A line for each step, so that a command stands by itself."""
    return "\n".join([*install_steps(packages), Message("packages.restart")])


def install_steps(packages: Sequence[str]) -> list[Message]:
    faults = [Message("packages.broken", package=name, fault=fault) for name in packages if (fault := _fault(name))]
    return [Message("packages.lacking", packages=packages), *faults, _step(packages)]


def _fault(package: str) -> str | None:
    """None if the package works, empty if it is absent, and otherwise what is wrong with it."""
    try:
        module = _imported(package)
        if package in OLDEST and tuple(map(int, re.findall(r"\d+", module.__version__)[:2])) < OLDEST[package]:
            major, minor = OLDEST[package]
            return Message("packages.too_old", version=module.__version__, major=major, minor=minor)
        for part in PARTS.get(package, ()):
            _imported(f"{package}.{part}")
    except Exception as error:  # one built for another numpy or Qt raises more than ImportError
        if isinstance(error, ModuleNotFoundError) and error.name == package:
            return ""
        return str(error).strip().partition("\n")[0][:200] or type(error).__name__
    return None


def _imported(name: str) -> ModuleType:
    """QGIS on Windows has no standard output or error, which a package may reach for as it loads."""
    with redirect_stdout(sys.stdout or StringIO()), redirect_stderr(sys.stderr or StringIO()):
        return import_module(name)


def _step(packages: Sequence[str]) -> Message:
    pip = f"-m pip install {_for_pip(packages)}"
    if (Path(sys.prefix) / "conda-meta").is_dir():
        return Message("packages.in_conda", command=" ".join(["conda install", *packages]))
    if sys.platform == "win32":
        return Message("packages.in_osgeo4w", command=f"python {pip}")
    if sys.platform == "darwin":
        folder = Path(sys.executable).parent  # of the application's own program
        for python in (folder / "bin" / "python3", folder / "python", folder / "python3"):
            if python.is_file():
                return Message("packages.in_terminal", command=f'"{python}" {pip}')
        return Message("packages.in_application", command=pip)
    if FLATPAK.exists():
        command = f"flatpak run --command=pip3 org.qgis.qgis install --user {_for_pip(packages)}"
        return Message("packages.in_terminal", command=command)
    for family in _families():
        if family in INSTALLERS:
            command, prefix = INSTALLERS[family]
            return Message("packages.in_terminal", command=" ".join([command, *(prefix + name for name in packages)]))
    return Message("packages.in_general", command=f"python3 {pip}")


def _for_pip(packages: Sequence[str]) -> str:
    """numpy is held at its version: with another, the compiled parts of QGIS may no longer load."""
    wanted = ['"{}>={}.{}"'.format(name, *OLDEST[name]) if name in OLDEST else name for name in packages]
    if _fault("numpy") is None:
        wanted.append(f"numpy=={import_module('numpy').__version__}")
    return " ".join(wanted)


def _families() -> list[str]:
    """This Linux distribution, and those that it derives from."""
    try:
        release = OS_RELEASE.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return []
    return re.findall(r"\w+", " ".join(re.findall(r"^ID(?:_LIKE)?=(.*)", release, re.MULTILINE)))
