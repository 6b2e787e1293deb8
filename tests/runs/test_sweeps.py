import csv
import json
import os
import socket
import subprocess
import sys

import distributed
import nbformat
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import geostudy
from geostudy import InputError, cli, sweep
from geostudy.figures.style import png
from geostudy.figures.sweeps import sweep_figure
from geostudy.sweeps import jobs, pools

CODE = """
import os, signal, sys, uuid
from pathlib import Path
from myst_nb import glue
from geostudy.notebook import record

if mode == "raise":
    raise ValueError("no such mode")
if mode in ("kernel", "worker"):
    os.kill(os.getpid() if mode == "kernel" else os.getppid(), signal.SIGTERM)
    signal.pause()
if mode == "endless":
    signal.pause()
record("third", size * float(Path("../factor.txt").read_text()) / 3, ".1f")
record("mode", mode)
record("run", uuid.uuid4().hex)
record("python", sys.executable)
glue("threads", int(os.environ["NUMBA_NUM_THREADS"]))
Path("made.txt").write_text(mode)
"""


@pytest.fixture
def notebook(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "factor.txt").write_text("1")
    path = tmp_path / "my {study}" / "study.ipynb"
    path.parent.mkdir()
    first = nbformat.v4.new_code_cell(
        "size = 1  # m²/day, a = b\nmode = 'plain'", metadata={"tags": ["parameters"]}
    )
    text = nbformat.v4.new_markdown_cell("A third is {glue:text}`third` W/(m K), more or less.")
    nbformat.write(nbformat.v4.new_notebook(cells=[first, nbformat.v4.new_code_cell(CODE), text]), path)
    return path


@pytest.fixture(autouse=True)
def code(monkeypatch):
    """Stands in for the package's source, which may be edited while the tests run."""
    state = {"digest": "first"}
    monkeypatch.setattr(jobs, "_code_digest", lambda: state["digest"])
    return state


def table(folder):
    with (folder / "sweep.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_a_notebook_runs_in_this_python_and_resumes(notebook, tmp_path, monkeypatch):
    foreign = tmp_path / "jupyter" / "kernels" / "python3"
    foreign.mkdir(parents=True)
    (foreign / "kernel.json").write_text(
        json.dumps({"argv": ["false"], "display_name": "", "language": "python"})
    )
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "jupyter"))
    monkeypatch.setenv("NUMBA_NUM_THREADS", "999")
    before, out, text = notebook.read_bytes(), tmp_path / "out", '=1+1,"$é\\'

    def stop_after_one(stage, fraction):
        if stage == "1 of 2 cases":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sweep(
            notebook, {"size": np.arange(1, 3)}, out, fixed={"mode": text}, workers=1, progress=stop_after_one
        )
    [first] = [json.loads(file.read_text())["results"] for file in out.glob("cases/*/case.json")]
    done = sweep(notebook, {"size": [1, 2]}, out, fixed={"mode": text})

    assert (done.reused, done.failures, done.rows[0]["run"]) == (1, [], first["run"])
    assert [row["third"] for row in done.rows] == [1 / 3, 2 / 3]
    assert done.rows[1]["python"] == sys.executable
    assert done.rows[1]["threads"] <= os.cpu_count()
    assert [row["mode"] for row in table(out)] == ["'" + text] * 2
    assert {file.name for file in (out / done.rows[1]["folder"]).glob("[a-z]*")} == {
        "case.json",
        "executed.ipynb",
        "made.txt",
    }
    assert (out / "sweep.png").read_bytes().startswith(b"\x89PNG")
    assert notebook.read_bytes() == before
    home = out / done.rows[1]["folder"]
    assert (
        nbformat.read(home / "executed.ipynb", 4).cells[-1].source == "A third is 0.7 W/(m K), more or less."
    )
    assert json.loads((home / "case.json").read_text())["units"] == {"size": "m²/day", "third": "W/(m K)"}


def test_a_case_is_stopped_at_the_time_limit(notebook, tmp_path):
    done = sweep(notebook, {"mode": ["endless"]}, tmp_path / "out", time_limit=1)
    assert done.failures == ["mode = endless: stopped at the time limit of 1 s"]


def test_a_sweep_without_figures_still_plots_its_results_with_units_and_no_input(tmp_path, monkeypatch):
    drawn = []
    monkeypatch.setattr("geostudy.figures.style.png", lambda figure: drawn.append(figure) or b"")
    vary, fixed = {"boreholes.length": [100, 120], "ground.conductivity": [2, 3]}, {"operation.years": 1}
    fixed |= {"output.map_points": 2}
    done = sweep("design-lattice", vary, tmp_path, fixed=fixed, workers=1, figures=False, time_limit=1e99)
    home = tmp_path / done.rows[0]["folder"]
    assert (home / "summary.json").exists() and not [*home.glob("report*"), *home.rglob("*.png")]
    labels = [panel.get_ylabel() for panel in drawn[0].axes]
    assert {"entering min (°C)", "margin (K)"} <= set(labels)
    assert not [text for text in labels if text.startswith(("length", "total", "conductivity", "map depth"))]
    assert drawn[0].axes[0].get_xlabel() == "boreholes.length (m)"
    assert drawn[0].legends[0].texts[0].get_text() == "ground.conductivity = 2 W/(m K)"
    with_and_without = [
        jobs.prepare("design-lattice", [fixed], None, [], figures) for figures in (True, False)
    ]
    assert len({job.key for [job] in with_and_without}) == 2


def test_a_scenario_from_a_script_without_a_main_guard(tmp_path):
    fixed = {"time.steps": 20, "green.modes": 9}
    vary = {"soil.diffusivity": [0.03, -1, 0.06]}
    call = f"geostudy.sweep('paper-single', {vary}, '.', fixed={fixed}, workers=1, figures=False)"
    (tmp_path / "script.py").write_text(f"import geostudy\n{call}")
    subprocess.run([sys.executable, "script.py"], cwd=tmp_path, check=True)
    low, invalid, high = table(tmp_path)
    assert "soil.diffusivity: must be positive" in invalid["failure"]
    alone = geostudy.simulate(geostudy.load_scenario("paper-single", fixed | {"soil.diffusivity": 0.06}))
    numbers = {
        name: value
        for name, value in alone.summary.items()
        if isinstance(value, float) and "seconds" not in name
    }
    assert {name: float(high[name]) for name in numbers} == pytest.approx(numbers)
    assert any(low[name] != high[name] for name in numbers)
    assert geostudy.open_result(tmp_path / low["folder"]).scenario.settings.soil.diffusivity == 0.03


@pytest.mark.parametrize(
    ("vary", "command", "message"),
    [
        ({"soil.difusivity": [1, 2]}, None, "did you mean 'diffusivity'"),
        ({"soil.diffusivity": [-1, -2]}, None, "must be positive"),
        ({"soil.diffusivity": [1]}, "plan", "choose from optimize, simulate"),
    ],
)
def test_refusals_for_a_scenario(tmp_path, vary, command, message):
    with pytest.raises(InputError, match=message):
        sweep("paper-single", vary, tmp_path, command=command)
    assert not list(tmp_path.iterdir())


def test_a_scenario_case_depends_on_its_files_and_command(tmp_path):
    (tmp_path / "a.toml").write_text(
        'model = "design"\nground = {conductivity = 2, heat_capacity = 2e6, temperature = 10}\n'
        "boreholes = {length = 50, resistance = 0.1}\noperation = {years = 1, load = 1000}"
    )

    def key(content, command):
        (tmp_path / "field.csv").write_text(content)
        return jobs.prepare(tmp_path / "a.toml", [{"boreholes.positions": "field.csv"}], command, [])[0].key

    assert key("x,y\n0,0", None) == key("x,y\n0,0", "simulate") != key("x,y\n0,1", "simulate")
    assert key("x,y\n0,0", None) != key("x,y\n0,0", "optimize")


def test_failures_and_crashes_leave_the_other_cases(notebook, tmp_path, capsys):
    arguments = ["sweep", str(notebook), "--vary", "mode=worker,raise,kernel,plain", "--workers", "2"]
    assert cli.main(arguments) == 1
    rows = table(tmp_path / "results" / "study-sweep")
    assert "process ended" in rows[0]["failure"]
    assert rows[1]["failure"] == "ValueError: no such mode"
    assert "Kernel died" in rows[2]["failure"]
    assert (rows[3]["failure"], rows[3]["mode (result)"]) == ("", "plain")
    printed = capsys.readouterr()
    assert "mode = raise: ValueError: no such mode" in printed.err
    assert "1 of 4 cases finished" in printed.out


def test_any_change_makes_a_new_case(notebook, tmp_path, code):
    def key():
        return jobs.prepare(notebook, [{"mode": "named.txt"}], None, ["data"])[0].key

    (tmp_path / "data").mkdir()
    keys = [key()]
    for name in ("factor.txt", "named.txt", "data/computed.txt", "my {study}/uuid.py"):
        (tmp_path / name).write_text("2")
        keys.append(key())
    notebook.write_text(notebook.read_text().replace("/ 3", "/ 4"))
    keys.append(key())
    code["digest"] = "second"
    keys.append(key())
    assert len(set(keys)) == 7
    notebook.write_text(notebook.read_text().replace('"execution_count": null', '"execution_count": 7'))
    assert key() == keys[-1]


def test_a_cluster_needs_no_shared_disk(notebook, tmp_path):
    def remove_inputs(stage, fraction):
        notebook.unlink(missing_ok=True)
        (tmp_path / "factor.txt").unlink(missing_ok=True)

    local = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, **local) as cluster:
        vary, address = {"mode": ["worker", "plain"]}, cluster.scheduler_address
        done = sweep(notebook, vary, tmp_path / "out", scheduler=address, progress=remove_inputs)
    assert "process ended" in done.rows[0]["failure"]
    assert (done.rows[1]["third"], done.rows[1]["threads"]) == (1 / 3, 1)
    assert (tmp_path / "out" / done.rows[1]["folder"] / "made.txt").read_text() == "plain"


def test_a_missing_scheduler_or_extra_is_explained(notebook, monkeypatch):
    monkeypatch.setattr(pools, "CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(InputError, match="cannot connect"):
            sweep(notebook, {"size": [1]}, "out", scheduler=address)
        monkeypatch.setitem(sys.modules, "distributed", None)
        with pytest.raises(InputError, match=r"geostudy\[cluster\]"):
            sweep(notebook, {"size": [1]}, "out", scheduler=address)


@pytest.mark.parametrize(
    ("vary", "options", "message"),
    [
        ({"sise": [1]}, {}, "did you mean 'size'"),
        ({"size": [1]}, {"fixed": {"mod": 1}}, "did you mean 'mode'"),
        ({"size": [1]}, {"fixed": {"size": 1}}, "both varied and set"),
        ({"size": "123"}, {}, "needs a list"),
        ({"size": [object()]}, {}, "takes numbers"),
        ({}, {}, "nothing to vary"),
        ({"size": range(10**12)}, {}, "10,000 cases"),
        ({"size": [1]}, {"workers": 0}, "from 1 to 256"),
        ({"size": [1]}, {"time_limit": 0}, "positive number of seconds"),
        ({"size": [1]}, {"figures": False}, "only for a scenario"),
        ({"size": [1]}, {"command": "optimize"}, "only for a scenario"),
        ({"size": [1]}, {"inputs": ["absent.csv"]}, "no file absent.csv"),
    ],
)
def test_refusals_come_before_any_work(notebook, tmp_path, vary, options, message):
    with pytest.raises(InputError, match=message):
        sweep(notebook, vary, tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def test_a_refusal_loads_no_heavy_library(notebook):
    script = (
        "import sys; from geostudy.cli import main; status = main(sys.argv[1:]);"
        "print(status, {'scipy', 'matplotlib', 'pandas', 'papermill', 'distributed'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", script, "sweep", str(notebook), "--vary", "sise=1"]
    assert subprocess.run(command, capture_output=True, text=True).stdout == "2 set()\n"


@pytest.mark.parametrize("content", ["", "[]", '{"cells": [1]}', '{"cells": []}'])
def test_a_file_that_is_no_usable_notebook(notebook, content):
    notebook.write_text(content)
    with pytest.raises(InputError, match=r"study\.ipynb: (not a Jupyter notebook|has no parameters)"):
        sweep(notebook, {"size": [1]}, "out")


def test_a_foreign_table_is_never_replaced(notebook, tmp_path):
    (tmp_path / "sweep.csv").write_text("mine")
    with pytest.raises(InputError, match="would be replaced"):
        sweep(notebook, {"size": [1]}, tmp_path)
    assert (tmp_path / "sweep.csv").read_text() == "mine"


@pytest.mark.parametrize("home", ["notebooks", "geostudy/notebooks"])
def test_bundled_notebooks_in_a_checkout_and_in_a_wheel(notebook, tmp_path, monkeypatch, home):
    monkeypatch.setattr(jobs, "_PACKAGE", tmp_path / "geostudy")
    (tmp_path / home).mkdir(parents=True)
    notebook.rename(tmp_path / home / "04-study.ipynb")
    assert "no such mode" in jobs.prepare("04-study", [{"size": 1}], None, [])[0].notebook
    with pytest.raises(InputError, match="did you mean '04-study'"):
        sweep("04-stdy", {"size": [1]}, "out")


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1, 2.5,1e-6", [1, 2.5, 1e-6]),
        (".5,a.csv,False", [0.5, "a.csv", False]),
        ("[1,2],[3,4]", [[1, 2], [3, 4]]),
        ('"a,b","c"', ["a,b", "c"]),
    ],
)
def test_values_on_the_command_line(text, values):
    assert cli._values("name", text) == values


def test_view_passes_its_options_on(monkeypatch):
    calls = []
    monkeypatch.setitem(vars(geostudy), "view", lambda *folder, **options: calls.append((folder, options)))
    assert cli.main(["view", "here", "--port", "9000", "--no-browser"]) == 0
    assert calls == [(("here",), {"port": 9000, "browser": False})]


def test_the_plot_has_a_panel_for_each_changing_number_and_a_line_for_each_other_value():
    grid = [{"x": x, "soil": soil} for x in (3, 1, 2) for soil in ("a", "_b")]
    results = [{"square": case["x"] ** 2, "constant": 1, "word": "w", "echo": case["x"]} for case in grid]
    [panel] = sweep_figure(grid, results).axes
    assert [list(line.get_ydata()) for line in panel.lines] == [[1, 4, 9]] * 2


@given(st.lists(st.tuples(*[st.none() | st.floats() | st.text("a$\\_{ ") | st.booleans()] * 3), min_size=1))
def test_any_values_can_be_drawn(cases):
    figure = sweep_figure([{"$x": x, "y": y} for x, y, _ in cases], [{"$z^$": z} for *_, z in cases])
    assert png(figure).startswith(b"\x89PNG")
