"""Reads the options of a `.snproj`, or of the `.prj` of older versions: sections of names and values."""

from __future__ import annotations

import re
from math import nan, sqrt

from ...messages import Caution
from ...model.network import Origin
from ...units import ARC_SECOND, GON
from .project import LINEAR_UNITS, Instrument, Levelling, ProjectOptions, VectorWeights
from .stated_options import StatedOptions

_DATA_FILE = re.compile(r'(\d{1,9})\s+"(.+)"')
_TICKED = 1  # the bit in a data file's number
_BY_SCALE = 1  # the value of `local_default_datum` for an average scale factor


def read_project_file(text: str, origin: Origin) -> ProjectOptions:
    stated, library, data_files = _sections(text, origin)
    metres = stated.chosen("linear_units", LINEAR_UNITS)
    angle_unit = stated.chosen("angle_output_units", {"DMS": "dms", "GONS": "gon"})
    small_angle = ARC_SECOND if angle_unit == "dms" else GON / 1000
    on_grid = stated.number("local_or_grid_adjustment") != 0
    by_scale = on_grid or stated.number("local_default_datum", _BY_SCALE) == _BY_SCALE
    by_turns = stated.chosen("level_section_type", {"LENGTH": False, "TURNS": True}, False)
    usual_units = metres == 1 and angle_unit == "dms"
    return ProjectOptions(
        name=origin.file_name,
        adjustment=stated.chosen("adjustment_type", {"2D": "2D", "3D": "3D", "LEV": "LEV", "1D": "LEV"}),
        metres=metres,
        angle_unit=angle_unit,
        north_first=stated.chosen("coordinate_order", {"NE": True, "EN": False}),
        at_first=stated.chosen("angle_station_order", {"AT-FROM-TO": True, "FROM-AT-TO": False}),
        delta=not stated.text("3D_input_mode").upper().startswith("SLOPE"),
        positive_west=stated.number("longitude_convention", 0) == 0,
        coordinate_system=stated.text("coordinate_system_name", "") if on_grid else None,
        scale=stated.number("scale_factor", 1.0, 0.5, 2.0) if by_scale and not on_grid else 1.0,
        common_elevation=None if by_scale else stated.number("common_datum_reduction", None, -4e4, 4e4) * metres,
        elevation=stated.number("project_elevation", 0.0, -4e4, 4e4) * metres,
        geoid_height=stated.number("geoid_height", 0.0, -200, 200),
        deflection=(
            stated.number("vert_defl_east", 0.0, -300, 300) * ARC_SECOND,
            stated.number("vert_defl_north", 0.0, -300, 300) * ARC_SECOND,
        ),
        refraction=2 * stated.number("index_of_refraction", None, -10, 10),
        instrument=_instrument(stated, metres, small_angle),
        library={one.title.upper(): _instrument(one, metres, small_angle) for one in library},
        levelling=Levelling(by_turns, stated.number("level_std_err", nan, 0) * (metres if by_turns else sqrt(metres))),
        vectors=_vector_weights(stated),
        models_geoid=stated.number("geoid_modeling", 0) != 0,
        models_deflections=stated.number("vert_defl_modeling", 0) != 0,
        transforms_vectors=stated.number("gps_transformations", 0) != 0,
        data_files=tuple(name for name, is_ticked in data_files if is_ticked),
        notes=() if usual_units else (Caution("starnet.project_units", name=origin.file_name),),
    )


def files_of_project(text: str) -> list[str]:
    """Ticked or not. A damaged option does not keep them from being found."""
    return [name for name, _ in _sections(text, Origin())[2]]


def _sections(text: str, origin: Origin) -> tuple[StatedOptions, list[StatedOptions], list[tuple[str, bool]]]:
    stated, section = StatedOptions(origin), ""
    library: list[StatedOptions] = []
    data_files = []
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if not line or line.startswith("#"):
            continue
        name, value = [*line.split(None, 1), ""][:2]
        if line.startswith("["):
            section = line
        elif section in ("[Adjustment]", "[Instrument]"):
            stated.add(name, value, number)
        elif section == "[InstrumentLibrary]" and name == "instrument_name":
            library.append(StatedOptions(origin, value))
        elif section == "[InstrumentLibrary]" and library:
            library[-1].add(name, value, number)
        elif section == "[DataFileList]":
            listed = _DATA_FILE.fullmatch(line)
            data_files.append((listed[2], bool(int(listed[1]) & _TICKED)) if listed else (line, True))
    return stated, library, data_files


def _instrument(stated: StatedOptions, metres: float, small_angle: float) -> Instrument:
    def size(name: str) -> float:
        return stated.number(name, least=0)

    return Instrument(
        name=stated.title,
        distance=size("distance_std_err") * metres,
        distance_ppm=size("edm_ppm"),
        angle=size("angle_std_err") * small_angle,
        direction=size("direction_std_err") * small_angle,
        azimuth=size("azimuth_std_err") * small_angle,
        zenith=size("zenith_std_err") * small_angle,
        rise=size("delta_elev_std_err") * metres,
        rise_ppm=size("delta_elev_ppm"),
        station_centring=size("instrument_centering_error") * metres,
        target_centring=size("target_centering_error") * metres,
        vertical_centring=stated.number("vertical_centering_error", 0.0, 0) * metres,
    )


def _vector_weights(stated: StatedOptions) -> VectorWeights:
    def pair(switch: str, horizontal: str, vertical: str) -> tuple[float, float] | None:
        if not stated.number(switch, 0):
            return None
        has_own_vertical = stated.number(f"{switch}_alt_vert", 0)
        return stated.number(horizontal, least=0), stated.number(vertical if has_own_vertical else horizontal, least=0)

    return VectorWeights(
        factor=pair("gps_factor", "gps_factor_horiz", "gps_factor_vert") or (1.0, 1.0),
        centring=pair("gps_centering", "gps_centering_horiz", "gps_centering_vert") or (0.0, 0.0),
        default=pair("gps_defaults", "gps_defaults_stderr", "gps_defaults_stderr_alt_vert"),
        default_ppm=pair("gps_defaults", "gps_defaults_ppm", "gps_defaults_ppm_alt_vert") or (0.0, 0.0),
    )
