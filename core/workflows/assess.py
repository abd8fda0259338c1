"""From a result to how far it can be trusted. The dock, Processing and the command line all call `assess`."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..dia.network_model import NetworkModel
from ..dia.selection import places
from ..dia.survey_hypotheses import hypothesis_named
from ..errors import InputError
from ..findings import Finding
from ..options.questions import Questions
from ..progress import SILENT, Progress
from ..report.assessment.after_testing import after_testing_section
from ..report.assessment.case import case_of
from ..report.assessment.causes import hypotheses_section, ranked_faults, v_test_section
from ..report.assessment.confusion import confusion_section
from ..report.assessment.rules import comparison_section, decision_sections
from ..report.assessment.section import Assessment, Section
from ..report.assessment.single_observation import story_of, threats_to
from ..report.assessment.solutions import adapted_section, remeasured_section
from ..report.assessment.weights import robust_section, variance_section
from ..report.fault_words import fault_of
from ..report.result import Result
from .adjust import validate_prepared


def assess(result: Result, questions: Questions | None = None, progress: Progress = SILENT) -> Assessment:
    """What takes the place of snooping works on all observations. The rest works on what snooping left."""
    questions = questions or Questions()
    examination = result.examination
    final = whole = NetworkModel(examination.statistics, examination.levels, progress)
    if examination.removed:
        try:
            whole = final.readjusted(final.network, np.flatnonzero(final.network.observations.usable))
        except InputError as error:
            raise InputError(
                final.network.observations.place(examination.removed[0].row),
                "an assessment starts from all observations, and with this one there is no solution",
                "Correct or disable it",
            ) from error
    sections = []
    if questions.story:
        row = places(result.network.observations.id, [questions.story], "observation", "--story")[0]
        sections.append(story_of(result, int(row)).section)
    if questions.threats:
        point = places(result.network.points.id, [questions.threats], "point", "--threats")[0]
        sections.append(threats_to(result, int(point)))
    if questions.v_tests:
        sections.append(v_test_section(final, questions.v_tests))
    if questions.remeasured:
        plain, quiet = replace(result.settings, identifiability=False, tolerance=None), progress.stage(0.0, 0.0)
        sections.append(
            remeasured_section(whole, questions.remeasured, lambda new: validate_prepared(new, plain, quiet))
        )
    if questions.adapt:
        sections.append(adapted_section(whole, hypothesis_named(whole, questions.adapt, "adapt")))
    if final.redundancy:
        sections += _topics(result, whole, final, questions, progress)
    else:
        text = "The network has no redundancy, so there is no test to assess."
        sections.append(Section("untestable", "Nothing to assess", (Finding("tests", text, warning=True),)))
    progress.reach(1.0)
    return Assessment(result, questions, tuple(sections))


def _topics(
    result: Result, whole: NetworkModel, final: NetworkModel, questions: Questions, progress: Progress
) -> Iterator[Section]:
    topics = questions.topics
    if "causes" in topics:
        tests = ranked_faults(whole, progress.stage(0.0, 0.1))
        yield hypotheses_section(whole, tests, progress.stage(0.1, 0.15))
        if tests[0].significant and not questions.adapt:
            yield adapted_section(whole, fault_of(tests[0]))
    if "weights" in topics:
        yield variance_section(final, progress.stage(0.15, 0.2))
        yield robust_section(whole, result, progress.stage(0.2, 0.3))
    if "confusion" in topics:
        yield confusion_section(final, questions.select, progress.stage(0.3, 0.35))
    if ("risk" in topics or "rules" in topics) and final.adjustment.unknowns.coordinate_count:
        case = case_of(final, result, questions, progress.stage(0.35, 0.45))
        if "risk" in topics:
            yield after_testing_section(case, questions, progress.stage(0.45, 0.6))
        if "rules" in topics:
            yield from decision_sections(whole, case, questions)
            yield comparison_section(case, questions, progress.stage(0.6, 1.0))
