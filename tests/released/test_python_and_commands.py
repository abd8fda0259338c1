"""Programs and scripts that were written against a release keep working, and get the release's answers."""

import pytest
from released import surface
from released.archive import RELEASES, cases_of, read_json, traces_of_machine, unpack
from released.differences import broken_promises

each_release = pytest.mark.parametrize("release", [release.name for release in RELEASES])


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    return {release.name: unpack(release, tmp_path_factory.mktemp("release")) for release in RELEASES}


@pytest.fixture
def folder(folders, release, monkeypatch):
    monkeypatch.chdir(folders[release])
    return folders[release]


def test_the_first_release_is_recorded():
    assert "0.1.0" in [release.name for release in RELEASES]


@pytest.mark.parametrize("release", RELEASES, ids=[release.name for release in RELEASES])
def test_the_record_tells_nothing_of_the_machine_that_made_it(release, tmp_path):
    assert not traces_of_machine(unpack(release, tmp_path))


@each_release
def test_public_names_take_the_same_arguments(folder):
    for name, released in read_json(folder / "surface.json")["python"].items():
        today = surface.describe_name(name)
        if "value" in released:
            assert today == released, name
            continue
        assert today["positional"][: len(released["positional"])] == released["positional"], name
        for parameter, default in released["parameters"].items():
            assert parameter in today["parameters"], (name, parameter)
            assert default in (surface.REQUIRED, today["parameters"][parameter]), (name, parameter)
        required = {parameter for parameter, default in today["parameters"].items() if default == surface.REQUIRED}
        assert required <= set(released["parameters"]), name


@each_release
def test_what_the_manual_names_gives_the_same_values(folder):
    released = read_json(folder / "surface.json")["uses"]
    today = surface.evaluate_uses(read_json(folder / "cases.json")["given"], released)
    assert not broken_promises(released, today)


@each_release
def test_flags_keep_their_choices_and_defaults(folder):
    commands = surface.describe_commands()
    for name, released in read_json(folder / "surface.json")["commands"].items():
        today = commands[name]
        assert len(today["arguments"]) == len(released["arguments"]), name
        assert all(now in (before, "+") for before, now in zip(released["arguments"], today["arguments"])), name
        assert not set(released["flags"]) - set(today["flags"]), name
        for flag, now in today["flags"].items():
            before = released["flags"].get(flag)
            assert not now["required"] or (before and before["required"]), (name, flag)
            if before is not None:
                assert (now["values"], now["default"]) == (before["values"], before["default"]), (name, flag)
                if now["choices"] is not None:
                    assert before["choices"] and set(before["choices"]) <= set(now["choices"]), (name, flag)


@pytest.mark.parametrize(("release", "name"), cases_of("commands"))
def test_a_command_gives_the_same_answer(folder, name):
    """The cases `tables`, `gama` and `export_replaced` open files that the release wrote."""
    public = read_json(folder / "surface.json")
    status, document, tables = surface.run_command(read_json(folder / "cases.json")["commands"][name])
    assert status == public["exit_status"][name]
    assert not broken_promises(read_json(folder / "answers" / f"{name}.json"), document)
    for table, columns in public["csv_columns"][name].items():
        assert [column for column in tables[table] if column in columns] == columns, table
