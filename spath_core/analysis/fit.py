"""Fitting: in one call, or as a run that can be watched, stopped and continued."""

import threading
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from spath_core.data.lifetimes import LifetimeData
from spath_core.errors import FitWarning
from spath_core.likelihood.prepare import check_data
from spath_core.likelihood.resolution import Resolution
from spath_core.models.protocol import Fitting, Prior
from spath_core.models.settings import Settings
from spath_core.models.table import model_for
from spath_core.notes import with_severity
from spath_core.posterior.diagnostics import prior_conflict
from spath_core.posterior.result import Posterior
from spath_core.work import Monitor, Progress, Stopped


def fit(
    data: LifetimeData,
    *,
    shape: str = "auto",
    prior: Prior | None = None,
    method: str = "auto",
    draws: int = 1000,
    chains: int = 4,
    burn_in: int | None = None,
    seed: int = 0,
    resolution: Resolution = "auto",
    turning_point: float | None = None,
    coefficient_sd: float | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Posterior:
    """Estimate the hazard of `data`. Each reason to doubt the result is issued as a `FitWarning`.

    Args:
        shape: "constant", "decreasing", "increasing", "bathtub", "symmetric-bathtub" or "hump".
            "auto" averages over all but the symmetric one, by their probabilities.
        prior: by default a gamma prior set from the data.
        method: "exact", "ap", "gibbs", "gwcr" or "jump". "auto" is exact on small data, and else jump.
        draws: the draws of each chain.
        chains: the number of chains.
        burn_in: the cycles that each chain discards first. By default the method's own number.
        seed: the same seed gives the same result, on any number of cores.
        resolution: the step to which event times were rounded up. 0 takes them as exact, "inspections"
            spreads each back to the previous inspection, and "auto" tells from the ties.
        turning_point: where a bathtub or a hump turns. By default it is estimated.
        coefficient_sd: the prior sd of a coefficient, per sd of its term. By default 2.5.
        progress: called now and then with a `Progress`.
    """
    settings = Settings(
        shape=shape,
        prior=prior,
        method=method,
        draws=draws,
        chains=chains,
        burn_in=burn_in,
        seed=seed,
        resolution=resolution,
        turning_point=turning_point,
        coefficient_sd=coefficient_sd,
    )
    run = Run(data, settings)
    run.sample(progress=progress)
    posterior = run.posterior()
    assert posterior is not None
    for warning in filter(None, (*posterior.warnings, posterior.convergence_note)):
        warnings.warn(warning, FitWarning, stacklevel=2)
    return posterior


class Run:
    """A fit in progress. One thread calls `sample`, and any other may read the rest meanwhile.

    Attributes:
        progress: how far the current stage has come.
        seconds: the time spent on burn-in and draws, without the preparation.
    """

    def __init__(self, data: LifetimeData, settings: Settings) -> None:
        check_data(data)
        self.data, self.settings = data, settings
        self.progress = Progress("Waiting")
        self.seconds = 0.0
        self._fitting: Fitting | None = None
        self._posterior: Posterior | None = None

    @property
    def method(self) -> str | None:
        """The method that runs, once it is chosen."""
        return None if self._fitting is None else self._fitting.method

    @property
    def draws(self) -> int:
        """The draws of each chain so far."""
        return 0 if self._fitting is None else self._fitting.done

    def sample(
        self,
        *,
        draws: int | None = None,
        stop: threading.Event | None = None,
        progress: Callable[[Progress], None] | None = None,
    ) -> None:
        """Go on until each chain has `draws`, by default the settings' number, or until `stop` is set.

        Stopping and going on gives the same draws as one unbroken run.
        """
        wanted = self.settings if draws is None else replace(self.settings, draws=draws)

        def listen(now: Progress) -> None:
            self.progress = now
            if progress is not None:
                progress(now)

        monitor = Monitor(stop or threading.Event(), listen)
        with suppress(Stopped):
            monitor.check()
            if self._fitting is None:
                self._fitting = model_for(wanted.prior).start(self.data, wanted, monitor)
            began = time.perf_counter()
            try:
                self._fitting.sample(wanted, monitor)
            finally:
                self.seconds += time.perf_counter() - began

    def posterior(self) -> Posterior | None:
        """The posterior of the draws so far, or None before the first."""
        fitting, known = self._fitting, self._posterior
        if known is not None and known.n_draws == self.draws:
            return known
        if fitting is None or (fitted := fitting.result()) is None:
            return None
        notes, prior = fitting.notes, self.settings.prior
        if prior is not None and prior.given() and (conflict := prior_conflict(fitted)):
            notes += (conflict,)
        by_severity = with_severity(notes, "info"), with_severity(notes, "warning")
        self._posterior = known = Posterior(self.data, self.settings, *by_severity, fitted)
        return known
