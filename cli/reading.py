"""The arguments that say how to read a network, shared by the subcommands."""

from __future__ import annotations

import argparse

from ..core.options.reading import ReadOptions


def add_reading_arguments(
    parser: argparse.ArgumentParser, count: str | None = None, name: str = "NETWORK", text: str = ""
) -> None:
    text = text or "a folder with points.csv and observations.csv, or one file"
    parser.add_argument("network", metavar=name, help=text, **({"nargs": count} if count else _NOTHING))
    group = parser.add_argument_group("reading the input")
    add = group.add_argument
    add("--points", metavar="FILE", help="a table of points")
    add("--sheet", help="of a spreadsheet's observations: a name or a number, perhaps with a range: Sheet1!F3:K40")
    add("--points-sheet", metavar="SHEET", help="the same for the points; '' for none")
    add("--encoding", metavar="NAME", help="the code page of text that is not Unicode, such as cp1250")
    add("--column", **_MAPPING, help="which column of the observations holds NAME; may be repeated")
    add("--point-column", **_MAPPING, help="the same for the points")
    add("--type", metavar="TYPE", help="the type of the observations, for a table without a type column")
    add("--sigma-per-km", type=float, metavar="MM", help="levelling without sigmas: mm per root km (default 1)")
    add("--sigma-per-setup", type=float, metavar="MM", help="or mm per root set-up (default 0.3)")
    add("--distance-sigma", type=_mm_and_ppm, metavar="MM,PPM", help="distances without sigmas, such as 2,2")
    add("--angle-sigma", type=float, metavar="X", help="angles without sigmas: mgon, or arc seconds for degrees")
    add("--angle-unit", choices=("gon", "deg", "dms"), help="where the table does not say; dms is ddd.mmss")
    add("--xy-order", choices=("en", "ne"), help="columns x and y are east and north (en), or north and east (ne)")
    add("--crs", help="of the points, such as EPSG:25832; needed for degrees, feet and --reduce")
    add("--swap-axes", action="store_true", help="what the input calls east is north")
    add("--reverse-angles", action="store_true", help="horizontal angles turn the other way than the input has it")
    add("--scale-sigmas", type=float, default=1.0, metavar="X", help="a factor on the sigmas of all observations")
    add("--new-points", action="store_true", help="take ids that the points table lacks as new points")
    add("--skip-unusable", action="store_true", help="list bad rows and undetermined points as unused, and go on")


def read_options(given: argparse.Namespace) -> ReadOptions:
    return ReadOptions(
        sheet=given.sheet,
        points_sheet=given.points_sheet,
        encoding=given.encoding,
        point_columns=dict(given.point_column),
        observation_columns=dict(given.column),
        observation_type=given.type,
        sigma_per_km=given.sigma_per_km,
        sigma_per_setup=given.sigma_per_setup,
        distance_sigma=given.distance_sigma,
        angle_sigma=given.angle_sigma,
        angle_unit=given.angle_unit,
        xy_order=given.xy_order,
        crs=given.crs,
        swap_axes=given.swap_axes,
        reverse_angles=given.reverse_angles,
        scale_sigmas=given.scale_sigmas,
        new_points=given.new_points,
        skip_unusable=given.skip_unusable,
    )


def check_options(given: argparse.Namespace) -> ReadOptions:
    """Check points are in the frame of the network's points, but in a table of their own."""
    return ReadOptions(encoding=given.encoding, xy_order=given.xy_order, crs=given.crs, swap_axes=given.swap_axes)


def _name_and_header(text: str) -> tuple[str, str]:
    name, equals, header = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"write NAME=HEADER, such as from=Station, not {text!r}")
    return name.strip(), header.strip()


def _mm_and_ppm(text: str) -> tuple[float, float]:
    constant, _, ppm = text.replace("+", ",").partition(",")
    try:
        return float(constant), float(ppm or 0)
    except ValueError:
        raise argparse.ArgumentTypeError(f"write millimetres and ppm, such as 1.5,2, not {text!r}") from None


_NOTHING: dict = {}
_MAPPING: dict = {"type": _name_and_header, "action": "append", "default": [], "metavar": "NAME=HEADER"}
