import csv
import hashlib
import json
import math
import shutil
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from misclosure import api
from misclosure.core.model.checksum import canonical_lines, network_checksum
from misclosure.core.report.export import is_export_name
from support.pages import four_points, levelled
from support.shared import ROOT

EXAMPLES = ROOT / "examples"
UNITS = {"m": 1, "mm": 1e-3, "gon": math.pi / 200, "mgon": math.pi / 2e5, "deg": math.pi / 180, "": 1}
UNITS["arcsec"] = UNITS["deg"] / 3600


def rows_of(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def digest(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


def check_against(rows, entries):
    assert len(rows) == len(entries)
    for row, entry in zip(rows, entries):
        entry = {**entry, **{f"ellipse_{key}": value for key, value in (entry.get("ellipse") or {}).items()}}
        for header in row.keys() - {"unit", "small_unit"}:
            name, _, unit = header.rstrip("]").partition(" [")
            cell, value = row[header], entry.get(name) if name.startswith("ellipse_") else entry[name]
            if " | " in unit:
                (unit,) = set(unit.split(" | ")) & {row["unit"], row["small_unit"]}
            if isinstance(value, bool):
                assert cell == ("yes" if value else "no")
            elif isinstance(value, (int, float)):
                assert abs(float(cell) - value / UNITS[unit]) <= 0.51 * 10.0 ** -len(cell.partition(".")[2])
            else:
                assert cell.lstrip("'") == (", ".join(value) if isinstance(value, list) else value or "")


@pytest.mark.parametrize(("name", "unit"), [("levelling", "gon"), ("total_station", "gon"), ("total_station", "deg")])
def test_the_tables_hold_what_the_json_does(name, unit, tmp_path):
    network = replace(api.read_network(EXAMPLES / name), angle_unit=unit)
    result = api.validate(network, api.Settings(snoop=True, reduce=name != "levelling"))
    files, document = api.write_csv(result, tmp_path / "new" / "tables"), api.as_dict(result)
    sections = {name: section["rows"] for name, section in document["sections"].items()}
    assert [file.stem for file in files] == ["points", "observations", "loops", "snooping", *sections, "provenance"]
    assert ("runs" if name == "levelling" else "traverses") in sections
    assert all(is_export_name(file.name) for file in files)
    for file in files[:-1]:
        check_against(rows_of(file), {**document, **sections}[file.stem])
    assert {header.split(" [")[0] for header in rows_of(files[1])[0]} >= set(document["observations"][0])
    facts = json.loads(files[-1].read_text())
    assert facts["format"] == 1 and "a priori" in facts["variance_factor"]
    assert all(facts[key] == document[key] for key in ("version", "input", "settings", "summary"))
    assert facts["tables"] == {file.name: digest(file) for file in files[:-1]}


def test_an_assessments_tables_go_when_a_plain_export_replaces_them(tmp_path):
    result = api.validate(four_points(list("ABCD")))
    assessment = api.assess(result, api.Questions(topics=("causes", "weights")))
    api.write_csv(result, tmp_path, assessment)
    document = api.as_dict(assessment)
    assert document["input"] == api.as_dict(result)["input"]
    for name, section in document["sections"].items():
        check_against(rows_of(tmp_path / f"assessment_{name}.csv"), section["rows"])
    changed = tmp_path / "assessment_hypotheses.csv"
    changed.write_text("my own notes")
    files = api.write_csv(result, tmp_path)
    assert set(tmp_path.iterdir()) == {*files, changed}


def test_names_stay_text(tmp_path):
    api.write_csv(api.validate(four_points(["=1+1", "O'Neil", '<b>,"x";@y', "Süd\r1"])), tmp_path)
    assert [row["id"] for row in rows_of(tmp_path / "points.csv")] == ["'=1+1", "O'Neil", '<b>,"x";@y', "Süd\r1"]
    cells = [cell for path in tmp_path.glob("*.csv") for row in rows_of(path) for cell in row.values()]
    assert not any(cell.startswith(("=", "@", "+")) for cell in cells)


def test_input_tables_are_never_replaced_whoever_read_them(tmp_path):
    survey = shutil.copytree(EXAMPLES / "levelling", tmp_path / "survey")
    before = {path: digest(path) for path in survey.iterdir()}
    for network, cause in (
        (api.read_network(survey), "document.replaces_input"),
        (four_points(list("ABCD")), "document.foreign_file"),
    ):
        with pytest.raises(api.InputError) as refused:
            api.write_csv(api.validate(network), survey)
        assert refused.value.problems[0].code == cause
    assert {path: digest(path) for path in survey.iterdir()} == before


def test_file_checksums_are_those_of_the_bytes_that_were_read(tmp_path):
    (tmp_path / "known").mkdir()
    observations = shutil.copy(EXAMPLES / "levelling" / "observations.csv", tmp_path / "day.csv")
    points = shutil.copy(EXAMPLES / "levelling" / "points.csv", tmp_path / "known" / "marks.csv")
    expected = [f"{digest(observations)}  day.csv", f"{digest(points)}  known/marks.csv"]
    result = api.validate(api.read_network(observations, points))
    observations.write_text("changed since")
    assert (result.provenance().input_name, result.provenance().file_lines) == ("day.csv", expected)


def test_the_canonical_form_is_as_documented():
    network = levelled(["Süd", "B"], [(0, 1), (1, 0)], [1.25, -1.2505], length=[800, np.nan], enabled=[True, False])
    network = replace(network, correlation=sparse.csr_matrix([[0, 0.5], [0.5, 0]]))
    expected = (
        'misclosure network 1\npoint ["S\\u00fcd","B"]\nrole ["fixed","free"]\nheight_role ["fixed","free"]\n'
        "east [null,null]\nsigma_east [null,null]\nnorth [null,null]\nsigma_north [null,null]\n"
        'height [0,null]\nsigma_height [null,null]\nobservation ["1","2"]\n'
        'type ["height_difference","height_difference"]\nfrom ["S\\u00fcd","B"]\nto ["B","S\\u00fcd"]\n'
        'backsight ["",""]\ncomponent ["",""]\nvalue [1250000000,-1250500000]\nsigma [1000000000,1000000000]\n'
        "length [800000000,null]\nsetups [null,null]\ninstrument_height [0,0]\ntarget_height [0,0]\n"
        'group ["",""]\nset ["",""]\nenabled [true,false]\nunused [false,false]\ncorrelations [[0,1,500000000]]\n'
    )
    assert "".join(canonical_lines(network)) == expected
    assert network_checksum(network) == hashlib.sha256(expected.encode()).hexdigest()


def test_the_networks_checksum_follows_its_content_alone(tmp_path):
    network = api.read_network(EXAMPLES / "total_station")
    api.write_network(network, tmp_path / "copy")
    checksum, observations = network_checksum(network), network.observations
    assert network_checksum(api.read_network(tmp_path / "copy")) == checksum
    for value, same in ((np.nextafter(observations.value, 0), True), (observations.value + 1e-8, False)):
        changed = replace(network, observations=replace(observations, value=value))
        assert (network_checksum(changed) == checksum) == same


def test_the_checksum_is_that_of_the_input_and_not_of_the_adjustments_model():
    network = four_points(list("ABCD"))
    points = replace(network.points, height_role=np.array([3, 0, 0, 0]), sigma=np.full((4, 3), 0.002))
    weighted = replace(network, points=points)
    result = api.validate(weighted, api.Settings(snoop=True))
    assert len(result.observations) == 7 and len(result.snooping) == 1
    assert (result.provenance().checksum, result.provenance().files) == (network_checksum(weighted), ())
