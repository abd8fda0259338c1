"""From a result to whether it meets the client's tolerance. `validate` and `design` both end here."""

from __future__ import annotations

from dataclasses import replace
from itertools import takewhile
from typing import Any

from ..accuracy.compliance import Compliance, Demand
from ..accuracy.question import dimensions_of
from ..accuracy.scaling import scalings_for
from ..findings import Finding, PointStatus, State, Topic
from ..io.pairs import read_pairs
from ..messages import Message
from ..model.network import Network
from ..options.accuracy import Accuracy
from ..progress import Progress
from ..report.result import Result
from ..report.tolerance.answer import Answer, answer_of, figures_alone
from ..report.tolerance.table import compliance_section, compliance_summary
from ..report.tolerance.words import after_first_sentence, compliance_findings, headline_sentences

_ANY_LIMIT = 1e9  # millimetres


def with_demand(network: Network, accuracy: Accuracy) -> tuple[Network, Demand]:
    """A file of pairs is read before anything is computed, and counts among the network's files."""
    if accuracy.lines is not None or accuracy.pairs_file is None:
        return network, Demand.of(accuracy, network, accuracy.lines)
    stated, files = read_pairs(accuracy.pairs_file)
    if network.files:
        network = replace(network, files=tuple(dict.fromkeys((*network.files, *files))))
    return network, Demand.of(accuracy, network, stated)


def is_sound(result: Result) -> bool:
    unsettled = result.points.columns["status"] == PointStatus.UNSETTLED
    return result.verdict.state is State.PASSED and not unsettled.any()


def with_compliance(result: Result, demand: Demand, progress: Progress) -> Result:
    """For a measured network. Its state stays that of the tests."""
    compliance = _compliance(result, demand, progress)
    advice = Message("tolerance.proposals") if compliance.wants_observations else None
    return answering(result, compliance, advice=advice)


def ask_tolerance(result: Result, accuracy: Accuracy, progress: Progress, pairs: str | None = None) -> Answer:
    """What a run with that tolerance would say, without adjusting again.

    If it states no limit, the answer has just the worst figures: of the points, or of those `pairs`.
    """
    answer = answer_of if accuracy.is_stated else figures_alone
    if not accuracy.is_stated:
        limits: dict[str, Any] = {f"{one}_mm": _ANY_LIMIT for one in dimensions_of(result.examination.adjustment)}
        accuracy = Accuracy(pairs=pairs, **limits)
    _, demand = with_demand(result.given or result.network, accuracy)
    return answer(result, _compliance(result, demand, progress))


def _compliance(result: Result, demand: Demand, progress: Progress) -> Compliance:
    examination = result.examination
    compliance = Compliance(demand, examination.statistics, scalings_for(examination), is_sound(result), progress)
    progress.reach(1.0)
    return compliance


def answering(
    result: Result, compliance: Compliance, doubt: Message | None = None, advice: Message | None = None
) -> Result:
    """The answer follows the headline's first sentence, and the findings that explain why the tests fail."""
    verdict, findings = result.verdict, tuple(compliance_findings(compliance))
    if advice is not None:
        findings += (Finding(Topic.TOLERANCE, advice),)
    leading = tuple(takewhile(lambda one: one.warning and one.topic != Topic.WEAK_SPOTS, verdict.findings))
    return replace(
        result,
        verdict=replace(
            verdict,
            headline=after_first_sentence(verdict.headline, *headline_sentences(compliance), doubt),
            findings=(*leading, *findings, *verdict.findings[len(leading) :]),
            tolerance_met=compliance.is_met,
        ),
        summary={**result.summary, "tolerance": compliance_summary(compliance)},
        sections=(compliance_section(compliance, findings), *result.sections),
    )
