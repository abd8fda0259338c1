"""The section on how the residuals fit the sigmas, by type of observation and by instrument."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..dia.network_model import NetworkModel
from ..findings import Cause, Finding, Topic
from ..messages import Message, Paragraph
from ..model.observation_types import ANGULAR, KIND_NAMES
from ..testing.competition.explanation import MistakeKind, Scope
from ..testing.error_factors import OF_GNSS, ErrorFactors, Fitting, scaling_reaches_all
from ..testing.estimated_sigmas import LEAST_TO_LOWER, LEAST_TO_RAISE, adopted_factors, named
from ..testing.examination import Examination
from .fields import Field, Unit
from .section import Section
from .sheet import sheet_of

ERROR_FACTORS = (
    Field("type", Unit.TEXT, "error_factors.field.type"),
    Field("instrument", Unit.TEXT, "error_factors.field.instrument"),
    Field("factor", Unit.NUMBER, "error_factors.field.factor"),
    Field("status", Unit.TEXT, "error_factors.field.status"),
    Field("least", Unit.NUMBER, "error_factors.field.least"),
    Field("most", Unit.NUMBER, "error_factors.field.most"),
    Field("redundancy", Unit.NUMBER, "error_factors.field.redundancy", 1),
    Field("count", Unit.COUNT, "error_factors.field.count"),
    Field("sigma", Unit.OWN_SMALL, "error_factors.field.sigma"),
    Field("adopted_factor", Unit.NUMBER, "error_factors.field.adopted_factor"),
)
_ANGLES = {KIND_NAMES[kind] for kind in ANGULAR}


def error_factor_sections(examination: Examination) -> Iterator[Section]:
    """None without redundancy."""
    if not examination.adjustment.redundancy:
        return
    found = ErrorFactors(NetworkModel(examination.statistics, examination.levels))
    adopted, members = adopted_factors(examination.network), found.members()
    rows = [
        {
            "type": group.subject,
            "instrument": group.instrument,
            "factor": found.factor[number],
            "status": found.fitting(number).value,
            "least": found.least[number],
            "most": found.most[number],
            "redundancy": found.shares.redundancy[number],
            "count": len(sigmas),
            "sigma": np.median(sigmas),
            "adopted_factor": adopted.get(group, np.nan),
            "angular": group.subject in _ANGLES,
        }
        for number, (group, (_, sigmas)) in enumerate(zip(found.groups, members))
    ]
    inflated = _has_other_cause(examination)
    is_told = any(one.kind is MistakeKind.SIGMAS and one.scope is not Scope.ALL for one in examination.causes)
    by_type_alone = not any(group.instrument or group.subject in OF_GNSS for group in found.groups)
    is_told = is_told and by_type_alone  # as the verdict goes
    notes = [Message("error_factors.how"), *([Message("error_factors.inflated")] if inflated else [])]
    yield Section(
        "error_factors",
        Message("error_factors.title"),
        () if inflated or is_told or examination.diagnosis.fits_exactly else tuple(_findings(examination, found)),
        sheet_of(examination.network, ERROR_FACTORS, rows),
        observations=[np.unique(own).tolist() for own, _ in members],
        key_columns=2,
        notes=tuple(notes),
    )


def _has_other_cause(examination: Examination) -> bool:
    """A blunder or a mistake is still in the residuals, and the verdict names it."""
    diagnosis = examination.diagnosis
    if diagnosis.cause in (Cause.BLUNDER, Cause.UNCLEAR, Cause.OPTIMISTIC_SIGMAS):
        return diagnosis.blunders > len(examination.removed)
    return diagnosis.cause not in (Cause.NONE, Cause.CAUTIOUS_SIGMAS)


def _findings(examination: Examination, found: ErrorFactors) -> Iterator[Finding]:
    """Of a single group the overall test has said it all, and has advised a factor on the sigmas."""
    if len(found.groups) < 2 and scaling_reaches_all(examination.adjustment):
        return
    for fitting, least in ((Fitting.OPTIMISTIC, LEAST_TO_RAISE), (Fitting.CAUTIOUS, LEAST_TO_LOWER)):
        numbers = [number for number in range(len(found.groups)) if found.fitting(number) is fitting]
        if not numbers:
            continue
        factors = [
            Message("error_factors.is", group=named(found.groups[number]), factor=found.factor[number])
            for number in numbers
        ]
        can_adopt = not examination.levels.settings.estimate_sigmas and found.shares.redundancy[numbers].max() >= least
        text = Paragraph(
            Message(f"error_factors.{fitting}", factors=factors), Message("error_factors.adopt") if can_adopt else None
        )
        yield Finding(Topic.TESTS, text, warning=fitting is Fitting.OPTIMISTIC)
