"""What an outline is made of. All text is plain, and may hold users' names."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Union

from ...messages import Message
from ...options.report import ReportOptions
from ..plot import Plot
from ..tables import Table
from .strips import Strip

Fact = tuple[str, str]  # a name, and what is said under it


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Said:
    """A paragraph."""

    text: str
    look: str = ""  # verdict (bold), warning, note (small print), code (fixed width, with line breaks), or empty


@dataclass(frozen=True)
class Facts:
    entries: tuple[Fact, ...]


@dataclass(frozen=True)
class Terms:
    """Column headings and what they mean, in small print."""

    entries: tuple[Fact, ...]


@dataclass(frozen=True)
class Plots:
    plots: tuple[Plot, ...]


@dataclass(frozen=True)
class MapSheet:
    """A further map of the document's picture. Without `points` it shows the whole network."""

    title: str
    points: tuple[int, ...] = ()  # the network's rows that must be in view
    observations: tuple[int, ...] = ()  # those that it is about


@dataclass(frozen=True)
class StripSheets:
    """A corridor, as maps of one size and scale that follow it."""

    strips: tuple[Strip, ...]

    def title(self, strip: Strip) -> Message:
        return Message("report.strip", number=strip.number, count=len(self.strips))


Block = Union[Heading, Said, Facts, Terms, Table, Plots, MapSheet, StripSheets]


@dataclass(frozen=True)
class Chapter:
    name: str
    title: str
    blocks: tuple[Block, ...]
    number: str = ""  # 1, 2 and so on; A, B and so on in the appendix

    @property
    def heading(self) -> Message:
        code = "report.chapter" if self.number.isdigit() else "report.appendix"
        return Message(code, number=self.number, title=self.title)


@dataclass(frozen=True)
class Statement:
    """An answer on page one."""

    name: str
    text: str
    look: str = ""  # passed, failed, unsettled or untestable, which are colours; empty for none


@dataclass(frozen=True)
class Cover:
    """Page one, from the top. The map of the whole network takes the room left between `more` and `signatures`."""

    title: str
    kind: str  # of report
    facts: tuple[Fact, ...]  # client, surveyor, date and input; an empty one is left to be filled in by hand
    verdict: str
    look: str  # of the verdict, as that of a statement
    statements: tuple[Statement, ...]  # what holds the network, and whether the tolerance is met
    tiles: tuple[Statement, ...]  # the key figures
    findings: tuple[Said, ...]  # the likeliest explanations and the warnings
    more: str  # says where the findings go on, or is empty
    map_height: float  # millimetres that the text should leave for the map on A4, without its legend
    signatures: tuple[Fact, ...]  # the captions of the boxes to sign in, and what is printed in them


@dataclass(frozen=True)
class Outline:
    cover: Cover
    chapters: tuple[Chapter, ...]  # none is empty
    footer: str  # of every page
    options: ReportOptions  # with the firm's name and logo

    def chapter(self, name: str) -> Chapter | None:
        return next((chapter for chapter in self.chapters if chapter.name == name), None)
