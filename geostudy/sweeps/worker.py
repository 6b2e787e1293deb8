"""The process that runs a sweep's jobs. They arrive on standard input; outcomes leave on standard output."""

import ast
import os
import pickle
import re
import sys
import tempfile
import traceback
from collections.abc import Iterator, Mapping
from contextlib import chdir, suppress
from pathlib import Path
from typing import Any

import geostudy
from geostudy import runs
from geostudy.errors import ConvergenceError, InputError
from geostudy.files.scenario import parse_scenario
from geostudy.sweeps.jobs import Job, Outcome, one_line

_NOTEBOOK = "executed.ipynb"


def _serve(scratch: str) -> None:
    # Nothing that a job prints or reads may reach the two pipes.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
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
    result = runs.run(job.command, parse_scenario(job.files["scenario.toml"], "scenario.toml", job.files))
    found = {k: v for k, v in result.summary.items() if k not in ("format", "geostudy", "model", "command")}
    return Outcome(dict(_scalars(found)), runs.all_files(result))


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
    from jupyter_client.kernelspec import KernelSpecManager
    from jupyter_client.manager import AsyncKernelManager

    class OwnKernel(AsyncKernelManager):
        """With no folders to search, `python3` is the ipykernel of this interpreter."""

        def __init__(self, **options: Any) -> None:
            super().__init__(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), **options)

    inputs = {Path(name): content for name, content in job.files.items() if not Path(name).anchor}
    home = scratch.joinpath(*["in"] * max((name.parts.count("..") for name in inputs), default=0), "in")
    home.mkdir(parents=True)
    for name, content in inputs.items():
        (home / name).parent.mkdir(parents=True, exist_ok=True)
        (home / name).write_bytes(content)
    results, failure = {}, ""
    with chdir(home):
        try:
            notebook = papermill.execute_notebook(
                nbformat.reads(job.notebook, as_version=4),
                _NOTEBOOK,
                dict(job.parameters),
                request_save_on_cell_execute=False,
                progress_bar=False,
                kernel_manager_class=OwnKernel,
                shutdown_kernel="immediate",
            )
            results = dict(_glued(notebook))
        except papermill.PapermillExecutionError as error:
            failure = one_line(error.ename, error.evalue)
            if error.ename in ("FileNotFoundError", "ModuleNotFoundError"):
                failure += " (if the file is yours, name it with --input)"
    made = {file.relative_to(home): file.read_bytes() for file in home.rglob("*") if file.is_file()}
    kept = {n.as_posix(): c for n, c in made.items() if inputs.get(n) != c and "__pycache__" not in n.parts}
    return Outcome(results, kept, failure)


def _glued(notebook: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """The numbers and texts that were recorded, or glued with myst_nb itself."""
    for output in (output for cell in notebook["cells"] for output in cell.get("outputs", [])):
        if glue := output.get("metadata", {}).get("scrapbook"):
            shown = output["data"].get(glue.get("mime_prefix", "") + "text/plain", "")
            text = re.sub(r"^np\.\w+\((.*)\)$", r"\1", output["metadata"].get("unrounded", shown))
            with suppress(ValueError, SyntaxError):
                value = float(text) if text.lstrip("-") in ("nan", "inf") else ast.literal_eval(text)
                if isinstance(value, str | int | float):
                    yield glue["name"], value


if __name__ == "__main__":
    _serve(sys.argv[1])
