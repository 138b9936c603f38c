"""Does the model suit the data? Simulated studies beside the real one, and effects over time."""

import streamlit as st

from pages.shell.chart import chart
from pages.shell.waiting import in_background
from pages.shell.widgets import KEPT
from pages.tabs.result import Result
from spath_core.plots.checks import fit_check_plot, proportionality_plot
from spath_core.plots.curves import percent


def show(result: Result) -> None:
    posterior = result.posterior
    left, right = st.columns([8, 3] if posterior.data.covariates is None else 2, gap="large")
    with left:
        inputs = (posterior.data.fingerprint, posterior.settings, posterior.n_draws)
        table = in_background("fit check", inputs, lambda _: posterior.fit_check())
        if table is not None:
            figure = fit_check_plot(table, unit=result.unit)
            chart(figure, "fit-check", title="Does the model fit?", numbers=table, view=inputs)
    with right if posterior.data.covariates is None else left:
        st.caption(
            "Each thin line is the Kaplan-Meier curve of a study like yours, simulated from the posterior. "
            "If the observed curve leaves them, the shape or the prior does not suit the data."
        )
    if posterior.data.covariates is not None:
        with right:
            _show_proportionality(result)


def _show_proportionality(result: Result) -> None:
    posterior, level = result.posterior, result.level
    table = result.remember("proportionality", level, lambda: posterior.proportionality(level=level))
    if table.empty:
        st.caption("There are too few events to check proportionality.")
        return
    picture = st.container()
    term = st.selectbox("Term", table["term"].unique(), key=f"term-{posterior.data.fingerprint}", **KEPT)
    with picture:
        own = table[table["term"] == term]
        coefficient = posterior.coefficients().set_index("term")["mean"][term]
        figure = proportionality_plot(own, coefficient, unit=result.unit)
        chart(figure, "proportionality", title="Does the effect hold over time?", numbers=table, view=term)
    st.caption(
        f"The effect in each period, with a {percent(level)} interval. The model takes it to be the same at "
        "all times. If the points drift away from its line, split by that column under Groups."
    )
