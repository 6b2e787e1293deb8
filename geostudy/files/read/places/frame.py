"""The user's coordinates, and the metres in which the model works."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from geostudy.arrays import Array
from geostudy.errors import InputError, Reading
from geostudy.files.findings import Account
from geostudy.files.read.places._systems import (
    accuracy,
    beyond_use,
    direction_of_y,
    horizontal,
    is_north_first,
    moved,
    system,
    whereabouts,
)
from geostudy.files.read.places.points import Points
from geostudy.files.schema.places import LOCAL_PROJECTION, LONGITUDE_LATITUDE

_REACH = 50e3  # m from the centre of a local projection, where its scale is still right to 3e-5
_DISTORTION = 0.002  # a projected system whose metres are further off than this is projected anew
_ASKEW = 45.0  # degrees; a grid turned further from north, as one of westings and southings, likewise
_ORIGIN = np.zeros((1, 2))  # of a local projection, which is at the site
_PRINTED = 0.05  # degrees; less would be printed as 0.0°
_GOOD_SHIFT = 1.0  # m; the stated accuracy between WGS 84 and the modern national datums
_ASK = f'give `plot.crs`: "{LONGITUDE_LATITUDE}" for longitude and latitude, or "local" for metres'
_COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
_SAME_SITE = 2000.0  # units of the system

# km outside a system's area of use. Its stated bounds are rough, and some countries use one UTM zone for all
# their land, up to about 500 km beside it.
_WITHIN = 50.0
_UNUSUAL = 500.0
_IMPOSSIBLE = 1500.0


@dataclass(frozen=True)
class Frame:
    """`crs` names the user's system, if known. Where its units are not true metres (degrees, feet, Web
    Mercator), the model works in a transverse Mercator projection about `centre`, a longitude and latitude.
    """

    crs: str | None = None
    centre: tuple[float, float] | None = None

    @classmethod
    def about(cls, crs: str, site: Array) -> "Frame":
        """The local projection about the point `site` (2,) of `crs`."""
        longitude, latitude = moved(site, crs, LONGITUDE_LATITUDE)
        if not (abs(longitude) <= 360 and abs(latitude) <= 90):
            raise InputError(f"the site is no place in {crs}; name another system", "plot.crs")
        return cls(crs, (round(float(longitude), 6), round(float(latitude), 6)))

    @property
    def geographic(self) -> bool:
        """Whether the user's coordinates are longitude and latitude."""
        return bool(self.crs and self.centre and system(self.crs).is_geographic)

    @property
    def unit(self) -> float:
        """The length in m of one unit of the user's coordinates, unless they are `geographic`."""
        return _unit_of(self.crs) if self.centre else 1.0

    def order_is_open(self, point: Array) -> bool:
        """Whether the user's point (2,), under the headers X and Y, could be meant either way round."""
        if not (self.crs and is_north_first(self.crs)):
            return False
        return max(beyond_use(point, self.crs), beyond_use(point[::-1], self.crs)) <= _WITHIN

    def to_metres(self, points: ArrayLike, key: str | None = None) -> Array:
        """The user's points (n, 2) in the model's metres. `key` names them if they lie out of reach."""
        if not (self.crs and self.centre):
            return np.array(points, dtype=float)
        metres = moved(points, self.crs, self.projection)
        if not (np.abs(metres) < _REACH).all():
            here = ", ".join(f"{value:.9g}" for value in self.to_user([0.0, 0.0]))
            cause = (
                f"lies more than {_REACH / 1e3:.0f} km from the site, which is near ({here}) in {self.crs}; "
                "give x (or longitude) first and in that system, or name the system you mean in `plot.crs`"
            )
            raise InputError(cause, key)
        return metres

    def to_user(self, points: ArrayLike) -> Array:
        """The model's points (n, 2) in the user's system."""
        if not (self.crs and self.centre):
            return np.array(points, dtype=float)
        return moved(points, self.projection, self.crs)

    def north(self, points: Array, crs: str | None = None) -> Array:
        """North at the model's points (n, 2), in degrees clockwise from the model's +y.

        It is the +y of `crs`, by default the user's system; or true north, if that +y points elsewhere.
        """
        plane = self.projection if self.centre else self.crs
        crs = crs or self.crs
        if not (plane and crs) or plane == crs:
            return np.zeros(len(points))
        return direction_of_y(points, LONGITUDE_LATITUDE if _is_askew(points, crs, plane) else crs, plane)

    @property
    def north_name(self) -> str:
        """What `north` is: "true north", or the user's +y as "grid north" (without a system, "north")."""
        if not self.crs:
            return "north"
        if self.geographic or (self.centre and _is_askew(_ORIGIN, self.crs, self.projection)):
            return "true north"
        return "grid north"

    def north_in_words(self, point: Array) -> str:
        """`north_name` for a legend, with how far that lies from true north at the model's `point` (2,)."""
        if self.north_name == "true north":
            return self.north_name
        words = f"{self.north_name} (+y)"
        apart = (self.north(point[None]) - self.north(point[None], LONGITUDE_LATITUDE))[0]
        return f"{words}, {_beside_true_north(apart)}" if abs(apart) >= _PRINTED else words

    @property
    def axis_names(self) -> tuple[str, str]:
        """The points of the compass towards which the user's x and y grow, as ("west", "south")."""
        if not self.centre or self.geographic:
            return "east", "north"
        east, north = self.to_metres(self.to_user(_ORIGIN) + np.eye(2)).T
        bearings = np.degrees(np.arctan2(east, north)) - self.north(_ORIGIN)
        x, y = np.round(bearings / 45).astype(int) % len(_COMPASS)
        return _COMPASS[x], _COMPASS[y]

    def to_model_bearing(self, degrees: float) -> float:
        """A direction for the whole site, given clockwise from `north`, as clockwise from the model's +y."""
        return degrees + float(self.north(_ORIGIN)[0])

    @property
    def projection(self) -> str:
        """The local projection about `centre`, as PROJ writes it."""
        return LOCAL_PROJECTION.format(*self.centre or (0, 0))


def _is_askew(points: Array, crs: str, plane: str) -> bool:
    """Whether the +y of `crs` is too far from that of `plane` to be north, at the first of `points`."""
    return bool(abs(direction_of_y(points[:1], crs, plane)[0]) >= _ASKEW)


def _beside_true_north(degrees: float) -> str:
    return f"{abs(degrees):.1f}° {'east' if degrees > 0 else 'west'} of true north"


def locate(
    crs: str | None, sets: Sequence[Points], notes: list[str]
) -> tuple[Frame, dict[Points, Array], dict[Points, Array]]:
    """The one system of a scenario's sets of points, the plot's first, and each set in its metres.

    It is `crs`, or else the first that a file declares. Sets that declare none are taken to be in it.
    Last come the azimuths of the tilted sets, in degrees clockwise from the model's +y.
    """
    filled = [points for points in sets if len(points.xy)]
    declared = _declared_systems(filled, crs, notes)
    user = _users_system(crs, declared, notes)
    xy = {points: _in_units(points, declared.get(points), user, notes) for points in sets}
    frame = Frame(user)
    if user and filled:
        leaders = _first_of_each_file(filled)
        _check_places({points: (xy[points][0], declared.get(points, user)) for points in leaders}, notes)
        for points, own in declared.items():
            xy[points] = _converted(points, own, user, notes if points in leaders else [])
        frame = _frame(user, xy[filled[0]][0], Account(notes, "plot.crs"))
    metres = {}
    azimuths = {}
    for points in sets:
        try:
            metres[points] = frame.to_metres(xy[points], points.key)
        except InputError as error:
            error.place = points.file
            raise
        if points.azimuths is not None:
            north = _north(points, metres[points], declared.get(points, user), frame, notes)
            azimuths[points] = np.round(points.azimuths + north, 6) % 360
    return frame, metres, azimuths


def common_frame(
    crs: str | None, sets: Sequence[Points], notes: list[str]
) -> tuple[Frame, dict[Points, Array]]:
    """`locate` without the azimuths."""
    return locate(crs, sets, notes)[:2]


def _account(points: Points, notes: list[str]) -> Account:
    return Account(notes, points.key, points.file)


def _declared_systems(sets: Sequence[Points], crs: str | None, notes: list[str]) -> dict[Points, str]:
    """The system of each set whose file names or implies one."""
    implied: dict[str | None, str | None] = {}
    for points in sets:
        if points.geojson and not points.crs and crs != "local" and points.file not in implied:
            implied[points.file] = _implied(points.file, sets, crs)
    named = {points: points.crs or implied.get(points.file) for points in sets}
    return {points: _plane(name, _account(points, notes)) for points, name in named.items() if name}


def _implied(file: str | None, sets: Sequence[Points], crs: str | None) -> str | None:
    """GeoJSON is in degrees by its standard, but often in metres. No site spans a whole degree."""
    own = [points for points in sets if points.file == file]
    if not all(points.fits_degrees for points in own):
        return None
    span = np.ptp(np.vstack([points.xy for points in own]), axis=0).max()
    if span == 0:  # a lone point follows the rest
        span = np.ptp(np.vstack([other.xy for other in sets if other.fits_degrees]), axis=0).max()
    if span >= 1:
        return None
    if crs and system(crs).is_geographic:
        return crs
    if span > 0.1 and not crs:
        raise InputError(f"spans {span:.2g}, which could be degrees or metres; {_ASK}", "plot.crs", file)
    return LONGITUDE_LATITUDE


def _users_system(crs: str | None, declared: Mapping[Points, str], notes: list[str]) -> str | None:
    if crs == "local":
        return None
    if crs:
        return _plane(crs, Account(notes, "plot.crs"))
    return next(iter(declared.values()), None)


def _plane(name: str, account: Account) -> str:
    plane = horizontal(name)
    if plane != name:
        account.used(f"Of {name}, the horizontal part is used: {plane}.")
    return plane


def _unit_of(crs: str | None) -> float:
    """The unit of a projected system, in m."""
    return system(crs).axis_info[0].unit_conversion_factor if crs else 1.0


def _in_units(points: Points, own: str | None, user: str | None, notes: list[str]) -> Array:
    """A set's positions in the unit of its `own` system, or without one in that of the `user`'s."""
    account = _account(points, notes)
    if own and not user:
        raise InputError(f'is "local", but this file is in {own}; remove the key', "plot.crs", points.file)
    if points.unit and not own:
        if user and system(user).is_geographic:
            cause = (
                "is in units of length, but the site is in degrees; name its projected system in `plot.crs`"
            )
            raise InputError(cause, points.key, points.file)
        scale = points.unit / _unit_of(user)
        if abs(scale - 1) > 1e-5:  # the survey foot and the foot share their abbreviation
            account.used(
                f"{points.file}: coordinates are multiplied by {scale:g}, to the unit of the results."
            )
            return points.xy * scale
    if points.geojson and not (own or user):
        account.assumed(
            f"{points.file} names no coordinate system and is not in degrees; it is read as metres."
        )
    return points.xy


def _first_of_each_file(sets: Sequence[Points]) -> list[Points]:
    """One ring speaks for its whole file."""
    firsts: dict[tuple[str, str | None], Points] = {}
    for points in sets:
        firsts.setdefault((points.key, points.file), points)
    return list(firsts.values())


def _check_places(firsts: Mapping[Points, tuple[Array, str]], notes: list[str]) -> None:
    """Refuse points that are swapped or in another system. Each set has its first point and its system."""
    for points, (point, name) in firsts.items():
        _check_area(points, point, name, notes)
    known = [place for points, place in firsts.items() if points.file and not points.unordered]

    def is_near_known(point: Array, name: str) -> bool:
        return any(np.abs(moved(*other, name) - point).max() < _SAME_SITE for other in known)

    for points, (point, name) in firsts.items():
        if not (points.unordered and Frame(name).order_is_open(point)):
            continue
        as_given = is_near_known(point, name)
        swapped = is_near_known(point[::-1], name)
        if swapped == as_given:
            question = f"{name} calls the northing X, and the points lie in its area in either order"
            raise _which_order(points, point, name, question, is_swapped=False)
        if swapped:
            raise _swapped(points, point, name, "it lies away from the other files")


def _check_area(points: Points, point: Array, name: str, notes: list[str]) -> None:
    beyond = beyond_use(point, name)
    if beyond <= _WITHIN:
        return
    what = f"({point[0]:.9g}, {point[1]:.9g}) is no place in {name}"
    if np.isfinite(beyond):
        what = (
            f"({point[0]:.9g}, {point[1]:.9g}) lies at {whereabouts(point, name)}, {beyond:,.0f} km outside "
            f"the area of {name} ({system(name).name})"
        )
    may_be_swapped = bool(points.unordered) or not points.file or beyond > _UNUSUAL
    if may_be_swapped and beyond_use(point[::-1], name) <= _WITHIN:
        raise _swapped(points, point, name, what)
    if beyond > _IMPOSSIBLE:
        cause = f'{what}; correct it or `plot.crs`, which is "local" for plain metres'
        raise InputError(cause, points.key, points.place(0))
    if beyond > _UNUSUAL:
        words = f"{_account(points, notes).subject}: {what}. Check the system."
        _account(points, notes).assumed(words, matters=True)


def _swapped(points: Points, point: Array, name: str, what: str) -> InputError:
    if points.unordered:
        return _which_order(points, point, name, f"{what}, so x and y seem to be swapped", is_swapped=True)
    cause = f"{what}; with x and y swapped it lies at {whereabouts(point[::-1], name)}"
    return InputError(f"{cause}; give the easting (or longitude) first", points.key, points.place(0))


def _which_order(points: Points, point: Array, name: str, question: str, is_swapped: bool) -> InputError:
    """Offer a table's columns the other way round; and as they stand, unless it surely `is_swapped`."""
    assert points.unordered
    table, x, y = points.unordered

    def reading(east: int, north: int, site: Array) -> Reading:
        outcome = f"{table.label(east)} is the easting, and the site lies at {whereabouts(site, name)}"
        return Reading({"x": table.handle(east), "y": table.handle(north)}, outcome, is_swapped)

    readings = [reading(y, x, point[::-1])]
    if not is_swapped:
        readings.append(reading(x, y, point))
    return table.offer(question, readings)


def _converted(points: Points, own: str, user: str, notes: list[str]) -> Array:
    if own == user or system(own).equals(system(user), ignore_axis_order=True):
        return points.xy
    xy = moved(points.xy, own, user)
    if not np.isfinite(xy).all():
        raise InputError(f"cannot be converted from {own} to {user}", points.key, points.file)
    # A local projection is our own export, which goes back by the way that it came.
    stated = 0.0 if own.startswith("+proj") else accuracy(points.xy[0], own, user)
    account = _account(points, notes)
    words = f"{points.file} is converted from {own} to {user}"
    if stated is None or stated > _GOOD_SHIFT:
        error = "may be off by 100 m or more" if stated is None else f"is accurate to about {stated:g} m"
        advice = f"Allow for that in the setback, or have the file delivered in {user}."
        account.assumed(f"{words}, by a shift of datum that {error}. {advice}", matters=True)
    elif stated > 0:
        account.used(f"{words}, by a shift of datum that is accurate to about {stated:g} m.")
    else:
        account.used(f"{words}.")
    return xy


def _frame(crs: str, site: Array, account: Account) -> Frame:
    """The user's system itself if it has true metres to the east and north, or else a local projection."""
    frame = Frame.about(crs, site)
    assert frame.centre
    longitude, latitude = frame.centre
    steps = frame.to_user([[0, 0], [1, 0], [0, 1]])
    east, north = steps[1:] - steps[0]
    true_metres = max(abs(np.hypot(*east) - 1), abs(np.hypot(*north) - 1)) <= _DISTORTION
    if true_metres and min(east[0], north[1]) > np.cos(np.radians(_ASKEW)):
        account.used(
            f"Coordinates are metres in {crs}, x east and y north; the site lies at {whereabouts(site, crs)}."
        )
        return Frame(crs)
    if frame.geographic:
        what = "longitude and latitude"
    elif true_metres:
        what = "not east and north"
    else:
        what = "not true metres"
    account.used(
        f"Coordinates in {crs} are {what}; distances are measured in a local projection about "
        f"longitude {longitude:.5f}, latitude {latitude:.5f}."
    )
    return frame


def _north(points: Points, metres: Array, own: str | None, frame: Frame, notes: list[str]) -> Array:
    """The direction from which a file's azimuths count, in degrees clockwise from the model's +y."""
    account = _account(points, notes)
    if own is None:
        if points.true_north:
            account.assumed(
                f"{points.file}: the site has no coordinate system, so true north is taken as +y."
            )
        return np.zeros(len(metres))
    true = frame.north(metres, LONGITUDE_LATITUDE)
    grid = frame.north(metres, own)
    apart = grid[0] - true[0]
    if abs(apart) >= _PRINTED:
        used = "true north" if points.true_north else "grid north"
        if points.file and not points.true_north:
            used += '⟦, unless you give north = "true"⟧'
        account.assumed(
            f"{account.subject}: azimuths count from {used}. Grid north, the +y of {own}, lies "
            f"{_beside_true_north(apart)} here."
        )
    elif _is_askew(metres, own, frame.projection if frame.centre else str(frame.crs)):
        account.assumed(
            f"{account.subject}: azimuths count from true north, since the +y of {own} points elsewhere."
        )
    return true if points.true_north else grid
