"""The three curves with their bands, and what can be laid over them."""

import numpy as np
import pandas as pd
import streamlit as st

from pages.shell.chart import chart
from pages.shell.glossary import define
from pages.shell.widgets import KEPT, choose_curve, download_button, show_table
from pages.tabs.result import Result
from spath_core.arrays import Floats
from spath_core.export.tables import to_csv
from spath_core.plots.curves import Curve, band_name, curve_plot, percent, use_log_axes
from spath_core.plots.lifetimes import (
    add_at_risk,
    add_classical,
    add_truth,
    classical_estimate,
    numbers_at_risk,
)
from spath_core.plots.theme import POSTERIOR, add_samples

_SAMPLES = 20


def show(result: Result) -> None:
    posterior, remember, truth = result.posterior, result.remember, result.dataset.truth
    data = posterior.data
    view, controls = st.columns([8, 3], gap="large")
    with controls:
        curve = choose_curve("curve")
        with st.container(gap="xsmall"):
            simultaneous = _option("Simultaneous band", help=define("band"))
            samples = _option("Sample curves", help=define("draw"))
            classical = _option(
                "Classical estimate",
                help=define("classical-estimate", "Any other hazard gets events divided by time at risk."),
            )
            with_truth = truth is not None and _option("Truth", on=True)
            at_risk = _option("Numbers at risk", on=True)
            log_time, log_height = _option("Log time axis"), _option("Log vertical axis")

    kinds = ["simultaneous", "pointwise"] if simultaneous else ["pointwise"]
    bands = {band_name(result.level, kind): _table(result, curve, kind, log_time) for kind in kinds}
    table = bands[band_name(result.level)]
    times = table["time"].to_numpy()
    figure = curve_plot(bands, curve, unit=result.unit, height=350)
    if samples:
        draws = remember("samples", (curve, log_time), lambda: _sample_curves(result, curve, times), keep=6)
        add_samples(figure, times, draws, "Sample curves", colour=POSTERIOR)
    if classical:
        shape = result.best_shape
        estimate = remember("classical", curve, lambda: classical_estimate(data, curve, shape), keep=3)
        add_classical(figure, *estimate)
    if truth is not None and with_truth:
        add_truth(figure, times, getattr(truth, curve.name)(times))
    if at_risk:
        span = (times[0], times[-1])
        counts = remember(
            "at risk", (span, log_time), lambda: numbers_at_risk(data, *span, log=log_time), keep=4
        )
        add_at_risk(figure, counts)
    use_log_axes(figure, time=log_time, height=log_height)

    with view:
        baseline = "" if data.covariates is None else " of the baseline: all covariates at their means"
        chart(figure, curve.name, title=curve.label + baseline, view=id(posterior))
        given = f" It is for units that reached time {posterior.start:g}." if posterior.start > 0 else ""
        st.caption(define(curve.name.replace("_", "-")) + (given if curve.name != "hazard" else ""))
    _show_numbers(result, curve, table)


def _option(label: str, *, on: bool = False, help: str | None = None) -> bool:
    return st.checkbox(label, on, help=help, key=f"curves-{label}", **KEPT)


def _table(result: Result, curve: Curve, band: str, log_time: bool) -> pd.DataFrame:
    def compute() -> pd.DataFrame:
        times = _log_times(result) if log_time else None
        return getattr(result.posterior, curve.name)(times, level=result.level, band=band)

    return result.remember("curve", (curve, result.level, band, log_time), compute, keep=24)


def _sample_curves(result: Result, curve: Curve, times: Floats) -> Floats:
    """A few drawn curves, by draw and time, taken evenly from all the chains."""
    draws = getattr(result.posterior, f"{curve.name}_draws")(times).reshape(-1, len(times))
    return draws[np.unique(np.linspace(0, len(draws) - 1, _SAMPLES).astype(int))]


def _log_times(result: Result) -> Floats:
    """Evenly spread on a log axis, from the earliest entry or, if that is 0, the shortest time."""
    posterior = result.posterior
    first = posterior.start or min(float(posterior.data.time.min()), posterior.end / 10)
    return np.geomspace(first, posterior.end, 200)


def _show_numbers(result: Result, curve: Curve, table: pd.DataFrame) -> None:
    numbers = st.expander("The numbers", key="curves-numbers", on_change="rerun")
    if numbers.open:
        with numbers:
            ends = {end: f"{percent(result.level)} pointwise, {end}" for end in ("lower", "upper")}
            show_table(table, {"time": "Time", "mean": "Mean", "sd": "Standard deviation", **ends})
            download_button("Save as CSV", to_csv(table), f"{curve.name}-table.csv", mime="text/csv")
