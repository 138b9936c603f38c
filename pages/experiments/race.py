"""Starting a race on the current data, and watching it."""

import time
from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

import spath_core as sp
from pages.experiments.standings import show_standings
from pages.shell.chart import chart
from pages.shell.glossary import define
from pages.shell.jobs import Job
from pages.shell.summaries import describe_model
from pages.shell.text import show_error, show_notes
from pages.shell.waiting import show_progress, start_job, watch
from pages.shell.widgets import KEPT, MAX_SEED, require_dataset
from pages.shell.workspace import workspace
from spath_core.experiments.plots import race_hazard_plot, race_trace_plot, running_mean_plot
from spath_core.experiments.race import Race, Snapshot, check_race
from spath_core.experiments.target import SAMPLERS, short_name, target_posterior
from spath_core.models.spaths.priors import measure_prior
from spath_core.posterior.curves import trace_names

_THIN_TO = 1_000
_FRAMES = 20
_FRAME_SECONDS = 0.4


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


def show() -> None:
    space, dataset = workspace(), require_dataset()
    data = dataset.data
    raced, job = space.jobs.get("race", (None, None))
    running = job is not None and job.running
    with st.container(horizontal=True, vertical_alignment="bottom"):
        methods = st.pills(
            "Samplers",
            SAMPLERS,
            selection_mode="multi",
            default=SAMPLERS,
            format_func=short_name,
            key="racers",
            **KEPT,
        )
        cycles = _whole_number("Cycles", "cycle", 100, 200_000, value=2000, step=1000, key="race-cycles")
        optional = {"value": None, "step": 500, "placeholder": "Auto"}
        burn_in = _whole_number("Burn-in", "burn-in", 0, 10**6, key="race-burn-in", **optional)
        seed = _whole_number("Seed", "seed", 0, MAX_SEED, key="race-seed")
        start = st.button("Start", type="primary", icon=":material/play_arrow:", disabled=running)
        st.button("Stop", icon=":material/pause:", disabled=not running, on_click=job and job.stop.set)  # type: ignore[arg-type]
        slowly = st.toggle(
            "Slow motion", True, help="Pauses do not count as time.", key="race-slowly", **KEPT
        )
    thin = data.n_events > _THIN_TO and st.checkbox(
        f"Thin the data to {_THIN_TO:,} events",
        True,
        help="The paper's samplers are slow on more.",
        key="thin",
        **KEPT,
    )
    settings = replace(space.settings, prior=measure_prior(space.settings.prior))
    setup = _RaceSetup(
        data.fingerprint,
        data.time_unit,
        describe_model(dataset, settings),
        replace(settings, method="auto", draws=1, chains=1, burn_in=burn_in, seed=seed),
        tuple(name for name in SAMPLERS if name in methods),
        cycles,
        _THIN_TO if thin else None,
    )
    if start:
        check_race(setup.methods, setup.thin_to or data.n_events, cycles, burn_in)
        start_job("race", setup, lambda job: _run(job, data, setup, slowly))
        st.rerun()
    if job is None or not isinstance(raced, _RaceSetup):
        st.info("Press Start to run the samplers side by side on one posterior.", icon=":material/flag:")
        st.caption(setup.model)
        return
    with st.container():
        if raced != setup:
            st.warning(
                "This race is out of date: the data or the settings have changed.", icon=":material/history:"
            )
    watch(job, lambda: _draw(job, raced), running=running)


def _whole_number(label: str, term: str, low: int, high: int, **options: Any) -> Any:
    """An input whose help text is the glossary's entry for `term`."""
    return st.number_input(label, low, high, help=define(term), width=130, **KEPT, **options)


def _run(job: Job, data: sp.LifetimeData, setup: _RaceSetup, slowly: bool) -> Snapshot | None:
    monitor, burn_in, seed = job.monitor, setup.settings.burn_in, setup.settings.seed
    target = target_posterior(data, setup.settings, monitor, thin_to=setup.thin_to)
    race = Race(target, setup.methods, monitor, cycles=setup.cycles, burn_in=burn_in, seed=seed)
    while not race.finished:
        monitor.check()
        began = time.monotonic()
        job.result = now = race.advance(setup.cycles // _FRAMES)
        job.report("Racing", now.done / now.cycles)
        if slowly:
            job.pause(max(began + _FRAME_SECONDS - time.monotonic(), 0))
    return job.result


def _draw(job: Job, setup: _RaceSetup) -> None:
    running, race = job.running, job.result
    top = st.container()
    with top:
        if running:
            show_progress(job)
        elif job.error:
            show_error(job.error)
        elif race is None:
            st.info("Stopped before the first cycle.", icon=":material/pause:")
    if race is None:
        return
    names = trace_names(race.times)
    pictures = st.columns(3, gap="medium")
    column = names.index(
        st.segmented_control("Traced", names, default=names[1], required=True, key=f"traced-{names}", **KEPT)
    )
    figures = {
        "race-traces": ("Traces", race_trace_plot(race, column)),
        "race-means": ("Running means", running_mean_plot(race, column)),
        "race-hazards": ("Hazard so far", race_hazard_plot(race, setup.unit)),
    }
    for place, (name, (title, figure)) in zip(pictures, figures.items(), strict=True):
        with place:
            chart(figure, name, title=title, view=(id(job), column), live=running)
    if not running:
        show_standings(race, column, top)
        st.caption(setup.model)
        show_notes(race.notes)
