import errno
import json
import subprocess
import sys

import pytest

from geostudy import runs
from geostudy.cli import main

QUICK = ["--set", "solver=green", "--set", "grid.spacing=2"]


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_an_example_runs_and_says_where_its_figures_are(tmp_path, capsys):
    assert main(["example", "paper-lattice"]) == 0
    assert main(["simulate", "paper-lattice.toml", *QUICK, "--set", "layout.rows=2"]) == 0
    folder = tmp_path / "results" / "paper-lattice-simulate"
    assert json.loads((folder / "summary.json").read_bytes())["count"] == 8
    assert str(folder.relative_to(tmp_path) / "figures") in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["simulate", "paper-latice"], 2, "did you mean 'paper-lattice'"),
        (["simulate", "paper-lattice", "--set", "soil.diffusivity=nan"], 2, "finite"),
        (["simulate", "paper-lattice", "--set", "solver"], 2, "KEY=VALUE"),
        (["simulate", "paper-lattice", "--set", "time.steps=100"], 2, "time.steps to 216"),
        (["plan", "paper-lattice"], 2, "not plan"),
        (["example", "nothing"], 2, "no bundled scenario"),
        (["simulate", "paper-lattice", *QUICK, "--set", "coupling.max_iterations=1"], 1, "correctors"),
    ],
)
def test_failures_have_a_status_and_a_message_and_write_nothing(tmp_path, capsys, arguments, status, words):
    assert main(arguments) == status
    assert words in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("failure", "status"), [(KeyboardInterrupt, 130), (MemoryError, 1)])
def test_interruption_and_lack_of_memory(monkeypatch, failure, status):
    def fail(*arguments, **options):
        raise failure

    monkeypatch.setattr(runs, "run", fail)
    assert main(["simulate", "paper-single"]) == status


def test_a_foreign_file_stops_the_run(tmp_path, capsys):
    (tmp_path / "boreholes.csv").write_text("mine")
    assert main(["simulate", "paper-single", "--out", "."]) == 2
    assert "boreholes.csv" in capsys.readouterr().err
    assert (tmp_path / "boreholes.csv").read_text() == "mine"


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        (["--help"], 0),
        (["simulate"], 2),
        (["simulate", "paper-lattice", "--set", "soil.difusivity=1"], 2),
        (["optimize", "paper-lattice", "--set", "time.steps=100"], 2),
    ],
)
def test_help_and_input_errors_load_no_numerical_library(arguments, status):
    command = [sys.executable, "-X", "importtime", "-m", "geostudy", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, encoding="utf-8", errors="replace")
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert done.returncode == status
    assert "geostudy.cli" in loaded
    assert not loaded & {"numpy", "scipy", "numba", "matplotlib", "pandas", "pyproj"}
    assert "Traceback" not in done.stderr


def test_a_full_disk_does_not_cost_the_answer(monkeypatch, capsys):
    def full(path, content):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("pathlib.Path.write_bytes", full)
    assert main(["simulate", "design-lattice", "--set", "operation.years=1", "--no-figures"]) == 2
    said = capsys.readouterr()
    assert "12 boreholes" in said.out and "No space left" in said.err
