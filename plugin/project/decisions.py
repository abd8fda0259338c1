"""The user's decisions, as the dock offers them."""

from __future__ import annotations

from ...core.model.decision import DISABLE, ENABLE, FIX, FREE
from ..text import tr


def action_labels() -> dict[str, tuple[str, str]]:
    """With what each does."""
    return {
        DISABLE: (tr("Switch off"), tr("Adjust again without it. Your files and layers are not changed.")),
        ENABLE: (tr("Switch on"), tr("Adjust again with it. Your files and layers are not changed.")),
        FIX: (tr("Hold"), tr("Hold it fixed at the coordinates of the input, not at the adjusted ones.")),
        FREE: (tr("Free"), tr("Let the observations determine its position and height. The input is not changed.")),
    }
