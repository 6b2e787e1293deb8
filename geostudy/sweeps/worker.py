"""The process that runs a sweep's jobs. They arrive on standard input; outcomes leave on standard output."""

import os
import pickle
import sys
import tempfile
import traceback
from collections.abc import Iterator, Mapping
from contextlib import chdir
from pathlib import Path
from typing import Any

import geostudy
from geostudy import runs
from geostudy.errors import ConvergenceError, InputError
from geostudy.files.records import Head
from geostudy.files.scenario import parse_scenario
from geostudy.notebook.engine import launch
from geostudy.notebook.prose import glued
from geostudy.sweeps import _units
from geostudy.sweeps.jobs import Job, Outcome, one_line

_NOTEBOOK = "executed.ipynb"


def _serve(scratch: str) -> None:
    # Nothing that a job prints or reads may reach the two pipes.
    requests = os.fdopen(os.dup(0), "rb")
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    while requests.peek(1):
        job: Job = pickle.load(requests)
        try:
            if job.version != geostudy.__version__:
                raise InputError(f"the worker has geostudy {geostudy.__version__}; install {job.version}")
            with tempfile.TemporaryDirectory(dir=scratch, ignore_cleanup_errors=True) as folder:
                outcome = _run_notebook(job, Path(folder)) if job.notebook else _run_scenario(job)
        except (InputError, ConvergenceError) as error:
            outcome = Outcome(failure=str(error))
        except Exception as error:
            files = {"failure.txt": traceback.format_exc().encode()}
            outcome = Outcome(files=files, failure=one_line(type(error).__name__, str(error)))
        pickle.dump(outcome, replies)
        replies.flush()


def _run_scenario(job: Job) -> Outcome:
    scenario = parse_scenario(job.files["scenario.toml"], "scenario.toml", job.files)
    result = runs.run(job.command, scenario, figures=job.figures)
    found = {name: value for name, value in result.summary.items() if name not in Head.__annotations__}
    results = dict(_scalars(found))
    units = _units.of_summary(results, scenario.settings) | dict(_units.of_keys(scenario.settings))
    units = {name: unit for name, unit in units.items() if unit}
    return Outcome(results, result.all_files(job.figures), units=units)


def _scalars(summary: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """A summary's single values under dotted names, and its lists of messages as one text each."""
    for name, value in summary.items():
        if isinstance(value, dict):
            yield from _scalars(value, f"{prefix}{name}.")
        elif not isinstance(value, list):
            yield prefix + name, value
        elif value and all(isinstance(item, str) for item in value):
            yield prefix + name, " | ".join(value)


def _run_notebook(job: Job, scratch: Path) -> Outcome:
    """Run it among copies of its inputs, so that it cannot come to depend on a file that is not tracked."""
    import nbformat
    import papermill

    inputs = {Path(name): content for name, content in job.files.items() if not Path(name).anchor}
    # Deep enough that an input above the notebook's folder still lies inside the scratch folder.
    depth = 1 + max((name.parts.count("..") for name in inputs), default=0)
    home = scratch.joinpath(*["in"] * depth)
    home.mkdir(parents=True)
    for name, content in inputs.items():
        (home / name).parent.mkdir(parents=True, exist_ok=True)
        (home / name).write_bytes(content)
    results = {}
    units = {}
    failure = ""
    with chdir(home):
        try:
            notebook = nbformat.reads(job.notebook, as_version=4)
            notebook = launch(notebook, _NOTEBOOK, job.parameters, shutdown_kernel="immediate")
            found = glued(notebook)
            results = {name: one.value for name, one in found.items()}
            units = _units.of_notebook(notebook, found)
        except papermill.PapermillExecutionError as error:
            failure = one_line(error.ename, error.evalue)
            if error.ename in ("FileNotFoundError", "ModuleNotFoundError"):
                failure += " (if the file is yours, name it with --input)"
    return Outcome(results, _made(home, inputs), failure, units)


def _made(home: Path, inputs: Mapping[Path, bytes]) -> dict[str, bytes]:
    """The files that a notebook wrote or changed in its folder."""
    made = {}
    for file in home.rglob("*"):
        name = file.relative_to(home)
        if file.is_file() and "__pycache__" not in name.parts:
            content = file.read_bytes()
            if content != inputs.get(name):
                made[name.as_posix()] = content
    return made


if __name__ == "__main__":
    _serve(sys.argv[1])
