"""After a race: who won, and why."""

import pandas as pd
import streamlit as st

from pages.shell.chart import chart
from pages.shell.glossary import define
from pages.shell.text import plain
from pages.shell.widgets import KEPT, show_table
from spath_core.experiments.plots import (
    autocorrelation_plot,
    error_plot,
    race_hazard_plot,
    race_trace_plot,
    running_mean_plot,
    speed_plot,
)
from spath_core.experiments.race import Snapshot
from spath_core.experiments.standings import MAX_MCSE_MULTIPLE, MIN_ESS, verdict
from spath_core.experiments.target import short_name
from spath_core.posterior.curves import trace_names


def show_verdict(table: pd.DataFrame) -> None:
    headline, details = verdict(table)
    st.markdown(f"**{plain(headline)}** {plain(details)}")


def show_standings(race: Snapshot, table: pd.DataFrame, unit: str | None) -> None:
    """Show the `standings` of a finished or stopped race in `table`, and the chains behind them."""
    st.subheader("The standings", anchor=False)
    picture, numbers = st.columns(2, gap="large")
    with picture:
        chart(speed_plot(table), "speed", title="Speed, with 95% intervals", numbers=table)
    with numbers:
        shown = table.assign(method=table["method"].map(short_name), micro=1e6 * table["cycle_seconds"])
        headers = {"method": "Sampler", "micro": "µs a cycle", "ess_per_cycle": "Effective draws a cycle"}
        show_table(shown, headers | {"mixed": "Mixed"})
    st.caption(
        f"**Effective draws.** {define('ess')} Each sampler is judged at the worst of the traced times, by "
        f"its own processor time after the burn-in. It has mixed if it has {MIN_ESS} effective draws, and "
        f"its mean is within {MAX_MCSE_MULTIPLE} Monte Carlo errors of the exact one."
    )

    st.subheader(f"All {race.done:,} cycles", anchor=False)
    names = trace_names(race.times)
    column = names.index(
        st.segmented_control("Traced", names, default=names[1], required=True, key=f"traced-{names}", **KEPT)
    )
    figures = {
        "race-traces": ("Traces", race_trace_plot(race, column)),
        "race-means": ("Running means", running_mean_plot(race, column)),
        "autocorrelation": ("Autocorrelation", autocorrelation_plot(race, column)),
        "race-hazards": ("Estimated hazard", race_hazard_plot(race, unit)),
    }
    if race.exact is not None:
        figures["error-by-cycle"] = ("Error by cycle", error_plot(race, "cycle"))
        figures["error-by-second"] = ("Error by second", error_plot(race, "seconds"))
    places = st.columns(3, gap="medium") + st.columns(3, gap="medium")
    for place, (name, (title, figure)) in zip(places, figures.items(), strict=False):
        with place:
            chart(figure, name, title=title, view=(id(race), column))
