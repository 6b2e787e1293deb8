import io
import json
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pygfunction as gt
import pytest
from fields import lattice
from threadpoolctl import threadpool_info, threadpool_limits

import geostudy
from geostudy import examples, runs
from geostudy.cli import main
from geostudy.design.case import Borehole
from geostudy.design.gfunction import g_function
from geostudy.design.ground import Ground

QUICK = {"operation.years": 2, "search.restarts": 1, "output.map_points": 20, "output.map_years": None}
BARE = {"search.restarts": 0, "output.map_points": 2, "output.probes": None}

EXAMPLES = {
    "design-courtyard": "plan",
    "design-groundwater": "plan",
    "design-house": "plan",
    "design-lattice": "size",
    "design-neighbour": "optimize",
    "design-school": "plan",
    "design-two-soils": "optimize",
}


def scenario(name="design-lattice", **changes):
    return geostudy.load_scenario(
        name, QUICK | {key.replace("__", "."): value for key, value in changes.items()}
    )


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("run")
    title = "<script>alert(1)</script> $x^$"
    geostudy.optimize(scenario("design-neighbour", title=title, neighbours__1__name="<b>=SUM(1)"), out)
    return out


def test_a_folder_holds_the_promised_files(folder):
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    assert (summary["format"], summary["count"], summary["length"], summary["total_length"]) == (
        1,
        9,
        120,
        1080,
    )
    assert summary["objective_final"] < summary["objective_initial"] and summary["iterations"] > 0
    tables = {
        name: pd.read_csv(folder / f"{name}.csv")
        for name in ("boreholes", "gfunction", "probes", "hourly", "yearly")
    }
    assert list(tables["boreholes"]) == ["x", "y"] and list(tables["gfunction"]) == ["ln(t/ts)", "g"]
    seconds = np.exp(tables["gfunction"]["ln(t/ts)"].to_numpy()) * summary["time_scale"]
    assert seconds[[0, -1]] == pytest.approx([3600, 2 * 8760 * 3600])
    assert tables["probes"].shape == (730, 3) and tables["probes"].columns[0] == "days"
    assert tables["hourly"]["entering (degC)"].min() == pytest.approx(summary["entering_min"], abs=1e-4)
    assert tables["yearly"].iloc[:, 3:].sum(axis=1).tolist() == pytest.approx(
        tables["yearly"]["extracted (MWh)"], rel=1e-3
    )
    assert len(gt.borefield.Borefield.from_file(folder / "pygfunction.txt")) == 9


def test_the_report_stands_alone_and_keeps_text_as_text(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert "<script" not in page and "<b>" not in page and "&lt;b&gt;=SUM(1)" in page
    assert all(source.startswith("data:image/png") for source in re.findall('src="([^"]*)', page))
    assert page.count("<img") == 4 and len(list(folder.glob("figures/*.png"))) == 7
    assert "Layer 2" in page and "href" not in page


def test_a_result_reopens_and_reruns_the_same(folder):
    saved, again = geostudy.open_result(folder), geostudy.optimize(folder / "scenario.toml")
    assert saved.summary == again.summary
    assert all(
        np.array_equal(saved.arrays[name], again.arrays[name], equal_nan=True) for name in again.arrays
    )


def test_the_written_g_function_has_the_promised_time_scale():
    result = geostudy.simulate(scenario(boreholes__resistance=0))
    times = np.exp(result.arrays["log_times"]) * 120**2 / (9 * 2.0 / 2.34e6)
    expected = g_function(Ground.uniform(2.0, 2.34e6), Borehole(120.0), lattice(4, 3, 6), times)
    assert result.arrays["g"] == pytest.approx(expected, rel=2e-3)


def test_maps_sections_and_probes_show_one_field():
    changes = {
        "output__section": [[15, 9], [15, 30]],
        "ground__gradient": 0.03,
        "ground__seasonal_amplitude": 8,
    }
    arrays = geostudy.simulate(scenario(output__map_depth=1.3 * 122 / 60, **changes)).arrays
    x, y, depth = arrays["map_x"][7], arrays["map_y"][11], arrays["section_depths"][1]
    probes = geostudy.simulate(scenario(output__probes=[[x, y, depth], [15, 9, depth]], **changes)).arrays[
        "probes"
    ]
    assert probes[-1] == pytest.approx([arrays["maps"][-1, 11, 7], arrays["section"][1, 0]], abs=2e-3)
    assert np.ptp(probes[-365:, 0]) > 4  # the seasons


@pytest.mark.parametrize("name", [name for name in examples.names() if name.startswith("design")])
def test_each_example_runs_from_its_copy(name, tmp_path):
    command = EXAMPLES[name]
    fractions = []
    copy = geostudy.load_scenario(geostudy.example(name, tmp_path), QUICK | BARE)
    what_if = name in ("design-house", "design-lattice")  # its progress counts too, once for each command
    result = runs.run(command, copy, progress=lambda _, fraction: fractions.append(fraction), figures=what_if)
    warnings = [text[:25] for text in result.summary["warnings"]]
    assert warnings == ["The load is monthly means"] * (name == "design-lattice")
    assert np.all(np.diff(fractions) > -0.2) and fractions[-1] == 1 and len(fractions) > 4
    if command != "optimize":
        assert re.search(
            r"lower limit.*, .* decides the length, in [A-Z][a-z]+ of year [12]",
            " ".join(runs.describe(result)),
        )


def test_degrees_go_in_and_come_out():
    ring = [[8.5, 47.0], [8.5004, 47.0], [8.5004, 47.0003], [8.5, 47.0003]]
    changes = {"boreholes__positions": None, "boreholes__count": 4, "output__probes": [[8.5002, 47.0, 50]]}
    result = geostudy.optimize(
        scenario(plot__boundary=ring, plot__crs="EPSG:4326", plot__setback=0, operation__years=10, **changes)
    )
    written = pd.read_csv(io.BytesIO(result.all_files(figures=False)["boreholes.csv"])).to_numpy()
    assert np.abs(written[:, None] - ring).max(axis=2).min(axis=0).max() < 1e-8
    assert np.ptp(result.arrays["positions"], axis=0) == pytest.approx([30.4, 33.4], abs=0.1)
    assert result.arrays["probes"][-1, 0] < 11.99


def test_a_negligible_gain_is_called_so():
    result = geostudy.optimize(scenario(plot__boundary=[[0, 0], [900, 0], [900, 900], [0, 900]]))
    assert any(
        line.endswith("which is negligible.") and "regular grid" in line for line in runs.describe(result)
    )


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"operation__load": 60000}, ["lower limit is passed", "fluid would freeze", "ground would freeze"]),
        (
            {
                "operation__load": 30000,
                "operation__specific_heat": None,
                "operation__fluid": "ethylene glycol",
                "operation__concentration": 0.4,
                "operation__entering_limits": None,
            },
            ["ground would freeze"],
        ),
        ({"operation__flow": 0.1}, ["no real effective resistance"]),
        ({"boreholes__resistance": 0, "boreholes__buried_depth": 0}, ["touches the surface"]),
        ({"plot__min_spacing": 7}, ["borehole 1 and borehole 2 by 1.00 m"]),
        ({"plot__setback": 40}, ["setback of 40 m from the plot's boundary is broken"]),
        ({"operation__load": 0}, []),
    ],
)
def test_warnings(changes, expected):
    warnings = geostudy.simulate(scenario(**changes)).summary["warnings"]
    assert len(warnings) == len(expected)
    assert all(words in warning for words, warning in zip(expected, warnings, strict=True))


@pytest.mark.parametrize(
    "changes", [{"operation__load": 0}, {"boreholes__positions": [[4.5e6, 3.3e6]], "plot": None}]
)
def test_degenerate_results_can_be_drawn(changes):
    files = runs.all_files(geostudy.simulate(scenario(**changes)))
    assert all(
        files[f"figures/{name}.png"].startswith(b"\x89PNG") for name in ("layout", "soil-map", "temperatures")
    )


TWENTY_MAPS = ["--set", "output.map_points=1000", "--set", f"output.map_years={list(range(1, 21))}"]
LACKING = {
    "boreholes.positions: is missing": ["simulate", "design-school"],
    "boreholes.count: is missing": ["optimize", "design-school"],
    "plot.boundary: is missing": ["plan", "design-lattice", "--set", "plot="],
    "mean_limits": ["size", "design-lattice", "--set", "operation.entering_limits="],
    "needs a load": ["plan", "design-two-soils"],
    "map_points": ["simulate", "design-lattice", *TWENTY_MAPS],
}


def test_what_a_command_lacks_is_said_before_the_model_is_imported(tmp_path):
    code = f"""
import sys
from geostudy.cli import main
for arguments in {list(LACKING.values())}:
    print(main(arguments), {{'scipy', 'matplotlib'}} & set(sys.modules))
    print("next command", file=sys.stderr)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=tmp_path)
    assert done.stdout.splitlines() == ["2 set()"] * len(LACKING)
    for message, said in zip(LACKING, done.stderr.split("next command")[:-1], strict=True):
        assert message in said


def test_no_design_is_a_message_and_leaves_the_earlier_result(folder, capsys):
    before = (folder / "summary.json").read_bytes()
    assert main(["size", "design-lattice", "--set", "boreholes.max_length=60", "--out", str(folder)]) == 2
    printed = capsys.readouterr()
    assert re.search(r"no design fits: .* [\d.]+ K beyond the lower limit of 3 °C", printed.err)
    assert "MWh of extraction" in printed.out
    assert (folder / "summary.json").read_bytes() == before


def test_small_solves_use_one_thread_and_give_the_rest_back():
    def threads():
        return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}

    seen = []
    with threadpool_limits(2, "blas"):
        before = threads()
        geostudy.simulate(scenario(), progress=lambda stage, _: "Solving" in stage and seen.append(threads()))
        assert seen[0] == {1} and threads() == before
