"""The likelihood of a hazard that is constant on each bin: Σ nᵦ log λᵦ − λᵦ Eᵦ.

It is equation (6) without the factor N!/(N−n)!, so its evidence compares with that of the S-path model.
Hazards are in units of the crude rate here, so that the unit of time drops out.
"""

import math

import numpy as np

from spath_core.arrays import Floats
from spath_core.likelihood.bins import make_bins
from spath_core.likelihood.exposure import WeightedExposure
from spath_core.likelihood.prepare import Prepared

MAX_LOG_HAZARD = 100.0  # over the crude rate. It keeps a wild proposal finite.


class BinnedLikelihood:
    """The likelihood of the bins' log hazards and the coefficients θ, times the prior of θ.

    Attributes:
        mode: a first guess of θ. It is empty without covariates.
        precision: the precision of θ about `mode`.
    """

    def __init__(self, prepared: Prepared, turning_point: float | None = None) -> None:
        self.timeline = prepared.timeline
        self.bins = bins = make_bins(prepared.timeline, turning_point)
        self.mode, self.precision = prepared.mode or (np.empty(0), np.empty((0, 0)))
        self._totals, self._prior_sd, self._weighted = np.empty(0), 1.0, None
        if (regression := prepared.regression) is not None:
            self._totals, self._prior_sd = regression.event_totals, regression.prior_sd
            self._weighted = WeightedExposure(regression, self.mode, self.precision, bins.edges)
        self._constant = bins.events.sum() * math.log(bins.crude_rate)
        self._constant -= len(self.mode) * math.log(self._prior_sd * math.sqrt(2 * math.pi))

    def expected_events(self, thetas: Floats) -> Floats:
        """The events expected at the crude rate, by row of `thetas` and bin. One row may stand for all."""
        exposure = self.bins.exposure[None] if self._weighted is None else self._weighted.at(thetas)
        return exposure * self.bins.crude_rate

    def log_factor(self, thetas: Floats) -> Floats:
        """The log of all that does not depend on the baseline hazard, for each row of `thetas`."""
        return self._constant + thetas @ self._totals - (thetas**2).sum(axis=1) / (2 * self._prior_sd**2)

    def log_density(self, log_hazards: Floats, thetas: Floats) -> Floats:
        """The log likelihood plus the log prior of θ, for each row of the two arrays."""
        expected = np.exp(np.minimum(log_hazards, MAX_LOG_HAZARD)) * self.expected_events(thetas)
        return self.log_factor(thetas) + log_hazards @ self.bins.events - expected.sum(axis=1)

    def derivatives(self, basis: Floats, weights: Floats, theta: Floats) -> tuple[Floats, Floats]:
        """The gradient and minus the Hessian of `log_density` in (weights, θ).

        The bins' log hazards are `basis @ weights`.
        """
        hazards = np.exp(np.minimum(basis @ weights, MAX_LOG_HAZARD))
        expected = hazards * self.expected_events(theta[None])[0]
        gradient, curvature = (self.bins.events - expected) @ basis, (basis.T * expected) @ basis
        if self._weighted is None:
            return gradient, curvature
        rates = hazards * self.bins.crude_rate
        slopes, own = self._weighted.derivatives(theta, rates)
        mixed = (basis.T * rates) @ slopes
        return (
            np.append(gradient, self._totals - rates @ slopes - theta / self._prior_sd**2),
            np.block([[curvature, mixed], [mixed.T, own + np.eye(len(theta)) / self._prior_sd**2]]),
        )
