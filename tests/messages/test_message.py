import copy
import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from misclosure.core.errors import InputError, problem, refusal
from misclosure.core.messages import Action, Amount, Caution, Message, Paragraph, catalogue, worded
from misclosure.core.model.network import Observations


@pytest.fixture
def say(monkeypatch):
    def say(words, **figures):
        monkeypatch.setitem(catalogue.entries("common"), "trial", words)
        return Message("common.trial", **figures)

    return say


@pytest.mark.parametrize(
    ("words", "value", "text"),
    [
        ("{x:# point is|# points are}", 1, "1 point is"),
        ("{x:# point is|# points are}", 1200, "1,200 points are"),
        ("{x:Point|Points} {x:and}", ["A"], "Point A"),
        ("{x:Point|Points} {x:and 2}", np.array(list("ABCD"), dtype=object), "Points A, B and 2 more"),
        ("{x:or quoted}", ["a", "b\n"], '"a" or "b?"'),
        ("{x:commas +length}", [0.0031, -1.5], "+3.1 mm, -1.500 m"),
        ("{x:figure}", 1234.5678, "1,235"),
        ("{x:+amount}", Amount(math.pi / 200e3, "gon"), "+1.0 mgon"),
        ("{x:amount}", Amount(2e-6, "ppm"), "2.00 ppm"),
        ("{x:chance}", 0.99999, "over 99.9%"),
        ("{x:chance}", 0.05, "5.0%"),
        ("{x:capital}", "point a", "Point a"),
        ("{x:.2f} {{", 3, "3.00 {"),
    ],
)
def test_the_forms_of_a_place(say, words, value, text):
    assert say(words, x=value) == text


def test_each_front_end_names_the_options_itself(say):
    message = say("{use:angle_unit=dms}, {option:alpha}, {use:snoop=true} or {more}", more=Action("free", ("A", "B")))
    assert message == "--angle-unit dms, --alpha, --snoop or --free A,B"
    outer = Paragraph(None, Message("common.or", others=message, last="x"))
    assert outer.worded(lambda mention: mention.option.upper()) == "ANGLE_UNIT, ALPHA, SNOOP or FREE or x"
    assert outer.actions == (Action("angle_unit", "dms"), Action("snoop", True), Action("free", ("A", "B")))


@given(st.text())
def test_users_text_is_never_read_as_a_place_or_an_option(text):
    text += "{use:snoop} --snoop #|"
    assert worded(Message.verbatim(text), lambda mention: "") == text


def test_a_language_has_its_own_plurals(say):
    catalogue.speak(catalogue.Language(lambda words: words, lambda count: 0 if count == 1 else 1 if count < 5 else 2))
    try:
        assert [say("{n:# bod|# body|# bodů}", n=count) for count in (1, 3, 7)] == ["1 bod", "3 body", "7 bodů"]
    finally:
        catalogue.speak(catalogue.ENGLISH)


def test_messages_survive_copying():
    paragraph = Paragraph(Message("common.more", count=3), Caution.verbatim("Look."))
    for again in (copy.deepcopy(paragraph), pickle.loads(pickle.dumps(paragraph))):
        assert (again, again.code, again.figures["count"], again.warns) == ("3 more Look.", "common.more", 3, True)
    assert type(worded(paragraph)) is str


def test_a_problem_knows_what_it_concerns(say, monkeypatch):
    observations = Observations.create(["a", "b"], station_id="P", target_id="Q", row=4)
    say("{observations:and} at {points:and}", observations=[], points=[])
    monkeypatch.setitem(catalogue.entries("common"), "trial.cure", "Use {use:skip_unusable=true}")
    figures = {"observations": observations.labels([1]), "points": ["P"]}
    found = problem(observations.place(0), "common.trial", **figures)
    assert (found.code, found.observations, found.points) == ("common.trial", ("a", "b"), ("P",))
    assert found.actions == (Action("skip_unusable", True),)
    error = refusal(observations.place(0), "common.trial", **figures)
    assert str(error) == "network, row 4 (observation a): b (P to Q) at P. Use --skip-unusable."


def test_an_error_can_still_be_made_from_plain_text():
    assert str(InputError("Here", "it is wrong", "Mend it")) == "Here: it is wrong. Mend it."
