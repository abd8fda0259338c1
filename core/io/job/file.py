"""A job as JSON that a person can read and edit. docs/jobs.md has the layout."""

from __future__ import annotations

import hashlib
import json
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import Any

from ...errors import refusal
from ...messages import Message
from ...model.decision import SET, SHEETS, STATEMENTS, Decision, Mark
from ...model.job import DECLARED, FILE_OPTIONS, PATH_OPTIONS, Hold, Job, JobFile
from ...model.network import InputFile
from ...options.instrument import instruments_from
from ..atomic import StrPath, same_file, write_atomically
from ..source import Source
from .entries import Entry, parsed
from .names import names_of
from .reading import job_inputs

VERSION, FORMAT = "misclosure_job", 1  # the key that holds it, and the latest that we read
_FACTS = ("title", "client", "surveyor")
_FILES = ("sources", "control_lists")
_OF_A_FILE = ("path", "layer", "name", "instrument", "qgis_layer")
_MARK_KEYS = ("type", "from", "to", "backsight", "component", "value", "repeat")
_SETTABLE = [  # the options that are a remedy
    *("scale_sigmas", "estimate_sigmas", "centring", "height_error", "angle_unit", "swap_axes", "reverse_angles"),
]
_OPENING = re.compile(rf'"{VERSION}"\s*:|\A\{{.*"sources"\s*:', re.S)  # the latter only to say what it lacks
_LINE = 110  # a list or an object that fits is written on one line

ToPath = Callable[[str], str]


def is_job_file(path: StrPath) -> bool:
    """A pipe is none, as it could not be read a second time."""
    try:
        if not os.path.isfile(path):
            return False
        with open(path, "rb") as file:
            opening = Source(os.fspath(path), file.read(8192)).opening()
    except (OSError, ValueError):
        return False
    return bool(_OPENING.search(opening))


def open_job(path: StrPath) -> Job:
    """Read a job's file. The files that it names are not opened yet.

    Args:
        path: of a file that `save_job`, the command line or QGIS wrote, or that was written by hand.

    Returns:
        The job, with its paths made absolute.

    Raises:
        InputError: if the file has an unknown key or a value of the wrong type, or is from a later release.
    """
    source = Source.read(path)
    folder = os.path.dirname(source.record.path)

    def absolute(stored: str) -> str:
        stored = stored.replace("\\", "/")
        return stored if PureWindowsPath(stored).drive else os.path.normpath(os.path.join(folder, stored))

    return replace(job_from_json(parsed(source.text()[0], source.name), absolute, source.name), file=source.record)


def save_job(job: Job, path: StrPath) -> Job:
    """Write a job as JSON. Its files are named relative to `path`, so that a folder can be moved whole.

    Args:
        job: what to save.
        path: a new file, or an earlier job's, which is replaced whole or not at all.

    Returns:
        The job, as from that file.

    Raises:
        InputError: if `path` is a file of another kind, or cannot be written.
    """
    refuse_other_file(job, path)
    folder = os.path.dirname(os.path.abspath(path))

    def relative(own: str) -> str:
        try:
            return Path(os.path.relpath(own, folder)).as_posix()
        except ValueError:  # on another drive
            return Path(os.path.abspath(own)).as_posix()

    state = job_as_json(job, relative)
    job_from_json(state, str, os.fspath(path))  # what could not be opened again is refused now
    data = (_text(state) + "\n").encode("utf-8", errors="backslashreplace")
    write_atomically(path, data)
    return replace(job, file=InputFile(os.path.abspath(path), hashlib.sha256(data).hexdigest()))


def refuse_other_file(job: Job, path: StrPath) -> None:
    if any(same_file(path, own) for own in job_inputs(replace(job, file=None))):
        raise refusal(os.fspath(path), "files.would_replace_input")
    if os.path.isfile(path) and os.path.getsize(path) and not is_job_file(path):
        raise refusal(os.fspath(path), "job.other_file")


def job_as_json(job: Job, write_path: ToPath) -> dict[str, Any]:
    """What is empty is left out."""
    names = _names_by_key(job)
    options = _options_as_json(job.options, write_path)
    state = {
        **{name: getattr(job, name) for name in _FACTS},
        **{name: [_file_as_json(file, write_path) for file in getattr(job, name)] for name in _FILES},
        "hold": {
            name: {half: tick for half, tick in vars(own).items() if tick is not None} for name, own in job.hold.items()
        },
        "aliases": dict(job.aliases),
        "instruments": [one.entry() for one in instruments_from(job.options.get("instruments", ()))],
        "options": options,
        "decisions": [_decision_as_json(one, names) for one in job.decisions],
    }
    return {VERSION: FORMAT, **_stated(state)}


def job_from_json(state: Any, read_path: ToPath, place: str) -> Job:
    """`place` names the file or the project in messages."""
    top = Entry(state, place)
    _check_version(top)
    top.allow(VERSION, *_FACTS, *_FILES, "hold", "aliases", "instruments", "options", "decisions")
    files = {name: tuple(_file(one, read_path) for one in top[name].items()) for name in _FILES}
    options = _options(top["options"], set(DECLARED) - {"instruments"}, read_path)
    if instruments := [one.value for one in top["instruments"].items()]:
        options["instruments"] = top["instruments"].made(instruments_from, instruments)
    job = Job(
        files["sources"],
        files["control_lists"],
        {name: _hold(own) for name, own in top["hold"].members().items()},
        {other: name.text(required=True) for other, name in top["aliases"].members().items()},
        options,
    )
    keys = {name: key for key, name in _names_by_key(job).items()}
    decisions = tuple(_decision(one, keys) for one in top["decisions"].items())
    return replace(job, decisions=decisions, **{name: top[name].text() for name in _FACTS})  # type: ignore[arg-type]


def _check_version(top: Entry) -> None:
    version = top[VERSION].value
    if type(version) is int and version > FORMAT:
        raise refusal(top.file, "files.later_format", version=version, ours=FORMAT)
    if type(version) is not int or version != FORMAT:
        raise refusal(top.file, "job.no_version", entry=f'"{VERSION}": {FORMAT}')


def _names_by_key(job: Job) -> dict[str, str]:
    """A decision names its source as the ids of observations do."""
    names = names_of([*job.sources, *job.control_lists])
    return {file.key: name.prefix for file, name in zip(job.sources, names)}


def _stated(entries: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in entries.items() if value}


def _file_as_json(file: JobFile, write_path: ToPath) -> Any:
    """A file of which there is nothing more to say is just its path."""
    entry = _stated({name: getattr(file, name) for name in _OF_A_FILE})
    if file.path:
        entry["path"] = write_path(file.path)
    if file.layer is not None:
        entry["layer"] = file.layer
    entry.update(_stated({"options": _options_as_json(file.options, write_path)}))
    return entry["path"] if list(entry) == ["path"] else entry


def _file(entry: Entry, read_path: ToPath) -> JobFile:
    if isinstance(entry.value, str):
        return JobFile(read_path(entry.text(required=True)))
    entry.allow(*_OF_A_FILE, "options")
    texts = {name: entry[name].text() for name in ("name", "instrument", "qgis_layer")}
    path = entry["path"].text(required=not texts["qgis_layer"])
    layer = None if entry["layer"].value is None else entry["layer"].text()
    options = _options(entry["options"], FILE_OPTIONS & set(DECLARED), read_path)
    return JobFile(path and read_path(path), options, layer, **texts)


def _options_as_json(options: Mapping[str, Any], write_path: ToPath) -> dict[str, Any]:
    entries = {}
    for name, option in DECLARED.items():
        if name in options and name != "instruments":
            value = options[name]
            if value and option in PATH_OPTIONS:
                value = write_path(os.fspath(value))
            entries[name] = list(value) if isinstance(value, tuple) else value
    return entries


def _options(entry: Entry, known: set[str] | frozenset[str], read_path: ToPath) -> dict[str, Any]:
    entry.allow(*sorted(known))
    options = {name: own.option(DECLARED[name]) for name, own in entry.members().items()}
    paths = {option.name: read_path(options[option.name]) for option in PATH_OPTIONS if options.get(option.name)}
    return {**options, **paths}


def _hold(entry: Entry) -> Hold:
    entry.allow("position", "height")
    return Hold(*(None if entry[half].value is None else entry[half].switch() for half in ("position", "height")))


def _decision_as_json(decision: Decision, names: Mapping[str, str]) -> dict[str, Any]:
    def marked(source: str, mark: tuple[str, ...]) -> dict[str, Any]:
        return _stated({"source": names.get(source, source), "measured": _stated(dict(zip(_MARK_KEYS, mark)))})

    if decision.action == SET:
        entry = {"action": SET, "id": decision.option.option, "value": decision.option.value}
    else:
        entry = {"action": decision.action, "id": decision.id, **_stated({"label": str(decision.label)})}
    members = _stated({"observations": [marked(*member) for member in decision.members]})
    return {**entry, **marked(decision.source, decision.mark), **members}


def _decision(entry: Entry, keys: Mapping[str, str]) -> Decision:
    def marked(own: Entry) -> tuple[str, tuple[str, ...]]:
        source, measured = own["source"].text(), own["measured"]
        measured.allow(*_MARK_KEYS)
        return keys.get(source, source), Mark(*(measured[key].text() for key in _MARK_KEYS)) if measured.value else ()

    entry.allow("action", "id", "value", "label", "source", "measured", "observations", "partners")  # the last is idle
    action, name = entry["action"].one_of(list(SHEETS)), entry["id"].text(required=True)
    source, mark = marked(entry)
    if action == SET:
        return Decision.setting(name, entry["value"].option(DECLARED[entry["id"].one_of(_SETTABLE)]), source)
    if action in STATEMENTS:
        members = entry["observations"].items()
        for member in members:
            member.allow("source", "measured")
        decision = Decision(action, name, source, "", members=tuple(map(marked, members)))
        entry["id"].made(lambda one: one.message, decision)  # which reads the statement
        if len(decision.statement.ids) != len(members):
            raise refusal(entry.place, "job.unmarked_decision")
        return decision
    if SHEETS[action] == "observations" and not mark:
        raise refusal(entry.place, "job.unmarked_decision")
    label = entry["label"].text() or (name if mark else Message("user_decisions.point", point=name))
    decision = Decision(action, name, source, label, mark)
    entry["id"].made(lambda one: one.message, decision)  # the id of a correction holds its value
    return decision


def _text(value: Any, depth: int = 0) -> str:
    line = json.dumps(value, ensure_ascii=False)
    if not isinstance(value, (dict, list)) or not value or (depth > 1 and 2 * depth + len(line) <= _LINE):
        return line
    if isinstance(value, dict):
        members = [f"{_text(key)}: {_text(own, depth + 1)}" for key, own in value.items()]
    else:
        members = [_text(own, depth + 1) for own in value]
    indent = "\n" + "  " * depth
    return line[0] + ",".join(f"{indent}  {member}" for member in members) + indent + line[-1]
