"""A visitor's work, and the bounded store from which a reload takes it up again.

The store is in memory. Its key is a random token from the server, which that browser alone holds in a cookie.
"""

import secrets
import threading
import time
from collections import OrderedDict
from dataclasses import dataclass, field, replace

import streamlit as st

from geostudy.errors import InputError
from geostudy.files.results import Result
from geostudy.viewer._maps.site import Site, site_of
from geostudy.viewer._session.draft import Draft, described_as
from geostudy.viewer._session.jobs import Runner, size_of
from geostudy.viewer._session.measured import Conflicts

MAX_BROWSERS = 20
MAX_BYTES = 500_000_000
MAX_IDLE_SECONDS = 7 * 24 * 3600


@dataclass
class Bench:
    """One form with its runs. `name` keeps its widgets apart from those of the others."""

    name: str
    draft: Draft
    runner: Runner = field(default_factory=Runner)
    variants: dict[str, Result] = field(default_factory=dict)
    substeps: tuple[int, int] | None = None  # those given, and those that the page took in their place
    blank: bool = False  # a form that began empty is not told what it lacks before the first run
    conflicts: Conflicts | None = None  # between a response test and what was typed
    _site: tuple[object, Site] = None, Site()

    def start(self, command: str) -> None:
        """Run a command on the draft."""
        self.blank = False
        self.runner.start(command, self.draft.check())

    def titled_result(self) -> Result:
        """The result, under the project's present names unless it is stale. They change no number."""
        result = self.runner.result
        checked = self.draft.check()
        assert result
        if not checked.scenario or checked.fingerprint != self.runner.fingerprint:
            return result
        return replace(result, scenario=described_as(result.scenario, checked.scenario))

    def site(self) -> Site:
        """The draft's geometry, read once for each state."""
        if self._site[0] is not self.draft.table:
            self._site = self.draft.table, site_of(self.draft)
        return self._site[1]


@dataclass
class Work:
    """All that one browser has entered and computed."""

    token: str = field(default_factory=lambda: secrets.token_urlsafe(32), repr=False)
    page: str = ""
    benches: dict[str, Bench] = field(default_factory=dict)
    opened: tuple[str, Result | InputError] | None = None  # with the name that it came under

    def size(self) -> int:
        """The bytes in its results and its files, each counted once."""
        results = [self.opened[1]] if self.opened and isinstance(self.opened[1], Result) else []
        files: list[bytes] = []
        for bench in list(self.benches.values()):
            results += [*bench.runner.held(), *bench.variants.values()]
            files += bench.draft.held()
        return sum(map(size_of, set(results))) + sum(map(len, set(files)))


class Store:
    """Beyond its bounds it forgets first the work that has lain longest."""

    def __init__(self) -> None:
        self._held: OrderedDict[str, tuple[Work, int, float]] = OrderedDict()  # with its size and last use
        self._lock = threading.Lock()

    def find(self, token: object) -> Work:
        """The work under a token. An unknown token gives new work, under a token of its own."""
        with self._lock:
            self._forget()
            return self._held[token][0] if isinstance(token, str) and token in self._held else Work()

    def keep(self, work: Work) -> None:
        """Note that `work` has been used, and may have grown."""
        with self._lock:
            self._held.pop(work.token, None)
            size = work.size()
            # A visitor who has only looked must not push out one who has worked.
            if (work.benches or work.opened) and size <= MAX_BYTES:
                self._held[work.token] = work, size, time.time()
            self._forget()

    def _forget(self) -> None:
        held = self._held
        while held and (
            len(held) > MAX_BROWSERS
            or sum(size for _, size, _ in held.values()) > MAX_BYTES
            or next(iter(held.values()))[2] < time.time() - MAX_IDLE_SECONDS
        ):
            held.popitem(last=False)


STORE = Store()


def current() -> Work:
    """This visitor's work."""
    if "work" not in st.session_state:
        st.session_state["work"] = STORE.find(st.context.cookies.get(_cookie()))
    work: Work = st.session_state["work"]
    return work


def hand_over_token() -> None:
    """Give the browser its cookie, once there is work to come back to."""
    work = current()
    if work.benches or work.opened:
        cookie = f"{_cookie()}={work.token}; path=/; max-age={MAX_IDLE_SECONDS}; SameSite=Strict"
        st.html(f'<script>document.cookie = "{cookie}";</script>', unsafe_allow_javascript=True)


def _cookie() -> str:
    return f"geostudy-{st.get_option('server.port')}"  # a browser does not keep ports' cookies apart
