"""The source and the catalogue agree. The syntax tree shows that also for messages which no test provokes."""

import ast
import re
from fnmatch import fnmatchcase

from misclosure.core.messages import catalogue
from misclosure.core.messages.template import places
from misclosure.core.options.declared import OPTIONS
from support.shared import ROOT
from support.syntax import calls_and_strings

TOPICS = sorted(path.stem for path in catalogue.FOLDER.glob("*.txt"))
ENTRIES = {f"{topic}.{name}": words for topic in TOPICS for name, words in catalogue.entries(topic).items()}
CODE = re.compile(rf"({'|'.join(TOPICS)})\.[\w.*-]+")
MAKERS = {"Message": 0, "Caution": 0, "Alert": 0, "cause_and_cure": 0, "problem": 1, "refusal": 1}  # the code's place


def spelling(node):
    """A string's text, with * for what an f-string fills in."""
    if isinstance(node, ast.JoinedStr):
        return "".join(part.value if isinstance(part, ast.Constant) else "*" for part in node.values)
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else ""


def figure_names(code):
    return {name for _, name, _ in places(ENTRIES[code])} - {"", "use", "option"}


def calls():
    """Each call that is given a code, with the entries that it may need and the figures that it gives."""
    for path, node in calls_and_strings():
        if not isinstance(node, ast.Call):
            continue
        maker = getattr(node.func, "id", "")
        for position, argument in enumerate(node.args):
            choices = (argument.body, argument.orelse) if isinstance(argument, ast.IfExp) else (argument,)
            for code in map(spelling, choices):
                if (MAKERS.get(maker) == position and code[:1].isalpha() and " " not in code) or code in ENTRIES:
                    yield f"{path}:{node.lineno}", maker, code, {keyword.arg for keyword in node.keywords}


def test_every_code_has_an_entry():
    patterns = [(place, code) for place, _, code, _ in calls() if code not in ENTRIES]
    unknown = [(place, code) for place, code in patterns if not any(fnmatchcase(known, code) for known in ENTRIES)]
    assert not unknown


def test_every_place_gets_its_figure_and_every_problem_has_a_cure():
    lacking = []
    for place, maker, code, given in calls():
        if code not in ENTRIES or None in given or not (given or maker in MAKERS):
            continue
        needed = figure_names(code)
        is_problem = maker in ("cause_and_cure", "problem", "refusal")
        if "cure" not in given and (is_problem or (maker not in MAKERS and f"{code}.cure" in ENTRIES)):
            needed |= figure_names(f"{code}.cure") if f"{code}.cure" in ENTRIES else {"cure"}
        if needed - given:
            lacking.append((place, code, needed - given))
    assert not lacking


def test_every_entry_is_used():
    named = {text for _, node in calls_and_strings() if CODE.fullmatch(text := spelling(node))}
    patterns = [text for text in named if "*" in text]
    for template in (ROOT / "core").rglob("*.jinja"):
        named |= set(re.findall(r"[\"']([a-z_]+\.[\w.-]+)[\"']", template.read_text(encoding="utf-8")))

    patterns = [*patterns, *{f"{option.topic}.*" for option in OPTIONS.values()}]  # tests/options matches those

    def is_named(code):
        return code in named or any(fnmatchcase(code, pattern) for pattern in patterns)

    unused = [code for code in ENTRIES if not is_named(code) and not is_named(re.sub(r"\.(cure|help)$", "", code))]
    assert not unused


def test_no_entry_stands_twice_and_none_spells_a_flag():
    for topic in TOPICS:
        lines = (catalogue.FOLDER / f"{topic}.txt").read_text(encoding="utf-8").splitlines()
        assert len([line for line in lines if line[:1] not in ("", " ", "#")]) == len(catalogue.entries(topic)), topic
        assert max(map(len, lines)) <= 120, topic
    assert not [code for code, words in ENTRIES.items() if re.search(r"(?<!\w)--[a-z]", words)]
