"""The `geostudy` command: arguments in, a call into the package, text out."""

import argparse
import atexit
import gc
import io
import os
import sys
import tomllib
import warnings
from collections.abc import Sequence
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Any

import geostudy
from geostudy import examples
from geostudy.errors import ConvergenceError, InputError, UnitWarning
from geostudy.progress import terminal_bar

_RUNS = {
    "simulate": "temperatures for a given layout",
    "optimize": "move the boreholes",
    "size": "shortest length for a given layout",
    "plan": "count, layout and length for a plot and a load; with prices, the cheapest",
    "cover": "largest heating and cooling capacities for a given field",
    "trt": "conductivity and resistance from a thermal response test",
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. Returns 0, 1 if the computation failed, 2 for bad input, or 130 if interrupted."""
    options = _parser().parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # not every console can print units such as m²
    # Imports and drawing make many objects and free few, so frequent collections would only cost time.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "18")  # idle BLAS threads sleep soon, and do not spin
    warnings.simplefilter("ignore", UnitWarning)  # the result repeats each among its own warnings
    try:
        status: int = options.handler(options)
    except (InputError, ConvergenceError) as error:
        for line in getattr(error, "__notes__", ()):
            print(line, flush=True)
        print(f"geostudy: error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except MemoryError:
        print("geostudy: error: this machine has too little free memory for the run", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("geostudy: interrupted", file=sys.stderr)
        return 130
    return status


def _parser() -> argparse.ArgumentParser:
    headline = (geostudy.__doc__ or "").partition("\n")[0]
    parser = argparse.ArgumentParser(prog="geostudy", description=headline)
    parser.add_argument("--version", action="version", version=f"geostudy {geostudy.__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, purpose in _RUNS.items():
        run = commands.add_parser(name, help=purpose, description=purpose.capitalize() + ".")
        run.add_argument(
            "scenario", metavar="SCENARIO", help="a TOML file, a bundled name or a result's folder"
        )
        run.add_argument("--out", metavar="DIR", help="folder for the result (default: results/NAME-COMMAND)")
        run.add_argument(
            "--set",
            action="append",
            default=[],
            metavar="KEY=VALUE",
            help="change a key of the scenario; KEY= removes it",
        )
        _add_no_figures(run)
        run.set_defaults(handler=_run)
    _add_sweep(commands.add_parser("sweep", help="run a scenario or a notebook over a grid of values"))
    view = commands.add_parser("view", help="design fields and explore results in the browser")
    view.add_argument("folder", nargs="?", metavar="FOLDER", help="a result to open")
    view.add_argument("--port", type=int, default=8501, metavar="N", help="on 127.0.0.1 (default: 8501)")
    view.add_argument("--no-browser", action="store_true", help="only print the address")
    view.set_defaults(handler=_view)
    example = commands.add_parser("example", help="write a commented scenario to start from")
    example.add_argument("name", nargs="?", metavar="NAME", help="one of: " + ", ".join(examples.names()))
    example.add_argument("--out", default=".", metavar="DIR", help="folder for the copy (default: here)")
    example.set_defaults(handler=_example)
    return parser


def _add_no_figures(parser: argparse.ArgumentParser) -> None:
    purpose = "leave out the figures, the report and the lengths for four changed inputs, which is quicker"
    parser.add_argument("--no-figures", dest="figures", action="store_false", help=purpose)


def _add_sweep(sweep: argparse.ArgumentParser) -> None:
    sweep.description = (
        "Run every combination of values, and gather sweep.csv and sweep.png. Repeat to resume."
    )
    add = sweep.add_argument
    add(
        "target",
        metavar="TARGET",
        help="a scenario or a notebook: a file, a bundled name or a result's folder",
    )
    add("--vary", action="append", required=True, metavar="NAME=A,B,...", help="a key or parameter to vary")
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="the same in all cases")
    add(
        "--command",
        dest="run",
        choices=list(_RUNS),
        help="what a scenario runs (default: simulate, or trt for a test)",
    )
    add("--input", action="append", default=[], metavar="PATH", help="a file or folder that a notebook reads")
    add("--out", metavar="DIR", help="folder for the sweep (default: results/NAME-sweep)")
    add(
        "--workers",
        type=int,
        metavar="N",
        help="local processes, which share out the cores (1 to 256; default: one for each)",
    )
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")
    add(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="give up a case that takes longer, the start of its process included",
    )
    _add_no_figures(sweep)
    sweep.set_defaults(handler=_sweep)


def _value(text: str) -> Any:
    """A TOML value, or else the text itself, so that names need no quotes. Nothing at all removes the key."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        with suppress(ValueError):
            if "." in text:  # .5 and 5. are not TOML
                return float(text)
        return {"True": True, "False": False, "None": None, "": None}.get(text, text)


def _values(name: str, text: str) -> list[Any]:
    """Values between commas. Brackets and quotes hold together a value that has commas of its own."""
    values = _value(f"[{text}]")
    if isinstance(values, list):
        return values
    words = [word.strip() for word in text.split(",")]
    if not all(words) or any(mark in text for mark in '[]{}"'):
        raise InputError(
            f'expected values such as 1,2,3 or a,b or [1,2],[3,4] or "a,b","c"; found {text}', name
        )
    return [_value(word) for word in words]


def _assignment(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(f"expected KEY=VALUE, found '{text}'")
    return key.strip(), value.strip()


def _changes(options: argparse.Namespace) -> dict[str, Any]:
    return {key: _value(value) for key, value in map(_assignment, options.set)}


def _run(options: argparse.Namespace) -> int:
    from geostudy import runs
    from geostudy.figures.painters import painters

    scenario = runs.scenario_for(options.command, options.scenario, _changes(options))
    out = Path(options.out or f"results/{Path(options.scenario).stem}-{options.command}")
    drawn = options.figures and scenario.settings.model == "design"
    with painters() if drawn else nullcontext(), terminal_bar() as progress:
        result = runs.run(options.command, scenario, out, progress=progress, figures=options.figures)
    pictures = f", figures in {out / 'figures'}" if options.figures else ""
    print(*runs.describe(result), f"Result in {out}{pictures}", sep="\n")
    return 0


def _sweep(options: argparse.Namespace) -> int:
    vary: dict[str, list[Any]] = {}
    for name, text in map(_assignment, options.vary):
        vary.setdefault(name, []).extend(_values(name, text))
    out = Path(options.out or f"results/{Path(options.target).stem}-sweep")
    with terminal_bar() as progress:
        done = geostudy.sweep(
            options.target,
            vary,
            out,
            fixed=_changes(options),
            command=options.run,
            inputs=options.input,
            workers=options.workers,
            scheduler=options.scheduler,
            figures=options.figures,
            time_limit=options.time_limit,
            progress=progress,
        )
    for warning in done.warnings:
        print(f"Warning: {warning}")
    for failure in done.failures:
        print(f"geostudy: failed: {failure}", file=sys.stderr)
    finished = len(done.rows) - len(done.failures)
    earlier = f" ({done.reused} by an earlier sweep)" if done.reused else ""
    print(f"{finished} of {len(done.rows)} cases finished{earlier}")
    for line in done.cheapest:
        print(line)
    print(f"Table in {out / 'sweep.csv'}, plot in {out / 'sweep.png'}")
    return 1 if done.failures else 0


def _view(options: argparse.Namespace) -> int:
    geostudy.view(options.folder, port=options.port, browser=not options.no_browser)
    return 0


def _example(options: argparse.Namespace) -> int:
    if options.name is None:
        print(*examples.names(), sep="\n")
    else:
        print(f"Wrote {examples.example(options.name, options.out)}")
    return 0
