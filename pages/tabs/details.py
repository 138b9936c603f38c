"""What was assumed, and how well the chains did."""

import streamlit as st

from pages.shell.glossary import define
from pages.shell.summaries import show_diagnostics
from pages.shell.text import show_notes
from pages.tabs.result import Result
from spath_core.export.answers import assumptions, has_independent_draws


def show(result: Result) -> None:
    posterior = result.posterior
    notes, diagnostics = st.columns(2, gap="large")
    with notes:
        st.markdown("**What was assumed**")
        show_notes(assumptions(posterior))
        if posterior.log_evidence is not None:
            st.metric("Log evidence", f"{posterior.log_evidence:,.2f}", help=define("evidence"))
    with diagnostics:
        independent = has_independent_draws(posterior)
        st.markdown("**The draws are independent**" if independent else "**How well the chains did**")
        show_diagnostics(result.remember("diagnostics", None, posterior.diagnostics))
