"""The published problem, with the paper's values as defaults. Units are metres, days and kelvin.

The field is [-A, A] × [-B, B] in x and y, and z is the depth. The soil's temperature u obeys (paper, §2)::

    ∂u/∂t = α Δu    in the soil
    u = T_S(z)      at the start, and on the faces of the block
    u = T_E(z, t)   on the wall of each exchanger

The values are those of §7.1 and §7.2. An attribute's path, such as `soil.diffusivity`, is also its key in a
scenario. Nothing here imports a numerical library, so bad input is refused at once.

>>> problem = Problem.paper().changed({"soil.diffusivity": 0.03})
>>> problem.time.step, problem.lattice(2, 1, spacing=10)
(0.8, [(-5.0, 0.0), (5.0, 0.0)])
"""

import math
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from itertools import combinations
from typing import Any, ClassVar, Literal, get_args, get_origin

from geostudy.errors import InputError, Message, UnitWarning, suggestion

MAX_EXCHANGERS = 500
MAX_STEPS = 5_000
MAX_MODES = 500
MAX_TOGETHER = 200
"""Exchangers whose sources are found together. Each mode then has a matrix with a row for each."""
_MOST_WORK = 1e10  # exchangers × modes × steps² of such a run; about a minute
_SMALLEST = 1e-12
_LARGEST = 1e9
_DAY = 86400  # s
_MOST_DECAY = 500  # an exponent; exp(−500) is still far from underflow
_COLDEST = 200  # K; no soil or brine is colder, and none in °C is warmer
_LEAST_DIFFUSIVITY = 1e-3  # m²/day; dry peat has about 0.01, and any soil in m²/s has less than 1e-5


class _Part:
    """Checks that numbers are positive and below their limits, and that choices exist."""

    _key: ClassVar[str]
    _limits: ClassVar[Mapping[str, float]] = {}
    _may_be_zero: ClassVar[tuple[str, ...]] = ()

    def __post_init__(self) -> None:
        for item in fields(self):  # type: ignore[arg-type]
            value = getattr(self, item.name)
            key = f"{self._key}.{item.name}"
            if get_origin(item.type) is Literal:
                if value not in get_args(item.type):
                    raise InputError(f"unknown choice; {suggestion(str(value), get_args(item.type))}", key)
                continue
            if item.type is bool or value is None:
                continue
            low = 0 if item.name in self._may_be_zero else _SMALLEST
            high = self._limits.get(item.name, _LARGEST)
            if not low <= value <= high:
                rule = f"must be {'positive' if low else 'zero or more'} and at most {high:g}"
                usual = "" if item.default is None else f" (the default is {item.default})"
                raise InputError(f"{rule}{usual}; found {value}", key)


@dataclass(frozen=True)
class Domain(_Part):
    """The block of soil: its `width` 2A along x, its `breadth` 2B along y and its `depth` H, in metres."""

    _key = "domain"
    width: float = 70.0
    breadth: float = 70.0
    depth: float = 40.0

    @property
    def half_sides(self) -> tuple[float, float]:
        """A and B: the metres that the field reaches from its centre in x and in y."""
        return self.width / 2, self.breadth / 2


@dataclass(frozen=True)
class Soil(_Part):
    """The soil, and its undisturbed temperature T_S.

    Parameters
    ----------
    diffusivity
        α in m²/day. With two soils it holds for x < 0 only.
    right_diffusivity
        α in m²/day of a second soil at x > 0, or None for one soil.
    surface_temperature
        T_0 in kelvin, at the surface.
    deep_temperature
        T_H in kelvin, from `profile_depth` down to the floor.
    profile_depth
        The depth in metres down to which T_S runs linearly from T_0 to T_H.
    """

    _key = "soil"
    diffusivity: float = 0.05
    right_diffusivity: float | None = None
    surface_temperature: float = 280.0
    deep_temperature: float = 286.0
    profile_depth: float = 15.0

    @property
    def diffusivities(self) -> tuple[float, ...]:
        """α in m²/day for each soil, from left to right."""
        right = self.right_diffusivity
        return (self.diffusivity,) if right is None else (self.diffusivity, right)


@dataclass(frozen=True)
class Exchanger(_Part):
    """A square prism of `side` L_E that reaches from the surface to the depth `length` H_E, in metres."""

    _key = "exchanger"
    side: float = 0.25
    length: float = 25.0


@dataclass(frozen=True)
class Pipe(_Part):
    """The U-pipe and its fluid.

    Parameters
    ----------
    radius
        The pipe's radius b, in metres.
    velocity
        The fluid's speed U, in m/day.
    conductivity
        Its k, in J/(day m K).
    density
        Its ρ, in kg/m³.
    specific_heat
        Its c_p, in J/(kg K).
    viscosity
        In Pa s. The paper gives none; the default is that of 30 % ethylene glycol at 7 °C.
    inlet_temperature
        Of the fluid that enters the pipe, in kelvin.
    """

    _key = "pipe"
    radius: float = 0.016
    velocity: float = 3.6288e4
    conductivity: float = 4.1412e4
    density: float = 1.0411e3
    specific_heat: float = 3.6915e3
    viscosity: float = 3.3e-3
    inlet_temperature: float = 280.0

    @property
    def reynolds(self) -> float:
        """The Reynolds number Re_D, on the pipe's diameter."""
        return self.density * self.velocity * 2 * self.radius / (self.viscosity * _DAY)

    @property
    def prandtl(self) -> float:
        """The fluid's Prandtl number Pr."""
        return self.viscosity * _DAY * self.specific_heat / self.conductivity

    @property
    def capacity_rate(self) -> float:
        """The joules a day that the fluid takes up for each kelvin that it gains."""
        return self.density * self.specific_heat * math.pi * self.radius**2 * self.velocity

    def check_flow(self) -> None:
        """Refuse a flow outside the range of the paper's Nusselt law, Gnielinski's for liquids."""
        if not 1.5 <= self.prandtl <= 500:
            low, high = (self.viscosity * bound / self.prandtl for bound in (1.51, 499))
            cause = f"the Nusselt law needs 1.5 ≤ Pr ≤ 500, and Pr is {self.prandtl:.3g}"
            raise InputError(f"{cause}; use {low:.3g} to {high:.3g} Pa s", "pipe.viscosity")
        if not 3e3 <= self.reynolds <= 1e6:
            low, high = (self.velocity * bound / self.reynolds for bound in (3.02e3, 0.99e6))
            cause = f"the Nusselt law needs 3,000 ≤ Re ≤ 1,000,000, and Re is {self.reynolds:,.0f}"
            raise InputError(f"{cause}; use {low:.3g} to {high:.3g} m/day", "pipe.velocity")


@dataclass(frozen=True)
class Coupling(_Part):
    """How the soil warms the fluid.

    Parameters
    ----------
    enabled
        Whether it does. If not, the wall stays at the inlet temperature.
    distance
        Metres from the exchanger's axis at which the pipe reads the soil's temperature.
    tolerance
        The change of the wall temperature, in kelvin, that ends a step's fixed-point iteration.
    max_iterations
        The most correctors that a step may take.
    """

    _key = "coupling"
    _limits: ClassVar = {"max_iterations": 10_000}
    _may_be_zero = ("distance",)
    enabled: bool = True
    distance: float = 0.5
    tolerance: float = 1e-8
    max_iterations: int = 500


@dataclass(frozen=True)
class Time(_Part):
    """The season: its length in `days`, and the number N_t of equal `steps` into which it is cut."""

    _key = "time"
    _limits: ClassVar = {"steps": MAX_STEPS}
    days: float = 180.0
    steps: int = 225

    @property
    def step(self) -> float:
        """Δt in days."""
        return self.days / self.steps


@dataclass(frozen=True)
class Green(_Part):
    """How the Green's function is evaluated.

    Parameters
    ----------
    modes
        The number R of sine modes in depth.
    scheme
        That of the inverse problem. "printed" is the midpoint rule, matched on the exchanger's axis.
        "exact" integrates the kernel over each step, and matches at the middle of a wall face.
    interference
        Find the sources of all exchangers together, so that each feels the others. Otherwise each has the
        source of a lone exchanger, as in the paper. The search always uses lone sources.
    """

    _key = "green"
    _limits: ClassVar = {"modes": MAX_MODES}
    modes: int = 79
    scheme: Literal["printed", "exact"] = "printed"
    interference: bool = False


@dataclass(frozen=True)
class Grid(_Part):
    """The grid of the maps and of the finite differences (FDM).

    Parameters
    ----------
    spacing
        Metres between nodes along x and y.
    depth_spacing
        Metres between nodes in depth.
    exchanger_nodes
        Ne_x, the nodes across an exchanger. With None, the paper's adaptation sets them and the spacing.
    substeps
        The FDM's steps for each Δt.
    hold_profile
        Keep the undisturbed profile from drifting, as the soil source does.
    sink_below_foot
        Prescribe T_E down to the floor, as the exchanger source does.
    """

    _key = "grid"
    spacing: float = 0.5
    depth_spacing: float = 0.5
    exchanger_nodes: int | None = None
    substeps: int = 1
    hold_profile: bool = False
    sink_below_foot: bool = True


@dataclass(frozen=True)
class Search(_Part):
    """The objective, and the descent on it.

    The layouts that the paper describes come from the search of `Problem.paper()`, not from these defaults.

    Parameters
    ----------
    days
        The time t̃ at which the objective is taken, in days.
    depth
        The depth at which it is taken, in metres.
    rule
        What sets the radius of the ring of evaluation points around each exchanger.
    fraction
        Under the "neighbour" rule, that radius over the distance to the neighbours.
    radius
        Under the "ring" rule, and for a lone exchanger, that radius in metres.
    points
        The evaluation points on each ring.
    held
        Hold the rings still within each step. Otherwise they move with the layout.
    max_move
        The move along an axis, in metres, from which the line search starts.
    move_tolerance
        The paper's tol_1: the descent ends when no coordinate changes by more metres than this.
    decades
        The paper's tol_2: it ends when the objective has fallen by so many powers of ten.
    max_iterations
        The paper's n̄: it ends after so many steps.
    redraw
        Hold the rings for the gradient only, and draw them afresh around each trial layout.
    beta
        β in m²/K². If given, the line search starts from the step β∇F in place of `max_move`.
    """

    _key = "search"
    _limits: ClassVar = {"points": 32, "fraction": 0.5, "max_iterations": 10_000, "decades": 300}
    days: float = 120.0
    depth: float = 20.0
    rule: Literal["neighbour", "ring"] = "neighbour"
    fraction: float = 0.25
    radius: float = 3.0
    points: int = 8
    held: bool = False
    max_move: float = 1.0
    move_tolerance: float = 0.1
    decades: float = 2.0
    max_iterations: int = 150
    redraw: bool = False
    beta: float | None = None


@dataclass(frozen=True)
class Problem:
    """Everything but the layout. Values that do not fit together raise `InputError`.

    Start from `Problem.paper()`, which is the book's problem. `Problem()` differs from it in its search.

    Parameters
    ----------
    domain
        The size of the block.
    soil
        What fills it, and at which temperature.
    exchanger
        The size of each exchanger.
    pipe
        The U-pipe in each, and its fluid.
    coupling
        How the soil warms that fluid.
    time
        The season and its steps.
    green
        The settings of the Green's function.
    grid
        The settings of the finite differences.
    search
        How layouts are judged and improved.
    """

    domain: Domain = Domain()
    soil: Soil = Soil()
    exchanger: Exchanger = Exchanger()
    pipe: Pipe = Pipe()
    coupling: Coupling = Coupling()
    time: Time = Time()
    green: Green = Green()
    grid: Grid = Grid()
    search: Search = Search()

    def __post_init__(self) -> None:
        depth = self.domain.depth
        narrow = min(self.domain.width, self.domain.breadth)
        for key, value, limit, what in (
            ("exchanger.length", self.exchanger.length, depth, "the domain's depth"),
            ("soil.profile_depth", self.soil.profile_depth, depth, "the domain's depth"),
            ("exchanger.side", self.exchanger.side, narrow / 4, "a quarter of the field"),
            ("coupling.distance", self.coupling.distance, narrow / 2, "half the field"),
        ):
            if value >= limit:
                raise InputError(f"must be less than {what}, {limit:g} m; found {value:g}", key)
        if self.coupling.enabled:
            self.pipe.check_flow()
        # The midpoint rule divides by the decay of the last mode over half a step, which must not underflow.
        decay = max(self.soil.diffusivities) * (self.green.modes * math.pi / depth) ** 2 * self.time.step / 2
        if self.green.scheme == "printed" and decay > _MOST_DECAY:
            steps = math.ceil(self.time.steps * decay / _MOST_DECAY)
            cause = f'too few for the printed scheme; use at least {steps}, fewer modes, or scheme = "exact"'
            raise InputError(cause, "time.steps")
        for doubt in self.doubts():
            warnings.warn(doubt, UnitWarning, stacklevel=1)  # from one place, so that each is shown once

    @classmethod
    def paper(cls) -> "Problem":
        """The book's problem: the paper's values, with the search that gives the layouts that it describes.

        The paper leaves parts of its search open. The chapters on optimisation say how these were chosen.
        """
        return cls(search=Search(rule="ring", radius=7.0, points=4, held=True, redraw=True, max_move=0.15))

    def doubts(self) -> list[Message]:
        """A sentence on each value that was probably given in °C or m²/s. Each is also a `UnitWarning`."""
        soil = self.soil
        temperatures = {
            "pipe.inlet_temperature": self.pipe.inlet_temperature,
            "soil.surface_temperature": soil.surface_temperature,
            "soil.deep_temperature": soil.deep_temperature,
        }
        keys = ("soil.diffusivity", "soil.right_diffusivity")
        found = [
            f"`{key}` is in kelvin, so {value:g} is far too cold. For {value:g} °C, give {value + 273.15:g}."
            for key, value in temperatures.items()
            if value < _COLDEST
        ]
        found += [
            f"`{key}` is in m²/day, and no soil has {value:g}. For {value:g} m²/s, give {value * _DAY:.3g}."
            for key, value in zip(keys, soil.diffusivities, strict=False)
            if value < _LEAST_DIFFUSIVITY
        ]
        return [Message(text) for text in found]

    def changed(self, values: Mapping[str, Any]) -> "Problem":
        """A copy with new `values` by dotted key, as in `{"green.scheme": "exact"}`."""
        parts = {name: dict(vars(part)) for name, part in vars(self).items()}
        known = [f"{name}.{item}" for name, part in parts.items() for item in part]
        for key, value in values.items():
            if key not in known:
                raise InputError(f"unknown key; {suggestion(key, known)}", key)
            name, item = key.split(".")
            parts[name][item] = value
        return Problem(**{name: replace(getattr(self, name), **part) for name, part in parts.items()})

    def until_search(self) -> "Problem":
        """The same problem, ending at the time of the objective, with the nearest step that fits."""
        search = self.search
        if search.days > self.time.days:
            raise InputError(
                f"must not pass the season's end; `time.days` is {self.time.days:g}", "search.days"
            )
        if search.depth >= self.domain.depth:
            raise InputError(f"must be less than the domain's depth, {self.domain.depth:g} m", "search.depth")
        return replace(self, time=Time(search.days, max(1, round(search.days / self.time.step))))

    def lattice(
        self, columns: int = 4, rows: int = 4, spacing: float | None = None
    ) -> list[tuple[float, float]]:
        """The positions (x, y) in metres of a centred lattice, row by row.

        It has `columns` along x and `rows` along y, `spacing` metres apart. Without a spacing, n exchangers
        cut each side of the field into n + 1 equal parts.
        """
        if not (columns > 0 and 0 < columns * rows <= MAX_EXCHANGERS):
            raise InputError(
                f"must have 1 to {MAX_EXCHANGERS} exchangers; found {columns} × {rows}", "layout"
            )
        across = spacing or self.domain.width / (columns + 1)
        along = spacing or self.domain.breadth / (rows + 1)
        return [
            ((column - (columns - 1) / 2) * across, (row - (rows - 1) / 2) * along)
            for row in range(rows)
            for column in range(columns)
        ]

    def check_layout(self, positions: Iterable[Any], key: str = "layout") -> None:
        """Refuse exchangers that are too many, lie outside the field or overlap.

        `positions` are pairs (x, y) in metres, and `key` is the scenario key that the `InputError` names.
        """
        centres = [(float(x), float(y)) for x, y in positions]
        if not 1 <= len(centres) <= MAX_EXCHANGERS:
            raise InputError(f"must have 1 to {MAX_EXCHANGERS} exchangers; found {len(centres)}", key)
        most = min(MAX_TOGETHER, max(1, int(_MOST_WORK / self.green.modes / self.time.steps**2)))
        if self.green.interference and len(centres) > most:
            cure = "" if most == MAX_TOGETHER else "; fewer time.steps or green.modes allow more"
            cause = f"takes at most {most} exchangers, and the layout has {len(centres)}{cure}"
            raise InputError(cause, "green.interference")
        right, top = self.domain.half_sides
        side = self.exchanger.side
        for number, (x, y) in enumerate(centres, 1):
            if not (abs(x) <= right + 1e-9 and abs(y) <= top + 1e-9):
                cause = f"exchanger {number} at ({x:g}, {y:g}) lies outside the field"
                raise InputError(f"{cause}; keep x within ±{right:g} m and y within ±{top:g} m", key)
        for (first, a), (second, b) in combinations(enumerate(centres, 1), 2):
            if abs(a[0] - b[0]) < side and abs(a[1] - b[1]) < side:
                raise InputError(f"exchangers {first} and {second} overlap; keep them {side:g} m apart", key)
