"""What was assumed, and how well the chains did."""

import streamlit as st

from pages.shell.glossary import define
from pages.shell.summaries import show_diagnostics
from pages.shell.text import plain, show_notes
from pages.tabs.result import Result, choose_fit
from spath_core.export.answers import assumptions, describe_draws, has_independent_draws


def show(result: Result) -> None:
    notes, diagnostics = st.columns(2, gap="large")
    with notes:
        st.markdown("**What was assumed**")
        show_notes(assumptions(result.analysis))
    with diagnostics:
        fit = choose_fit(result, "notes")
        posterior = fit.posterior
        st.markdown(f"**{plain(describe_draws(posterior))}**")
        if not has_independent_draws(posterior):
            show_diagnostics(fit.remember("diagnostics", None, posterior.diagnostics))
        else:
            st.caption("The draws are independent, so there are no chains that need to converge.")
        if posterior.log_evidence is not None:
            st.metric("Log evidence", f"{posterior.log_evidence:,.2f}", help=define("evidence"))
