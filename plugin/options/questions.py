"""What the user can ask of an assessment. It feeds the Trust page's form and the Processing parameters."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ...core.options.questions import RULES, TOPICS, Questions
from ..text import tr
from .adjust import IDS, STATEMENTS, TEXT, Option, select_label

TOPIC, CASE, SOLUTIONS, DETAIL, RULE = "topic", "case", "solutions", "detail", "rule"


def question_options() -> tuple[Option, ...]:
    return (*_topics(), *_case(), *_solutions(), *_detail(), *_rule())


def questions_of(values: Mapping[str, Any]) -> Questions:
    """A question that is not in `values` has its default."""
    given = {option.name: values.get(option.name, option.default) for option in question_options()}
    topics = tuple(topic for topic in TOPICS if given.pop(f"topic_{topic}"))
    return Questions(topics, **given)


def _topics() -> list[Option]:
    words = {
        "causes": (tr("Likely causes"), tr("Does something else explain the data, such as a moved control point?")),
        "weights": (tr("Sigmas and second opinions"), tr("Do the sigmas fit, and do robust methods agree?")),
        "confusion": (tr("Who gets the blame"), tr("How often is an error blamed on a neighbour?")),
        "risk": (tr("Risk left after testing"), tr("How far off can the focus still be?")),
        "rules": (tr("Decision rules"), tr("What do other rules decide, and how well do they do here?")),
    }
    return [Option(f"topic_{topic}", TOPIC, *words[topic], True) for topic in TOPICS]


def _case() -> tuple[Option, ...]:
    return (
        Option(
            "focus",
            CASE,
            tr("Focus"),
            tr("The point whose risk is shown, or a function such as distance(A,B)."),
            flag="--focus",
            kind=TEXT,
            picks="points",
            hint=tr("the point that shifts most"),
        ),
        Option(
            "tolerance",
            CASE,
            tr("Tolerance of the focus"),
            tr("In mm, or for an azimuth in mgon or arc seconds. By default that of the result, or about 4 sigmas."),
            flag="--tolerance",
            hint=tr("mm, mgon or arc seconds"),
        ),
        Option(
            "observation",
            CASE,
            tr("Supposed wrong"),
            tr("The id of the observation that is supposed to hold a blunder."),
            flag="--observation",
            kind=TEXT,
            picks="observations",
            hint=tr("the worst for the focus"),
        ),
        Option(
            "bias",
            CASE,
            tr("Supposed bias"),
            tr("The size of that blunder, in mm, mgon or arc seconds. By default the worst."),
            flag="--bias",
            hint=tr("mm, mgon or arc seconds"),
        ),
        Option(
            "select",
            CASE,
            select_label(),
            tr("Ids with commas between them, for the table of who gets the blame."),
            (),
            kind=IDS,
            picks="observations",
            hint=tr("the largest |w| and its rivals"),
        ),
    )


def _solutions() -> tuple[Option, ...]:
    return (
        Option(
            "adapt",
            SOLUTIONS,
            tr("Hypothesis to adapt"),
            tr("Gives the coordinates if it is true: a name such as control:A or observation:4+9."),
            flag="--adapt",
            kind=TEXT,
            hint=tr("the likeliest, if significant"),
        ),
        Option(
            "remeasured",
            SOLUTIONS,
            tr("Remeasured values"),
            tr("Gives the coordinates with new values, in metres or the angle unit, such as 26=1.2345; 27=0.5120."),
            (),
            flag="--remeasured",
            kind=STATEMENTS,
            hint=tr("id=value; id=value"),
        ),
        Option(
            "v_tests",
            SOLUTIONS,
            tr("Supposed values (v-tests)"),
            tr("Tests values in metres or the angle unit, such as distance(A,B)=25.000; height(M)=101.2."),
            (),
            flag="--v-test",
            kind=STATEMENTS,
            hint=tr("function=value; function=value"),
        ),
    )


def _detail() -> tuple[Option, ...]:
    story = tr("The id of an observation, to list its tests, its loops, its rivals and the points that it moves.")
    threats = tr("The id of a point, to list the observations whose undetected errors move it most.")
    return (
        Option("story", DETAIL, tr("Story of observation"), story, flag="--story", kind=TEXT, picks="observations"),
        Option("threats", DETAIL, tr("Threats to point"), threats, flag="--threats", kind=TEXT, picks="points"),
    )


def _rule() -> tuple[Option, ...]:
    usual = Questions()
    numbers = (
        ("prior", tr("Prior"), tr("The chance that there is no blunder.")),
        ("false_alarm_penalty", tr("False alarm penalty"), tr("Where a missed or wrongly blamed blunder costs 1.")),
        ("undecided_penalty", tr("Undecided penalty"), tr("The cost of having to remeasure, on the same scale.")),
        ("most_risk", tr("Most risk"), tr("Above this chance, the least-risk rules stay undecided.")),
    )
    rules = {name: f"{name}: {label}" for name, label in RULES.items()}  # the tables have the names
    about = tr("The rule that is run on the data, and whose risk is shown.")
    return (
        Option("rule", RULE, tr("Rule"), about, usual.rule, rules, "--rule"),
        *(
            Option(name, RULE, label, text, getattr(usual, name), flag="--" + name.replace("_", "-"))
            for name, label, text in numbers
        ),
    )
