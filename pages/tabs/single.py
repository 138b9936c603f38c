"""The chart of a single fit: its three curves with their bands, and what can be laid over them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import streamlit as st

import spath_core as sp
from pages.shell.chart import chart
from pages.shell.fitting import refit
from pages.shell.glossary import define
from pages.shell.rereading import columns_with_levels
from pages.shell.text import plain, show_notes
from pages.shell.waiting import in_background
from pages.shell.widgets import KEPT, choose_curve
from pages.tabs.numbers import round_times, show_numbers
from pages.tabs.pictures import picture
from pages.tabs.result import OneFit
from pages.tabs.shapes import show_weights
from spath_core.arrays import Floats
from spath_core.models.table import is_automatic
from spath_core.plots import lifetimes
from spath_core.plots.curves import Curve, band_name, curve_plot, use_log_axes
from spath_core.plots.theme import POSTERIOR, PRIOR, add_band, add_line, add_samples

_SAMPLES = 20
_S_PATHS = "S-path posterior"
_OPTIONS = {
    "simultaneous": ("Simultaneous band", define("band")),
    "samples": ("Sample curves", define("draw")),
    "classical": (
        "Classical estimate",
        define("classical-estimate", "Any other hazard gets events divided by time at risk."),
    ),
    "truth": ("Truth", None),
    "at risk": ("Numbers at risk", None),
    "log time": ("Log time axis", None),
    "log height": ("Log vertical axis", None),
}
_FOR_ONE_CURVE = ("simultaneous", "samples", "classical", "truth", "at risk")


def show_curves(fit: OneFit) -> None:
    posterior = fit.posterior
    bar, place = st.container(horizontal=True, vertical_alignment="center"), st.container()
    column = _choose_levels(fit)
    meaning = st.container()
    with bar:
        curve = choose_curve("curve")
        st.space("stretch")
        options = _choose_options(fit, one_curve=column is None)
    with st.container(horizontal=True, vertical_alignment="center"):
        show_weights(fit)
        wanted = is_automatic(posterior.settings) and st.toggle(
            _S_PATHS,
            key="curves-s-paths",
            help="Fit the paper's model alone, under a gamma prior, and draw it beside the average.",
            disabled=column is not None,
            **KEPT,
        )
    drawn = picture(fit, curve.name, by=column)
    if column is None:
        _add_options(drawn.figure, fit, curve, options)
        if wanted:
            _add_s_paths(drawn.figure, fit, curve, "log time" in options)
    use_log_axes(drawn.figure, time="log time" in options, height="log height" in options)
    with place:
        chart(drawn.figure, curve.name, title=drawn.title, subtitle=drawn.notes, view=(id(posterior), column))
    meaning.caption(f"{define(curve.name.replace('_', '-'))} {plain(drawn.notes)}")
    show_numbers(fit, curve.name, lambda: _numbers(fit, curve, column))


def _choose_levels(fit: OneFit) -> str | None:
    """The column whose levels each get a curve, or None for one curve. Strata start with a curve each."""
    data = fit.posterior.data
    if not (columns := fit.remember("levels", None, lambda: columns_with_levels(data))):
        return None
    names = ["Population" if fit.profile else "Average unit", *(f"By {plain(name)}" for name in columns)]
    position = st.pills(
        "Curves for",
        range(len(names)),
        default=int(data.strata is not None),
        required=True,
        format_func=names.__getitem__,
        label_visibility="collapsed",
        wrap=True,
        key=f"curves-for-{data.fingerprint}",
        **KEPT,
    )
    return columns[position - 1] if position else None


def _choose_options(fit: OneFit, *, one_curve: bool) -> set[str]:
    """The keys of the `_OPTIONS` that are on. Only those that apply are shown."""
    hidden = {"truth"} if fit.dataset.truth is None else set()
    hidden |= set() if one_curve else set(_FOR_ONE_CURVE)
    with st.popover("Chart options", icon=":material/tune:"), st.container(gap="xsmall"):
        return {
            name
            for name, (label, meaning) in _OPTIONS.items()
            if name not in hidden
            and st.checkbox(label, name in ("truth", "at risk"), help=meaning, key=f"curves-{label}", **KEPT)
        }


def _add_options(figure: go.Figure, fit: OneFit, curve: Curve, options: set[str]) -> None:
    """Change the library's figure, whose traces are the band's edges, the mean and the numbers at risk."""
    data, remember, truth, log = fit.posterior.data, fit.remember, fit.dataset.truth, "log time" in options
    if log or "at risk" not in options:
        figure.data, figure.layout.yaxis2 = figure.data[:3], None
        figure.update_layout(xaxis_anchor="y", yaxis_domain=[0, 1])
    if log:
        table = _table(fit, fit.posterior, curve, "pointwise", log)
        for trace, name in zip(figure.data, ("lower", "upper", "mean"), strict=True):
            trace.update(x=table["time"].to_numpy(), y=table[name].to_numpy())
    times = np.asarray(figure.data[0].x)
    if "simultaneous" in options:
        name, wide = (
            band_name(fit.level, "simultaneous"),
            _table(fit, fit.posterior, curve, "simultaneous", log),
        )
        add_band(figure, wide, name, colour=POSTERIOR, opacity=0.12)
        figure.layout.yaxis.range = curve_plot({name: wide}, curve).layout.yaxis.range
    if "samples" in options:
        draws = remember("samples", (curve, log), lambda: _sample_curves(fit, curve, times), keep=6)
        add_samples(figure, times, draws, "Sample curves", colour=POSTERIOR)
    if "classical" in options:
        shapes = fit.posterior.shapes
        shape = fit.posterior.settings.shape if shapes is None else shapes.best
        estimate = remember(
            "classical", curve, lambda: lifetimes.classical_estimate(data, curve, shape), keep=3
        )
        lifetimes.add_classical(figure, *estimate)
    if truth is not None and "truth" in options:
        lifetimes.add_truth(figure, times, getattr(truth, curve.name)(times))
    if log and "at risk" in options:
        span = (times[0], times[-1])
        lifetimes.add_at_risk(
            figure, remember("at risk", span, lambda: lifetimes.numbers_at_risk(data, *span, log=True))
        )


def _add_s_paths(figure: go.Figure, fit: OneFit, curve: Curve, log_time: bool) -> None:
    """Add the paper's posterior once its fit is ready. Until then, show how far it has come."""
    posterior = fit.posterior
    settings = replace(posterior.settings, prior=sp.Gamma())
    inputs = (posterior.data.fingerprint, settings)
    paths = in_background("s-paths", inputs, lambda job: refit(posterior, settings, job, job.follow))
    if paths is not None:
        table = _table(fit, paths, curve, "pointwise", log_time)
        add_band(figure, table, _S_PATHS, colour=PRIOR, opacity=0.14, showlegend=False)
        add_line(
            figure, table["time"], table["mean"], _S_PATHS, colour=PRIOR, dash="dash", legendgroup=_S_PATHS
        )
        figure.update_traces(name="Average of the models", selector={"name": "Posterior mean"})
        own = [note for note in paths.warnings if note.code not in {x.code for x in posterior.warnings}]
        show_notes(f"{_S_PATHS}: {note}" for note in own)


def _table(fit: OneFit, posterior: sp.Posterior, curve: Curve, band: str, log_time: bool) -> pd.DataFrame:
    def compute() -> pd.DataFrame:
        times = _log_times(fit) if log_time else None
        return getattr(posterior, curve.name)(times, level=fit.level, band=band, profile=fit.profile)

    inputs = (posterior.settings.prior, curve, fit.level, band, log_time)
    return fit.remember("curve", inputs, compute, keep=24)


def _sample_curves(fit: OneFit, curve: Curve, times: Floats) -> Floats:
    """A few drawn curves, by draw and time, taken evenly from all the chains."""
    draws = getattr(fit.posterior, f"{curve.name}_draws")(times, profile=fit.profile).reshape(-1, len(times))
    return draws[np.unique(np.linspace(0, len(draws) - 1, _SAMPLES).astype(int))]


def _log_times(fit: OneFit) -> Floats:
    """Evenly spread on a log axis, from the earliest entry or, if that is 0, the shortest time."""
    cohort = fit.posterior._cohort(fit.profile)
    first = cohort.start or min(float(fit.posterior.data.time.min()), cohort.end / 10)
    return np.geomspace(first, cohort.end, 200)


def _numbers(fit: OneFit, curve: Curve, column: str | None) -> pd.DataFrame:
    if column is None:
        return getattr(fit.posterior, curve.name)(round_times(fit), level=fit.level, profile=fit.profile)
    estimate, cohorts = getattr(fit.posterior, curve.name), fit.posterior._levels(column)
    tables = {x: estimate(round_times(fit), level=fit.level, profile=own) for x, own in cohorts.items()}
    return pd.concat(tables, names=["level"]).reset_index(level=0)
