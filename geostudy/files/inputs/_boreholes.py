"""From a scenario's keys and field files to the boreholes' build, and the checks on their places."""

from collections.abc import Mapping

import numpy as np

from geostudy.arrays import Array
from geostudy.design.case import Borehole, Case
from geostudy.design.checks.overlap import check_supported, first_meeting, first_overlap
from geostudy.design.paths import Paths
from geostudy.errors import InputError, MissingError
from geostudy.files.findings import Account
from geostudy.files.read.places.points import Points
from geostudy.files.schema.boreholes import ASSUMED, BuildSettings
from geostudy.files.schema.values import MAX_BOREHOLES


def build_borehole(
    given: BuildSettings, key: str, placed: Points, notes: list[str], drilled: Points | None = None
) -> Borehole:
    """Each size from the scenario, or else from a field file, or else as assumed.

    The length is that of the boreholes that are not `drilled`; where those differ, it is the longest.
    """
    account = Account(notes, key)
    fields = [placed] if drilled is None else [drilled, placed]
    later: list[str] = []  # the length is told first, though it may depend on the buried depth
    buried_depth = _size_or_assumed(given, "buried_depth", fields, Account(later, key))
    length = _length(given, placed, drilled, _longest(given, buried_depth), account)
    notes += later
    radius = _size_or_assumed(given, "radius", fields, account)
    resistance = _size_or_assumed(given, "resistance", fields, account)
    shortest = min([length, *(own for field in fields for own in _lengths(field))])
    if radius >= shortest:
        raise InputError(
            f"must be well below the length, {shortest:g} m; found {radius:g} m", f"{key}.radius"
        )
    return Borehole(length, buried_depth, radius, resistance, getattr(given, "hollow", False))


def _size_or_assumed(given: BuildSettings, name: str, fields: list[Points], account: Account) -> float:
    size = _size(given, name, fields, account)
    if size is not None:
        return size
    follows_from_pipe = name == "resistance" and getattr(given, "pipe", None)
    if not follows_from_pipe:
        unit = "m K/W" if name == "resistance" else "m"
        account.assumed(f"`{account.key}.{name}` is not given; {ASSUMED[name]:g} {unit} is assumed.")
    return ASSUMED[name]


def _size(given: BuildSettings, name: str, fields: list[Points], account: Account) -> float | None:
    """A size that all boreholes share, from the scenario or else from their files."""
    key = f"{account.key}.{name}"
    value: float | None = getattr(given, name)
    stated = [(field.file or field.key, field.build[name]) for field in fields if name in field.build]
    if value is None and len({size for _, size in stated}) > 1:
        cause = " but ".join(f"{file} has {size:g} m" for file, size in stated)
        raise InputError(f"{cause}; a field has one build, so give it here", key)
    for file, size in stated:
        if value is None:
            value = size
            account.used(f"`{key}` is {size:g} m, from {file}.")
        elif value != size:
            account.left_over(f"`{key}` is {value:g} m, as the scenario says; {file} has {size:g} m.")
    return value


def _lengths(field: Points) -> list[float]:
    """The lengths that a field's rows give, if any."""
    if field.lengths is not None:
        return [float(length) for length in field.lengths]
    return [field.build["length"]] * len(field.xy) if "length" in field.build else []


def _longest(given: BuildSettings, buried_depth: float) -> float | None:
    """The longest vertical borehole that `max_length` and `max_depth` allow, if either is given."""
    max_length: float | None = getattr(given, "max_length", None)
    max_depth: float | None = getattr(given, "max_depth", None)
    if max_depth is None:
        return max_length
    if max_depth <= buried_depth:
        cause = f"must be greater than the buried depth, {buried_depth:g} m; found {max_depth:g} m"
        raise InputError(cause, "boreholes.max_depth")
    return min(round(max_depth - buried_depth, 9), max_length or np.inf)


def _length(
    given: BuildSettings, placed: Points, drilled: Points | None, longest: float | None, account: Account
) -> float:
    """From the rows of the new boreholes, the scenario, the drilled ones, or else the `longest` allowed."""
    existing = _lengths(drilled) if drilled else []
    if drilled and existing:
        total = f"{sum(existing):,g} m in all"
        account.used(f"`{drilled.key}`: the drilled boreholes keep their own lengths, {total}.")
    elif drilled and len(drilled.xy) and (taken := _length_for_drilled(given, placed)):
        Account(account.notes, drilled.key, drilled.file).assumed(
            f"`{drilled.key}` gives no lengths, so each drilled borehole is taken as {taken:g} m, and keeps "
            "that. If one is shorter, the field is too small; give each row as x, y, length.",
            matters=True,
            amount=taken,
            unit="m",
        )
    if placed.lengths is not None:
        serves_drilled = drilled and len(drilled.xy) and not existing
        unused = None if serves_drilled else given.length
        _note_own_lengths(placed.lengths, placed.file or placed.key, unused, account)
        return float(placed.lengths.max())
    length = _size(given, "length", [placed], account)
    if length is not None:
        return length
    if drilled and existing:
        all_drilled = not len(placed.xy) and getattr(given, "count", None) in (None, len(existing))
        # One of pygfunction's field files gives a whole build, which serves for new boreholes too.
        usable = longest is None or {"length", "radius"} <= drilled.build.keys()
        if usable and (len(set(existing)) == 1 or all_drilled):
            source = drilled.file or drilled.key
            account.assumed(
                f"`{account.key}.length` is not given; {max(existing):g} m is assumed, as in {source}."
            )
            return max(existing)
    if longest is None:
        raise MissingError("give it in m (or `max_length`, to size)", f"{account.key}.length")
    return longest


def _length_for_drilled(given: BuildSettings, placed: Points) -> float | None:
    """For drilled boreholes whose rows have no length: the scenario's, or the one that the new ones share."""
    return given.length or placed.build.get("length")


def _note_own_lengths(lengths: Array, source: str, unused: float | None, account: Account) -> None:
    """`unused` is the scenario's length, if it has one that no borehole takes."""
    account.used(f"The lengths in {source} run from {lengths.min():g} to {lengths.max():g} m.")
    if unused is not None:
        account.left_over(
            f"`{account.key}.length`, {unused:g} m, is not used: each row of {source} has its own length, "
            f"{lengths.sum():,g} m in all instead of {unused * len(lengths):,g} m.",
            matters=True,
        )


def build_paths(field: Points, azimuths: Mapping[Points, Array]) -> Paths | None:
    """The paths that a field's rows give, if they are tilted or differ in length."""
    if field.lengths is None and field.tilts is None:
        return None
    lengths = np.full(len(field.xy), np.nan) if field.lengths is None else field.lengths
    return Paths(lengths) if field.tilts is None else Paths(lengths, field.tilts, azimuths[field])


def build_drilled_paths(
    drilled: Points, azimuths: Mapping[Points, Array], placed: Points, given: BuildSettings
) -> Paths | None:
    """Drilled boreholes keep the length of their rows, or else the one that the input gives for the field.

    Where it gives none, they are as long as the others, and the inspection of the design warns of that.
    """
    paths = build_paths(drilled, azimuths)
    lengths = _lengths(drilled)
    if not lengths and len(drilled.xy):
        if taken := _length_for_drilled(given, placed):
            lengths = [taken] * len(drilled.xy)
        elif placed.lengths is not None:
            cause = (
                "the other boreholes differ in length, so give these a length too, or give `boreholes.length`"
            )
            raise InputError(cause, drilled.key, drilled.file)
    if not lengths:
        return paths
    return Paths(lengths, paths.tilt, paths.azimuth) if paths else Paths(lengths)


def check_counts(count: int | None, fields: list[Points]) -> None:
    """Hold `boreholes.count` and the limit against the `fields`: drilled, new, and then each neighbour's."""
    drilled, placed, *others = (len(field.xy) for field in fields)
    if count is not None and placed and count != drilled + placed:
        cause = f"is {count}, but positions and drilled hold {drilled + placed} boreholes; remove one of them"
        raise InputError(cause, "boreholes.count")
    if count is not None and count < drilled:
        raise InputError(f"includes the drilled boreholes, so must be {drilled} or more", "boreholes.count")
    for field in fields[2:]:
        if not len(field.xy):
            raise InputError("holds no borehole", field.key)
    if (total := (count or drilled + placed) + sum(others)) > MAX_BOREHOLES:
        cause = f"there are {total:,} boreholes, neighbours' included; the limit is {MAX_BOREHOLES:,}"
        raise InputError(cause, "neighbours" if others else "boreholes.positions")


def check_overlap(fields: list[Points], case: Case) -> None:
    """Refuse two boreholes that overlap or whose paths meet, naming both rows of the case's `fields`."""
    rows = [(field, row) for field in fields for row in range(len(field.xy))]
    ends = np.vstack([case.ends, *(other.ends for other in case.neighbours)])
    radii = [case.borehole.radius] * 2 + [other.borehole.radius for other in case.neighbours]
    places = ends[:, 0, :2]
    reach = np.repeat(radii, [len(field.xy) for field in fields])
    pair = first_overlap(places, reach)
    meeting = None
    if pair is None and len(rows) and not (case.plain and all(other.plain for other in case.neighbours)):
        check_supported(case.ground, len(rows))
        if meeting := first_meeting(ends, reach):
            pair = meeting[:2]
    if pair is None:
        return
    other, other_row = rows[pair[0]]
    field, row = rows[pair[1]]
    name = f"row {other_row + 1}"
    if other is not field:
        name += f" of `{other.key}`"
    if other.file:
        name += f" ({other.place(other_row)})"
    cause = f"row {row + 1} coincides with {name}; remove one of the two"
    if meeting:
        cause = f"the path of row {row + 1} meets that of {name}: {meeting[2]}"
    elif (apart := np.linalg.norm(places[pair[0]] - places[pair[1]])) > 0:
        cause = (
            f"row {row + 1} overlaps {name}: they are {apart:.3g} m apart, and their radii "
            f"need {reach[list(pair)].sum():g} m{field.degrees_hint}"
        )
    raise InputError(cause, field.key, field.place(row))
