"""The colours of maps, plots and reports: Okabe and Ito's, or shades of them, which suit colour-blind readers."""

from ..findings import State, Verdict

PALE_BLUE, SKY_BLUE, BLUE = "#9cc7e4", "#56a5da", "#0072b2"
ORANGE, VERMILION, GREEN, PINK = "#e69f00", "#d13f00", "#009e73", "#b8568f"
VIOLET, SLATE, DARK_GREEN = "#5a3c96", "#52748f", "#00714f"
INK, GREY, PALE_GREY, WHITE = "#1a1a1a", "#8c8c8c", "#c9ced2", "#ffffff"

_LOOKS: dict[str, State] = {
    **dict.fromkeys((State.CONGRUENT, State.STABLE, State.HONEST), State.PASSED),
    **dict.fromkeys((State.ALARM, State.OPTIMISTIC), State.FAILED),
    **dict.fromkeys((State.MOVED, State.CAUTIOUS), State.UNTESTABLE),
}


def look_of(state: str) -> str:
    """The state of an adjustment whose colour any state takes."""
    return str(_LOOKS.get(state, state))


def verdict_look(verdict: Verdict) -> str:
    """A network that passes its tests but misses the client's tolerance must not look green."""
    look = look_of(verdict.state)
    return str(State.UNSETTLED) if look == State.PASSED and verdict.tolerance_met is False else look
