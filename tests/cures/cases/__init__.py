"""Each module here enters cases for test_each_cure.py. All surveys are synthetic."""

import pytest

CASES = []


def case(cures, line="adjust .", observations=None, marks=None, files=(), **answers):
    """`cures` are the codes of the advice that must be given and work, or of the problems that it must remove."""
    files = {"observations.csv": observations, "points.csv": marks, **dict(files)}
    CASES.append(pytest.param(cures.split(), line, files, answers, id=cures.split()[0]))
