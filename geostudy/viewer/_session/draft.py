"""A scenario while it is being edited: the table that its TOML file would hold, valid or not, and its files.

Keys are dotted, and list entries count from 1, as in `InputError.key`.
"""

import hashlib
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import PureWindowsPath
from typing import TYPE_CHECKING, Any

from geostudy.errors import InputError
from geostudy.files.scenario import Scenario, parse_scenario
from geostudy.files.schema.origins import Origin, holds, key_of, lookup, mark
from geostudy.files.schema.places import side_files
from geostudy.files.schema.settings import plain

if TYPE_CHECKING:
    from geostudy.files.inputs import Inputs

__all__ = ["REPORT_KEYS", "Checked", "Draft", "described_as", "fingerprint"]

REPORT_KEYS = ("title", "client", "address", "author")
_DESCRIBING = (*REPORT_KEYS, "origins")  # they change no number
_ORIGINS: tuple[Origin, ...] = ("measured", "assumed")
_MARKED = ("ground", "boreholes", "operation", "building", "plot")
_LONGEST_MARKED = 12  # entries of a list
_PLACES = ("positions", "drilled", "boundary", "no_go", "keep_clear", "manifold")
_LARGE_FILE_BYTES = 2_000_000


@dataclass(frozen=True)
class Checked:
    """What a draft amounts to. `scenario` may stand beside an `error` in one of its files."""

    scenario: Scenario | None = None
    fingerprint: str = ""
    inputs: "Inputs | None" = None
    error: InputError | None = None


class Draft:
    """`table` and `files` are replaced, never changed in place, so that earlier states can be kept."""

    def __init__(self, start: Scenario | Mapping[str, Any], *, example: bool = False) -> None:
        self.table: dict[str, Any] = plain(start.settings) if isinstance(start, Scenario) else dict(start)
        self.files = dict(start.files) if isinstance(start, Scenario) else {}
        self.example = self.table if example else {}
        self.history: deque[tuple[dict[str, Any], ...]] = deque(maxlen=50)
        self.shelf: dict[str, Any] = {}  # values of the alternatives that are switched off
        self.typed: dict[str, tuple[Any, str]] = {}  # each value with the text it was typed as
        self.chosen: dict[str, str] = {}  # the alternative last seen, for while its fields are empty
        self._checked: tuple[object, Checked] = None, Checked()
        if example:
            self.assume_all()

    def get(self, key: str) -> Any:
        """The value of a key, or `None`."""
        return lookup(self.table, key)

    def set(self, values: Mapping[str, Any]) -> None:
        """Change some keys, as one step to undo. `None` removes a key or a list's entry."""
        self.history.append((self.table, self.files, self.example))
        self.amend(values)
        if len(values) == 1:  # a field's entry is typed, even where it equals the value that was marked
            self.mark(None, values)

    def amend(self, values: Mapping[str, Any]) -> None:
        """Change some keys as part of the last step."""
        for key, value in values.items():
            if value is not None or self.get(key) is not None:
                self.table = _assigned(self.table, key.split("."), value)

    def origin(self, key: str) -> Origin | None:
        """Whether a key's value was assumed or measured. `None` if it was typed."""
        for origin in _ORIGINS:
            marks = self.get(f"origins.{origin}") or []
            if any(key_of(text) == key and holds(text, self.table) for text in marks):
                return origin
        return None

    def is_typed(self, *keys: str) -> bool:
        """Whether any value at or below these keys is more than an assumption."""
        found = (leaf for key in keys for leaf, _ in _leaves(self.get(key), key))
        return any(self.origin(leaf) != "assumed" for leaf in found)

    def mark(self, origin: Origin | None, keys: Iterable[str]) -> None:
        """Say where the present values of some keys are from, as part of the last step."""
        keys = list(keys)
        for kind in _ORIGINS:
            before = self.get(f"origins.{kind}") or []
            marks = [text for text in before if key_of(text) not in keys]
            if kind == origin:
                marks += [mark(key, self.get(key)) for key in keys]
            if marks != before:
                self.amend({f"origins.{kind}": marks})

    def assume_all(self) -> None:
        """Mark all of a design's values as assumed, apart from its places and its files."""
        self.mark("assumed", (key for key, _ in self._markable()))

    @contextmanager
    def supplying(self) -> Iterator[None]:
        """Mark as assumed the values that come in meanwhile, unless they only move from another key."""
        known = [*_leaves(self.table, ""), *_leaves(self.shelf, "")]
        own = [(_ending(key), value) for key, value in known if self.origin(key) != "assumed"]
        yield
        self.mark("assumed", (key for key, value in self._markable() if (_ending(key), value) not in own))

    def _markable(self) -> Iterator[tuple[str, Any]]:
        if self.get("model") != "design":
            return
        for table in _MARKED:
            for key, value in _leaves(self.get(table), table):
                is_place = not set(key.split(".")).isdisjoint(_PLACES)
                is_long = isinstance(value, list) and len(value) > _LONGEST_MARKED
                if not (is_place or is_long or (isinstance(value, str) and value in self.files)):
                    yield key, value

    def replace(self, scenario: Scenario, *, example: bool = False) -> None:
        """Start again from another scenario, as one step to undo."""
        self.set({})
        self.table = plain(scenario.settings)
        self.files = dict(scenario.files)
        self.example = self.table if example else {}
        self.shelf = {}
        self.typed = {}
        self.chosen = {}
        if example:
            self.assume_all()
        self._forget_beyond(sum(map(len, self.files.values())))

    def undo(self) -> None:
        """Go back one step."""
        if self.history:
            self.table, self.files, self.example = self.history.pop()

    def attach(self, key: str, name: str, content: bytes) -> None:
        """Make an uploaded file the value of a key."""
        self.set({key: ""})
        used = {file for text in _texts([self.table, self.shelf]) for file in (text, *side_files(text))}
        self.files = {known: data for known, data in self.files.items() if known in used}
        base = PureWindowsPath(name).name or "file"
        name = base
        for number in range(2, len(self.files) + 3):
            if self.files.get(name, content) != content:
                name = f"{number}-{base}"
        self.files[name] = content
        self.amend({key: name})
        self._forget_beyond(len(content))

    def check(self) -> Checked:
        """Validate the draft and read its files, once for each state."""
        if self._checked[0] is not self.table:
            self._checked = self.table, _check(self.table, self.files)
        return self._checked[1]

    def held(self) -> list[bytes]:
        """The content of every file that this keeps in memory, for undoing too."""
        return [
            content
            for files in (self.files, *(step[1] for step in self.history))
            for content in files.values()
        ]

    def _forget_beyond(self, size: int) -> None:
        """Large files would make a long history hold too much memory."""
        while size > _LARGE_FILE_BYTES and len(self.history) > 1:
            self.history.popleft()


def _leaves(node: Any, key: str) -> Iterator[tuple[str, Any]]:
    """Each value at or below a key that is no table, with its dotted key."""
    if isinstance(node, list) and node and isinstance(node[0], dict):
        node = dict(enumerate(node, 1))
    if isinstance(node, dict):
        for name, item in node.items():
            yield from _leaves(item, f"{key}.{name}".lstrip("."))
    elif node is not None:
        yield key, node


def _ending(key: str) -> str:
    return key.rpartition(".")[2]


def _assigned(node: Any, parts: list[str], value: Any) -> Any:
    if not parts:
        return value
    head, *rest = parts
    if isinstance(node, str):  # a file's name, which now gets an option
        node = {"file": node}
    new = _assigned(lookup(node, head), rest, value)
    if head.isdigit():
        items = node or []
        index = int(head) - 1
        return [*items[:index], *([] if new is None else [new]), *items[index + 1 :]] or None
    table = {name: item for name, item in {**(node or {}), head: new}.items() if item is not None}
    return table["file"] if list(table) == ["file"] else table


def _texts(node: Any) -> Iterator[str]:
    if isinstance(node, str):
        yield node
    elif isinstance(node, dict | list):
        for item in node.values() if isinstance(node, dict) else node:
            yield from _texts(item)


def _check(table: Mapping[str, Any], files: Mapping[str, bytes]) -> Checked:
    try:
        scenario = parse_scenario(table, "scenario", files)
    except InputError as error:
        return Checked(error=error)
    mark = fingerprint(scenario)
    if scenario.settings.model != "design":
        return Checked(scenario, mark)
    from geostudy.files.inputs import build_case

    try:
        return Checked(scenario, mark, build_case(scenario))
    except InputError as error:
        return Checked(scenario, mark, error=error)


def fingerprint(scenario: Scenario) -> str:
    """Equal for two scenarios exactly when their keys and their files are, however they are described."""
    files = described_as(scenario, None).bundle()
    digests = [hashlib.sha256(content).digest() for content in files.values()]
    return hashlib.sha256(b"".join(digests)).hexdigest()


def described_as(scenario: Scenario, other: Scenario | None) -> Scenario:
    """The scenario with the names and the marks of an `other`, or with none."""
    names = [name for name in _DESCRIBING if name in type(scenario.settings).model_fields]
    values = {name: getattr(other.settings, name) if other else None for name in names}
    return replace(scenario, settings=scenario.settings.model_copy(update=values))
