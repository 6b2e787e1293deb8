import json

import numpy as np
import pytest
from scenario_helpers import noted, refusal

from geostudy.files.inputs import build_case
from geostudy.files.scenario import load_scenario, parse_scenario

PIPE = {"arrangement": "SingleUTube", "inner_diameter": 0.026, "outer_diameter": 0.032}
PIPE |= {"shank_spacing": 0.03, "conductivity": 0.4}
FIELD = {
    "flow_rate": 0.6,
    "flow_type": "BOREHOLE",
    "grout": {"conductivity": 1.8},
    "soil": {"conductivity": 2.4, "rho_cp": 2.1e6, "undisturbed_temp": 11},
    "pipe": PIPE,
    "borehole": {"buried_depth": 1, "diameter": 0.15},
    "geometric_constraints": {"method": "RECTANGLE", "length": 30, "width": 20, "b_min": 4, "b_max": 9},
    "design": {"min_eft": 1, "max_eft": 30, "min_height": 40, "max_height": 110},
    "loads": {"load_values": [250] * 8760},
}
GRID = {"arrangement": "RECTANGLE", "H": 90, "boreholes_in_x_dimension": 2, "boreholes_in_y_dimension": 1}
GRID |= {"spacing_in_x_dimension": 7, "spacing_in_y_dimension": 5}


def converted(files=None, top=None, **changes):
    document = {
        "fluid": {"fluid_name": "WATER", "concentration_percent": 0, "temperature": 4},
        "ground_heat_exchanger": {"one": FIELD | changes},
        "simulation_control": {"sizing_months": 30},
    }
    return build_case(parse_scenario(json.dumps(document | (top or {})).encode(), "in.json", files or {}))


def case(files=None, top=None, **changes):
    return converted(files, top, **changes).case


def test_a_rectangle_to_design():
    read = case()
    assert (read.plot.land.bounds, read.plot.min_spacing) == ((0, 0, 30, 20), 4)
    assert (read.borehole.length, read.borehole.radius) == (110, 0.075)
    assert read.borehole.resistance.leg_spacing == 0.062
    assert read.borehole.resistance.flow == pytest.approx(0.6, rel=1e-3)
    assert read.operation.load.tolist() == [250] * 3 * 8760


def test_a_given_field_shares_the_systems_flow_and_may_name_a_load_file():
    files = {"loads.csv": b"a,b\n" + b"1,-2\n" * 8760}
    read = case(files, pre_designed=GRID, flow_type="SYSTEM", loads={"file_path": "loads.csv", "column": 1})
    assert (read.positions.tolist(), read.borehole.length) == ([[0, 0], [7, 0]], 90)
    assert read.borehole.resistance.flow == pytest.approx(0.3, rel=1e-3)
    assert set(read.operation.load) == {-2}


def test_a_buildings_load_is_converted():
    read = case({"b.csv": b"100\n-100\n" * 4380}, {"building": {"b": {"cop": 4, "loads": "b.csv"}}})
    assert read.operation.load[:2].tolist() == [75, -125]


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"top": {"ground_heat_exchanger": {"a": FIELD, "b": FIELD}}}, ""),
        ({"flow_type": "SYSTEM"}, ".one.flow_type"),
        ({"pipe": PIPE | {"arrangement": "DOUBLEUTUBESERIES"}}, ".one.pipe.arrangement"),
        ({"soil": {}}, ".one.soil.conductivity"),
        ({"loads": {"load_values": [1, "x"]}}, ".one.loads.load_values.2"),
    ],
)
def test_what_cannot_be_read_is_named_by_its_path(changes, key):
    error = refusal(case, **changes)
    assert (error.key, error.place) == (f"ground_heat_exchanger{key}", "in.json")


def test_what_is_not_followed_is_said():
    read = converted()
    assert noted(read, 'method = "RECTANGLE", b_max = 9.')
    assert noted(read, "GHEDesigner takes the fluid at the soil's temperature, 11 °C")
    square = converted(geometric_constraints={"method": "NEARSQUARE", "b": 6, "length": 100})
    assert noted(square, 'method = "NEARSQUARE", b = 6 as a fixed spacing')
    assert noted(converted(pre_designed=GRID), "for simulate or size")


def test_the_topology_chooses_the_field_and_the_load():
    top = {
        "ground_heat_exchanger": {"one": FIELD, "two": FIELD | {"loads": {"load_values": [7] * 17520}}},
        "building": {"a": {"cop": 2, "loads": "b.csv"}, "b": {"cop": 4, "loads": "b.csv"}},
    }
    files, field = {"b.csv": b"100\n" * 8760}, {"type": "ground_heat_exchanger", "name": "two"}
    assert set(case(files, top | {"topology": [field]}).operation.load) == {7}
    both = [{"type": "building", "name": "b"}, field]
    assert set(case(files, top | {"topology": both}).operation.load) == {75}
    assert refusal(case, files, top | {"topology": [field | {"name": "three"}]}).key.endswith(".three")


@pytest.mark.parametrize(("text", "column"), [("0\n", 0), ("0\n", "0"), (",0\n", 1), (",0\n", "0")])
def test_a_load_file_that_pandas_wrote(text, column):
    rows = "".join(f"{hour},{hour + 0.5}\n" if "," in text else f"{hour + 0.5}\n" for hour in range(8760))
    read = case({"l.csv": (text + rows).encode()}, loads={"file_path": "l.csv", "column": column})
    assert read.operation.load[:8760].tolist() == (np.arange(8760) + 0.5).tolist()


def test_the_demonstration_file(reference_data):
    read = build_case(load_scenario(reference_data / "plots/find_design_rowwise_single_u_tube.json")).case
    assert read.with_length(134.11).borehole.effective_resistance(read.ground) == pytest.approx(
        0.15045, rel=1e-3
    )
    assert read.borehole.resistance.flow == pytest.approx(0.4991, abs=1e-4)
    hourly = np.loadtxt(reference_data / "loads/ghedesigner_Atlanta_Office_Building_Loads.csv", skiprows=1)
    np.testing.assert_allclose(read.operation.load, np.tile(hourly, 20), atol=0.01)
    for shape, name in ((read.plot.land, "property_boundary"), (read.plot.no_go, "no_go_zone1")):
        x, y = np.loadtxt(reference_data / f"plots/polygon_{name}.csv", delimiter=",").T
        assert shape.area == pytest.approx(abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2)
