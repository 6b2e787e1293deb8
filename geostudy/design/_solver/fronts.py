"""The sharp fronts that groundwater carries far downstream, which real Laplace nodes would smear.

At a distance x, a pulse of heat arrives after x/u, with u = a/C, and lasts only a share 1/√(px) of that time.
Real nodes resolve about half. So the kernel is split. A part that holds the fronts is found in time, and is
convolved with the heat rates there. The rest is smooth, and goes through the nodes as usual.

The first part need not be exact, for its error stays in the rest. It is g(x, z, t) × a Gaussian in y, faded
in and out in time. After a Fourier transform in x, with wavenumber κ, g obeys

    ∂g/∂t = −C⁻¹S g − (iκ u(z) + κ² α(z)) g,

and each term alone has an exact step: conduction in depth by its modes, and the other level by level. They
take turns (Strang's splitting). A mode that lies within one layer mixes with no other, so it is left out once
it has faded.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from math import ceil
from typing import NamedTuple

import numpy as np

from geostudy.arrays import Array
from geostudy.design._solver.depth import Column
from geostudy.design._solver.kernel import FADED, ROOM
from geostudy.design._solver.laplace import History, step_weights
from geostudy.design._solver.modes import spanning
from geostudy.design._solver.moving import Moving
from geostudy.design._solver.sources import Sources
from geostudy.design._solver.splines import Plane, Spline, Stretch, look_up, signed_log
from geostudy.design.case import Borehole

# These are choices. See the trial fields, and the moving line sources in tests/design/test_groundwater.py.
_RISE = 0.15, 1.5  # the part fades in between these times, in units of 1/pu; earlier fronts are broad
_FALL = 1.5, 8.0  # and out between these, in travel times to the farthest point
_LATEST = 2.0  # horizons after which a front's smear does not reach back into the operation
_WINDOW = 2  # the ratio of the last time to the first on one grid
# A front's width is its standard deviation σ = √(2αt).
_STEP = 0.6  # widths that a front travels in one step
_FEWEST_STEPS = 16  # in a window
_BANDWIDTH = 3.5  # the largest κσ; the spectrum has fallen to e⁻⁶ there
_TAILS = 5  # widths that the grid reaches beyond the source and the front
_GONE = 14  # a pole times the time, from which its mode has faded: to 1e-6
_NARROWEST = 1 / 500  # of the way travelled; a narrower front is widened to this, which bounds the work
_KNOT_STEP = 0.3  # in √(px) along the flow, which is 0.6 widths, and in ln y across it
_RANK_ERROR = 2e-3  # of the heat rates, when they are reduced to a few series in time
_TIMES = 30  # at which their step responses are compared for that
# These bound the memory only. A table has roughly this many knots × lags: some always, and more for each px.
_AT_LEAST = 30_000
_PER_PECLET = 100
_HELD = 4 * ROOM


class HeatRates:
    """All boreholes' heat rates in time, as a few series and their `patterns` (boreholes, shapes, series)."""

    def __init__(self, sources: Sequence[Sources], history: History, mapping: Array) -> None:
        self.step = history.step
        nodes = history.nodes
        flat = [one.heat_rates.reshape(len(nodes), -1, mapping.shape[1]) for one in sources]
        transfer = np.concatenate(flat, axis=1) @ mapping * history.inputs.any(axis=1)
        times = np.geomspace(self.step, self.step * history.steps, _TIMES)
        responses = np.einsum("ts,sni->itn", step_weights(nodes, times), transfer)
        sizes = np.linalg.norm(responses, axis=(1, 2), keepdims=True)
        scaled = responses / np.where(sizes, sizes, 1.0)
        _, values, vectors = np.linalg.svd(scaled.reshape(-1, scaled.shape[-1]), full_matrices=False)
        rank = np.sum(values >= _RANK_ERROR * values[0]) if values[0] else 1
        vectors = vectors[:rank]
        parts = np.split(vectors.T, np.cumsum([one.shape[1] for one in flat[:-1]]).astype(int))
        self.patterns = [
            part.reshape(*one.heat_rates.shape[1:3], -1) for part, one in zip(parts, sources, strict=True)
        ]
        # Each value holds for a step. So a series' second integral is a quadratic spline, whose coefficients
        # are its second sums.
        sums = np.zeros((rank, history.steps + 1))
        for row, vector in zip(sums, vectors, strict=True):
            row[1:] = history.series(vector @ transfer).cumsum().cumsum()
        self._sums = sums.T.copy()

    def integrals(self, steps: np.ndarray, lag: float) -> Array:
        """The series' second integrals (steps, series) over the steps, `lag` seconds before `steps`."""
        whole, part = divmod(-lag / self.step, 1.0)
        weights = np.array([(1 - part) ** 2 / 2, 0.5 + part * (1 - part), part**2 / 2])
        rows = steps + int(whole) + np.arange(-1, 2)[:, None]
        return (weights @ self._sums.take(rows, 0, mode="clip").reshape(3, -1)).reshape(len(steps), -1)

    def hats(self, lags: Array) -> Array:
        """The matrix from `integrals` at `lags` to the series' means about each inner lag, under a hat."""
        gaps = np.diff(lags)[:, None] / self.step
        slopes = np.diff(np.eye(len(lags)), axis=0) / gaps
        return np.diff(slopes, axis=0) * 2 / (gaps[1:] + gaps[:-1])


def front_times(kernel: Moving, distance: float, history: History) -> Array | None:
    """When the fronts' part begins and ends to fade in, and out, in s; None if real nodes suffice."""
    column = kernel.column
    if not column.advection.any():
        return None
    speeds = column.advection / column.storage
    rise = np.multiply(_RISE, 1 / np.max(speeds * column.drift))
    rise *= max(history.step / rise[0], 1.0)
    slowest = np.median(speeds[speeds > 0])
    travel = min(distance / slowest, _LATEST * history.step * history.steps)
    if travel <= rise[1]:
        return None
    return np.concatenate([rise, np.multiply(_FALL, travel)])


def depths_at_once(kernel: Moving, sources: Sequence[Sources], distance: float) -> int:
    """For how many depths `Fronts` fits in `_HELD` numbers. Its knots and its lags each grow as √(px)."""
    peclet = distance * kernel.column.drift.max()
    shapes = sum(one.footprints.shape[1] for one in sources)
    return max(int(_HELD / (shapes * (_PER_PECLET * peclet + _AT_LEAST))), 1)


class _Window(NamedTuple):
    """g at some `lags` in s, as `spectra` (receivers, lags, sources, 2 × waves), for x between `ends`.

    The real and the imaginary part of each of the `waves` κ lie side by side.
    """

    lags: Array
    spectra: Array
    waves: Array
    ends: tuple[float, float]

    def inverse(self, x: Array) -> Array:
        """The matrix (x, 2 × waves) of the inverse transform of a real function."""
        first, last = self.ends
        terms = np.exp(-1j * np.outer(x, self.waves)) * np.where(self.waves, 2.0, 1.0) / (last - first)
        terms[(x <= first) | (x >= last)] = 0.0
        return terms.view(float)


class _Pulse:
    """g, the way of a pulse of heat along the flow and in depth. Scaled by √C, conduction is symmetric."""

    def __init__(self, column: Column) -> None:
        self.speeds = column.advection / column.storage
        self.diffusivities = 1 / column.slowness
        self._scale = column.storage[:, None] ** -0.5
        self._poles, self._modes = np.linalg.eigh(self._scale * column.stiffness * self._scale.T)
        self._mixed = spanning(self.speeds, self._modes, self.speeds.max())
        self._mixed |= spanning(self.diffusivities, self._modes, self.diffusivities.min())

    def window(self, receiver: Array, source: Array, first: float, last: float) -> _Window:
        """g after `first` and up to `last` seconds. It starts afresh from time zero, on a grid of its own."""
        fastest = self.speeds.max()
        natural = np.sqrt(2 * self.diffusivities.min() * first)
        width = max(natural, _NARROWEST * fastest * last)
        tail = _TAILS * max(np.sqrt(2 * self.diffusivities.max() * last), width)
        waves = np.arange(0.0, _BANDWIDTH / width, 2 * np.pi / (fastest * last + 2 * tail))  # κ
        steps = max(ceil(fastest * last / (_STEP * width)), _FEWEST_STEPS)
        step = last / steps

        basis, conduct = self._conduction(first, step)
        speeds = self.speeds @ basis**2
        diffusivities = self.diffusivities @ basis**2
        exponents = 1j * np.outer(speeds, waves) + np.outer(diffusivities, waves**2)
        half = np.exp(-exponents * step / 2)[:, None]
        whole = half**2

        swapped = receiver.shape[1] < source.shape[1]  # g is symmetric in depth, so step the fewer
        read, start = (source, receiver) if swapped else (receiver, source)
        read = (self._scale * read).T @ basis
        widened = np.exp(-(width**2 - natural**2) * waves**2 / 2)
        state = (basis.T @ (self._scale * start))[..., None] * (widened * half)
        lags = step * np.arange(1, steps + 1)
        kept = lags > first + step / 2
        spectra = []
        for wanted in kept:
            state = (conduct @ _real_rows(state)).view(complex).reshape(state.shape)
            if wanted:
                spectra.append((read @ _real_rows(state * half)).reshape(len(read), start.shape[1], -1))
            state *= whole
        ordered = np.stack([one.swapaxes(0, 1) if swapped else one for one in spectra], axis=1)
        return _Window(lags[kept], ordered, waves, (-tail, fastest * last + tail))

    def _conduction(self, first: float, step: float) -> tuple[Array, Array]:
        """A basis (levels, few) of the modes that matter after `first` s, and a `step` of conduction in it.

        Like a level, each of its functions has one speed and one diffusivity.
        """
        kept = self._mixed | (self._poles * first < _GONE)
        modes = self._modes[:, kept]
        # Any sum of the two properties that differs from layer to layer has such eigenvectors.
        layers = self.speeds / self.speeds.max() + np.pi * self.diffusivities / self.diffusivities.max()
        turn = np.linalg.eigh((modes.T * layers) @ modes)[1]
        fading = np.exp(-np.minimum(self._poles[kept] * step, FADED))
        return modes @ turn, (turn.T * fading) @ turn

    def spread(self, receiver: Array, lags: Array) -> Array:
        """αt across the flow, (receivers, lags), with the mean α of the flowing layers met so far."""
        flowing = (self.speeds / self.speeds.max() + _RANK_ERROR) / self._scale[:, 0]
        parts = (self._scale * receiver).T @ self._modes
        fading = np.exp(-np.outer(self._poles, lags))
        weighted = (parts * ((flowing * self.diffusivities) @ self._modes)) @ fading
        weight = (parts * (flowing @ self._modes)) @ fading
        mean = weighted / np.where(weight, weight, 1.0)
        return np.clip(mean, self.diffusivities.min(), self.diffusivities.max()) * lags


def _real_rows(state: np.ndarray) -> Array:
    """A complex array as a real matrix with the same first axis."""
    return state.view(float).reshape(len(state), -1)


class Fronts:
    """The fronts' part of the kernel from `sources` to a `receiver` (levels, depths), up to `distance` m.

    `times` are those of `front_times`.
    """

    def __init__(
        self, kernel: Moving, sources: Sequence[Sources], receiver: Array, distance: float, times: Array
    ) -> None:
        self._kernel = kernel
        self._sources = sources
        self._receiver = receiver
        footprints = np.hstack([one.footprints for one in sources])
        ends = np.cumsum([0, *(one.footprints.shape[1] for one in sources)])
        self._shapes = [slice(*pair) for pair in pairwise(ends)]

        pulse = _Pulse(kernel.column)
        core = 1 / kernel.column.drift.max()
        widest = _TAILS * np.sqrt(2 * pulse.diffusivities.max() * times[-1])
        farthest = min(distance, times[-1] * pulse.speeds.max()) + widest
        along = Spline(-widest, farthest, _KNOT_STEP, _root(core))
        across = Spline(0.0, widest, _KNOT_STEP, signed_log(_KNOT_STEP * core))
        self._plane = Plane(along, across)

        count = ceil(np.log(times[-1] / times[0]) / np.log(_WINDOW))
        edges = np.geomspace(times[0], times[-1], count + 1)
        windows = [pulse.window(receiver, footprints, first, last) for first, last in pairwise(edges)]
        self._lags = np.concatenate([times[:1], *(window.lags for window in windows)])
        inner = self._lags[1:-1]
        fade = _smooth_step(inner, *times[:2]) * (1 - _smooth_step(inner, *times[2:]))
        durations = fade * np.gradient(self._lags)[1:-1]  # the weights of the integral over the lags

        spread = pulse.spread(receiver, inner)
        exponents = np.minimum(across.points[:, None, None] ** 2 / (4 * spread), FADED)
        self._across = across.fit(np.exp(-exponents) / np.sqrt(4 * np.pi * spread))  # (y, depths, lags)

        self._along = _in_space(windows, lambda window: along.fit(window.inverse(along.points)))
        for table in self._along:
            table *= durations[:, None, None]
            # The hats of `HeatRates` blur by a variance of step²/6. This takes as much away.
            table -= np.diff(table, 2, axis=0, prepend=0.0, append=0.0) / 12

        # The same part at the kernel's own knots and samples, for it to leave out.
        pulses = _in_space(windows, lambda window: window.inverse(kernel.along.points))
        s, squares = kernel.samples.T[..., None]
        transform = durations * np.exp(-np.minimum(s * inner + squares * spread[:, None], FADED))
        less = transform @ pulses.reshape(*pulses.shape[:2], -1)
        self._less = less.reshape(*less.shape[:2], *pulses.shape[2:])  # (depths, samples, shapes, x)

    def field(
        self, receiver: Array, borehole: Borehole, source: Array, positions: Array, strengths: Array
    ) -> Callable[[Array], Array]:
        """`Kernel.field` without the fronts, for some of the depths and one of the sources."""
        depths = [int(np.abs(self._receiver.T - one).sum(axis=1).argmin()) for one in receiver.T]
        index = next(n for n, one in enumerate(self._sources) if one.footprints is source)
        less = self._less[depths, :, self._shapes[index]].transpose(3, 1, 0, 2)
        return self._kernel.field(receiver, borehole, source, positions, strengths, less)

    def maps(self, heat_rates: HeatRates, points: Array, steps: np.ndarray) -> Array:
        """The fronts' warming (steps, points, depths). Each borehole's sum over time is made once."""
        depths, lags, _, size = self._along.shape
        total = np.zeros((len(steps), len(points), depths))
        integrals = np.array([heat_rates.integrals(steps, lag) for lag in self._lags])
        means = heat_rates.hats(self._lags) @ integrals.swapaxes(0, 1)  # (steps, lags, series)
        across = self._across.swapaxes(0, 1).copy()
        chunk = max(ROOM // max(size * lags * depths, 16 * len(points)), 1)
        for along, offsets, patterns in self._each(heat_rates, points):
            for start in range(0, len(patterns), chunk):
                some = slice(start, start + chunk)
                matrix = self._plane.matrix(offsets[:, some])
                for out, mean in zip(total, means, strict=True):
                    passing = np.einsum("jbr,lr->ljb", patterns[some], mean) @ along  # (depths, lags, j, x)
                    tables = (across @ passing.reshape(depths, lags, -1)).T
                    out -= matrix @ tables.reshape(-1, depths)
        return total

    def series(self, heat_rates: HeatRates, points: Array, depths: np.ndarray, steps: np.ndarray) -> Array:
        """The fronts' warming (steps, points), each point at the depth whose index `depths` gives."""
        responses = self._responses(heat_rates, points, depths)
        weights = np.tensordot(heat_rates.hats(self._lags), responses.T, (0, 1))  # (lags, series, points)
        total = np.zeros((len(steps), len(points)))
        for lag, weight in zip(self._lags, weights, strict=True):
            total -= heat_rates.integrals(steps, lag) @ weight
        return total

    def _responses(self, heat_rates: HeatRates, points: Array, depths: np.ndarray) -> Array:
        """The cooling (points, inner lags, series) by a unit of each series, a lag earlier."""
        lags = self._along.shape[1]
        responses = np.zeros((len(points), lags, heat_rates.patterns[0].shape[-1]))
        for along, offsets, patterns in self._each(heat_rates, points):
            step = max(ROOM // (lags * patterns[..., 0].size), 1)
            for depth in np.unique(depths):
                table = along[depth].T.copy()
                across = self._across[:, depth].copy()
                chosen = np.flatnonzero(depths == depth)
                for some in np.split(chosen, range(step, len(chosen), step)):
                    x, y = offsets[some].reshape(-1, 2).T
                    pulses = look_up(self._plane.along.matrix(x), table)  # (pairs, shapes, lags)
                    pulses *= (self._plane.across.matrix(np.abs(y)) @ across)[:, None]
                    by_point = pulses.reshape(len(some), -1, lags)
                    responses[some] += by_point.mT @ patterns.reshape(by_point.shape[1], -1)
        return responses

    def _each(self, heat_rates: HeatRates, points: Array) -> Iterator[tuple[Array, Array, Array]]:
        """For each of the sources: its table along the flow, the points' offsets, and its patterns."""
        for one, shapes, patterns in zip(self._sources, self._shapes, heat_rates.patterns, strict=True):
            offsets = (points[:, None] - one.positions) @ self._kernel.axes.T
            yield self._along[:, :, shapes], offsets, patterns


def _in_space(windows: Sequence[_Window], inverse: Callable[[_Window], Array]) -> Array:
    """g (depths, lags but the last, shapes, x), through each window's `inverse` transform (x, 2 × waves)."""
    matrices = [inverse(window) for window in windows]
    depths, _, shapes, _ = windows[0].spectra.shape
    ends = shapes * np.cumsum([len(window.lags) for window in windows])
    pulses = np.empty((depths, ends[-1], len(matrices[0])))
    for window, matrix, out in zip(windows, matrices, np.split(pulses, ends[:-1], axis=1), strict=True):
        np.matmul(window.spectra.reshape(*out.shape[:2], -1), matrix.T, out=out)
    return pulses.reshape(depths, -1, shapes, pulses.shape[-1])[:, :-1]


def _root(core: float) -> Stretch:
    """u = x / √(core × √(core² + x²)): even within `core` of zero, and a square root beyond."""
    return Stretch(
        lambda x: x / np.sqrt(core * np.hypot(core, x)),
        lambda x: (core**2 + x**2 / 2) / np.sqrt(core * np.hypot(core, x) ** 5),
        lambda u: core * u * np.sqrt((u**2 + np.hypot(u**2, 2.0)) / 2),
    )


def _smooth_step(times: Array, start: float, end: float) -> Array:
    """From 0 at `start` to 1 at `end`, in ln t, and level at both."""
    return np.sin(np.pi / 2 * np.clip(np.log(times / start) / np.log(end / start), 0.0, 1.0)) ** 2
