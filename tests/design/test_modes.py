"""The mesh and the modes of layered ground, against full eigenproblems, finer meshes and a closed form."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from fields import LAYERS, SHORT, THIN_LAYERS, steady
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import eigh
from scipy.optimize import brentq
from scipy.special import k0
from threadpoolctl import threadpool_limits

from geostudy.design._solver import tables
from geostudy.design._solver.depth import Mesh
from geostudy.design._solver.modes import _MANY, Modes
from geostudy.design._solver.threads import one_thread
from geostudy.design.case import Accuracy, Borehole
from geostudy.design.ground import YEAR, Ground, Soil
from geostudy.design.simulation import Simulation

NODES = np.geomspace(1e-10, 1e-3, 6)
SOILS = st.builds(Soil, st.floats(0.2, 7.0), st.floats(1e6, 4e6), st.floats(0.01, 30.0))


def pencil(ground):
    """The stiffness and the two masses that the mesh hands to `Modes`."""
    return Mesh(ground, [SHORT], 200.0, 0.8).column(ground)[:3]


@given(st.lists(SOILS, max_size=4), st.sampled_from([0.06, 0.5, 5.0]))
def test_reusing_steady_modes_leaves_the_response_as_it_is(soils, distance):
    stiffness, weight, storage = pencil(Ground((*soils, Soil(2.0, 2e6))))
    modes = Modes(stiffness, weight, storage, NODES)
    root = np.diag(np.sqrt(weight))
    parts = np.broadcast_to(modes.parts(root), (len(NODES), *root.shape))
    for node, ours, rates in zip(NODES, parts, modes.falloffs, strict=True):
        squares, shapes = eigh(stiffness + node * np.diag(storage), np.diag(weight))
        whole = (root @ shapes * k0(distance * np.sqrt(squares))) @ shapes.T @ root
        assert np.abs((ours * k0(distance * rates)) @ ours.T - whole).max() < 1e-5


def test_many_modes_are_reused_in_layers_and_all_in_equal_ones():
    def reused(ground):
        modes = Modes(*pencil(ground), NODES)
        parts = modes.parts(np.eye(len(modes.steady)))
        return np.mean((parts == modes.steady).all(axis=(0, 1)))

    assert 0.3 < reused(LAYERS) < 1
    assert reused(Ground((Soil(1.0, 1e6, 20.0), Soil(3.0, 3e6)))) == 1  # equal in diffusivity


def test_layers_far_below_the_boreholes_take_few_elements_and_lose_no_accuracy():
    soils = [Soil(1.0 + n % 3, 2.2e6, 8.0) for n in range(10)]
    thick = Soil(2.0, 2e6, SHORT.foot + 4)
    grounds = [Ground((thick, *soils[:count], Soil(2.0, 3e6))) for count in (2, 10)]
    few, many = (len(Mesh(ground, [SHORT], 200.0, 0.8).edges) for ground in grounds)
    assert many - few <= 8  # one element for each layer
    depths = np.linspace(SHORT.foot + 2, SHORT.foot + 60, 50)
    usual, fine = (
        Simulation(steady(grounds[1], years=20), accuracy).soil_change([1, 1], depths, [20 * YEAR])
        for accuracy in (Accuracy(), Accuracy(mesh_growth=0.3))
    )
    assert np.abs(usual - fine).max() < 2e-3 * np.abs(fine).max()


def test_elements_of_any_degree_hold_polynomials_and_orthonormal_heat_rates():
    mesh = Mesh(THIN_LAYERS, [SHORT], 200.0, 0.8)
    assert mesh._degrees.max() > 3
    depths, weights = mesh.quadrature(SHORT)
    shapes = mesh.shapes(SHORT, depths)
    values = mesh.values_at(depths)
    assert (shapes.T * weights) @ shapes / SHORT.length == pytest.approx(np.eye(shapes.shape[1]), abs=1e-9)
    cubic = (depths / 20 - 1) ** 3
    assert values.T @ np.linalg.lstsq(values.T, cubic)[0] == pytest.approx(cubic, abs=1e-9)


def test_one_delay_for_each_shape_is_exact_where_the_layers_diffuse_alike():
    system = Simulation(
        steady(Ground((Soil(1.0, 1e6, 9.0), Soil(3.0, 3e6, 9.0), Soil(2.0, 2e6))))
    )._solution.system
    for borehole in (SHORT, replace(SHORT, hollow=True)):
        exact = system.kernel.wall(borehole, system.mesh.footprints(borehole))
        assert system.kernel.by_element(borehole, 2)[1] == pytest.approx(exact[::2], abs=1e-9)


@settings(max_examples=10)
@given(
    st.lists(st.builds(Soil, st.floats(1.0, 3.5), st.floats(1.5e6, 3e6), st.floats(0.5, 15.0)), max_size=8)
)
def test_any_log_gives_the_fluid_temperatures_of_a_finer_mesh(soils):
    case = steady(Ground((*soils, Soil(2.0, 2e6)), 0.0), years=1)
    usual, fine = (
        Simulation(case, one).mean_fluid for one in (Accuracy(), Accuracy(mesh_growth=0.5, shapes=10))
    )
    assert np.abs(usual / fine - 1).max() < Accuracy().shape_tolerance


def test_the_modes_are_the_same_to_the_bit_with_any_number_of_threads():
    def rates(threads):
        with threadpool_limits(threads, "blas"), one_thread():
            return Modes(*pencil(ground), NODES).falloffs

    ground = Ground((*THIN_LAYERS.layers[:-1] * 3, Soil(2.0, 2e6)))
    assert Modes(*pencil(ground), NODES)._turns.shape[1] >= _MANY
    assert np.array_equal(rates(1), rates(4))


def test_the_first_mode_of_two_layers_matches_their_sines():
    upper = Soil(1.0, 3e6, 20.0)
    lower = Soil(3.0, 2e6)
    node = 1e-9
    ground = Ground((upper, lower))
    mesh = Mesh(ground, [SHORT], 20.0, 0.8)

    def flux_jump(square):
        sides = (upper, upper.thickness), (lower, mesh.edges[-1] - upper.thickness)
        waves = [np.emath.sqrt(square - node / soil.diffusivity) for soil, _ in sides]
        return sum(s.conductivity * w / np.tan(w * h) for (s, h), w in zip(sides, waves, strict=True)).real

    first_pole = node / lower.diffusivity + (np.pi / (mesh.edges[-1] - upper.thickness)) ** 2
    exact = brentq(flux_jump, 1e-9, first_pole * (1 - 1e-9))
    assert mesh.modes(ground, np.array([node])).falloffs.min() ** 2 == pytest.approx(exact, rel=1e-4)


def test_a_new_field_of_a_borehole_or_a_ground_reaches_the_tables(monkeypatch):
    @dataclass(frozen=True)
    class Lined(Borehole):
        lining: float = 0.0

    @dataclass(frozen=True)
    class Frozen(Ground):
        ice: float = 0.0

    seen = []
    mesh = tables.Mesh
    monkeypatch.setattr(tables, "Mesh", lambda *given: seen.append(given[:2]) or mesh(*given))
    for lining, ice in ((0, 0), (0, 0), (1, 0), (1, 1)):
        tables.discretised(Frozen(LAYERS.layers, ice=ice), [Lined(30.0, lining=lining)], NODES, Accuracy())
    assert [(holes[0].lining, ground.ice) for ground, holes in seen] == [(0, 0), (1, 0), (1, 1)]
