"""The two experiments of the paper's section 5."""

import pandas as pd
import streamlit as st

from pages.shell.chart import chart
from pages.shell.glossary import define
from pages.shell.text import plain, show_error, show_notes
from pages.shell.waiting import in_background, start_job, wait_for
from pages.shell.widgets import KEPT, MAX_SEED, show_table
from pages.shell.workspace import workspace
from spath_core.experiments import paper
from spath_core.experiments.plots import figure_1_plot, table_1_plot
from spath_core.experiments.target import short_name

_QUICK = 20
_NEW_DATA = "The paper's data are unpublished, so ours are a fresh draw from its equation (20)."


def show_figure_1() -> None:
    view, words = st.columns([8, 3], gap="large")
    with words:
        st.markdown(
            "The AP sampler's estimate from 100, 500 and 1,000 units, each sample the start of the next. "
            "More data bring it nearer to the truth. The study ends at time 3, and from there the estimate "
            "falls to 0 at time 6, where the prior's base ends."
        )
        seed = st.number_input("Seed", 0, MAX_SEED, help=define("seed"), key="figure-seed", **KEPT)
        st.caption(f"{_NEW_DATA} The exact curves, which the paper did not have, lie underneath.")

    with view:
        table = in_background("figure 1", seed, lambda job: paper.figure_1(seed, job.monitor))
        if table is not None:
            chart(figure_1_plot(table, paper.END), "figure-1", title="Figure 1, again", numbers=table)


def show_table_1() -> None:
    _, job = workspace().jobs.get("table 1", (None, None))
    running = job is not None and job.running
    with st.container(horizontal=True, vertical_alignment="center"):
        for label, count in ((f"Quick: {_QUICK} runs", _QUICK), ("Full: 1,000 runs", paper.REPLICATIONS)):
            kind = "primary" if count == _QUICK else "secondary"
            st.button(label, type=kind, disabled=running, on_click=_start, args=(count,))  # type: ignore[arg-type]
        if job is not None and running:
            st.button(
                "Stop", icon=":material/pause:", on_click=job.stop.set, help="The runs so far are kept."
            )
        st.caption("The quick one takes seconds, and the full one minutes.")
    st.caption(
        f"Each sampler estimates the hazard of 100 units many times, from {paper.DRAWS:,} cycles after "
        f"{paper.BURN_IN:,} of burn-in. The standard error is how much its estimates vary. {_NEW_DATA} So "
        "the averages differ from the paper's, and the standard errors can be compared only roughly."
    )
    if job is None or not wait_for(job):
        return
    table = job.result
    if job.error:
        show_error(job.error)
    elif table is None or table.empty:
        st.info("Stopped before the second run, so there is no spread to show.", icon=":material/pause:")
    else:
        _show_table(table)


def _start(count: int) -> None:
    start_job("table 1", count, lambda job: paper.table_1(paper.table_1_sample(), count, 0, job.monitor))


def _show_table(table: pd.DataFrame) -> None:
    st.subheader(plain(" ".join(sentence for _, sentence in paper.findings(table))), anchor=False)
    numbers, picture = st.columns([7, 5], gap="large")
    with numbers:
        shown = table.assign(method=table["method"].map(short_name), time=table["time"].map("{:g}".format))
        ours = {"time": "t", "method": "Sampler", "exact": "Exact", "average": "Average"}
        theirs = {"paper_average": "Paper's average", "paper_standard_error": "Paper's error"}
        show_table(shown, ours | {"standard_error": "Std. error"} | theirs, decimals=4)
    with picture:
        title = f"Standard errors over {table.attrs['replications']:,} runs"
        chart(table_1_plot(table), "table-1", title=title, numbers=table)
    show_notes(table.attrs["notes"])
