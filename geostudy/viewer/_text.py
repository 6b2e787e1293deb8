"""Messages. They quote users' files, so they are escaped HTML and never Markdown."""

from collections.abc import Iterable
from html import escape
from typing import Literal

import streamlit as st

from geostudy.errors import InputError


def notice(kind: Literal["error", "warning", "info", "success"], text: str) -> None:
    """A coloured box."""
    role = "alert" if kind == "error" else "status"
    st.html(f'<div class="notice {kind}" role="{role}">{escape(text)}</div>')


def bullets(lines: Iterable[str]) -> None:
    """A list."""
    st.html(f'<ul class="findings">{"".join(f"<li>{escape(line)}</li>" for line in lines)}</ul>')


def message(error: InputError, subject: str | None) -> str:
    """An error with its file and line, if it has them, and `subject` in place of its key."""
    place = None if error.place == "scenario" else error.place
    return ": ".join(part for part in (subject, place, error.cause) if part)
