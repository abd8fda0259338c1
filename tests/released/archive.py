"""The folder of one release. Large files lie there compressed; tests work on an unpacked copy."""

import io
import json
import lzma
import re
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

HERE = Path(__file__).resolve().parent
RELEASES = sorted(path.parent for path in HERE.glob("*/surface.json"))
LARGEST_PLAIN = 12_000  # bytes


def pack(source, release):
    for path in (path for path in source.rglob("*") if path.is_file()):
        target, content = release / path.relative_to(source), path.read_bytes()
        target.parent.mkdir(parents=True, exist_ok=True)
        meant_for_reading = path.parent == source and path.suffix == ".json"
        if len(content) <= LARGEST_PLAIN or meant_for_reading or path.suffix == ".qgz":
            target.write_bytes(content)
        else:
            target.with_name(f"{target.name}.xz").write_bytes(lzma.compress(content))


def unpack(release, folder):
    for path in (path for path in release.rglob("*") if path.is_file()):
        target = folder / path.relative_to(release)
        target.parent.mkdir(parents=True, exist_ok=True)
        if path.suffix == ".xz":
            target.with_suffix("").write_bytes(lzma.decompress(path.read_bytes()))
        else:
            target.write_bytes(path.read_bytes())
    return folder


def read_json(path):
    return json.loads(path.read_text(encoding="utf-8"))


def cases_of(kind):
    """Each release with the name of each of its commands, algorithms or projects."""
    return [(release.name, name) for release in RELEASES for name in read_json(release / "cases.json")[kind]]


def traces_of_machine(folder, words=()):
    """Absolute paths, a project's author and any of the words, in the unpacked files and whatever they hold."""
    patterns = [r"/(?:home|tmp|usr|var|opt|Users)/", r"\b[A-Z]:\\\\?Users", r'saveUser(?:Full)?="[^"]', r"<author>[^<]"]
    patterns += [rf"""(?<=[/\\"'>@]){re.escape(word)}(?=[/\\"'<@])""" for word in words]
    trace, found = re.compile("|".join(patterns).encode()), []
    for path in (path for path in folder.rglob("*") if path.is_file()):
        for content in _contents(path):
            places = (match.start() for match in trace.finditer(content))
            found += [f"{path.name}: {content[max(place - 30, 0) : place + 50]}" for place in places]
    return found


def _contents(path):
    """A project is a ZIP, and a GeoPackage may hold one in hexadecimal."""
    yield path.read_bytes()
    projects = [path.read_bytes()] if path.suffix == ".qgz" else []
    if path.suffix == ".gpkg":
        with closing(sqlite3.connect(path)) as database:
            if database.execute("SELECT 1 FROM sqlite_master WHERE name = 'qgis_projects'").fetchone():
                projects = [bytes.fromhex(row[0]) for row in database.execute("SELECT content FROM qgis_projects")]
    for project in projects:
        with zipfile.ZipFile(io.BytesIO(project)) as archive:
            yield from map(archive.read, archive.namelist())
