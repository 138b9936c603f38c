"""Downloads of the report, the saved analysis and the draws, and the code that repeats the analysis."""

import io
from collections.abc import Callable

import streamlit as st

import spath_core as sp
from pages.shell.text import plain
from pages.shell.widgets import download_button
from pages.tabs.result import Result, choose_fit
from spath_core.export.methods import methods_paragraph
from spath_core.export.recipe import SAVED, recipes
from spath_core.export.report import write_report


def show(result: Result) -> None:
    analysis, origin, asked = result.analysis, result.dataset.origin, result.asked
    each = "" if isinstance(analysis, sp.Posterior) else f" of every {analysis._noun}"
    files, code = st.columns(2, gap="large")
    with files:
        _offer(
            "Report",
            "report.html",
            f"The findings, charts and tables{each} on one page, which opens offline.",
            lambda file: write_report(analysis, file, result.dataset.name, asked, origin),
        )
        _offer(
            "Analysis",
            SAVED,
            f"The data, the settings and the draws{each}. Reopen it on the Data page.",
            lambda file: sp.save(analysis, file),
        )
        row = st.container()
        fit = choose_fit(result, "export")
        meaning = f"A netCDF file for ArviZ{', of the fit chosen below' if each else ''}."
        with row:
            _offer("Draws", "draws.nc", meaning, lambda file: sp.save_draws(fit.posterior, file))
        st.markdown("**Methods, to cite**")
        st.caption(plain(methods_paragraph(analysis, result.level)))
    with code:
        python, command = recipes(analysis, asked, origin)
        st.markdown("**The same in Python**")
        st.code(python, "python", wrap_lines=True)
        st.markdown("**And on the command line**")
        st.code(command, "bash", wrap_lines=True)
        if not origin.is_table:
            st.caption(f"{SAVED} is the file that the Analysis button saves.")


def _offer(label: str, name: str, meaning: str, write: Callable[[io.BytesIO], None]) -> None:
    def content() -> bytes:
        write(file := io.BytesIO())
        return file.getvalue()

    with st.container(horizontal=True, vertical_alignment="center"):
        download_button(label, content, name, width=130)
        st.container().caption(meaning)
