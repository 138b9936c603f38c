"""Bayes' rule on a few hundred curves from the paper's prior, beside the exact posterior mean."""

from dataclasses import dataclass

import numpy as np

from spath_core.analysis.fit import Run
from spath_core.arrays import Floats
from spath_core.data.hazards import Hazard
from spath_core.data.lifetimes import LifetimeData
from spath_core.data.simulation import simulate
from spath_core.models.settings import Settings
from spath_core.teaching.atoms import Atoms, Intensity
from spath_core.teaching.sample import END, PRIOR

TIMES = np.linspace(0, END, 121)
INTENSITY = Intensity(alpha=0.0, scale=1.0, mass=1.0)
"""That of `PRIOR`."""
_SETTINGS = Settings(shape="decreasing", prior=PRIOR, method="exact", draws=1, chains=1, resolution=0)


def observe(truth: Hazard, count: int, seed: int, censored_at: float = 0.0) -> LifetimeData | None:
    """The first `count` units of the sequence that `seed` gives, or None if there is no unit.

    A `censored_at` above 0 adds one more unit, which is last seen alive at that time.
    """
    units = simulate(truth, count + 1, end=END, seed=seed)
    time, event = np.append(units.time[:count], censored_at), np.append(units.event[:count], False)
    return LifetimeData(time[time > 0], event[time > 0]) if time.any() else None


@dataclass(frozen=True, eq=False)
class Likelihoods:
    """The likelihood of each of some curves from the prior, as a share of the highest."""

    relative: Floats

    @property
    def effective_count(self) -> float:
        """The number of equally weighted curves that these are worth: Kish's effective sample size."""
        return float(self.relative.sum() ** 2 / (self.relative**2).sum())

    def average(self, curves: Floats) -> Floats:
        """The average of `curves`, weighted by likelihood. It estimates the posterior mean."""
        return self.relative @ curves / self.relative.sum()


def weigh(curves: Atoms, data: LifetimeData | None) -> Likelihoods:
    """Equation (6): a factor λ(t) for each event, and a factor exp(−Λ(t)) for each unit."""
    if data is None:
        return Likelihoods(np.ones(len(curves.heights)))
    logs = np.log(curves.hazard(data.time)[:, data.event]).sum(axis=1)
    logs -= curves.cumulative_hazard(data.time).sum(axis=1)
    return Likelihoods(np.exp(logs - logs.max()))


def exact_mean(data: LifetimeData | None) -> Floats:
    """The hazard's posterior mean at `TIMES` under `PRIOR`, or its prior mean if there are no data."""
    if data is None:
        return INTENSITY.mean_hazard(TIMES)
    run = Run(data, _SETTINGS)
    run.sample()
    posterior = run.posterior()
    assert posterior is not None
    return posterior.hazard(TIMES)["mean"].to_numpy()
