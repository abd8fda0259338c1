"""TRANSITION: these have moved."""

from ..colours import look_of
from ..map_classes import MOVEMENT_COLOURS as COLOURS
from ..map_classes import STANDING_OUT
from .study import Picture

plan_arrows, sights_of, typical_size = Picture.plan_arrows, Picture.sights, Picture.typical_size

__all__ = ["COLOURS", "STANDING_OUT", "look_of"]
