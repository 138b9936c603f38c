"""What becomes of a tab's work when its connection ends, and how its browser gets the work back.

A reload ends one Streamlit session and starts another. A secret in a cookie tells which browser the new one
belongs to, and it takes over the work of the tab that this browser left last. Work moves and is never
shared, so no tab can change another's.

An absent tab goes through three stages. Its jobs stop after a few seconds. Its session is closed after about
two minutes, and its work goes to the store. The store drops the work when its time is up.
"""

import asyncio
import ctypes
import gc
import json
import re
import secrets
import sys
import threading
import time
from dataclasses import dataclass
from typing import Any

import pyarrow
import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.state import SessionState

from pages.shell.kept_work import Store, Work
from pages.shell.workspace import workspace
from spath_core.paths import ASSETS

STORE = Store()

_TAB = "this-tab"
_RELOAD_SECONDS = 10.0  # for which an absent tab's jobs go on
_COOKIE_SCRIPT = (ASSETS / "cookie.js").read_text("utf-8")


@dataclass(eq=False)
class Tab:
    """One session.

    Attributes:
        browser: the secret in its browser's cookie.
        last_seen: when it was last known to be connected, by the monotonic clock.
        given_up: whether its work was forgotten, or has moved to another tab.
    """

    session: str
    browser: str
    state: SessionState
    last_seen: float = 0.0
    given_up: bool = False

    def work(self) -> Work:
        state = _lasting_state(self.state)
        return Work(self.browser, state, self.last_seen, state["workspace"].is_blank)

    @property
    def has_work(self) -> bool:
        return not self.given_up and "workspace" in self.state

    def stop_jobs(self) -> None:
        if self.has_work:
            self.state["workspace"].stop_jobs()


_watched: set[Tab] = set()
"""The tabs that have lost their connection at least once, and whose sessions are still open."""

_lock = threading.RLock()  # for `_watched` and `STORE`


def keep_work() -> None:
    """Give a new tab the work that its browser left, and say at the foot of the page how work is kept."""
    context = get_script_run_ctx()
    if context is None:
        return
    tab = st.session_state.get(_TAB)
    if tab is None:
        state = context.session_state._state
        tab = Tab(context.session_id, _browser_secret(), state)
        # Unlike `st.session_state`, this cannot be interrupted by a rerun with half of the work restored.
        for key, value in {**_take_work(tab.browser), _TAB: tab}.items():
            state[key] = value
    elif tab.given_up:
        _start_afresh(tab)
    workspace()
    _lease(tab.session, tab)
    if STORE.seconds > 0:
        _show_footer(tab)


def _show_footer(tab: Tab) -> None:
    minutes = STORE.seconds / 60
    with st.container(key="kept-work", horizontal=True, vertical_alignment="center"):
        st.caption(
            f"Your data, choices and fit survive a reload in this browser. The server holds them in memory "
            f"for up to {minutes:g} minute{'s' * (minutes != 1)} after you close the tab.",
            width="content",
        )
        forget = st.button("Forget my work", icon=":material/delete:", type="tertiary")
        if forget:
            _forget(tab)
        base = "/".join(["", *filter(None, [st.get_option("server.baseUrlPath").strip("/")]), ""])
        cookie = {"name": _cookie_name(), "secret": tab.browser, "base": base, "restart": forget}
        script = f"<script>{{ const cookie = {json.dumps(cookie)};\n{_COOKIE_SCRIPT} }}</script>"
        st.html(script, unsafe_allow_javascript=True, width="content")
    if forget:
        st.stop()


def _cookie_name() -> str:
    """A browser shares a host's cookies among its ports, so each server has a name of its own."""
    return f"spath-{st.get_option('server.port')}"


def _browser_secret() -> str:
    """The secret that the browser sent, or a new one."""
    sent = st.context.cookies.get(_cookie_name())
    return sent if isinstance(sent, str) and re.fullmatch("[0-9a-f]{64}", sent) else secrets.token_hex(32)


def _lasting_state(state: SessionState) -> dict[str, Any]:
    """All that would outlast a change of page: plain entries, and widgets with `persist_state="session"`.

    Other widgets either show the workspace, or are buttons and uploaders, whose values cannot be set.
    Streamlit has no public way to tell these apart.
    """

    def lasts(key: str) -> bool:
        widget = state.get_widget_id_from_key(key)
        return key != _TAB and (widget is None or state._persist_tracker.should_preserve(widget, ""))

    return {key: value for key, value in state.filtered_state.items() if lasts(key)}


def _absent_tabs(browser: str) -> list[Tab]:
    return [tab for tab in _watched if tab.browser == browser and tab.has_work and not _is_connected(tab)]


def _is_connected(tab: Tab) -> bool:
    return runtime.get_instance().is_active_session(tab.session)


def _take_work(browser: str) -> dict[str, Any]:
    """The state of the tab that `browser` left last, which then belongs to the caller alone."""
    with _lock:
        owners, now = {tab.work(): tab for tab in _absent_tabs(browser)}, time.monotonic()
        left = [work for work in [*owners, *STORE.of(browser)] if not STORE.is_expired(work, now)]
        if not left:
            return {}
        work = max(left, key=lambda one: one.rank)
        STORE.drop([work])
        if work in owners:
            owners[work].given_up = True
        return work.state


def _forget(tab: Tab) -> None:
    """Drop the work of `tab`, and of its browser's closed tabs."""
    with _lock:
        STORE.drop(STORE.of(tab.browser))
        for one in [tab, *_absent_tabs(tab.browser)]:
            one.stop_jobs()
            one.given_up = True


def _start_afresh(tab: Tab) -> None:
    tab.state.clear()
    tab.state[_TAB], tab.given_up = tab, False


def _on_disconnect(tab: Tab) -> None:
    try:
        server_loop = asyncio.get_running_loop()
    except RuntimeError:
        tab.stop_jobs()
        return
    with _lock:
        if tab.last_seen == 0:  # a later drop finds it watched already, or closed
            _watched.add(tab)
            tab.last_seen = time.monotonic()
            server_loop.call_soon(_watch, tab)


def _watch(tab: Tab) -> None:
    """Close a session once it has been away, at a stretch, for almost as long as Streamlit would keep it.

    Left alone, Streamlit would hold an expired session and its uploads until another one ends. A tab that
    reconnects need not run its page again, so only looking tells whether it has come back or gone again.
    """
    patience, now = st.get_option("server.disconnectedSessionTTL"), time.monotonic()
    if _is_connected(tab):
        tab.last_seen = now
    elif tab.given_up or now - tab.last_seen >= 0.9 * patience:
        _close(tab)
        return
    elif now - tab.last_seen >= min(_RELOAD_SECONDS, STORE.seconds):
        tab.stop_jobs()
    asyncio.get_running_loop().call_later(min(max(patience / 40, 0.05), 0.5), _watch, tab)


def _close(tab: Tab) -> None:
    server_loop, time_left = asyncio.get_running_loop(), tab.last_seen + STORE.seconds - time.monotonic()
    with _lock:
        _watched.discard(tab)
        tab.stop_jobs()
        if tab.has_work and time_left > 0:
            STORE.put(tab.work())
            server_loop.call_later(time_left + 0.1, _drop_expired)
    runtime.get_instance().close_session(tab.session)
    server_loop.call_later(1, _return_memory)


def _drop_expired() -> None:
    with _lock:
        STORE.drop_expired(time.monotonic())
    _return_memory()


@st.cache_resource(scope="session", on_release=_on_disconnect, show_spinner=False)
def _lease(session: str, _tab: Tab) -> Tab:
    """A resource that lasts as long as the tab's connection. Streamlit then calls `_on_disconnect`."""
    return _tab


def _return_memory() -> None:
    """Ask the allocators to return freed memory to the system, which they otherwise keep for reuse."""
    gc.collect()
    pyarrow.default_memory_pool().release_unused()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
