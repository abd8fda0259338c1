"""Each way of placing a point, against the true coordinates from which the observations were made."""

import subprocess
import sys

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from misclosure.core.approximate import UnplacedPointsError, approximate_coordinates
from misclosure.core.errors import Cancelled, InputError
from misclosure.core.progress import Progress
from support.messages import codes, figures
from support.true_points import Site, mesh, neighbours, with_coordinates

TRUTH = np.array(
    [(0, 0, 10), (400, 30, 25), (180, 420, 60), (210, 150, 18), (520, 330, 41), (-130, 260, 33), (330, -240, 5)]
) + (450_000.0, 5_600_000.0, 200.0)
HEIGHTS = {"instrument_height": 1.55, "target_height": 2.1}


def site():
    return Site(TRUTH)


def approximate(network, **options):
    return approximate_coordinates(network, network.observations.usable, **options)


def error(survey, network, **options):
    return np.nanmax(np.abs(approximate(network, **options).coordinates - survey.truth))


def refusal(network):
    with pytest.raises(UnplacedPointsError) as caught:
        approximate(network)
    return caught.value


WAYS = {
    "polar": (lambda s: s.directions(0, 1, 3).distances((0, 3)), [0, 1]),
    "polar by an angle onto the backsight": (lambda s: s.angle(0, 3, 1).distances((3, 0)), [0, 1]),
    "angles through an unplaced point": (
        lambda s: s.angle(0, 1, 4).angle(0, 4, 3).polar(3, 0, 4).distances((0, 3)),
        [0, 1],
    ),
    "azimuth and distance": (lambda s: s.azimuth(3, 0).distances((0, 3)), [0]),
    "set oriented by an azimuth": (lambda s: s.azimuth(0, 4).polar(0, 3, 4), [0]),
    "intersection": (lambda s: s.directions(0, 1, 3).directions(1, 0, 3), [0, 1]),
    "side intersection": (lambda s: s.directions(0, 1, 3).directions(3, 0, 1), [0, 1]),
    "resection": (lambda s: s.directions(3, 0, 1, 2), [0, 1, 2]),
    "resection by angles": (lambda s: s.angle(3, 0, 1).angle(3, 2, 1), [0, 1, 2]),
    "free station": (lambda s: s.polar(3, 0, 1, 4), [0, 1]),
    "arc section": (lambda s: s.distances((0, 3), (1, 3), (2, 3)), [0, 1, 2]),
    "arc section settled by a direction": (lambda s: s.distances((0, 3), (1, 3)).directions(2, 0, 3), [0, 1, 2]),
    "arc sections settled by each other": (lambda s: s.distances((0, 3), (1, 3), (1, 4), (2, 4), (3, 4)), [0, 1, 2]),
    "traverse without orientation": (lambda s: s.polar(3, 0, 2).polar(2, 3, 4).polar(4, 2, 1), [0, 1]),
    "traverse oriented by a far sight": (lambda s: s.polar(3, 0, 4).directions(4, 3, 2).azimuth(3, 4), [0, 2]),
    "piece turned by one direction": (lambda s: s.polar(3, 0, 6).directions(6, 3, 2), [0, 2]),
    "Hansen's problem": (lambda s: s.directions(3, 0, 1, 4).directions(4, 0, 1, 3), [0, 1]),
    "vectors": (lambda s: s.vector(0, 3).vector(4, 3), [0]),
    "vector and polar": (lambda s: s.vector(0, 3).polar(3, 0, 4), [0]),
    "one component of a vector": (lambda s: s.vector(0, 3, axes=[0]), [0]),
    "control coordinates": (lambda s: s.control(3).control(4).polar(3, 4, 5), []),
    "levelling": (lambda s: s.level((0, 1), (2, 1), (2, 3)), [0]),
    "polar in space": (lambda s: s.directions(0, 1, 2).slopes((0, 2), **HEIGHTS).zeniths((0, 2), **HEIGHTS), [0, 1]),
    "zenith angle from the far end": (
        lambda s: s.directions(0, 1, 2).slopes((0, 2)).zeniths((2, 0), **HEIGHTS),
        [0, 1],
    ),
    "slope distance and levelling": (lambda s: s.directions(0, 1, 2).slopes((0, 2), **HEIGHTS).level((1, 2)), [0, 1]),
    "height after intersection": (
        lambda s: s.directions(0, 1, 2).directions(1, 0, 2).zeniths((1, 2), **HEIGHTS),
        [0, 1],
    ),
    "four spheres": (lambda s: s.slopes((0, 3), (3, 1), (2, 3), (6, 3), **HEIGHTS), [0, 1, 2, 6]),
    "height from two spheres": (lambda s: s.directions(0, 1, 2).directions(1, 0, 2).slopes((0, 2), (2, 1)), [0, 1]),
}


@pytest.mark.parametrize("name", WAYS)
def test_exact_observations_give_the_true_coordinates(name):
    observe, fixed = WAYS[name]
    survey = observe(site())
    network = survey.network(fixed)
    found = approximate(network)
    assert np.isfinite(found.coordinates).sum() > 3 * len(fixed)
    assert np.nanmax(np.abs(found.coordinates - TRUTH)) < 1e-4
    assert found.notes == ()


def test_a_free_station_in_line_with_its_targets():
    survey = Site([(0, 0), (300, 0), (120, 0)], noise=1).polar(2, 0, 1)
    assert error(survey, survey.network([0, 1])) < 0.01


def test_given_coordinates_stay_and_unobserved_ones_stay_missing():
    network = site().level((0, 1), (1, 2)).network([0], given=[1])
    rough = network.points.coordinates.copy()
    rough[1] += 0.4
    found = approximate(with_coordinates(network, rough)).coordinates
    assert (found[:2] == rough[:2]).all()
    assert np.isfinite(found[2]).tolist() == [False, False, True]
    assert np.isnan(found[3:]).all()


def test_unused_observations_are_not_consulted():
    network = site().level((0, 1), (0, 1), (1, 2)).spoil(0, 7.0).network([0])
    found = approximate_coordinates(network, np.array([False, True, False])).coordinates
    assert found[1, 2] == pytest.approx(TRUTH[1, 2])
    assert np.isnan(found[2, 2])


def test_heights_start_at_zero_where_none_is_given():
    found = approximate(site().level((0, 1), (2, 3)).network([0]))
    assert found.coordinates[1:4, 2] == pytest.approx([225, 0, -42])
    assert figures(found.notes, "approximate.from_zero")["points"].tolist() == ["P2"]


def test_a_part_without_coordinates_gets_its_true_shape_and_a_note():
    found = approximate(site().polar(0, 1, 2, 3).network())
    east, north = (found.coordinates[1:3, :2] - found.coordinates[0, :2]).T
    assert pdist(found.coordinates[:4, :2]) == pytest.approx(pdist(TRUTH[:4, :2]))
    assert east[0] * north[1] - east[1] * north[0] > 0
    assert figures(found.notes, "approximate.arbitrary")["freedoms"] == ["position", "rotation"]


def test_one_fixed_point_leaves_only_the_rotation_arbitrary():
    found = approximate(site().polar(0, 1, 2, 3).network([2]))
    assert pdist(found.coordinates[:4, :2]) == pytest.approx(pdist(TRUTH[:4, :2]))
    assert figures(found.notes, "approximate.arbitrary")["freedoms"] == ["rotation"]


def braced():
    return site().distances(*((one, other) for one in range(5) for other in range(one)))


def test_distances_without_any_coordinates_are_noted_as_a_possible_mirror_image():
    found = approximate(braced().network())
    assert pdist(found.coordinates[:5, :2]) == pytest.approx(pdist(TRUTH[:5, :2]))
    assert "approximate.perhaps_mirrored" in codes(found.notes)


@pytest.mark.parametrize("fixed", [[0], [0, 1]])
def test_distances_on_fewer_than_three_points_are_refused(fixed):
    refused = refusal(braced().network(fixed))
    assert refused.unplaced.tolist() == list(range(len(fixed), 5))
    assert refused.problems[0].code == ("approximate.mirror_image", "approximate.two_positions")[len(fixed) - 1]


def test_both_mirror_positions_are_named():
    refused = refusal(Site([(0, 0), (80, 0), (40, 30)]).distances((0, 2), (1, 2)).network([0, 1]))
    assert isinstance(refused, InputError)
    (problem,) = refused.problems
    assert problem.points == ("P2",) and problem.actions == ()  # to skip P2 would leave nothing
    assert set(problem.figures["positions"]) == {"(east 40.000, north 30.000)", "(east 40.000, north -30.000)"}


def test_a_third_distance_from_the_same_line_settles_nothing():
    survey = Site([(0, 0), (200, 0), (500, 0), (140, 230)], noise=1).distances((0, 3), (1, 3), (2, 3))
    assert "approximate.two_positions" in codes(refusal(survey.network([0, 1, 2])))


def test_three_spheres_leave_two_positions():
    assert "height 218.000" in str(refusal(site().slopes((0, 3), (1, 3), (2, 3)).network([0, 1, 2])))


def test_too_few_observations_are_named():
    refused = refusal(site().directions(0, 1, 3, 4).distances((0, 3), (1, 5)).network([0, 1]))
    assert refused.unplaced.tolist() == [4, 5]
    assert figures(refused, "approximate.no_position")["points"].tolist() == ["P4", "P5"]


def total_station(count):
    truth, pairs = mesh(count)
    survey = Site(truth, noise=1)
    for station, targets in enumerate(neighbours(count, pairs)):
        survey.polar(station, *targets)
    return survey


@pytest.mark.parametrize("row", range(0, 64, 3))
def test_a_gross_blunder_anywhere_is_outvoted(row):
    survey = total_station(9)
    survey.spoil(row, 40.0 if survey.rows[row]["sigma"] > 1e-3 else 1.0)
    assert error(survey, survey.network([0, 1, 8])) < 0.1


@pytest.mark.parametrize("row", range(0, 50, 7))
def test_a_levelling_blunder_stays_in_its_own_section(row):
    truth, pairs = mesh(25)
    survey = Site(truth, noise=1).level(*pairs).spoil(row, 100.0)
    assert error(survey, survey.network([0, 4, 20, 24])) < 0.5


def test_contradicting_distances_are_not_resolved_silently():
    survey = site().distances((0, 3), (1, 3), (2, 3)).spoil(0, 60.0)
    notes = approximate(survey.network([0, 1, 2])).notes
    assert figures(notes, "approximate.contradicted")["points"].tolist() == ["P3"]


def test_a_large_trilateration_does_not_drift_or_fold():
    truth, pairs = mesh(900)
    rim = [point for point, around in enumerate(neighbours(900, pairs)) if len(around) < 4]
    survey = Site(truth, noise=1).distances(*pairs)
    assert error(survey, survey.network([100, 470, 790], given=rim)) < 0.2


def test_a_large_triangulation_does_not_drift():
    truth, pairs = mesh(625)
    survey = Site(truth, noise=1)
    for station, targets in enumerate(neighbours(625, pairs)):
        survey.directions(station, *targets)
    assert error(survey, survey.network([0, 624])) < 0.5


def test_a_long_traverse_stays_with_its_control():
    path = np.cumsum(150 * np.exp(1j * np.cumsum(np.random.default_rng(0).normal(0, 0.1, 1001))))
    survey = Site(np.column_stack([path.real, path.imag]), noise=1)
    for station in range(1, 1000):
        survey.polar(station, station - 1, station + 1)
    assert error(survey, survey.network(range(0, 1001, 10))) < 0.5


@pytest.mark.parametrize("fixed", [[0, 15], [3], []])
def test_ignore_given_replaces_a_grossly_wrong_approximation(fixed):
    survey = total_station(16).level(*((point, point + 1) for point in range(15)))
    network = survey.network(fixed, given=range(16))
    wrong = survey.truth.copy()
    wrong[[1, 6]] += (900.0, -1500.0, 80.0)
    network = with_coordinates(network, wrong)
    assert error(survey, network) == 1500
    assert error(survey, network, ignore_given=True) < 0.05


def test_ignore_given_takes_the_side_of_a_mirror_from_what_was_given():
    survey = braced()
    network = with_coordinates(survey.network([0, 1]), TRUTH + np.outer(np.arange(7) > 1, [9, -7, 0]))
    assert np.abs(approximate(network, ignore_given=True).coordinates - TRUTH)[:5].max() < 1e-4


def test_a_network_with_all_its_coordinates_does_not_load_the_search(tmp_path):
    (tmp_path / "observations.csv").write_text("from,to,dh,sigma\nA,B,1,1\nB,A,-1,1\n")
    (tmp_path / "points.csv").write_text("id,height,role\nA,1,fixed\nB,2,\n")
    script = "import sys; from misclosure import api; api.validate(api.read_network(sys.argv[1])); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script, tmp_path], text=True).split()
    assert [name.rpartition(".")[2] for name in loaded if ".approximate." in name] == ["unplaced"]


def test_it_can_be_cancelled():
    with pytest.raises(Cancelled):
        approximate(total_station(9).network([0, 1]), progress=Progress(cancelled=lambda: True))


def test_rough_approximations_of_some_points_do_not_mislead_the_others():
    truth, pairs = mesh(49, seed=4)
    survey = Site(truth, noise=1).distances(*pairs)
    given = [point for point, around in enumerate(neighbours(49, pairs)) if point % 3 == 0 or len(around) < 4]
    network = survey.network([0, 6, 45], given)
    slips = (network.points.roles == 0) * survey.random.normal(0, 5, (49, 3))
    found = approximate(with_coordinates(network, network.points.coordinates + slips))
    assert np.abs(np.delete(found.coordinates - truth, given, axis=0)[:, :2]).max() < 0.5
    assert found.notes == ()
