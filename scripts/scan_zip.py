"""Scans a ZIP as the QGIS plugin repository does, where any finding of Bandit or detect-secrets blocks the version.

The repository switches off a few rules and skips metadata.txt. Here every rule meets every file, whatever the comments
in it say, so this still holds when the repository switches more on.
"""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path
from typing import Any

_SECRETS_ALLOWED_BY_COMMENT = "detect_secrets.filters.allowlist.is_line_allowlisted"


class ScanError(Exception):
    """A scanner has found something, or could not run."""


def scan(archive: Path) -> None:
    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(archive) as opened:
        opened.extractall(folder)  # noqa: S202 - it is our own
        findings = [*_bandit(folder), *_secrets(folder)]
    if findings:
        raise ScanError("\n".join(["The plugin repository would block this ZIP:", *findings]))


def _bandit(folder: str) -> list[str]:
    report = _report(folder, "bandit", "--recursive", "--quiet", "--ignore-nosec", "--format", "json")
    unread = [f"{one['filename']}: {one['reason']}" for one in report["errors"]]
    found = [
        f"{one['filename']}:{one['line_number']}: {one['test_id']} {one['issue_text']}" for one in report["results"]
    ]
    return unread + found


def _secrets(folder: str) -> list[str]:
    """Without --no-verify, it would send what it finds to the service that it seems to belong to."""
    options = ("--all-files", "--no-verify", "--disable-filter", _SECRETS_ALLOWED_BY_COMMENT)
    results = _report(folder, "detect_secrets", "scan", *options)["results"]
    return [f"{name}:{one['line_number']}: {one['type']}" for name, found in results.items() for one in found]


def _report(folder: str, scanner: str, *options: str) -> Any:
    done = subprocess.run([sys.executable, "-m", scanner, *options, "."], cwd=folder, capture_output=True)
    try:
        return json.loads(done.stdout)
    except ValueError:
        complaint = done.stderr.decode(errors="replace").strip()
        raise ScanError(f"{scanner} did not run: {complaint}\nGet it with: pip install bandit detect-secrets") from None
