"""The result of a fit."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from spath_core.arrays import Floats
from spath_core.models.comparison import ShapeComparison
from spath_core.notes import Note, warning, with_severity
from spath_core.posterior import curves, diagnostics, predictive
from spath_core.posterior.base import kept_or_warn
from spath_core.posterior.baselines import completed
from spath_core.posterior.checks import Check, run_checks
from spath_core.posterior.presentation import Presentation
from spath_core.posterior.proportionality import effects_by_period
from spath_core.posterior.turning_points import summarise_turning_points, turning_point_grid, with_context


@dataclass(frozen=True, eq=False, repr=False)
class Posterior(Presentation):
    """The posterior of the hazard, with its curves, life quantities, coefficients and checks.

    `fit` and `load` return one. Each draw is a whole curve, so every method reads the same draws, at whatever
    times it is asked for. The methods' examples use the `post` that is made below.

    Attributes:
        data: the data that were fitted.
        settings: the settings as they were given.
        notes: what was assumed or chosen. Each is a `str` that also has a `code` and a `severity`.

    Example:
        >>> data = sp.example("veterans_lung_cancer", covariates=["karnofsky_score"])
        >>> post = sp.fit(data, shape="decreasing", prior=sp.Gamma(), draws=400, chains=2)
        >>> post.n_chains, post.n_draws
        (2, 400)
    """

    def __repr__(self) -> str:
        return f"<Posterior: {self.data.describe()}; {self.method}, {self.n_chains} × {self.n_draws:,} draws>"

    @property
    def method(self) -> str:
        """The method that made the draws, such as "exact" or "jump". For the default it is "direct"."""
        return self._fitted.method

    @property
    def log_evidence(self) -> float | None:
        """The log marginal likelihood, or None where the method does not compute it."""
        return self._fitted.log_evidence

    @property
    def shapes(self) -> ShapeComparison | None:
        """The shapes' probabilities, with `table`, `best` and `verdict`. None if a shape was given."""
        if (shapes := self._fitted.shapes) is None:
            return None
        fits = all(check.passed for check in self._checks if check.of_fit)
        return with_context(shapes, self._fitted.turning_points(), self.data.time_unit, fits=fits)

    @property
    def models(self) -> pd.DataFrame:
        """A table of the models that were averaged: `model`, and its posterior `probability`.

        The default has "S-paths", "smooth" and "free steps". A named prior gives one row.
        """
        return pd.DataFrame(self._fitted.models().items(), columns=["model", "probability"])

    @property
    def warnings(self) -> tuple[Note, ...]:
        """Every reason why the result may be wrong, the failed `checks` among them."""
        checks = () if self._reopened else self._checks
        return with_severity([*self._warnings, *(check.note for check in checks)], "warning")

    def _in_unit(self, unit: str | None) -> Self:
        """The same fit, with a verdict and warnings that call the unit of time `unit`."""
        return self if unit == self.data.time_unit else replace(self, data=self.data._with(time_unit=unit))

    def checks(self) -> pd.DataFrame:
        """Give the results of the checks that every fit runs on itself.

        They cover agreement with Kaplan-Meier (without covariates), the events seen against those expected in
        each period, proportional hazards (with covariates), heaped times, the number of events, and the
        quality of the Monte Carlo draws. A check fails only on a difference that chance cannot explain, and
        that is large enough to matter.

        Returns:
            A table with a row for each check: its name in `check`, whether it `passed`, and a `text`. For a
            failed check the text says what is off, where, and what to do.

        Example:
            >>> table = post.checks()
            >>> table.loc[table["check"] == "proportional hazards", "passed"].tolist()
            [False]
        """
        rows = [(check.name, check.passed, str(check.note)) for check in self._checks]
        return pd.DataFrame(rows, columns=["check", "passed", "text"])

    @property
    def n_chains(self) -> int:
        """The number of chains."""
        return self._fitted.chains

    @property
    def n_draws(self) -> int:
        """The number of draws in each chain."""
        return len(self._fitted.coefficients) // self.n_chains

    def fit_check(self, *, replications: int | None = None, seed: int = 0) -> pd.DataFrame:
        """Compare the data's Kaplan-Meier curve with those of studies simulated from the posterior.

        A simulated study has the real one's entries, covariates and pattern of censoring. If the model fits,
        the observed curve looks like one of the simulated ones. With intervals it is Turnbull's estimate,
        which is rougher than they are, since simulated times are exact.

        Args:
            replications: the number of studies, from 1 to 10,000. By default 50, or fewer for large data.
            seed: the seed of the simulation, a whole number of 0 or more.

        Returns:
            A table with a row for each of up to 300 times: `time`, and the Kaplan-Meier estimates of survival
            in `observed`, `simulated_1`, `simulated_2` and so on.

        Raises:
            ModelError: if `replications` or `seed` is invalid.

        Example:
            >>> list(post.fit_check(replications=2).columns)
            ['time', 'observed', 'simulated_1', 'simulated_2']
        """
        return predictive.fit_check(
            self.data, self._design, self._fitted, self.settings.resolution, replications, seed
        )

    def proportionality(self, *, periods: int | None = None, level: float = 0.95) -> pd.DataFrame:
        """Check for proportional hazards, by estimating each coefficient in successive periods.

        The estimates come from Schoenfeld's residuals. If hazards are proportional, a term's estimates differ
        from its coefficient by sampling error only.

        Args:
            periods: the number of periods, from 2 to 1,000. They hold about equally many events. By default
                one for every 25 events, but from 2 to 8.
            level: the confidence level of the intervals, which are normal approximations.

        Returns:
            A table with a row for each term and period: `term`, the period's `start` and `end`, its median
            event `time`, its number of `events`, and the log hazard ratio's `estimate`, `lower` and `upper`.
            A period that carries no information about a term has no row for it.

        Raises:
            ModelError: if the fit has no covariates, or `periods` or `level` is invalid.

        Example:
            >>> post.proportionality(periods=2)["term"].tolist()
            ['karnofsky_score', 'karnofsky_score']
        """
        return effects_by_period(
            *completed(self.data, self._design, self._fitted),
            self._fitted.coefficients.mean(axis=0),
            periods,
            level,
        )

    def coefficients(self, *, level: float = 0.95) -> pd.DataFrame:
        """Estimate the covariates' coefficients, which are log hazard ratios.

        A numeric covariate has one term, whose coefficient is per unit of the covariate. A categorical one
        has a term for each level other than its reference.

        Args:
            level: the probability of the credible interval, between 0 and 1.

        Returns:
            A table with a row for each term: `term`, the coefficient's posterior `mean` and `sd`, its
            interval's `lower` and `upper` ends, and `hazard_ratio`, which is exp(`mean`). Without covariates
            it has no rows.

        Raises:
            ModelError: if `level` is not between 0 and 1.

        Example:
            >>> table = post.coefficients()
            >>> table.loc[table["upper"] < 0, "term"].tolist()  # the terms that clearly lower the risk
            ['karnofsky_score']
        """
        values = self._fitted.coefficients
        table = curves.summarise(np.zeros(values.shape[1]), values, level).drop(columns="time")
        table.insert(0, "term", list(self._design.terms))
        with np.errstate(over="ignore"):
            return table.assign(hazard_ratio=np.exp(table["mean"]))

    def coefficient_draws(self) -> Floats:
        """Give every draw of the coefficients.

        Returns:
            An array of log hazard ratios, of shape (chains, draws, terms). The terms are in the order of the
            rows of `coefficients()`.

        Example:
            >>> post.coefficient_draws().shape
            (2, 400, 1)
        """
        return self._fitted.by_chain(self._fitted.coefficients)

    def turning_points(self) -> pd.DataFrame:
        """Give the posterior distribution of the time at which a bathtub or a hump turns.

        Returns:
            A table with a row for each shape and possible turning point: `shape`, `time`, the `start` and
            `end` of the interval that is nearest to that time, and its `probability` given the shape. It
            covers the shapes that turn at an unknown time and have a probability of 5% or more, so it may be
            empty.

        Example:
            >>> bathtub = sp.fit(sp.example("aarset_devices"), shape="bathtub", prior=sp.Gamma(), draws=50)
            >>> round(float(bathtub.turning_points()["probability"].sum()), 6)
            1.0
        """
        return turning_point_grid(self._fitted)

    def turning_point(self, *, level: float = 0.95) -> pd.DataFrame:
        """Estimate the time at which a bathtub or a hump turns.

        Args:
            level: the probability of the credible interval, between 0 and 1.

        Returns:
            A table with a row for each shape: `shape`, the posterior `median` given that shape, and the
            interval's `lower` and `upper` ends, in the data's unit of time. It covers the shapes that turn at
            an unknown time and have a probability of 5% or more, so it may be empty.

        Raises:
            ModelError: if `level` is not between 0 and 1.

        Example:
            >>> bathtub = sp.fit(sp.example("aarset_devices"), shape="bathtub", prior=sp.Gamma(), draws=50)
            >>> list(bathtub.turning_point().columns)
            ['shape', 'median', 'lower', 'upper']
        """
        curves.check_level(level)
        return summarise_turning_points(self.turning_points(), level)

    def traces(self, times: ArrayLike | None = None) -> dict[str, Floats]:
        """Give the traces by which the convergence of the chains is judged.

        Args:
            times: the times at which to trace the hazard. By default four quantiles of the event times.

        Returns:
            An array of shape (chains, draws) for each quantity, by its name: the hazard at each time, each
            coefficient, and an unknown turning point if there is only one shape. The S-path model traces the
            hazard's mean given the chain's state.

        Raises:
            ModelError: if a time is negative or not finite.

        Example:
            >>> {name: trace.shape for name, trace in post.traces([30]).items()}
            {'hazard at 30': (2, 400), 'karnofsky_score': (2, 400)}
        """
        at = curves.trace_times(self._fitted.timeline) if times is None else curves.as_times(times)
        values = self._fitted.hazard_traces(at)
        kept = kept_or_warn(at, np.isfinite(values.max(axis=0)))
        traces = dict(zip(curves.trace_names(at[kept]), values.T[kept], strict=True))
        traces |= dict(zip(self._design.terms, self._fitted.coefficients.T, strict=True))
        traces |= self._fitted.other_traces()
        return {name: self._fitted.by_chain(trace) for name, trace in traces.items()}

    def diagnostics(self, times: ArrayLike | None = None) -> pd.DataFrame:
        """Compute the convergence diagnostics of each quantity in `traces`.

        Args:
            times: the times at which to check the hazard. By default four quantiles of the event times.

        Returns:
            A table with a row for each trace: `quantity`, the bulk effective sample size `ess`, `r_hat`, and
            `mcse`, the Monte Carlo standard error of the mean in the quantity's unit. R-hat is infinite if
            the chains are too short, or have moved too little, to compute it.

        Raises:
            ModelError: if a time is negative or not finite.

        Example:
            >>> list(post.diagnostics().columns)
            ['quantity', 'ess', 'r_hat', 'mcse']
        """
        return self._diagnostics.copy() if times is None else diagnostics.diagnose(self.traces(times))

    @property
    def convergence_note(self) -> Note | None:
        """A warning that says why the Monte Carlo draws are not good enough and what to do, or None."""
        fitted = self._fitted
        if fitted.independent:
            text = diagnostics.uneven_weights(fitted.efficiency)
        else:
            text = diagnostics.convergence_note(self._diagnostics, fitted.remedy)
        return None if text is None else warning(text, "not-converged")

    @property
    def converged(self) -> bool:
        """Whether the draws are independent, or every R-hat is at most 1.02 and every ESS at least 200."""
        return self.convergence_note is None

    @cached_property
    def _diagnostics(self) -> pd.DataFrame:
        return diagnostics.diagnose(self.traces())

    @cached_property
    def _checks(self) -> tuple[Check, ...]:
        return tuple(run_checks(self.data, self._design, self.settings, self._fitted, self.convergence_note))
