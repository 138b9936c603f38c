"""Two panels of true hazards for the default fit: one that it was tuned on, and one that it was not."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import stats

import spath_core as sp
from spath_core.arrays import Floats


@dataclass(frozen=True, eq=False)
class Case:
    """A true hazard and its shape. Follow-up lasts until `end` or, if `staggered`, a uniform time before."""

    name: str
    shape: str
    hazard: Callable[[Floats], Floats]
    end: float
    staggered: bool = False

    @cached_property
    def integral(self) -> tuple[Floats, Floats]:
        """The cumulative hazard on a fine grid of times, and that grid."""
        times = self.end * np.append(
            0, np.union1d(np.geomspace(1e-24, 1, 20_000), np.linspace(0, 1, 40_001)[1:])
        )
        return np.append(0, np.cumsum(self.hazard((times[1:] + times[:-1]) / 2) * np.diff(times))), times

    def sample(self, n: int, seed: int) -> sp.LifetimeData:
        rng = np.random.default_rng([seed, n, *self.name.encode()])
        life = np.interp(rng.standard_exponential(n), *self.integral, right=np.inf)
        followed = self.end * (1 - rng.random(n)) if self.staggered else np.full(n, self.end)
        return sp.LifetimeData(np.minimum(life, followed), life <= followed)

    @cached_property
    def deciles(self) -> Floats:
        """Of the event times, in a sample so large that they are the truth's own."""
        data = self.sample(400_000, seed=10**9)
        return np.quantile(data.time[data.event], np.arange(1, 10) / 10)


def weibull(shape: float, scale: float = 1.0) -> Callable[[Floats], Floats]:
    return lambda t: shape / scale * (t / scale) ** (shape - 1)


def steps(changes: list[float], levels: list[float]) -> Callable[[Floats], Floats]:
    return lambda t: np.array(levels, dtype=float)[np.searchsorted(changes, t)]


def lines(times: list[float], levels: list[float]) -> Callable[[Floats], Floats]:
    return lambda t: np.interp(t, times, levels)


def of(law: stats.rv_continuous) -> Callable[[Floats], Floats]:
    return lambda t: np.exp(law.logpdf(t) - law.logsf(t))


def bump(t: Floats, at: float, width: float) -> Floats:
    return np.exp(-(((t - at) / width) ** 2) / 2)


TUNING = (
    Case("constant", "constant", weibull(1), 5, True),
    Case("constant, 80% censored", "constant", weibull(1), 0.22),
    Case("Weibull 0.6", "decreasing", weibull(0.6), 8, True),
    Case("Weibull 0.85", "decreasing", weibull(0.85), 5, True),
    Case("1/(1+t)", "decreasing", lambda t: 1 / (1 + t), 30),
    Case("burn-in over a floor", "decreasing", lambda t: 3 * np.exp(-6 * t) + 1 / 3, 5),
    Case("a cured third", "decreasing", lambda t: np.exp(-t), 5),
    Case("the paper's step", "decreasing", steps([1], [1, 0.5]), 3),
    Case("three steps down", "decreasing", steps([0.2, 1], [2, 0.7, 0.2]), 6),
    Case("Weibull 1.3", "increasing", weibull(1.3), 5, True),
    Case("Weibull 2.5, 70% censored", "increasing", weibull(2.5), 1.2, True),
    Case("Gompertz", "increasing", lambda t: 0.05 * np.exp(t), 4),
    Case("wear over a floor", "increasing", lambda t: 1 / 3 + weibull(5, 2)(t), 3),
    Case("a step up", "increasing", steps([1], [0.3, 1.5]), 3),
    Case("a ramp", "increasing", lines([0.7, 1.7], [0.3, 1.6]), 3),
    Case("two Weibulls", "bathtub", lambda t: weibull(0.5, 4)(t) + weibull(5, 2)(t), 3),
    Case("a parabola", "bathtub", lambda t: 0.25 + 0.9 * (t - 1) ** 2, 3, True),
    Case("log-normal", "hump", of(stats.lognorm(0.8, scale=1 / 3)), 3),
    Case("log-logistic, 60% censored", "hump", of(stats.fisk(2, scale=2.2)), 4, True),
    Case("a narrow spike", "hump", lambda t: 0.4 + 2 * bump(t, 1, 0.08), 3),
    Case("seasons", "wavy", lambda t: 0.6 * np.exp(0.7 * np.sin(2 * np.pi * t)), 4),
    Case("a fall, then a hump", "wavy", lambda t: 2 * np.exp(-8 * t) + 0.25 + 0.7 * bump(t, 1.3, 0.4), 4),
)
HELD_OUT = (
    Case("constant, none censored", "constant", weibull(1), 40),
    Case("Weibull 0.4, 60% censored", "decreasing", weibull(0.4), 0.2),
    Case("gamma 0.7", "decreasing", of(stats.gamma(0.7)), 4, True),
    Case("two kinds of unit", "decreasing", lambda t: 0.3 + 2.7 / (1 + 1.5 * np.exp(2.7 * t)), 7, True),
    Case("a straight fall", "decreasing", lines([0, 3], [1, 0.15]), 3),
    Case("an early step down", "decreasing", steps([0.25], [1.4, 0.45]), 5, True),
    Case("gamma 3", "increasing", of(stats.gamma(3)), 12, True),
    Case("Weibull 4", "increasing", weibull(4), 1.2),
    Case("Makeham, 65% censored", "increasing", lambda t: 0.08 + 0.01 * np.exp(1.5 * t), 4, True),
    Case("a threshold", "increasing", lines([1, 4], [0.2, 3.5]), 4),
    Case("two steps up", "increasing", steps([0.8, 1.6], [0.25, 0.7, 2]), 3),
    Case("Hjorth", "bathtub", lambda t: 0.25 * t + 1.5 / (1 + 6 * t), 5),
    Case("a stepped bathtub", "bathtub", steps([0.3, 1.8], [1.1, 0.25, 1.3]), 3),
    Case("inverse Gaussian", "hump", of(stats.invgauss(1.5)), 8, True),
    Case("relapse with a cure", "hump", lambda t: 2.2 * t * np.exp(-1.5 * t) + 0.02, 6),
    Case("a raised stretch", "hump", steps([0.8, 1.4], [0.3, 1.1, 0.35]), 4),
    Case("two humps", "wavy", lambda t: 0.15 + 0.9 * bump(t, 0.6, 0.22) + 1.2 * bump(t, 2, 0.3), 3),
    Case("renewals", "wavy", lambda t: 0.3 + 1.5 * (t % 1 > 0.85), 3.5),
    Case("slow waves, 60% censored", "wavy", lambda t: 0.28 + 0.17 * np.cos(3.5 * t), 4, True),
    Case(
        "surgery, relapse, age",
        "wavy",
        lambda t: 3 * np.exp(-15 * t) + 0.6 * bump(t, 0.9, 0.3) + 0.04 * np.exp(t),
        4,
    ),
)
