"""TRANSITION: use connectivity.py and sights.py."""

from .connectivity import find_connectivity as find_weak_links  # noqa: F401
from .sights import multigraph, way_round  # noqa: F401
