"""The viewer's frame: title, navigation and the chosen page. Streamlit runs it on every interaction."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

import streamlit as st

from geostudy.viewer import _FOLDER_VARIABLE
from geostudy.viewer._pages.bench import PAGES, bench_page
from geostudy.viewer._pages.gallery import opened_page, study_page
from geostudy.viewer._pages.house import house_page
from geostudy.viewer._session import work as _work

_STUDY = "The study"
_OPENED = "Open a result"


def main() -> None:
    """Draw the app."""
    st.set_page_config(page_title="geostudy", layout="wide")
    st.html(Path(__file__).with_name("page.css"))
    pages: dict[str, Callable[[], None]] = {
        _STUDY: study_page,
        "A house": house_page,
        **{label: partial(bench_page, model) for model, label in PAGES.items()},
        _OPENED: opened_page,
    }
    work = _work.current()
    first = _OPENED if os.environ.get(_FOLDER_VARIABLE) else _STUDY
    page = st.session_state.setdefault("page", work.page or first)
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        st.title("geostudy", anchor=False, width="content")
        st.segmented_control(
            "Page",
            list(pages),
            default=page,
            required=True,
            key="page",
            label_visibility="collapsed",
            wrap=True,
        )
    work.page = st.session_state["page"]
    try:
        with st.container(key=f"page-{list(pages).index(work.page)}"):
            pages[work.page]()
    finally:
        _work.STORE.keep(work)
    _work.hand_over_token()


if __name__ == "__main__":
    main()
