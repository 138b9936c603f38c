"""The likelihood of a hazard that is constant on each bin: Σ nᵦ log λᵦ − λᵦ Eᵦ.

It is equation (6) without the factor N!/(N−n)!, so its evidence compares with that of the S-path model.
Hazards are in units of the crude rate here, so that the unit of time drops out.
"""

import math

import numpy as np

from spath_core.arrays import Floats
from spath_core.likelihood.bins import make_bins
from spath_core.likelihood.exposure import WeightedExposure
from spath_core.likelihood.interval_terms import IntervalTerms
from spath_core.likelihood.prepare import Prepared

MAX_LOG_HAZARD = 100.0  # over the crude rate. It keeps a wild proposal finite.


class BinnedLikelihood:
    """The likelihood of the bins' log hazards and the coefficients θ, times the prior of θ.

    A unit whose event lies in an interval is at risk up to its lower bound, and adds an `IntervalTerms`.

    Attributes:
        mode: a first guess of θ. It is empty without covariates.
        precision: the precision of θ about `mode`.
    """

    def __init__(self, prepared: Prepared, turning_point: float | None = None) -> None:
        self.timeline, self.bins = prepared.timeline, make_bins(prepared.timeline, turning_point)
        self.mode, self.precision = prepared.mode or (np.empty(0), np.empty((0, 0)))
        bins, regression, rows = self.bins, prepared.regression, prepared.intervals
        self._events, self._exposure, self.intervals = bins.events, bins.exposure, None
        if rows is not None:
            known, risk_set = rows.known()
            self._events = np.diff(known.events_at(bins.edges)).astype(float)
            self._exposure = np.diff(known.exposure_at(bins.edges))
            self.intervals = IntervalTerms(rows.take(rows.inside), bins)
            if regression is not None:
                totals = (rows.count * (rows.event & ~rows.inside)) @ rows.terms
                regression = regression._replace(
                    timeline=known, risk_set=risk_set, terms=rows.terms.T, event_totals=totals
                )
        self._totals, self._weighted, self._prior = np.empty(0), None, (self.mode, self.precision)
        if regression is not None:
            self._totals = regression.event_totals
            # Spreading events over their intervals draws the mode towards 0, far from the posterior.
            precision = None if prepared.tempered or rows is not None else self.precision
            self._weighted = WeightedExposure(regression, self.mode, precision, bins.edges)
            self._prior = prepared.given_others or (
                0 * self.mode,
                np.eye(len(self.mode)) / regression.prior_sd**2,
            )
        self._log_prior_peak = np.linalg.slogdet(self._prior[1] / (2 * math.pi))[1] / 2
        self._constant = self._events.sum() * math.log(bins.crude_rate)

    def expected_events(self, thetas: Floats) -> Floats:
        """The events expected at the crude rate, by row of `thetas` and bin. One row may stand for all."""
        exposure = self._exposure[None] if self._weighted is None else self._weighted.at(thetas)
        return exposure * self.bins.crude_rate

    def log_prior(self, thetas: Floats) -> Floats:
        """The log prior density of each row of `thetas`."""
        gaps = thetas - self._prior[0]
        return self._log_prior_peak - (gaps @ self._prior[1] * gaps).sum(axis=1) / 2

    def log_factor(self, thetas: Floats) -> Floats:
        """The log of all that does not depend on the baseline hazard, for each row of `thetas`."""
        return self._constant + thetas @ self._totals + self.log_prior(thetas)

    def log_density(self, log_hazards: Floats, thetas: Floats) -> Floats:
        """The log likelihood plus the log prior of θ, for each row of the two arrays."""
        hazards = np.exp(np.minimum(log_hazards, MAX_LOG_HAZARD))
        expected = (hazards * self.expected_events(thetas)).sum(axis=1)
        in_intervals = 0.0 if self.intervals is None else self.intervals.log_likelihood(hazards, thetas)
        return self.log_factor(thetas) + log_hazards @ self._events - expected + in_intervals

    def derivatives(self, basis: Floats, weights: Floats, theta: Floats) -> tuple[Floats, Floats]:
        """The gradient and minus the Hessian of `log_density` in (weights, θ).

        The bins' log hazards are `basis @ weights`. Intervals can make the log likelihood convex in some
        directions, and the Hessian is then taken to be flat in those.
        """
        hazards, size = np.exp(np.minimum(basis @ weights, MAX_LOG_HAZARD)), len(weights)
        expected = hazards * self.expected_events(theta[None])[0]
        gradient, curvature = (self._events - expected) @ basis, (basis.T * expected) @ basis
        if self._weighted is not None:
            rates = hazards * self.bins.crude_rate
            slopes, own = self._weighted.derivatives(theta, rates)
            mixed = (basis.T * rates) @ slopes
            gradient = np.append(gradient, self._totals - rates @ slopes)
            curvature = np.block([[curvature, mixed], [mixed.T, own]])
        if self.intervals is not None:
            slope, bend = self.intervals.derivatives(basis, hazards, theta)
            values, axes = np.linalg.eigh(curvature + bend)
            gradient, curvature = gradient + slope, (axes * np.maximum(values, 0.0)) @ axes.T
        gradient[size:] -= self._prior[1] @ (theta - self._prior[0])
        curvature[size:, size:] += self._prior[1]
        return gradient, curvature
