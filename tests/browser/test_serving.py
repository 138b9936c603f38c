"""The server's limits, its connections, and what Streamlit's own controls save."""

import csv
import io
from pathlib import Path

import pandas as pd
from playwright.sync_api import expect
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect

from pages.shell.navigation import PAGES
from tests.browser.conftest import serving

# While `window.away` is set, the page's connections go to a path that the server refuses.
UNRELIABLE_NETWORK = """
window.WebSocket = class extends WebSocket {
  constructor(url, protocols) {
    super(window.away ? url + "-away" : url, protocols);
    window.socket = this;
  }
};
"""


def test_every_page_opens(server, open_tab):
    tab = open_tab(server, "results").click("Fit now")
    tab.plot("hazard")
    for title, _ in PAGES.values():
        expect(tab.click(title).page.locator("h1").first).to_have_text(title)


def test_short_drops_keep_an_upload_and_the_users_own_size_limit_holds(open_tab, tmp_path):
    (tmp_path / ".streamlit").mkdir()
    (tmp_path / ".streamlit" / "config.toml").write_text("[server]\nmaxUploadSize = 7")
    with serving(tmp_path, "--server.disconnectedSessionTTL", "20") as server:
        tab = open_tab(server, "data")
        tab.page.add_init_script(UNRELIABLE_NETWORK)
        tab.page.reload()
        tab.upload("mine.csv", b"time,event\n1,1\n2,0\n3,1\n").sees("3 units")
        for away, back in ((1, 11), (9, 0)):  # the second spans the moment 18 seconds after the first
            tab.page.evaluate("window.away = true; window.socket.close()")
            tab.page.wait_for_timeout(1000 * away)
            tab.page.evaluate("window.away = false")
            tab.page.wait_for_timeout(1000 * back)
            tab.page.wait_for_function("window.socket.readyState === WebSocket.OPEN")
        tab.click("Prior").click("Data").sees("Using mine.csv").sees("7MB per file")


def test_a_message_as_large_as_a_long_paste_is_answered(server):
    message = BackMsg()
    message.rerun_script.widget_states.widgets.add(id="pasted", string_value="1234,1\n" * 4_000_000)
    address = f"ws://localhost:{server.port}/_stcore/stream"
    with connect(address, subprotocols=["streamlit"], proxy=None, max_size=None) as connection:
        connection.send(message.SerializeToString())
        assert any(ForwardMsg.FromString(reply).HasField("script_finished") for reply in connection)


def test_streamlits_own_download_button_writes_no_formula(server, open_tab):
    def downloads():
        tables = tab.page.get_by_test_id("stDataFrame").locator("visible=true")
        expect(tables.first.locator("canvas").first).to_be_visible()
        for table in tables.all():
            with tab.page.expect_download() as download:
                table.get_by_role("button", name="Download as CSV").dispatch_event("click")
            text = Path(download.value.path()).read_bytes().decode("utf-8-sig")
            yield from (cell for row in csv.reader(io.StringIO(text, newline="")) for cell in row)

    rows = pd.DataFrame({"time": range(1, 31), "event": 1, "=arm": ["=1+1", "@A1"] * 15})
    tab = open_tab(server, "data")
    tab.page.evaluate("window.showSaveFilePicker = undefined")  # a plain download, with no dialog
    tab.upload("a.csv", rows.to_csv(index=False).encode()).click("First rows of 30")
    assert {"'=arm", "'=1+1", "'@A1"} <= set(downloads())
    tab.click("First rows of 30")
    tab.choose("Covariates", "=arm").click("Fit now").click("Covariates").plot("profiles")
    cells = list(downloads())
    assert "'=1+1" in cells and not [cell for cell in cells if cell.startswith(("=", "@"))]
    assert "'" not in "".join(tab.plot("profiles").locator(".legendtext").all_text_contents())
