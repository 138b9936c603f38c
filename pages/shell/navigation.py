"""The table of pages, and the frame around each of them."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

import spath_core as sp
from pages.shell.sessions import keep_work
from pages.shell.text import show_error
from spath_core.cli.launch import COMPILATION, compile_in_background
from spath_core.paths import ASSETS

PAGES = {
    "data": ("Data", ":material/table:"),
    "prior": ("Prior", ":material/tune:"),
    "sampler": ("Sampler", ":material/casino:"),
    "results": ("Results", ":material/monitoring:"),
    "compare": ("Compare", ":material/flag:"),
    "learn": ("Learn", ":material/school:"),
}
"""Each page's title and icon, by the stem of its script in `pages`, which is also its URL."""

_IN_SHELL = "page-is-run-by-the-shell"


def run_shell() -> None:
    """Draw the frame, and inside it the page that the URL names."""
    st.set_page_config(page_icon=str(ASSETS / "icon.svg"), layout="wide")
    st.logo(str(ASSETS / "logo.svg"), size="large")
    home = st.Page(lambda: go_to("data"), title="spath", default=True, visibility="hidden")
    pages = [st.Page(_script(name), title=title, icon=icon) for name, (title, icon) in PAGES.items()]
    page = st.navigation([home, *pages], position="top")
    st.set_page_config(page_title=f"{page.title} · spath")
    st.html(ASSETS / "style.css")
    keep_work()
    with st.container(key="compiling"):
        if compile_in_background().is_alive():
            _say_compiling()
    st.session_state[_IN_SHELL] = True
    try:
        page.run()
    except (sp.DataError, sp.ModelError) as error:
        show_error(error)


def open_page(title: str, lead: str = "") -> DeltaGenerator:
    """Every page script starts with this. It shows the title and a line of Markdown, and returns their row.

    On a fresh server, Streamlit runs a page that is opened by its URL without app.py. Then this
    starts the shell, which runs the page again.
    """
    if not st.session_state.pop(_IN_SHELL, False):
        run_shell()
        st.stop()
    row = st.container(horizontal=True, vertical_alignment="bottom", key="heading")
    row.title(title, anchor=False, width="content")
    if lead:
        row.caption(lead, width="content")
    return row


def go_to(name: str) -> None:
    st.switch_page(_script(name))


def link_to(name: str, label: str) -> None:
    """A link that leads on to another page."""
    st.page_link(_script(name), label=label, icon=":material/arrow_forward:", icon_position="right")


def _script(name: str) -> str:
    return f"pages/{name}.py"


@st.fragment(run_every=2)
def _say_compiling() -> None:
    if not compile_in_background().is_alive():
        st.rerun()
    st.caption(f":material/hourglass_top: {COMPILATION.describe()} You can work meanwhile.")
