"""Turn each case of a sweep into a job that carries everything it needs, as bytes."""

import ast
import hashlib
import json
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import geostudy
from geostudy import examples
from geostudy.errors import InputError, UnknownKeyError, suggestion
from geostudy.files.scenario import Source, load_scenario, read_file
from geostudy.files.schema.settings import MAX_FILE_BYTES
from geostudy.runs import COMMANDS, scenario_for

MAX_INPUTS = 1_000

_PACKAGE = Path(geostudy.__file__).parent


@dataclass(frozen=True)
class Job:
    """A scenario's `command` on the files of its bundle, or else a `notebook` with its parameters and inputs.

    `key` is a digest of all that can change the outcome.
    """

    key: str
    files: Mapping[str, bytes]
    command: str = ""
    notebook: str = ""
    parameters: Mapping[str, Any] = field(default_factory=dict)
    version: str = geostudy.__version__
    figures: bool = True
    time_limit: float | None = None


@dataclass(frozen=True)
class Outcome:
    """A case's scalar results and the files it made; `failure` says in one line why it did not finish."""

    results: Mapping[str, Any] = field(default_factory=dict)
    files: Mapping[str, bytes] = field(default_factory=dict)
    failure: str = ""
    units: Mapping[str, str] = field(default_factory=dict)
    """Of its results and its parameters, by name."""


def one_line(kind: str, message: str) -> str:
    """An exception as an outcome's failure."""
    return f"{kind}: {' '.join(message.split()):.500}".removesuffix(": ")


def prepare(
    target: Source,
    cases: list[dict[str, Any]],
    command: str | None,
    inputs: Sequence[str | os.PathLike[str]],
    figures: bool = True,
) -> Sequence[Job | Outcome]:
    """A job for each case, or its failure if its values are not valid. Unknown names are refused."""
    notebook = _find_notebook(os.fspath(target)) if isinstance(target, str | os.PathLike) else None
    if notebook is None and inputs:
        raise InputError("only for a notebook: a scenario names its own files", "inputs")
    if notebook is None:
        return _scenario_jobs(target, cases, command, figures)
    if command is not None or not figures:
        key = "command" if figures else "figures"
        raise InputError("only for a scenario: a notebook runs as it is written", key)
    return _notebook_jobs(notebook, cases, [os.fspath(path) for path in inputs])


def _find_notebook(name: str) -> Path | None:
    """The notebook that `name` stands for, or None if it is a scenario."""
    home = _PACKAGE / "notebooks" if (_PACKAGE / "notebooks").is_dir() else _PACKAGE.parent / "notebooks"
    bundled = {file.stem: file for file in home.glob("*.ipynb")}
    path = Path(name)
    if not os.path.isfile(name) and name.removesuffix(".ipynb") in bundled:  # noqa: PTH113 (never raises)
        return bundled[name.removesuffix(".ipynb")]
    if not path.suffix and not os.path.exists(name) and name not in examples.names():  # noqa: PTH110
        known = [*bundled, *examples.names()]
        raise InputError(f"no such file, bundled notebook or scenario; {suggestion(name, known)}", place=name)
    return path if path.suffix.lower() == ".ipynb" else None


def _code_digest() -> str:
    """Changes with this package's code and bundled scenarios, even where its version does not."""
    files = sorted({*_PACKAGE.rglob("*.py"), *_PACKAGE.glob("examples/*.*")})
    return hashlib.sha256(b"".join(file.read_bytes() for file in files if file.is_file())).hexdigest()


def _key(settings: list[Any], files: Mapping[str, bytes]) -> str:
    digests = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    return hashlib.sha256(json.dumps([settings, digests], sort_keys=True).encode()).hexdigest()[:16]


def _scenario_jobs(
    source: Source, cases: list[dict[str, Any]], command: str | None, figures: bool
) -> list[Job | Outcome]:
    code = _code_digest()
    errors: list[InputError] = []
    kept: dict[bytes, bytes] = {}
    jobs: list[Job | Outcome] = []
    for values in cases:
        try:
            scenario = scenario_for(command or "simulate", source, values)
        except UnknownKeyError:
            raise
        except InputError as error:
            errors.append(error)
            jobs.append(Outcome(failure=str(error)))
        else:
            offered = COMMANDS[scenario.settings.model]
            command = command or offered[0]
            if command not in offered:
                raise InputError(f"not for this scenario's model; {suggestion(command, offered)}", command)
            # All cases share one copy of each file.
            files = {name: kept.setdefault(content, content) for name, content in scenario.bundle().items()}
            jobs.append(Job(_key([code, command, figures], files), files, command, figures=figures))
    if len(errors) == len(cases):
        raise errors[0]
    return jobs


def _notebook_jobs(path: Path, cases: list[dict[str, Any]], inputs: list[str]) -> list[Job]:
    text, parameters, code = _read_notebook(path)
    for name in cases[0]:
        if name not in parameters:
            raise InputError(f"unknown parameter; {suggestion(name, parameters)}", name, str(path))
    named = cache(_named_files)
    shared = _declared_files(inputs, path.parent)
    imports = " ".join(re.findall(r"(?m)^\s*(?:import|from) (.*)", code))
    modules = [f"{module}.py" for module in re.findall(r"\w+", imports)]
    quoted = re.findall(r"""(?<=["'])[^"'\n]+(?=["'])""", code)
    for word in [*modules, *quoted]:
        shared |= named(path.parent, word)
    digest = _key([_code_digest(), text], shared)
    jobs = []
    for values in cases:
        own: dict[str, bytes] = {}
        for word in _words(values):
            own |= named(Path(), word) or named(path.parent, word)
        jobs.append(Job(_key([digest, values], own), shared | own, notebook=text, parameters=values))
    return jobs


def _read_notebook(path: Path) -> tuple[str, list[str], str]:
    """The notebook without its outputs, the names that its `parameters` cell sets, and all its code."""
    content = read_file(path)
    try:
        notebook = json.loads(content)
        cells = [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]
        for cell in cells:
            tags = list(cell["metadata"].get("tags", []))
            cell.update(
                source="".join(cell["source"]), outputs=[], execution_count=None, metadata={"tags": tags}
            )
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"not a Jupyter notebook ({error!r:.100})", place=str(path)) from None
    source = next((cell["source"] for cell in cells if "parameters" in cell["metadata"]["tags"]), "")
    try:
        nodes = ast.walk(ast.parse(re.sub(r"(?m)^[%!].*", "", source)))
    except SyntaxError as error:
        raise InputError(
            f"line {error.lineno} of the parameters cell: {error.msg}", place=str(path)
        ) from None
    names = [node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)]
    if not names:
        raise InputError("has no parameters; set them in a cell with the tag 'parameters'", place=str(path))
    notebook["metadata"] = {
        "kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}
    }
    return json.dumps(notebook), names, "\n".join(cell["source"] for cell in cells)


def _words(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _words(item)


def _named_files(folder: Path, word: str) -> dict[str, bytes]:
    """The file that `word` names, if any; for a scenario, with the files that it names in turn."""
    if not os.path.isfile(folder / word):  # noqa: PTH113 (any text may come here, and this never raises)
        return {}
    files = {word: read_file(folder / word)}
    if word.endswith(".toml"):
        with suppress(InputError):
            for name, content in load_scenario(folder / word).files.items():
                files[str(Path(word).parent / name)] = content
    return {Path(os.path.normpath(name)).as_posix(): content for name, content in files.items()}


def _declared_files(inputs: list[str], home: Path) -> dict[str, bytes]:
    """The files in `inputs`, by their paths from the notebook's folder."""
    files: dict[str, bytes] = {}
    for name in inputs:
        for file in Path(name).rglob("*") if Path(name).is_dir() else [Path(name)]:
            if not file.is_dir():
                files[Path(os.path.relpath(file, home)).as_posix()] = read_file(file)
            if len(files) > MAX_INPUTS or sum(map(len, files.values())) > 4 * MAX_FILE_BYTES:
                limits = f"{MAX_INPUTS:,} files and {4 * MAX_FILE_BYTES / 1e6:.0f} MB"
                raise InputError(f"a notebook's inputs are limited to {limits}", place=name)
    return files
