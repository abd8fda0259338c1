"""The core's messages name command-line flags, which mean nothing to a client."""

from __future__ import annotations

import re
from collections.abc import Iterable

from ...model.network import Network

_FLAG = r"--[a-z][a-z-]*"
_REWORDED = tuple(
    (re.compile(pattern), words)
    for pattern, words in (
        (r"Say so \(--angle-unit \w+\)", "State that unit"),
        (rf" \({_FLAG}[^()]{{0,40}}\)", ""),
        (rf"; (?:set your own with|choose others with|give known \w+ with|to use it, give) {_FLAG}", ""),
        (r"\bin --points\b(?!-)", "in the table of points"),
        (r"--mean-height\b", "a mean height"),
        (r"--angle-sigma\b", "the sigma of angles"),
        (r"--distance-sigma\b", "the sigma of distances"),
        (r"--sigma-per-km\b", "the sigma per km"),
        (r"--sigma-per-setup\b", "the sigma per set-up"),
        (rf" with {_FLAG}(?: and {_FLAG})?(?=[.,])", ""),
    )
)


class Wording:
    """Leaves the flags out of a message, but never touches an id that looks like one."""

    def __init__(self, network: Network) -> None:
        observations = network.observations
        columns = (network.points.id, observations.id, observations.station_id, observations.target_id)
        self._ids = _like_flags(name for column in (*columns, observations.group) for name in column.tolist())

    def __call__(self, text: str) -> str:
        if "--" not in text:
            return text
        if any(name in text for name in self._ids):
            return text
        for pattern, words in _REWORDED:
            text = pattern.sub(words, text)
        return text


def _like_flags(names: Iterable[str]) -> set[str]:
    return {name for name in names if "--" in name and re.search(_FLAG, name)}
