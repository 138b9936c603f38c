"""A fit as the app holds it: the run, the job that drives it, and the posterior so far."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import spath_core as sp
from pages.shell.cache import Cache
from pages.shell.compiling import preview_until_compiled
from pages.shell.jobs import Job
from spath_core.export.answers import has_independent_draws
from spath_core.models.settings import MAX_DRAWS
from spath_core.posterior.cause_specific import CauseSpecific
from spath_core.work import Stopped

SLOW_MOTION_STEPS = 40
SLOW_MOTION_PAUSE = 0.4
MAX_DRAWS_A_CHAIN = 16_000
_MAX_SECONDS = 60
RUN_ON_LIMIT = f"{MAX_DRAWS_A_CHAIN:,} draws a chain or about a minute"


class Fit:
    """One run on one data set, which can be stopped and continued.

    Attributes:
        posterior: the draws up to the last stop, or None before the first.
        reopened: groups or causes from a saved file, which holds no fit of them all together.
        remember: a `Cache` of results computed from `posterior`. It is emptied when that changes.
        target: the number of draws per chain that the latest job is to reach.
        last_view: the live view's latest frame, which it shows until the next is ready.
    """

    def __init__(
        self,
        data: sp.LifetimeData,
        settings: sp.Settings,
        saved: sp.Posterior | sp.Groups | sp.Causes | None = None,
    ) -> None:
        self.data = data
        self.settings = settings
        self.posterior = saved if isinstance(saved, sp.Posterior) else None
        self.reopened = None if isinstance(saved, sp.Posterior) else saved
        self.remember = Cache()
        self.run = sp.Run(data, settings) if self.posterior is None else None
        self.job: Job[None] | None = None
        self.target = 0
        self.last_view: Any = None

    @property
    def running(self) -> bool:
        return self.job is not None and self.job.running

    @property
    def can_continue(self) -> bool:
        return self.run is not None and not self.running and self.error is None

    @property
    def error(self) -> str | None:
        return None if self.job is None else self.job.error

    @property
    def draws(self) -> int:
        """The draws of each chain in `posterior`."""
        return 0 if self.posterior is None else self.posterior.n_draws

    @property
    def reason_for_more_draws(self) -> str:
        """A sentence on why there are more draws than were asked for, or nothing if there are not."""
        if self.job is None or self.target <= self.settings.draws:
            return ""
        reason = f"The chains had not converged after {self.settings.draws:,} draws"
        if self.running or self.job.stop.is_set() or self.posterior is None or self.posterior.converged:
            return f"{reason}, so they {'run' if self.running else 'ran'} on to {self.target:,}."
        return f"{reason}, and ran on to {self.draws:,}. The limit is {RUN_ON_LIMIT}."

    def sample(self, draws: int, *, slowly: bool = False, run_on: bool = False) -> None:
        """Go on in the background until each chain has `draws`.

        `slowly` adds pauses, for watching. With `run_on`, the draws are then doubled until the chains
        converge, within `RUN_ON_LIMIT`.
        """
        if self.run is not None and not self.running:
            run, self.target = self.run, draws
            self.job = Job(lambda job: self._work(job, run, slowly, run_on))

    def stop(self) -> None:
        """Stop soon, and keep the draws so far."""
        if self.job is not None and self.running:
            self.job.stop.set()

    def _work(self, job: Job[None], run: sp.Run, slowly: bool, run_on: bool) -> None:
        preview_until_compiled(job, self.data, self.settings)
        self._reach_target(job, run, slowly)
        limit = min(MAX_DRAWS_A_CHAIN, MAX_DRAWS // self.settings.chains)
        while run_on and run.draws < limit and run.seconds < _MAX_SECONDS and not job.stop.is_set():
            if self.posterior is None or has_independent_draws(self.posterior) or self.posterior.converged:
                break
            self.target = min(2 * run.draws, limit)
            self._reach_target(job, run, slowly)

    def _reach_target(self, job: Job[None], run: sp.Run, slowly: bool) -> None:
        def report(progress: sp.Progress) -> None:
            drawing = slowly and run.draws > 0
            job.report(progress.stage, run.draws / self.target if drawing else progress.fraction)

        step = -((run.draws - self.target) // SLOW_MOTION_STEPS) if slowly else self.target
        while run.draws < self.target and not job.stop.is_set():
            run.sample(draws=min(run.draws + step, self.target), stop=job.stop, progress=report)
            if run.draws < self.target:
                job.pause(SLOW_MOTION_PAUSE)
        if run.draws > self.draws:
            posterior = run.posterior()
            self.remember, self.posterior = Cache(), posterior


def refit(
    posterior: sp.Posterior, settings: sp.Settings, job: Job[Any], progress: Callable[[sp.Progress], None]
) -> sp.Posterior:
    """Fit the data of `posterior` under other settings, as part of `job`. Stopping the job ends it."""
    data = posterior.data
    if isinstance(posterior, CauseSpecific):  # rounded times were spread with all the causes in view
        data, settings = posterior._as_fitted, replace(settings, resolution=0)
    run = sp.Run(data, settings)
    run.sample(stop=job.stop, progress=progress)
    if job.stop.is_set() or (fit := run.posterior()) is None:
        raise Stopped
    return fit
