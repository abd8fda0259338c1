"""TRANSITION"""

from functools import partial

from ...core.options.option import filled
from ...core.options.tracking import Dating, Tracking

tracking_of, dating_of = partial(filled, Tracking), partial(filled, Dating)
