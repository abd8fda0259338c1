"""GeoPackages under the rules of Windows, imitated: no file that is open is moved, replaced or deleted."""

import errno
import os
import shutil
import sqlite3
import sys
from contextlib import suppress
from pathlib import Path, PureWindowsPath

import pytest
from qgis.core import QgsCoordinateReferenceSystem
from qgis_tests.layers import distance_rows, execute, observation_table, point_layer, refused, run, shown

from misclosure.plugin.editing.network_package import new_network
from misclosure.plugin.layers.network_layers import add_to_project
from misclosure.plugin.project import geopackage
from misclosure.plugin.project.examples import EXAMPLES

pytestmark = pytest.mark.skipif(not os.path.isdir("/proc/self/fd"), reason="the open files cannot be listed")


def open_files():
    for handle in Path("/proc/self/fd").iterdir():
        with suppress(OSError):
            yield Path(os.readlink(handle))


@pytest.fixture(autouse=True)
def windows_rules(monkeypatch):
    replace, remove = os.replace, shutil.rmtree

    def replace_if_closed(source, target):
        if {Path(source).resolve(), Path(target).resolve()} & set(open_files()):
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    def remove_if_closed(folder, **options):
        assert not [path for path in open_files() if Path(folder) in path.parents]
        remove(folder, **options)

    monkeypatch.setattr(os, "replace", replace_if_closed)
    monkeypatch.setattr(shutil, "rmtree", remove_if_closed)


def imported(provider, context, path):
    given = {"INPUT": str(EXAMPLES / "levelling"), "OUTPUT": str(path), "OVERWRITE": True}
    results, log = execute(provider.algorithm("import"), given, context)
    assert results, log


@pytest.mark.parametrize(
    "name", [r"\\server\share\job #1\50%25.gpkg", r"Z:\job\a.gpkg", r"\\?\UNC\server\share\a.gpkg"]
)
def test_sqlite_is_given_the_path_as_it_is(monkeypatch, name):
    class OnWindows(PureWindowsPath):
        def is_file(self):
            return True

    calls, connect = [], sqlite3.connect
    monkeypatch.setattr(geopackage, "absolute", lambda path: path)
    monkeypatch.setattr(sqlite3, "connect", lambda path, **more: calls.append((str(path), more)) or connect(":memory:"))
    assert geopackage.query(OnWindows(name), "SELECT 1") == [(1,)]
    assert calls == [(name, {})]


def test_asking_a_file_that_is_gone_does_not_make_it(tmp_path):
    with pytest.raises(sqlite3.Error):
        geopackage.query(tmp_path / "gone.gpkg", "SELECT 1")
    assert not list(tmp_path.iterdir())


def test_results_replace_the_file_that_they_read_from(project, tmp_path):
    path = tmp_path / "Süd #1 at 50%?.gpkg"
    group = shown(project, run(point_layer(), observation_table(distance_rows())))
    for _ in range(2):
        group.save(path)
        assert len(list(group.layer("observations").getFeatures())) == 9
    assert [one.name for one in tmp_path.iterdir() if not one.name.endswith(("-wal", "-shm"))] == [path.name]


def test_a_name_that_looks_like_a_uri_works_or_is_refused_for_that(project, provider, context, tmp_path):
    """Some versions of GDAL cannot open it."""
    path = tmp_path / "my%20job.gpkg"
    results, log = execute(
        provider.algorithm("import"), {"INPUT": str(EXAMPLES / "levelling"), "OUTPUT": str(path)}, context
    )
    if results:
        assert all(layer.isValid() for layer in add_to_project(path, project))
    else:
        assert '"%20" in its path' in log
        assert not list(tmp_path.iterdir())


def test_a_file_that_is_open_elsewhere_stays_and_so_do_its_layers(project, tmp_path):
    path, marks = tmp_path / "results.gpkg", point_layer()
    geopackage.save_layers({"marks": marks}, path, project)
    with open(path, "rb"), refused("project.not_written"):
        geopackage.save_layers({"marks": marks}, path, project)
    assert geopackage.file_of(marks) == path
    assert len(list(marks.getFeatures())) == 5
    assert not list(tmp_path.glob(".*"))


def test_an_import_is_replaced_once_its_layers_are_removed(project, provider, context, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "stdout", None)
    monkeypatch.setattr(sys, "stderr", None)
    path = tmp_path / "Süd #1 at 50%?.gpkg"
    for _ in range(2):
        imported(provider, context, path)
        outcome = run(*add_to_project(path, project))
        assert outcome.result.summary["redundancy"] == 17
        project.removeAllMapLayers()
    new_network(path, QgsCoordinateReferenceSystem("EPSG:25832"), "gon", project, replace=True)


def test_layers_keep_the_name_by_which_the_folder_was_reached(project, tmp_path):
    """A link stands for a drive letter that is mapped to a share."""
    (tmp_path / "share").mkdir()
    (tmp_path / "Z").symlink_to(tmp_path / "share")
    marks = project.addMapLayer(point_layer())
    for _ in range(2):
        geopackage.save_layers({"marks": marks}, tmp_path / "Z" / "results.gpkg", project)
    assert marks.source().startswith(str(tmp_path / "Z" / "results.gpkg"))
    with refused("project.in_use"):
        geopackage.refuse_if_read(tmp_path / "share" / "results.gpkg", project)


def test_drafts_are_as_open_to_colleagues_as_their_folder(tmp_path):
    (tmp_path / "usual").mkdir()
    with geopackage.draft_folder(tmp_path) as folder:
        assert folder.stat().st_mode == (tmp_path / "usual").stat().st_mode
