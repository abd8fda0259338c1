"""TRANSITION: these have moved."""

from ...workflows.investigate import next_removal, story_of, threats_to
from .fields import SHIFTS as SHIFT_FIELDS
from .fields import THREATS as THREAT_FIELDS

__all__ = ["SHIFT_FIELDS", "THREAT_FIELDS", "next_removal", "story_of", "threats_to"]
