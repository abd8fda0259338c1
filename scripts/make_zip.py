"""Writes the ZIP that QGIS installs and that its plugin repository takes.

The publisher's details come from the variables PLUGIN_AUTHOR, PLUGIN_EMAIL, PLUGIN_HOMEPAGE, PLUGIN_REPOSITORY and
PLUGIN_TRACKER. Without them the ZIP installs, but cannot be uploaded.

The repository's scanners are run over it, and a finding leaves no ZIP.
"""

from __future__ import annotations

import argparse
import os
import re
import sys
import tempfile
import zipfile
from collections.abc import Mapping
from configparser import ConfigParser
from io import StringIO
from pathlib import Path, PurePosixPath

from scan_zip import ScanError, scan
from translations import TranslationError, compile_all, languages

ROOT = Path(__file__).resolve().parent.parent
TOP = "misclosure"
LARGEST = 25_000_000  # bytes
URL = (r"https?://[^\s/]+\S*", "a web address")
PUBLISHER = {
    "author": (r"[^/\r\n]+", "one line without a slash"),
    "email": (r"[^\s@]+@[^\s@]+\.[^\s@]+", "an email address"),
    "homepage": URL,
    "repository": URL,
    "tracker": URL,
}
DATA = (".qm",)  # translations; every other file must be text

Files = dict[str, bytes]  # by path inside the top folder


class PackagingError(Exception):
    """Something that the publisher must put right."""


def own_files(root: Path) -> Files:
    """Every module and package at the root, with their data, and the examples."""
    folders = [root / "examples", *(marker.parent for marker in root.glob("*/__init__.py"))]
    paths = [root / "LICENSE", *(path for path in root.glob("*.py") if path.name != "setup.py")]
    paths += [path for folder in folders if folder.name != "tests" for path in folder.rglob("*") if path.is_file()]
    names = {path.relative_to(root).as_posix(): path for path in paths}
    return {name: path.read_bytes() for name, path in names.items() if not _is_litter(name)}


def translation_files(root: Path) -> Files:
    with tempfile.TemporaryDirectory() as folder:
        paths = [*(root / "i18n").glob("misclosure_*.qm"), *compile_all(root, Path(folder))]  # the fresh ones win
        paths += languages(root)  # for the command line
        return {f"i18n/{path.name}": path.read_bytes() for path in paths}


def metadata(path: Path, variables: Mapping[str, str]) -> tuple[bytes, list[str]]:
    """The file with the publisher's details, and the variables that are still needed."""
    parser = ConfigParser()
    parser.optionxform = str
    parser.read_string(path.read_text(encoding="utf-8"))
    lacking = []
    for field, (pattern, meaning) in PUBLISHER.items():
        variable = f"PLUGIN_{field.upper()}"
        value = variables.get(variable, "").strip()
        if value and not re.fullmatch(pattern, value):
            raise PackagingError(f"{variable} must be {meaning}, not {value!r}.")
        if value:
            parser["general"][field] = value.replace("%", "%%")  # QGIS reads the file with interpolation
        elif not parser["general"].get(field):
            lacking.append(variable)
    text = StringIO()
    parser.write(text, space_around_delimiters=False)
    return text.getvalue().encode(), lacking


def write(files: Files, target: Path) -> None:
    """The same files give the same bytes."""
    binaries = [name for name, content in files.items() if b"\0" in content and not name.endswith(DATA)]
    if binaries:
        raise PackagingError(f"The plugin repository takes no binaries: {', '.join(binaries)}")
    with zipfile.ZipFile(target, "w") as archive:
        for name in sorted(files):
            entry = zipfile.ZipInfo(f"{TOP}/{name}")
            entry.create_system, entry.external_attr = 3, 0o100644 << 16  # a plain Unix file, not executable
            archive.writestr(entry, files[name], zipfile.ZIP_DEFLATED)
    if target.stat().st_size > LARGEST:
        target.unlink()
        raise PackagingError(f"The plugin repository takes {LARGEST / 1e6:g} MB at most.")


def _is_litter(name: str) -> bool:
    hidden = any(part.startswith(".") or part in ("__pycache__", "__MACOSX") for part in PurePosixPath(name).parts)
    return hidden or name.endswith(("/", "~", ".pyc", ".orig", ".rej"))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("target", type=Path, nargs="?", default=ROOT / "dist" / f"{TOP}.zip")
    parser.add_argument("--unscanned", action="store_true", help="for a trial: the scan takes most of the time")
    given = parser.parse_args()
    target = given.target
    target.parent.mkdir(parents=True, exist_ok=True)
    target.unlink(missing_ok=True)  # after a failure, an older one could be taken for the new
    try:
        text, lacking = metadata(ROOT / "metadata.txt", os.environ)
        files = {**own_files(ROOT), "metadata.txt": text, **translation_files(ROOT)}
        write(files, target)
        if not given.unscanned:
            scan(target)
    except (PackagingError, ScanError, TranslationError) as error:
        target.unlink(missing_ok=True)
        print(error, file=sys.stderr)
        return 2
    scanned = "It was not scanned." if given.unscanned else "Bandit and detect-secrets find nothing in it."
    print(f"{target}: {target.stat().st_size / 1e6:.1f} MB. {scanned}")
    if lacking:
        print(f"It installs in QGIS, but is NOT FIT TO UPLOAD. Set {', '.join(lacking)}.", file=sys.stderr)
    return 0


if __name__ == "__main__":
    sys.exit(main())
