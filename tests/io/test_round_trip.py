"""Writing a network and reading it back changes nothing."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from misclosure.api import ReadOptions, read_network, write_network
from misclosure.core.io.tables.as_tables import network_as_tables
from misclosure.core.io.tables.network_tables import network_from_tables
from misclosure.core.model.checks import checked
from misclosure.core.model.correlations import symmetric
from misclosure.core.model.network import Network, Observations, Points
from misclosure.core.model.observation_types import ANGULAR, DISTANCES, Kind
from support.shared import REFERENCE, needs_reference

ODD = ["<b>", "O'Neil", "=1+1", "'=1", "@x", "+a", "-a", "-5", "007", "7", "7.0", "1,234", "a, b", 'say "x" ,y', "Łąka"]
ODD += ["#12", "//", "a;b", "a\tb", "a\n#b\n\nc", "&amp;", "&x;", "?>", "--", "]]>", "from", "nan", "點", "1e5", '"']
LABELS = st.sampled_from(["", "", "1", "2"]) | st.sampled_from(ODD)
SIGMAS = st.sampled_from([0.001, 1.234, 12345.0]) | st.floats(1e-7, 1)
ROLES = st.integers(0, 3)


def perhaps(numbers, otherwise=np.nan):
    return st.just(otherwise) | numbers


@st.composite
def points(draw):
    ids = draw(st.lists(st.sampled_from(ODD), min_size=3, max_size=5, unique=True))
    coordinates = [
        [*(np.array([1e3 * n + 1, 5e6]) + draw(perhaps(st.floats(0, 99)))), draw(perhaps(st.floats(-99, 999)))]
        for n in range(len(ids))
    ]
    return Points.create(
        ids,
        coordinates=np.array(coordinates) * draw(st.sampled_from([1, -1])),
        role=[draw(ROLES) for _ in ids],
        height_role=[draw(ROLES) for _ in ids],
        sigma=[[draw(perhaps(SIGMAS))] * 2 + [draw(perhaps(SIGMAS))] for _ in ids],
    )


@st.composite
def sight(draw, ids):
    """The rows of one observation of any type, or of the components of one."""
    kind, (station, target, back, *_) = draw(st.sampled_from(list(Kind)[:9])), draw(st.permutations(ids))
    values = st.floats(-7, 20) if kind in ANGULAR else st.floats(1e-3 if kind in DISTANCES else -1e4, 1e4)
    if kind == Kind.ZENITH_ANGLE:
        values = st.floats(0, 3.14)
    components = draw(st.sampled_from([[0, 1, 2], [1, 0, 2], [0, 1], [2], [0]])) if kind >= Kind.VECTOR else [2]
    common = {
        "kind": kind,
        "station_id": station,
        "target_id": "" if kind == Kind.COORDINATE else target,
        "backsight_id": back if kind == Kind.ANGLE else "",
        "length": draw(perhaps(st.sampled_from([0.0, 1.0, 1.234, 850.0]))),
        "setups": draw(perhaps(st.sampled_from([1.0, 2.5, 12000.0]))),
        "instrument_height": draw(perhaps(st.floats(0, 2), 0.0)),
        "target_height": draw(perhaps(st.floats(-1, 2), 0.0)),
        "group": draw(LABELS),
        "set": draw(LABELS),
    }
    rows = []
    for component in components:
        state = draw(st.sampled_from([{}] * 9 + [{"enabled": False}, {"unused": "=windy, <cold>"}, {"value": np.nan}]))
        own = {"component": component, "value": draw(values), "sigma": draw(SIGMAS), "enabled": True, "unused": ""}
        rows.append({**common, **own, **state})
    return rows


@st.composite
def networks(draw):
    marks = draw(points())
    rows = sum(draw(st.lists(sight(marks.id.tolist()), min_size=1, max_size=6)), [])
    rows[0].update(enabled=True, unused="", value=1.0)
    rows = draw(st.just(rows) | st.permutations(rows))
    numbers = [str(n + 1) for n in range(len(rows))]
    ids = draw(st.just(numbers) | st.permutations(numbers) | st.permutations(ODD))[: len(rows)]
    observations = Observations.create(ids, **{name: [row[name] for row in rows] for name in rows[0]})
    index = st.integers(0, len(rows) - 1)
    pairs = sorted({tuple(sorted(pair)) for pair in draw(st.lists(st.tuples(index, index))) if pair[0] != pair[1]})
    coefficients = np.array([draw(st.integers(-999, 999)) / 19_997 for _ in pairs])
    correlation = symmetric(len(rows), *np.array(pairs, dtype=int).reshape(-1, 2).T, coefficients)
    network = Network(marks, observations.linked_to(marks), correlation, draw(st.sampled_from(["gon", "deg"])))
    return checked(replace(network, local=draw(st.booleans())), ReadOptions())


def facts(network):
    """Everything but where it came from."""
    found = {"local": network.local, "angle_unit": network.angle_unit, "crs": network.grid and network.grid.name}
    for word, table in (("point", network.points), ("observation", network.observations)):
        found.update(
            {
                f"{word} {name}": v
                for name, v in vars(table).items()
                if name not in ("row", "origin", "grid", "lists", "readings")
            }
        )
    found["correlation"] = None if network.correlation is None else network.correlation.toarray()
    return found


def differences(first, second):
    def same(name, ours, theirs):
        if isinstance(ours, np.ndarray) and ours.dtype.kind == "f" and np.shape(ours) == np.shape(theirs):
            slack = 1e-15 if name == "observation value" else 0  # of adding an instrument height, or of 1e-12 seconds
            return np.allclose(ours, theirs, rtol=2e-15, atol=slack, equal_nan=True)
        return np.array_equal(ours, theirs)

    ours, theirs = facts(first), facts(second)
    return {name: (ours[name], theirs[name]) for name in ours if not same(name, ours[name], theirs[name])}


def written_and_read(network, path):
    write_network(network, path, force=True)
    return read_network(path)


@settings(max_examples=50)
@given(networks())
def test_any_network(tmp_path_factory, network):
    folder = tmp_path_factory.getbasetemp()
    assert differences(network, written_and_read(network, folder / "tables")) == {}
    assert differences(network, written_and_read(network, folder / "any.gkf")) == {}
    frame = {
        "local": network.local,
        **({} if network.observations.of(*ANGULAR).any() else {"angle_unit": network.angle_unit}),
    }
    assert differences(network, replace(network_from_tables(*network_as_tables(network)), **frame)) == {}


@needs_reference
@pytest.mark.parametrize("name", ["tables", "again.xml"])
def test_the_reference_networks(tmp_path, name):
    files = sorted((REFERENCE / "gama").glob("*.gkf"))
    assert len(files) == 54
    for file in files:
        network = read_network(file)
        assert differences(network, written_and_read(network, tmp_path / name)) == {}, file.name


@pytest.mark.parametrize("name", ["tables", "grid.gkf"])
@pytest.mark.parametrize(
    ("marks", "crs"),
    [
        ("id,east,north\nA,500000,5400000\nB,500100,5400000", "EPSG:25832"),
        ("id,east,north\nA,1000000,200000\nB,1000328,200000", "EPSG:2263"),
        ("id,lon,lat\nA,9,48\nB,9.001,48", None),
    ],
)
def test_the_crs_is_kept(read, tmp_path, name, marks, crs):
    network = read("from,to,distance,sigma\nA,B,100,2", marks, crs=crs)
    again = written_and_read(network, tmp_path / name)
    assert differences(network, again) == {}
    assert (again.grid.metres, again.grid.from_degrees) == (network.grid.metres, network.grid.from_degrees)
    if crs:
        assert differences(network, read_network(tmp_path / name, options=ReadOptions(crs=crs))) == {}


@pytest.mark.parametrize("name", ["tables", "faulty.gkf"])
def test_rows_that_were_skipped_keep_their_reasons(read, tmp_path, name):
    rows = "1,dh,A,B,1,1\n1,dh,A,B,1.1,1\n3,dh,A,Z,1,1\n4,what,A,B,1,1\n5,dh,A,B,much,1\n6,dh,A,B,1,-1\n7,dh,A,,1,1"
    network = read("id,type,from,to,value,sigma\n" + rows, "id,height\nA,1\nB,2", skip_unusable=True)
    assert network.observations.usable.sum() == 1
    assert differences(network, written_and_read(network, tmp_path / name)) == {}


def test_short_lines_do_not_become_kilometres(read, tmp_path):
    network = read("from,to,dh,length_m\nA,B,1,0.9", "id,east,north\nA,0,0\nB,0,800")
    assert written_and_read(network, tmp_path / "tables").observations.length.tolist() == [0.9]
