"""What a level itself said about the closing of its runs."""

from __future__ import annotations

from collections.abc import Iterator

from ...findings import Finding, Topic
from ...messages import Message
from ...model.closing_errors import ClosingError
from ...testing.validation import Validation

_SHOWN = 6


def closing_findings(validation: Validation) -> Iterator[Finding]:
    closings, exceeded = validation.network.closing_errors, validation.open_runs
    limit = validation.examination.levels.settings.loop_tolerance
    for closing in exceeded[:_SHOWN]:
        text = Message(
            "runs.closing.exceeded",
            name=closing.file,
            line=closing.line,
            closing=_words(closing),
            tolerance=closing.tolerance(limit),
        )
        yield Finding(Topic.LOOPS, text, warning=True)
    if rest := exceeded[_SHOWN:]:
        yield Finding(Topic.LOOPS, Message("runs.closing.more", closings=list(map(_words, rest))), warning=True)
    if within := [closing for closing in closings if closing not in exceeded]:
        yield Finding(Topic.LOOPS, Message("runs.closing.within", closings=list(map(_words, within))))


def _words(closing: ClosingError) -> Message:
    figures = {"run": closing.run, "point": closing.point, "error": abs(closing.error)}
    if closing.length > 0:
        return Message("runs.closing.over_length", length=closing.length, **figures)
    return Message("runs.closing.over_setups", setups=closing.setups, **figures)
