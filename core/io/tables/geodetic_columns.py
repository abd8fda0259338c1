"""What a list of points says about the ellipsoid: geocentric coordinates, heights above it, and the geoid."""

from __future__ import annotations

import numpy as np

from ...arrays import BoolArray, FloatArray
from ...geodesy.geocentric import WGS_84, grid_for_geocentric, in_grid, local_axes, to_geodetic
from ...geodesy.grid import Grid, geographic_of, grid_for, is_geocentric
from ...messages import Caution, Message
from ...model.observation_types import HEIGHT
from ...units import ARC_SECOND, LENGTH_UNITS
from .cells import texts
from .columns import DEFLECTIONS, GEODETIC_COLUMNS, POSITION
from .headers import unit_factor
from .mapped_table import MappedTable

HIGHEST_POINT = 20_000.0  # metres above or below the ellipsoid
_HIGHEST_GEOID = 120.0  # metres; it lies between -107 and +86
_LARGEST_DEFLECTION = 300 * ARC_SECOND  # the largest known, in the Himalaya, are a third of this


def on_the_earth(geocentric: FloatArray) -> BoolArray:
    return np.abs(to_geodetic(geocentric)[:, HEIGHT]) < HIGHEST_POINT


def are_geocentric(given: FloatArray) -> bool:
    """By most of them. In a grid, x and y may be as large as the earth's radius, but then z is a height."""
    given = given[np.isfinite(given).all(axis=1)]
    return bool(len(given) and np.mean(on_the_earth(given) & (np.abs(given[:, 2]) > HIGHEST_POINT)) > 0.5)


def look_geocentric(mapped: MappedTable) -> bool:
    z = mapped.found.get("z") or [at for at in mapped.found.get("height", []) if mapped.said[at].key.startswith("z")]
    if not (z and "x" in mapped and "y" in mapped):
        return False
    return are_geocentric(np.column_stack(mapped.sample(mapped.found["x"][0], mapped.found["y"][0], z[0])))


def geocentric_points(mapped: MappedTable, crs: str) -> tuple[FloatArray, Grid | None, FloatArray]:
    """East, north and the height above the ellipsoid; the grid of the CRS or one that we chose; and their sigmas."""
    given = np.column_stack([mapped.lengths(name) for name in POSITION])
    complete = np.isfinite(given).all(axis=1)
    mapped.faults.add(np.isfinite(given).any(axis=1) & ~complete, "x", "gnss_tables.lacks_coordinate")
    mapped.faults.add(complete & ~on_the_earth(given), "x", "gnss_tables.off_the_earth")
    given[~on_the_earth(given)] = np.nan
    place = mapped.table.origin.name
    if is_geocentric(crs, place):
        grid = None
    elif (grid := grid_for(crs, np.zeros((0, 2)), place)[0]) is not None:
        coordinates = in_grid(grid, given)
        coordinates[:, :HEIGHT] = _listed_in(mapped, grid, coordinates[:, :HEIGHT], complete & on_the_earth(given))
    if grid is None:
        grid, coordinates = grid_for_geocentric(crs, given, place)
        mapped.notes += [Message("gnss_tables.projected", crs=grid.name)] if grid else []
    return coordinates, grid, _turned_sigmas(mapped, given)


def degrees_in_grid(mapped: MappedTable, grid: Grid, degrees: FloatArray) -> FloatArray:
    """Along the grid's own axes, from longitude and latitude on its datum."""
    return _listed_in(mapped, grid, grid.projected(np.radians(degrees)), np.isfinite(degrees).all(axis=1))


def _listed_in(mapped: MappedTable, grid: Grid, positions: FloatArray, given: BoolArray) -> FloatArray:
    """For a list that was not in the grid of its CRS, as when one CRS is given for all lists of a job."""
    mapped.notes.append(Caution("gnss_tables.on_its_datum", name=mapped.table.origin.file_name, crs=grid.name))
    inside = np.isfinite(positions).all(axis=1)
    mapped.faults.add(given & ~inside, "position", "gnss_tables.off_the_grid", crs=grid.name)
    return grid.axes.listed(np.where(inside[:, None], positions, np.nan))


def is_earth_centred(crs: str, place: str) -> bool:
    """Whether its datum has the ellipsoid of GNSS. An older one lies hundreds of metres from what GNSS gives."""
    if not is_geocentric(crs, place) and grid_for(crs, np.ones((1, 2)), place)[0] is None:
        return False
    return bool(np.allclose(geographic_of(crs, place)[1], WGS_84, rtol=0, atol=0.01))


def _turned_sigmas(mapped: MappedTable, given: FloatArray) -> FloatArray:
    """Those of east, north and up, from those of X, Y and Z. A point has no place for their correlations."""
    sigma = np.column_stack([mapped.lengths(f"sigma_{axis}", default_unit="mm") for axis in POSITION])
    stated = np.isfinite(sigma)
    mapped.faults.add(stated.any(axis=1) & ~stated.all(axis=1), "sigma", "gnss_tables.lacks_sigma")
    unequal = np.ptp(sigma, axis=1) > 0
    if unequal.any():
        mapped.notes.append(Caution("gnss_tables.sigmas_turned", points=mapped.texts("id")[unequal].tolist()))
    turned = np.sqrt(np.einsum("iab,ib->ia", local_axes(to_geodetic(given)) ** 2, sigma**2))
    return np.where((unequal & (sigma > 0).all(axis=1))[:, None], turned, sigma)


def with_ellipsoidal_heights(
    mapped: MappedTable, heights: FloatArray, are_ellipsoidal: bool, metres: float
) -> tuple[FloatArray, BoolArray]:
    """The heights, and which are above the ellipsoid. A column of those fills the gaps in the other.

    `metres` is the unit of the heights' CRS. A column that fills no gap is left unread, and so carried through.
    """
    name, ellipsoidal = "ellipsoidal_height", np.isfinite(heights) & (are_ellipsoidal | _handed_over_so(mapped))
    if not (np.isnan(heights) & (mapped.peek(name) != "")).any():
        return heights, ellipsoidal
    stated = mapped.lengths(name) * (1.0 if mapped.header(name).length_unit else metres)
    taken = np.isnan(heights) & np.isfinite(stated)
    if (both := np.isfinite(heights) & np.isfinite(stated)).any():
        titles = {"height": mapped.title("height"), "ellipsoidal": mapped.title(name)}
        mapped.notes.append(Message("gnss_tables.two_heights", points=mapped.texts("id")[both].tolist(), **titles))
    return np.where(taken, stated, heights), ellipsoidal | taken


def _handed_over_so(mapped: MappedTable) -> BoolArray:
    """Our own list for handing over says in each row what its heights are above."""
    said = [texts(mapped.table.columns[at]) == "ellipsoid" for at in mapped.spare() if mapped.headers[at] == "heights"]
    return said[0] if said else np.zeros(len(mapped), dtype=bool)


def settle_geodetic_columns(mapped: MappedTable) -> None:
    """A header alone is not enough: `Geoid` may hold the name of a model, and `Geoid height` a height above it."""
    for name in mapped.among(column.name for column in GEODETIC_COLUMNS):
        if own := [at for at in mapped.found[name] if mapped.headers[at] == name]:
            mapped.found[name] = own
        if mapped.is_open(name):
            (values,) = mapped.sample(mapped.found[name][0])
            values = np.abs(values[np.isfinite(values)])
            if not len(values) or (name == "geoid_height" and np.median(values) > _HIGHEST_GEOID / LENGTH_UNITS["ft"]):
                mapped.drop([name])
    if len(halves := mapped.among(DEFLECTIONS)) == 1 and mapped.is_open(halves[0]):
        mapped.drop(halves)


def geoid_columns(mapped: MappedTable, metres: float) -> dict[str, FloatArray]:
    """Of `Points`. Deflections are arc seconds, unless their header states another unit."""
    geoid_height = mapped.lengths("geoid_height") * (1.0 if mapped.header("geoid_height").length_unit else metres)
    mapped.faults.add(np.abs(geoid_height) > _HIGHEST_GEOID, "geoid_height", "gnss_tables.no_geoid_height")
    deflection = np.column_stack(
        [mapped.numbers(name) * unit_factor(mapped.header(name).angle_unit or "arcsec") for name in DEFLECTIONS]
    )
    mapped.faults.add((np.abs(deflection) > _LARGEST_DEFLECTION).any(axis=1), "deflection", "gnss_tables.no_deflection")
    mapped.faults.add(np.isnan(deflection).sum(axis=1) == 1, "deflection", "gnss_tables.half_a_deflection")
    for code, names in (("geoid_heights", ["geoid_height"]), ("deflections", DEFLECTIONS)):
        if headers := [mapped.title(name) for name in mapped.among(names)]:
            mapped.notes.append(Message(f"gnss_tables.read_as_{code}", headers=headers))
    return {"geoid_height": geoid_height, "deflection": deflection}
