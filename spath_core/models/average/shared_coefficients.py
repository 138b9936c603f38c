"""The average with strata and covariates: a baseline for each stratum, and one θ for all.

Each stratum is first fitted alone, under a normal prior for θ that sums up the other strata. Its drawn
baselines are then a fair pool to choose from. Values of θ are proposed, and the likelihood of each with each
baseline of the pool gives, by importance sampling, both the posterior of θ and that of the baselines given θ.
"""

import math

import numpy as np
import scipy
from scipy.special import logsumexp

from spath_core.arrays import Floats, Ints
from spath_core.likelihood.prepare import Prepared
from spath_core.models.average.members import Average
from spath_core.models.binned_model import BinnedDraws
from spath_core.models.importance import Weighted, resample
from spath_core.models.settings import Settings
from spath_core.models.strata import FittedStrata, in_stratum, naming_stratum, settings_by_stratum
from spath_core.notes import Note
from spath_core.work import Monitor, Purpose, choose, stream

_DRAWS_A_ROUND = 250
_BASELINES_A_ROUND = 750  # of each stratum
_THETAS_A_ROUND = 750
_PILOT = 3_000  # draws over all strata, which shape the proposal for θ
_WIDENING = 1.15  # of its variance


class StratifiedAverage:
    """The average of each stratum, and the joint draws of them all."""

    def __init__(self, prepared: Prepared, settings: Settings, monitor: Monitor) -> None:
        assert prepared.regression is not None and prepared.mode is not None
        self._timeline, self._prior_sd, self._strata = prepared.timeline, prepared.regression.prior_sd, {}
        for (label, own), part in zip(
            settings_by_stratum(settings, prepared.strata).items(), prepared.strata.values(), strict=True
        ):
            with naming_stratum(label):
                self._strata[label] = Average(part, own, monitor)
        self.notes: tuple[Note, ...] = prepared.notes + in_stratum(
            {x: own.notes for x, own in self._strata.items()}
        )
        rng, size = stream(settings.seed, Purpose.COEFFICIENTS), _PILOT // len(self._strata) + 1
        thetas = np.concatenate([_pool(own, size, rng, monitor)[2] for own in self._strata.values()])
        spread = _WIDENING * np.cov(thetas.T).reshape(thetas.shape[1], -1)
        self._proposal = scipy.stats.multivariate_normal(thetas.mean(axis=0), spread)

    def draw(self, settings: Settings, monitor: Monitor) -> FittedStrata:
        total, rng, rounds = settings.draws * settings.chains, stream(settings.seed, Purpose.CURVES), []
        for done in range(0, total, _DRAWS_A_ROUND):
            monitor.report("Drawing curves", done, total)
            rounds.append(self._round(min(total - done, _DRAWS_A_ROUND), rng, monitor))
        log_means, efficiencies, all_thetas, baselines = zip(*rounds, strict=True)
        thetas, fits = np.concatenate(all_thetas), {}
        for k, (label, average) in enumerate(self._strata.items()):
            members, hazards = (np.concatenate([own[k][column] for own in baselines]) for column in (0, 1))
            parts = []
            for index in np.unique(members):
                own = np.flatnonzero(members == index)
                drawn = BinnedDraws(hazards[own], thetas[own], float(np.mean(efficiencies)))
                parts.append((own, average.binned[index].as_curves(drawn, rng)))
            fits[label] = average.fitted(parts, settings)
        log_evidence = sum(own.log_evidence for own in self._strata.values())
        log_evidence += float(logsumexp(log_means)) - math.log(len(rounds))
        return FittedStrata(fits, self._timeline.thinned(4096), log_evidence)

    def _round(
        self, count: int, rng: np.random.Generator, monitor: Monitor
    ) -> tuple[float, float, Floats, list[tuple[Ints, Floats]]]:
        """The log mean weight, each draw's worth, and `count` values of θ with each stratum's baselines."""
        thetas = self._proposal.rvs(_THETAS_A_ROUND, rng).reshape(_THETAS_A_ROUND, -1)
        log_proposal, pools = self._proposal.logpdf(thetas), []
        log_weights = -((thetas / self._prior_sd) ** 2).sum(axis=1) / 2 - log_proposal
        log_weights -= thetas.shape[1] * math.log(self._prior_sd * math.sqrt(2 * math.pi))
        for average in self._strata.values():
            members, hazards, _ = _pool(average, _BASELINES_A_ROUND, rng, monitor)
            likelihood = average.likelihood
            logs = (
                likelihood.log_factor(thetas)[:, None]
                - likelihood.expected_events(thetas) @ hazards[:, 1:-1].T
            )
            # By θ and baseline: their likelihood, over the baseline's own under the stratum's prior for θ.
            logs -= logsumexp(logs - log_proposal[:, None], axis=0) - math.log(len(thetas))
            tops = logs.max(axis=1)
            totals = np.cumsum(np.exp(logs - tops[:, None]), axis=1, dtype=np.float32)
            log_weights += tops + np.log(totals[:, -1] / len(hazards)) - likelihood.log_prior(thetas)
            pools.append((members, hazards, totals))
        sample = Weighted(thetas, log_weights)
        chosen, baselines = rng.permutation(resample(sample.shares, count, rng)), []
        for members, hazards, totals in pools:
            picked = (totals[chosen] < rng.random((count, 1)) * totals[chosen, -1:]).sum(axis=1)
            baselines.append((members[picked], hazards[picked]))
        return sample.log_mean, count / float((np.bincount(chosen) ** 2).sum()), thetas[chosen], baselines


def _pool(
    average: Average, count: int, rng: np.random.Generator, monitor: Monitor
) -> tuple[Ints, Floats, Floats]:
    """Draws of one stratum by itself: which member each is from, its hazards, and its θ."""
    members = np.sort(choose(average.weights, rng.random(count)))
    drawn = [average.binned[k].draw_binned(n, rng, monitor) for k, n in enumerate(np.bincount(members)) if n]
    return (
        members,
        np.concatenate([own.hazards for own in drawn]),
        np.concatenate([own.thetas for own in drawn]),
    )
