"""A message is a code and its figures. It reads as text, because that is what the public interface promises."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeVar

from .naming import Action, Naming, as_flag
from .template import fill, mentions

_M = TypeVar("_M", bound="Message")
_ALERTS_IN_HEADLINE = 3


class Message(str):
    """As text it names options by their flags; `worded` names them in any other way.

    Never add to it or cut it: what comes of that is plain text, which has lost the code and the options. A figure may
    itself be a message, or a list of them.
    """

    code: str
    figures: Mapping[str, Any]
    warns = False

    def __new__(cls: type[_M], code: str, /, **figures: Any) -> _M:
        message = str.__new__(cls, fill(code, figures, as_flag))
        message.code, message.figures = code, figures
        return message

    @classmethod
    def verbatim(cls: type[_M], text: str) -> _M:
        """Words that are not ours to choose: a file's name, a library's complaint, or a note that a file holds."""
        return cls("common.verbatim", text=text)

    def __getnewargs_ex__(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        return (self.code,), dict(self.figures)

    def worded(self, naming: Naming) -> str:
        return str(self) if naming is as_flag else fill(self.code, self.figures, naming)

    def parts(self) -> Iterator[Message]:
        """Itself, and all the messages within it."""
        yield self
        for value in self._values():
            if isinstance(value, Message):
                yield from value.parts()

    @property
    def actions(self) -> tuple[Action, ...]:
        """What its words advise."""
        found: list[Action] = []
        for part in self.parts():
            for value in (*mentions(part.code), *part._values()):
                if isinstance(value, Action) and value not in found:
                    found.append(value)
        return tuple(found)

    def _values(self) -> Iterator[Any]:
        for value in self.figures.values():
            yield from value if isinstance(value, (list, tuple)) else (value,)


class Caution(Message):
    """A note that the verdict shows as a warning."""

    warns = True


class Alert(Caution):
    """A caution that the headline repeats, as the result may be wrong although the tests pass.

    It is one short sentence. Details and advice follow it in a `Paragraph`.
    """


class Paragraph(Message):
    """Whole sentences, one after the other; None stands for one that is left out. It has the code of the first."""

    sentences: tuple[Message, ...]

    def __new__(cls, *sentences: Message | None) -> Paragraph:
        said = tuple(sentence for sentence in sentences if sentence is not None)
        paragraph = str.__new__(cls, " ".join(said))
        paragraph.sentences, paragraph.code = said, said[0].code
        paragraph.warns = any(sentence.warns for sentence in said)
        paragraph.figures = {name: value for sentence in reversed(said) for name, value in sentence.figures.items()}
        return paragraph

    def __getnewargs_ex__(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        return self.sentences, {}

    def worded(self, naming: Naming) -> str:
        return " ".join(sentence.worded(naming) for sentence in self.sentences)

    def parts(self) -> Iterator[Message]:
        for sentence in self.sentences:
            yield from sentence.parts()


def alerts_in(notes: Iterable[Message]) -> list[Alert]:
    """Each once, also those that stand within another message."""
    return list(dict.fromkeys(part for note in notes for part in note.parts() if isinstance(part, Alert)))


def with_alerts(headline: Message, notes: Iterable[Message]) -> Message:
    """The headline, and then the first few alerts among the notes."""
    alerts = alerts_in(notes)
    if not alerts:
        return headline
    more = len(alerts) - _ALERTS_IN_HEADLINE
    return Paragraph(
        *(headline.sentences if isinstance(headline, Paragraph) else (headline,)),
        Message("headline.alerts", alerts=Paragraph(*alerts[:_ALERTS_IN_HEADLINE])),
        Message("headline.more_alerts", count=more) if more > 0 else None,
    )


def worded(text: str, naming: Naming = as_flag) -> str:
    """A message or any other text as a plain `str`, which is the only kind that Qt and QGIS take for text."""
    return text.worded(naming) if isinstance(text, Message) else str(text)
