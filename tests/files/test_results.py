import io
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import geostudy
from geostudy import InputError, runs
from geostudy.files.results import parse_result
from geostudy.files.write.tables import long_table

QUICK = {"model": "published", "solver": "green", "grid": {"spacing": 2}, "search": {"max_iterations": 2}}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("result")
    return geostudy.optimize(QUICK, folder), folder


def assert_same(one, other):
    assert one.summary == other.summary
    assert one.scenario.settings == other.scenario.settings
    assert one.arrays.keys() == other.arrays.keys()
    assert all(np.array_equal(values, other.arrays[name]) for name, values in one.arrays.items())


def test_a_folder_reopens_and_reruns_to_the_same_result(saved):
    result, folder = saved
    assert_same(geostudy.open_result(folder), result)
    assert_same(geostudy.optimize(folder), result)


def test_the_folder_holds_the_promised_files(saved):
    result, folder = saved
    promised = {
        "format",
        "count",
        "length",
        "total_length",
        "objective_initial",
        "objective_final",
        "iterations",
    }
    assert promised <= json.loads((folder / "summary.json").read_bytes()).keys()
    header, *rows = (folder / "boreholes.csv").read_text().splitlines()
    assert header == "x,y"
    assert np.loadtxt(rows, delimiter=",") == pytest.approx(result.arrays["positions"])
    assert (folder / "figures/layout.png").is_file()


@pytest.mark.parametrize("when", ["Moving the exchangers", "Solving", "Drawing and saving"])
def test_an_interrupted_run_leaves_the_earlier_result(saved, when):
    def interrupt(stage, fraction):
        if stage == when:
            raise KeyboardInterrupt

    result, folder = saved
    with pytest.raises(KeyboardInterrupt):
        geostudy.optimize(QUICK | {"layout": {"rows": 2}}, folder, progress=interrupt)
    assert_same(geostudy.open_result(folder), result)


def test_a_save_cut_off_after_its_commit_is_finished_on_reading(saved, tmp_path, monkeypatch):
    def cut(source, target, replace=Path.replace):
        if ".geostudy-ready" in source.parts:
            raise KeyboardInterrupt
        return replace(source, target)

    saved[0].save(tmp_path)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "replace", cut)
        geostudy.simulate(QUICK | {"title": "new"}, tmp_path)
    assert geostudy.load_scenario(tmp_path).settings.title == "new"
    assert geostudy.open_result(tmp_path).summary["command"] == "simulate"
    assert not (tmp_path / "figures/layout.png").exists()


def test_progress_rises_to_one():
    seen = []
    geostudy.optimize(QUICK, progress=lambda _, fraction: seen.append(fraction))
    assert seen == sorted(seen) and seen[-1] == 1 and len(seen) > 10


def pickled():
    packed = io.BytesIO()
    np.savez(packed, positions=np.array([{}]))
    return packed.getvalue()


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("summary.json", b"{", "damaged"),
        ("summary.json", b"[]", "damaged"),
        ("summary.json", b'{"format": 2, "model": "published", "command": "simulate"}', "reads format 1"),
        ("arrays.npz", b"PK\x03\x04 cut", "damaged"),
        ("arrays.npz", pickled(), "damaged"),
        ("arrays.npz", None, "missing"),
    ],
    ids=["cut summary", "list", "newer", "cut arrays", "pickle", "missing"],
)
def test_a_damaged_result_is_explained(saved, name, content, words):
    files = saved[0].core_files() | {name: content}
    with pytest.raises(InputError, match=words):
        parse_result({name: content for name, content in files.items() if content}, "run")


def test_other_folders_and_commands_are_refused(tmp_path):
    with pytest.raises(InputError, match="not the folder of a run"):
        geostudy.open_result(tmp_path)
    with pytest.raises(InputError, match="offers simulate, optimize, not size"):
        runs.size(QUICK)


@given(st.lists(st.floats(-1e10, 1e10), min_size=1, max_size=20), st.sampled_from([1e-14, 1e-6, 1.0]))
def test_a_long_table_keeps_seven_figures_of_each_column(values, scale):
    columns = [np.arange(len(values)) * 99.0, scale * np.array(values), np.full(len(values), -9.99999999)]
    head, *rows = long_table(["a", "b", "c"], columns).decode().splitlines()
    assert head == "a,b,c" and [row.split(",")[0] for row in rows] == [str(99 * n) for n in range(len(rows))]
    for read, column in zip(np.loadtxt(rows, delimiter=",", ndmin=2).T, columns, strict=True):
        assert np.abs(read - column).max() <= max(5.1e-7 * np.abs(column).max(), 5.1e-13)


@pytest.mark.parametrize(
    "folder", sorted(Path(__file__).parents[1].glob("released/format-*/*")), ids=lambda f: f.name
)
def test_a_released_result_opens_whole_and_its_scenario_reruns(folder):
    result, saved = geostudy.open_result(folder), json.loads((folder / "summary.json").read_bytes())
    assert saved.keys() <= result.summary.keys() and all(result.summary[key] == saved[key] for key in saved)
    with np.load(folder / "arrays.npz") as arrays:
        for name, values in arrays.items():
            np.testing.assert_array_equal(result.arrays[name], values)
    assert any(name.startswith("figures/") for name in runs.all_files(result)) and runs.describe(result)
    again = runs.run(saved["command"], folder / "scenario.toml", figures=False).summary
    headline = {"optimize": "objective_initial", "size": "length", "trt": "conductivity"}[saved["command"]]
    assert again[headline] == pytest.approx(saved[headline], rel=0.01)
