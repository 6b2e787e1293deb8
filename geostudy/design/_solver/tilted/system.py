"""The heat rates of all boreholes at once, where each has its own path.

The equations are those of the vertical solver. Along borehole i, with its resistance R and mixing M,

    inlet temperature + M × mean heat rate + R × heat rate = undisturbed − Σ_j ∫ G × heat rate of j.

Tested against the heat rate's own shapes (Galerkin), that is K q = b at each real s. K is symmetric unless
groundwater flows. The inputs of a solution are each field's load in W, our own first, and last the
undisturbed profile's departure from the reference temperature.
"""

from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from geostudy.arrays import Array
from geostudy.design._solver.circuit import Circuit
from geostudy.design._solver.drift import Drift
from geostudy.design._solver.sources import VerticalLines
from geostudy.design._solver.storage import Stored, stored
from geostudy.design._solver.symmetric import solve_lower
from geostudy.design._solver.threads import one_thread
from geostudy.design._solver.tilted.direct import direct
from geostudy.design._solver.tilted.hole import Hole, solve_hole
from geostudy.design._solver.tilted.panels import ORDER, Lines, close_passes, rule
from geostudy.design._solver.tilted.remainder import Between, Remainder
from geostudy.design._solver.tilted.slabs import staircase
from geostudy.design._solver.tilted.soil import warming
from geostudy.design._solver.tilted.strata import Strata
from geostudy.design.case import Accuracy
from geostudy.design.checks.overlap import check_supported, first_meeting
from geostudy.design.ground import Ground
from geostudy.design.paths import closest_approach
from geostudy.errors import InputError
from geostudy.progress import Progress, silent

_SHAPES = 6, 12  # the fewest and the most for a borehole; the fewest leave up to 0.4 % in g
_UNKNOWNS = 1200  # in all fields, up to which further shapes cost less than the integrals
_CACHED = 20_000  # pairs of Gauss points at a time; with all their nodes they fit the processor's cache


class _Blocks(NamedTuple):
    """Blocks of K (s, pairs, shapes, shapes), at the first nodes only: those at which the pairs are felt."""

    receivers: np.ndarray
    sources: np.ndarray
    values: Array


class TiltedSystem:
    """The blocks of K for some fields in a ground, at the Laplace `nodes`."""

    @one_thread()
    def __init__(
        self,
        ground: Ground,
        circuits: Sequence[Circuit],
        nodes: Array,
        accuracy: Accuracy,
        progress: Progress = silent,
        drift: Drift | None = None,
    ) -> None:
        self.ground = ground
        self.drift = drift
        self.circuits = list(circuits)
        self.nodes = nodes
        counts = [len(circuit.positions) for circuit in circuits]
        check_supported(ground, sum(counts))
        ends = np.vstack([circuit.ends for circuit in circuits])
        radii = np.repeat([circuit.borehole.radius for circuit in circuits], counts)
        self.members = np.split(np.arange(len(ends)), np.cumsum(counts)[:-1])
        """For each field, the numbers of its boreholes among `holes` and `lines`."""
        self._refuse_meeting(ends, radii)

        strata = Strata(ground)
        self.strata = strata
        between = self._between(ends)
        self._shapes = accuracy.shapes or int(np.clip(_UNKNOWNS // len(ends), *_SHAPES))
        self.holes = list(self._holes(close_passes(ends), between))
        widest = max(len(hole.coarse) for hole in self.holes)
        edges = np.array([np.pad(hole.coarse, (0, widest - len(hole.coarse)), "edge") for hole in self.holes])
        directions = np.vstack([circuit.paths.directions for circuit in circuits])
        self.lines = Lines(strata.turned(ends[:, 0]), strata.turned(directions), radii, edges)
        self._blocks = list(self._couple(closest_approach(ends[:, None], ends)[0], between, progress))

        mean = sum(self.holes[n].undisturbed[0] for n in self.members[0]) / circuits[0].paths.length.sum()
        self.reference = float(mean if ground.varies else ground.temperature)
        """The mean undisturbed temperature along the first field, °C."""

    def _refuse_meeting(self, ends: Array, radii: Array) -> None:
        meeting = first_meeting(ends, radii)
        if meeting:
            rows = [
                f"row {row + 1}" + (f" of neighbour {field}" if field else "")
                for field, members in enumerate(self.members)
                for row in range(len(members))
            ]
            first, second, where = meeting
            cause = f"the paths of {rows[first]} and {rows[second]} meet: {where}"
            raise InputError(cause, "boreholes.positions")

    def _between(self, ends: Array) -> Between | None:
        """What layers add between boreholes with these heads and toes; None if there is one layer."""
        if len(self.strata.tops) == 1:
            return None
        # Lines are continued to the deepest toe, so the table must reach as far sideways.
        slopes = np.concatenate([np.tan(np.radians(circuit.paths.tilt)) for circuit in self.circuits])
        reach = np.hypot(*np.ptp(ends[:, 0, :2], axis=0)) + 2 * slopes.max() * np.ptp(ends[..., 2])
        return Between(Remainder(self.strata, self.nodes, ends[..., 2], reach))

    def _holes(self, passes: list[tuple[float, ...]], between: Between | None) -> Iterator[Hole]:
        """Each borehole by itself. Those that are alike are solved once."""

        @cache
        def solved(
            circuit: Circuit, cuts: tuple[float, ...], length: float, resistance: float, *way: float
        ) -> Hole:
            borehole = replace(circuit.borehole, length=length)
            tables = (self.strata, self.nodes, between)
            return solve_hole(self.ground, *tables, borehole, np.array(way), resistance, self._shapes, cuts)

        for circuit, members in zip(self.circuits, self.members, strict=True):
            # In still ground a borehole's own response does not depend on its azimuth.
            paths = circuit.paths if self.strata.flows else replace(circuit.paths, azimuth=np.zeros(1))
            rows = np.column_stack([paths.length, circuit.resistances, self.strata.turned(paths.directions)])
            for number, row in zip(members, rows.tolist(), strict=True):
                yield solved(circuit, passes[number], *row)

    def _couple(self, distances: Array, between: Between | None, progress: Progress) -> Iterator[_Blocks]:
        """The blocks between different boreholes, nearest pairs first; in still ground, one of each two."""
        lines = self.lines
        strata = self.strata
        points = lines.at(rule(lines.edges)[0])
        layers = np.repeat(lines.layers(strata), ORDER, axis=1)
        moments = np.zeros((*layers.shape, self._shapes))
        for row, hole in zip(moments, self.holes, strict=True):
            row[: ORDER * (len(hole.coarse) - 1)] = hole.moments()
        if between:
            rest = between.remainder
            crossings = lines.at_depths(rest.depths)
            shared = np.array([hole.moments(rest.interpolation(hole.depths)) for hole in self.holes])
        # The integral over the source is exact, so the shorter borehole, with the finer rule, receives.
        # With groundwater the opposite block is the transpose of that with the flow reversed.
        pairs = np.argsort(lines.edges[:, -1], kind="stable")[np.array(np.triu_indices(len(points), 1))]
        pairs = pairs[:, np.argsort(distances[*pairs])]
        step = max(_CACHED // layers.shape[1] ** 2, 1)
        ways = (False, True) if strata.flows else (False,)
        for start in range(0, pairs.shape[1], step):
            progress("Coupling the boreholes", start / pairs.shape[1])
            short, long = pairs[:, start : start + step]
            for reverse in ways:
                response = direct(strata, self.nodes, points[short], layers[short], lines.take(long), reverse)
                values = moments[short].mT @ response @ moments[long]
                first, second = (long, short) if reverse else (short, long)
                if reverse:
                    values = values.mT
                if between:
                    added = between(crossings[first], crossings[second])[: len(values)]
                    values = values + shared[first].mT @ added @ shared[second]
                yield _Blocks(first, second, values)

    def only(self, fields: Sequence[int]) -> "TiltedSystem":
        """The same blocks for some of the fields, given in rising order."""
        part = copy(self)
        part.circuits = [self.circuits[n] for n in fields]
        part.members = [self.members[n] for n in fields]
        return part

    @one_thread()
    def solve(self, progress: Progress = silent) -> "TiltedSolution":
        """The response of every field to every input."""
        present = np.concatenate(self.members)
        counts = [len(members) for members in self.members]
        holes = [self.holes[n] for n in present]
        count = len(present)
        shapes = self._shapes
        lengths = self.lines.edges[present, -1]
        mixings = np.concatenate([circuit.mixings for circuit in self.circuits])
        resistances = np.concatenate([circuit.resistances for circuit in self.circuits])
        diagonal = np.array([hole.own for hole in holes])
        diagonal += np.multiply.outer(lengths * resistances, np.eye(shapes))[:, None]
        diagonal[..., 0, 0] += (lengths * mixings)[:, None]
        belongs = np.repeat(np.eye(len(counts)), counts, axis=0)
        sides = np.zeros((count, shapes, len(counts) + 1))
        sides[:, 0, :-1] = lengths[:, None] * belongs
        if self.ground.varies:
            sides[..., -1] = [hole.undisturbed for hole in holes]
            sides[:, 0, -1] -= self.reference * lengths

        drifted = np.tile(sides, (len(self.nodes), 1, 1, 1))
        if self.drift:
            drifted[..., -1] += self._drift_integrals(self.drift).swapaxes(0, 1)
        unknowns = self._solve_nodes(present, diagonal, drifted, progress)

        # So far each field's inlet temperature was given. Exchange that for its load.
        admittance = sides[:, 0, :-1].T @ unknowns[:, :, 0]
        impedance = np.linalg.inv(admittance[..., :-1])
        inlet = np.concatenate([-impedance, impedance @ admittance[..., -1:]], axis=-1)
        change = np.concatenate([-inlet, np.zeros_like(inlet[:, :1])], axis=1)
        change[:, -1, -1] = 1.0
        unknowns = unknowns @ change[:, None]
        fluid = inlet + (mixings[:, None] * belongs / counts).T @ unknowns[:, :, 0]
        inside = stored(self.ground, self.circuits[0].typical, counts[0], self.nodes, fluid)
        if inside:
            unknowns = unknowns @ inside.mapping[:, None]
            fluid = inside.fluid
        layouts = [circuit.positions for circuit in self.circuits]
        return TiltedSolution(self, layouts, np.split(unknowns, np.cumsum(counts)[:-1], 1), fluid, inside)

    def _drift_integrals(self, drift: Drift) -> Array:
        """The integral of each shape times the `drift` along each borehole's path, (boreholes, s, shapes)."""
        integrals = []
        for circuit, members in zip(self.circuits, self.members, strict=True):
            for (head, toe), number in zip(circuit.ends, members, strict=True):
                hole = self.holes[number]
                places = head + np.outer(rule(hole.coarse)[0] / hole.coarse[-1], toe - head)
                along = np.diagonal(drift.at(places[:, :2], places[:, 2]), axis1=1, axis2=2)
                integrals.append(along @ hole.moments())
        return np.array(integrals)

    def _solve_nodes(self, present: np.ndarray, diagonal: Array, sides: Array, progress: Progress) -> Array:
        """K⁻¹ `sides`, (s, boreholes, shapes, inputs), for the boreholes `present` with their own blocks."""
        _, count, shapes, _ = sides.shape
        each = np.arange(count)
        place = np.full(len(self.holes), -1)
        place[present] = each
        solver = np.linalg.solve if self.strata.flows else solve_lower
        unknowns = np.empty(sides.shape)
        for node, side in enumerate(sides):
            progress("Solving for the heat rates", node / len(self.nodes))
            felt = [blocks for blocks in self._blocks if len(blocks.values) > node]
            if not felt:
                unknowns[node] = np.linalg.solve(diagonal[:, node], side)
                continue
            matrix = np.zeros((count, shapes, count, shapes))
            matrix[each, :, each] = diagonal[:, node]
            rows, columns = place[np.hstack([(blocks.receivers, blocks.sources) for blocks in felt])]
            kept = (rows >= 0) & (columns >= 0)
            values = np.concatenate([blocks.values[node] for blocks in felt])[kept]
            matrix[rows[kept], :, columns[kept]] = values
            if not self.strata.flows:
                matrix[columns[kept], :, rows[kept]] = values.mT
            flat = solver(matrix.reshape(count * shapes, -1), side.reshape(count * shapes, -1))
            unknowns[node] = flat.reshape(side.shape)
        return unknowns


@dataclass(frozen=True, eq=False)
class TiltedSolution:
    """Transfer functions from the inputs, at the system's nodes; the fields are those of `Solution`."""

    system: TiltedSystem
    layouts: list[Array]
    heat_rates: list[Array]
    fluid: Array
    stored: Stored | None

    @property
    def flows(self) -> bool:
        """Whether groundwater flows."""
        return self.system.strata.flows

    @cached_property
    def vertical_lines(self) -> VerticalLines:
        """The staircase from which fronts are found; see `slabs`."""
        return staircase(self.system.ground, self.system.nodes, *self._boreholes())

    @one_thread()
    def soil(self, points: Array, depths: Array, weights: Array) -> Array:
        """The soil's warming (points, depths, cases) in K, for `weights` (cases, s, inputs)."""
        strata = self.system.strata
        holes, lines, heat_rates = self._boreholes()
        strengths = np.einsum("sjbi,csi->jsbc", heat_rates, weights)
        return warming(strata, self.system.nodes, holes, lines, strengths, strata.turned(points), depths)

    def _boreholes(self) -> tuple[list[Hole], Lines, Array]:
        """The boreholes of all fields in a row, and their heat rates."""
        present = np.concatenate(self.system.members)
        holes = [self.system.holes[n] for n in present]
        return holes, self.system.lines.take(present), np.concatenate(self.heat_rates, axis=1)
