"""The firm's name, logo, style sheet and template: where they are kept between jobs, and how its files are read."""

from __future__ import annotations

import json
import os
import sys
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ..errors import refusal
from ..options.report import FIRM_FILES, OF_THE_FIRM, ReportOptions
from .atomic import write_atomically

VARIABLE = "MISCLOSURE_FIRM"  # names another file, such as one that a whole office shares
VERSION, FORMAT = "misclosure_firm", 1
_MOST_BYTES = 2_000_000
_SIGNATURES = {b"\x89PNG\r\n\x1a\n": "image/png", b"\xff\xd8\xff": "image/jpeg"}
_ENDINGS = {"report_style": (".css",), "report_template": (".jinja", ".jinja2", ".j2", ".html")}


class Logo(NamedTuple):
    media_type: str
    content: bytes


class FirmFiles(NamedTuple):
    logo: Logo | None
    style: str
    template: str | None


def firm_path() -> Path:
    """The command line and QGIS share it."""
    if named := os.environ.get(VARIABLE):
        return Path(named)
    folder = os.environ.get("APPDATA" if sys.platform == "win32" else "XDG_CONFIG_HOME")
    return Path(folder or os.path.expanduser("~/.config"), "misclosure", "firm.json")


def remembered_firm() -> ReportOptions:
    """Relative paths count from the folder of the file."""
    path = firm_path()
    if not os.path.isfile(path):
        return ReportOptions()
    try:
        stored = json.loads(_read(str(path)))
    except (ValueError, RecursionError):
        stored = None
    version = stored.pop(VERSION, None) if isinstance(stored, dict) else None
    if type(version) is int and version > FORMAT:
        raise refusal(str(path), "files.later_format", version=version, ours=FORMAT)
    if version != FORMAT or not all(name in OF_THE_FIRM and isinstance(text, str) for name, text in stored.items()):
        raise refusal(str(path), "report.firm.damaged")
    files = {name: os.path.normpath(path.parent / stored[name]) for name in FIRM_FILES if stored.get(name)}
    return ReportOptions(**{**stored, **files})


def remember_firm(options: ReportOptions) -> Path:
    """In place of what was remembered. Files that cannot be used are refused."""
    read_firm_files(options)
    stated = {name: os.fspath(value) for name in OF_THE_FIRM if (value := getattr(options, name))}
    files = {name: os.path.abspath(stated[name]) for name in FIRM_FILES if name in stated}
    path = firm_path()
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise refusal(str(path.parent), "report.firm.no_folder", reason=error.strerror) from None
    write_atomically(path, json.dumps({VERSION: FORMAT, **stated, **files}, indent=2) + "\n")
    return path


def with_remembered_firm(options: ReportOptions) -> ReportOptions:
    """It fills in what is None, and an empty text says "none". Another firm's report gets nothing of ours."""
    remembered = remembered_firm()
    if options.firm and remembered.firm and options.firm != remembered.firm:
        return options
    unset = [name for name in OF_THE_FIRM if getattr(options, name) is None]
    return replace(options, **{name: getattr(remembered, name) for name in unset})


def read_firm_files(options: ReportOptions) -> FirmFiles:
    return FirmFiles(
        read_logo(os.fspath(options.logo)) if options.logo else None,
        _read_text(os.fspath(options.report_style), "report_style") if options.report_style else "",
        _read_text(os.fspath(options.report_template), "report_template") if options.report_template else None,
    )


def read_logo(path: str) -> Logo:
    content = _read(path)
    for signature, media_type in _SIGNATURES.items():
        if content.startswith(signature):
            return Logo(media_type, content)
    if path.lower().endswith(".svg") and b"<svg" in content:
        return Logo("image/svg+xml", content)
    raise refusal(path, "report.firm.no_image")


def _read_text(path: str, option: str) -> str:
    """The text goes into the report, so a colleague's job must not be able to name just any file."""
    if not path.lower().endswith(_ENDINGS[option]):
        raise refusal(path, f"report.firm.not_{option}", endings=_ENDINGS[option])
    try:
        return _read(path).decode("utf-8-sig")
    except UnicodeDecodeError:
        raise refusal(path, "report.firm.not_utf8") from None


def _read(path: str) -> bytes:
    if not os.path.isfile(path):
        raise refusal(path, "report.firm.missing")
    try:
        with open(path, "rb") as file:
            content = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise refusal(path, "report.firm.unreadable", reason=error.strerror) from None
    if len(content) > _MOST_BYTES:
        raise refusal(path, "report.firm.too_large", megabytes=_MOST_BYTES // 1_000_000)
    return content
