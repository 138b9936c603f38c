"""Downloads of the report, the saved analysis and the draws, and the code that repeats the analysis."""

import io
from collections.abc import Callable
from dataclasses import replace

import streamlit as st

import spath_core as sp
from pages.shell.text import plain
from pages.shell.widgets import download_button
from pages.tabs.result import Result
from spath_core.export.answers import SummaryOptions
from spath_core.export.methods import methods_paragraph
from spath_core.export.recipe import SAVED, as_command, as_python
from spath_core.export.report import write_report


def show(result: Result) -> None:
    posterior, origin, asked = result.posterior, result.dataset.origin, SummaryOptions(level=result.level)
    files, code = st.columns(2, gap="large")
    with files:
        _offer(
            "Report",
            "report.html",
            "Charts, tables and methods on one page, which opens offline.",
            lambda file: write_report(posterior, file, result.dataset.name, asked, origin),
        )
        _offer(
            "Analysis",
            SAVED,
            "The data, the settings and the draws. Reopen it on the Data page.",
            lambda file: sp.save(posterior, file),
        )
        _offer("Draws", "draws.nc", "A netCDF file for ArviZ.", lambda file: sp.save_draws(posterior, file))
        st.markdown("**Methods, to cite**")
        st.caption(plain(methods_paragraph(posterior, result.level)))
    with code:
        settings = replace(posterior.settings, draws=posterior.n_draws)
        st.markdown("**The same in Python**")
        st.code(as_python(origin, settings), "python", wrap_lines=True)
        st.markdown("**And on the command line**")
        st.code(as_command(origin, settings), "bash", wrap_lines=True)
        if not origin.is_table:
            st.caption(f"{SAVED} is the file that the Analysis button saves.")


def _offer(label: str, name: str, meaning: str, write: Callable[[io.BytesIO], None]) -> None:
    def content() -> bytes:
        write(file := io.BytesIO())
        return file.getvalue()

    with st.container(horizontal=True, vertical_alignment="center"):
        download_button(label, content, name, width=130)
        st.caption(meaning)
