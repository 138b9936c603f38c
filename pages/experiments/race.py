"""Setting up a race, running it in the background, and showing it."""

import time
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd
import streamlit as st

import spath_core as sp
from pages.experiments.lanes import lanes_data, show_empty_lanes, show_lanes
from pages.experiments.standings import show_standings, show_verdict
from pages.shell.glossary import define
from pages.shell.jobs import Job
from pages.shell.summaries import describe_model
from pages.shell.text import show_error, show_notes
from pages.shell.waiting import show_progress, start_job, watch
from pages.shell.widgets import KEPT, MAX_SEED, require_dataset
from pages.shell.workspace import Dataset, workspace
from spath_core.experiments import paper
from spath_core.experiments.race import Race, Snapshot, check_race
from spath_core.experiments.standings import standings
from spath_core.experiments.target import SAMPLERS, short_name, target_posterior
from spath_core.models.spaths.priors import measure_prior
from spath_core.work import Monitor, Stopped

_THIN_TO = 1_000
_REPORTS = 10


@dataclass(frozen=True)
class _RaceSetup:
    """Everything that determines a race. `data` is a fingerprint, and `settings` has the seed and burn-in."""

    data: str
    unit: str | None
    model: str
    settings: sp.Settings
    methods: tuple[str, ...]
    cycles: int
    thin_to: int | None
    began: float = field(default_factory=time.monotonic, compare=False)


@dataclass(frozen=True)
class _Outcome:
    """A race that has ended or was stopped, its `standings`, and what the animation is sent."""

    race: Snapshot
    standings: pd.DataFrame
    lanes: dict[str, Any]


def show_on_current_data() -> None:
    _show("race", require_dataset(), workspace().settings, at_once=False)


def show_on_papers_data() -> None:
    dataset = Dataset(paper.table_1_sample(), "A fresh draw from the paper's equation (20)")
    _show("race on the paper's data", dataset, paper.SETTINGS, at_once=True)


def _show(name: str, dataset: Dataset, settings: sp.Settings, *, at_once: bool) -> None:
    """Show the race that is this tab's job `name`. `at_once` starts the first one without a click."""
    raced, job = workspace().jobs.get(name, (None, None))
    running = job is not None and job.running
    with st.container(horizontal=True, vertical_alignment="center"):
        label = "Start" if job is None or running else "Race again"
        start = st.button(label, type="primary", icon=":material/flag:", disabled=running)
        setup = _choose_setup(dataset, settings)
        if job is not None and running:
            st.button(
                "Stop", icon=":material/stop:", on_click=job.stop.set, help="The cycles so far are kept."
            )
        headline = st.container()
    if start or (at_once and job is None):
        events = setup.thin_to or dataset.data.n_events
        check_race(setup.methods, events, setup.cycles, setup.settings.burn_in)
        start_job(name, setup, lambda job: _run(job, dataset.data, setup))
        st.rerun()

    if job is None or not isinstance(raced, _RaceSetup):
        headline.markdown("Press Start to run the samplers side by side on one posterior.")
        show_empty_lanes(setup.methods)
        st.caption(setup.model)
    elif running:
        watch(job, lambda: _say_how_far(job, raced), running=True)
        show_empty_lanes(raced.methods)
    elif job.error:
        show_error(job.error)
    elif job.result is None:
        st.info("Stopped before the first cycles were done.", icon=":material/stop:")
    else:
        with headline:
            show_verdict(job.result.standings)
        _show_outcome(job.result, raced, stale=raced != setup)


def _choose_setup(dataset: Dataset, settings: sp.Settings) -> _RaceSetup:
    data = dataset.data
    with st.popover("Set up", icon=":material/tune:"):
        methods = st.pills(
            "Samplers",
            SAMPLERS,
            selection_mode="multi",
            default=SAMPLERS,
            format_func=short_name,
            key="racers",
            **KEPT,
        )
        cycles = _whole_number("Cycles", "cycle", 100, 200_000, value=6000, step=1000, key="race-cycles")
        optional = {"value": None, "step": 500, "placeholder": "Each sampler's own"}
        burn_in = _whole_number("Burn-in", "burn-in", 0, 10**6, key="race-burn-in", **optional)
        st.caption("Set the burn-in to 0 to watch them leave the paper's starting path.")
        seed = _whole_number("Seed", "seed", 0, MAX_SEED, key="race-seed")
        thin = data.n_events > _THIN_TO and st.checkbox(
            f"Thin the data to {_THIN_TO:,} events",
            True,
            help="The paper's samplers are slow on more.",
            key="thin",
            **KEPT,
        )
    prior = measure_prior(settings.prior)  # the samplers are for the paper's model, whatever else is in use
    settings = replace(settings, prior=prior, method="ap", draws=1, chains=1, burn_in=burn_in, seed=seed)
    return _RaceSetup(
        data.fingerprint,
        data.time_unit,
        describe_model(dataset, settings),
        settings,
        tuple(name for name in SAMPLERS if name in methods),
        cycles,
        _THIN_TO if thin else None,
    )


def _whole_number(label: str, term: str, low: int, high: int, **options: Any) -> Any:
    """An input whose help text is the glossary's entry for `term`."""
    return st.number_input(label, low, high, help=define(term), **KEPT, **options)


def _run(job: Job, data: sp.LifetimeData, setup: _RaceSetup) -> _Outcome | None:
    def stage(start: float, end: float, name: str = "") -> Monitor:
        """A monitor for work that fills the progress bar from `start` to `end`, and never empties it."""

        def follow(now: sp.Progress) -> None:
            job.report(name or now.stage, max(job.fraction, start + (end - start) * now.fraction))

        return Monitor(job.stop, follow)

    preparing = stage(0.05, 0.2, "Preparing the posterior")
    target = target_posterior(data, setup.settings, preparing, thin_to=setup.thin_to)
    burn_in, seed = setup.settings.burn_in, setup.settings.seed
    race = Race(target, setup.methods, stage(0.2, 0.3), cycles=setup.cycles, burn_in=burn_in, seed=seed)
    with suppress(Stopped):
        while not race.finished:
            done = race.snapshot.done
            job.report(f"Racing: cycle {done:,} of {setup.cycles:,}", 0.3 + 0.6 * done / setup.cycles)
            job.monitor.check()
            race.advance(min(setup.cycles // _REPORTS, 2_000))
    if not race.snapshot.done:
        return None
    job.report("Judging the race", 0.9)
    table = standings(race.snapshot)
    return _Outcome(race.snapshot, table, lanes_data(race.snapshot, table, setup.unit))


def _say_how_far(job: Job, setup: _RaceSetup) -> None:
    show_progress(job, f"{time.monotonic() - setup.began:.0f} s so far.")


def _show_outcome(outcome: _Outcome, setup: _RaceSetup, *, stale: bool) -> None:
    race = outcome.race
    with st.container():
        if stale:
            st.warning(
                "This race is out of date: the data or the settings have changed.", icon=":material/history:"
            )
        if race.done < race.cycles:
            st.info(f"Stopped after {race.done:,} of {race.cycles:,} cycles.", icon=":material/stop:")
    show_lanes(outcome.lanes)
    st.caption(setup.model)
    show_notes(race.target.notes)
    show_standings(race, outcome.standings, setup.unit)
