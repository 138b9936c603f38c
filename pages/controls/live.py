"""The live view of a run: progress, traces, the hazard so far and diagnostics."""

import math
import time
from dataclasses import dataclass

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

import spath_core as sp
from pages.shell.chart import chart
from pages.shell.fitting import Fit
from pages.shell.summaries import describe_model, show_diagnostics
from pages.shell.text import plain, show_error, show_warnings
from pages.shell.waiting import show_progress, watch
from pages.shell.widgets import KEPT
from pages.shell.workspace import Dataset, workspace
from spath_core.arrays import Floats
from spath_core.export.answers import describe_draws
from spath_core.plots.chains import trace_plot
from spath_core.plots.curves import CURVES, band_name, curve_plot
from spath_core.plots.lifetimes import add_truth

_LEVEL = 0.95
_PANELS = 3
_HEIGHT = 330
_REST_PER_SECOND_OF_WORK = 3
"""Keeps the view of a large run from taking more than a quarter of a core from the sampler."""


@dataclass(frozen=True)
class _Frame:
    """What is shown of one snapshot of the posterior."""

    draws: int
    summary: str
    traces: dict[str, Floats]
    terms: list[str]
    hazard: go.Figure
    diagnostics: pd.DataFrame
    warning: str | None
    next_at: float

    @property
    def convergence(self) -> str:
        """The worst of the diagnostics, in a line."""
        r_hat, ess = self.diagnostics["r_hat"].max(), self.diagnostics["ess"].min()
        if not math.isfinite(r_hat):
            return ""
        return f"R-hat is at most {r_hat:.3f}, with at least {ess:,.0f} effective draws."


def show_run(*, running: bool) -> None:
    space = workspace()
    fit, dataset = space.fit, space.fitted
    if fit is not None and dataset is not None:
        watch(fit.job, lambda: _draw(fit, dataset), running=running)


def _draw(fit: Fit, dataset: Dataset) -> None:
    running = fit.running
    status = st.container()
    if running and fit.job is not None:
        with status:
            show_progress(fit.job, fit.last_view.convergence if fit.last_view else "")
    frame = _live_frame(fit, dataset) if running else _final_frame(fit, dataset)
    if not running:
        with status:
            _say_how_it_ended(fit, frame)
    if frame is None:
        return

    left, right = st.columns(2, gap="medium")
    with left:
        traces = st.container()
        shown = _choose_traces(list(frame.traces), frame.terms)
        with traces:
            figure = trace_plot(
                {name: frame.traces[name] for name in shown},
                draws=fit.target if running else None,
                height=max(_HEIGHT, 80 + 80 * len(shown)),
            )
            chart(figure, "traces", title="Traces: good chains overlap", view=(id(fit), shown), live=running)
    with right:
        title = "Hazard" if fit.data.covariates is None else "Baseline hazard"
        chart(frame.hazard, "live-hazard", title=f"{title}: {frame.summary}", view=id(fit), live=running)
        st.caption(describe_model(dataset, fit.settings))

    show_diagnostics(frame.diagnostics)


def _say_how_it_ended(fit: Fit, frame: _Frame | None) -> None:
    if fit.error:
        show_error(fit.error)
    elif frame is None:
        st.info("Stopped before the first draw.", icon=":material/pause:")
    else:
        ending = "Stopped" if frame.draws < fit.target else "Finished"
        st.progress(frame.draws / max(fit.target, frame.draws), plain(f"{ending}. {frame.convergence}"))
        show_warnings([frame.warning] if frame.warning else [])


def _choose_traces(names: list[str], terms: list[str]) -> list[str]:
    """Let the user choose among the traces `names`. By default the coefficients' `terms` come first."""
    return st.multiselect(
        "Traces to show",
        names,
        default=(terms + [name for name in names if name not in terms])[:_PANELS],
        max_selections=8,
        key=f"traces-{hash(tuple(names))}",
        label_visibility="collapsed",
        placeholder="Choose the traces to show",
        **KEPT,
    )


def _live_frame(fit: Fit, dataset: Dataset) -> _Frame | None:
    last, run = fit.last_view, fit.run
    if run is not None and (last is None or (run.draws > last.draws and time.monotonic() >= last.next_at)):
        posterior = run.posterior()
        fit.last_view = last if posterior is None else _frame(posterior, dataset)
    return fit.last_view


def _final_frame(fit: Fit, dataset: Dataset) -> _Frame | None:
    posterior = fit.posterior
    return None if posterior is None else fit.remember("frame", None, lambda: _frame(posterior, dataset))


def _frame(posterior: sp.Posterior, dataset: Dataset) -> _Frame:
    began = time.monotonic()
    table, curve = posterior.hazard(level=_LEVEL), CURVES["hazard"]
    figure = curve_plot({band_name(_LEVEL): table}, curve, unit=dataset.data.time_unit, height=_HEIGHT)
    if dataset.truth is not None:
        add_truth(figure, table["time"].to_numpy(), dataset.truth.hazard(table["time"]))
    traces, diagnostics, warning = posterior.traces(), posterior.diagnostics(), posterior.convergence_note
    summary, terms = describe_draws(posterior), list(posterior.coefficients()["term"])
    now = time.monotonic()
    next_at = now + _REST_PER_SECOND_OF_WORK * (now - began)
    return _Frame(posterior.n_draws, summary, traces, terms, figure, diagnostics, warning, next_at)
