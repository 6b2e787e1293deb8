import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geostudy import ConvergenceError, InputError, coupling, fdm, green, inverse, profiles
from geostudy.problem import Pipe, Problem

Z = np.linspace(0, 25, 11)
SMALL = Problem().changed({"domain.width": 20, "domain.breadth": 20, "time.days": 40, "time.steps": 50})


def test_the_papers_flow():
    assert Pipe().reynolds == pytest.approx(4240, abs=1)
    assert coupling.nusselt(Pipe()) == pytest.approx(50, abs=1)
    assert coupling.exchange_rate(Pipe()) == pytest.approx(0.058, abs=1e-3)


def test_laminar_flow_is_refused():
    with pytest.raises(InputError, match="Re is 1,168"):
        coupling.nusselt(Pipe(velocity=1e4))


@given(st.floats(0.001, 1), st.floats(-0.2, 0.2))
def test_legs_in_a_linear_soil_match_their_closed_form(rate, slope):
    soil, lag = 284 + slope * Z, slope / rate
    falling, rising = coupling.legs(Z, soil, 280, rate)
    assert falling == pytest.approx(soil - lag + (280 - 284 + lag) * np.exp(-rate * Z), abs=1e-9)
    turn = falling[-1] - soil[-1] - lag
    assert rising == pytest.approx(soil + lag + turn * np.exp(-rate * (25 - Z)), abs=1e-9)


def test_the_printed_rising_leg_gives_back_all_the_heat():
    soil = np.full(11, 286.0)
    falling, rising = coupling.legs(Z, soil, 280, 0.058, printed=True)
    assert rising == pytest.approx(falling, abs=1e-10)
    assert coupling.legs(Z, soil, 280, 0.058)[1][0] == pytest.approx(286 - 6 * np.exp(-0.058 * 50))


def test_the_wall_is_the_mean_of_the_legs_then_linear_even_between_nodes():
    z, rate = np.linspace(0, 40, 14), coupling.exchange_rate(Pipe())
    mean = 285 - 2.5 * (np.exp(-rate * z) + np.exp(-rate * (50 - z)))
    below = np.interp(z, [25, 40], [285 - 5 * np.exp(-rate * 25), 286])
    assert coupling.Wall(SMALL, z)(np.full(14, 285.0)) == pytest.approx(
        np.where(z < 25, mean, below), abs=1e-10
    )


def last_fdm(problem):
    *_, (field, outlets) = fdm.march(problem, [(0, 0)])
    return field, outlets[0]


def test_both_solvers_reach_the_fixed_point_and_agree_on_the_outlet():
    problem = SMALL.changed({"coupling.distance": 0.75, "grid.hold_profile": True})
    (source,), z = inverse.sources(problem), profiles.mode_depths(problem)
    wall, (field, outlet) = coupling.Wall(problem, z), last_fdm(problem)
    soil = green.on_grid(problem, [source], [(0, 0)], 0.75, 0, z, [-1]).ravel()
    soil += profiles.undisturbed(problem, z) - green.background(problem, source, z)[-1]
    assert wall(soil) == pytest.approx(source.wall[-1], abs=1e-7)
    assert wall(field[:, 20, 21:23].mean(axis=1)) == pytest.approx(field[:, 20, 20], abs=1e-7)
    assert outlet - 280 == pytest.approx(source.outlet[-1] - 280, rel=0.05)
    assert outlet > 282


def test_a_pipe_that_reads_its_own_wall_takes_no_heat():
    problem = SMALL.changed({"coupling.distance": 0})
    assert inverse.sources(problem)[0].outlet == pytest.approx(280, abs=1e-6)
    assert last_fdm(problem)[1] == pytest.approx(280, abs=1e-6)


@pytest.mark.parametrize("solver", [inverse.sources, last_fdm])
def test_failure_to_converge_is_an_error(solver):
    with pytest.raises(ConvergenceError, match="after 2 correctors"):
        solver(SMALL.changed({"coupling.distance": 0.2, "coupling.max_iterations": 2}))
