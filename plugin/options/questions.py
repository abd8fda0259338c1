"""TRANSITION"""

from .controls import OF_ASSESSMENT


def question_options():  # type: ignore[no-untyped-def]
    return OF_ASSESSMENT
