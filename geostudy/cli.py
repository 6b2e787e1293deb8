"""The `geostudy` command: arguments in, a call into the package, text out."""

import argparse
import io
import sys
import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import geostudy
from geostudy import examples
from geostudy.errors import ConvergenceError, InputError
from geostudy.progress import terminal_bar

_RUNS = {
    "simulate": "temperatures for a given layout",
    "optimize": "move the boreholes",
    "size": "shortest length for a given layout",
    "plan": "count, layout and length for a plot and a load",
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. Returns 0, 1 if the computation failed, 2 for bad input, or 130 if interrupted."""
    options = _parser().parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # not every console can print units such as m²
    try:
        status: int = options.handler(options)
    except (InputError, ConvergenceError) as error:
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
    parser = argparse.ArgumentParser(prog="geostudy", description=geostudy.__doc__)
    parser.add_argument("--version", action="version", version=f"geostudy {geostudy.__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, purpose in _RUNS.items():
        run = commands.add_parser(name, help=purpose, description=purpose.capitalize() + ".")
        run.add_argument("scenario", metavar="SCENARIO", help="a TOML file or a bundled name")
        run.add_argument("--out", metavar="DIR", help="folder for the result (default: results/NAME-COMMAND)")
        run.add_argument(
            "--set", action="append", default=[], metavar="KEY=VALUE", help="change a key of the scenario"
        )
        run.set_defaults(handler=_run)
    example = commands.add_parser("example", help="write a commented scenario to start from")
    example.add_argument("name", nargs="?", metavar="NAME", help="one of: " + ", ".join(examples.names()))
    example.add_argument("--out", default=".", metavar="DIR", help="folder for the copy (default: here)")
    example.set_defaults(handler=_example)
    return parser


def _value(text: str) -> Any:
    """A TOML value, or else the text itself, so that names need no quotes. Nothing at all removes the key."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text or None


def _assignment(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(f"expected KEY=VALUE, found '{text}'")
    return key.strip(), value.strip()


def _run(options: argparse.Namespace) -> int:
    from geostudy import runs

    changes = {key: _value(value) for key, value in map(_assignment, options.set)}
    scenario = geostudy.load_scenario(options.scenario, changes)
    out = Path(options.out or f"results/{Path(options.scenario).stem}-{options.command}")
    with terminal_bar() as progress:
        result = runs.run(options.command, scenario, out, progress=progress)
    print(*runs.describe(result), f"Result in {out}, figures in {out / 'figures'}", sep="\n")
    return 0


def _example(options: argparse.Namespace) -> int:
    if options.name is None:
        print(*examples.names(), sep="\n")
    else:
        print(f"Wrote {examples.example(options.name, options.out)}")
    return 0
