"""TRANSITION: moved."""

from .network_package import new_network  # noqa: F401
