"""Headers that the trade uses for more than one thing: `SD`, `V` or `VA`, `HA`, and single letters.

Their neighbours and their values tell which is meant. Where they do not, the user is asked.
"""

from __future__ import annotations

from itertools import product

import numpy as np

from ...arrays import BoolArray, FloatArray
from ...dms import unpacked
from ...messages import Message
from ...units import DEGREE, GON, LENGTH_UNITS
from .cells import match_dms, match_quadrant, texts
from .columns import HORIZONTAL_ANGLES, TYPED_COLUMNS, VERTICAL_ANGLES, VERTICALS
from .headers import Header, folded
from .mapped_table import MappedTable
from .split_angles import join_quadrants, spell_out_o

ANGLES = ("direction", "angle", "azimuth", "zenith_angle", "elevation_angle")
VALUES = (*(column.name for column in TYPED_COLUMNS), "elevation_angle")
SET_UP_HEIGHTS = ("instrument_height", "target_height")
_HIGHEST_IN_METRES = 3.0  # for the usual height of a tripod or a pole
_VERTICAL_ANGLES = ("zenith_angle", "elevation_angle")
_VERTICAL_KEYS = f"{VERTICAL_ANGLES} {VERTICALS}".split()
_HORIZONTAL_ANGLES = (*HORIZONTAL_ANGLES.split(), "h", "hr", "horizontal", "angle", "winkel")


def settle_ambiguous(mapped: MappedTable) -> None:
    _settle_type_words(mapped)
    if "value" not in mapped:
        _settle_sd(mapped)
        _take_z(mapped)
        _take_s(mapped)
        _take_h(mapped)
        _settle_vertical(mapped)
        _take_set_up_heights(mapped)
        _settle_horizontal(mapped)
    for name in mapped.among(("value", "direction", "azimuth")):
        _settle_bearing(mapped, name)


def _known(values: FloatArray) -> FloatArray:
    return values[np.isfinite(values)]


def _most(condition: BoolArray) -> bool:
    """A few rows may be blunders."""
    return bool(len(condition) and np.mean(condition) >= 0.75)


def _settle_sd(mapped: MappedTable) -> None:
    """A slope distance, or a standard deviation."""
    spare = [*mapped.found.get("sigma", ()), *mapped.spare()]
    position = next((at for at in spare if mapped.said[at].key == "sd"), None)
    chosen_as_sigma = mapped.chosen.get("sigma") and position in mapped.found["sigma"]
    if position is None or chosen_as_sigma or mapped.among(("slope_distance", "type")):
        return
    is_distance = "slope_distance" not in mapped.chosen and _sd_is_distance(mapped, position)
    if is_distance is None and "sigma" not in mapped.chosen:
        picks = {name: mapped.pick_as(name, position) for name in ("slope_distance", "sigma")}
        mapped.ask("tables.sd", "sigma", header=mapped.title_at(position), **picks)
    elif is_distance is not False:
        mapped.assign("slope_distance", position)


def _sd_is_distance(mapped: MappedTable, position: int) -> bool | None:
    """None if it could be either. Sigmas are small and round and repeat themselves; distances are read to the mm."""
    said, angles, values = mapped.said[position], mapped.among(ANGLES), _known(mapped.sample(position)[0])
    if said.angle_unit:
        return False
    if not len(values):
        return said.length_unit != "mm" and (bool(angles) or mapped.header("distance").key == "hd")
    typical = float(np.median(values))
    if said.length_unit and typical >= 1:
        return True
    if "distance" in mapped:
        slope, level = mapped.sample(position, mapped.found["distance"][0])
        ratio = _known(slope / np.where(level > 0, level, np.nan))
        if len(ratio) and np.median(ratio) < 0.95:
            return False
        if _most((ratio > 0.995) & (ratio < 1.5)) and not _are_round(values):
            return True
    if typical < 1:
        return False
    has_sigmas = len(mapped.found.get("sigma", ())) > 1 or any(name.startswith("sigma_") for name in mapped.found)
    if typical >= 100 or has_sigmas or not mapped.among(VALUES):
        return True
    if _are_round(values):
        repeated = len(set(values)) <= len(values) / 2
        return False if repeated or typical < 10 or not angles else len(angles) > 1 or None
    if angles:
        return len(angles) > 1 or typical >= 10 or "zenith_angle" in angles or None
    return None if typical >= 20 else False


def _are_round(values: FloatArray) -> bool:
    """To one decimal at most, or all the same."""
    return bool(np.allclose(values, np.round(values, 1), rtol=0, atol=1e-9) or (len(values) > 2 and not np.ptp(values)))


def _take(mapped: MappedTable, name: str, position: int) -> None:
    """With a note, unless that name is taken or the user has said which column it has."""
    if mapped.lacks(name):
        mapped.assign(name, position)
        mapped.notes.append(Message(f"tables.taken_as.{name}", header=mapped.title_at(position)))
    elif mapped.chosen.get(name) == "":
        mapped.declined.add(position)


def _spare(mapped: MappedTable, *keys: str) -> list[int]:
    return [position for position in mapped.spare() if mapped.said[position].key in keys]


def _has_coordinates(mapped: MappedTable) -> bool:
    return bool(_spare(mapped, "e", "n", "x", "y", "east", "north", "easting", "northing"))


def _take_z(mapped: MappedTable) -> None:
    """A height as a rule, and an angle only where it is written as one or goes with a slope distance."""
    verticals = [] if "zenith_angle" in mapped.chosen else mapped.found.get("zenith_angle", [])
    if len(verticals) + len(_spare(mapped, "z")) > 1 and _spare(mapped, "i"):
        for position in verticals:
            if mapped.headers[position].startswith("v") and _like_set_up_height(mapped, position):
                _take(mapped, "target_height", position)
    sighted = ("slope_distance" in mapped or _spare(mapped, "s")) and not _has_coordinates(mapped)
    for position in _spare(mapped, "z") if mapped.lacks("elevation_angle") else ():
        if (sighted and _like_zenith(mapped.sample(position)[0])) or _written_as_angle(mapped, position):
            _take(mapped, "zenith_angle", position)


def _take_h(mapped: MappedTable) -> None:
    """`H` and `HR` are heights as a rule, and circle readings only where they are written as such or go round."""
    as_target_height = mapped.found["target_height"] if mapped.is_open("target_height") else []
    for position in (*_spare(mapped, "h", "horizontal"), *as_target_height):
        said, values = mapped.said[position], _known(mapped.sample(position)[0])
        if not mapped.lacks("direction", "angle", "azimuth") or said.key not in ("h", "horizontal", "hr"):
            continue
        round_the_circle = len(values) and values.min() >= 0 and values.max() <= 400 and np.ptp(values) > 90
        sighted = round_the_circle and "zenith_angle" in mapped and not (said.length_unit or _has_coordinates(mapped))
        in_centimetres = said.key == "hr" and _are_round(values)
        if (sighted and not in_centimetres) or _written_as_angle(mapped, position):
            mapped.assign("direction", position)


def _take_s(mapped: MappedTable) -> None:
    """Beside a vertical angle `S` is the slope distance, and `H` or `D` and `V` are its parts if they fit it.

    A small `s` is often a Strecke of either sort, and so counts as a plain `Distance`.
    """
    if not mapped.among(_VERTICAL_ANGLES):
        return
    for position in _spare(mapped, "s"):
        values = _known(mapped.sample(position)[0])
        if _most(values > 1) and not _are_round(values) and not _like_set_up_height(mapped, position):
            may_be_level = mapped.headers[position].startswith("s") and mapped.lacks("distance", "slope_distance")
            _take(mapped, "distance" if may_be_level else "slope_distance", position)
    for slope_at in mapped.found.get("slope_distance", [])[:1]:
        for level_at, rise_at in product(_spare(mapped, "h", "d"), _spare(mapped, "v")):
            slope, level, rise = mapped.sample(slope_at, level_at, rise_at)
            if _most(np.abs(np.hypot(level, rise) - slope) < 0.01 + 1e-4 * slope):
                _take(mapped, "distance", level_at)
                _take(mapped, "height_difference", rise_at)


def _take_set_up_heights(mapped: MappedTable) -> None:
    """The letters of the textbooks, beside a vertical angle: `i`, and with it `t`, `v`, `l` or `s`."""
    if not mapped.among(_VERTICAL_ANGLES):
        return
    french = mapped.is_open("target_height") and mapped.header("target_height").key == "ht"
    if french and _spare(mapped, "hv", "hp"):  # hauteur des tourillons, beside that of the voyant or prisme
        _take(mapped, "instrument_height", mapped.found["target_height"][0])
    for name, keys in zip(SET_UP_HEIGHTS, (("i",), ("t", "v", "l", "s", "hv", "hp", "rh"))):
        fitting = [position for position in _spare(mapped, *keys) if _like_set_up_height(mapped, position)]
        if len(fitting) == 1:
            _take(mapped, name, fitting[0])
        if mapped.lacks("instrument_height"):
            return


def _like_set_up_height(mapped: MappedTable, position: int) -> bool:
    """Whole numbers are rather a count, or a temperature."""
    values, said = _known(mapped.sample(position)[0]), mapped.said[position]
    whole = all(word.isdigit() for word in mapped.words(position))
    if whole or not len(values) or said.unknown_unit or _written_as_angle(mapped, position):
        return False
    highest = _HIGHEST_IN_METRES / LENGTH_UNITS[_feet_of_distances(mapped) or "m"]
    return bool(values.min() >= 0 and values.max() < 3 * highest and 0.1 < np.median(values) < highest)


def _feet_of_distances(mapped: MappedTable) -> str:
    """The sort of foot that their header states, if it does."""
    units = (mapped.header(name).length_unit for name in ("slope_distance", "distance", "value"))
    return next((unit for unit in units if unit in ("ft", "usft")), "")


def settle_height_unit(mapped: MappedTable) -> None:
    """Beside distances in feet, lengths without a unit are feet too if the heights are too large for metres."""
    feet = _feet_of_distances(mapped)
    bare = [name for name in mapped.among(SET_UP_HEIGHTS) if not mapped.header(name).has_unit]
    if feet and bare and _most(_known(mapped.sample(mapped.found[bare[0]][0])[0]) > _HIGHEST_IN_METRES):
        others = mapped.among(("slope_distance", "distance", "height_difference"))
        bare += [name for name in others if not mapped.header(name).has_unit]
        mapped.stated.update(dict.fromkeys(bare, Header("", feet)))
        mapped.notes.append(Message("tables.heights_in_feet", headers=[mapped.title(name) for name in bare]))


def _written_as_angle(mapped: MappedTable, position: int) -> bool:
    return bool(mapped.said[position].angle_unit or any(map(match_dms, mapped.words(position))))


def _like_zenith(values: FloatArray) -> bool:
    """Near the horizon in either face, in degrees or in gon."""
    values = _known(values)
    return _most(((values > 55) & (values < 135)) | ((values > 235) & (values < 335))) and values.min() >= 0


def _like_elevation(values: FloatArray) -> bool:
    """Near zero, perhaps from below as in 359. Steep sights upwards alone could as well be zenith angles."""
    values = _known(values)
    level = (np.abs(values) < 20) | (values > 340)
    return _most(level) or (_most(np.abs(values) < 55) and values.min() < 0)


def _settle_vertical(mapped: MappedTable) -> None:
    """A zenith angle, an elevation angle or a height difference. A bare `V` may also be a residual."""
    key = mapped.header("zenith_angle").key
    if not mapped.is_open("zenith_angle") or key not in _VERTICAL_KEYS:
        return
    (position,) = mapped.found["zenith_angle"]
    (values,) = mapped.sample(position)
    is_angle = key not in VERTICALS.split() or _written_as_angle(mapped, position)
    if mapped.said[position].length_unit and not is_angle:
        meaning = "height_difference" if mapped.said[position].length_unit != "mm" else ""
    elif len(fitting := _fitting_meanings(mapped, position, is_angle)) == 1:
        (meaning,) = fitting
    elif _like_zenith(values) and (is_angle or mapped.among(("direction", "angle", "distance", "slope_distance"))):
        meaning = "zenith_angle"
    elif is_angle and _like_elevation(values):
        meaning = "elevation_angle"
    elif not is_angle and "slope_distance" not in mapped:
        meaning = ""
    elif len(_known(values)):
        picks = [mapped.pick_as(name, position) for name in ("zenith_angle", "elevation_angle", "height_difference")]
        code = "tables.vertical_angle" if is_angle else "tables.vertical"
        mapped.ask(code, "value", header=mapped.title_at(position), picks=picks[:2] if is_angle else picks)
        return
    else:
        return
    mapped.drop(["zenith_angle"])
    if meaning:
        _take(mapped, meaning, position)
    if mapped.found.get("height_difference") == [position] and "sigma_zenith_angle" in mapped:
        mapped.rename("sigma_zenith_angle", "sigma_height_difference")


def _fitting_meanings(mapped: MappedTable, position: int, is_angle: bool) -> set[str]:
    """Those with which the column turns the slope distance into the horizontal one."""
    if "slope_distance" not in mapped or "distance" not in mapped:
        return set()
    value, slope, level = mapped.sample(position, mapped.found["slope_distance"][0], mapped.found["distance"][0])
    complete = np.isfinite(value + slope + level)
    value, slope, level = value[complete], slope[complete], level[complete]
    angles = (value * GON, value * DEGREE, unpacked(value)[0] * DEGREE)
    computed = [("zenith_angle", slope * np.sin(angle)) for angle in angles]
    computed += [("elevation_angle", slope * np.cos(angle)) for angle in angles]
    if not is_angle:
        computed.append(("height_difference", np.sqrt(np.abs(slope**2 - value**2))))
    return {meaning for meaning, found in computed if _most(np.abs(np.abs(found) - level) < 0.002 + 2e-5 * level)}


def _settle_horizontal(mapped: MappedTable) -> None:
    """An angle where the rows name a backsight that has no reading of its own, and otherwise a direction."""
    either = mapped.among(("direction", "angle"))
    if len(either) != 1 or not mapped.is_open(name := either[0]) or mapped.header(name).key not in _HORIZONTAL_ANGLES:
        return
    (position,) = mapped.found[name]
    _take_at_from_to(mapped)
    if not len(mapped):
        is_angle = "backsight" in mapped
    elif mapped.is_empty("backsight"):
        if (unnamed := _unnamed_backsight(mapped)) is not None:
            figures = {
                "backsight": mapped.pick_as("backsight", unnamed),
                "direction": mapped.pick_as("direction", position),
            }
            mapped.ask(
                "tables.backsight", "value", header=mapped.title(name), other=mapped.title_at(unnamed), **figures
            )
        # One direction from each station would tell nothing, so there the backsight is missing.
        stations = mapped.peek("from")
        is_angle = unnamed is None and len(set(stations)) == len(stations) > 1 and "" not in stations
    else:
        backsights, targets = mapped.peek("backsight"), mapped.peek("to")
        is_angle = not np.any((backsights == targets) & (targets != ""))
    meaning, other = ("angle", "direction") if is_angle else ("direction", "angle")
    if meaning in mapped.chosen:
        return
    mapped.assign(meaning, position)
    if f"sigma_{other}" in mapped and f"sigma_{meaning}" not in mapped:
        mapped.rename(f"sigma_{other}", f"sigma_{meaning}")
    if not is_angle:
        mapped.notes.append(Message("tables.taken_as.direction", header=mapped.title_at(position)))


def _take_at_from_to(mapped: MappedTable) -> None:
    """In `At, From, To`, an angle turns from the second."""
    stations = mapped.found.get("from", [])
    backsights = [position for position in stations if mapped.said[position].key.startswith("from")]
    if len(stations) == 2 and len(backsights) == 1 and mapped.lacks("backsight"):
        mapped.assign("backsight", backsights[0])


def _unnamed_backsight(mapped: MappedTable) -> int | None:
    """A column without a meaning that names points, other than those of its own row."""
    if "backsight" in mapped.chosen:
        return None
    stations, targets = mapped.peek("from"), mapped.peek("to")
    points = {*stations, *targets} - {""}
    for position in mapped.spare():
        ids = texts(mapped.table.columns[position])
        others = ids[(ids != stations) & (ids != targets)]
        is_label = mapped.said[position].key.startswith(("code", "desc"))
        if not is_label and sum(name in points for name in others) > np.sum(ids != "") / 2:
            return position
    return None


def _settle_bearing(mapped: MappedTable, name: str) -> None:
    """A `Direction` that is written by quadrants counts from north."""
    position = mapped.found[name][0]
    if name != "value":
        join_quadrants(mapped, position)
    spell_out_o(mapped, position)
    by_quadrants = any(map(match_quadrant, mapped.words(position)))
    if by_quadrants and name == "direction" and mapped.is_open(name) and "azimuth" not in mapped:
        mapped.assign("azimuth", position)
        if "sigma_direction" in mapped:
            mapped.rename("sigma_direction", "sigma_azimuth")


def _settle_type_words(mapped: MappedTable) -> None:
    """The same short names in a column of types. One that stays open is an unknown type."""
    if "type" not in mapped or "value" not in mapped:
        return
    keys = {word: folded(word) for word in texts(list(set(mapped.table.columns[mapped.found["type"][0]])))}
    vertical = [word for word, key in keys.items() if key in _VERTICAL_KEYS]
    meaning = {word: "slope_distance" for word, key in keys.items() if key == "sd"}
    meaning.update({word: "height_difference" for word, key in keys.items() if key == "vd"})
    horizontal = "direction" if mapped.is_empty("backsight") else "angle"
    meaning.update({word: horizontal for word, key in keys.items() if key in HORIZONTAL_ANGLES.split()})
    if vertical:
        rows = np.flatnonzero(np.isin(mapped.peek("type"), vertical))
        if _like_zenith(mapped.sample(mapped.found["value"][0], rows=rows.tolist())[0]):
            meaning.update(dict.fromkeys(vertical, "zenith_angle"))
    if meaning:
        mapped.put(mapped.found["type"][0], [meaning.get(word, word) for word in mapped.peek("type")])
