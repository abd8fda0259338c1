"""What the reader made of a file: a headline, and all its errors or notes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from html import escape

import numpy as np
from qgis.PyQt.QtWidgets import QTextBrowser, QWidget

from ...core.errors import MisclosureError
from ...core.findings import State
from ...core.messages import Message
from ...core.model.network import Network
from ...core.model.observation_types import Kind
from ...plugin.options.naming import for_qt
from ..layouts import column
from ..verdict_view import LOOKS, Banner


class ImportSummary(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.headline = Banner()
        self.text = QTextBrowser(openLinks=False)
        column(self, self.headline, self.text, growing=[self.text], spacing=0)

    def say(self, look: str, headline: str, paragraphs: Sequence[Message] = ()) -> None:
        self.headline.say(look, headline)
        mark = f'<b style="color: {LOOKS[State.FAILED][0]}">!</b> '
        lines = [(mark if text.warns else "") + escape(for_qt(text, importing=True)) for text in paragraphs]
        self.text.setHtml("".join(f'<p style="margin: 0 0 5px 0">{line}</p>' for line in lines))

    def show_error(self, look: str, headline: str, error: MisclosureError) -> None:
        self.say(look, headline, [Message.verbatim(line) for line in for_qt(error, importing=True).splitlines()])

    def show_network(self, network: Network, format_name: Message) -> None:
        cautions = [note for note in network.notes if note.warns]
        notes = [note for note in network.notes if not note.warns]
        code, look = ("dock.read_with_warnings", State.UNSETTLED) if cautions else ("dock.read", State.PASSED)
        counts = {"observations": len(network.observations), "points": len(network.points), "warnings": len(cautions)}
        self.say(look, Message(code, format=format_name, **counts), [*cautions, _tally(network), *notes])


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
