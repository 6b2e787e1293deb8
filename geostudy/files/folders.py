"""Replace a set of files in a folder all together or not at all, and leave other files alone.

New files are written to a staging folder inside the target. Renaming that folder is the commit: before it
the earlier files are untouched, and after it `finish` moves the new ones into place, if need be in a later
process. A hidden list records which files are ours to replace.
"""

import json
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from geostudy.errors import InputError

CORE_FILES = ("summary.json", "arrays.npz", "scenario.toml", "boreholes.csv")
"""The files that every result has."""

_LIST = ".geostudy-files.json"
_READY = ".geostudy-ready"


def check_writable(folder: Path, files: Iterable[str]) -> None:
    """Refuse a folder that cannot be written, or in which one of `files` would replace a file not ours."""
    with _explained(folder):
        existing = next(path for path in (folder.absolute(), *folder.absolute().parents) if path.exists())
        if not existing.is_dir():
            raise InputError(f"{existing} is a file, not a folder", place=str(folder))
        if not os.access(existing, os.W_OK):
            raise InputError(f"no permission to write in {existing}", place=str(folder))
        finish(folder)
        ours = _listed(folder)
        for name in files:
            path = folder / name
            blocked = path.parent if path.parent.is_file() else path
            if os.path.lexists(blocked) and (name not in ours or not path.is_file()):
                cause = "was not written by an earlier run and would be replaced; choose another folder"
                raise InputError(cause, place=str(blocked))


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """Make `files` (by relative name) the folder's set, removing those of the earlier set."""
    check_writable(folder, files)
    with _explained(folder):
        folder.mkdir(parents=True, exist_ok=True)
        staging = Path(tempfile.mkdtemp(prefix=".geostudy-new-", dir=folder))
        try:
            for name, content in {**files, _LIST: json.dumps(sorted(files)).encode()}.items():
                (staging / name).parent.mkdir(parents=True, exist_ok=True)
                (staging / name).write_bytes(content)
            staging.rename(folder / _READY)
        finally:
            shutil.rmtree(staging, ignore_errors=True)
        finish(folder)


def finish(folder: Path) -> None:
    """Move a committed set of files into place. Safe to repeat, and does nothing when there is none."""
    ready = folder / _READY
    if not ready.is_dir():
        return
    if (ready / _LIST).exists():
        new = _listed(ready)
        for name in _listed(folder) - new:
            (folder / name).unlink(missing_ok=True)
        for name in [*sorted(new), _LIST]:
            if (ready / name).exists():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (ready / name).replace(folder / name)
    shutil.rmtree(ready)


def _listed(folder: Path) -> set[str]:
    """The files of the present set. A damaged list names none, and no list reaches outside its folder."""
    try:
        names = json.loads((folder / _LIST).read_text(encoding="utf-8"))
        return {name for name in names if folder.resolve() in (folder / name).resolve().parents}
    except (OSError, ValueError, TypeError):
        return set()


@contextmanager
def _explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write there: {error.strerror}", place=str(folder)) from error
