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
from spath_core.models.table import start_fit
from spath_core.notes import with_severity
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
    """Estimate the hazard rate from lifetimes. Data with covariates get a proportional hazards model.

    The fit checks itself. A failed check, or any other reason for doubt, is issued as a `FitWarning`.

    Args:
        data: the lifetimes, from `read_data`, `LifetimeData`, `example` or `simulate`.
        shape: "constant", "decreasing", "increasing", "bathtub", "hump", "wavy" or "symmetric-bathtub".
            "auto" leaves the shape to the data.
        prior: by default three models are averaged by their evidence: the paper's S-path model, a smooth
            model and free steps. A prior such as `Gamma()` or `Stable()` fits the S-path model alone, and
            `Smooth()` the smooth one.
        method: how to compute the S-path model: "exact", or one of the samplers "ap", "gibbs", "gwcr" and
            "jump". Naming one fits that model alone. "auto" chooses, and the average needs no sampler.
        draws: the number of draws in each chain. All chains together may have at most a million.
        chains: the number of chains, at most 64.
        burn_in: the number of cycles that each chain discards first. By default it depends on the method.
        seed: a whole number of 0 or more. The same seed gives the same result, on any number of cores.
        resolution: the step to which event times were rounded up. 0 takes the times as exact, "inspections"
            places each event after the previous inspection, and "auto" decides from the tied times.
        turning_point: the time at which a bathtub or a hump turns. By default it is estimated.
        coefficient_sd: the sd of each coefficient's normal prior, per standard deviation of its term. By
            default it is 2.5 per robust spread of the term, which outliers and rare levels do not distort.
        progress: a function that is called with a `Progress` as the work advances.

    Returns:
        A `Posterior`, which gives curves with credible bands, life quantities, coefficients and checks.

    Raises:
        DataError: if `data` is not `LifetimeData`, or a covariate cannot be used.
        ModelError: if a setting is invalid, or the method or the prior does not suit these data.

    Example:
        >>> post = sp.fit(sp.example("glass_capacitors"), shape="increasing", prior=sp.Gamma(), draws=100)
        >>> post.hazard([300, 1000])["mean"].is_monotonic_increasing
        True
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
    for warning in posterior.warnings:
        warnings.warn(warning, FitWarning, stacklevel=2)
    return posterior


class Run:
    """A fit that can be watched, stopped and continued.

    One thread calls `sample`, and other threads may use the other members meanwhile. The methods' examples
    use the `run` that is made below.

    Args:
        data: the lifetimes, from `read_data`, `LifetimeData`, `example` or `simulate`.
        settings: the keywords of `fit`, as a `Settings`.

    Attributes:
        progress: a `Progress` that says how far the current stage has come.
        seconds: the time spent on burn-in and draws, without the preparation.

    Raises:
        DataError: if `data` is not `LifetimeData`.

    Example:
        >>> settings = sp.Settings(shape="increasing", prior=sp.Gamma(), draws=50)
        >>> run = sp.Run(sp.example("glass_capacitors"), settings)
        >>> run.draws
        0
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
        """The name of the method that makes the draws, or None until `sample` has chosen it."""
        return None if self._fitting is None else self._fitting.method

    @property
    def draws(self) -> int:
        """The number of draws in each chain so far."""
        return 0 if self._fitting is None else self._fitting.done

    def sample(
        self,
        *,
        draws: int | None = None,
        stop: threading.Event | None = None,
        progress: Callable[[Progress], None] | None = None,
    ) -> None:
        """Draw until each chain has enough draws, or until another thread asks to stop.

        Stopping and continuing gives the same draws as one uninterrupted run.

        Args:
            draws: the total that each chain should reach. By default the number in the settings.
            stop: an event that another thread sets to end the call early. The draws so far are kept.
            progress: a function that is called with a `Progress` as the work advances.

        Raises:
            DataError: if a covariate cannot be used.
            ModelError: if `draws` is invalid, or the method or the prior does not suit these data.

        Example:
            >>> run.sample()
            >>> run.sample(draws=80)  # 30 more
            >>> run.draws
            80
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
                self._fitting = start_fit(self.data, wanted, monitor)
            began = time.perf_counter()
            try:
                self._fitting.sample(wanted, monitor)
            finally:
                self.seconds += time.perf_counter() - began

    def posterior(self) -> Posterior | None:
        """Collect the draws so far. Unlike `fit`, this issues no `FitWarning`.

        Returns:
            A `Posterior`, or None before the first draw. Read its `warnings`.

        Example:
            >>> run.sample()
            >>> run.posterior().n_draws == run.draws
            True
        """
        fitting, known = self._fitting, self._posterior
        if known is not None and known.n_draws == self.draws:
            return known
        if fitting is None or (fitted := fitting.result()) is None:
            return None
        by_severity = with_severity(fitting.notes, "info"), with_severity(fitting.notes, "warning")
        self._posterior = known = Posterior(self.data, self.settings, *by_severity, fitted)
        return known
