"""What a test expects of a problem with the input."""

from contextlib import contextmanager

import pytest

from misclosure.core.errors import InputError
from misclosure.core.messages import Action
from support.messages import codes


def assert_problem(problem, code, *cures, place="", **figures):
    """A cure is the code of a message within it, or an action that it offers. It may have more of either."""
    assert (problem.code, place in problem.place) == (code, True), problem
    assert {name: problem.figures.get(name) for name in figures} == figures
    offered = [*problem.actions, *codes(problem.cure)]
    assert [cure for cure in cures if cure not in offered] == [], problem


def pick(*names, header=None, option="observation_columns"):
    return Action(option, dict.fromkeys(names, header))


@contextmanager
def refused(code, *cures, **figures):
    """The block must raise an error whose first problem is as `assert_problem` has it."""
    with pytest.raises(InputError) as caught:
        yield
    assert_problem(caught.value.problems[0], code, *cures, **figures)
