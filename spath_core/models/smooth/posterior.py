"""The smooth model's posterior: for each component of the prior, Newton's method and importance sampling."""

import math
from functools import partial

import numpy as np
from scipy.special import logsumexp, softmax

from spath_core.arrays import Floats
from spath_core.likelihood.binned import MAX_LOG_HAZARD, BinnedLikelihood
from spath_core.models.binned_model import BinnedDraws
from spath_core.models.curves import LogLinearCurves
from spath_core.models.importance import ImportanceSampler, Weighted
from spath_core.models.smooth.prior import prior_bases
from spath_core.work import Monitor, choose

_NEGLIGIBLE_NATS = 12.0  # a component this far behind the best, by Laplace's approximation, is left out
_WORTH_ADAPTING = 0.02  # a component's probability


class SmoothPosterior:
    """The posterior of the smooth model. With `constant`, the log hazard has only its intercept."""

    name = "smooth"

    def __init__(
        self,
        likelihood: BinnedLikelihood,
        rng: np.random.Generator,
        monitor: Monitor,
        *,
        constant: bool = False,
    ) -> None:
        self._likelihood, self._bins = likelihood, likelihood.bins
        flat: tuple[list[Floats], Floats] = [np.ones((len(self._bins.nodes), 1))], np.ones(1)
        self._all_bases, self._prior = flat if constant else prior_bases(self._bins)
        modes = []
        for basis in self._all_bases:
            monitor.check()
            modes.append(self._find_mode(basis[1:-1]))
        laplace = np.array([peak - np.linalg.slogdet(precision)[1] / 2 for peak, _, precision in modes])
        laplace += np.array([len(mode) for _, mode, _ in modes]) * math.log(2 * math.pi) / 2 + np.log(
            self._prior
        )
        kept = np.flatnonzero(laplace > laplace.max() - _NEGLIGIBLE_NATS)
        self._bases = [self._all_bases[k] for k in kept]
        self._samplers = [
            ImportanceSampler(partial(self._target, self._all_bases[k][1:-1]), *modes[k][1:], rng)
            for k in kept
        ]
        for sampler, probability in zip(self._samplers, softmax(laplace[kept]), strict=True):
            monitor.check()
            if probability > _WORTH_ADAPTING:
                sampler.adapt(rng)
        logs = np.array([sampler.log_evidence for sampler in self._samplers]) + np.log(self._prior[kept])
        self.log_evidence = float(logsumexp(logs))
        self._probability = softmax(logs)

    def draw(self, count: int, rng: np.random.Generator) -> BinnedDraws:
        chosen, effective = choose(self._probability, rng.random(count)), 0.0
        logs, thetas = np.empty((count, len(self._bins.nodes))), np.empty((count, len(self._likelihood.mode)))
        for k in np.unique(chosen):
            own, size = np.flatnonzero(chosen == k), self._bases[k].shape[1]
            points, worth = self._samplers[k].draw(len(own), rng)
            logs[own], thetas[own], effective = (
                points[:, :size] @ self._bases[k].T,
                points[:, size:],
                effective + worth,
            )
        return BinnedDraws(_hazards(logs), thetas, effective / count)

    def draw_prior(self, count: int, rng: np.random.Generator) -> Floats:
        chosen, logs = (
            choose(self._prior, rng.random(count)),
            np.empty((count, len(self._bins.nodes))),
        )
        for k, basis in enumerate(self._all_bases):
            logs[chosen == k] = rng.standard_normal((np.count_nonzero(chosen == k), basis.shape[1])) @ basis.T
        return _hazards(logs)

    def curves(self, hazards: Floats) -> LogLinearCurves:
        return LogLinearCurves(self._bins.nodes, np.log(hazards) + math.log(self._bins.crude_rate))

    def _log_density(self, basis: Floats, points: Floats) -> Floats:
        weights, thetas = points[:, : basis.shape[1]], points[:, basis.shape[1] :]
        log_prior = -((weights**2).sum(axis=1) + basis.shape[1] * math.log(2 * math.pi)) / 2
        return log_prior + self._likelihood.log_density(weights @ basis.T, thetas)

    def _target(self, basis: Floats, points: Floats, _: np.random.Generator) -> Weighted:
        return Weighted(points, self._log_density(basis, points))

    def _find_mode(self, basis: Floats) -> tuple[float, Floats, Floats]:
        """The greatest log density, the weights and coefficients that reach it, and the precision there."""
        size = basis.shape[1]
        point = np.append(np.zeros(size), self._likelihood.mode)
        value = self._log_density(basis, point[None])[0]
        for _ in range(200):
            gradient, precision = self._likelihood.derivatives(basis, point[:size], point[size:])
            gradient[:size] -= point[:size]
            precision[np.diag_indices(size)] += 1
            step = np.linalg.solve(precision, gradient)
            if step @ gradient < 1e-5:
                break
            while not (better := self._log_density(basis, (point + step)[None])[0]) >= value:
                step /= 2
            point, value = point + step, better
        return value, point, precision


def _hazards(logs: Floats) -> Floats:
    return np.exp(np.clip(logs, -MAX_LOG_HAZARD, MAX_LOG_HAZARD))
