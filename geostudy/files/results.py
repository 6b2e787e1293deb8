"""Results, and the folder that holds one: JSON, TOML, CSV and NumPy arrays, with no pickles."""

import io
import json
import os
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from geostudy.arrays import Array
from geostudy.errors import InputError
from geostudy.files.folders import CORE_FILES, finish
from geostudy.files.scenario import Scenario, parse_scenario, read_file
from geostudy.files.settings import FORMAT


@dataclass(frozen=True, eq=False)
class Result:
    """What a run found.

    `summary` holds the numbers and messages of `summary.json`, and `arrays` the fields and series by name.
    Every result has `arrays["positions"]`, (count, 2) in metres.
    """

    scenario: Scenario
    summary: dict[str, Any]
    arrays: dict[str, Array] = field(repr=False)

    def core_files(self) -> dict[str, bytes]:
        """The files from which `open_result` rebuilds this result."""
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            for name, array in self.arrays.items():
                np.save(member := io.BytesIO(), array, allow_pickle=False)
                # Long series hardly compress, and trying takes longer than finding them.
                method = zipfile.ZIP_DEFLATED if array.ndim > 1 else zipfile.ZIP_STORED
                archive.writestr(zipfile.ZipInfo(f"{name}.npy"), member.getvalue(), method)
        summary = json.dumps(self.summary, indent=2, ensure_ascii=False, allow_nan=False) + "\n"
        return {**self.scenario.bundle(), "summary.json": summary.encode(), "arrays.npz": packed.getvalue()}

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write the result with its tables and figures. An earlier result there is replaced as a whole."""
        from geostudy.runs import save

        save(self, Path(folder))


def new_result(
    command: str, scenario: Scenario, summary: Mapping[str, Any], arrays: Mapping[str, Array]
) -> Result:
    """A result whose summary starts with the entries that all results have."""
    from geostudy import __version__

    head = {"format": FORMAT, "geostudy": __version__, "model": scenario.settings.model, "command": command}
    # The round trip turns NumPy numbers and tuples into what a reopened summary holds.
    text = json.dumps({**head, **summary}, default=lambda value: value.tolist(), allow_nan=False)
    return Result(scenario, json.loads(text), dict(arrays))


def open_result(folder: str | os.PathLike[str]) -> Result:
    """Reopen the folder that a run wrote."""
    path = Path(folder)
    finish(path)
    if not (path / "summary.json").is_file():
        raise InputError("not the folder of a run: it has no summary.json", place=str(path))
    inputs = [file for file in path.glob("inputs/*") if file.is_file()]
    files = {f"inputs/{file.name}": read_file(file) for file in inputs}
    files |= {name: (path / name).read_bytes() for name in CORE_FILES if (path / name).is_file()}
    return parse_result(files, str(path))


def parse_result(files: Mapping[str, bytes], name: str) -> Result:
    """A result from the content of its folder, by relative name. The disk is never read."""
    for required in ("summary.json", "arrays.npz", "scenario.toml"):
        if required not in files:
            raise InputError(f"the result is incomplete: {required} is missing", place=name)
    try:
        summary = json.loads(files["summary.json"])
        version, _, _ = summary["format"], summary["model"], summary["command"]
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"damaged ({error!r}); rerun scenario.toml", place=f"{name}/summary.json") from None
    if version != FORMAT:
        cause = f"this version of geostudy reads format {FORMAT}, not {version!r}"
        raise InputError(cause, place=f"{name}/summary.json")
    try:
        with np.load(io.BytesIO(files["arrays.npz"]), allow_pickle=False) as packed:
            arrays = dict(packed)
    except (ValueError, TypeError, OSError, EOFError, zipfile.BadZipFile, zlib.error):
        raise InputError("damaged; rerun scenario.toml", place=f"{name}/arrays.npz") from None
    return Result(parse_scenario(files["scenario.toml"], f"{name}/scenario.toml", files), summary, arrays)


def long_table(header: list[str], columns: list[Array], digits: int = 7) -> bytes:
    """`number_table` for very many rows of finite numbers, several times quicker.

    Each column has the decimals that give its largest value `digits` figures.
    """
    parts = []
    for column, end in zip(columns, "," * (len(columns) - 1) + "\n", strict=True):
        values = column.astype(float)
        whole = int(np.floor(np.log10(np.abs(values).max() or 1.0))) + 1
        decimals = 0 if (values == values.round()).all() else int(np.clip(digits - whole, 0, 12))
        left = np.rint(np.abs(values) * 10**decimals).astype(np.uint64)
        sign, characters = ((values < 0) & (left > 0)) * ord("-"), [np.full(len(left), ord(end))]
        for place in range(max(len(str(left.max())), decimals + 1)):  # from the right; 0 is no character
            if place == decimals > 0:
                characters.append(np.full(len(left), ord(".")))
            shown, rest = (left > 0) | (place <= decimals), left // 10
            characters.append((left - 10 * rest + ord("0")).astype(np.uint8) * shown)
            left = rest
        parts += [one.astype(np.uint8) for one in (sign, *reversed(characters))]
    return (",".join(header) + "\n").encode() + np.array(parts).T.tobytes().replace(b"\0", b"")


def number_table(header: list[str], columns: list[Array], digits: int = 12) -> bytes:
    """Columns of numbers as CSV. The header is ours, never a user's text."""
    table, row = np.column_stack(columns), ",".join([f"%.{digits}g"] * len(header)) + "\n"
    blocks = np.array_split(table, table.size // 100_000 + 1)  # one format call for many rows is quickest
    lines = ((row * len(block)) % tuple(block.ravel().tolist()) for block in blocks)
    return (",".join(header) + "\n" + "".join(lines)).encode()
