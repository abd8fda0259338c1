"""In a language whose every letter is Greek, whatever English is left has escaped the catalogue."""

import html
import json
import re
from functools import cache
from random import Random
from xml.parsers import expat

import pytest

from misclosure.api import InputError, ReadOptions, read_network, write_network
from misclosure.cli.main import main
from misclosure.core.enums import TextEnum
from misclosure.core.io.tables.columns import ALL_OBSERVATION_COLUMNS
from misclosure.core.messages import catalogue
from misclosure.core.messages.template import places
from misclosure.core.model.observation_types import KIND_NAMES
from support.messages import codes as codes_of
from support.shared import ROOT

EXAMPLES = ROOT / "examples"
GREEK = str.maketrans("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ", "αβψδεφγηιξκλμνοπϙρστθωϝχυζ" * 2)
UNITS = {"mm", "km", "ppm", "gon", "mgon", "deg", "arcsec"}
NAMES = {word for name in (*KIND_NAMES, *(one.name for one in ALL_OBSERVATION_COLUMNS)) for word in name.split("_")}
XML = set(re.findall("[A-Za-z]+", " ".join([*expat.errors.codes, "ne sw es wn en nw se ws"])))  # not ours to word


@cache
def in_greek(entry):
    pieces = []
    for words, name, form in places(entry):
        pieces.append(words.translate(GREEK).replace("{", "{{").replace("}", "}}"))
        if name:
            pieces.append(f"{{{name}:{form.translate(GREEK) if '|' in form else form}}}")
    return "".join(pieces)


@pytest.fixture(autouse=True)
def greek():
    catalogue.speak(catalogue.Language(in_greek, catalogue.ENGLISH.plural_form))
    yield
    catalogue.speak(catalogue.ENGLISH)


def words_in(text):
    return set(re.findall(r"[A-Za-z]{2,}", text))


def field_values(document):
    """A table shows a status or a rule as the JSON and the layers hold it: as one word, or as an enum's value."""
    tables = json.dumps({key: value for key, value in document.items() if key not in ("verdict", "settings")})
    enums = [member for enum in TextEnum.__subclasses__() for member in enum]
    crs = document["summary"].get("crs") or {"name": ""}
    return words_in(" ".join([*re.findall(r'[:,\[] ?"([\w-]+)"[,}\]]', tables), *enums, "loop line", crs["name"]]))


def escaped(text, given):
    """English words, but for flags, checksums, units, and what the input itself holds."""
    text = re.sub(r"--[a-z-]+( [\w=',\[\].-]+)?|\b[0-9a-f]{16,}\b", "", " ".join(text.split()), flags=re.ASCII)
    text = re.sub(r'"[^ ]*[A-Z]\[.*?\.\.\."', "", text)  # the start of a CRS's definition, cut within a word
    left = words_in(text) - given - UNITS
    return [re.search(rf".{{0,30}}{word}.{{0,30}}", text)[0] for word in sorted(left)]


def shown(page):
    page = re.sub(r"<style.*?</style>", "", page, flags=re.DOTALL)
    return html.unescape(re.sub(r"<[^>]*>", " ", page))


RUNS = [
    "adjust levelling --identifiability --tolerance 5 --samples 500",
    "adjust levelling --snoop --two-phase --disable 3 --free BM3",
    "adjust levelling --scale-sigmas 0.001",
    "adjust trilateration --snoop",
    "adjust trilateration --scale-sigmas 0.3",
    "adjust total_station",
    "adjust total_station --reduce --snoop",
    "adjust total_station --reduce --reverse-angles",
    "assess levelling --samples 300 --story 26 --threats 33",
    "design plan",
    "compare dam --between 2024-03-12 2026-02-24",
    "monitor dam --threshold 10 --check dam/check_points.csv",
]


@pytest.mark.parametrize("run", RUNS)
def test_no_word_of_a_verdict_or_a_report_escapes(run, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(EXAMPLES)
    arguments, report, numbers = run.split(), tmp_path / "report.html", tmp_path / "result.json"
    assert main([*arguments, "--report", str(report), "--json", str(numbers)]) == 0
    said = capsys.readouterr().out + shown(report.read_text(encoding="utf-8"))
    assert len(re.findall("[α-ω]", said)) > 2000
    given = words_in(" ".join(f"{path} {path.read_text()}" for path in (EXAMPLES / arguments[1]).iterdir()))
    given |= words_in(f"{report} {numbers}") | field_values(json.loads(numbers.read_text(encoding="utf-8")))
    assert escaped(said, given) == []


def damaged(content, random):
    """With a few words replaced by nonsense, a number or nothing."""
    tokens = re.findall(r"[\w.-]+|.", content, re.DOTALL)
    for _ in range(random.randint(1, 3)):
        tokens[random.randrange(len(tokens))] = random.choice(["", "0", "-1", "1e999", "zz", ",", "\n", *tokens[:40]])
    return "".join(tokens)


@pytest.mark.parametrize("sample", ["levelling.csv", "total_station.csv", "total_station.gkf"])
def test_no_word_of_an_error_or_a_note_escapes(sample, tmp_path):
    example, path = EXAMPLES / sample.partition(".")[0], tmp_path / sample
    if path.suffix == ".gkf":
        write_network(read_network(example), path)
    source = path if path.suffix == ".gkf" else example / "observations.csv"
    content, random, codes = (
        "".join(source.read_text().splitlines(True)[: 400 if source is path else 9]),
        Random(1),
        set(),
    )
    points = None if source is path else example / "points.csv"
    for trial in range(150):
        path.write_text(text := damaged(content, random))
        try:
            network = read_network(path, points, ReadOptions(skip_unusable=trial % 3 == 0))
            said = [*network.notes, *filter(None, network.observations.unused)]
        except InputError as error:
            said = [problem.message for problem in error.problems]
        codes |= set(codes_of(said))
        given = words_in(f"{text} {content} {path} {points} {(example / 'points.csv').read_text()}") | NAMES | XML
        assert escaped(" ".join(said), given) == []
    assert len(codes) > 12
