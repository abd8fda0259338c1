"""Writes the template i18n/misclosure.ts, and updates and compiles each i18n/misclosure_<locale>.ts.

The strings are the entries of the catalogue, and those that `tr` is called with.
These are read from the syntax tree: pylupdate would file those of a plain function under the wrong context.
"""

from __future__ import annotations

import ast
import os
import shutil
import subprocess
import sys
import tempfile
from itertools import count
from pathlib import Path
from string import Formatter
from xml.etree import ElementTree

from misclosure.core.messages import catalogue
from misclosure.core.messages.template import places

ROOT = Path(__file__).resolve().parent.parent
CONTEXT = "Misclosure"  # as in plugin/text.py
FOLDERS = ("plugin", "ui")
PLURAL_FORM, MOST_FORMS = "plural form", 6  # as in plugin/text.py; Arabic has six

Strings = dict[str, list[tuple[str, int]]]  # each text's files and lines


class TranslationError(Exception):
    """Something that the translator or the programmer must put right."""


def extract(root: Path) -> Strings:
    strings: Strings = {}
    for path in sorted(path for folder in FOLDERS for path in (root / folder).rglob("*.py")):
        name = path.relative_to(root).as_posix()
        calls = [node for node in ast.walk(ast.parse(path.read_bytes())) if _is_tr(node)]
        for call in sorted(calls, key=lambda node: node.lineno):
            text = call.args[0] if len(call.args) == 1 else None
            if not isinstance(text, ast.Constant) or not isinstance(text.value, str):
                raise TranslationError(f"{name}:{call.lineno}: tr() needs one literal string; format it afterwards.")
            strings.setdefault(text.value, []).append((name, call.lineno))
    return strings


def catalogue_strings() -> Strings:
    strings: Strings = {}
    for path in sorted(catalogue.FOLDER.glob("*.txt")):
        names = [line.partition(" =")[0] for line in path.read_text(encoding="utf-8").splitlines()]
        for name, words in catalogue.entries(path.stem).items():
            strings.setdefault(words, []).append((f"core/messages/english/{path.name}", names.index(name) + 1))
    return strings


def update(path: Path, strings: Strings) -> None:
    """Make the file list these strings. Its translations are kept, as vanished ones where their text is gone."""
    known = _translations(path) if path.exists() else {}
    document = ElementTree.Element("TS", version="2.1", sourcelanguage="en")
    if "_" in path.stem:
        document.set("language", path.stem.split("_", 1)[1])
    context = ElementTree.SubElement(document, "context")
    ElementTree.SubElement(context, "name").text = CONTEXT
    for text in {**strings, **{text: [] for text, old in known.items() if old.text and text not in strings}}:
        message = ElementTree.SubElement(context, "message")
        for name, line in strings.get(text, []) if path.stem == "misclosure" else []:  # lines shift with every change
            ElementTree.SubElement(message, "location", filename=f"../{name}", line=str(line))
        ElementTree.SubElement(message, "source").text = text
        translation = known.get(text, ElementTree.Element("translation", type="unfinished"))
        if text not in strings:
            translation.set("type", "vanished")
        elif translation.get("type") == "vanished":
            translation.set("type", "unfinished")
        message.append(translation)
    ElementTree.indent(document)
    path.write_bytes(ElementTree.tostring(document, encoding="utf-8", xml_declaration=True) + b"\n")


def compile_all(root: Path, folder: Path) -> list[Path]:
    """A .qm file in `folder` for each language, of its finished translations."""
    compiled = []
    for source in languages(root):
        _check_placeholders(source)
        compiled.append(folder / f"{source.stem}.qm")
        with tempfile.TemporaryDirectory() as scratch:
            whole = _with_plural_forms(source, Path(scratch))
            command = [_lrelease(), "-silent", "-nounfinished", str(whole), "-qm", str(compiled[-1])]
            done = subprocess.run(command, capture_output=True, text=True, env={"QT_SELECT": "5", **os.environ})
        if done.returncode:
            raise TranslationError(f"{source.name}: {done.stderr.strip()}")
    return compiled


def _with_plural_forms(source: Path, folder: Path) -> Path:
    """A copy with one more message, whose forms are their own numbers. lrelease keeps as many as the language has."""
    document = ElementTree.parse(source).getroot()  # noqa: S314 (the project's own file)
    document.set("language", source.stem.split("_", 1)[1])
    context = ElementTree.SubElement(document, "context")
    ElementTree.SubElement(context, "name").text = CONTEXT
    message = ElementTree.SubElement(context, "message", numerus="yes")
    ElementTree.SubElement(message, "source").text = PLURAL_FORM
    forms = ElementTree.SubElement(message, "translation")
    for number in range(MOST_FORMS):
        ElementTree.SubElement(forms, "numerusform").text = str(number)
    ElementTree.ElementTree(document).write(folder / source.name, encoding="utf-8", xml_declaration=True)
    return folder / source.name


def languages(root: Path) -> list[Path]:
    return sorted((root / "i18n").glob("misclosure_*.ts"))


def _is_tr(node: ast.AST) -> bool:
    return isinstance(node, ast.Call) and "tr" in (getattr(node.func, "id", ""), getattr(node.func, "attr", ""))


def _translations(path: Path) -> dict[str, ElementTree.Element]:
    try:
        messages = ElementTree.parse(path).iter("message")  # noqa: S314 (the project's own file)
    except ElementTree.ParseError as error:
        raise TranslationError(f"{path.name}: {error}") from error
    return {message.findtext("source", ""): found for message in messages for found in message.findall("translation")}


def _check_placeholders(path: Path) -> None:
    """A translation that drops a placeholder, or changes its format, would show a wrong figure."""
    entries = catalogue_strings()
    for text, translation in _translations(path).items():
        if not translation.text or translation.get("type"):
            continue
        if text in entries:
            kept = _keeps_places(text, translation.text)
        else:
            kept = _placeholders(translation.text) == _placeholders(text)
        if not kept:
            raise TranslationError(f"{path.name}: {translation.text!r} must have the placeholders of {text!r}.")


def _keeps_places(english: str, translated: str) -> bool:
    """Of an entry of the catalogue. Plural forms are the translator's, for any count or list that the entry has."""
    try:
        given, own = ({(name, form) for _, name, form in places(text) if name} for text in (english, translated))
    except ValueError:
        return False
    countable = {name for name, form in given if "|" in form or form.partition(" ")[0] in (",", "and", "or", "commas")}
    return _shown(own) == _shown(given) and {name for name, form in own if "|" in form} <= countable


def _shown(found: set[tuple[str, str]]) -> set[tuple[str, str]]:
    """The figures that the places show, each with its form."""
    counts = {(name, "#") for name, form in found if "|" in form and "#" in form}
    return counts | {(name, "" if form == "capital" else form) for name, form in found if "|" not in form}


def _placeholders(text: str) -> set[tuple[str, str | None, str | None]] | None:
    """`{}` counts as `{0}`, `{1}` and so on, which a translation may reorder. None if `format` would refuse it.

    It may also leave out the comma between thousands.
    """
    try:
        fields = [field for _, *field in Formatter().parse(text) if field[0] is not None]
    except ValueError:
        return None
    if any(not name for name, *_ in fields) and any(name.isdigit() for name, *_ in fields):
        return None
    position = count()
    return {
        (name or str(next(position)), (form or "").replace(",", ""), conversion) for name, form, conversion in fields
    }


def _lrelease() -> str:
    for name in ("lrelease", "lrelease-qt5", "lrelease-qt6"):
        if shutil.which(name):
            return name
    raise TranslationError("Qt's lrelease was not found. On Debian or Ubuntu, run: make system")


def main() -> int:
    folder = ROOT / "i18n"
    try:
        strings = extract(ROOT)
        for words, locations in catalogue_strings().items():
            strings.setdefault(words, []).extend(locations)
        folder.mkdir(exist_ok=True)
        for path in (folder / "misclosure.ts", *languages(ROOT)):
            update(path, strings)
        compiled = compile_all(ROOT, folder)
    except TranslationError as error:
        print(error, file=sys.stderr)
        return 2
    print(f"i18n/misclosure.ts: {len(strings)} strings", *(f"i18n/{path.name}" for path in compiled), sep="\n")
    return 0


if __name__ == "__main__":
    sys.exit(main())
