"""What the reports share: their frame, and findings in words for a reader who never sees the program."""

import re
from base64 import b64encode
from collections.abc import Iterable
from datetime import date
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader

from geostudy.design.data.months import MONTH_NAMES
from geostudy.files.schema.labels import in_words, names_a_key, without_key_names
from geostudy.files.schema.settings import ReportedSettings

_COMMAND = "(?:simulate|optimize|size|plan)"
_ADVICE = re.compile(
    rf'\bthe keys? [a-z]|[a-z] = (?:["\[]|true|false)|[a-z][._][a-z]+ = |\[building\]|\blet {_COMMAND}\b'
    rf"|\b{_COMMAND} (?:and|or) {_COMMAND}\b"
)
"""Marks a clause that tells how to work the program."""
_CLAUSE = re.compile(r"(\. |; |, (?=unless you |or let |as in \[))")
_ASIDE = re.compile(r" \(the key \w+\)")


def for_readers(text: str) -> str:
    """A finding without its advice on keys and commands. Its first clause, the fact, always stays."""
    kept, *rest = _CLAUSE.split(_ASIDE.sub("", text))
    ended = False
    for joint, clause in zip(rest[::2], rest[1::2], strict=True):
        ended = ended or joint == ". "
        if _ADVICE.search(clause):
            continue
        if ended and joint != ". ":  # the start of its sentence was advice
            continue
        kept += joint + clause
        ended = False
    if text.endswith(".") and not kept.endswith((".", "?")):
        kept += "."
    return without_key_names(in_words(kept))


def notes_for_readers(notes: Iterable[str]) -> list[str]:
    """Notes `for_readers`, but for those on a key that had no bearing on the run."""
    return [for_readers(note) for note in notes if not (names_a_key(note) and " not used" in note)]


def render(template: str, settings: ReportedSettings, **values: Any) -> bytes:
    """A report from a template in this folder. Users' text is escaped."""
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent), autoescape=True, trim_blocks=True
    )
    environment.filters["for_readers"] = for_readers
    environment.filters["base64"] = lambda picture: b64encode(picture).decode()
    today = date.today()
    page = environment.get_template(template).render(
        date=f"{today.day} {MONTH_NAMES[today.month - 1]} {today.year}",
        parties={"Client": settings.client, "Address": settings.address, "Author": settings.author},
        **values,
    )
    return page.encode()
