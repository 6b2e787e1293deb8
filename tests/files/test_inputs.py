import pickle

import numpy as np
import pytest
from scenario_helpers import inputs, noted, refusal

from geostudy.design.case import Borehole

SOIL = {"conductivity": 2.0, "heat_capacity": 2e6}
FIELD = "# x y H D r_b\n0 0 150 4 0.075\n6 0 150 4 0.075\n"


@pytest.mark.parametrize(
    "build",
    [
        {"length": 25, "radius": 0.6, "buried_depth": 0, "resistance": 0},
        {"length": 0.4, "radius": 0.006, "buried_depth": 0.019, "resistance": 0.2},
    ],
)
def test_awkward_real_cases_pass_unchanged(build):
    layout = [[4.5e6, 3.3e6], [4.5e6 + 2, 3.3e6]]
    ground = {"conductivity": 0.5, "heat_capacity": 2.5e6}
    case = inputs(ground=ground, boreholes=build | {"positions": layout}, operation={"load": 0}).case
    assert case.borehole == Borehole(**build)
    assert case.positions.tolist() == layout
    assert case.ground.layers[0].diffusivity == 2e-7
    assert case.operation.load.tolist() == [0] * 8760


def test_a_whole_case():
    result = inputs(
        ground=dict.fromkeys(SOIL) | {"layers": [SOIL | {"thickness": 30}] * 2, "heat_flux": 0.06},
        boreholes={"length": None, "max_length": 140, "drilled": [[1, 1]], "count": 3},
        operation={"flow": 0.25, "specific_heat": 4000, "mean_limits": [0, 30], "years": 2},
        neighbours=[{"positions": [[30, 0]], "length": 80, "load": -500}],
    )
    case, (other,) = result.case, result.case.neighbours
    assert [layer.thickness for layer in case.ground.layers] == [30, np.inf]
    assert case.ground.undisturbed(100) == pytest.approx(15)
    assert (case.borehole.length, case.operation.capacity_rate) == (140, 1000)
    assert vars(case.operation.limits) == {"low": 0, "high": 30, "on": "mean"}
    assert (case.drilled.tolist(), case.positions.shape, case.plot) == ([[1, 1]], (0, 2), None)
    assert (other.name, other.borehole.resistance, other.load.sum()) == ("Neighbour 1", 0.1, -500 * 17520)
    assert noted(result, "boreholes.radius is not given; 0.07 m is assumed")
    assert noted(result, "last layer has no floor")


def test_a_field_file_supplies_the_build_and_is_overridden_openly():
    result = inputs({"f": FIELD}, boreholes={"positions": "f", "length": None, "radius": 0.06})
    assert result.case.borehole == Borehole(length=150, buried_depth=4, radius=0.06, resistance=0.1)
    assert noted(result, "radius is 0.06 m, as the scenario says; f has 0.075 m")
    files = {"f": FIELD, "g": "20 0 90 3 0.075"}
    error = refusal(inputs, files, boreholes={"positions": "f", "drilled": "g", "length": None})
    assert error.key == "boreholes.buried_depth"


def test_overlap_is_refused_by_row_and_line():
    error = refusal(inputs, {"f": "x,y\n0,0\n\n5,0\n0,0\n"}, boreholes={"positions": "f"})
    assert (error.key, error.place) == ("boreholes.positions", "f, line 5")
    assert "row 3 coincides with row 1 (f, line 2)" in error.cause
    other = {"positions": [[9, 9], [0.5, 0]], "length": 20, "radius": 0.6, "load": 0}
    error = refusal(inputs, boreholes={"drilled": [[0, 0]]}, neighbours=[other])
    assert error.key == "neighbours.1.positions"
    assert "row 2 overlaps row 1 of boreholes.drilled" in error.cause


def test_counts_must_agree_and_include_the_neighbours():
    assert refusal(inputs, boreholes={"positions": [[0, 0]], "count": 2}).key == "boreholes.count"
    assert refusal(inputs, boreholes={"drilled": [[0, 0], [5, 0]], "count": 1}).key == "boreholes.count"
    other = {"positions": [[0, 0]], "length": 80, "load": 0}
    assert "5,001 boreholes" in refusal(inputs, boreholes={"count": 5000}, neighbours=[other]).cause
    assert refusal(inputs, boreholes={"length": None}).key == "boreholes.length"


def test_a_named_fluid_and_a_pipe():
    run = {"fluid": "propylene glycol", "concentration": 0.3, "flow": 1}
    case = inputs(boreholes={"pipe": {"kind": "Double U", "grout_conductivity": 2}}, operation=run).case
    assert case.operation.freezing_point == pytest.approx(-13, abs=0.5)
    assert case.operation.capacity_rate == pytest.approx(3830, rel=0.01)
    again = pickle.loads(pickle.dumps(case))
    assert again.borehole.effective_resistance(case.ground) == case.borehole.resistance(100, 2)
    frozen = refusal(inputs, operation={"fluid": "water", "fluid_temperature": -5})
    assert frozen.key == "operation.fluid_temperature"


@pytest.mark.parametrize(
    "text",
    [
        "Temperatur [°C];Tiefe [m]\n14,5;100\n10;20\n",
        "z\tT [K]\n-20\t283.15\n-100\t287.65\n",
        "depth (cm),temp (°F)\n2000,50\n10000,58.1\n",
        "20 9\n100 14.5\n20 11\n",
    ],
)
def test_profiles(text):
    ground = inputs({"p": text}, ground={"temperature": None, "profile": "p"}).case.ground
    np.testing.assert_allclose(ground.profile, [[20, 10], [100, 14.5]])


def test_a_profile_in_unmarked_kelvin_is_refused():
    error = refusal(inputs, {"p": "depth,T\n5,283\n"}, ground={"temperature": None, "profile": "p"})
    assert (error.key, error.place) == ("ground.profile", "p, line 2")


COURSES = "x,y,length,tilt,azimuth\n0,0,120,30,90\n0,6,60,0,0\n"


def test_rows_give_each_borehole_its_path_and_win_over_the_scenarios_length():
    result = inputs({"f": COURSES}, boreholes={"positions": "f", "buried_depth": 1})
    assert result.case.ends[:, 1].ravel() == pytest.approx([60, 0, 1 + 60 * 3**0.5, 0, 6, 61])
    assert result.case.borehole.length == 120
    assert "180 m in all instead of 200 m" in result.warnings[0]
    other = {"positions": "f", "load": 0}
    assert inputs({"f": COURSES}, neighbours=[other]).case.neighbours[0].ends[0, 1, 0] == pytest.approx(60)


@pytest.mark.parametrize(
    ("boreholes", "halved"),
    [
        ({"drilled": [[9, 9, 70]], "positions": [[0, 0]]}, [70, 50]),
        ({"drilled": [[9, 9, 70]], "positions": [[0, 0]], "length": None, "max_length": 120}, [70, 60]),
        ({"drilled": [[9, 9, 70]], "positions": [[0, 0]], "length": None}, [70, 35]),
        ({"drilled": [[9, 9]], "positions": [[0, 0]]}, [100, 50]),
        ({"drilled": [[9, 9]], "positions": [[0, 0, 120], [0, 6, 60]]}, [100, 60, 30]),
        ({"drilled": [[9, 9, 70], [9, 0, 90]], "positions": [[0, 0, 80]], "length": None}, [70, 90, 40]),
    ],
)
def test_drilled_boreholes_keep_the_lengths_that_they_have(boreholes, halved):
    case = inputs(boreholes=boreholes).case
    assert case.with_length(case.borehole.length / 2).layout_paths.length.tolist() == halved


def test_a_drilled_borehole_needs_a_length_beside_unequal_ones():
    rows = {"drilled": [[9, 9]], "positions": [[0, 0, 120], [0, 6, 60]], "length": None}
    assert refusal(inputs, boreholes=rows).key == "boreholes.drilled"


def test_paths_that_meet_are_refused_by_row_and_line():
    error = refusal(inputs, {"f": COURSES + "20,0,100,0,0\n"}, boreholes={"positions": "f"})
    assert (error.key, error.place) == ("boreholes.positions", "f, line 4")
    assert "row 3 meets that of row 1 (f, line 2): they are 0.00 m apart at a depth of 36.6 m" in error.cause
    passing = inputs({"f": COURSES + "20,0,30,0,0\n"}, boreholes={"positions": "f"})
    assert len(passing.case.layout) == 3


def test_the_limits_on_tilt_reach_the_plot_or_are_refused():
    keys, square = {"max_tilt": 20, "deviation": 2}, {"boundary": [[0, 0], [9, 0], [9, 9], [0, 9]]}
    plot = inputs(boreholes=keys, plot=square).case.plot
    assert (plot.max_tilt, plot.deviation) == (20, 0.02)
    assert "the limit is 400" in refusal(inputs, boreholes=keys | {"count": 401}, plot=square).cause
    assert refusal(inputs, boreholes={"max_tilt": 46}).key == "boreholes.max_tilt"
