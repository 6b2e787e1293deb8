"""A design's plan as a drawing that prints to scale: SVG, in millimetres of paper."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from geostudy.arrays import Array
from geostudy.files.read.places.frame import Frame
from geostudy.files.records.design import DesignRecord
from geostudy.files.write._drilling import entries
from geostudy.files.write._setting_out import SettingOut

_PAPER = np.array([178.0, 175.0])  # mm that an A4 page leaves beside its margins, legend and a short table
_BORDER = 12.0  # mm around the site, for the numbers, the north arrow and the scale bar
_LEAST_SITE = 10.0  # m shown around a lone borehole
_SCALES = [step * 10**power for power in range(1, 8) for step in (1, 2, 2.5, 5, 7.5)]  # as on a scale ruler
_BARS = [step * 10.0**power for power in range(-1, 7) for step in (1, 2, 5)]  # m
_NEAR = 25.0  # m, or half the site if that is more, within which the origin and neighbours widen the plan
_MOST_DIMENSIONED = 4  # boreholes whose tapes are drawn; more would hide each other
_TEXT = 2.8  # mm, the height of a number where boreholes leave room


class SitePlan(NamedTuple):
    """`svg` is drawn at 1 : `scale`. It holds no text of the user's. `legend` names what it shows."""

    svg: str
    scale: float
    legend: list[str]


def site_plan(
    result: DesignRecord,
    flow_direction: float | None = None,
    frame: Frame | None = None,
    tapes: SettingOut | None = None,
) -> SitePlan:
    """The plot and the numbered entry points and the marks of the `tapes`, with the model's +y up.

    One arrow points to the north of `frame`. Groundwater flows towards `flow_direction`, counted from there.
    """
    north = frame.to_model_bearing(0.0) if frame else 0.0
    arrays = result.arrays
    drilled = result.summary["drilled"]
    heads = entries(result)
    toes = arrays["toes"][:, :2] if "toes" in arrays else heads
    manifolds = arrays.get("manifold", np.empty(0)).reshape(-1, 2)
    trenches = arrays.get("trenches", np.empty((0, 2, 2)))
    tapes = tapes or SettingOut([], [])
    marks = np.array([mark.point for mark in tapes.marks]).reshape(-1, 2)
    origins = np.empty((0, 2)) if result.summary.get("crs") else np.zeros((1, 2))
    site = np.vstack([heads, toes, manifolds, marks, arrays["boundary"]])
    origin = _near(origins, site)
    neighbours = _near(arrays["neighbour_positions"], site)
    shown = np.vstack([site, origin, neighbours])
    low = np.nanmin(shown, axis=0)
    high = np.nanmax(shown, axis=0)
    extent = np.maximum(high - low, _LEAST_SITE)
    scale = next(one for one in _SCALES if (1e3 * extent / one <= _PAPER - 2 * _BORDER).all())
    width = _PAPER[0]
    height = 1e3 * extent[1] / scale + 2 * _BORDER

    def on_paper(points: Array) -> Array:
        return (points - (low + high) / 2) * [1e3 / scale, -1e3 / scale] + [width / 2, height / 2]

    others = on_paper(arrays["neighbour_positions"])
    on_sheet = ((others > 0) & (others < [width, height])).all(axis=1)
    keep_clear = arrays.get("keep_clear", np.empty((0, 2)))
    layers = {
        "Black outline: the plot.": _area(on_paper(arrays["boundary"]), "plot"),
        "Grey: no drilling here.": _area(on_paper(arrays["no_go"]), "no-go"),
        "Red: closed at every depth.": _area(on_paper(keep_clear), "clear"),
        "Dashed: the soil changes.": list(_interface(on_paper(arrays["interface"]), width + height)),
        "Open circles: neighbours' boreholes.": [
            f'<circle class="other" cx="{x:.2f}" cy="{y:.2f}" r=".8"/>' for x, y in others[on_sheet]
        ],
        "Orange lines: trenches.": [_line(start, end, "trench") for start, end in on_paper(trenches)],
        "Diamond: the manifold.": [
            f'<path class="manifold" d="M{x - 1.6:.2f} {y:.2f}l1.6 1.6 1.6 -1.6 -1.6 -1.6Z"/>'
            for x, y in on_paper(manifolds)
        ],
        "Blue lines: each borehole's course, to its lower end.": [
            _line(*ends, "course")
            for ends in zip(on_paper(heads), on_paper(toes), strict=True)
            if np.ptp(ends, axis=0).any()
        ],
        "Dotted: the tapes, in m.": list(_tapes(tapes, heads, on_paper)),
        "Cross: the origin.": [_origin(x, y) for x, y in on_paper(origin)],
        "Lettered triangles: the marks.": [
            _mark(mark.name, point, np.array([width, height]) / 2)
            for mark, point in zip(tapes.marks, on_paper(marks), strict=True)
        ],
    }
    parts = [part for drawn in layers.values() for part in drawn]
    parts += [*_boreholes(on_paper(heads), drilled), _arrow(width - 5, 10, north, "N"), _bar(scale, height)]
    legend = []
    if drilled < len(heads):
        legend.append("Dots: the entry points.")
    if drilled:
        legend.append("Squares: already drilled.")
    legend += [words for words, drawn in layers.items() if drawn]
    if len(origin) < len(origins):
        legend.append("The origin lies off this sheet.")
    if not on_sheet.all():
        legend.append(_off_the_sheet(arrays["neighbour_positions"][~on_sheet], heads))
    if flow_direction is not None:
        parts.append(_arrow(width - 5, 26, north + flow_direction, "GW"))
        legend.append("GW: the way the groundwater flows.")
    size = f'width="{width:g}mm" height="{height:.1f}mm" viewBox="0 0 {width:g} {height:.1f}"'
    return SitePlan(
        f'<svg role="img" aria-label="Plan of the boreholes" {size}>{"".join(parts)}</svg>', scale, legend
    )


def _near(points: Array, site: Array) -> Array:
    """Those of the points (n, 2) that the plan is widened to show."""
    low = np.nanmin(site, axis=0)
    high = np.nanmax(site, axis=0)
    reach = max(_NEAR, (high - low).max() / 2)
    return points[((points >= low - reach) & (points <= high + reach)).all(axis=1)]


def _off_the_sheet(others: Array, ours: Array) -> str:
    from scipy.spatial import KDTree

    nearest = np.min(KDTree(ours).query(others)[0])
    return f"Neighbours' boreholes off this sheet: {len(others):,}, the nearest {nearest:,.0f} m from ours."


def _origin(x: float, y: float) -> str:
    return (
        f'<path class="origin" d="M{x - 9:.2f} {y:.2f}h13M{x:.2f} {y - 4:.2f}v13"/>'
        f'<text x="{x + 1:.2f}" y="{y + 8.5:.2f}" font-size="{_TEXT}">(0, 0)</text>'
    )


def _mark(name: str, point: Array, middle: Array) -> str:
    """A triangle, with its letter on the side away from the paper's `middle`."""
    x, y = point
    left, top = point + np.where(point < middle, -3.2, 3.2)
    return (
        f'<path class="mark" d="M{x:.2f} {y - 1.5:.2f}l1.3 2.25h-2.6Z"/>'
        f'<text x="{left:.2f}" y="{top + 1.3:.2f}" font-size="3.6" font-weight="bold" '
        f'text-anchor="middle">{name}</text>'
    )


def _tapes(tapes: SettingOut, heads: Array, on_paper: Callable[[Array], Array]) -> Iterator[str]:
    if sum(map(bool, tapes.ties)) > _MOST_DIMENSIONED:
        return
    for head, ties in zip(on_paper(heads), tapes.ties, strict=False):
        for tie in ties:
            start = on_paper(tie.mark.point)
            x, y = 0.45 * start + 0.55 * head  # off the middle, where two tapes often cross
            yield _line(start, head, "tape")
            yield (
                f'<text x="{x:.2f}" y="{y + 1:.2f}" font-size="2.5" fill="#555" '
                f'text-anchor="middle">{tie.metres:.2f}</text>'
            )


def _area(rings: Array, kind: str) -> list[str]:
    """The path of rings that each end in a row of NaN, if there are any."""
    if not len(rings):
        return []
    starts = np.isnan(np.roll(rings[:, 0], 1))
    steps = []
    for (x, y), start in zip(rings.tolist(), starts, strict=True):
        if not np.isnan(x):
            steps.append(f"{'M' if start else 'L'}{x:.2f} {y:.2f}")
    return [f'<path class="{kind}" d="{"".join(steps)}"/>']


def _line(start: Array, end: Array, kind: str) -> str:
    return f'<path class="{kind}" d="M{start[0]:.2f} {start[1]:.2f}L{end[0]:.2f} {end[1]:.2f}"/>'


def _interface(ends: Array, reach: float) -> Iterator[str]:
    if len(ends):
        along = (ends[1] - ends[0]) / np.linalg.norm(ends[1] - ends[0])
        nearest = ends[0] - (ends[0] @ along) * along  # to the paper's corner
        yield _line(nearest - reach * along, nearest + reach * along, "interface")


def _boreholes(heads: Array, drilled: int) -> Iterator[str]:
    from scipy.spatial import KDTree

    room = float(np.median(KDTree(heads).query(heads, [2])[0]))
    text = min(_TEXT, room / (0.7 + 0.6 * len(str(len(heads)))))  # a dot and a digit take so many heights
    dot = 0.28 * text
    square = f'width="{2 * dot:.2f}" height="{2 * dot:.2f}"'
    for number, (x, y) in enumerate(heads, 1):
        corner = "" if number <= drilled else f' rx="{dot:.2f}"'
        yield f'<rect x="{x - dot:.2f}" y="{y - dot:.2f}" {square}{corner}/>'
        yield f'<text x="{x + dot:.2f}" y="{y - 1.3 * dot:.2f}" font-size="{text:.2f}">{number}</text>'


def _arrow(x: float, y: float, degrees: float, name: str) -> str:
    return (
        f'<path transform="translate({x:g} {y:g}) rotate({degrees:g})" d="M0 -4L1.6 4L0 2.4L-1.6 4Z"/>'
        f'<text x="{x:g}" y="{y - 5:g}" font-size="3.5" text-anchor="middle">{name}</text>'
    )


def _bar(scale: float, height: float) -> str:
    """The longest round length that takes at most 50 mm."""
    metres = max(one for one in _BARS if 1e3 * one / scale <= 50)
    right = _PAPER[0] - 3  # the origin is most often on the left
    length = 1e3 * metres / scale
    return (
        f'<path class="bar" d="M{right:g} {height - 4.5:.1f}v1.5h{-length:.2f}v-1.5"/>'
        f'<text x="{right - length - 2:.2f}" y="{height - 2.5:.1f}" font-size="3" '
        f'text-anchor="end">{metres:g} m</text>'
    )
