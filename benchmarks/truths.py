"""The hazards that the S-path model's accuracy is measured on, and how one fit is scored."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.stats import gmean

import spath_core as sp
from spath_core.arrays import Floats
from spath_core.data.hazards import Hazard, InvertibleHazard

SIZES = (100, 500)
REPLICATIONS = 200


class Lomax(InvertibleHazard):
    """The hazard 1/(1 + t), whose lifetimes have no mean."""

    def _rate(self, times: Floats) -> Floats:
        return 1 / (1 + times)

    def _integral(self, times: Floats) -> Floats:
        return np.log1p(times)

    def _inverse(self, levels: Floats) -> Floats:
        return np.expm1(levels)


@dataclass(frozen=True)
class Truth:
    """`shape` is what a fit is told. Censoring is at `end`, or uniform up to `censor`."""

    name: str
    hazard: Hazard
    shape: str
    end: float | None = None
    censor: float | None = None

    def sample(self, n: int, seed: int) -> sp.LifetimeData:
        return sp.simulate(self.hazard, n, end=self.end, censor_uniform=self.censor, seed=seed)

    def deciles(self) -> Floats:
        """Of the event times, in a sample so large that they are the truth's own."""
        data = self.sample(400_000, seed=10**9)
        return np.quantile(data.time[data.event], np.arange(1, 10) / 10)


STANDARD = (
    Truth("the paper's step", sp.PAPER_HAZARD, "decreasing", end=3),
    Truth("Weibull 0.6", sp.Weibull(0.6), "decreasing", censor=8),
    Truth("constant", sp.Weibull(1), "decreasing", censor=5),
    Truth("1/(1+t)", Lomax(), "decreasing"),
    Truth("Weibull 2.5", sp.Weibull(2.5), "increasing", censor=4),
    Truth("0.05 exp(t)", sp.Gompertz(0.05, 1), "increasing", end=4),
)
FURTHER = (
    Truth("Weibull 0.35", sp.Weibull(0.35), "decreasing", end=20),
    Truth("Weibull 0.85", sp.Weibull(0.85), "decreasing", censor=5),
    Truth("burn-in over a floor", sp.Gompertz(3, -6) + sp.Weibull(1, 3), "decreasing", end=5),
    Truth("a cured third", sp.Gompertz(1, -1), "decreasing", end=5),
    Truth("three steps down", sp.StepHazard([0.2, 1], [2, 0.7, 0.2]), "decreasing", end=6),
    Truth("Weibull 1.3", sp.Weibull(1.3), "increasing", censor=5),
    Truth("Weibull 5", sp.Weibull(5), "increasing", end=1.3),
    Truth("a step up", sp.StepHazard([1], [0.3, 1.5]), "increasing", end=3),
    Truth("wear over a floor", sp.Weibull(1, 3) + sp.Weibull(5, 2), "increasing", end=3),
)


def score(task: tuple[Truth, Floats, int, int]) -> dict[str, object]:
    """One replication: the mean squared relative errors at the deciles, and the share of bands that cover."""
    # The fits are exact, so one chain gives the same mean as four, and 1,000 independent curves.
    truth, times, n, seed = task
    data, true = truth.sample(n, seed), truth.hazard.hazard(times)
    table = sp.fit(data, shape=truth.shape, prior=sp.Gamma(), chains=1, seed=seed).hazard(times)
    estimates = {"error": table["mean"], "grenander": sp.grenander(data, times, shape=truth.shape)["hazard"]}
    errors = {name: float(((values / true - 1) ** 2).mean()) for name, values in estimates.items()}
    covered = ((table["lower"] <= true) & (true <= table["upper"])).mean()
    return {"truth": truth.name, "units": n, **errors, "coverage": covered}


def tasks(truths: tuple[Truth, ...], seeds: range) -> list[tuple]:
    deciles = {truth: truth.deciles() for truth in truths}
    return [(t, deciles[t], n, seed) for n in SIZES for t in truths for seed in seeds]


def by_truth(scores: list[dict[str, object]]) -> pd.DataFrame:
    """The root mean square errors over all replications and deciles, their ratio, and the coverage."""
    table = pd.DataFrame(scores).groupby(["units", "truth"], sort=False, as_index=False).mean()
    table[["error", "grenander"]] **= 0.5
    return table.assign(ratio=table["error"] / table["grenander"])


def overall(table: pd.DataFrame) -> pd.DataFrame:
    """For each size: geometric means over the truths of `by_truth`, and the mean and the least coverage."""
    sizes = table.groupby("units")
    means = sizes[["error", "grenander", "ratio"]].agg(gmean)
    return means.assign(coverage=sizes["coverage"].mean(), least=sizes["coverage"].min()).reset_index()
