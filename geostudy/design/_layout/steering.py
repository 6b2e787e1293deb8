"""The objective that steers vertical boreholes: blind to any luck in the start date, and quick."""

from dataclasses import replace

import numpy as np

from geostudy.arrays import Array
from geostudy.design._layout.region import all_pairs, pair_distances
from geostudy.design._solver.laplace import History
from geostudy.design._solver.symmetric import solve_lower
from geostudy.design.case import Case, Neighbour
from geostudy.design.objective import Objective

_OTHER_HOURS = 1e-3  # their weight. It decides only where the worst hour does not care, as in a first winter
_HORIZON = 2  # the Laplace node at s ≈ 1 / (the whole operation)
_TABLE_STEP = 0.01  # in ln(distance). Linear interpolation is then good to 1e-5
_TABLE_REACH = 20.0  # diffusion lengths at the first node, where the solver's own table ends
_MOST_TABULATED = 400  # boreholes. Beyond, the factorisations take the time, and the table only takes memory


def steering(case: Case, spacing: float) -> "Steering":
    """The quickest objective that suits a case, for layouts of about as many boreholes as it has."""
    ground = case.ground
    alike = not (ground.second_soil or ground.flows or any(one.load.any() for one in case.neighbours))
    if alike and case.operation.load is not None:
        return _Tabulated(_as_vertical(case), spacing)
    return Steering(_as_vertical(case), spacing)


def _as_vertical(case: Case) -> Case:
    """A likeness of the case whose boreholes are vertical, each through the middle of its path."""
    neighbours = tuple(_vertical_neighbour(neighbour) for neighbour in case.neighbours)
    drilled, positions = np.split(case.ends.mean(axis=1)[:, :2], [len(case.drilled)])
    return replace(
        case, positions=positions, drilled=drilled, neighbours=neighbours, paths=None, drilled_paths=None
    )


def _vertical_neighbour(neighbour: Neighbour) -> Neighbour:
    """The same for a neighbour, whose boreholes all take their mean length."""
    if neighbour.plain:
        return neighbour
    borehole = replace(neighbour.borehole, length=float(neighbour.layout_paths.length.mean()))
    return replace(neighbour, positions=neighbour.ends.mean(axis=1)[:, :2], borehole=borehole, paths=None)


class Steering(Objective):
    """`Objective`, but boreholes gain nothing from heat or cold that they store for each other.

    In its first summer, a tight cluster can draw on the cold left by the first winter. That gain is gone if
    operation starts in June. So each hour's interference is that of the worst start: the load before that
    start is dropped, and the rest is scaled so that the case's own layout keeps its value.
    """

    def __init__(self, case: Case, spacing: float) -> None:
        super().__init__(case, spacing)
        self._weights += _OTHER_HOURS * (self._weights.mean(axis=0) - self._weights)
        if case.operation.load is not None:
            self._warmings += _OTHER_HOURS * (self._warmings.mean() - self._warmings)

    @property
    def extremes(self) -> Array:
        """The least and the most °C of each limited temperature, for the case's own layout."""
        return self._extremes

    def values(self, positions: Array) -> Array:
        """The objective in each of the hours that can be the worst."""
        if self.case.operation.load is None:
            return np.array([self.value(positions)])
        return self._in_moments(self._solution(positions))

    def deciding(self, positions: Array) -> tuple[float, Array, float]:
        """For a load: the value, the weights (nodes, inputs) of the worst hour, and the K allowed then."""
        values = self.values(positions)
        return float(values.max()), self._weights[values.argmax()], self._moments[values.argmax()].allowance

    def own(self, points: Array) -> Array:
        """The diagonal of K for boreholes at `points`, over the whole operation, at a uniform heat rate."""
        part = self.system.parts[0]
        return part.own(points).values(slice(_HORIZON, _HORIZON + 1))[:, 0, 0, 0] + part.inner[0, 0]

    def shared(self, points: Array, source: Array) -> Array:
        """The column of that K for a borehole at `source`. In groundwater it is the mean of both ways."""
        sources = np.broadcast_to(source, points.shape)
        node = slice(_HORIZON, _HORIZON + 1)
        ways = [(points, sources)]
        if self.case.ground.flows:
            ways.append((sources, points))
        return np.mean([self.system.couplings[0, 0](*way).values(node)[:, 0, 0, 0] for way in ways], axis=0)

    def _at_hour(self, history: History, hour: int, allowance: float, transfer: Array) -> Array:
        weights = super()._at_hour(history, hour, allowance, transfer)
        load = history.inputs[0, : hour + 1]
        # The worst start leaves the most net heat of the harmful sign before the hour.
        start = int(np.cumsum(np.append(0.0, np.sign(allowance) * load)).argmax())
        if start > 0:
            later = np.zeros((1, history.steps))
            later[0, start : hour + 1] = load[start:]
            worst = History(later, history.step, history.nodes).weights(hour + 1)[:, 0] / allowance
            actual = weights[:, 0] @ transfer
            instead = worst @ transfer
            if actual > 0 and instead > 0:
                weights[:, 0] = worst * actual / instead
        return weights


class _Tabulated(Steering):
    """The same numbers at a third of the cost, for one field whose couplings depend on distance alone.

    With one shape along each borehole, the fluid's temperature per watt at a node is −1 / (bᵀK⁻¹b) plus a
    term in 1/count that no position changes, and K's entries come from one table.
    """

    def __init__(self, case: Case, spacing: float) -> None:
        super().__init__(case, spacing)
        system = self.system
        origin = np.zeros((1, 2))
        part = system.parts[0]
        self._nearest = case.borehole.radius
        reach = _TABLE_REACH * np.sqrt(max(soil.diffusivity for soil in case.ground.layers) / system.nodes[0])
        distances = np.exp(np.arange(np.log(self._nearest), np.log(reach + spacing), _TABLE_STEP))
        places = np.outer(distances, [1.0, 0.0])
        felt = slice(0, max(system.coupled, _HORIZON + 1))
        self._table = system.couplings[0, 0](places, 0 * places).values(felt)[:, :, 0, 0].copy()
        self._rises = np.diff(self._table, axis=0, append=self._table[-1:])
        self._diagonal = part.own(origin).values(slice(None))[0, :, 0, 0] + part.inner[0, 0]
        self._side = part.sides[0, 0]
        # The fluid's warming and the borehole's own heat capacity act on each borehole alone.
        self._constant = system.solve(origin).fluid[:, 0, 0] + self._diagonal / self._side**2

    def value(self, positions: Array) -> float:
        return float(self.values(positions).max())

    def values(self, positions: Array) -> Array:
        if len(positions) > _MOST_TABULATED:
            return super().values(positions)
        return self._solved(np.vstack([self.case.drilled, positions]))[0]

    def __call__(self, positions: Array) -> tuple[float, Array]:
        if len(positions) > _MOST_TABULATED:
            return super().__call__(positions)
        layout = np.vstack([self.case.drilled, positions])
        values, shares, rows, distances = self._solved(layout)
        first, second = all_pairs(len(layout))
        # As in the solver, the gradient is −aᵀ(∂K)a with the heat rates a of a unit load.
        weighted = shares * self._weights[values.argmax(), : shares.shape[1], 0]
        slopes = np.einsum(
            "ps,ps,ps->p", self._rises.take(rows, 0), weighted.take(first, 0), shares.take(second, 0)
        )
        pulls = np.zeros((len(layout), len(layout)))
        pulls[first, second] = -2 * slopes / (_TABLE_STEP * distances**2)
        pulls += pulls.T
        offsets = layout - layout[0]
        gradient = pulls.sum(axis=1)[:, None] * offsets - pulls @ offsets
        if self._relief:
            gradient += self._relief.gradient(layout, self._weights[values.argmax(), :, -1])
        return float(values.max()), gradient[len(self.case.drilled) :]

    def shared(self, points: Array, source: Array) -> Array:
        rows, parts = self._located(np.maximum(np.hypot(*(points - source).T), self._nearest))
        return self._table[rows, _HORIZON] + parts * self._rises[rows, _HORIZON]

    def _located(self, distances: Array) -> tuple[np.ndarray, Array]:
        """The table's row below each of `distances`, and the share of the way to the next row."""
        places = np.minimum(np.log(distances / self._nearest) / _TABLE_STEP, len(self._table) - 1)
        rows = places.astype(np.intp)
        return rows, places - rows

    def _solved(self, layout: Array) -> tuple[Array, Array, np.ndarray, Array]:
        """`values`, the heat rates (boreholes, nodes) of a unit load, and each pair's row and distance."""
        count = len(layout)
        felt = self._table.shape[1]
        distances = np.maximum(pair_distances(layout), self._nearest)
        rows, parts = self._located(distances)
        first, second = all_pairs(count)
        entries = self._table.take(rows, 0) + parts[:, None] * self._rises.take(rows, 0)
        matrices = np.zeros((felt, count * count))
        matrices[:, second * count + first] = entries.T
        matrices[:, :: count + 1] = self._diagonal[:felt, None]
        right = np.full(count, self._side)
        rates = np.array([solve_lower(matrix.reshape(count, count), right) for matrix in matrices])
        admittance = np.append(rates @ right, count * self._side**2 / self._diagonal[felt:])
        values = self._weights[:, :, 0] @ (self._constant / count - 1 / admittance)
        values += self._warmings * self._half_rise(count)
        if self._relief:
            values += self._weights[:, :, -1] @ self._relief.mean(layout)
        return values, np.ascontiguousarray(rates.T) / admittance[:felt], rows, distances
