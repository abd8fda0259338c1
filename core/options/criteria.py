"""What a planned network must achieve, and how far the search for proposals goes."""

from __future__ import annotations

from dataclasses import dataclass

from .option import NOT_NEGATIVE, POSITIVE, SHARE, ZERO_OR_MORE, Group, check_options, number, switch, whole


@dataclass(frozen=True)
class Criteria:
    """The fields are the flags of `misclosure design`, which docs/command-line.md explains."""

    most_ellipse: float | None = number(Group.CRITERIA, None, POSITIVE, "mm", example=5)
    least_redundancy: float = number(Group.CRITERIA, 0.2, SHARE)
    most_mdb: float | None = number(Group.CRITERIA, None, POSITIVE, "mm", example=20)
    most_shift: float | None = number(Group.CRITERIA, None, POSITIVE, "mm", example=10)
    separable: bool = switch(Group.CRITERIA)
    sight_length: float | None = number(Group.SEARCH, None, POSITIVE, "m", example=300)
    cost_per_km: float | None = number(Group.SEARCH, None, ZERO_OR_MORE, example=4)
    most_proposals: int = whole(Group.SEARCH, 50, NOT_NEGATIVE)

    def __post_init__(self) -> None:
        check_options(self)
