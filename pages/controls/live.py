"""The live view of a run: progress, traces, the hazard so far and diagnostics."""

import math
from dataclasses import dataclass

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

import spath_core as sp
from pages.controls.playhead import Follower, Playhead
from pages.shell.chart import chart
from pages.shell.fitting import Fit
from pages.shell.jobs import Job
from pages.shell.summaries import describe_model, show_diagnostics
from pages.shell.text import plain, show_error, show_notes, show_warnings
from pages.shell.waiting import REFRESH_SECONDS, show_progress, start_job
from pages.shell.widgets import KEPT
from pages.shell.workspace import Dataset, workspace
from spath_core.experiments.playback import Recording, burn_in_of, repeat_burn_in
from spath_core.export.answers import describe_draws, has_independent_draws
from spath_core.plots.chains import add_latest_draws, awaited_trace_plot, trace_plot
from spath_core.plots.curves import CURVES, band_name, curve_plot
from spath_core.plots.lifetimes import add_truth

_LEVEL = 0.95
_PANELS = 3
_HEIGHT = 310
_NOTES_SHOWN = ("one-shape", "method-chosen", "cannot-be-wavy")
_INDEPENDENT = "The draws are independent, so R-hat does not apply and nothing needs to converge."


@dataclass(frozen=True)
class _Frame:
    """What is shown of one snapshot of the posterior."""

    posterior: sp.Posterior
    hazard: pd.DataFrame
    recording: Recording

    @classmethod
    def of(cls, posterior: sp.Posterior) -> "_Frame":
        hazard = posterior.hazard(level=_LEVEL)
        return cls(posterior, hazard, Recording.of(posterior, hazard["time"].to_numpy()))


class _View:
    """How much of a fit has been shown. It repeats the burn-in, which the fit itself discards."""

    def __init__(self, fit: Fit) -> None:
        self.fit, self.playhead = fit, Playhead()
        self.kept: _Frame | None = None
        self.discarded: _Frame | None = None
        self.burn_in = self.shown = 0
        self._follow_kept, self._follow_discarded = Follower(_Frame.of), Follower(_Frame.of)
        self._repeat: sp.Run | None = None
        self._repeat_job: Job[None] | None = None
        self._job = fit.job

    @property
    def playing(self) -> bool:
        """Whether more is to come, from the run or from its slowed display."""
        return self.fit.running or (
            self.kept is not None and self.shown < self.burn_in + self.kept.recording.draws
        )

    def refresh(self) -> None:
        fit, run = self.fit, self.fit.run
        if fit.job is not self._job:  # the run has been continued
            self._job, self.playhead = fit.job, Playhead(self.playhead.position)
        if run is not None:
            self.kept = self._follow_kept.latest(run, running=fit.running)
            self.burn_in = burn_in_of(run)
        elif self.kept is None and fit.posterior is not None:  # a reopened analysis
            self.kept = _Frame.of(fit.posterior)
        independent = self.kept is not None and has_independent_draws(self.kept.posterior)
        if fit.job is None or fit.job.stop.is_set() or fit.error or independent:
            self.playhead.skip()
        available = self.burn_in + self.kept.recording.draws if self.kept else 0
        if run is not None and self.burn_in:
            repeating = self._follow_burn_in(run)
            if not self.kept or (repeating and not self.playhead.skipping):
                available = self.discarded.recording.draws if self.discarded else 0
        self.shown = self.playhead.advance(available, self.burn_in + fit.target)

    def _follow_burn_in(self, run: sp.Run) -> bool:
        """Bring `discarded` up to date, and return whether more of it is to come."""
        repeat = self._repeat = self._repeat or repeat_burn_in(run)
        job, stopped = self._repeat_job, self._job is not None and self._job.stop.is_set()
        if job is None or (job.stop.is_set() and not job.running and not stopped):
            job = self._repeat_job = start_job("burn-in", None, lambda job: repeat.sample(stop=job.stop))
        if stopped:
            job.stop.set()
        running = job.running
        self.discarded = self._follow_discarded.latest(repeat, running=running)
        return running


def show_run(*, running: bool) -> None:
    """Show the fit. `running` is as the rest of the page was drawn."""
    space = workspace()
    fit, dataset = space.fit, space.fitted
    if fit is None or dataset is None:
        # The browser loads the chart library now, so that it does not miss the start of the run.
        chart(awaited_trace_plot(_HEIGHT), "awaited-traces", live=True)
        return
    view = fit.last_view = fit.last_view or _View(fit)
    view.refresh()
    playing = view.playing

    @st.fragment(run_every=REFRESH_SECONDS if playing or running else None)
    def refresh() -> None:
        try:
            view.refresh()
        except (sp.DataError, sp.ModelError):
            st.rerun()  # the page as a whole shows the error
        _draw(view, dataset)  # before any rerun, which would otherwise remove the charts
        if (running, playing) != (fit.running, view.playing):
            st.rerun()

    refresh()


def _draw(view: _View, dataset: Dataset) -> None:
    fit, playing = view.fit, view.playing
    with st.container():
        (_say_how_far if playing else _say_how_it_ended)(view)
    draws = max(view.shown - view.burn_in, 0)
    frame = view.kept if draws else view.discarded
    if frame is None:
        return
    independent = has_independent_draws(frame.posterior)

    left, right = st.columns(2, gap="medium")
    with left:
        place = st.container()
        names = _choose_traces(frame)
        early = view.discarded.recording.traces if view.discarded else {}
        figure = trace_plot(
            {name: frame.recording.traces[name][:, :draws] for name in names},
            draws=fit.target if playing else None,
            burn_in=view.burn_in,
            discarded={name: trace[:, : view.shown] for name, trace in early.items()},
            height=max(_HEIGHT, 70 + 80 * len(names)),
        )
        title = "Traces: independent draws have no pattern" if independent else "Traces: good chains overlap"
        with place:
            chart(figure, "traces", title=title, view=(id(fit), names), live=playing)
    with right:
        title = "Hazard" if fit.data.covariates is None else "Baseline hazard"
        title += "" if fit.data.cause is None else " of any cause"
        title += "" if fit.data.strata is None else " of the strata together"
        if draws and not playing:
            title += f": {describe_draws(frame.posterior)}"
        else:
            title += " so far" if draws else " during the burn-in"
        figure = _hazard_plot(view, frame, dataset)
        chart(figure, "live-hazard", title=title, view=id(fit), live=playing)
        st.caption(describe_model(dataset, fit.settings))

    if draws and not playing:
        if not independent:
            show_diagnostics(frame.posterior.diagnostics())
        notes = [*frame.posterior.notes, *frame.posterior.warnings]
        repeated = ["The fit discards its burn-in, so the shaded traces come from a repeat of it."]
        show_notes([note for note in notes if note.code in _NOTES_SHOWN] + (repeated if early else []))


def _hazard_plot(view: _View, frame: _Frame, dataset: Dataset) -> go.Figure:
    recording, burning = frame.recording, frame is not view.kept
    draws = view.shown if burning else view.shown - view.burn_in
    table = recording.hazard_until(draws, _LEVEL) if view.playing and not burning else frame.hazard
    bands, unit = {band_name(_LEVEL): table}, dataset.data.time_unit
    figure = curve_plot(bands, CURVES["hazard"], unit=unit, height=_HEIGHT)
    if burning:
        figure.data = []  # nothing is estimated yet, so only the axes stay
    if view.playing or burning:
        add_latest_draws(figure, recording.times, recording.curves_until(draws)[:, -1])
    if dataset.truth is not None:
        add_truth(figure, recording.times, dataset.truth.hazard(recording.times))
    return figure.update_layout(showlegend=True)


def _say_how_far(view: _View) -> None:
    fit, draws = view.fit, view.shown - view.burn_in
    if fit.job is not None and fit.running and (not (view.shown or view.kept) or fit.job.stop.is_set()):
        show_progress(fit.job)
        return
    if draws > 0:
        text = f"Sampling: draw {draws:,} of {fit.target:,}. {fit.reason_for_more_draws}"
    else:
        text = f"Burning in: cycle {view.shown:,} of {view.burn_in:,}."
    with st.container(horizontal=True, vertical_alignment="center"):
        st.progress(min(view.shown / (view.burn_in + fit.target), 1.0), plain(text))
        if view.kept is not None and view.shown < view.burn_in + view.kept.recording.draws:
            slowed = "The run is ahead of this picture, which is slowed down for watching."
            st.button(
                "Skip to the end", icon=":material/skip_next:", on_click=view.playhead.skip, help=slowed
            )


def _say_how_it_ended(view: _View) -> None:
    fit = view.fit
    if fit.error:
        show_error(fit.error)
    elif fit.reopened is not None and fit.job is None:
        st.info("The reopened fits are under Results. Start fits all the data together, with live traces.")
    elif view.kept is None:
        st.info("Stopped before the first draw.", icon=":material/pause:")
    else:
        posterior = view.kept.posterior
        ending = "Stopped" if posterior.n_draws < fit.target else "Finished"
        text = f"{ending}. {fit.reason_for_more_draws} {_convergence(posterior)}"
        st.progress(posterior.n_draws / max(fit.target, posterior.n_draws), plain(text))
        show_warnings(filter(None, [posterior.convergence_note]))


def _convergence(posterior: sp.Posterior) -> str:
    """The worst of the diagnostics, in a line."""
    if has_independent_draws(posterior):
        return _INDEPENDENT
    table = posterior.diagnostics()
    r_hat, ess = table["r_hat"].max(), table["ess"].min()
    if not math.isfinite(r_hat):
        return ""
    return f"R-hat is at most {r_hat:.3f}, with at least {ess:,.0f} effective draws."


def _choose_traces(frame: _Frame) -> list[str]:
    """Let the user choose among the traces. By default those of the coefficients come first."""
    names, terms = list(frame.recording.traces), list(frame.posterior.coefficients()["term"])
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
