"""The posterior of the free steps: exact without covariates, and importance sampled with them."""

from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, softmax

from spath_core.arrays import Bools, Floats, Ints
from spath_core.likelihood.binned import BinnedLikelihood
from spath_core.models.binned_model import BinnedDraws
from spath_core.models.curves import StepCurves
from spath_core.models.free_steps.recursion import (
    draw_changes,
    segment_log_evidence,
    segment_table,
    sum_over_changes,
)
from spath_core.models.importance import ImportanceSampler, Weighted
from spath_core.work import choose


class Component(NamedTuple):
    """One component of the prior: its probability, the changes that it expects, and a level's gamma shape."""

    probability: float
    changes: float
    a: float


COMPONENTS = (
    Component(0.32, 0.7, 2.5),
    Component(0.32, 2, 1),
    Component(0.17, 6, 1),
    Component(0.17, 20, 1),
    Component(0.02, 2, 0.05),  # for levels far from the crude rate, as after a long time with no failures
)
_MIN_LEVEL = 1e-40  # a level must have a logarithm


class FreeStepsPosterior:
    """With covariates, change points are proposed from their exact posterior at one value of θ.

    That value, and the first proposals of θ, follow `thetas`: draws from the smooth model's posterior.
    """

    name = "free steps"

    def __init__(self, likelihood: BinnedLikelihood, thetas: Floats, rng: np.random.Generator) -> None:
        self._likelihood, self._bins = likelihood, likelihood.bins
        self._events, self._expected = (
            self._coarse(self._bins.events),
            self._expected_at(thetas.mean(axis=0, keepdims=True)),
        )
        self._prior, changes, self._a = np.array(COMPONENTS).T
        self._change_probabilities = np.minimum(changes / len(self._events), 0.5)
        tables = {a: segment_table(self._events, self._expected[0], a) for a in set(self._a)}
        sums = [
            sum_over_changes(tables[a], p) for a, p in zip(self._a, self._change_probabilities, strict=True)
        ]
        logs, self._starts = np.log(self._prior) + [log for log, _ in sums], [starts for _, starts in sums]
        self._probability, self._log_sum = softmax(logs), float(logsumexp(logs))
        self._sampler = None
        if len(likelihood.mode):
            spread = np.atleast_2d(np.cov(thetas.T)) + np.linalg.inv(likelihood.precision) * 1e-12
            self._sampler = ImportanceSampler(
                self._target, thetas.mean(axis=0), np.linalg.inv(spread).astype(float), rng
            )
            self._sampler.adapt(rng)
            self.log_evidence = self._sampler.log_evidence
        else:
            self.log_evidence = self._log_sum + float(likelihood.log_factor(np.empty((1, 0)))[0])

    def draw(self, count: int, rng: np.random.Generator) -> BinnedDraws:
        n_terms = len(self._likelihood.mode)
        if self._sampler is None:
            (a, changes), thetas, effective = (
                self._draw_changes(count, rng),
                np.empty((count, 0)),
                float(count),
            )
        else:
            points, effective = self._sampler.draw(count, rng)
            thetas, a, changes = points[:, :n_terms], points[:, n_terms], points[:, n_terms + 1 :] > 0
        events, expected = (_by_segment(x, changes) for x in (self._events, self._expected_at(thetas)))
        a = a[np.nonzero(changes)[0]]
        levels = rng.standard_gamma(events + a) / (a + expected)
        return BinnedDraws(self._at_nodes(levels, changes), thetas, effective / count)

    def draw_prior(self, count: int, rng: np.random.Generator) -> Floats:
        chosen = choose(self._prior, rng.random(count))
        changes = rng.random((count, len(self._events))) < self._change_probabilities[chosen, None]
        changes[:, 0] = True
        a = self._a[chosen][np.nonzero(changes)[0]]
        return self._at_nodes(rng.standard_gamma(a) / a, changes)

    def curves(self, hazards: Floats) -> StepCurves:
        levels, ends = hazards[:, 1:-1], np.append(self._bins.edges[1:-1], np.inf)
        last = np.diff(levels, append=-1.0) != 0
        first = np.append(0, np.cumsum(last.sum(axis=1)))
        return StepCurves(first, ends[np.nonzero(last)[1]], levels[last] * self._bins.crude_rate)

    def _coarse(self, by_bin: Floats) -> Floats:
        return np.add.reduceat(by_bin, self._bins.coarse[:-1], axis=-1)

    def _expected_at(self, thetas: Floats) -> Floats:
        return self._coarse(self._likelihood.expected_events(thetas))

    def _draw_changes(self, count: int, rng: np.random.Generator) -> tuple[Floats, Bools]:
        """For each draw, the gamma shape of its levels, and the bins at which its segments start."""
        chosen, changes = (
            choose(self._probability, rng.random(count)),
            np.empty((count, len(self._events)), bool),
        )
        for k, starts in enumerate(self._starts):
            changes[chosen == k] = draw_changes(starts, int(np.count_nonzero(chosen == k)), rng)
        return self._a[chosen], changes

    def _target(self, thetas: Floats, rng: np.random.Generator) -> Weighted:
        """Each θ with change points of its own, and an unbiased estimate of its density."""
        a, changes = self._draw_changes(len(thetas), rng)
        events, draw = _by_segment(self._events, changes), np.nonzero(changes)[0]
        own, at_mode = (
            segment_log_evidence(events, _by_segment(expected, changes), a[draw])
            for expected in (self._expected_at(thetas), self._expected)
        )
        logs = self._log_sum + np.bincount(draw, own - at_mode) + self._likelihood.log_factor(thetas)
        return Weighted(np.column_stack([thetas, a, changes]), logs)

    def _at_nodes(self, levels: Floats, changes: Bools) -> Floats:
        segment: Ints = np.cumsum(changes).reshape(changes.shape) - 1
        coarse_bin = np.repeat(np.arange(changes.shape[1]), np.diff(self._bins.coarse))
        return np.maximum(levels, _MIN_LEVEL)[segment[:, np.pad(coarse_bin, 1, "edge")]]


def _by_segment(by_bin: Floats, changes: Bools) -> Floats:
    """The total of each segment of each draw, one draw after another."""
    return np.add.reduceat(np.broadcast_to(by_bin, changes.shape).ravel(), np.flatnonzero(changes))
