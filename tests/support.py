"""Answers that owe nothing to spath's engines, and the means to judge Monte Carlo error."""

import json
import math
import os
from functools import cache
from itertools import pairwise, product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import spath_core as sp
from spath_core.paths import ASSETS

TESTS = Path(__file__).parent
REFERENCE = json.loads((TESTS / "reference" / "values.json").read_text())
MAX_ERRORS = 4.5
"""An honest estimate is this many standard errors off once in 150,000 times."""

BASE = sp.Uniform(0, 6)
PAPER = sp.Gamma(scale=1, mass=1, base=BASE)
FAMILIES = {
    "gamma": sp.Gamma(scale=1, mass=2, base=BASE),
    "stable": sp.Stable(alpha=0.5, mass=1, base=BASE),
    "inverse-gaussian": sp.InverseGaussian(scale=2, mass=3, base=BASE),
    "negative-alpha": sp.GeneralizedGamma(alpha=-1, scale=1, mass=5, base=BASE),
    "weighted-gamma": sp.Gamma(
        scale=sp.Steps([0, 0.6, 2, 6], [0.3, 2, 0.8]), mass=3, base=sp.Steps([0, 1, 2.2, 6], [3, 1, 0.5])
    ),
}

AWKWARD = sp.LifetimeData(  # ties, late entry and censoring in between
    [0.2, 0.5, 0.5, 0.9, 1.1, 1.7, 2.4, 3.0],
    [1, 1, 1, 0, 1, 1, 1, 0],
    entry=[0, 0, 0.1, 0, 0.6, 0, 1.0, 0.3],
)


def slow_except(cases, quick):
    """`cases` for `parametrize`, marked slow unless they are among `quick`."""
    return [pytest.param(case, marks=() if case in quick else pytest.mark.slow) for case in cases]


def reference_data(case):
    rows = pd.read_csv(TESTS / "reference" / case["file"])
    covariates = rows[["z"]] if "z" in rows else None
    return sp.LifetimeData(rows["time"], rows["event"], entry=rows.get("entry"), covariates=covariates)


def reference_prior(case):
    given = case["prior"]
    scale = math.inf if given["scale"] is None else given["scale"]
    return sp.GeneralizedGamma(
        alpha=given["alpha"], scale=scale, mass=given["mass"], base=sp.Uniform(*given["base"])
    )


def _real_files(folder, figures):
    datasets = json.loads(figures.read_text())["datasets"]
    return [
        pytest.param(folder / x, r | r.get("if_zero_times_dropped", {}), id=x) for x, r in datasets.items()
    ]


# Real files with the figures of R's survival package. SPATH_TRIALS may name a folder of further ones,
# with an expected.json in the form of r_figures.json.
SHIPPED = _real_files(ASSETS / "examples", TESTS / "data" / "r_figures.json")
_TRIALS = os.environ.get("SPATH_TRIALS")
FILES = SHIPPED + (_real_files(Path(_TRIALS), Path(_TRIALS, "expected.json")) if _TRIALS else [])


def read(path, r, **more):
    return sp.read_data(
        path, r["time_column"], r["event_column"], entry=r["entry_column"], count=r["count_column"], **more
    )


@cache
def enumerate_paths(data, prior):
    """φ(S) of equation (8) for every path, by its increments, and the log Laplace term: all by quadrature."""
    alpha, base, times = prior.alpha, prior.base, np.sort(data.time[data.event])
    scale = prior.scale if isinstance(prior.scale, sp.Steps) else None
    cuts = np.unique(np.r_[data.time, data.entry, base.edges, scale.edges if scale else []])
    area = np.diff(base.edges) @ base.values

    def integral(function, start):
        def integrand(u):
            exposure = (np.clip(u, data.entry, data.time) - data.entry).sum()
            rate = 1 / (scale.at(u) if scale else prior.scale)
            return function(rate, rate + exposure) * prior.mass * base.at(u) / area

        return sum(integrate.quad(integrand, a, b, epsabs=0)[0] for a, b in pairwise(cuts[cuts >= start]))

    @cache
    def xi(m, j):
        ratio = math.gamma(m - alpha) / math.gamma(1 - alpha)
        return ratio * integral(lambda _, total: total ** (alpha - m), times[j - 1])

    def psi(rate, total):
        return (total**alpha - rate**alpha) / alpha if alpha else math.log(total / rate)

    n, weights = len(times), {}
    for middle in product(*(range(j + 1) for j in range(1, n))):
        path = (0, *middle, n)
        if min(sizes := np.diff(path).tolist()) >= 0:
            weights[tuple(sizes)] = math.prod(
                math.comb(j - 1 - path[j - 1], j - path[j]) * xi(m, j) for j, m in enumerate(sizes, 1) if m
            )
    return weights, -integral(psi, 0)


def errors_off(values, expected, batches=40):
    """How many standard errors the means along axis 0 are from `expected`, judged by batch means."""
    means = np.array([part.mean(axis=0) for part in np.array_split(np.asarray(values, float), batches)])
    return normal_score((means.mean(axis=0) - expected) / stats.sem(means), batches)


def normal_score(t, count):
    """The size of a t statistic of `count` values, on the normal scale."""
    return stats.norm.isf(stats.t.sf(np.abs(t), count - 1))


def uniformity(ranks, draws, bins=10):
    """The p-value of Pearson's test that ranks among `draws` draws are uniform."""
    return stats.chisquare(np.bincount(np.asarray(ranks) * bins // (draws + 1), minlength=bins)).pvalue


def prior_draw(prior, rng, bins=1200):
    """A decreasing hazard from a named prior on `BASE`, as independent increments of their known laws."""
    mass = prior.mass / bins
    if prior.alpha == 0:
        steps = rng.gamma(mass, prior.scale, bins)
    elif prior.scale == math.inf:  # Lévy's law has the Laplace transform exp(−2 mass √s)
        steps = 2 * mass**2 / rng.standard_normal(bins) ** 2
    else:
        steps = stats.invgauss.rvs(
            math.sqrt(prior.scale) / (2 * mass), scale=2 * mass**2, size=bins, random_state=rng
        )
    breaks = (np.arange(bins) + 0.5) * 6 / bins
    return breaks, np.append(np.cumsum(steps[::-1])[::-1], 0.0)


def lifetimes_under(breaks, rates, factors, rng, end=3.0):
    """Times and events of units whose hazards are a step function times their `factors`."""
    knots = np.r_[0, breaks[breaks < end], end]
    totals = np.append(0, np.cumsum(np.diff(knots) * rates[: len(knots) - 1]))
    levels = rng.standard_exponential(len(factors)) / factors
    return np.interp(levels, totals, knots), levels < totals[-1]
