"""What the reader made of a file: a headline, and all its errors or notes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from html import escape

import numpy as np
from qgis.PyQt.QtWidgets import QTextBrowser, QVBoxLayout, QWidget

from ...core.errors import Caution
from ...core.model.network import Kind, Network
from ...core.words import counted
from ...plugin.options.naming import for_qt
from ...plugin.text import tr
from ..verdict_view import LOOKS, Banner


class ImportSummary(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.headline = Banner()
        self.text = QTextBrowser(openLinks=False)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.headline)
        layout.addWidget(self.text, 1)

    def say(self, look: str, headline: str, paragraphs: Sequence[str] = ()) -> None:
        self.headline.say(look, headline)
        mark = f'<b style="color: {LOOKS["failed"][0]}">!</b> '
        self.text.setHtml(
            "".join(
                f'<p style="margin: 0 0 5px 0">{mark * isinstance(text, Caution)}{escape(text)}</p>'
                for text in paragraphs
            )
        )

    def show_network(self, network: Network, format_name: str) -> None:
        observations, points = network.observations, network.points
        cautions = [Caution(for_qt(note, True)) for note in network.notes if isinstance(note, Caution)]
        notes = [for_qt(note, True) for note in network.notes if not isinstance(note, Caution)]
        headline = tr("{}: {} and {}").format(
            format_name,
            counted(len(observations), tr("observation"), tr("observations")),
            counted(len(points), tr("point"), tr("points")),
        )
        if cautions:
            headline += tr(", with {}").format(counted(len(cautions), tr("warning"), tr("warnings")))
        counts = [(Kind(kind).words, count) for kind, count in sorted(Counter(observations.kind.tolist()).items())]
        counts += [
            (tr("disabled"), int((~observations.enabled).sum())),
            (tr("unused"), int((observations.unused != "").sum())),
            (tr("points without a position"), int(np.isnan(points.coordinates[:, 0]).sum())),
        ]
        tally = "; ".join(f"{words}: {count:,}" for words, count in counts if count)
        self.say("unsettled" if cautions else "passed", headline, [*cautions, tally.capitalize() + ".", *notes])
