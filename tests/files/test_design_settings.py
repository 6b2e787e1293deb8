import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scenario_helpers import refusal, scenario

from geostudy.files.scenario import parse_scenario
from geostudy.files.schema.settings import Section

SOIL = {"conductivity": 2.0, "heat_capacity": 2e6}
RING = [[0, 0], [9, 0], [9, 9]]


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("ground.heat_capacity", 2.34, "MJ/(m³ K), write 2.34e+06"),
        ("ground.heat_capacity", 2340, "kJ/(m³ K), write 2.34e+06"),
        ("ground.gradient", 30, "K/km, write 0.03"),
        ("ground.heat_flux", 65, "mW/m², write 0.065"),
        ("ground.temperature", 285.15, "kelvin, write 12"),
        ("ground.conductivity", float("nan"), "finite"),
        ("ground.conductivity", None, "is missing"),
        ("ground.temperature", None, "is missing"),
        ("boreholes.radius", 70, "mm, write 0.07"),
        ("boreholes.count", 5001, "5,000"),
        ("boreholes.positions", [[0, 0]] * 5001, "the limit is 5,000"),
        ("boreholes.positions", 5, "a file or a list of [x, y]"),
        ("boreholes.lenght", 5, "did you mean 'length'"),
        ("plot.boundary", 5, "a file or a ring"),
        ("plot.crs", "+init=grid", 'such as "EPSG:25832"'),
        ("operation.years", 201, "200"),
        ("operation.load", None, "inlet_temperature"),
        ("operation.load", True, "must be a number"),
        ("operation.inlet_temperature", 5, "cannot stand beside load"),
        ("operation.specific_heat", 4.18, "write 4180"),
        ("operation.concentration", 25, "percent, write 0.25"),
        ("operation.fluid", "propylen glycol", "did you mean 'propylene glycol'"),
        ("operation.entering_limits", [35, 5], "lower limit comes first"),
        ("output.probes", [[0, 0, 1]] * 1001, "the limit is 1,000"),
        ("output.map_points", 1001, "1,000"),
        ("output.map_years", [2], "after the end"),
        ("ground.layers", [SOIL] * 31, "the limit is 30"),
    ],
)
def test_a_bad_value_is_refused_under_its_key(key, value, words):
    section, name = key.split(".")
    error = refusal(scenario, **{section: {name: value}})
    assert error.key == key
    assert words in error.cause


@pytest.mark.parametrize(
    ("sections", "key"),
    [
        ({"boreholes": {"positions": [[0, 0], [1, 2, 3]]}}, "boreholes.positions.2"),
        ({"plot": {"boundary": RING, "no_go": [RING, [[0, "a"]]]}}, "plot.no_go.2.1.2"),
        ({"operation": {"load": {"file": "a", "unit": "PS"}}}, "operation.load.unit"),
        ({"operation": {"load": {"file": "absent.csv"}}}, "operation.load"),
        ({"operation": {"fluid": "Ethylene-Glycol"}}, "operation.concentration"),
        ({"ground": dict.fromkeys(SOIL) | {"layers": [SOIL, SOIL]}}, "ground.layers.1.thickness"),
        ({"ground": {"gradient": 0.03, "heat_flux": 0.06}}, "ground.heat_flux"),
    ],
)
def test_faults_inside_lists_and_tables_have_plain_keys(sections, key):
    assert refusal(scenario, **sections).key == key


def test_every_form_of_value_survives_toml():
    first = scenario(
        dict.fromkeys(["a.csv", "b.xlsx"], ""),
        ground={"second_soil": SOIL | {"interface": RING[:2]}, "profile": "a.csv", "temperature": None},
        boreholes={"positions": np.array(RING), "drilled": Path("a.csv"), "pipe": {"grout_conductivity": 1}},
        plot={"boundary": [RING, "a.csv", {"file": "b.xlsx", "sheet": 2}], "no_go": RING, "crs": 25832},
        operation={"load": {"file": "b.xlsx", "extraction": "H", "injection": [2, 3], "start": "2024-01-01"}},
        neighbours=[{"positions": RING, "length": 80, "load": [1.0] * 12}],
        output={"probes": [[0, 0, 5]], "map_years": 0.5, "section": RING[:2]},
    )
    files = first.bundle()
    second = parse_scenario(files["scenario.toml"], "again", files)
    assert second.bundle() == files
    assert first.changed({}).settings == first.settings
    assert second.settings.plot.crs == "EPSG:25832"
    assert second.settings.plot.boundary[1] == "inputs/a.csv"


def test_every_key_has_help_and_a_unit_entry():
    kinds = [
        kind
        for name, module in list(sys.modules.items())
        if "files.schema." in name and "published" not in name
        for kind in vars(module).values()
    ]
    sections = [kind for kind in kinds if isinstance(kind, type) and issubclass(kind, Section)]
    fields = [field for section in sections for field in section.model_fields.values()]
    assert len(fields) > 80
    assert all(field.description and "unit" in field.json_schema_extra for field in fields)


def test_reading_a_plain_case_imports_nothing_heavy():
    code = (
        "import sys; from scenario_helpers import inputs;"
        "inputs({'f': 'x,y\\n0,0'}, boreholes={'positions': 'f'});"
        "print({'scipy', 'pandas', 'pyproj', 'openpyxl', 'bhr', 'shapely', 'matplotlib'} & set(sys.modules))"
    )
    run = subprocess.run(
        [sys.executable, "-c", code], cwd=Path(__file__).parents[1] / "helpers", capture_output=True
    )
    assert run.stdout.strip() == b"set()"
