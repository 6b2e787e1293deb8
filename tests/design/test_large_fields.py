"""Boreholes that share their further shapes, as in the largest fields, against the whole system."""

from dataclasses import replace

import numpy as np
import pytest
from fields import LAYERS, TWO_SOILS, irregular, neighbour, steady

from geostudy.design._solver import sharing, system
from geostudy.design.case import Accuracy
from geostudy.design.ground import Groundwater
from geostudy.design.simulation import Simulation

WARMER = replace(LAYERS, gradient=0.05)


@pytest.mark.parametrize(
    "ground",
    [WARMER, TWO_SOILS, replace(WARMER, groundwater=Groundwater(5, 70, 12, 27))],
    ids=["layers", "two soils", "aquifer"],
)
def test_shared_shapes_lose_far_less_than_fewer_shapes_would(ground, monkeypatch):
    field = irregular(40, 4.0)
    field += [0, 30] - field.mean(axis=0)  # across the interface, and clear of the neighbour
    case = steady(ground, positions=field, watts=1e4, years=5, neighbours=(neighbour(years=5),))
    whole, two = (Simulation(case, Accuracy(shapes=count)) for count in (6, 2))
    monkeypatch.setattr(system, "_MOST_UNKNOWNS", 0)
    monkeypatch.setattr(sharing, "_SHARED", 0)
    shared = Simulation(case, Accuracy(shapes=6))
    assert len(np.unique(shared._solution.heat_rates[0][0, :, 1, 0])) == 8
    errors = [np.abs(one.mean_fluid - whole.mean_fluid).max() for one in (shared, two)]
    assert errors[0] < min(errors[1] / 3, 1e-3 * np.ptp(whole.mean_fluid))
    monkeypatch.setattr(sharing, "_SHARED", 10_000)  # a group for each borehole is the whole system
    assert Simulation(case, Accuracy(shapes=6)).shares() == pytest.approx(whole.shares(), rel=1e-4)


def test_groups_follow_the_features_and_stop_where_all_are_alike():
    labels = sharing._groups(np.repeat([[0.0, 0], [0, 5], [1, 5]], 4, axis=0), 10).reshape(3, 4)
    assert sorted(labels[:, 0]) == [0, 1, 2]
    assert (labels == labels[:, :1]).all()
