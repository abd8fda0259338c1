"""What the reader made of a file: a headline, and all its errors or notes."""

from __future__ import annotations

from collections import Counter

import numpy as np

from ...core.errors import MisclosureError
from ...core.findings import Finding, State, Topic
from ...core.messages import Message
from ...core.model.network import Network
from ...core.model.observation_types import Kind
from ...plugin.options.naming import for_qt
from ..verdict_view import VerdictView


class ImportSummary(VerdictView):
    def show_error(self, look: str, headline: str, error: MisclosureError) -> None:
        self.say(look, headline, [_finding(line) for line in for_qt(error, importing=True).splitlines()])

    def show_network(self, network: Network, format_name: Message) -> None:
        cautions = [note for note in network.notes if note.warns]
        notes = [note for note in network.notes if not note.warns]
        code, look = ("dock.read_with_warnings", State.UNSETTLED) if cautions else ("dock.read", State.PASSED)
        counts = {"observations": len(network.observations), "points": len(network.points), "warnings": len(cautions)}
        findings = [_finding(for_qt(note, importing=True), note.warns) for note in (*cautions, _tally(network), *notes)]
        self.say(look, Message(code, format=format_name, **counts), findings)


def _finding(text: str, warning: bool = False) -> Finding:
    """From text that names its options as the import dialog does."""
    return Finding(Topic.INPUT, Message.verbatim(text), warning=warning)


def _tally(network: Network) -> Message:
    observations = network.observations
    counts = [Kind(kind).counted(count) for kind, count in sorted(Counter(observations.kind.tolist()).items())]
    for code, rows in (
        ("dock.disabled", ~observations.enabled),
        ("dock.unused", observations.unused != ""),
        ("dock.unplaced", np.isnan(network.points.coordinates[:, 0])),
    ):
        if rows.any():
            counts.append(Message(code, count=int(rows.sum())))
    return Message("dock.tally", counts=counts)
