"""The verdict in plain words: passed or not, the likeliest cause, the weakest spots."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from ..arrays import IntArray
from ..errors import Caution
from ..findings import Finding, Verdict
from ..geodesy.reduction import unreduced_notes
from ..testing.examination import Examination
from ..testing.misreadings import ASTRAY, departure
from ..words import counted, listed, named, sentence
from .causes import by_chance, cause_findings
from .fault_words import fault_findings, fault_of
from .phrases import chance, figure, length, observations_named, rows_of
from .sheet import Sheet
from .weak_spots import datum_findings, weak_spot_findings

_ROUNDING = 1e-4
_SHOWING = 0.01


def verdict_of(
    examination: Examination,
    observations: Sheet,
    points: Sheet,
    loops: Sheet,
    loop_observations: list[IntArray],
    groups: list[IntArray],
    simulated: Iterable[Finding],
) -> Verdict:
    gone = [step.row for step in examination.removed]
    over = np.flatnonzero(loops.columns["status"] == "exceeded")
    state, headline = _headline(examination, sum(not np.isin(loop_observations[loop], gone).any() for loop in over))
    cautions, notes = _notes(examination)
    findings = (
        *cautions,
        *cause_findings(examination),
        *fault_findings(examination),
        _tests(examination, observations),
        *_loops(examination, loops, loop_observations),
        *weak_spot_findings(examination, observations, points, groups),
        *simulated,
        *datum_findings(examination),
        *_input(examination, observations, points),
        *_rounding(examination),
        *notes,
    )
    left_out = int((observations.columns["status"] == "unused").sum())
    if left_out:
        headline += f" {counted(left_out, 'observation')} could not be used."
    return Verdict(state, headline, examination.diagnosis.cause, findings)


def _headline(examination: Examination, exceeded: int) -> tuple[str, str]:
    diagnosis, blamed, removed = examination.diagnosis, examination.blamed, examination.removed
    after = f" after removing {counted(len(removed), 'observation')}" if removed else ""
    if examination.mistake:
        return "failed", f"Failed: it seems that {examination.mistake.cause}."
    if examination.control and not examination.control.passed:
        fits = "the observations fit each other, but not" if examination.control.free else "the observations do not fit"
        return "failed", f"Failed{after}: {fits} the control."
    if examination.fault:
        faults = [fault_of(test).words for test in (examination.fault, *examination.rival_faults)]
        return "failed", f"Failed: it seems that {listed(faults, joiner='or that')}."
    if examination.in_doubt and (examination.passed or examination.overall is None):
        if any(len(step.inseparable) for step in removed):
            return (
                "unsettled",
                f"Unsettled{after}: a blunder lies in a group of observations that cannot be told apart.",
            )
        return "unsettled", f"Unsettled{after}: another explanation fits about as well, and would change the result."
    if examination.overall is None:
        return "untestable", f"Untestable{after}: the network has no redundancy, so no error can show."
    if examination.passed and diagnosis.cause == "sigma_unit":
        return "untestable", "Untestable as it stands: the sigmas seem to be in the wrong unit."
    if examination.passed:
        unchecked = int((~examination.statistics.controlled).sum())
        flaws = [f"nothing checks {counted(unchecked, 'observation')}"] * bool(unchecked)
        flaws += [f"{counted(exceeded, 'loop')} {'is' if exceeded == 1 else 'are'} over the tolerance"] * bool(exceeded)
        but = f", but {listed(flaws)}" if flaws else ""
        return "passed", f"Passed{after}{but}." if after or but else "Passed: the tests found no blunder."
    if diagnosis.cause == "sigma_unit":
        why = "the sigmas seem to be in the wrong unit"
    elif diagnosis.cause == "unclear":
        why = "a blunder, or sigmas that are too optimistic"
    elif (often := by_chance(examination)) is not None:
        why = f"the fit is a little worse than the sigmas allow, as it is {chance(often)} of the time by chance alone"
    elif diagnosis.cause == "optimistic_sigmas":
        also = f"{counted(diagnosis.blunders, 'blunder')}, and " if diagnosis.blunders and not removed else ""
        why = f"{also}the sigmas are too optimistic throughout"
    elif removed or not blamed:
        why = f"the {'rest still' if removed else 'network'} does not fit its sigmas"
    elif len(blamed) > 1:
        why = f"{'more than ' if examination.more_blunders else ''}{len(blamed)} blunders are likely"
    elif len(blamed[0].inseparable):
        why = f"a blunder is likely in one of {len(blamed[0].inseparable) + 1} observations that cannot be told apart"
    else:
        why = f"a blunder is likely in observation {examination.network.observations.label(blamed[0].row)}"
        why += ", or in a close rival" if blamed[0].in_doubt else ""
    return "failed", f"Failed{after}: {why}."


def _tests(examination: Examination, observations: Sheet) -> Finding:
    adjustment, overall, levels = examination.adjustment, examination.overall, examination.levels
    text = (
        f"{counted(len(adjustment.rows), 'observation')}, {counted(adjustment.unknowns.count, 'unknown')}, "
        f"redundancy {adjustment.redundancy:,}."
    )
    if overall is None:
        return Finding("tests", text + " Add observations that close a loop or fix a point twice.", warning=True)
    text += (
        f" The overall test {'passes' if overall.passed else 'fails'}: {figure(overall.statistic)} against a limit of "
        f"{figure(overall.critical)} (level {overall.alpha:.2g}). "
        f"The a posteriori variance factor is {figure(adjustment.omega / adjustment.redundancy)}."
    )
    suspects = np.flatnonzero(observations.columns["status"] == "suspect")
    if not len(suspects):
        return Finding("tests", text + f" No |w| is above {levels.critical:.2f}.")
    text += f" |w| is above {levels.critical:.2f} for {counted(len(suspects), 'observation')}"
    if np.abs(observations.columns["w"][suspects]).max() <= examination.threshold:
        expected = levels.settings.alpha * examination.statistics.controlled.sum()
        text += (
            f". Chance alone gives about {expected:,.1f}, and none is above {examination.threshold:.2f}, "
            "the limit for a blunder among so many"
        )
    elif len(suspects) > len(examination.blamed) > 0 and examination.diagnosis.cause == "blunder":
        text += ", as a blunder also raises that of its neighbours"
    return Finding("tests", text + ".", rows_of(suspects))


def _loops(examination: Examination, loops: Sheet, members: list[IntArray]) -> Iterator[Finding]:
    if not len(loops):
        return
    columns = loops.columns
    kinds = Counter(columns["kind"].tolist())
    found = listed(
        [counted(kinds[key], word) for key, word in (("loop", "loop"), ("line", "benchmark line")) if kinds[key]]
    )
    tolerance = f"{examination.levels.settings.loop_tolerance:g} mm per root km"
    exceeded = np.flatnonzero(columns["status"] == "exceeded")
    unmeasured = int(np.isnan(columns["tolerance"]).sum())
    text = f"{found}{', before any removal' if examination.removed else ''}: "
    if unmeasured == len(loops):
        text += f"without lengths, the tolerance of {tolerance} cannot be checked."
    else:
        text += f"{len(exceeded) or 'none'} over the tolerance of {tolerance}."
        text += f" For {unmeasured:,} the length is not known." if unmeasured else ""
    worst = int(np.argmax(np.abs(columns["normalised"])))
    through = named("point", list(dict.fromkeys(columns["points"][worst])), 6)
    text += (
        f" The worst, {columns['kind'][worst]} {worst + 1} through {through}, misses by "
        f"{length(abs(columns['misclosure'][worst]))}, {abs(columns['normalised'][worst]):,.1f} times its sigma."
    )
    yield Finding("loops", text, rows_of(*(members[loop] for loop in [worst, *exceeded])), warning=len(exceeded) > 0)


def _input(examination: Examination, observations: Sheet, points: Sheet) -> Iterator[Finding]:
    network, status = examination.network, observations.columns["status"]
    unused = np.flatnonzero(status == "unused")
    if len(unused):
        reasons = Counter(observations.columns["reason"][unused].tolist()).most_common()
        told = [reason + (f" ({count:,})" if len(reasons) > 1 else "") for reason, count in reasons[:4]]
        more = f"; and {counted(len(reasons) - 4, 'other reason')}" if len(reasons) > 4 else ""
        text = f"Not used: {observations_named(network, unused, 3)}. Why: {'; '.join(told)}{more}."
        yield Finding("input", text, rows_of(unused), warning=True)
    by_user = np.isin(network.observations.id, examination.levels.settings.disable)  # a note names those
    disabled = np.flatnonzero((status == "disabled") & ~by_user)
    if len(disabled):
        yield Finding("input", f"Switched off: {observations_named(network, disabled, 3)}.", rows_of(disabled))
    unobserved = points.columns["id"][points.columns["status"] == "unobserved"]
    if len(unobserved):
        yield Finding("input", sentence(f"no used observation reaches {named('point', unobserved, 5)}."))


def _rounding(examination: Examination) -> Iterator[Finding]:
    statistics, adjustment = examination.statistics, examination.adjustment
    why = "The sigmas or the geometry differ too much within the network."
    if statistics.rounding > _ROUNDING * max(1.0, adjustment.redundancy**0.5):
        text = (
            "Rounding makes the redundancy numbers, w and MDB unreliable: the redundancy numbers miss their sum by "
            f"{statistics.rounding:.2g}."
        )
        yield Finding("note", f"{text} {why}", warning=True)
    elif (worst := statistics.rounding_error.max()) > _SHOWING:
        text = f"Rounding may change sigmas, ellipses and shifts by up to {min(worst, 1.0):.0%}."
        yield Finding("note", f"{text} {why}", warning=True)
    if len(rough := adjustment.rows[statistics.rough]):
        text = f"Rounding leaves w and the MDB of {observations_named(examination.network, rough, 4)} rough."
        cure = "They are far more precise than their points are known: tie those better, or adjust a smaller network."
        yield Finding("note", f"{text} {cure}", rows_of(rough), warning=True)


def _notes(examination: Examination) -> tuple[list[Finding], list[Finding]]:
    """The cautions, which can explain all the rest and so come first, and the plain notes."""
    adjustment = examination.adjustment
    notes = unreduced_notes(adjustment.network, examination.levels.settings, adjustment.rows, adjustment.coordinates)
    if adjustment.datum.defect and examination.mistake is None and departure(adjustment) > ASTRAY:
        text = (
            "The adjusted shape is far from that of the given coordinates. Check their ids, their unit and their axes."
        )
        notes.append(Caution(text))
    found = [
        Finding("note", str(note), warning=isinstance(note, Caution)) for note in (*notes, *adjustment.network.notes)
    ]
    return [note for note in found if note.warning], [note for note in found if not note.warning]
