"""The scale, rotations and shift of a GNSS frame, an antenna height and refraction, in synthetic surveys."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from misclosure import api
from misclosure.core.model.network import Role
from misclosure.core.model.observation_types import Kind
from misclosure.core.options.estimates import Estimating, estimate_controls
from misclosure.core.testing.estimates import absorbed_control, equality_test, estimates_of, joint_test
from support import dense_gnss
from support.gnss import RADIUS, Survey, static_network

CORNERS = ("P0", "P2", "P6", "P8")
FRAME = ("gnss_scale", "gnss_rotation")
SIMILARITY = np.array([4e-6, 1.5e-5, -1e-5, 2e-5])  # the scale, and the rotations about east, north and up


def adjusted(network, *statements, **settings):
    return api.validate(network, api.Settings(estimate=statements, **settings))


def estimates(result):
    return estimates_of(result.examination.adjustment, 0.001)


def values(result):
    return np.concatenate([one.values for one in estimates(result)])


def table(result):
    return api.as_dict(result)["sections"]["estimates"]["rows"]


def middle_of(survey):
    """Its geocentric place, and the grid's east, north and up there."""
    middle = np.mean(list(survey.truth.values()), axis=0)
    around = Survey({"middle": middle, "north": middle + (0, 50, 0), "south": middle - (0, 50, 0)})
    north, up = around.geocentric["north"] - around.geocentric["south"], around.axes["middle"][2]
    north /= np.linalg.norm(north)
    return around.geocentric["middle"], np.array([np.cross(north, up), north, up])


def frame_columns(survey):
    """By the scale, three rotations and three shifts."""
    (middle, axes), columns = middle_of(survey), []
    for start, end, *_ in survey.measurements:
        near, far = (survey.geocentric[start], end) if end else (middle, start)
        lever = survey.geocentric[far] - near
        columns.append(np.column_stack([lever, *np.cross(axes, lever), *(0 * axes if end else axes)]))
    return np.vstack(columns)


def add(survey, errors):
    pairs = zip(survey.measurements, errors.reshape(-1, 3))
    survey.measurements = [(start, end, value + error, *rest) for (start, end, value, *rest), error in pairs]


def worst_error(result, survey):
    return np.abs(result.examination.adjustment.coordinates - list(survey.truth.values())).max()


@pytest.mark.parametrize("held", [CORNERS, [f"P{number}" for number in range(9)]])
def test_a_frame_comes_back_from_baselines_over_200_km(held):
    survey = static_network(spacing=100_000.0)
    baselines = np.array([value for _, _, value, *_ in survey.measurements])
    rotation = Rotation.from_rotvec(SIMILARITY[1:] @ middle_of(survey)[1])
    add(survey, (1 + SIMILARITY[0]) * rotation.apply(baselines) - baselines)
    result = adjusted(survey.network(held), *FRAME)
    assert values(result) == pytest.approx(SIMILARITY, abs=2e-11)
    assert worst_error(result, survey) < 1e-5


def test_a_frame_and_its_tests_agree_with_the_dense_solution():
    survey = static_network(seed=1)
    for name in ("P1", "P3", "P4", "P8"):
        survey.position(name, heights=(1.6, 0.0))
    columns = frame_columns(survey)
    add(survey, columns @ [*SIMILARITY, 0.8, -1.1, 0.4])
    dense, result = (
        dense_gnss.solve(survey, CORNERS, columns=columns),
        adjusted(survey.network(CORNERS), *FRAME, "gnss_shift"),
    )
    adjustment, found, sigmas = result.examination.adjustment, estimates(result), np.sqrt(np.diag(dense.covariance))
    assert np.abs((values(result) - dense.parameters) / sigmas).max() < 5e-3
    assert np.concatenate([one.sigmas for one in found]) == pytest.approx(sigmas, rel=1e-4)
    assert adjustment.omega == pytest.approx(dense.omega, rel=1e-4)
    for own, test in ((slice(1, 4), found[1].test), (slice(7), joint_test(adjustment, found, 0.001))):
        statistic = dense.parameters[own] @ np.linalg.solve(dense.covariance[own, own], dense.parameters[own])
        assert test.statistic == pytest.approx(statistic, rel=1e-3)
    columns, units = ["scale_ppm", *["rotation_arcsec"] * 3, *["value"] * 3], [1e6, *[206_264.8] * 3, 1, 1, 1]
    assert [row[column] for row, column in zip(table(result), columns)] == pytest.approx(values(result) * units)


def test_positions_that_nothing_else_joins_share_one_frame():
    survey = static_network(spacing=500.0, seed=6)
    survey.measurements.clear()
    for name in survey.truth:
        survey.position(name)
    columns = frame_columns(survey)
    add(survey, columns @ [*SIMILARITY, 2.0, -1.2, 3.0])
    dense = dense_gnss.solve(survey, CORNERS, columns=columns)
    result = adjusted(survey.network(CORNERS), *FRAME, "gnss_shift")
    assert np.abs((values(result) - dense.parameters) / np.sqrt(np.diag(dense.covariance))).max() < 5e-3
    places = result.network.ground.in_space(result.examination.adjustment.coordinates)[0]
    assert places[4] == pytest.approx(dense.places["P4"], abs=1e-5)


def test_positions_are_not_scaled_without_a_shift():
    survey = static_network()
    add(survey, frame_columns(survey)[:, 0] * 4e-6)
    for name in CORNERS:
        survey.position(name, group="positions")
    result = adjusted(survey.network(), "gnss_scale")
    assert values(result) == pytest.approx([4e-6], abs=1e-10)
    assert "remedies.not_on_positions" in [note.code for note in result.network.notes]
    with pytest.raises(api.InputError) as caught:
        adjusted(survey.network(), "gnss_scale,each=group")
    assert caught.value.problems[0].code == "remedies.no_shift"


def test_each_group_gets_its_own_and_they_are_compared():
    survey = static_network(seed=2)
    for number, (*_, stated) in enumerate(survey.measurements):
        stated["group"] = "old" if number % 2 else ""
    is_old = np.repeat(np.arange(len(survey.measurements)) % 2, 3)
    columns = frame_columns(survey)[:, :1] * np.column_stack([1 - is_old, is_old])
    add(survey, columns @ [0.0, 5e-6])
    dense, result = (
        dense_gnss.solve(survey, CORNERS, columns=columns),
        adjusted(survey.network(CORNERS), "gnss_scale,each=group"),
    )
    found = estimates(result)
    assert [one.error.statement.text for one in found] == ["gnss_scale,group=", "gnss_scale,group=old"]
    assert values(result) == pytest.approx(dense.parameters, abs=1e-10)
    assert [one.test.is_significant for one in found] == [False, True]
    step = np.array([-1, 1])
    statistic = (step @ dense.parameters) ** 2 / (step @ dense.covariance @ step)
    assert equality_test(result.examination.adjustment, found, 0.001).statistic == pytest.approx(statistic, rel=1e-3)
    assert "for each group is estimated. Of these 2 estimates, 1 is significant." in result.verdict.headline


def test_the_tilt_stands_for_a_sloping_geoid_in_a_network_that_is_free_in_plan():
    rise = 2e-5  # to the north
    plain = static_network(spacing=1000.0)
    latitude = plain.degrees["P4"][1]
    survey = static_network(spacing=1000.0, geoid=lambda _, north: rise * RADIUS * np.radians(north - latitude))
    network = survey.network(given=survey.truth)
    height_role = np.where(np.isin(network.points.id, CORNERS), Role.FIXED, Role.FREE)
    result = adjusted(replace(network, points=replace(network.points, height_role=height_role)), "gnss_tilt")
    assert result.examination.adjustment.datum.defect == 2
    assert values(result) == pytest.approx([rise, 0.0], abs=6e-7)  # grid north is 1.2 degrees from true north
    errors = np.abs(result.examination.adjustment.coordinates - list(survey.truth.values())).max(axis=0)
    assert errors[2] < 1e-4 and errors[1] < rise * 400  # the rotation also leans 400 m of height


@pytest.mark.parametrize(("fixed", "absorbed"), [(["P0", "P8"], ["P0", "P8"]), (CORNERS, [])])
def test_a_frame_is_part_of_the_model_and_names_the_control_that_it_leaves_unchecked(fixed, absorbed):
    survey = static_network(seed=1)
    add(survey, frame_columns(survey)[:, [0, 3]] @ SIMILARITY[[0, 3]])
    result = adjusted(survey.network(fixed), "gnss_scale", "gnss_turn")
    assert result.verdict.state == "passed"
    assert (
        result.network.points.id[absorbed_control(result.examination.adjustment, estimates(result))].tolist()
        == absorbed
    )
    assert ("no control to spare" in result.verdict.headline) == bool(absorbed)


def levelled_network():
    survey = static_network(spacing=50_000.0)
    for end in ("P1", "P4", "P6", "P8"):
        survey.levelled("P0", end)
    return survey


def in_a_line():
    survey = Survey({name: (620_000 + 1000 * step, 5_400_000 + step % 2, 300) for step, name in enumerate("ABC")})
    for start, end in ("AB", "BC", "AC"):
        survey.baseline(start, end)
    return survey


@pytest.mark.parametrize(
    ("make", "fixed", "statement"),
    [
        (static_network, [], "gnss_scale"),
        (static_network, [], "gnss_turn"),
        (static_network, ["P0"], "gnss_tilt"),
        (static_network, ["P0", "P8"], "gnss_rotation"),
        (levelled_network, ["P0"], "gnss_turn"),  # which the earth's curvature alone would determine
        (in_a_line, ["A", "B", "C"], "gnss_rotation"),
    ],
)
def test_what_the_network_cannot_determine_is_refused(make, fixed, statement):
    survey = make()
    with pytest.raises(api.InputError) as caught:
        adjusted(survey.network(fixed, survey.truth), statement)
    assert caught.value.problems[0].code == "remedies.undetermined_frame"


@pytest.mark.parametrize(
    "statement", ["antenna_height,with=P4,setup=2", "antenna_height,with=P4,id=G17.east,id=G18.north,id=G19.height"]
)
def test_an_antenna_height_acts_at_either_end_and_on_positions(statement):
    survey = static_network(spacing=50_000.0)
    survey.baseline("P4", "P2", heights=(1.75, 1.4), setup="2")
    survey.baseline("P6", "P4", heights=(1.3, 1.75), setup="2")
    survey.position("P4", heights=(1.75, 0.0), setup="2")
    for (*_, stated), end in zip(survey.measurements[-3:], ("instrument", "target", "instrument")):
        stated[f"{end}_height"] = 1.57
    result = adjusted(survey.network(["P0"]), statement)
    assert values(result) == pytest.approx([0.18], abs=1e-6)
    assert worst_error(result, survey) < 1e-5


def test_an_antenna_beside_its_mark():
    survey = static_network()
    survey.baseline("P4", "P2", error=(-0.03, 0.0, 0.0), setup="2")
    survey.baseline("P5", "P4", error=(0.03, 0.0, 0.0), setup="2")
    result = adjusted(survey.network(["P0"]), "antenna_centring,with=P4,setup=2")
    assert values(result) == pytest.approx([0.03, 0.0], abs=1e-3)  # grid east is 1.3 degrees from true east
    assert worst_error(result, survey) < 1e-4


def sighted_survey():
    corners = {"P0": (0, 0), "P1": (900, 50), "P2": (-100, 700), "P3": (800, 1000)}
    survey = Survey({name: (620_000 + east, 5_400_000 + north, 100) for name, (east, north) in corners.items()})
    survey.baseline("P0", "P3")
    for station, refraction in (("P0", -0.8), ("P3", 0.4)):
        survey.set_up(station, [name for name in survey.truth if name != station], refraction=refraction)
    return survey


def test_refraction_for_each_station_comes_back_with_the_textbook_sigma():
    survey = sighted_survey()
    result = adjusted(survey.network(survey.truth), "refraction,each=from")
    assert [row["coefficient"] for row in table(result)] == pytest.approx(
        [-0.8, 0.4], abs=2e-3
    )  # the radius is not quite 6371 km
    truth = np.array(list(survey.truth.values()))
    slopes = np.hypot(*(truth[1:] - truth[0])[:, :2].T) / (2 * RADIUS)
    assert estimates(result)[0].sigmas[0] == pytest.approx(7e-6 / np.linalg.norm(slopes), rel=3e-3)


def test_refraction_without_the_reduction_counts_from_a_flat_earth():
    survey = sighted_survey()
    network = survey.network(survey.truth)
    sights = network.observations.take(np.flatnonzero(network.observations.of(Kind.ZENITH_ANGLE)))
    result = adjusted(replace(network, observations=sights, correlation=None), "refraction,each=from")
    assert result.network.ground is None
    assert [row["coefficient"] for row in table(result)] == pytest.approx([-0.8, 0.4], abs=3e-3)


def test_refraction_from_reciprocal_trigonometric_levelling():
    survey = sighted_survey()
    survey.sights.clear()
    survey.set_up("P0", ["P3"], refraction=-0.5)
    survey.set_up("P3", ["P0"], refraction=-0.5)
    network = survey.network()
    rows = np.flatnonzero(network.observations.of(Kind.ZENITH_ANGLE, Kind.SLOPE_DISTANCE))
    points = replace(network.points, grid=None)
    levelling = replace(network, points=points, observations=network.observations.take(rows), correlation=None)
    result = adjusted(levelling, "refraction", reduce=True)
    assert result.network.observations.spanned.all()
    assert table(result)[0]["coefficient"] == pytest.approx(-0.5, abs=3e-3)


@pytest.mark.parametrize(
    ("statement", "code"),
    [
        ("gnss_scale,each=day", "no_each"),
        ("antenna_height,setup=2", "which_antenna"),
        ("antenna_height,with=P4", "undetermined"),
        ("gnss_shift", "no_observation"),
    ],
)
def test_a_statement_that_will_not_do(statement, code):
    with pytest.raises(api.InputError) as caught:
        adjusted(static_network().network(CORNERS), statement)
    assert caught.value.problems[0].code == f"remedies.{code}"


def test_the_lists_of_a_form_show_the_plain_statements_and_give_them_back():
    statements = ("refraction,each=group", "gnss_tilt", "gnss_tilt,each=file", "constant,to=P6")
    controls = estimate_controls(statements)
    typed = controls.pop("estimate")
    assert controls == {"estimate_refraction": "group", "estimate_gnss_tilt": "all"}
    assert (*Estimating(**controls).statements, *typed) == statements
