"""What an assessment is asked. Lengths that people type are in the units of the input tables."""

from __future__ import annotations

from dataclasses import dataclass

from ..errors import option_place, refusal
from .option import CHANCE, PENALTY, POSITIVE, Group, Range, Takes, check_options, choice, declare, ids, number, text

TOPICS = ("causes", "weights", "confusion", "risk", "rules")
RULES = (
    *("detection", "overall-then-w", "largest-w", "undecided", "min-penalty", "max-correct"),
    *("overall-then-likeliest", "optimal", "optimal-influential", "simplified", "weighted"),
)


@dataclass(frozen=True)
class Questions:
    """The fields are the flags of `misclosure assess`, which docs/command-line.md explains."""

    topics: tuple[str, ...] = declare(Group.TOPICS, Takes.CHOICES, TOPICS, choices=TOPICS)
    adapt: str | None = text(Group.SOLUTIONS, "HYPOTHESIS")
    remeasured: tuple[str, ...] = declare(Group.SOLUTIONS, Takes.STATEMENTS, (), stands_for="ID=VALUE")
    v_tests: tuple[str, ...] = declare(
        Group.SOLUTIONS, Takes.STATEMENTS, (), stands_for="FUNCTION=VALUE", flag="--v-test"
    )
    story: str | None = text(Group.DETAIL, "ID", picks="observations")
    threats: str | None = text(Group.DETAIL, "POINT", picks="points")
    focus: str | None = text(Group.CASE, "POINT|FUNCTION", picks="points", prominent=True)
    tolerance: float | None = number(Group.CASE, None, POSITIVE, example=10, key="questions.tolerance", prominent=True)
    select: tuple[str, ...] = ids(Group.CASE, key="questions.select", picks="observations")
    observation: str | None = text(Group.CASE, "ID", picks="observations")
    bias: float | None = number(Group.CASE, None, Range(-(10**9), 10**9), example=12)
    rule: str = choice(Group.RULE, "largest-w", RULES, stands_for="RULE")
    prior: float = number(Group.RULE, 0.95, CHANCE)
    false_alarm_penalty: float = number(Group.RULE, 0.5, PENALTY)
    undecided_penalty: float = number(Group.RULE, 0.3, PENALTY)
    most_risk: float | None = number(Group.RULE, None, CHANCE, example=0.01)

    def __post_init__(self) -> None:
        check_options(self)
        if self.bias == 0:
            raise refusal(option_place("bias"), "option_value.no_bias")
