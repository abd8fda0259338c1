"""An option is declared once. Its checks and its names follow from that, and no message names any other."""

import ast
import math

import pytest

from misclosure.cli.commands import COMMANDS
from misclosure.cli.main import parser
from misclosure.core.errors import InputError
from misclosure.core.messages import Action, Mention, catalogue
from misclosure.core.messages.naming import as_flag
from misclosure.core.messages.template import mentions
from misclosure.core.options.declared import (
    HOLDERS,
    OPTIONS,
    Criteria,
    Dating,
    Questions,
    ReadOptions,
    Settings,
    Tracking,
)
from misclosure.core.options.labels import by_label
from misclosure.core.options.option import Group, Takes, filled, options_of
from support.messages import codes
from support.syntax import calls_and_strings

MENTIONS = [
    (f"{path.stem}.{name}", mention)
    for path in catalogue.FOLDER.glob("*.txt")
    for name in catalogue.entries(path.stem)
    for mention in mentions(f"{path.stem}.{name}")
]


def keys_in_the_source():
    """The literal names that code gives to whatever takes the key of an option."""
    for path, node in calls_and_strings():
        maker = getattr(getattr(node, "func", None), "id", "")
        if maker in ("Action", "Mention", "declared", "option_place"):
            for argument in node.args if maker == "option_place" else node.args[:1]:
                choices = (argument.body, argument.orelse) if isinstance(argument, ast.IfExp) else (argument,)
                yield from ((path.name, one.value) for one in choices if isinstance(one, ast.Constant))


def test_every_option_that_is_named_is_declared():
    named = [*keys_in_the_source(), *((code, mention.option) for code, mention in MENTIONS)]
    assert len(named) > 20
    assert [(place, key) for place, key in named if key not in OPTIONS] == []


def test_every_value_that_is_advised_is_valid():
    advised = [(code, mention) for code, mention in MENTIONS if mention.value is not None]
    assert advised
    for code, mention in advised:
        option = OPTIONS[mention.option]
        assert (mention.value is True) == (option.takes is Takes.SWITCH), code
        assert isinstance(mention.value, dict) == (option.takes is Takes.COLUMNS), code
        assert not option.suggested or mention.value in option.suggested(), code
        option.check(mention.value)


def test_options_and_their_words_match():
    assert len(OPTIONS) == sum(len(options_of(holder)) for holder in HOLDERS)
    needed, allowed = set(), set()
    for key, option in OPTIONS.items():
        needed |= {key, f"{key}.help"}
        if option.suggested is None:
            needed |= {f"{key}.{choice}" for choice in option.choices}
        else:  # it takes the words for its choices from elsewhere
            assert set(option.choices) <= set(option.choice_labels())
        needed |= {f"{key}.{choice}.help" for choice in option.choices if option.takes is Takes.CHOICES}
        allowed |= {f"{key}.unset", f"{key}.hint"}
    worded = {entry for topic in {option.topic for option in OPTIONS.values()} for entry in catalogue.entries(topic)}
    assert worded - allowed == needed
    assert set(catalogue.entries("option_unit")) == {option.unit for option in OPTIONS.values()} - {""}
    assert list(catalogue.entries("option_group")) == list(Group)


@pytest.mark.parametrize("holder", [ReadOptions, Settings, Questions, Criteria, Tracking, Dating])
def test_a_number_is_refused_at_its_option_and_the_cure_works(holder):
    for option in options_of(holder):
        if option.takes not in (Takes.NUMBER, Takes.WHOLE):
            continue
        for wrong in (math.nan, math.inf, option.within.least - 1):
            with pytest.raises(InputError) as caught:
                holder(**{option.name: wrong})
            (problem,) = caught.value.problems
            assert problem.place.figures["name"] == Mention(option.key)
            holder(**{option.name: problem.figures["example"]})


@pytest.mark.parametrize(
    ("holder", "given", "code"),
    [
        (Settings, {"alpha": 1}, "no_fraction"),
        (Settings, {"alpha": 0.5, "power": 0.5}, "weak_power"),
        (Settings, {"samples": 99}, "outside"),
        (Settings, {"tolerance": 0}, "not_positive"),
        (Settings, {"tolerance": 1e30}, "extreme"),
        (Settings, {"overall_level": None}, "unknown"),
        (Questions, {"topics": ("risk", "luck")}, "unknown"),
        (Questions, {"bias": 0}, "no_bias"),
        (Criteria, {"least_redundancy": 1}, "no_share"),
        (Criteria, {"most_proposals": -1}, "negative"),
        (Tracking, {"window": 2.5}, "not_whole"),
        (Tracking, {"model": "static", "speed_threshold": 5}, "no_speeds"),
        (ReadOptions, {"distance_sigma": (0, 0)}, "no_distance_sigma"),
        (ReadOptions, {"encoding": "cp0"}, "unknown_encoding"),
    ],
)
def test_a_refusal_says_what_is_wrong(holder, given, code):
    with pytest.raises(InputError) as caught:
        holder(**given)
    assert f"option_value.{code}" in codes(caught.value)


def test_the_ends_of_a_range_are_as_stated():
    assert Questions(false_alarm_penalty=1, bias=-3).bias == -3
    assert Criteria(least_redundancy=0, cost_per_km=0, most_proposals=0).most_proposals == 0
    assert Tracking(window=50, process_noise=0).length == 50


@pytest.mark.parametrize(
    ("action", "flag", "label"),
    [
        (Action("snoop", True), "--snoop", "“Remove blunders (snooping)”"),
        (Action("angle_unit", "deg"), "--angle-unit deg", "“Angle unit” = “degrees”"),
        (Action("scale_sigmas", 1000.0), "--scale-sigmas 1000", "“Factor on all sigmas” = 1000"),
        (Action("free", ("A", "B 2")), "--free 'A,B 2'", "“Points to free” = A,B 2"),
        (Action("points_sheet", ""), "--points-sheet ''", "“Sheet of the points” = (none)"),
        (Action("point_columns", {"id": None}), "--point-column id=HEADER", "“id” under “Fields of the points”"),
        (Mention("questions.tolerance"), "--tolerance", "“Tolerance of the focus”"),
    ],
)
def test_an_option_is_named_by_its_flag_or_its_label(action, flag, label):
    assert (as_flag(action), by_label(action)) == (flag, label)


def test_flags_fill_the_fields_and_leave_the_defaults_alone():
    line = "assess net --column from=A --column to= --distance-sigma 2+3 --v-test f(A,B)=1 --v-test g=2 --fix A,B"
    given = vars(parser().parse_args(line.split()))
    assert filled(ReadOptions, given) == ReadOptions(observation_columns={"from": "A", "to": ""}, distance_sigma=(2, 3))
    assert filled(Questions, given) == Questions(v_tests=("f(A,B)=1", "g=2"))
    assert filled(Settings, given) == Settings(fix=("A", "B"))
    given = vars(parser().parse_args(["assess", "net"]))
    assert [filled(holder, given) for holder in (ReadOptions, Questions)] == [ReadOptions(), Questions()]


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.name)
def test_the_help_names_every_flag(command, capsys):
    with pytest.raises(SystemExit):
        parser().parse_args([command.name, "--help"])
    assert {option.flag for option in command.options} <= set(capsys.readouterr().out.split())
