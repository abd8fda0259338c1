"""One synthetic survey as Carlson RW5, Sokkia SDR and Nikon RAW, from known coordinates on a flat earth."""

import math

import numpy as np

TRUTH = {"A": (1000.0, 2000.0, 50.0), "B": (1080.0, 2030.0, 52.5), "C": (1040.0, 2095.0, 47.25)}
CONTROL = "id,east,north,height,role\nA,1000,2000,50,fixed\nB,1080,2030,52.5,fixed\n"
SETUPS = (("A", "B", "C", 1.55), ("B", "C", "A", 1.62), ("C", "A", "B", 1.48))  # station, back, fore, its height
TARGET_HEIGHTS = {"A": 1.3, "B": 1.7, "C": 2.0}
METRES = {"m": 1.0, "ft": 0.3048, "usft": 1200 / 3937}
NIKON_UNITS = {"m": "Metres", "ft": "Feet Int", "usft": "Feet US", "dms": "DDDMMSS", "gon": "Gons", "mil": "Mils"}


def azimuth(station, target):
    east, north, _ = np.subtract(TRUTH[target], TRUTH[station])
    return math.atan2(east, north) % math.tau


def sights(station, back, fore, height):
    """Target, face, direction, zenith angle and slope distance. The two faces have errors that cancel."""
    for target, face in ((back, 1), (fore, 1), (fore, 2), (back, 2)):
        east, north, up = np.subtract(TRUTH[target], TRUTH[station])
        up += TARGET_HEIGHTS[target] - height
        direction, zenith = azimuth(station, target) - azimuth(station, back), math.atan2(math.hypot(east, north), up)
        if face == 2:
            direction, zenith = direction + math.pi - 4e-5, math.tau - zenith
        yield target, face, (direction + 2e-5) % math.tau, zenith + 3e-5, math.hypot(east, north, up)


def angle(radians, unit):
    if unit != "dms":
        return f"{radians / math.tau * {'deg': 360, 'gon': 400, 'mil': 6400}[unit]:.5f}"
    minutes, hundredths = divmod(round(math.degrees(radians) * 360_000), 6000)
    return f"{minutes // 60}.{minutes % 60:02d}{hundredths:04d}"


def lengths(unit, *metres):
    return [f"{value / METRES[unit]:.4f}" for value in metres]


def rw5(unit="m", angles="dms"):
    def position(name):
        return "E {},N {},EL{}".format(*lengths(unit, *TRUTH[name]))

    mode = f"MO,AD0,UN{['ft', 'm', 'usft'].index(unit)},SF1.00000000,EC0,EO0.0,AU{int(angles == 'gon')}"
    lines = ["JB,NMsynthetic,DT01-02-2024,TM08:00:00", mode, *(f"SP,PN{name},{position(name)},--nail" for name in "AB")]
    for station, back, fore, height in SETUPS:
        lines += [f"OC,OP{station},{position(station)},--", f"BK,OP{station},BP{back},BS,BC0.0000"]
        for target, face, direction, zenith, slope in sights(station, back, fore, height):
            kind = ("B" if target == back else "F") + "DR"[face - 1]
            readings = f"AR{angle(direction, angles)},ZE{angle(zenith, angles)},SD{lengths(unit, slope)[0]}"
            lines.append("LS,HI{},HR{}".format(*lengths(unit, height, TARGET_HEIGHTS[target])))
            lines.append(f"{kind},OP{station},FP{target},{readings},--peg, oak")
    return "\r\n".join([*lines, ""])


def sdr_record(kind, ids, numbers, wide=True):
    names, figures = (16, 16) if wide else (4, 10)
    return kind + "".join(name.rjust(names) for name in ids) + "".join(one[:figures].ljust(figures) for one in numbers)


def sdr(unit="m", angles="deg", wide=True, east_first=False, horizon=False):
    def position(name):
        east, north, height = lengths(unit, *TRUTH[name])
        return [east, north, height] if east_first else [north, east, height]

    options = f"{['deg', 'gon', 'mil'].index(angles) + 1}{1 + (unit != 'm')}31{1 + east_first}1"
    lines = [f"00NM{'SDR33 V04-04.02' if wide else 'SDR20 V03-05':16}000002-Jan-24 08:00 {options}"]
    lines += ["13DU3:US Feet:"] if unit == "usft" else []
    lines.append(sdr_record(f"01NM:{'':16}000000{'':16}0000003{1 + horizon}", [], ["", "", "0.000"], wide))
    lines += [sdr_record("08KI", [name], position(name), wide) for name in "AB"]
    for station, back, fore, height in SETUPS:
        lines.append(sdr_record("02TP", [station], position(station) + lengths(unit, height), wide))
        lines.append(sdr_record("07TP", [station, back], [angle(azimuth(station, back), angles), "0.0"], wide))
        for target, face, direction, zenith, slope in sights(station, back, fore, height):
            vertical = (math.pi / 2 - zenith) % math.tau if horizon else zenith
            readings = [*lengths(unit, slope), angle(vertical, angles), angle(direction, angles)]
            lines.append(sdr_record("03NM", [], lengths(unit, TARGET_HEIGHTS[target]), wide))
            lines.append(sdr_record(f"09F{face}", [station, target], readings, wide) + "peg, oak")
    return "\r\n".join([*lines, ""])


def nikon(unit="m", angles="dms", east_first=False, horizon=False):
    lines = [
        "CO,Nikon RAW data format V2.00",
        f"CO,Dist Units: {NIKON_UNITS[unit]}",
        f"CO,Angle Units: {NIKON_UNITS[angles]}",
        f"CO,Zero VA: {'Horizontal' if horizon else 'Zenith'}",
        f"CO,Coord Order: {'ENZ' if east_first else 'NEZ'}",
        "CO,HA Raw data: HA zero to BS",
    ]
    for name in "AB":
        east, north, height = lengths(unit, *TRUTH[name])
        lines.append(f"UP,{name},,{east},{north},{height}," if east_first else f"MP,{name},,{north},{east},{height},")
    for station, back, fore, height in SETUPS:
        lines.append(f"ST,{station},,{back},,{lengths(unit, height)[0]},{angle(azimuth(station, back), angles)},0.0000")
        for target, _, direction, zenith, slope in sights(station, back, fore, height):
            vertical = (math.pi / 2 - zenith) % math.tau if horizon else zenith
            readings = [
                *lengths(unit, TARGET_HEIGHTS[target], slope),
                angle(direction, angles),
                angle(vertical, angles),
            ]
            lines.append(f"SS,{target},{','.join(readings)},08:15:00,peg, oak")
    return "\r\n".join([*lines, ""])
