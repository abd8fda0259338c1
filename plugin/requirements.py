"""The Python packages that QGIS may lack, and how to get them."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from importlib import import_module

from .text import tr

REQUIRED = ("numpy", "scipy", "networkx")


def missing(packages: Sequence[str] = REQUIRED) -> list[str]:
    """Those that cannot be imported. One that is installed but broken counts as missing."""
    return [package for package in packages if not _imports(package)]


def how_to_get(packages: Sequence[str]) -> str:
    names = " ".join(packages)
    if sys.platform == "win32":
        step = tr("In the OSGeo4W Shell, run: {}").format(f"python -m pip install {names}")
    elif sys.platform == "darwin":
        step = tr("In a terminal, run the Python inside the QGIS application with: {}").format(
            f"-m pip install {names}"
        )
    else:
        step = tr("On Debian or Ubuntu, run: {}").format(
            "sudo apt install " + " ".join(f"python3-{package}" for package in packages)
        )
    return "\n".join(
        [tr("The Python of this QGIS lacks {}.").format(", ".join(packages)), step, tr("Then restart QGIS.")]
    )


def _imports(package: str) -> bool:
    try:
        import_module(package)
    except Exception:  # one built for another numpy or Qt raises more than ImportError
        return False
    return True
