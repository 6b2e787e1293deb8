"""What the reports share: their frame, and findings in words for a reader who never sees the program."""

from base64 import b64encode
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader

from geostudy.design.data.months import MONTH_NAMES
from geostudy.files.findings import IDLE, retold
from geostudy.files.schema.labels import in_words
from geostudy.files.schema.settings import ReportedSettings


def idle_keys(summary: Mapping[str, Any]) -> set[str | None]:
    """The keys that the run found to have no bearing on it."""
    return {one.key for one in retold(summary, "notes") if one.topic == IDLE}


def for_readers(summary: Mapping[str, Any], which: str, topic: str = "") -> list[str]:
    """The "notes" or "warnings" on one `topic`, or on none, without keys and advice on the program."""
    idle = idle_keys(summary)
    found = [one for one in retold(summary, which) if one.matters or one.key not in idle]
    texts = (in_words(one, advice=False) for one in found if one.topic == topic)
    return list(filter(None, texts))


def render(template: str, settings: ReportedSettings, **values: Any) -> bytes:
    """A report from a template in this folder. Users' text is escaped."""
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent), autoescape=True, trim_blocks=True
    )
    environment.globals["for_readers"] = for_readers
    environment.filters["base64"] = lambda picture: b64encode(picture).decode()
    today = date.today()
    page = environment.get_template(template).render(
        date=f"{today.day} {MONTH_NAMES[today.month - 1]} {today.year}",
        parties={"Client": settings.client, "Address": settings.address, "Author": settings.author},
        **values,
    )
    return page.encode()
