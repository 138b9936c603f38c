"""Starting a race on the current data, and watching it."""

import time
from contextlib import suppress
from dataclasses import dataclass, replace

import streamlit as st

import spath_core as sp
from pages.contests.standings import show_standings
from pages.shell.chart import chart
from pages.shell.glossary import define
from pages.shell.jobs import Job
from pages.shell.summaries import describe_model
from pages.shell.text import show_error, show_notes
from pages.shell.waiting import show_progress, start_job, watch
from pages.shell.widgets import KEPT, LARGEST_SEED, require_dataset
from pages.shell.workspace import workspace
from spath_core.experiments.plots import lane_hazards, lane_traces, running_means
from spath_core.experiments.race import Race, Snapshot, check_race
from spath_core.experiments.target import SAMPLERS, short_name, target_posterior
from spath_core.posterior.curves import trace_names
from spath_core.work import Monitor, Stopped

_THINNED = 1_000
_FRAMES = 20
_FRAME_SECONDS = 0.4


@dataclass(frozen=True)
class _Entry:
    """All that decides a race. The seed and the burn-in are in `settings`."""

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
        number = {"width": 130, **KEPT}
        cycles = st.number_input(
            "Cycles", 100, 200_000, 2000, 1000, help=define("cycle"), key="race-cycles", **number
        )
        burn_in = st.number_input(
            "Burn-in",
            0,
            10**6,
            None,
            500,
            placeholder="Auto",
            help=define("burn-in"),
            key="race-burn-in",
            **number,
        )
        seed = st.number_input("Seed", 0, LARGEST_SEED, help=define("seed"), key="race-seed", **number)
        start = st.button("Start", type="primary", icon=":material/play_arrow:", disabled=running)
        st.button("Stop", icon=":material/pause:", disabled=not running, on_click=job and job.stop.set)  # type: ignore[arg-type]
        slowly = st.toggle(
            "Slow motion", True, help="Pauses do not count as time.", key="race-slowly", **KEPT
        )
    thin = data.n_events > _THINNED and st.checkbox(
        f"Thin the data to {_THINNED:,} events",
        True,
        help="The paper's samplers are slow on more.",
        key="thin",
        **KEPT,
    )
    entry = _Entry(
        data.fingerprint,
        data.time_unit,
        describe_model(dataset, space.settings),
        replace(space.settings, method="auto", draws=1, chains=1, burn_in=burn_in, seed=seed),
        tuple(name for name in SAMPLERS if name in methods),
        cycles,
        _THINNED if thin else None,
    )
    if start:
        check_race(entry.methods, entry.thin_to or data.n_events, cycles, burn_in)
        start_job("race", entry, lambda job: _run(job, data, entry, slowly))
        st.rerun()
    if job is None or not isinstance(raced, _Entry):
        st.info("Press Start, and the samplers set off together on one posterior.", icon=":material/flag:")
        st.caption(entry.model)
        return
    with st.container():
        if raced != entry:
            st.warning(
                "This race is out of date: the data or the settings have changed.", icon=":material/history:"
            )
    watch(job, lambda: _draw(job, raced), running=running)


def _run(job: Job, data: sp.LifetimeData, entry: _Entry, slowly: bool) -> Snapshot | None:
    monitor, settings = Monitor(job.stop, job.follow), entry.settings
    with suppress(Stopped):
        course = target_posterior(data, settings, monitor, thin_to=entry.thin_to)
        race = Race(
            course, entry.methods, monitor, cycles=entry.cycles, burn_in=settings.burn_in, seed=settings.seed
        )
        while not race.finished:
            monitor.check()
            began = time.monotonic()
            job.result = now = race.advance(entry.cycles // _FRAMES)
            job.report("Racing", now.done / now.cycles)
            if slowly:
                job.rest(max(began + _FRAME_SECONDS - time.monotonic(), 0))
    return job.result


def _draw(job: Job, entry: _Entry) -> None:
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
        "race-traces": ("Traces", lane_traces(race, column)),
        "race-means": ("Running means", running_means(race, column)),
        "race-hazards": ("Hazard so far", lane_hazards(race, entry.unit)),
    }
    for place, (name, (title, figure)) in zip(pictures, figures.items(), strict=True):
        with place:
            chart(figure, name, title=title, view=(id(job), column), live=running)
    if not running:
        show_standings(race, column, top)
        st.caption(entry.model)
        show_notes(race.notes)
