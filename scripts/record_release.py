"""Record a release in tests/released/VERSION: files that it wrote from synthetic data, its answers and its surface.

    record_release.py [CHECKOUT]

CHECKOUT holds the released commit, by default this one. It needs QGIS and Xvfb. First add what is new in the release
to scripts/recording. A record is never changed afterwards: the tests hold every later version to it.
"""

from __future__ import annotations

import argparse
import configparser
import getpass
import json
import os
import re
import shlex
import shutil
import socket
import sqlite3
import subprocess
import sys
import tempfile
import zipfile
from contextlib import closing
from pathlib import Path
from typing import Any

from recording import cases
from recording.inputs import write_inputs

ROOT = Path(__file__).resolve().parent.parent
RELEASED = ROOT / "tests" / "released"
LONGEST_ENTRY = 400  # characters


def record(checkout: Path, kept: Path, trial: Path) -> None:
    """`kept` gets what stays. The release answers on a copy, `trial`, as later versions will."""
    from released import internals, surface

    write_inputs(kept, checkout / "examples")
    os.chdir(kept)
    for line in cases.WRITERS:
        if internals.run_command(shlex.split(line)):
            raise SystemExit(f"This failed: misclosure {line}")
    asked = {"commands": cases.COMMANDS, "algorithms": cases.ALGORITHMS, "projects": cases.PROJECTS}
    write_json(kept / "cases.json", {**asked, "stored_maps": cases.STORED_MAPS, "given": cases.GIVEN})
    in_desktop(checkout, ROOT / "scripts" / "recording" / "desktop_projects.py", kept)
    anonymise(kept)

    shutil.copytree(kept, trial)
    os.chdir(trial)
    in_desktop(checkout, RELEASED / "desktop_reopen.py", trial)
    seen = json.loads((trial / "seen.json").read_text(encoding="utf-8"))
    uses = surface.evaluate_uses(cases.GIVEN, cases.USES)
    refuse_failures(seen, uses)
    public = {
        "python": {name: surface.describe_name(name) for name in (*surface.public_names(), *cases.METHODS)},
        "uses": uses,
        "commands": surface.describe_commands(),
        **record_commands(kept / "answers"),
        "processing": seen.pop("processing"),
        "layers": {name: project.pop("drawn") for name, project in seen["projects"].items()},
        "project_entries": {name: project.pop("entries") for name, project in seen["projects"].items()},
    }
    write_json(kept / "surface.json", public)
    write_json(kept / "answers" / "desktop.json", seen)


def anonymise(folder: Path) -> None:
    """The only edits to what the release wrote: QGIS puts absolute paths into layouts, and a user into GeoPackages."""
    for path in folder.glob("*.qgz"):
        with zipfile.ZipFile(path) as project:
            members = {name: project.read(name) for name in project.namelist()}
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as project:
            for name, content in members.items():
                project.writestr(name, content.replace(os.fsencode(folder), b".") if name.endswith(".qgs") else content)
    for path in folder.glob("*.gpkg"):
        with closing(sqlite3.connect(path, isolation_level=None)) as database:
            if database.execute("SELECT 1 FROM sqlite_master WHERE name = 'qgis_projects'").fetchone():
                database.execute("UPDATE qgis_projects SET metadata = json_set(metadata, '$.last_modified_user', '')")
                database.execute("VACUUM")


def record_commands(answers: Path) -> dict[str, Any]:
    """Keeps each command's JSON, and returns the exit statuses, JSON keys and CSV columns."""
    from released import surface

    answers.mkdir()
    found: dict[str, Any] = {"exit_status": {}, "json_keys": {}, "csv_columns": {}}
    for name, line in cases.COMMANDS.items():
        found["exit_status"][name], document, found["csv_columns"][name] = surface.run_command(line)
        keys = found["json_keys"].setdefault(line.split()[0], [])
        keys[:] = sorted({*keys, *surface.key_paths(document)})
        (answers / f"{name}.json").write_text(json.dumps(document), encoding="utf-8")
    return found


def refuse_failures(seen: dict[str, Any], uses: dict[str, Any]) -> None:
    failures = [f"{use} {value}" for use, value in uses.items() if re.search(r"raises |\(an object\)", str(value))]
    for kind in ("algorithms", "stored_maps", "projects"):
        failures += [f"{name}: {case['failure']}" for name, case in seen[kind].items() if "failure" in case]
    if failures:
        raise SystemExit("\n".join(["The release fails its own cases:", *failures]))


def in_desktop(checkout: Path, script: Path, folder: Path) -> None:
    command = [sys.executable, str(checkout / "scripts" / "desktop.py"), str(script), str(folder)]
    subprocess.run(command, check=True, env={**os.environ, "PYTHONPATH": ""})


def write_json(path: Path, entries: dict[str, Any]) -> None:
    """Each name, case, flag and parameter has a line to itself, so that it can be searched for."""

    def text(value: Any, depth: int) -> str:
        indent = " " * depth
        if isinstance(value, dict) and value and (depth < 2 or len(json.dumps(value)) > LONGEST_ENTRY):
            lines = [f"{indent} {json.dumps(key)}: {text(item, depth + 1)}" for key, item in value.items()]
            return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
        return json.dumps(value, ensure_ascii=False)

    path.write_text(text(entries, 0) + "\n", encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("checkout", type=Path, nargs="?", default=ROOT)
    checkout = parser.parse_args().checkout.resolve()
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.read(checkout / "metadata.txt", encoding="utf-8")
    release = RELEASED / metadata["general"]["version"]
    if release.exists():
        raise SystemExit(f"{release} exists. Raise the version in metadata.txt: a record is never replaced.")
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        (work / "misclosure").symlink_to(checkout, target_is_directory=True)
        sys.path[:0] = [name, str(ROOT / "tests")]
        from released.archive import pack, traces_of_machine

        record(checkout, work / "kept", work / "trial")
        os.chdir(ROOT)
        traces = traces_of_machine(work / "kept", [work.name, str(checkout), getpass.getuser(), socket.gethostname()])
        if traces:
            raise SystemExit("\n".join(["The files tell of this machine:", *traces]))
        pack(work / "kept", release)
    print(f"Recorded {release}.")


if __name__ == "__main__":
    main()
