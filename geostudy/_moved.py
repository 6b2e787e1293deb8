"""Import paths of released versions, and where their names live now.

An old path with one new home is that module itself. One that was split hands out the names of all its homes.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

_SCHEMA = "files.schema."
_READ = "files.read."
_LOADS = "files.read.loads."
_PLACES = "files.read.places."
_WRITE = "files.write."
_CELLS = [
    *(f"files.formats.{name}" for name in ("cells", "text", "delimited", "workbooks", "arrangement")),
    _READ + "tables",
]


def _grouped(folder: str, group: str, names: str) -> dict[str, list[str]]:
    """Modules that went from a `folder` into one of its groups, under their own names."""
    return {folder + name: [group + name] for name in names.split()}


MOVED: dict[str, list[str]] = {
    **_grouped("", "files.", "findings questions"),
    **_grouped("design.", "design.checks.", "blocking omissions overlap plausibility what_if"),
    **_grouped("design.", "design.data.", "constants hourly months rocks"),
    **_grouped("design.", "design.plant.", "costs flow hydraulics regeneration"),
    **_grouped(_READ, _LOADS, "series times"),
    **_grouped(_READ, _PLACES, "frame geojson picking plots points"),
    "_engine": ["notebook.engine"],  # an editable install names it to papermill until it is installed again
    "design._blocking": ["design.checks.blocking"],  # copies of chapter 18 import it
    "design.reference": ["study.volumes"],
    "design.studies": ["study.fields"],
    "figures.charts": ["study.charts"],
    "figures.studies": ["study.field_charts"],
    "files.cells": _CELLS,
    "files.design_settings": [
        _SCHEMA + name for name in ("design", "boreholes", "ground", "operation", "pipe", "plot")
    ],
    "files.design_values": [_SCHEMA + name for name in ("values", "loads", "places", "profiles")],
    "files.exports": [_WRITE + "exports", _WRITE + "_energyplus"],
    "files.frame": [_PLACES + "frame"],
    "files.geojson": [_PLACES + "geojson"],
    "files.ghedesigner": [_READ + "ghedesigner"],
    "files.headers": [_READ + "headers", _SCHEMA + "units"],
    "files.loads": [_READ + "loads"],
    "files.plots": [_PLACES + "plots"],
    "files.points": [_PLACES + "points"],
    "files.profiles": [_READ + "profiles"],
    "files.published_settings": [_SCHEMA + "published"],
    "files.read.cells": _CELLS,
    "files.report": [_WRITE + "report"],
    "files.settings": [_SCHEMA + "settings"],
    "files.tables": [_READ + "tables"],
    "files.times": [_LOADS + "times"],
    "measures": ["study.measures"],
    "runs.design_files": [_WRITE + "design", _WRITE + "text"],
    "verdicts": ["study.verdicts"],
}
"""Both sides are relative to `geostudy`."""


class MovedModules:
    """The finder and loader for `MOVED`, for `sys.meta_path`."""

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        return ModuleSpec(name, self) if package == "geostudy" and old in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        homes = [import_module(f"geostudy.{new}") for new in MOVED[module.__name__.partition(".")[2]]]
        if len(homes) == 1:
            sys.modules[module.__name__] = homes[0]  # an import returns what it finds here afterwards
            return
        for home in reversed(homes):
            vars(module).update({name: value for name, value in vars(home).items() if name[0] != "_"})
