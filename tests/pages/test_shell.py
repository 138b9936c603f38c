"""What the shell does for every page."""

import heapq
import itertools
import re
from types import SimpleNamespace

import pytest

from pages.shell import workspace
from spath_core.paths import APP_ROOT


class Server:
    """Streamlit's runtime and its event loop, with one session and a clock that the test moves."""

    def __init__(self):
        self.now, self.timers, self.order = 0.0, [], itertools.count()
        self.connected, self.closed = True, False

    def time(self):
        return self.now

    def call_later(self, delay, function, *arguments):
        heapq.heappush(self.timers, (self.now + delay, next(self.order), function, arguments))

    def call_soon(self, function, *arguments):
        self.call_later(0, function, *arguments)

    def is_active_session(self, _):
        return self.connected

    def close_session(self, _):
        self.closed = True

    def stay(self, seconds, *, connected):
        self.connected, end = connected, self.now + seconds
        while self.timers and self.timers[0][0] <= end:
            self.now, _, function, arguments = heapq.heappop(self.timers)
            function(*arguments)
        self.now = end


@pytest.mark.parametrize("page_reruns", [True, False])
def test_only_one_long_absence_closes_a_session(monkeypatch, page_reruns):
    server, lease = Server(), ("tab", workspace.Workspace(None))
    monkeypatch.setattr(workspace, "asyncio", SimpleNamespace(get_running_loop=lambda: server))
    monkeypatch.setattr(workspace, "runtime", SimpleNamespace(get_instance=lambda: server))
    monkeypatch.setattr(workspace, "_return_memory", lambda: None)
    for drop, (away, back) in enumerate([(5, 100), (5, 1), (100, 1), (100, 500), (100, 0)]):
        if page_reruns or drop == 0:  # Streamlit tells of a drop only if the page has run since the last
            workspace._on_disconnect(lease)
        server.stay(away, connected=False)
        assert not server.closed
        server.stay(back, connected=back > 0)
    server.stay(19, connected=False)
    assert server.closed and server.timers == []


def test_pages_show_tables_only_through_the_helpers_that_escape_formulas():
    direct = re.compile(r"\.(dataframe|data_editor)\(")
    pages = (APP_ROOT / "pages").rglob("*.py")
    assert [path.name for path in pages if direct.search(path.read_text("utf-8"))] == ["widgets.py"]
