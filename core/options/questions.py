"""What an assessment is asked. Lengths that people type are in the units of the input tables."""

from __future__ import annotations

from dataclasses import dataclass

from ..errors import InputError
from ..words import listed, quoted

TOPICS = ("causes", "weights", "confusion", "risk", "rules")
RULES = {
    "detection": "Detection only",
    "overall-then-w": "Overall test, then largest w",
    "largest-w": "Largest w (snooping)",
    "undecided": "With an undecided region",
    "min-penalty": "Minimum mean penalty",
    "max-correct": "Most often correct",
    "overall-then-likeliest": "Overall test, then likeliest or undecided",
    "optimal": "Least risk, estimated biases",
    "optimal-influential": "Least risk, influential biases",
    "simplified": "Simplified penalties",
    "weighted": "Weighted solutions (WSS)",
}


@dataclass(frozen=True)
class Questions:
    topics: tuple[str, ...] = TOPICS
    adapt: str | None = None  # the hypothesis to give the solution for; by default the likeliest, if significant
    remeasured: tuple[str, ...] = ()  # each as ID=VALUE
    v_tests: tuple[str, ...] = ()  # each as FUNCTION=VALUE
    story: str | None = None  # an observation to tell the story of
    threats: str | None = None  # a point, to list the observations that threaten it
    focus: str | None = None  # the point or function whose risk is shown; by default the point that shifts most
    tolerance: float | None = None  # for it, in mm, mgon or arc seconds; by default the settings', or 4 sigmas
    select: tuple[str, ...] = ()  # for the decision matrix; by default the largest |w| and its rivals
    observation: str | None = None  # supposed to be wrong; by default the worst for the focus
    bias: float | None = None  # its error, in mm, mgon or arc seconds; by default the worst
    rule: str = "largest-w"
    prior: float = 0.95  # the chance that there is no blunder
    false_alarm_penalty: float = 0.5  # where a missed or wrongly blamed blunder costs 1
    undecided_penalty: float = 0.3
    most_risk: float | None = None  # above this, the least-risk rules stay undecided

    def __post_init__(self) -> None:
        for flag, given, known in (("--topics", self.topics, TOPICS), ("--rule", (self.rule,), tuple(RULES))):
            for name in given:
                if name not in known:
                    raise InputError(
                        f"Option {flag}", f"{quoted(name)} is not known", f"Choose {listed(known, 20, 'or')}"
                    )
        for name in ("prior", "false_alarm_penalty", "undecided_penalty", "most_risk"):
            if (value := getattr(self, name)) is not None and not 0 < value < 1 + 1e-9 * name.endswith("penalty"):
                raise InputError(
                    f"Option --{name.replace('_', '-')}", f"{value} is not between 0 and 1", "Give a fraction"
                )
        if self.tolerance is not None and not 0 < self.tolerance < 1e9:
            raise InputError(
                "Option --tolerance", f"{self.tolerance} is not above zero", "Give millimetres, such as 10"
            )
        if self.bias is not None and not 0 < abs(self.bias) < 1e9:
            raise InputError("Option --bias", f"{self.bias} is no size of an error", "Give such as 12, in millimetres")
