"""Messages and tables. They quote users' files, so they are escaped HTML and never Markdown."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import Literal

import streamlit as st

Row = Sequence[str]
Tone = Literal["error", "question", "warning", "info", "success"]


def notice(kind: Tone, text: str) -> None:
    """A coloured box."""
    role = "alert" if kind == "error" else "status"
    st.html(f'<div class="notice {kind}" role="{role}">{escape(text)}</div>')


def small_print(text: str) -> None:
    """A line under a headline."""
    st.html(f'<p class="small-print">{escape(text)}</p>')


def bullets(lines: Iterable[str]) -> None:
    """A list."""
    st.html(f'<ul class="findings">{"".join(f"<li>{escape(line)}</li>" for line in lines)}</ul>')


def table(head: Row, rows: Sequence[Row], *further: tuple[Row, Sequence[Row]]) -> None:
    """A table, with `further` parts under heads of their own. A part without rows is left out."""

    def line(cells: Row, tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    parts = [(head, rows), *further]
    body = "".join(line(top, "th") + "".join(line(row, "td") for row in rest) for top, rest in parts if rest)
    st.html(f'<div class="grid"><table>{body}</table></div>')
