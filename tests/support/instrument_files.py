"""Synthetic files of levels and total stations, made from known heights and coordinates."""

import math
import random

FOOT = 0.3048
STEPS = {"0": 1e-3, "1": FOOT * 1e-3, "6": 1e-4, "7": FOOT * 1e-4, "8": 1e-5}
METHOD_CODES = {"BF": 1, "BFFB": 2, "BFBF": 2, "aBF": 3, "aBFFB": 4}
HEIGHTS = {"A": 10.0, "B": 11.23456, "C": 9.87654, "D": 10.50505, "P": 10.33333, "Q": 10.77777, "50": 9.5, "740": 9.25}


def level_records(stops, method="BF", seed=0, start=100.0):
    """One run as (role, turn, id, value, distance). A stop is an id, or (id, height); a list holds intermediates."""
    dice = random.Random(f"{seed}{stops}")

    def placed(stop):
        return stop if isinstance(stop, tuple) else (stop, HEIGHTS.get(stop) or round(dice.uniform(9.4, 10.9), 5))

    here, sights, count, travelled = placed(stops[0]), [], 0, 0.0
    shift = start - here[1]
    records = [("start", 0, here[0], start, 0.0)]
    for stop in stops[1:]:
        if isinstance(stop, list):
            sights = [placed(each) for each in stop]
            continue
        there, horizon = placed(stop), round(dice.uniform(11.5, 12.0), 5)
        far = {"B": round(dice.uniform(15, 30), 2), "F": round(dice.uniform(15, 30), 2)}
        order = method.lstrip("a")
        order = order.translate(str.maketrans("BF", "FB")) if method[0] == "a" and count % 2 else order
        aside = []
        for name, height in sights:
            aside += [("I", 0, name, horizon - height, 12.0), ("sighted", 0, name, height + shift, 0.0)]
        for place, role in enumerate(order):
            name, height = here if role == "B" else there
            records.append((role, order[: place + 1].count(role), name, horizon - height, far[role]))
            records += aside if method == "BF" and role == "B" else []
        travelled += sum(far.values())
        records += [("height", 0, there[0], there[1] + shift, travelled), *(aside if method != "BF" else [])]
        here, sights, count = there, [], count + 1
    return records


def word(header, value, width=8):
    if isinstance(value, str):
        return f"{header}+{value:0>{width}}"
    digits = round(value / STEPS[header[5]]) if header[5] in STEPS else value
    return f"{header}{'-' if digits < 0 else '+'}{abs(digits):0{width}d}"


def numbered(blocks, width):
    """GSI text from blocks that start with their index, 11 or 41, and its content."""
    return "".join(
        "*" * (width == 16) + " ".join([word(f"{index}{number:04d}", content, width), *words]) + " \r\n"
        for number, (index, content, *words) in enumerate(blocks, 1)
    )


def gsi_level(*runs, method="BF", width=8, units="8", old=False, heights=True, seed=0):
    blocks = []
    for stops in runs:
        blocks.append((41, f"?......{METHOD_CODES[method]}"))
        for role, turn, name, value, distance in level_records(stops, method, seed):
            unit = units[len(blocks) % len(units)]
            if role in "BFI":
                index = {"B": (331, 335), "F": (332, 336), "I": (333, 333)}[role][turn - 1]
                reading = word(f"{index}{'16' if old else '.0'}{unit}", value, width)
                blocks.append((11, name, word("32...6", distance, width), reading))
            elif heights:
                totals = [word("574..6", distance, width)] * (role == "height")
                blocks.append((11, name, *totals, word(f"83..0{unit}", value, width)))
    return numbered(blocks, width)


def m5_record(information, *values, unit="m"):
    scale = {"m": 1.0, "ft": FOOT}[unit]
    fields = [
        f"{value[0]:<2}{value[1] / scale:15.{value[2]}f} {unit:<4}" if value else " " * 22
        for value in (*values, None, None, None)[:3]
    ]
    return f"{information:<31}|{'|'.join(fields)}| "


def m5_run(stops, name="1", method="BF", unit="m", heights=True, seed=0):
    records = level_records(stops, method, seed)
    lines, turns = [m5_record(f"TO  Start-Line{method:>11}{name:>6}")], len(method.lstrip("a")) // 2

    def point(point, *values):
        lines.append(m5_record(f"KD1{point:>9}{name:>19}", *values, unit=unit))

    for role, _, point_id, value, distance in records:
        if role in "BF":
            point(point_id, (f"R{role.lower()}", value, 5), ("HD", distance, 3))
        elif role == "I":
            sight = ("Rz", value, 5), ("HD", distance, 3)
        elif role == "sighted":
            point(point_id, *sight, ("Z", value, 5) if heights else None)
        elif heights:
            point(point_id, None, None, ("Z", value, 5))
    last = [record for record in records if record[0] == "height"][-1]
    back, fore = (sum(record[4] for record in records if record[0] == role) / turns for role in "BF")
    point(last[2], ("Sh", last[3] - records[0][3], 5), ("dz", 0.0, 5), ("Z", last[3], 5))
    point(last[2], ("Db", back, 2), ("Df", fore, 2), ("Z", last[3], 5))
    return [*lines, m5_record(f"TO  End-Line{name:>19}")]


def addressed(records):
    return "".join(f"For M5|Adr{number:>6}|{record}\r\n" for number, record in enumerate(records, 1))


def m5_level(*runs, **how):
    return addressed([line for name, stops in enumerate(runs, 1) for line in m5_run(stops, str(name), **how)])


PLACES = {"S1": (0.0, 0.0, 10.0), "S2": (80.0, 10.0, 12.0), "T1": (0.0, 90.0, 9.0), "T2": (60.0, 70.0, 15.0)}
PLACES["T3"] = (30.0, -50.0, 11.0)


def angle_word(index, radians, unit, width):
    turns = radians / math.tau % 1
    if unit == "4":
        minutes, tenths = divmod(round(turns * 12_960_000), 600)
        digits = minutes // 60 * 100_000 + minutes % 60 * 1000 + tenths
    else:
        digits = round(turns * {"2": 400e5, "3": 360e5, "5": 6400e4}[unit])
    return word(f"{index}.32{unit}", digits, width)


def station_blocks(
    station, targets, circles=(0.0,), faces=(1, 2), angles="2", lengths="6", width=8, coded=False, raised=1.3
):
    """A round for each position of the circle, with a collimation and an index error of 8 mgon."""
    east, north, height = PLACES[station]
    blocks = [(11, station, word(f"84..1{lengths}", 0.0, width), word(f"88..1{lengths}", 1.5, width))]
    if coded:
        blocks = [
            (41, "2", word("42....", station, width), word("43....", "4.9213" if lengths in "17" else "1500", width))
        ]
    for circle in circles:
        for face in faces:
            for target in targets if face == 1 else targets[::-1]:
                to = PLACES[target][0] - east, PLACES[target][1] - north, PLACES[target][2] + raised - height - 1.5
                direction, zenith = math.atan2(*to[:2]) + circle, math.acos(to[2] / math.hypot(*to))
                if face == 2:
                    direction, zenith = direction + math.pi, math.tau - zenith
                error = 0.008 * math.pi / 200
                words = [
                    angle_word(21, direction + (error if face == 1 else -error), angles, width),
                    angle_word(22, zenith + error, angles, width),
                    word(f"31..0{lengths}", math.hypot(*to), width),
                    word(f"87..1{lengths}", raised, width),
                ]
                blocks.append((11, target, *words))
    return blocks


def gsi_stations(width=8, **how):
    first = station_blocks("S1", ["T1", "T2", "S2", "T3"], width=width, **how)
    return numbered(first + station_blocks("S2", ["S1", "T1", "T2", "T3"], width=width, **how), width)
