"""Misclosure: adjust survey networks and say how far they can be trusted."""

from typing import Any


def classFactory(iface: Any) -> Any:
    """Entry point for QGIS. The import is late so that the package works without QGIS."""
    from .plugin.text import install_translation

    install_translation()  # before any module translates a constant
    from .plugin.main import MisclosurePlugin

    return MisclosurePlugin(iface)
