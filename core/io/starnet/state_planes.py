"""The NAD83 state plane zones. STAR*NET names them by the keys of CS-MAP, such as `TX83-NCF`."""

from __future__ import annotations

import re

from ...geodesy.proj import in_python_thread, load_pyproj

_KEY = re.compile(r"(?P<state>[A-Z]{2})83-?(?P<zone>[A-Z0-9]*?)(?P<feet>F?)")
_STATES = {
    "AK": "Alaska",
    "AL": "Alabama",
    "AR": "Arkansas",
    "AZ": "Arizona",
    "CA": "California",
    "CO": "Colorado",
    "CT": "Connecticut",
    "DE": "Delaware",
    "FL": "Florida",
    "GA": "Georgia",
    "HI": "Hawaii",
    "IA": "Iowa",
    "ID": "Idaho",
    "IL": "Illinois",
    "IN": "Indiana",
    "KS": "Kansas",
    "KY": "Kentucky",
    "LA": "Louisiana",
    "MA": "Massachusetts",
    "MD": "Maryland",
    "ME": "Maine",
    "MI": "Michigan",
    "MN": "Minnesota",
    "MO": "Missouri",
    "MS": "Mississippi",
    "MT": "Montana",
    "NC": "North Carolina",
    "ND": "North Dakota",
    "NE": "Nebraska",
    "NH": "New Hampshire",
    "NJ": "New Jersey",
    "NM": "New Mexico",
    "NV": "Nevada",
    "NY": "New York",
    "OH": "Ohio",
    "OK": "Oklahoma",
    "OR": "Oregon",
    "PA": "Pennsylvania",
    "PR": "Puerto Rico & Virgin Is.",
    "RI": "Rhode Island",
    "SC": "South Carolina",
    "SD": "South Dakota",
    "TN": "Tennessee",
    "TX": "Texas",
    "UT": "Utah",
    "VA": "Virginia",
    "VT": "Vermont",
    "WA": "Washington",
    "WI": "Wisconsin",
    "WV": "West Virginia",
    "WY": "Wyoming",
}
_ZONES = {
    "N": "North",
    "S": "South",
    "E": "East",
    "W": "West",
    "C": "Central",
    "NC": "North Central",
    "SC": "South Central",
    "EC": "East Central",
    "WC": "West Central",
    "LI": "Long Island",
    "IS": "Island",
    **{str(number): f"zone {number}" for number in range(1, 11)},
    **{roman: f"zone {number}" for number, roman in enumerate(("I", "II", "III", "IV", "V", "VI"), 1)},
}
_UNLETTERED = {"KY": "Single Zone", "MA": "Mainland"}  # the zone whose key is only the state's
_FEET = {1200 / 3937: " (ftUS)", 0.3048: " (ft)"}


def state_plane(key: str, metres: float) -> str | None:
    """The zone's EPSG code, in the project's unit of so many `metres` if EPSG has it so, and else in metres.

    A zone of NAD83 has one origin in all units, so the unit that ends the key does not matter.
    """
    name = _zone_name(key.upper())
    if name is None:
        return None
    unit = next((suffix for size, suffix in _FEET.items() if abs(size - metres) < 1e-9), "")
    return _epsg_code(name + unit) or _epsg_code(name)


def _zone_name(key: str) -> str | None:
    """As EPSG would write it, if there is such a zone."""
    parts = _KEY.fullmatch(key)
    if parts is None or parts["state"] not in _STATES:
        return None
    state, zone = parts["state"], parts["zone"]
    if parts["feet"] and state != "CA" and zone != "LI":  # there, an I belongs to the zone
        zone = zone.removesuffix("I")  # of IF, for international feet
    if zone and zone not in _ZONES:
        return None
    words = _ZONES[zone] if zone else _UNLETTERED.get(state, "")
    return f"NAD83 / {_STATES[state]} {words}".rstrip()


@in_python_thread
def _epsg_code(name: str) -> str | None:
    """PROJ also answers with a similar name, which will not do."""
    pyproj = load_pyproj()
    try:
        crs = pyproj.CRS(name)
    except pyproj.exceptions.CRSError:
        return None
    code = crs.to_json_dict().get("id", {})
    return f"EPSG:{code['code']}" if crs.name == name and code.get("authority") == "EPSG" else None
