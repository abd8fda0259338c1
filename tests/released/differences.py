"""Compares a document with the one that a release gave. Later versions may add keys and findings, and reword."""

import math
import re

# A text under one of these keys is for people. Every other text is an id, a state or a code that programs read.
WORDING = {
    "headline",
    "text",
    "title",
    "label",
    "x_label",
    "y_label",
    "meaning",
    "reason",
    "subject",
    "estimate",
    "mdb",
}
# These follow the version of the program or of PROJ.
NOT_COMPARED = {"version", "wkt"}
# A relative tolerance would allow millimetres in a grid coordinate.
COORDINATES = {"east", "north", "height"}
# The release's own values in these places change with the processor, so only their presence is compared. To find such
# places, run the tests with OPENBLAS_CORETYPE=Nehalem.
UNSTEADY = re.compile(
    r"""
      \.(OUTPUT_)?(after_testing|confusion|rules)\.(.*\.)?(rows|plots)\b  # simulated, along axes that rounding chooses
    | \.risk(_error|_bias|_observation)?$
    | \.mdb_axes\b                                   # either sign will do
    | check_tests(\.rows)?\[[012]\]\.statistic$      # counts, which in a free network depend on a tie of pivots
    | \.events\[\d+\]\.rivals\[                      # equally likely ones come in any order
    """,
    re.VERBOSE | re.IGNORECASE,
)


class Differences:
    """Each entry of `broken` is a place in the document, the release's value and today's."""

    def __init__(self):
        self.broken = []

    def compare(self, released, today, place="", key=""):
        if isinstance(released, dict) and isinstance(today, dict):
            self._compare_entries(released, today, place)
        elif isinstance(released, list) and isinstance(today, list):
            self._compare_lists(released, today, place, key)
        elif not (_same_value(released, today, key) or _may_vary(released, today, place, key)):
            self.broken.append((place, released, today))
        return self

    def _compare_entries(self, released, today, place):
        for key, value in released.items():
            if key not in today:
                self.broken.append((f"{place}.{key}", value, "(no such key)"))
            elif key not in NOT_COMPARED and (released.get("topic"), key) != ("risk", "observations"):
                self.compare(value, today[key], f"{place}.{key}", key)

    def _compare_lists(self, released, today, place, key):
        if key == "findings" and len(today) > len(released):
            today = _without_added(released, today)
        if len(released) != len(today):
            self.broken.append((place, _outline(released), _outline(today)))
            return
        for index, (before, now) in enumerate(zip(released, today)):
            self.compare(before, now, f"{place}[{index}]", key)


def _without_added(released, today):
    """The release's findings must all be there, in their order."""
    kept = []
    for finding in today:
        if len(kept) < len(released) and _subject(finding) == _subject(released[len(kept)]):
            kept.append(finding)
    return kept if len(kept) == len(released) else today


def _same_value(released, today, key):
    if type(released) is float and type(today) in (int, float):
        if key in COORDINATES:
            return abs(released - today) <= 1e-6
        return math.isclose(released, today, rel_tol=1e-5, abs_tol=1e-8)
    if key in ("date", "until") and isinstance(today, str):
        today = today.removesuffix("+00")  # newer GDAL writes the zone of a layer's dates
    return released == today and isinstance(released, bool) == isinstance(today, bool)


def _may_vary(released, today, place, key):
    if type(released) is not type(today):
        return False
    if isinstance(released, str) and (key in WORDING or place.endswith(".input.name")):
        return bool(released) == bool(today)
    return bool(UNSTEADY.search(place)) and (isinstance(released, float) or key in ("risk_observation", "rivals"))


def _subject(finding):
    """The observation behind a worst risk is simulated, and as unsteady as the risk."""
    observations = None if finding.get("topic") == "risk" else finding.get("observations")
    return finding.get("topic"), finding.get("warning"), observations


def _outline(rows):
    names = [row.get("topic", row.get("id", "row")) if isinstance(row, dict) else row for row in rows]
    return f"{len(rows)} entries: {names}"


def broken_promises(released, today):
    """What a program that reads the release's document would notice, in lines for a failing test."""
    broken = Differences().compare(released, today).broken
    return [f"{place}: was {before!r:.300}, is {now!r:.300}" for place, before, now in broken]
