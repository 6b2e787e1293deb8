"""The keys of a scenario in words, for readers who never see its file."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any, get_args

from pydantic import BaseModel

from geostudy.errors import Message
from geostudy.files.schema import design, published, trt


def label_of(key: str) -> str:
    """A dotted key, or its end, as a heading: "Least spacing" for `plot.min_spacing`."""
    parts = [part for part in key.split(".") if not part.isdigit()]
    declared = next((_labels()[end] for end in _endings(parts) if end in _labels()), None)
    return declared or parts[-1].replace("_", " ").capitalize()


def in_words(text: str, labels: Mapping[str, str] | None = None, advice: bool = True) -> str:
    """A `Message` with each key's label in its place. `labels` has those that a form chose itself."""
    own = {end: name for key, name in (labels or {}).items() for end in _endings(key.split("."))}

    def quoted(marked: str) -> str:
        key = marked.strip("[]")
        table, *rest = key.split(".")
        owner = f" of neighbour {rest[0]}" if table == "neighbours" and len(rest) > 1 else ""
        return f"“{own.get(key) or label_of(key)}”{owner}"

    return text.worded(quoted, advice) if isinstance(text, Message) else text


def tables_in(annotation: Any) -> list[type[BaseModel]]:
    """The schemas that a key's value may follow."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [table for inner in get_args(annotation) for table in tables_in(inner)]


def _endings(parts: list[str]) -> list[str]:
    """The dotted key, and then each shorter end of it."""
    return [".".join(parts[start:]) for start in range(len(parts))]


@cache
def _labels() -> dict[str, str | None]:
    """The declared label of every key and every end of one. Of keys that end alike, the shortest wins."""

    def walk(schema: type[BaseModel], above: list[str]) -> Iterator[tuple[list[str], str | None]]:
        for name, field in schema.model_fields.items():
            yield [*above, name], field.title
            for table in tables_in(field.annotation):
                yield from walk(table, [*above, name])

    models = (design.DesignSettings, trt.TrtSettings, published.PublishedSettings)
    keys = [key for schema in models for key in walk(schema, [])]
    keys.sort(key=lambda key: len(key[0]))
    return {end: title for path, title in reversed(keys) for end in _endings(path)}
