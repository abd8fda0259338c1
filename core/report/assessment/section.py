"""TRANSITION: these have moved."""

from ..plot import Plot, Regions, Series
from ..section import Section
from ..sheet import sheet_of
from .document import Assessment

__all__ = ["Assessment", "Plot", "Regions", "Section", "Series", "sheet_of"]
