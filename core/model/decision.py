"""What the user decided about an observation or a point after seeing a result. The input stays as it is."""

from __future__ import annotations

from dataclasses import dataclass

from ..messages import Message

DISABLE, ENABLE, KEEP, FIX, FREE = "disable", "enable", "keep", "fix", "free"
# What each action is about. A further kind of decision gets an entry here, and a step in workflows/job_decisions.py.
SHEETS = {DISABLE: "observations", ENABLE: "observations", KEEP: "observations", FIX: "points", FREE: "points"}


@dataclass(frozen=True)
class Decision:
    action: str  # `keep` is a refused removal; the others are the settings of the same names
    id: str  # of the point, or of the observation at the time
    source: str  # the `key` of the observation's file or layer
    label: str
    mark: tuple[str, ...] = ()  # what tells the observation from all others of its source, wherever its row moves
    partners: tuple[str, ...] = ()  # the ids of those that were just as suspect when it was switched off

    @property
    def layer(self) -> str:
        """Its source, by the name that QGIS projects store it under."""
        return self.source

    @property
    def subject(self) -> tuple[str, ...]:
        """A refusal does not undo a switch, so it has a subject of its own."""
        return (KEEP if self.action == KEEP else SHEETS[self.action], self.id, self.source, *self.mark)

    @property
    def message(self) -> Message:
        return Message(f"user_decisions.made.{self.action}", label=self.label)
