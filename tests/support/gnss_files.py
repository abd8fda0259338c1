"""Writes synthetic surveys as the files of GNSS software and of Trimble's controllers."""

import numpy as np

from support.gnss import Survey

TRUTH = {
    "BASE": (620_000.0, 5_400_000.0, 300.0),
    "AAAA": (623_000.0, 5_401_000.0, 420.0),
    "BBBB": (621_000.0, 5_404_000.0, 250.0),
    "CCCC": (623_100.0, 5_401_150.0, 431.0),
}
LOCAL_COVARIANCE = np.array([[9.0, 2.0, -3.0], [2.0, 16.0, 5.0], [-3.0, 5.0, 81.0]]) * 1e-6  # east, north, up


def survey(**stated):
    return Survey(TRUTH, **stated)


def covariance_at(own, name):
    return own.axes[name].T @ LOCAL_COVARIANCE @ own.axes[name]


def height_above_ellipsoid(own, name):
    return own.truth[name][2] + (own.geoid(*own.degrees[name]) if own.geoid else 0.0)


def control_list(*names, truth=TRUTH):
    return "id,east,north,height,role\n" + "".join("{},{},{},{},fixed\n".format(name, *truth[name]) for name in names)


def _sexagesimal(degrees):
    minutes, seconds = divmod(abs(degrees) * 3600, 60)
    return f"{'-' if degrees < 0 else ''}{minutes // 60:.0f} {minutes % 60:02.0f} {seconds:08.5f}"


def solution(own, base, rover, form="xyz", qualities=(2, 1), mode="Static", base_error=0.0, inputs=None):
    """Of RTKLIB. All rows but the last are 2 mm off. The `base_error` along X moves both ends, in the form xyz."""

    def geodetic(name):
        longitude, latitude = own.degrees[name]
        angles = map(_sexagesimal if form == "dms" else "{:.9f}".format, (latitude, longitude))
        return " ".join(angles), height_above_ellipsoid(own, name)

    start, end = (own.geocentric[name] + (base_error, 0, 0) for name in (base, rover))
    if form == "xyz":
        columns, legend, matrix = "x-ecef(m) y-ecef(m) z-ecef(m)", "x/y/z-ecef=WGS84", covariance_at(own, rover)
        at_base, (first, last) = "{:.4f} {:.4f} {:.4f}".format(*start), ("{:.4f} {:.4f}".format(*end), end[2])
    elif form == "enu":
        columns, legend = "e-baseline(m) n-baseline(m) u-baseline(m)", "e/n/u-baseline=WGS84"
        matrix, local = own.axes[base] @ covariance_at(own, rover) @ own.axes[base].T, own.axes[base] @ (end - start)
        at_base, (first, last) = "{} {:.4f}".format(*geodetic(base)), ("{:.4f} {:.4f}".format(*local), local[2])
    else:
        unit = "deg" if form == "llh" else "d'\""
        columns, legend = f"latitude({unit}) longitude({unit}) height(m)", "lat/lon/height=WGS84/ellipsoidal"
        matrix = LOCAL_COVARIANCE[np.ix_([1, 0, 2], [1, 0, 2])]
        at_base, (first, last) = "{} {:.4f}".format(*geodetic(base)), geodetic(rover)
    terms = matrix[[0, 1, 2, 0, 1, 2], [0, 1, 2, 1, 2, 0]]
    roots = " ".join(f"{root:.4f}" for root in np.sign(terms) * np.sqrt(np.abs(terms)))
    inputs = inputs or (f"{rover}0010.24o", "brdc0010.24n", f"{base}0010.24o")
    lines = ["% program   : synthetic", *(f"% inp file  : {path}" for path in inputs)]
    lines += [f"% pos mode  : {mode}"] if mode else []
    lines += [] if 6 in qualities else [f"% ref pos   : {at_base}"]
    lines += ["%", f"% ({legend},Q=1:fix,2:float,3:sbas,4:dgps,5:single,6:ppp)", f"%  GPST {columns} Q ns sd"]
    for minute, quality in enumerate(qualities, 1):
        off = 0.0 if minute == len(qualities) else 0.002
        lines.append(f"2024/01/01 10:{minute:02}:00.000 {first} {last + off:.4f} {quality} 9 {roots} 0.00 99.9")
    return "\n".join(lines) + "\n"


def vector(own, start, end, hours=(8, 10), antennas=(1.5, 1.7), state="E", fix="Fixed"):
    """Of Trimble's exchange format, from mark to mark."""
    numbers = [*(own.geocentric[end] - own.geocentric[start]), *covariance_at(own, end)[np.triu_indices(3)], *antennas]
    times = ":".join(f"01 02 2024:{hour:02} 00 00.0" for hour in hours)
    fields = ":".join(f"{number:.10e}" for number in numbers)
    return f"Vector=1:?:{start}:{end}:{fields}:PostProcessed:?:0.01:?:{times}:{state}:Static:Static:{fix}:L2"


def geodetic_fields(own, name):
    (longitude, latitude), height = own.degrees[name], height_above_ellipsoid(own, name)
    north_south, east_west = "N" if latitude > 0 else "S", "E" if longitude > 0 else "W"
    return f"{name}:{abs(latitude):.10f}{north_south}:{abs(longitude):.10f}{east_west}:{height:.4f}"


def exchange(own, *vectors, keyed_in=(), more=()):
    general = ["Source=Trimble synthetic", "ProjCoordinateSystem=Europe/ETRS89", "ProjCoordinateZone=Zone 32"]
    general += ["ProjGeoidModel=synthetic", "GPSVectors=MarkToMark", "DistanceUnits=meters", "Separator=:"]
    stations = [
        f"Station=2:?:{geodetic_fields(own, name)}:{north}:{east}:{height}:0:0:0:?:?"
        for name, (east, north, height) in own.truth.items()
    ]
    sections = ["[General]", *general, "[Stations]", *stations, "[Keyed In Coordinates]", *keyed_in, "[GPS]", *vectors]
    return "\n".join([*sections, *more]) + "\n"


def element(tag, key="", *children, **texts):
    """A dictionary among the texts is an element with those children."""
    inner = [
        element(name, **text) if isinstance(text, dict) else f"<{name}>{text}</{name}>" for name, text in texts.items()
    ]
    attribute = f' ID="{key}"' if key else ""
    return f"<{tag}{attribute}>{''.join([*inner, *children])}</{tag}>\n"


def grid(own, name):
    return dict(zip(("East", "North", "Elevation"), own.truth[name]))


def reduced(own, name, key="", **more):
    (longitude, latitude), height = own.degrees[name], height_above_ellipsoid(own, name)
    position = {"Latitude": latitude, "Longitude": longitude, "Height": height}
    return element("Point", ID=key, Name=name, WGS84=position, Grid=grid(own, name), **more)


def rtk_base(name="BASE", height=1.62):
    antenna = element("AntennaRecord", "a1", MeasuredHeight=1.5, ReducedHeight=height)
    rover = element("AntennaRecord", "a2", MeasuredHeight=2, ReducedHeight=2.07)
    return antenna + rover + element("ReferenceRecord", "r1", PointName=name, AntennaID="a1")


def rtk_point(own, key, name, base="BASE", **texts):
    """Without a `base`, a position."""
    antenna = own.raised(name, 2.07)
    if base:
        deltas = dict(zip(("DeltaX", "DeltaY", "DeltaZ"), antenna - own.raised(base, 1.62)))
        measured = {"ECEFDeltas": deltas, "ReferenceRecordID": "r1", "RTK_Base": base}
    else:
        measured = {"ECEF": dict(zip("XYZ", antenna))}
    usual = {"SurveyMethod": "Fix", "AntennaID": "a2", "Precision": {"Horizontal": 0.01, "Vertical": 0.02}}
    return element("PointRecord", key, Name=name, **{**measured, **usual, **texts})


def set_up(own, station, targets, ppm=20.0, prism=-0.0344, key="s1", **air):
    """Both faces, with distances that lack the air's correction and the prism constant."""
    own.sights.clear()
    own.set_up(station, targets)
    records = [
        element("AtmosphereRecord", f"{key}a", PPM=ppm, **air),
        element("StationRecord", key, StationName=station, TheodoliteHeight=1.5, AtmosphereID=f"{key}a"),
        element("TargetRecord", f"{key}t", PrismConstant=prism, TargetHeight=1.3),
    ]
    for target, (direction, zenith, slope) in zip(targets, np.reshape([sight[3] for sight in own.sights], (-1, 3))):
        direction, zenith, distance = np.degrees(direction), np.degrees(zenith), (slope - prism) / (1 + ppm * 1e-6)
        for horizontal, vertical in ((direction + 0.001, zenith), ((direction + 179.999) % 360, 360 - zenith)):
            circle = {"HorizontalCircle": horizontal, "VerticalCircle": vertical, "EDMDistance": distance}
            links = {"StationID": key, "TargetID": f"{key}t"}
            records.append(element("PointRecord", Name=target, Method="DirectReading", Circle=circle, **links))
    return "".join(records)


def job_xml(*records, reductions=(), **system):
    projection = {"Type": "TransverseMercator", "CentralLatitude": 0, "CentralLongitude": 9, "Scale": 0.9996}
    usual = {
        "ZoneName": "Zone 32",
        "Ellipsoid": {"EarthRadius": 6378137, "Flattening": 1 / 298.257222101},
        "Projection": {**projection, "FalseNorthing": 0, "FalseEasting": 500_000},
        "VerticalAdjustment": {"Type": "GeoidModel"},
    }
    sections = element("FieldBook", "", *records), element("Reductions", "", *reductions)
    environment = element("Environment", CoordinateSystem={**usual, **system})
    return '<?xml version="1.0"?>\n' + element("JOBFile", "", *sections, environment)


def adjusted(result):
    """By id: east, north and height."""
    return {point["id"]: (point["east"], point["north"], point["height"]) for point in result["points"]}


def largest_error(result, truth=TRUTH):
    return max(np.abs(np.subtract(own, truth[name])).max() for name, own in adjusted(result).items())
