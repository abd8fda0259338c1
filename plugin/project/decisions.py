"""The user's decisions, as the dock offers them."""

from __future__ import annotations

from ...core.model.decision import DISABLE, ENABLE, FIX, FREE
from ..text import tr


def action_labels() -> dict[str, tuple[str, str]]:
    """With what each does."""
    unchanged = tr("Your layers are not changed.")
    return {
        DISABLE: (tr("Switch off"), tr("Adjust without it.") + " " + unchanged),
        ENABLE: (tr("Switch on"), tr("Adjust with it.") + " " + unchanged),
        FIX: (tr("Fix"), tr("Hold it at the coordinates of the input, not at the adjusted ones.") + " " + unchanged),
        FREE: (tr("Free"), tr("Let the observations determine its position and height.") + " " + unchanged),
    }
