"""Synthetic geoid models in each format, and a survey beneath one. PROJ computes it; the product has no part in it."""

import struct

import numpy as np

from misclosure.core.geodesy.proj import load_pyproj

WEST, SOUTH, STEP, NODES = 10.5, 48.6, 0.05, 9
CRS = "EPSG:25832"
TRUTH = {  # east, north, and the height above the geoid
    "A": (620_000.0, 5_400_000.0, 410.0),
    "B": (626_100.0, 5_401_300.0, 780.0),
    "C": (624_800.0, 5_407_200.0, 520.0),
    "D": (621_200.0, 5_401_500.0, 650.0),
    "E": (620_900.0, 5_400_300.0, 445.0),
    "F": (620_250.0, 5_400_420.0, 530.0),
}
BASELINES = ("AB", "AC", "BC", "AD", "BD", "CD")
SET_UPS = {"A": "DEF", "D": "ABEF", "E": "ADF"}
LEVELLED = ("AE", "EF", "FD", "DC")


def sloping(longitude, latitude):
    """By about 12 and 8 seconds, with a twist. A grid holds it exactly."""
    east, north = longitude - WEST, latitude - SOUTH
    return 47.0 + 4.0 * east - 4.5 * north + 3.0 * east * north


def nodes(geoid=sloping):
    """[north, east]."""
    return geoid(*np.meshgrid(WEST + STEP * np.arange(NODES), SOUTH + STEP * np.arange(NODES)))


def deflection(longitude, latitude, geoid=sloping):
    """Eta and xi in seconds."""
    geod = load_pyproj().Geod(ellps="GRS80")
    ends = [[geod.fwd(longitude, latitude, azimuth, step)[:2] for step in (-10, 10)] for azimuth in (90, 0)]
    return [np.degrees((geoid(*behind) - geoid(*ahead)) / 20) * 3600 for behind, ahead in ends]


def gtx(heights=None, west=WEST):
    heights = nodes() if heights is None else heights
    body = np.nan_to_num(heights, nan=-88.8888).astype(">f4").tobytes()
    return struct.pack(">4d2i", SOUTH, west, STEP, STEP, *heights.shape) + body


def ntv2(heights=None, order="<", with_deflections=True):
    heights = nodes() if heights is None else heights
    bands = np.zeros((NODES, NODES, 4))
    bands[..., 0] = np.nan_to_num(heights, nan=-999)
    for row, column in np.ndindex(NODES, NODES) if with_deflections else ():
        bands[row, column, [2, 1]] = deflection(WEST + STEP * column, SOUTH + STEP * row)

    def record(name, value):
        code = {int: "i4x", float: "d", bytes: "8s"}[type(value)]
        return struct.pack(f"{order}8s{code}", name.ljust(8).encode(), value)

    span = STEP * (NODES - 1)
    limits = {"S_LAT": SOUTH, "N_LAT": SOUTH + span, "E_LONG": -WEST - span, "W_LONG": -WEST}
    records = {
        "NUM_OREC": 11,
        "NUM_SREC": 11,
        "NUM_FILE": 1,
        "GS_TYPE": b"SECONDS ",
        **dict.fromkeys(("VERSION", "SYSTEM_F", "SYSTEM_T"), b"synth"),
        **dict.fromkeys(("MAJOR_F", "MINOR_F", "MAJOR_T", "MINOR_T"), 6.4e6),
        **dict.fromkeys(("SUB_NAME", "PARENT", "CREATED", "UPDATED"), b"NONE"),
        **{name: 3600 * degrees for name, degrees in {**limits, "LAT_INC": STEP, "LONG_INC": STEP}.items()},
        "GS_COUNT": NODES**2,
    }
    return b"".join(record(*one) for one in records.items()) + bands[:, ::-1].astype(f"{order}f4").tobytes()


class Site:
    """Noise-free. Each instrument stands on its own plumb line, in PROJ's topocentric frame at the astronomic place."""

    def __init__(self, truth=TRUTH, geoid=sloping, crs=CRS):
        self.pyproj, self.truth = load_pyproj(), truth
        crs = self.pyproj.CRS(crs)
        to_degrees = self.pyproj.Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True).transform
        self.degrees = {name: to_degrees(east, north) for name, (east, north, _) in truth.items()}
        self.geoid = {name: geoid(*place) for name, place in self.degrees.items()}
        self.deflection = {name: deflection(*place, geoid) for name, place in self.degrees.items()}
        to_space = self.pyproj.Transformer.from_pipeline("+proj=cart +ellps=GRS80").transform
        self.space = {name: np.array(to_space(*self.degrees[name], self.ellipsoidal(name))) for name in truth}
        self.horizons = {name: self._horizon(name) for name in truth}

    def ellipsoidal(self, name):
        return self.truth[name][2] + self.geoid[name]

    def _horizon(self, name):
        """[astronomic east / north / up, X / Y / Z]."""
        (longitude, latitude), (eta, xi) = self.degrees[name], np.divide(self.deflection[name], 3600)
        place = f"+lon_0={longitude + eta / np.cos(np.radians(latitude)):.12f} +lat_0={latitude + xi:.12f}"
        turn = self.pyproj.Transformer.from_pipeline(f"+proj=topocentric +ellps=GRS80 {place} +h_0=0").transform
        return (np.array(turn(*(1e6 * np.eye(3)).tolist())) - np.array(turn(0, 0, 0))[:, None]) / 1e6

    def sight(self, station, target, heights=(1.5, 1.3)):
        """The astronomic azimuth and the zenith angle in gon, and the slope distance."""
        near, far = (self.space[name] + up * self.horizons[name][2] for name, up in zip((station, target), heights))
        east, north, up = self.horizons[station] @ (far - near)
        zenith = np.arctan2(np.hypot(east, north), up) - 0.13 * np.hypot(east, north) / (2 * 6_381_000)
        return np.arctan2(east, north) % (2 * np.pi) * 200 / np.pi, zenith * 200 / np.pi, np.linalg.norm(far - near)

    def baselines(self, pairs=BASELINES):
        rows = [(*pair, *(self.space[pair[1]] - self.space[pair[0]]), 4, 4, 4) for pair in pairs]
        return table("from,to,dx,dy,dz,sigma_x,sigma_y,sigma_z", rows)

    def positions(self, names):
        return table("station,x,y,z,sigma_x,sigma_y,sigma_z", [(name, *self.space[name], 9, 9, 9) for name in names])

    def sights(self, set_ups=SET_UPS, azimuths=(), directions=True):
        rows = [("azimuth", *pair, self.sight(*pair)[0], 0.3, 1.5, 1.3) for pair in azimuths]
        for station, target in ((station, target) for station, targets in set_ups.items() for target in targets):
            azimuth, zenith, slope = self.sight(station, target)
            readings = [("zenith_angle", zenith, 0.5), ("slope_distance", slope, 2)]
            readings += [("direction", (azimuth - 77) % 400, 0.3)] if directions else []
            rows += [(kind, station, target, value, sigma, 1.5, 1.3) for kind, value, sigma in readings]
        return table("type,from,to,value,sigma,instrument_height,target_height", rows)

    def levelling(self, pairs=LEVELLED):
        return table(
            "from,to,dh,sigma", [(*pair, self.truth[pair[1]][2] - self.truth[pair[0]][2], 1) for pair in pairs]
        )

    def control(self, fixed="A", ellipsoidal="", with_heights="", with_deflections=""):
        """The other arguments are the points that list an ellipsoidal height, a geoid height or a deflection."""
        rows = []
        for name, (east, north, height) in self.truth.items():
            heights = ("", self.ellipsoidal(name)) if name in ellipsoidal else (height, "")
            own = (east, north, *heights, "fixed") if name in fixed else ("", "", "", "", "free")
            tilt = self.deflection[name] if name in with_deflections else ("", "")
            rows.append((name, *own, self.geoid[name] if name in with_heights else "", *tilt))
        return table("id,east,north,height,ellipsoidal_height,role,geoid_height,deflection_east,deflection_north", rows)

    def listed(self, names):
        """As DynAdjust's list, which has xi first."""
        lines = [
            f"{name:40} {self.geoid[name]:.6f} {xi:.4f} {eta:.4f}"
            for name in names
            for eta, xi in [self.deflection[name]]
        ]
        return "\n".join(["# synthetic", *lines])


def table(header, rows):
    cells = [[cell if isinstance(cell, str) else f"{cell:.8f}" for cell in row] for row in rows]
    return "\n".join([header, *map(",".join, cells)]) + "\n"
