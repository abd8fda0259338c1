"""A release's projects and GeoPackages open whole in the real desktop, and its Processing scripts keep working."""

import os
import subprocess
import sys

import pytest
from released.archive import HERE, RELEASES, cases_of, read_json, unpack
from released.differences import broken_promises

from support.shared import ROOT

each_release = pytest.mark.parametrize("release", [release.name for release in RELEASES])

# Places where a release gave a wrong result, each with the reason.
CORRECTED = {
    # That synthetic epoch has no blunder. The release blamed one for a misfit that is chance.
    ("0.1.0", "projects", "comparison"): (".json.epochs[1].verdict.cause",),
}


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    """QGIS starts once for each release, and goes through all of its cases."""
    folders = {release.name: unpack(release, tmp_path_factory.mktemp("release")) for release in RELEASES}
    for folder in folders.values():
        command = [sys.executable, ROOT / "scripts" / "desktop.py", HERE / "desktop_reopen.py", folder]
        done = subprocess.run(command, capture_output=True, text=True, env={**os.environ, "PYTHONPATH": ""})
        assert done.returncode == 0, done.stdout + done.stderr
    return folders


def seen_today(folder, kind, name):
    seen = read_json(folder / "seen.json")[kind][name]
    assert "failure" not in seen, seen["failure"]
    return seen


@pytest.mark.parametrize(
    ("kind", "release", "name"),
    [(kind, *case) for kind in ("algorithms", "stored_maps", "projects") for case in cases_of(kind)],
)
def test_it_gives_what_the_release_gave(folders, kind, release, name):
    released = read_json(folders[release] / "answers" / "desktop.json")[kind][name]
    broken = broken_promises(released, seen_today(folders[release], kind, name))
    assert not [line for line in broken if not line.startswith(CORRECTED.get((release, kind, name), ()))]


@pytest.mark.parametrize(("release", "name"), cases_of("projects"))
def test_a_run_keeps_the_fields_of_layers_and_the_entries_of_the_project(folders, release, name):
    public, today = read_json(folders[release] / "surface.json"), seen_today(folders[release], "projects", name)
    assert not set(public["project_entries"][name]) - set(today["entries"])
    for title, released in public["layers"][name].items():
        named = [today["drawn"][title]] if title in today["drawn"] else today["drawn"].values()  # titles are wording
        gaps = [broken_promises(released, layer) for layer in named]
        assert not min(gaps, key=len, default=["no layer was drawn"]), title


@each_release
def test_algorithms_keep_their_parameters_and_outputs(folders, release):
    algorithms = read_json(folders[release] / "seen.json")["processing"]
    for name, released in read_json(folders[release] / "surface.json")["processing"].items():
        today = algorithms[name]
        assert not broken_promises(released["outputs"], today["outputs"]), name
        assert not set(released["parameters"]) - set(today["parameters"]), name
        for key, now in today["parameters"].items():
            before = released["parameters"].get(key)
            assert not must_be_given(now) or (before and must_be_given(before)), (name, key)
            if before is not None:
                kept = {fact: value for fact, value in before.items() if fact not in ("optional", "options")}
                assert not broken_promises(kept, now), (name, key)
                assert keeps_indices(before.get("options", []), now.get("options", [])), (name, key, now["options"])


def must_be_given(parameter):
    return not parameter["optional"] and parameter["default"] is None


def keeps_indices(released, today):
    """Scripts pass a choice by its index. Its label may be reworded, but not turn up in another place."""
    moved = [label for index, label in enumerate(released) if label in today and today.index(label) != index]
    return len(today) >= len(released) and not moved
