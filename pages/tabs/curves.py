"""The first tab: the findings, beside the chart of the fit, of its groups or of its causes."""

import streamlit as st

import spath_core as sp
from pages.shell.text import errors_shown
from pages.tabs import causes, groups, single
from pages.tabs.findings import show_findings
from pages.tabs.result import Result
from pages.tabs.shapes import show_shapes


def show(result: Result) -> None:
    words, picture = st.columns([5, 7], gap="medium")
    with words, errors_shown():
        show_findings(result)
    with picture, errors_shown():
        if isinstance(result.analysis, sp.Groups):
            groups.show_curves(result, result.analysis)
        elif isinstance(result.analysis, sp.Causes):
            causes.show_curves(result, result.analysis)
        else:
            single.show_curves(result.narrowed(None))
    with words, errors_shown():
        show_shapes(result)
