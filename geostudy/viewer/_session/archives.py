"""Folders as zip files, in memory. Nothing is unpacked to disk, so a name in an archive reaches no file."""

import io
import unicodedata
import zipfile
import zlib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import PurePosixPath

from geostudy.errors import InputError
from geostudy.files.formats.archives import read_members, stored
from geostudy.files.results import Result, parse_result
from geostudy.files.scenario import Scenario, parse_scenario

MAX_UNPACKED_BYTES = 200_000_000
_MAX_ENTRIES = 2_000
_UTF8_FLAG = 0x800
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)


def pack(files: Mapping[str, bytes]) -> bytes:
    """A zip of `files` by relative name. The same files give the same bytes."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def unpack(content: bytes, name: str) -> dict[str, bytes]:
    """The files of a zip, named from the uppermost folder that holds a scenario."""
    files = {}
    for member, data in _members(content, name).items():
        path = PurePosixPath(member.replace("\\", "/"))
        if not member.endswith("/") and not path.name.startswith("._"):  # macOS's
            files[path] = data
    homes = {path.parent for path in files if path.suffix.lower() == ".toml"}
    top = [home for home in homes if len(home.parts) == min(len(other.parts) for other in homes)]
    if len(top) > 1:
        raise InputError(f"holds {len(top)} folders with scenarios; zip one of them", place=name)
    root = top[0] if top else PurePosixPath()
    return {str(path.relative_to(root)): data for path, data in files.items() if path.is_relative_to(root)}


def read_result(content: bytes, name: str) -> Result:
    """The result in a zipped folder."""
    files = unpack(content, name)
    arrays = files.get("arrays.npz", b"")
    try:
        if zipfile.is_zipfile(io.BytesIO(arrays)):
            files["arrays.npz"] = stored(_members(arrays, f"{name}/arrays.npz"))
        return parse_result(_either_spelling(files), name)
    except InputError:
        raise
    except (*_DAMAGE, MemoryError):
        raise InputError("damaged; rerun scenario.toml", place=name) from None


def read_scenario(uploads: Mapping[str, bytes]) -> Scenario:
    """The scenario among uploaded files and zips. It can name only files that came with it."""
    files: dict[str, bytes] = {}
    for name, content in uploads.items():
        inside = unpack(content, name) if name.lower().endswith(".zip") else {}
        files |= inside
        if not any(file.lower().endswith(".toml") for file in inside):
            files[name] = content  # a zip without a scenario may be named whole, as a Shapefile is
        if sum(map(len, files.values())) > MAX_UNPACKED_BYTES:
            raise InputError(f"the files hold more than {MAX_UNPACKED_BYTES / 1e6:.0f} MB together")
    for ending in (".toml", ".json"):
        names = [name for name in files if name.lower().endswith(ending) and "/" not in name]
        if len(names) > 1:
            raise InputError(f"{' and '.join(names[:2])} could each be the scenario; keep one")
        if names:
            return parse_scenario(files[names[0]], names[0], _either_spelling(files))
    raise InputError("there is no scenario among these files; add its .toml file")


def _members(content: bytes, name: str) -> dict[str, bytes]:
    advice = "open it with: geostudy view FOLDER"
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            entries = archive.infolist()
            if len(entries) > _MAX_ENTRIES:
                raise InputError(
                    f"unpacks to {len(entries):,} files; the limit is {_MAX_ENTRIES:,}; {advice}"
                )
            members = read_members(archive, None, MAX_UNPACKED_BYTES, advice)
    except InputError as error:
        raise InputError(error.cause, place=name) from None
    except _DAMAGE:
        raise InputError("is not a zip file, or is damaged or encrypted", place=name) from None
    return {_name_of(entry): members[entry.filename] for entry in entries}


def _name_of(entry: zipfile.ZipInfo) -> str:
    if not entry.flag_bits & _UTF8_FLAG:  # macOS and Info-ZIP write UTF-8 without saying so
        with suppress(UnicodeError):
            return entry.filename.encode("cp437").decode("utf-8")
    return entry.filename


def _either_spelling(files: dict[str, bytes]) -> dict[str, bytes]:
    """macOS stores the ü of a file's name as two characters, where a scenario may have one."""
    return {unicodedata.normalize("NFC", name): content for name, content in files.items()} | files
