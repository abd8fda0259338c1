"""Advice on verdicts, files, jobs, series and plans."""

import math

from cures.cases import case

from support.instrument_files import gsi_level, gsi_stations, m5_level
from support.workbooks import xlsx_parts, zipped

PLACES = {"A": (0, 0), "B": (900, 40), "C": (860, 950), "D": (-30, 880), "P": (410, 380), "Q": (520, 660)}
PAIRS = [(one, other) for one in PLACES for other in "PQ" if one != other]
SIDES = ("AB", "BC", "CD", "DA", "AC", "BD")
UTM = (495_000, 5_500_000)
SIGMAS = {"angle_sigma": 1.0, "distance_sigma": (2.0, 2.0)}


def table(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


def points(header="id,east,north,role", offset=(0, 0), scale=1.0):
    rows = [(name, e * scale + offset[0], n * scale + offset[1]) for name, (e, n) in PLACES.items()]
    return table(header, [(*row, "free" if row[0] in "PQ" else "fixed") for row in rows])


def points_in_degrees(header):
    """On the equator, where the distances fit them."""
    rows = [(name, 9 + east / 111_319.49, north / 110_574.28) for name, (east, north) in PLACES.items()]
    return table(header, [(*row, "free" if row[0] in "PQ" else "fixed") for row in rows])


def distances(header="from,to,distance,sigma", scale=1.0, sigma=2, errors=()):
    values = [math.dist(PLACES[a], PLACES[b]) * scale + 0.001 * (-1) ** at for at, (a, b) in enumerate(PAIRS)]
    values = [value + dict(errors).get(at, 0) for at, value in enumerate(values)]
    return table(header, [(*pair, round(value, 4), sigma) for pair, value in zip(PAIRS, values)])


def bearings(header="from,to,azimuth (gon),sigma", circle=400, sigma=1, sign=1):
    turns = [sign * math.atan2(*(b - a for a, b in zip(PLACES[a], PLACES[b]))) / math.tau % 1 for a, b in PAIRS]
    return table(header, [(*pair, round(turn * circle, 4), sigma) for pair, turn in zip(PAIRS, turns)])


def packed_bearings():
    """As ddd.mmss."""
    degrees = [math.degrees(math.atan2(*(b - a for a, b in zip(PLACES[a], PLACES[b])))) % 360 for a, b in PAIRS]
    seconds = [round(one * 3600) for one in degrees]
    packed = [f"{one // 3600}.{one // 60 % 60:02}{one % 60:02}" for one in seconds]
    return table("from,to,azimuth,sigma", [(*pair, angle, 1) for pair, angle in zip(PAIRS, packed)])


LEVELS = "from,to,dh,{}\nA,B,1.001,900\nB,C,2.000,800\nC,D,-0.501,700\nD,A,-2.499,900\nA,C,3.002,999\nB,D,1.499,950\n"
BENCHMARKS = "id,height,role\nA,10,fixed\nB,11,fixed\nC,13,fixed\nD,,free"
DATED = "from,to,dh,sigma,{}\n" + "".join(f"A,B,1.00{n},1,202{n % 2}-01-01,202{n % 2}-01-01\n" for n in range(4))
ROWS = [["from", "to", "dh", "sigma"], ["A", "B", 1.0, 1], ["B", "A", -1.001, 1]]
MARKS = [["id", "height", "role"], ["A", 1.0, "fixed"], ["B", None, "free"]]
GAMA = """<gama-local><network angles="right-handed"><points-observations direction-stdev="9" distance-stdev="5">
<point id="A" x="0" y="0" fix="xy"/><point id="B" x="0" y="90" fix="xy"/><point id="C" adj="xy"/>
<obs from="A"><direction to="B" val="0"/><direction to="C" val="100"/><distance to="C" val="50"/></obs>
</points-observations></network></gama-local>"""
BRACES = "".join(f"\n{a},{b},{math.dist(PLACES[a], PLACES[b]):.4f},2" for a, b in SIDES)
BRACED = {"one.csv": distances() + BRACES, "two.csv": distances(errors={2: 90_000}) + BRACES}

# What the tests find.
case("blunders.then_passes", "adjust .", distances(errors={2: 0.1}), points())
case("blunders.then_fails", "adjust .", distances(sigma=0.7, errors={2: 0.3}), points())
case("comparison.epoch", "compare . .", distances(errors={2: 0.1}) + "\n" + distances().split("\n", 1)[1], points())
case("weights.blunder_left", "assess . --samples 100", distances(errors={2: 0.1}), points())
case("blunders.likeliest_cause", "adjust .", distances(errors={2: 90_000}), points())
case("mistakes.not_converged.cure", "compare one.csv two.csv --points points.csv", None, points(), BRACED)
case("causes.sigmas_far_too_small", "adjust .", distances(sigma=0.002), points())
case("causes.sigmas_far_too_large", "adjust .", distances(sigma=2000), points())
case("causes.sigmas_far_too_small", "adjust . --scale-sigmas 0.001", distances(), points())
case("causes.optimistic", "adjust . --scale-sigmas 0.1", distances(), points())
case("mistakes.swap", "adjust .", bearings(), points("id,north,east,role"))
case("mistakes.reverse", "adjust .", bearings(sign=-1), points())
case("causes.mistake", "adjust . --swap-axes", bearings("from,to,direction (gon),sigma"), points())
case("causes.mistake", "adjust . --reverse-angles", bearings(), points())
case("causes.mistake", "adjust . --angle-unit gon", bearings("from,to,azimuth,sigma", 360), points())
case("mistakes.reduce", "adjust . --crs EPSG:25832", distances(scale=1 / 0.9996), points(offset=UTM))
case("geodesy.reduce", "adjust . --crs EPSG:25832", distances(), points(offset=UTM))
case("geodesy.give_heights", "adjust . --crs EPSG:25832 --reduce", distances(), points(offset=UTM), mean_height=9.0)
case("mistakes.reduce_with_crs", "adjust .", distances(scale=1 / 0.9996), points(offset=UTM), crs="EPSG:25832")
case("geodesy.no_true_north", "adjust . --true-azimuths --crs EPSG:25832", bearings(), points(offset=UTM))
case("geodesy.no_true_north", "adjust . --true-azimuths", bearings(), points(offset=UTM), crs="EPSG:25832")
case("mistakes.degrees_as_metres.cure", "adjust .", distances(), points(offset=(9, 0), scale=9e-6), crs="EPSG:4326")
case("geodesy.curvature", "adjust .", "from,to,zenith (gon),slope distance,sigma_zenith,sigma_distance\nA,P,99,900,1,2")
case(
    "mistakes.exchange_columns",
    "adjust .",
    LEVELS.format("length").replace("from,to", "to,from"),
    BENCHMARKS,
    observation_columns={"from": "to", "to": "from"},
)

# What cannot be used.
case("checks.unknown_end.cure checks.unknown_end", "adjust .", distances() + "\nA,Z,5,2", points())
case("approximate.no_position", "adjust .", distances() + "\nA,Z,5,2", points() + "\nZ,,,free")
case("adjustment.loose", "adjust .", distances() + "\nA,Z,5,2", points() + "\nZ,3,4,free")
case("checks.no_distance", "adjust .", distances() + "\nA,B,-5,2", points())
case("checks.same_id", "adjust .", "id,from,to,dh,sigma\n1,A,B,1,1\n1,B,A,-1,1")
case("checks.give_control", "adjust .", LEVELS.format("length"), BENCHMARKS.replace(",13,", ",,"))
case("checks.give_sigma.distance", "adjust .", distances() + "\nA,B,900.888,", points(), **SIGMAS)
case("checks.give_sigma.angle", "adjust .", bearings() + "\nA,D,397.83,", points(), **SIGMAS)
case("sigmas.per_km_by_default", "adjust .", LEVELS.format("length"), sigma_per_km=2.0)
case("sigmas.per_setup_by_default", "adjust .", LEVELS.format("setups"), sigma_per_setup=0.5)

# Questions about a file.
case("tables.or_distance_sigma", "adjust .", distances("from,to,distance,quality"), points(), **SIGMAS)
case("tables.or_angle_sigma", "adjust .", bearings("from,to,azimuth (gon),quality"), points(), **SIGMAS)
case("tables.xy_order.cure", "adjust .", distances(), points("id,x,y,role"))
case("tables.what_type.cure", "adjust .", distances("from,to,value,sigma"), points(), observation_type="distance")
case("tables.gon_or_degrees.cure", "adjust .", bearings("from,to,azimuth,sigma", 360), points())
case("tables.or_packed_dms", "adjust .", packed_bearings(), points())
case("tables.no_angle_unit.cure", "design .", "type,from,to,value,sigma\nazimuth,A,P,,1", points(), angle_unit="gon")
case("tables.wgs84", "adjust .", distances(), points_in_degrees("id,longitude,latitude,role"), crs="EPSG:4258")
case(
    "tables.degrees_on_grid.cure",
    "adjust . --crs EPSG:25832",
    distances(),
    points_in_degrees("id,east [deg],north [deg],role"),
    crs="EPSG:4326",
)
case("files.western", "adjust .", "from,to,dh,sigma\nA,Žabí,1,1".encode("cp1250"), encoding="cp1250")
case(
    "files.wrong_encoding.cure",
    "adjust . --encoding ascii",
    "from,to,dh,sigma\nA,Žabí,1,1".encode("cp1250"),
    encoding="cp1250",
)
case("files.points_beside", "adjust observations.csv", LEVELS.format("length"), BENCHMARKS, points="points.csv")
case(
    "files.crs_of_own_points",
    "adjust . --points other.csv",
    distances(),
    points(offset=UTM),
    {"other.csv": points(offset=UTM), "misclosure.json": '{"format": 1, "crs": "EPSG:25832"}'},
    crs="EPSG:25832",
)
case("files.rename_or_force", "convert . --to out.gkf", distances(), points(), {"out.gkf": "taken"})
case("gama.perhaps_clockwise", "adjust job", files={"job": GAMA})
case(
    "spreadsheets.several.points.cure",
    "adjust job",
    files={"job": zipped(xlsx_parts(Sights=ROWS, One=MARKS, Two=MARKS))},
)
case(
    "runs.give_heights",
    "adjust job",
    files={"job": m5_level(["A", "1", "B"], ["B", "2", "A"]), "marks.csv": "id,height,role\nA,10,fixed"},
    points="marks.csv",
)
case(
    "runs.small_numbers",
    "adjust job",
    files={"job": gsi_level(["50", "1", "B"], ["B", "2", "50"]), "marks.csv": "id,height,role\n50,10,fixed"},
    points="marks.csv",
)

for cure, runs in {
    "runs.perhaps_turning_points": (["A", "1001", "B"], ["C", "1001", "D"]),
    "runs.perhaps_marks": (["A", "1", ("2", 10.2), "B"], ["B", ("2", 10.2), "3", "A"]),
    "runs.kept_apart": (["A", "1", "2"], ["B", "1", "2"]),
}.items():
    case(cure, "adjust job", files={"job": gsi_level(*runs), "marks.csv": "id,height\n1001,\n2,"}, points="marks.csv")
case(
    "records.gsi.give_points",
    "adjust job",
    files={"job": gsi_stations(), "marks.csv": "id,east,north,height,role\nS1,0,0,10,fixed"},
    points="marks.csv",
)
case(
    "spreadsheets.points_left",
    "adjust job",
    files={"job": zipped(xlsx_parts(Sights=ROWS, Rest=[["a", "b"], ["A", 1.0], ["B", 2.0]]))},
    points_sheet="Rest",
)

# Level books.
BOOK = "Point,BS,FS,RL\nBM1,{},,10\nTP1,{},{},\nBM2,,{},\nBM2,{},,\nTP1,{},{},\nBM1,,{},"
READINGS = (1.624, 1.905, 0.811, 1.498, 1.302, 0.736, 1.951, 1.308)
LISTED = {"marks.csv": "id,height,role\nBM1,10,fixed\nTP1,,free\nBM2,,free"}
case(
    "level_book.held level_book.kept_apart level_book.read level_book.read_by_eye",
    "adjust .",
    BOOK.format(*READINGS),
    files=LISTED,
    points="marks.csv",
    sigma_per_setup=2.0,
)
case("level_book.millimetres", "adjust .", BOOK.format(*(round(1000 * one) for one in READINGS)), staff_unit="mm")
case("level_book.perhaps_feet.details", "adjust .", BOOK.format(*(one + 5 for one in READINGS)))
case("level_book.which_unit.cure", "adjust .", BOOK.format(*(round(100 * one, 1) for one in READINGS)), staff_unit="cm")

# Jobs of several files.
DAYS = {"one.csv": distances(), "two.csv": distances() + BRACES}
case("job.repeated.details", "adjust one.csv two.csv --points points.csv", None, points(), DAYS)
case(
    "job.control_differs",
    "adjust observations.csv --points points.csv --points other.csv",
    distances(),
    points(),
    {"other.csv": "id,east,north,role\nA,0.002,0,fixed"},
)
case(
    "job.no_crs.cure",
    "adjust . observations.csv --points feet.csv",
    distances(),
    points(),
    {"misclosure.json": '{"format": 1, "crs": "EPSG:2263"}', "feet.csv": "id,east,north\nZ,5,5"},
    crs="EPSG:2263",
)
case(
    "job.near_misses",
    "adjust one.csv two.csv",
    files={"one.csv": LEVELS.format("length"), "two.csv": "from,to,dh,length\na,B,1.002,800"},
)
case(
    "job.running.passed_over",
    "adjust one.csv two.gsi",
    files={"one.csv": "from,to,dh,sigma\n2,A,-0.2,1", "two.gsi": gsi_level(["A", "1", ("2", 10.2), "B"])},
)

# Control lists, instruments and the tolerance.
LIST = "\n".join(f"{name},{north},{east},10,Bolt" for name, (east, north) in PLACES.items())
case("control.which_order.cure", "adjust observations.csv --points list.txt", distances(), files={"list.txt": LIST})
case(
    "control.gsi_in_feet",
    "adjust job --points list.gsi",
    files={"job": gsi_stations(), "list.gsi": "110001+000000S1 81..01+00001000 82..01+00001000 83..01+00010000 \r\n"},
)
case(
    "control.perhaps_feet",
    "adjust job --points list.txt --point-order penzd",
    files={"job": gsi_stations(lengths="7"), "list.txt": "S1,0,0,10,Bolt"},
)
TWO_TYPES = [
    (*row.split(",")[:2], kind, *row.split(",")[2:])
    for kind, rows in (("distance", distances(sigma=0.2)), ("azimuth", bearings(sigma=0.05)))
    for row in rows.splitlines()[1:]
]
case("causes.fault", "adjust . --angle-unit gon --snoop", table("from,to,type,value,sigma", TWO_TYPES), points())
CAUTIOUS_AZIMUTHS = [(*row[:4], 1.2 if row[2] == "distance" else 0.5) for row in 2 * TWO_TYPES]
case("error_factors.adopt", "adjust . --angle-unit gon", table("from,to,type,value,sigma", CAUTIOUS_AZIMUTHS), points())
case("tolerance.no_neighbours.cure", "adjust . --height-mm 5 --pairs neighbours", LEVELS.format("length"), BENCHMARKS)

# Series and plans.
SCATTERED = "from,to,dh,sigma,date\n" + "".join(f"A,B,1.000{n % 2},9,202{n // 2}-01-01\n" for n in range(16))
case("consistency.try_tuning", "monitor .", SCATTERED, "id,height,role\nA,0,fixed\nB,,free")
case("series.rounding.cure", "monitor . --process-noise 1e11", SCATTERED, process_noise=1.0)
case("dates.rival_columns.cure", "monitor .", DATED.format("epoch,datum"), date_column="epoch")
case("dates.no_column.cure", "monitor . --date-column day", DATED.format("when,then"), date_column="when")
case("dates.give_column", "monitor .", DATED.format("when,then"), date_column="when")
case(
    "dates.give_dates",
    "monitor one.csv two.csv",
    files=dict.fromkeys(("one.csv", "two.csv"), LEVELS.format("length")),
    dates=("2020-01-01", "2021-01-01"),
)
case("option_value.no_speeds.cure", "monitor . --model static --speed-threshold 5", DATED.format("date,then"))
TWICE = {f"202{year}-01-01.csv": distances() for year in (0, 1)}
case("series.not_linear.cure", f"monitor {' '.join(TWICE)} --points points.csv --filter kalman", None, points(), TWICE)
case("plan.allow_more", "design examples/plan --most-proposals 1", most_proposals=99)
case("plan.allow_longer", "design examples/plan --sight-length 260", sight_length=5000.0)
case("plan.in_vain", "design examples/plan --sight-length 1", sight_length=5000.0)
case("after_testing.default_case", "assess . --samples 100", distances(), points(), **{"questions.tolerance": 9.0})
