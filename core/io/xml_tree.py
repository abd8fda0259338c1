"""XML from outside, parsed with care: entities are never expanded, and nothing external is fetched."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from typing import Any
from xml.parsers import expat

from ..errors import refusal
from ..messages import Message
from ..model.network import Origin

_ENTITY = re.compile(r"&(?!#|(?:amp|lt|gt|quot|apos);)[^\s&;<]{1,80};")
# Each also ends with the text, so that the search never starts again from an opening that is not closed.
_UNPARSED = re.compile(r"<!--.*?(?:-->|\Z)|<!\[CDATA\[.*?(?:\]\]>|\Z)|<\?.*?(?:\?>|\Z)", re.S)
_MOST_DECLARED = 1000  # attributes in a DOCTYPE
_CUT_OFF = (expat.errors.XML_ERROR_NO_ELEMENTS, expat.errors.XML_ERROR_UNCLOSED_TOKEN)
_DEEPEST = 100
MOST_ELEMENTS = 20_000_000


class GuardedParser:
    """Set the handlers of its `expat`, and then `parse`."""

    def __init__(self, origin: Origin) -> None:
        self.origin, self.skipped_lines, self._declared_attributes = origin, 0, 0
        self.expat = expat.ParserCreate()
        self.expat.specified_attributes = True
        self.expat.buffer_text = True
        self.expat.SetParamEntityParsing(expat.XML_PARAM_ENTITY_PARSING_NEVER)
        self.expat.AttlistDeclHandler = self._count_declaration
        self.expat.EntityDeclHandler = self._refuse_entity

    @property
    def line(self) -> int:
        return self.expat.CurrentLineNumber + self.skipped_lines

    @property
    def place(self) -> Message:
        return self.origin.place(self.line)

    def parse(self, text: str) -> None:
        body = text.lstrip()
        self.skipped_lines = text.count("\n", 0, len(text) - len(body))
        try:
            self.expat.Parse(body, True)
        except expat.ExpatError as error:
            place, complaint = self.origin.place(error.lineno + self.skipped_lines), expat.ErrorString(error.code)
            code = "gama.cut_off" if complaint in _CUT_OFF else "gama.malformed"
            raise refusal(place, code, complaint=complaint) from None
        if "&" in text and _ENTITY.search(text):  # under a DOCTYPE, expat drops an undeclared one without a word
            bare = _UNPARSED.sub(lambda found: "\n" * found[0].count("\n"), text)
            if entity := _ENTITY.search(bare):
                place = self.origin.place(bare.count("\n", 0, entity.start()) + 1)
                raise refusal(place, "gama.entity", entity=entity[0])

    def _refuse_entity(self, name: str, *_: Any) -> None:
        raise refusal(self.place, "gama.entity", entity=f"&{name};")

    def _count_declaration(self, *_: Any) -> None:
        """Expat goes through all of them for each element."""
        self._declared_attributes += 1
        if self._declared_attributes > _MOST_DECLARED:
            raise refusal(self.place, "gama.long_doctype", limit=_MOST_DECLARED)


class Element:
    """Its tag has no prefix, and its text no blanks at the ends."""

    __slots__ = ("attributes", "children", "line", "tag", "text")

    def __init__(self, tag: str, attributes: dict[str, str], line: int) -> None:
        self.tag, self.attributes, self.line = tag, attributes, line
        self.text, self.children = "", list[Element]()

    def all(self, tag: str) -> Iterator[Element]:
        return (child for child in self.children if child.tag == tag)

    def find(self, *path: str) -> Element | None:
        """The first child with the first tag, its first child with the second, and so on."""
        found: Element | None = self
        for tag in path:
            found = None if found is None else next(found.all(tag), None)
        return found

    def text_of(self, *path: str) -> str:
        """Empty if there is no such element."""
        found = self.find(*path)
        return "" if found is None else found.text


def parse_tree(text: str, origin: Origin, take: Callable[[Element], None] | None = None) -> Element:
    """The root. `take` gets each of its children when that is complete, and the root then keeps none."""
    parser, top = GuardedParser(origin), Element("", {}, 0)
    open_elements, texts, count = [top], [list[str]()], 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal count
        count += 1
        if len(open_elements) > _DEEPEST or count > MOST_ELEMENTS:
            raise refusal(parser.place, "other_formats.xml_too_large", depth=_DEEPEST, limit=MOST_ELEMENTS)
        open_elements.append(Element(tag.rpartition(":")[2], attributes, parser.line))
        texts.append([])

    def end(_: str) -> None:
        element = open_elements.pop()
        element.text = "".join(texts.pop()).strip()
        if take is not None and len(open_elements) == 2:
            take(element)
        else:
            open_elements[-1].children.append(element)

    parser.expat.StartElementHandler, parser.expat.EndElementHandler = start, end
    parser.expat.CharacterDataHandler = lambda data: texts[-1].append(data)
    parser.parse(text)
    return top.children[0]
