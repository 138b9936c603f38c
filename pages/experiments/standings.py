"""After a race: who won, and why."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.shell.chart import chart
from pages.shell.text import plain
from pages.shell.widgets import KEPT, show_table
from spath_core.experiments.plots import autocorrelation_plot, cell_plot, error_plot, speed_plot
from spath_core.experiments.race import PLOTTED_CYCLES, Snapshot
from spath_core.experiments.standings import standings, verdict
from spath_core.experiments.target import short_name


def show_standings(race: Snapshot, column: int, top: DeltaGenerator) -> None:
    """Show the results of a finished or stopped race. The verdict goes into the container `top`."""
    table = standings(race)
    top.subheader(plain(verdict(table)), anchor=False)
    if race.done < race.cycles:
        top.caption(f"Stopped after {race.done:,} of {race.cycles:,} cycles.")

    st.subheader("How fast they converge", anchor=False)
    figures = {"autocorrelation": ("Autocorrelation: lower is better", autocorrelation_plot(race, column))}
    if race.exact is not None:
        figures["error-by-cycle"] = ("Error by cycle", error_plot(race, "cycle"))
        figures["error-by-second"] = ("Error by second", error_plot(race, "seconds"))
    for place, (name, (title, figure)) in zip(st.columns(3, gap="medium"), figures.items(), strict=False):
        with place:
            chart(figure, name, title=title, view=id(race))
    picture, numbers = st.columns(2, gap="large")
    with picture:
        chart(speed_plot(table), "speed", title="At the worst of the traced times", numbers=table)
    with numbers:
        shown = table.assign(method=table["method"].map(short_name), micro=1e6 * table["cycle_seconds"])
        headers = {"method": "Sampler", "micro": "µs a cycle", "ess_per_cycle": "Effective draws a cycle"}
        show_table(shown, headers | {"mixed": "Mixed"})
        st.caption("Times are each sampler's own processor time, without burn-in.")

    st.subheader("How their paths move", anchor=False)
    st.caption(
        "A dot is a cell, where the path climbs. The more events it holds, the larger it is. A streak is a "
        "cell that stays put: gP can move one only to the next event, so its large cells hardly move."
    )
    whole = st.toggle(f"The whole race, not its first {PLOTTED_CYCLES} cycles", key="race-whole", **KEPT)
    places = st.columns(2, gap="medium") + st.columns(2, gap="medium")
    for place, trace in zip(places, race.traces, strict=False):
        with place:
            figure, cells = cell_plot(race, trace, whole=whole), race.plotted_cells(trace, whole=whole)
            chart(figure, f"path-{trace.method}", title=short_name(trace.method), numbers=cells, view=whole)
