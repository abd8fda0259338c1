"""From an explanation of a result to the job or the settings that have it put right."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import overload

from ..errors import option_place, refusal
from ..messages import Action
from ..model.decision import SHEETS
from ..model.job import Job
from ..options.settings import Settings
from ..report.result import Result
from ..testing.remedies import remedy_of
from .job_decisions import with_remedy


@overload
def apply_explanation(result: Result, to: Job, number: int = 1) -> Job: ...
@overload
def apply_explanation(result: Result, to: Settings, number: int = 1) -> Settings: ...
def apply_explanation(result: Result, to: Job | Settings, number: int = 1) -> Job | Settings:
    """Put right what one of the verdict's explanations blames. Neither the input nor the arguments are changed.

    Args:
        result: of `run_job` or `validate`.
        to: the `Job` or the `Settings` that gave this result.
        number: of the explanation in `result.verdict.explanations`, from 1 for the likeliest.

    Returns:
        The job with further decisions, or the settings with further options. Run it to get the new result.

    Raises:
        InputError: if there is no such explanation, or no single step puts it right. Also for settings, if the remedy
            is an option for reading, such as another angle unit.
    """
    remedy = remedy_for(result, number)
    if isinstance(to, Settings):
        return _with_options(to, remedy)
    return replace(to, decisions=with_remedy(to.decisions, result, remedy))


def _with_options(settings: Settings, remedy: Sequence[Action]) -> Settings:
    known = {own.name for own in fields(Settings)}
    if reading := [action for action in remedy if action.option not in known]:
        raise refusal(option_place("apply"), "remedies.read_again", actions=reading)
    values = {action.option: action.value for action in remedy}
    values.update({name: (*getattr(settings, name), *values[name]) for name in values if name in SHEETS})
    values["enable"] = tuple(name for name in settings.enable if name not in values.get("disable", ()))
    return replace(settings, **values)


def remedy_for(result: Result, number: int) -> tuple[Action, ...]:
    examination, place = result.examination, option_place("apply")
    listed = examination.explanations.listed
    if not 1 <= number <= len(listed):
        raise refusal(place, "remedies.no_explanation", count=len(listed), number=number)
    if examination.booked is not None:
        raise refusal(place, "remedies.decided_already")
    if not (remedy := remedy_of(examination, listed[number - 1])):
        raise refusal(place, "remedies.no_remedy", explanation=result.verdict.explanations[number - 1].text)
    return remedy
