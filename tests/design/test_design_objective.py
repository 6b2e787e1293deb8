from dataclasses import replace

import numpy as np
import pytest
from fields import CROWDED, GROUND, LAYERS, SHORT, TWO_SOILS, neighbour, seasonal

from geostudy import load_scenario
from geostudy.design._layout.steering import Steering, steering
from geostudy.design.case import Accuracy, Case, Limits, Operation
from geostudy.design.ground import SecondSoil
from geostudy.design.objective import STEERING, Objective, score
from geostudy.design.simulation import Simulation
from geostudy.files.inputs import build_case

SLANTED = replace(
    TWO_SOILS, gradient=0.03, second_soil=SecondSoil(TWO_SOILS.second_soil.soil, (2.46, 0.3), (1.5, 4.0))
)
GROUNDS = {
    "uniform": GROUND,
    "layers": replace(LAYERS, heat_flux=0.1),
    "two soils, one borehole astride": SLANTED,
}
OPERATIONS = {
    "load": Operation(2, seasonal(1500, 1500, 2)),
    "limits": Operation(2, seasonal(-900, 1500, 2), limits=Limits(-10, 25)),
    "leaving": Operation(
        2,
        seasonal(1500, 1500, 2),
        limits=Limits(-30, 40),
        other_limits=(Limits(-5, np.inf, "leaving"),),
        temperature_difference=4,
    ),
    "monthly": Operation(
        2,
        seasonal(1500, 1500, 2),
        limits=Limits(-30, 40),
        other_limits=(Limits(3, 25, "monthly"),),
        first_month=2,
        first_day=10,
    ),
    "heat": Operation(2, None, 3.0, 900.0),
    "cooling": Operation(2, None, 30.0, 900.0),
}


def case(ground, operation, others):
    more = {"drilled": np.array([[-3.0, -2.0]]), "neighbours": (neighbour(),)} if others else {}
    return Case(GROUNDS[ground], SHORT, OPERATIONS[operation], CROWDED, **more)


@pytest.mark.parametrize("others", [False, True], ids=["alone", "drilled and neighbour"])
@pytest.mark.parametrize("operation", OPERATIONS)
@pytest.mark.parametrize("ground", GROUNDS)
def test_the_gradient_matches_central_differences(ground, operation, others):
    objective = Objective(case(ground, operation, others), 2.0, replace(STEERING, shapes=3))
    _, gradient = objective(CROWDED)
    steps = 2e-5 * np.eye(10).reshape(10, 5, 2)
    differences = [
        (objective.value(CROWDED + step) - objective.value(CROWDED - step)) / 4e-5 for step in steps
    ]
    assert gradient.ravel() == pytest.approx(differences, abs=1e-6 * np.abs(gradient).max())


@pytest.mark.parametrize("operation", OPERATIONS)
@pytest.mark.parametrize("ground", GROUNDS)
def test_at_full_accuracy_it_is_the_score_of_the_hourly_simulation(ground, operation):
    one = case(ground, operation, True)
    assert Objective(one, 2.0, Accuracy()).value(CROWDED) == pytest.approx(score(Simulation(one)), rel=1e-3)


def test_the_steering_gradient_points_the_way_of_the_full_one():
    one = case("layers", "load", True)
    quick, full = (Objective(one, 2.0, accuracy)(CROWDED)[1].ravel() for accuracy in (STEERING, Accuracy()))
    assert quick @ full > 0.99 * np.linalg.norm(quick) * np.linalg.norm(full)


@pytest.mark.parametrize("operation", ["load", "limits", "leaving", "monthly"])
def test_the_tabulated_objective_is_the_solver_s(operation):
    one = replace(case("layers", operation, True), neighbours=())
    quick, full = steering(one, 2.0), Steering(one, 2.0)
    (value, gradient), (expected, slopes) = quick(1.3 * CROWDED), full(1.3 * CROWDED)
    assert type(quick) is not Steering and value == pytest.approx(expected, rel=1e-5)
    assert gradient == pytest.approx(slopes, abs=0.01 * np.abs(slopes).max())


def test_the_tabulated_objective_has_the_borehole_s_own_heat_capacity():
    changes = {"operation.years": 2, "output.map_years": [1], "boreholes.pipe.grout_heat_capacity": 3.8e6}
    one = replace(build_case(load_scenario("design-school", changes)).case, positions=3 * CROWDED)
    values = [kind(one, 6.0).value(4 * CROWDED) for kind in (steering, Steering)]
    assert one.borehole.interior and values[0] == pytest.approx(values[1], rel=1e-4)
