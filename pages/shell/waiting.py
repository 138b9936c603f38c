"""Showing that a background job is at work, and rerunning the page when it is done."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import streamlit as st

from pages.shell.chart import chart
from pages.shell.jobs import Job
from pages.shell.text import plain, show_error
from pages.shell.workspace import workspace

T = TypeVar("T")

REFRESH_SECONDS = 0.5
_WAIT_SECONDS = 0.4


def start_job(name: str, inputs: Hashable, work: Callable[[Job[T]], T]) -> Job[T]:
    """Start `work` as this tab's job called `name`, and stop the one that had the name before."""
    jobs = workspace().jobs
    if name in jobs:
        jobs[name][1].stop.set()
    job = Job(work)
    jobs[name] = (inputs, job)
    return job


def find_job(name: str, inputs: Hashable) -> Job[Any] | None:
    """This tab's job called `name`, if it was started for these `inputs`."""
    known, job = workspace().jobs.get(name, (None, None))
    return job if known == inputs else None


def in_background(name: str, inputs: Hashable, work: Callable[[Job[T]], T]) -> T | None:
    """The result of `work`, which runs once for each value of `inputs`.

    Until it is ready this shows its progress and returns None. If it failed, this shows why.
    """
    job = find_job(name, inputs)
    if job is None or job.stop.is_set():
        job = start_job(name, inputs, work)
    if not wait_for(job):
        return None
    if job.error:
        show_error(job.error)
        return None
    return job.result


def wait_for(job: Job[Any]) -> bool:
    """Whether `job` has ended. If not, show its progress until it does."""
    if job.wait(_WAIT_SECONDS):
        return True

    def draw() -> None:
        show_progress(job)
        if job.preview is not None:
            chart(job.preview, "preview", title="Preview of the hazard", live=True)
            st.caption(
                "This is the smooth model alone, with no shape imposed. Your fit will replace it, and may "
                "differ. Only the first launch has to compile."
            )

    watch(job, draw, running=True)
    return False


def watch(job: Job[Any] | None, draw: Callable[[], None], *, running: bool) -> None:
    """Call `draw` now, and twice a second while `job` runs. When it ends, the whole page runs again.

    `running` says whether the job was running when the rest of the page was drawn.
    """

    @st.fragment(run_every=REFRESH_SECONDS if running else None)
    def refresh() -> None:
        if running and job is not None and not job.running:
            st.rerun()
        draw()

    refresh()


def show_progress(job: Job[Any], remark: str = "") -> None:
    st.progress(job.fraction, plain(f"{job.status[:1].upper()}{job.status[1:]}… {remark}"))
