import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from misclosure import api
from misclosure.core.dia import simulation as selection
from misclosure.core.errors import Cancelled
from misclosure.core.progress import Progress
from misclosure.linear import LinearModel, identifiability
from support.dense import dense_adjustment
from support.models import random_model
from support.shared import REFERENCE, needs_reference
from support.surveys import levelling, survey

ASKED = api.Settings(identifiability=True)


@needs_reference
@pytest.mark.parametrize("name", ["Baumann_Height_fix", "Hoepke_Distance_free", "Niemeier_Height_free"])
def test_against_the_reference_simulation(name):
    result = api.as_dict(api.validate(api.read_network(REFERENCE / "gama" / f"{name}.gkf"), ASKED))
    expected = json.loads((REFERENCE / "identification" / f"{name}.identification.json").read_text())["observations"]
    for row, known in zip(result["observations"], expected):
        assert row["inseparable_from"] == known["inseparable_from"]
        for key in ("max_correlation", "p_missed", "p_identified"):
            assert row[key] == pytest.approx(known[key], abs=0.005)
        assert row["mib"] == pytest.approx(known["mib"], rel=0.02)
    assert len(result["observations"]) == len(expected)


@pytest.mark.parametrize(("sort", "count", "correlated"), [("trilateration", 9, False), ("levelling", 49, True)])
def test_against_counting(sort, count, correlated):
    network = survey(sort, 1, count, "free", correlated)[0]
    columns = api.validate(network, ASKED).observations.columns
    correlation = dense_adjustment(network).w_correlation
    size, basis = np.linalg.eigh(correlation)
    noise = np.random.default_rng(9).normal(size=(60_000, len(size))) @ (basis * np.sqrt(np.maximum(size, 0))).T
    for row in (np.argmin(columns["p_identified"]), np.argmax(columns["p_identified"])):
        group = np.abs(correlation[row]) > 1 - 1e-9

        def counted(bias, row=row, group=group):
            w = np.abs(noise + bias / columns["mdb"][row] * np.sqrt(17.0746) * correlation[row])
            found = w.max(axis=1) > 3.2905
            return np.mean(~found), np.mean(found & group[w.argmax(axis=1)])

        assert_allclose(
            counted(columns["mdb"][row]), (columns["p_missed"][row], columns["p_identified"][row]), atol=0.007
        )
        assert counted(columns["mib"][row])[1] == pytest.approx(0.8, abs=0.007)
        assert columns["max_correlation"][row] == pytest.approx(np.abs(correlation[row][~group]).max())
        assert abs(correlation[row, int(columns["rivals"][row][0]) - 1]) == pytest.approx(
            columns["max_correlation"][row]
        )


def test_one_loop_has_no_rival_so_its_mib_is_its_mdb():
    columns = api.validate(levelling("A B, B C, C A, C S", "A"), ASKED).observations.columns
    assert_allclose(columns["mib"], columns["mdb"], rtol=1e-4)
    assert_allclose(columns["p_missed"], [0.2, 0.2, 0.2, np.nan], atol=1e-6)


def test_the_standard_errors_match_the_spread_between_seeds():
    model = LinearModel(*random_model(0, 8, 5))
    runs = [identifiability(model, settings=api.Settings(samples=2000, seed=seed)) for seed in range(40)]
    for name, error in (("p_identified", "p_error"), ("mib", "mib_error")):
        spread = np.std([getattr(run, name) for run in runs], axis=0)
        assert_allclose(spread, np.mean([getattr(run, error) for run in runs], axis=0), rtol=0.45)
    assert_allclose(runs[3].mib, identifiability(model, settings=api.Settings(samples=2000, seed=3)).mib, rtol=0)


def test_a_selection_gives_what_the_whole_does_and_takes_over_above_the_limit(monkeypatch):
    network = survey("levelling", 2, 16)[0]
    whole, some = (
        api.validate(network, api.Settings(identifiability=True, samples=5000, select=ids)) for ids in ((), ("3", "8"))
    )
    assert np.flatnonzero(np.isfinite(some.observations.columns["mib"])).tolist() == [2, 7]
    assert_allclose(some.observations.columns["mib"][[2, 7]], whole.observations.columns["mib"][[2, 7]])
    monkeypatch.setattr(selection, "MOST_IDENTIFIED", 20)
    monkeypatch.setattr(selection, "_DEFAULT_OBSERVATIONS", 6)
    limited = api.validate(network, ASKED)
    assert 3 <= np.isfinite(limited.observations.columns["mib"]).sum() <= 6 and "--select" in str(limited.verdict)
    with pytest.raises(api.InputError, match="no observation 99"):
        api.validate(network, api.Settings(identifiability=True, select=("99",)))


def test_a_simulation_can_be_cancelled():
    reached = []
    with pytest.raises(Cancelled):
        api.validate(
            survey("levelling")[0], ASKED, Progress(reached.append, lambda: bool(reached) and reached[-1] > 0.4)
        )
    assert reached == sorted(reached) and reached[-1] < 0.5
