"""What was assumed, and how well the chains did."""

import streamlit as st

from pages.shell.summaries import show_diagnostics
from pages.shell.text import show_notes
from pages.tabs.result import Result

TITLE = "Notes and diagnostics"


def applies(result: Result) -> bool:
    return True


def show(result: Result) -> None:
    posterior = result.posterior
    notes, diagnostics = st.columns(2, gap="large")
    with notes:
        st.markdown("**What was assumed**")
        on_shapes = () if posterior.shapes is None else posterior.shapes.notes
        show_notes(dict.fromkeys([*posterior.data.notes, *posterior.notes, *on_shapes]))
        if posterior.log_evidence is not None:
            st.metric(
                "Log evidence",
                f"{posterior.log_evidence:,.2f}",
                help="How well the model predicted the data. Compare it only between fits to the same data.",
            )
    with diagnostics:
        st.markdown("**How well the chains did**")
        show_diagnostics(result.remember("diagnostics", None, posterior.diagnostics))
