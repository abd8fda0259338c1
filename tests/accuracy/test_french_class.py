"""The classes of the French arrêté: its worked example, and each of its three conditions."""

import json

import numpy as np
import pytest

from misclosure.api import validate, write_network
from misclosure.cli.main import main
from misclosure.core.accuracy.french_class import ClassTest, Thresholds
from support.surveys import survey


def outcome(distances, sigma=np.nan):
    """For the worked example's class."""
    differences = np.outer(distances, (0.6, 0.8, np.nan))
    return ClassTest("position", 5.6, 2, differences, np.full(differences.shape, sigma)).outcome.word


def test_the_worked_example():
    found = Thresholds.of(5.60, 2, 2, 100)
    assert (found.mean, found.first, found.second) == pytest.approx((6.30, 15.25, 22.87), abs=0.005)
    assert found.most_above == 4
    assert [Thresholds.of(1, 2, 1, count).most_above for count in (4, 5, 13, 14)] == [0, 1, 1, 2]
    assert [Thresholds.of(8, 2, dimensions, 9).first for dimensions in (1, 3)] == pytest.approx([29.07, 18.99])


def test_each_condition_can_fail_alone():
    assert outcome([5.0] * 96 + [22.8] * 4) == "met"
    assert outcome([6.31] * 100) == "not_met"
    assert outcome([5.0] * 95 + [15.3] * 5) == "not_met"
    assert outcome([5.0] * 99 + [22.9]) == "not_met"


def test_check_points_must_be_more_precise_than_the_class():
    assert [outcome([5.0] * 10, sigma) for sigma in (2.2, 2.3)] == ["met", "not_shown"]


def test_the_command_line(tmp_path, capsys):
    network, truth = survey("trilateration", 1, noise=0.8)
    write_network(network, tmp_path / "net")
    new = [1, 3, 4, 5, 6, 7]
    rows = [f"P{point},{truth[point, 0]},{truth[point, 1]}" for point in new]
    (tmp_path / "check.csv").write_text("\n".join(["id,east,north", *rows]))
    command = ["check", str(tmp_path / "net"), str(tmp_path / "check.csv"), "--strict"]
    mean = np.linalg.norm(validate(network).positions[new] - truth[new, :2], axis=1).mean()

    assert main([*command, "--class-position", "10", "--json", "-"]) == 0
    (row,) = json.loads(capsys.readouterr().out)["accuracy_classes"]
    assert (row["status"], row["check_points"], row["mean"]) == ("met", 6, pytest.approx(mean, abs=1e-5))
    assert main([*command, "--class-position", str(800 * mean)]) == 1
    assert main([*command, "--class-height", "10"]) == 1
