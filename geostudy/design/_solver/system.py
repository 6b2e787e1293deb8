"""The heat rates of all boreholes at once: the paper's inverse source problem, with interference.

At every depth z of borehole i, the fluid is colder than the undisturbed ground T₀ by the cooling that all
boreholes cause at its wall, and by the drop across its own resistance R:

    T₀(z) − T_in = Σ_j (G_ij q_j)(z) + R q_i(z) + M q̄_i.                                              (1)

q is the heat rate and q̄ its mean along the borehole, G the kernel, and T_in the inlet temperature that the
field's boreholes share (the condition of Cimmino 2015). M q̄ = H q̄ / 2ṁc is the fluid's mean rise above it.

Write q_i as a sum of shapes φ_b(z), multiply (1) by each shape and integrate over the length H (Galerkin).
With n boreholes that gives, for each real s, a system of n × shapes unknowns:

    K q = ∫φ (T₀ − reference) − ∫φ (T_in − reference),    K_ij = ∫φ G_ij φ + δ_ij (R H I + M ∫φ ∫φᵀ / H).  (2)

K is symmetric and positive definite in still ground. With groundwater it is not symmetric.

The inputs of a solution are each field's load in W, our own first, and last the undisturbed profile's
departure from the reference temperature, which acts from the start with the value 1. That departure
includes any `drift`, and then depends on s and on the borehole's place.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from geostudy.arrays import Array
from geostudy.design._solver.basis import Draft, reduced_bases
from geostudy.design._solver.drift import Drift
from geostudy.design._solver.kernel import Blocks
from geostudy.design._solver.pairs import Chunk, Pairs, batches
from geostudy.design._solver.sharing import CROWDING_NODES, shared_matrix, shared_unknowns
from geostudy.design._solver.sources import Sources, VerticalLines
from geostudy.design._solver.storage import Stored, stored
from geostudy.design._solver.symmetric import put_blocks, solve_both, solve_lower
from geostudy.design._solver.tables import discretised, felt_distances
from geostudy.design._solver.threads import one_thread
from geostudy.design.case import Accuracy, Borehole
from geostudy.design.ground import Ground
from geostudy.progress import Progress, silent

_MOST_UNKNOWNS = 10_000  # their matrix takes 0.8 GB; beyond that, boreholes share shapes
_CACHED = 1_000_000  # numbers that the processor's cache is taken to hold; it sets the speed only


class Field(NamedTuple):
    """Boreholes fed in parallel, with `capacity_rate` W/K of flow each."""

    borehole: Borehole
    positions: Array
    capacity_rate: float = np.inf


class _Part(NamedTuple):
    """A field in its `basis` (all shapes, few shapes).

    `inner` (shapes, shapes) is the bracket in (2), and `mixing` is M in m K/W. `sides` (shapes, inputs) holds
    ∫φ in the field's own column, and ∫φ (T₀ − reference) in the last. `own` gives the blocks ∫φ G_ii φ.
    """

    field: Field
    basis: Array
    footprints: Array
    inner: Array
    sides: Array
    mixing: float
    own: Callable[[Array], Blocks]


class System:
    """The tables for some fields in a ground, at the Laplace `nodes`. The first field may then be moved.

    Its given positions choose the depth basis. Boreholes are taken to stay `spacing` m apart (by default as
    far as they are now), which tells at which nodes they cannot feel each other.
    """

    @one_thread()
    def __init__(
        self,
        ground: Ground,
        fields: Sequence[Field],
        nodes: Array,
        accuracy: Accuracy,
        spacing: float | None = None,
        drift: Drift | None = None,
    ) -> None:
        self.nodes = nodes
        self.drift = drift
        self.ground = ground
        self.mesh, self.kernel = discretised(ground, [field.borehole for field in fields], nodes, accuracy)
        if spacing is None:
            everyone = np.vstack([field.positions for field in fields])
            spacing = float(np.min(KDTree(everyone).query(everyone, [2])[0]))
        self._felt = felt_distances(ground, nodes, accuracy)
        self.coupled = int(np.sum(spacing < self._felt))
        """At how many of the first nodes boreholes feel each other."""

        depths, weights = self.mesh.quadrature(fields[0].borehole)
        undisturbed = ground.undisturbed(depths)
        self.reference = float(undisturbed[0] + np.average(undisturbed - undisturbed[0], weights=weights))
        """The mean undisturbed temperature along the first field, °C."""

        drafts, mixings = zip(*(self._draft(ground, field) for field in fields), strict=True)
        bases = reduced_bases(self.kernel.media, drafts, self.coupled, accuracy)
        self.parts = []
        for index, (field, draft, basis) in enumerate(zip(fields, drafts, bases, strict=True)):
            sides = np.column_stack([np.outer(draft.total, np.arange(len(fields)) == index), draft.profile])
            footprints = draft.footprints @ basis
            inner = basis.T @ draft.inner @ basis
            own = self.kernel.own(field.borehole, footprints)
            self.parts.append(_Part(field, basis, footprints, inner, basis.T @ sides, mixings[index], own))
        self.couplings = {
            (first, second): self.kernel.between(self.parts[first].footprints, self.parts[second].footprints)
            for first, second in self._field_pairs(len(fields))
        }

    def only(self, fields: Sequence[int]) -> "System":
        """The same tables for some of the fields, given in rising order."""
        part = copy(self)
        part.parts = [self.parts[n]._replace(sides=self.parts[n].sides[:, [*fields, -1]]) for n in fields]
        part.couplings = {
            (first, second): self.couplings[fields[first], fields[second]]
            for first, second in self._field_pairs(len(fields))
        }
        return part

    def _field_pairs(self, count: int) -> list[tuple[int, int]]:
        every = product(range(count), range(count))
        return [(first, second) for first, second in every if first >= second or not self.kernel.symmetric]

    def _draft(self, ground: Ground, field: Field) -> tuple[Draft, float]:
        """The terms of (2) that do not depend on s, for every shape of the mesh; and M."""
        borehole = field.borehole
        depths, weights = self.mesh.quadrature(borehole)
        shapes = self.mesh.shapes(borehole, depths)
        total = weights @ shapes
        profile = (weights * (ground.undisturbed(depths) - self.reference)) @ shapes
        resistance = borehole.effective_resistance(ground)
        # No real effective resistance is below H/2ṁc; a smaller one stands for a faster flow.
        mixing = min(borehole.length / (2 * field.capacity_rate), resistance)
        inner = (
            resistance * borehole.length * np.eye(len(total))
            + mixing * np.outer(total, total) / borehole.length
        )
        return Draft(borehole, field.positions, self.mesh.footprints(borehole), inner, total, profile), mixing

    @one_thread()
    def solve(self, positions: Array | None = None, progress: Progress = silent) -> "Solution":
        """The response of every field to every input, with the first field at `positions` (n, 2)."""
        layouts = [part.field.positions for part in self.parts]
        if positions is not None:
            layouts[0] = positions
        owns = [part.own(layout) for part, layout in zip(self.parts, layouts, strict=True)]
        diagonals = [own.values(slice(None)) + part.inner for own, part in zip(owns, self.parts, strict=True)]
        pairs = Pairs(self.couplings if self.coupled else {}, layouts, self.kernel.symmetric)
        sides = [np.tile(part.sides, (len(at), 1)) for part, at in zip(self.parts, layouts, strict=True)]
        right = np.vstack(sides)
        spans = [slice(start, end) for start, end in pairwise(np.cumsum([0, *map(len, sides)]))]
        drifted = self._drifted(right, layouts)
        unknowns, transposed = self._solve_nodes(layouts, spans, diagonals, pairs, drifted, progress)

        # So far each field's inlet was 1 K below the reference in turn, and Y = ∫φᵀ q are the loads that
        # follow, (s, fields, inputs). Invert that, to have the inlet temperatures that given loads cause.
        admittance = right[:, :-1].T @ unknowns
        impedance = np.linalg.inv(admittance[..., :-1])
        fluid = np.concatenate([-impedance, impedance @ admittance[..., -1:]], axis=-1)
        change = np.concatenate([-fluid, np.zeros_like(fluid[:, :1])], axis=1)
        change[:, -1, -1] = 1.0
        unknowns = unknowns @ change
        adjoint = transposed[..., :-1] @ impedance[:, 0, :, None]
        for index, (part, layout) in enumerate(zip(self.parts, layouts, strict=True)):
            fluid[:, index, index] += part.mixing / (len(layout) * part.field.borehole.length)  # to the mean
        inside = stored(self.ground, self.parts[0].field.borehole, len(layouts[0]), self.nodes, fluid)
        if inside:
            unknowns = unknowns @ inside.mapping
            fluid = inside.fluid
            adjoint *= inside.mapping[:, :1, :1]
        heat_rates = []
        adjoints = []
        for layout, span in zip(layouts, spans, strict=True):
            heat_rates.append(unknowns[:, span].reshape(len(self.nodes), len(layout), -1, right.shape[1]))
            adjoints.append(adjoint[:, span].reshape(len(self.nodes), len(layout), -1))
        return Solution(self, layouts, heat_rates, fluid, adjoints, owns[0], pairs, inside)

    def _drifted(self, right: Array, layouts: list[Array]) -> Array:
        """The `right` sides at each node, (s, unknowns, inputs), with ∫φ × the drift in the last."""
        if self.drift is None:
            return np.broadcast_to(right, (len(self.nodes), *right.shape))
        integrals = []
        for part, layout in zip(self.parts, layouts, strict=True):
            depths, weights = self.mesh.quadrature(part.field.borehole)
            shapes = weights[:, None] * self.mesh.shapes(part.field.borehole, depths) @ part.basis
            integrals.append(self.drift.at(layout, depths, shapes).reshape(len(self.nodes), -1))
        drifted = np.tile(right, (len(self.nodes), 1, 1))
        drifted[..., -1] += np.hstack(integrals)
        return drifted

    def _solve_nodes(
        self,
        layouts: list[Array],
        spans: list[slice],
        diagonals: list[Array],
        pairs: Pairs,
        right: Array,
        progress: Progress,
    ) -> tuple[Array, Array]:
        """K⁻¹ `right` and K⁻ᵀ `right`, (s, unknowns, inputs) each."""
        unknowns = np.empty(right.shape)
        apart = slice(self.coupled, None)
        for layout, span, diagonal in zip(layouts, spans, diagonals, strict=True):
            each = right[:, span].reshape(len(right), len(layout), -1, right.shape[2])
            alone = np.linalg.solve(diagonal[:, apart].swapaxes(0, 1), each[apart])
            unknowns[apart, span] = alone.reshape(unknowns[apart, span].shape)
        transposed = unknowns if self.kernel.symmetric else unknowns.copy()
        if right.shape[1] > _MOST_UNKNOWNS:
            places, matrices = self._shared(layouts, diagonals, pairs)
            sides = np.zeros((len(right), places.max() + 1, right.shape[2]))
            np.add.at(sides.swapaxes(0, 1), places, right.swapaxes(0, 1))
        else:
            places = np.arange(right.shape[1])
            matrices = self._whole(spans, diagonals, pairs)
            sides = right
        for node, matrix in enumerate(matrices):
            progress("Solving for the heat rates", node / self.coupled)
            if self.kernel.symmetric:
                unknowns[node] = solve_lower(matrix, sides[node])[places]
            else:
                unknowns[node], transposed[node] = (one[places] for one in solve_both(matrix, sides[node]))
        return unknowns, transposed

    def _whole(self, spans: list[slice], diagonals: list[Array], pairs: Pairs) -> Iterator[Array]:
        """K at each coupled node. Each matrix is overwritten by a later one."""
        size = spans[-1].stop
        step = min(max(_CACHED // size**2, 1), len(self.nodes))
        room = np.zeros((step, size, size))
        for batch in batches(self.coupled, step):
            matrices = room[: batch.stop - batch.start]
            _assemble(matrices, spans, diagonals, pairs, batch)
            yield from matrices

    def _shared(
        self, layouts: list[Array], diagonals: list[Array], pairs: Pairs
    ) -> tuple[np.ndarray, Iterator[Array]]:
        """The shared unknown that stands for each of K's, and their matrix at each coupled node."""
        symmetric = self.kernel.symmetric
        means = [part.footprints[:, :1] for part in self.parts]
        couplings = {
            (one, other): self.kernel.between(means[one], means[other]) for one, other in self.couplings
        }
        crowded = Pairs(couplings, layouts, symmetric).within(np.inf)
        shared = shared_unknowns([one[:, CROWDING_NODES] for one in diagonals], crowded, symmetric)
        near = enumerate(map(pairs.within, self._felt[: self.coupled]))
        matrices = (shared_matrix(shared, diagonals, some, node, symmetric) for node, some in near)
        return np.concatenate([one.ravel() for one in shared]), matrices


@dataclass(frozen=True, eq=False)
class Solution:
    """Transfer functions from the inputs, at the system's nodes.

    `heat_rates` are each field's (s, boreholes, shapes, inputs) in W/m, the mean along the borehole first.
    `fluid` is each field's mean fluid temperature (s, fields, inputs) above the reference. `stored` tells
    what the first field's boreholes hold themselves, if that is modelled.
    """

    system: System
    layouts: list[Array]
    heat_rates: list[Array]
    fluid: Array
    _adjoint: list[Array]
    _own: Blocks
    _pairs: Pairs
    stored: Stored | None = None

    @property
    def flows(self) -> bool:
        """Whether groundwater flows."""
        return not self.system.kernel.symmetric

    @property
    def vertical_lines(self) -> VerticalLines:
        """All fields as the soil sees them."""
        sources = [
            Sources(part.field.borehole, part.footprints, layout, heat_rates)
            for part, layout, heat_rates in zip(self.system.parts, self.layouts, self.heat_rates, strict=True)
        ]
        return VerticalLines(self.system.mesh, self.system.kernel, sources)

    @one_thread()
    def gradient(self, weights: Array) -> Array:
        """The gradient (n, 2) of the first field's `fluid`, summed with `weights`, by its positions.

        At given loads, a change ∂K changes the fluid's temperature by −aᵀ(∂K)q. Here q are the heat rates,
        and a are those of a unit load in the system Kᵀ (the adjoint), which is K itself in still ground.
        """
        adjoint = [one.swapaxes(0, 1) for one in self._adjoint]  # (boreholes, s, shapes), like `actual`
        actual = [np.einsum("snbi,si->nsb", one, weights) for one in self.heat_rates]
        on_wall, on_source = self._own.forces(slice(None), adjoint[0][..., None] * actual[0][..., None, :])
        return -(on_wall + on_source + self._pairs.gradient(adjoint, actual, self.system.coupled))

    @one_thread()
    def soil(self, points: Array, depths: Array, weights: Array) -> Array:
        """The soil's warming (points, depths, cases) in K, for `weights` (cases, s, inputs)."""
        return self.vertical_lines.warming(points, depths, weights)


def _assemble(
    matrices: Array, spans: list[slice], diagonals: list[Array], pairs: Iterable[Chunk], batch: slice
) -> None:
    """Fill in K at a batch of nodes; if it is symmetric, its lower triangle."""
    for span, diagonal in zip(spans, diagonals, strict=True):
        each = np.arange(len(diagonal))
        put_blocks(matrices[:, span, span], each, each, diagonal[:, batch])
    for first, second, rows, columns, blocks in pairs:
        put_blocks(matrices[:, spans[first], spans[second]], rows, columns, blocks.values(batch))
