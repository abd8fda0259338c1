"""Inputs and options are spoilt at random. Whatever is then advised must be possible, new, and a cure.

All surveys are synthetic. Set MISCLOSURE_ROUNDS for a longer search.
"""

import os
import random
import re

import numpy as np
import pytest

from misclosure.core.io.gama.write import gama_text
from misclosure.core.model.network import ROLE_NAMES
from misclosure.core.model.observation_types import ANGULAR, KIND_NAMES
from support.advice import Follower, command
from support.instrument_files import gsi_level, gsi_stations, m5_level
from support.surveys import DATUMS, SORTS, survey, with_errors
from support.workbooks import ods_parts, xlsx_parts, zipped

ROUNDS = int(os.environ.get("MISCLOSURE_ROUNDS", "6"))
ANSWERS = {"angle_sigma": 1.0, "distance_sigma": (2.0, 2.0), "angle_unit": "gon", "sigma_per_km": 1.5}
ANSWERS |= {"sigma_per_setup": 0.4, "xy_order": "en", "mean_height": 100.0}
FLAGS = ["--skip-unusable"] * 4 + ["--new-points", "--snoop", "--two-phase", "--swap-axes", "--reverse-angles"]
FLAGS += ["--reduce", "--angle-unit deg", "--angle-unit gon", "--angle-unit dms", "--scale-sigmas 0.2", "--free P0"]
FLAGS += ["--scale-sigmas 0.001", "--scale-sigmas 1000", "--crs EPSG:25832", "--xy-order ne", "--true-azimuths"]
FLAGS += ["--angle-sigma 1", "--distance-sigma 2,2", "--sigma-per-km 1", "--disable 3", "--encoding utf-8"]
WORDS = ["", "", "0", "-1", "x", "P1", "P99", "9999", "1-2-3", "fixed", "weighted", "distance", "value", "sigma", "y"]
RUNS = (["A", "1", "B", ["P"], "2", "C"], ["C", "3", "D", "4", "A"], ["B", "5", "D"])


def tables(network):
    observations, points = network.observations, network.points
    angular = observations.of(*ANGULAR)
    factor = np.where(angular, 200 / np.pi, 1.0)
    columns = {
        "type": KIND_NAMES[observations.kind],
        "from": observations.station_id,
        "to": observations.target_id,
        "backsight": observations.backsight_id,
        "component": np.array(["east", "north", "height"])[observations.component],
        "value (gon)" if angular.any() else "value": (observations.value * factor).round(5),
        "sigma": (observations.sigma * factor * 1000).round(2),
        "instrument_height": observations.instrument_height.round(4),
        "target_height": observations.target_height.round(4),
    }
    marks = {"id": points.id, **dict(zip(("east", "north", "height"), points.coordinates.round(4).T))}
    marks |= {"role": ROLE_NAMES[points.role], "sigma": np.full(len(points), 3)}
    return [[list(one), *map(list, zip(*(column.tolist() for column in one.values())))] for one in (columns, marks)]


def spoil_table(rows, dice):
    row, column = dice.randrange(len(rows)), dice.randrange(len(rows[0]))
    how = dice.choice(["cell"] * 4 + ["header", "unit", "column", "rows", "copy"])
    if how in ("cell", "header"):
        rows[row * (how == "cell")][column] = dice.choice(WORDS)
    elif how == "unit":
        rows[0] = [{"east": "x", "north": "y"}.get(header, header.split(" (")[0]) for header in rows[0]]
    elif how == "column":
        for cells in rows[1:]:
            cells[column] = ""
    elif how == "rows":
        rows[1:] = [cells for cells in rows[1:] if dice.random() < 0.6] or rows[1:]
    else:
        rows.append(list(rows[row]))


def spoil_text(text, dice):
    lines = text.splitlines(keepends=True)
    at, how = dice.randrange(len(lines)), dice.choice(["drop", "cut", "digit", "word", "copy"])
    line = lines[at]
    if how == "digit" and (digits := [found.start() for found in re.finditer(r"\d", line)]):
        place = dice.choice(digits)
        lines[at] = line[:place] + dice.choice("0179x") + line[place + 1 :]
    elif how == "word" and (words := re.findall(r'\w+="[^"]*"|\S+', line)):
        lines[at] = line.replace(dice.choice(words), "", 1)
    else:
        lines[at] = {"cut": line[: dice.randrange(len(line))] + "\n", "copy": 2 * line}.get(how, "")
    return "".join(lines)


def some_network(dice, sort=None):
    network = survey(sort or dice.choice(SORTS), dice.randrange(50), dice.choice([4, 6]), dice.choice(DATUMS))[0]
    rows = dice.sample(range(len(network.observations)), dice.choice([0, 0, 1, 2]))
    return with_errors(network, {row: network.observations.sigma[row] * dice.choice([15, 300, 1e5]) for row in rows})


def spoilt_tables(dice, sort=None):
    both = tables(some_network(dice, sort))
    for _ in range(dice.randrange(4)):
        spoil_table(dice.choice(both), dice)
    return both


def as_folder(folder, both):
    folder.mkdir(exist_ok=True)
    for name, rows in zip(("observations.csv", "points.csv"), both):
        (folder / name).write_text("\n".join(",".join(map(str, row)) for row in rows), encoding="utf-8")
    return folder.as_posix()


def some_input(form, folder, dice):
    """The command line up to its flags."""
    path = (folder / "job").as_posix()
    if form == "tables":
        return f"{dice.choice(['adjust'] * 5 + ['design'])} {as_folder(folder, spoilt_tables(dice))}"
    if form == "epochs":
        sort = dice.choice(SORTS)
        epochs = [as_folder(folder / f"202{year}-01-01", spoilt_tables(dice, sort)) for year in range(2)]
        return f"{dice.choice(['compare', 'monitor'])} {' '.join(epochs)}"
    if form == "spreadsheet":
        sheets = dict(zip(dice.choice([("Observations", "Points"), ("One", "Two")]), spoilt_tables(dice)))
        sheets |= dice.choice([{}, {"More": spoilt_tables(dice)[dice.randrange(2)]}])
        (folder / "job").write_bytes(zipped(dice.choice([xlsx_parts, ods_parts])(**sheets)))
        return f"adjust {path}"
    makers = {
        "gama": lambda: gama_text(some_network(dice))[0],
        "gsi": lambda: dice.choice([gsi_stations(), gsi_level(*RUNS)]),
        "dini": lambda: m5_level(*RUNS),
    }
    text = makers[form]()
    for _ in range(dice.randrange(3)):
        text = spoil_text(text, dice)
    (folder / "job").write_text(text, encoding="utf-8")
    return f"adjust {path}"


@pytest.mark.parametrize("form", ["tables", "spreadsheet", "gama", "gsi", "dini", "epochs"])
def test_all_advice_works(form, tmp_path):
    complaints = []
    for seed in range(ROUNDS):
        dice, folder = random.Random(f"{form}{seed}"), tmp_path / str(seed)
        folder.mkdir()
        line = some_input(form, folder, dice)
        known = {option.flag for option in command(line).command.options}
        line = " ".join([line, *(flag for flag in dice.sample(FLAGS, dice.randrange(4)) if flag.split()[0] in known)])
        complaints += [f"{line}: {one}" for one in Follower(**ANSWERS).follow(command(line)).complaints]
    assert not complaints, "\n".join(dict.fromkeys(complaints))
