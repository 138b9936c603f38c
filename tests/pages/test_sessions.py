"""What becomes of a tab's work when it goes away, with a server whose clock the test moves."""

import gc
import heapq
import itertools
import weakref
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from streamlit.runtime.state import SessionState

from pages.shell import sessions
from pages.shell.kept_work import Store, Work, size_of
from pages.shell.workspace import Workspace, example_dataset
from spath_core.data.examples import DEFAULT_EXAMPLE


class Server:
    """Streamlit's runtime, its event loop and the clock."""

    def __init__(self):
        self.now, self.timers, self.order = 1.0, [], itertools.count()
        self.connected, self.closed = set(), set()

    def monotonic(self):
        return self.now

    def call_later(self, delay, function, *arguments):
        heapq.heappush(self.timers, (self.now + delay, next(self.order), function, arguments))

    def call_soon(self, function, *arguments):
        self.call_later(0, function, *arguments)

    def is_active_session(self, session):
        return session in self.connected

    def close_session(self, session):
        self.closed.add(session)

    def wait(self, seconds):
        end = self.now + seconds
        while self.timers and self.timers[0][0] <= end:
            self.now, _, function, arguments = heapq.heappop(self.timers)
            function(*arguments)
        self.now = end

    def open(self, name, browser="mine", dataset=None):
        tab = sessions.Tab(name, browser, SessionState())
        tab.state["workspace"], tab.state["name"] = Workspace(dataset), name
        self.connected.add(name)
        return tab

    def leave(self, tab, seconds=1):
        self.connected.discard(tab.session)
        sessions._on_disconnect(tab)
        self.wait(seconds)


@pytest.fixture
def server(monkeypatch):
    server = Server()
    monkeypatch.setattr(sessions, "asyncio", SimpleNamespace(get_running_loop=lambda: server))
    monkeypatch.setattr(sessions, "runtime", SimpleNamespace(get_instance=lambda: server))
    monkeypatch.setattr(sessions, "time", server)
    monkeypatch.setattr(sessions, "_return_memory", lambda: None)
    monkeypatch.setattr(sessions, "STORE", Store(seconds=600))
    monkeypatch.setattr(sessions, "_watched", set())
    return server


def given_to(browser):
    return sessions._take_work(browser).get("name")


@pytest.mark.parametrize("page_reruns", [True, False])
def test_only_one_long_absence_closes_a_session(server, page_reruns):
    tab = server.open("tab")
    for drop, (away, back) in enumerate([(5, 100), (5, 1), (100, 1), (100, 500), (100, 0)]):
        server.connected.clear()
        if page_reruns or drop == 0:  # Streamlit tells of a drop only if the page has run since the last
            sessions._on_disconnect(tab)
        server.wait(away)
        assert not server.closed
        server.connected = {"tab"} if back else set()
        server.wait(back)
    server.wait(19)
    assert server.closed == {"tab"}


@pytest.mark.parametrize("away", [1, 590])
def test_work_goes_back_once_and_only_to_its_own_browser(server, away):
    server.leave(server.open("tab"), away)
    assert [given_to("another"), given_to("mine"), given_to("mine")] == [None, "tab", None]
    server.wait(1)
    assert server.closed == {"tab"} and sessions.STORE.kept == []


def test_a_reload_gets_its_own_work_and_leaves_that_of_other_tabs(server):
    closed, reconnected, reloaded = map(server.open, ["closed", "reconnected", "reloaded"])
    blank = server.open("blank", dataset=example_dataset(DEFAULT_EXAMPLE))
    server.leave(closed)
    server.leave(reconnected)
    server.connected.add("reconnected")
    server.leave(reloaded)
    server.leave(blank)
    assert [given_to("mine") for _ in range(4)] == ["reloaded", "closed", "blank", None]


def test_work_is_released_when_its_time_is_up_though_nobody_visits(server):
    tab = server.open("tab")
    space = weakref.ref(tab.state["workspace"])
    server.leave(tab, 599)
    del tab
    assert space() is not None
    server.wait(2)
    gc.collect()
    assert space() is None and server.timers == []


def test_jobs_outlast_a_reload_but_not_a_longer_absence(server, monkeypatch):
    stopped = []
    monkeypatch.setattr(Workspace, "stop_jobs", lambda space: stopped.append(space))
    server.leave(server.open("reloaded"), 3)
    assert given_to("mine") == "reloaded"
    server.wait(200)
    assert not stopped
    server.leave(server.open("closed"), 11)
    assert stopped


def test_forgetting_drops_the_closed_tabs_of_that_browser_alone(server):
    server.leave(server.open("theirs", "another"))
    server.leave(server.open("long closed"), 200)
    server.leave(server.open("just closed"))
    sessions._forget(tab := server.open("tab"))
    server.leave(tab)
    assert server.closed >= {"tab", "just closed"}
    assert [given_to("mine"), given_to("another")] == [None, "theirs"]


def test_the_store_drops_the_oldest_work_to_stay_within_its_limits():
    store = Store(max_bytes=1e6, max_tabs=3)

    def put(time, size):
        store.put(Work("mine", {"upload": bytes(size)}, time))
        return [work.last_seen for work in store.kept]

    assert [put(time, 100_000) for time in range(4)][-1] == [3, 2, 1]
    assert put(4, 2_000_000) == [3, 2, 1]
    assert put(5, 850_000) == [5, 3]


def test_a_size_counts_arrays_tables_and_text_once():
    numbers, words = np.zeros(500_000), [f"unit {number:06}" for number in range(20_000)]
    assert size_of({"all": numbers, "view": numbers[::2], "job": lambda: numbers}) == pytest.approx(4e6, 0.01)
    for kind in ("str", object):
        frame = pd.DataFrame({"time": numbers[:20_000].copy(), "id": pd.Series(words, dtype=kind)})
        assert size_of([frame]) == pytest.approx(frame.memory_usage(deep=True).sum(), 0.1)


def test_a_reload_keeps_the_workspace_the_upload_and_its_choices(app, new_visitor, monkeypatch):
    app.upload("time,other,event\n1,5,1\n2,6,0\n3,8,1\n", "mine.csv").set("Time", "other")
    app.space.change(seed=7)
    state = sessions._lasting_state(app.test.session_state[sessions._TAB].state)
    monkeypatch.setattr(sessions, "_take_work", lambda browser: state)
    again = new_visitor().run().open("data")
    assert again.space is app.space and again.space.settings.seed == 7
    assert "Using mine.csv" in again.says() and again.widget("Time").value == "other"
    assert again.space.dataset.data.time.tolist() == [5, 6, 8]


def test_widgets_that_only_show_the_workspace_are_not_kept(app):
    """A kept value would come back on each visit to the page, and undo later changes."""
    state = app.open("prior").test.session_state
    assert "prior-shape" in state
    kept = sessions._lasting_state(state[sessions._TAB].state)
    assert "data-source" in kept and "prior-shape" not in kept
