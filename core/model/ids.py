"""Point and observation ids: repeats, and near matches for one that is not known."""

from __future__ import annotations

import re
from collections.abc import Iterable

from ..arrays import TextArray

_LOOK_ALIKES = str.maketrans("oil", "011")
_IDLE_ZEROS = re.compile(r"\.0+$|(?<!\d)0+(?=\d)")
_SEARCHES = 10  # a search goes through every id, so only the first few unknown ones get it
_SEARCHED_IDS = 20_000


def repeats(ids: TextArray, order: Iterable[int]) -> dict[int, int]:
    """For each position whose id came earlier in `order`, that earlier position."""
    names = ids.tolist()
    if len(set(names)) == len(names):
        return {}
    first: dict[str, int] = {}
    return {
        position: first[names[position]]
        for position in order
        if first.setdefault(names[position], position) != position
    }


def spelling(name: str) -> str:
    """What is left of an id without letter case, blanks, leading zeros and a closing `.0`."""
    return _IDLE_ZEROS.sub("", "".join(name.casefold().split()))


def without_place(name: str) -> str:
    """A turning point is named after its run, row or file, as `5@3` is. That part changes when the files do."""
    return name.partition("@")[0]


class NearMatches:
    def __init__(self, ids: TextArray) -> None:
        self._ids = ids
        self._by_look: dict[str, str] | None = None
        self._searched: dict[str, str] = {}

    def of(self, name: str) -> str:
        """The known id that was most likely meant; empty if there is none."""
        if self._by_look is None:
            self._by_look = {_look(known): known for known in self._ids[::-1].tolist()}
        if _look(name) in self._by_look:
            return self._by_look[_look(name)]
        if name not in self._searched and len(self._searched) < _SEARCHES and len(self._ids) <= _SEARCHED_IDS:
            from difflib import get_close_matches

            closest = get_close_matches(name[:100], self._ids.tolist(), n=1, cutoff=0.65)
            self._searched[name] = closest[0] if closest else ""
        return self._searched.get(name, "")


def _look(name: str) -> str:
    return spelling(re.sub(r"\.0+$|[\W_]", "", name).casefold().translate(_LOOK_ALIKES))
