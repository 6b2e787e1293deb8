"""What happens at a plot's edge: where a plume leaves it, and how much room a straying drill needs."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from fields import GROUND, steady

from geostudy.design._layout.region import Region
from geostudy.design.case import Plot
from geostudy.design.ground import Groundwater
from geostudy.design.impact import boundary_change
from geostudy.design.simulation import Simulation


def test_the_largest_change_at_the_boundary_is_on_the_plumes_axis():
    ground = replace(GROUND, groundwater=Groundwater(100.0, 90.0))
    found = boundary_change(
        Simulation(steady(ground, positions=[[0, 0]], years=1)), shapely.box(-9, -300, 20, 207)
    )
    assert (found.x, found.y) == pytest.approx((20, 0), abs=1e-6)


def test_two_drills_may_each_stray_towards_the_other():
    case = steady(plot=Plot(shapely.box(-50, -50, 50, 50), min_spacing=5.0, deviation=0.02))
    needed = 5 + 2 * 0.02 * case.borehole.foot
    assert Region(case).violation(np.array([[0, 0], [5.0, 0]])) == pytest.approx(needed - 5, abs=0.005)
