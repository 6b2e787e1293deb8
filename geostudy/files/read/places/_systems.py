"""What PROJ knows about coordinate systems. Points are always east (or longitude) first."""

from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from geostudy.arrays import Array
from geostudy.errors import InputError
from geostudy.files.schema.places import LONGITUDE_LATITUDE

_KM_PER_DEGREE = 111.2


@lru_cache(maxsize=32)
def system(name: str) -> Any:
    """The `pyproj.CRS` of a name that `system_name` gave."""
    import pyproj

    try:
        found = pyproj.CRS(name)
    except pyproj.exceptions.CRSError:
        found = None
    if found is None or not (found.is_geographic or found.is_projected):
        raise InputError(f'{name!r:.60} is no known map system; write it as "EPSG:25832"', "plot.crs")
    return found


@lru_cache(maxsize=32)
def horizontal(name: str) -> str:
    """The name of a system without its heights."""
    whole = system(name)
    code = whole.to_2d().to_authority() if len(whole.axis_info) > 2 else None
    return ":".join(code) if code else name


@lru_cache(maxsize=32)
def _transformer(source: str, target: str) -> Any:
    import pyproj

    try:
        return pyproj.Transformer.from_crs(system(source), system(target), always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f"no conversion from {source} to {target} is known", "plot.crs") from None


def moved(points: ArrayLike, source: str, target: str) -> Array:
    """Points (..., 2) in another system; infinite where they have no place in it."""
    xy = np.array(points, dtype=float)
    x, y = xy.reshape(-1, 2).T.tolist()
    return np.transpose(_transformer(source, target).transform(x, y)).reshape(xy.shape)


def accuracy(point: Array, source: str, target: str) -> float | None:
    """The stated accuracy in m of the conversion that `moved` uses at a point; `None` if it has none."""
    import pyproj

    moved(point, source, target)
    used = _transformer(source, target)
    with suppress(pyproj.exceptions.ProjError):  # where there is only one, and it changes nothing
        used = used.get_last_used_operation()
    return None if used.accuracy < 0 else float(used.accuracy)


def is_north_first(name: str) -> bool:
    """Whether a projected system's surveyors call the northing X."""
    return bool(system(name).is_projected and system(name).axis_info[0].direction == "north")


def beyond_use(point: Array, name: str) -> float:
    """Roughly how many km a point lies outside the area that its system is meant for."""
    longitude, latitude = moved(point, name, LONGITUDE_LATITUDE)
    if not (abs(longitude) <= 360 and abs(latitude) <= 90):
        return np.inf
    if (area := system(name).area_of_use) is None:
        return 0.0
    half = ((area.east - area.west) % 360 or 360) / 2  # the area may cross the date line
    across = max(abs((longitude - area.west - half + 180) % 360 - 180) - half, 0.0)
    along = max(area.south - latitude, latitude - area.north, 0.0)
    return _KM_PER_DEGREE * float(np.hypot(across * np.cos(np.radians(latitude)), along))


def whereabouts(point: Array, name: str) -> str:
    """A point's place on the globe, as "18.06° E, 59.33° N"."""
    longitude, latitude = moved(point, name, LONGITUDE_LATITUDE)
    across = "W" if longitude < 0 else "E"
    along = "S" if latitude < 0 else "N"
    return f"{abs(longitude):.2f}° {across}, {abs(latitude):.2f}° {along}"


def direction_of_y(points: Array, name: str, plane: str) -> Array:
    """Where +y of the system `name` points at `points` of `plane`, in degrees clockwise from its own +y."""
    there = moved(points, plane, name)
    step = [0.0, 1e-5 if system(name).is_geographic else 1.0]  # about a metre
    east, north = (moved(there + step, name, plane) - moved(there, name, plane)).T
    return np.degrees(np.arctan2(east, north))
