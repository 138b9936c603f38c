"""A Weibull fit by maximum likelihood, as a reference to set beside the posterior.

With x the log of time over the last observed time, the cumulative hazard is exp(a + shape × x). Intervals
come from the profile likelihood, which stays accurate with far fewer failures than a normal approximation.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy
from scipy.special import chdtrc, ndtri

from spath_core.arrays import Floats
from spath_core.data.lifetimes import LifetimeData
from spath_core.data.wording import rounded
from spath_core.errors import ModelError
from spath_core.likelihood.resolution import Resolution, event_intervals

_SHAPES = (0.02, 500.0)  # beyond which the likelihood is taken to have no maximum
_MAX_TIMES = 4000  # at which the exposure is summed. Others are shared between their neighbours.
_SIGNIFICANT = 0.01
_MIN_EVENTS = 10  # for the test of departure


@dataclass(frozen=True, eq=False, repr=False)
class WeibullFit:
    """A Weibull distribution fitted by maximum likelihood, as `Posterior.weibull` gives it.

    Attributes:
        shape: above 1 for a rising hazard, and below 1 for a falling one.
        scale: the characteristic life, by which 63.2% have failed.
        parameters: a table of both: `parameter`, `estimate`, and the interval's `lower` and `upper` ends.
        lives: a table of B-lives: `fraction`, `estimate`, `lower`, `upper`, the one-sided `lower_bound`, and
            whether the estimate is `extrapolated` outside the observed times. An end that the data do not
            limit is 0 or infinite.
        log_likelihood: its maximum.
        p_value: of the likelihood-ratio test against a Weibull hazard that is scaled freely in each of
            several periods. None if there are too few events.
        departs: whether `p_value` is below 0.01.
        text: the result in words.
    """

    shape: float
    scale: float
    parameters: pd.DataFrame
    lives: pd.DataFrame
    log_likelihood: float
    p_value: float | None
    departs: bool
    text: str

    def __repr__(self) -> str:
        return self.text


class _Likelihood:
    """The log likelihood of lifetimes with late entry, counts, and events in intervals."""

    def __init__(self, data: LifetimeData, resolution: Resolution) -> None:
        lower, upper, _ = event_intervals(data, resolution)
        self.unit, count = float(upper.max()), data.count.astype(float)
        exact, self.rounded = data.event & (lower == upper), data.lower is None and (lower < upper).any()
        with np.errstate(divide="ignore"):
            entry, lower, upper = (np.log(x / self.unit) for x in (data.entry, lower, upper))
        self._at, self._weights = _gathered(np.append(lower, entry), np.append(count, -count))
        self._exact, self._n_exact = upper[exact], count[exact]
        self._sums = self._n_exact.sum(), self._n_exact @ self._exact
        self._constant = -self._sums[1] - self._sums[0] * math.log(self.unit)
        spans = pd.Series(count)[data.event & ~exact]
        spans = spans.groupby([lower[spans.index], upper[spans.index]]).sum()
        self._lower, self._upper = (spans.index.get_level_values(k).to_numpy(float) for k in (0, 1))
        self._n_spans, self._events = spans.to_numpy(), (upper[data.event], count[data.event])

    def __call__(self, a: float, shape: float) -> float:
        return self._value(a, shape, lambda x: np.exp(np.minimum(a + shape * x, 300)))

    def _value(self, a: float, shape: float, integral: Callable[[Floats], Floats]) -> float:
        value = self._sums[0] * (a + math.log(shape)) + shape * self._sums[1] + self._constant
        rises = np.maximum(integral(self._upper) - integral(self._lower), 1e-300)
        return float(value - self._weights @ integral(self._at) + self._n_spans @ np.log(-np.expm1(-rises)))

    def best_level(self, shape: float) -> tuple[float, float]:
        """The best `a` for this shape, and the log likelihood there."""
        if not len(self._n_spans):
            a = math.log(self._sums[0] / max(self._weights @ np.exp(shape * self._at), 1e-100))
            return a, self(a, shape)
        return _maximum(lambda a: self(a, shape), -40, 60)

    def departure(self, a: float, shape: float) -> float | None:
        """The p-value of a test against the same hazard with a free factor in each of 3 to 8 periods."""
        times, counts = self._events
        n = counts.sum()
        periods = int(np.clip(round(n**0.3), 3, 8))
        edges = np.quantile(times, np.arange(1, periods) / periods, weights=counts, method="inverted_cdf")
        edges = np.unique(edges[edges < times.max()])
        if n < _MIN_EVENTS or (freedom := min(len(edges), len(np.unique(times)) - 2)) < 1:
            return None
        exact = np.bincount(np.searchsorted(edges, self._exact), self._n_exact, len(edges) + 1)

        def loss(steps: Floats) -> float:
            own, logs = shape * math.exp(steps[0]), steps[1:]
            factors, at_edges = np.exp(logs), np.append(0.0, np.exp(a + own * edges))
            totals = np.append(0.0, np.cumsum(factors[:-1] * np.diff(at_edges)))

            def integral(x: Floats) -> Floats:
                k = np.searchsorted(edges, x)
                return totals[k] + factors[k] * (np.exp(a + own * x) - at_edges[k])

            return (self(a, shape) - self._value(a, own, integral) - exact @ logs) / n

        bounds = [(-3, 3)] + [(-30, 30)] * (len(edges) + 1)
        best = scipy.optimize.minimize(loss, np.zeros(len(bounds)), bounds=bounds, tol=1e-12)
        return float(chdtrc(freedom, max(-2 * n * best.fun, 0.0)))


def _gathered(x: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The finite values of `x` with their total weights, moved onto a fine grid if there are very many."""
    kept = np.isfinite(x)
    x, index = np.unique(x[kept], return_inverse=True)
    totals = np.bincount(index, weights[kept]).astype(float)
    if len(x) <= _MAX_TIMES:
        return x, totals
    grid = np.union1d(x[:: 2 * len(x) // _MAX_TIMES], np.linspace(x[0], x[-1], _MAX_TIMES // 2))
    below = np.minimum(np.searchsorted(grid, x, side="right") - 1, len(grid) - 2)
    above = totals * (x - grid[below]) / np.diff(grid)[below]
    return grid, np.bincount(np.append(below, below + 1), np.append(totals - above, above)).astype(float)


def _maximum(function: Callable[[float], float], low: float, high: float) -> tuple[float, float]:
    found = scipy.optimize.minimize_scalar(
        lambda x: -function(x), bounds=(low, high), options={"xatol": 1e-8}
    )
    return float(found.x), -float(found.fun)


def _limit(fall: Callable[[float], float], centre: float, tail: float, reach: float) -> float:
    """A confidence limit for a positive quantity, whose log has the estimate `centre`.

    `fall` gives the profile log likelihood's fall from its maximum, and `tail` is the chance of lying below.
    """
    z = float(ndtri(tail))
    near, step = centre, math.copysign(0.05, z)
    while z and abs(step) < reach:
        if fall(centre + step) > z**2 / 2:
            return math.exp(
                min(scipy.optimize.brentq(lambda x: fall(x) - z**2 / 2, near, centre + step, xtol=1e-7), 700)
            )
        near, step = centre + step, 2 * step
    return math.exp(centre) if not z else math.inf if z > 0 else 0.0


def fit_weibull(
    data: LifetimeData, resolution: Resolution, fractions: Floats, level: float, *, net: bool = False
) -> WeibullFit:
    """Fit all units together. Rounded event times count as intervals, as `resolution` says."""
    if not data.n_events:
        raise ModelError("A Weibull fit needs at least one event, and these data have none.")
    likelihood, (least, most) = _Likelihood(data, resolution), np.log(_SHAPES)
    log_shape, top = _maximum(lambda x: likelihood.best_level(math.exp(x))[1], least, most)
    shape, tails = math.exp(log_shape), ((1 - level) / 2, (1 + level) / 2)
    a = likelihood.best_level(shape)[0]
    if max(likelihood.best_level(x)[1] for x in _SHAPES) > top - 1e-3:
        raise ModelError(
            "These data do not determine a Weibull's shape: its likelihood has no maximum. That happens when "
            "all events share one time or one interval, so more distinct event times are needed."
        )

    def life(fraction: float, tails: tuple[float, ...]) -> list[float]:
        target = math.log(-math.log1p(-fraction))

        def fall(x: float) -> float:
            def at(log: float) -> float:
                return likelihood(target - math.exp(log) * x, math.exp(log))

            return top - _maximum(at, log_shape - 5, log_shape + 3)[1]

        centre = min((target - a) / shape, 400.0)
        return [
            likelihood.unit * x for x in (math.exp(centre), *(_limit(fall, centre, p, 200) for p in tails))
        ]

    shapes = [_limit(lambda x: top - likelihood.best_level(math.exp(x))[1], log_shape, p, 7) for p in tails]
    scales = life(1 - 1 / math.e, tails)
    columns = ["estimate", "lower", "upper"]
    parameters = pd.DataFrame(
        [["shape", shape, *shapes], ["scale", *scales]], columns=["parameter", *columns]
    )
    rows = [[fraction, *life(fraction, (*tails, 1 - level))] for fraction in fractions]
    lives = pd.DataFrame(rows, columns=["fraction", *columns, "lower_bound"])
    lives["extrapolated"] = ~lives["estimate"].between(data.entry.min(), data.time.max())
    p_value = likelihood.departure(a, shape)
    sentences = [
        f"The Weibull fit has shape {rounded(shape)} ({100 * level:g}% interval {_range(*shapes)}) and scale "
        f"{rounded(scales[0])}{f' {data.time_unit}' if data.time_unit else ''} ({_range(*scales[1:])}).",
        _verdict(p_value),
    ]
    if data.covariates is not None or data.strata is not None:
        sentences.append("It pools all units, whatever their covariates or strata.")
    if likelihood.rounded:
        sentences.append("Rounded event times were taken as intervals.")
    if net:
        sentences.append("Its lives are net: they describe a world without the other causes.")
    departs = p_value is not None and p_value < _SIGNIFICANT
    return WeibullFit(shape, scales[0], parameters, lives, top, p_value, departs, " ".join(sentences))


def _range(lower: float, upper: float) -> str:
    return f"{rounded(lower)} to {rounded(upper)}" if upper < math.inf else f"{rounded(lower)} or more"


def _verdict(p_value: float | None) -> str:
    if p_value is None:
        return "There are too few events, or event times, to tell whether the data depart from it."
    p = "p < 0.001" if p_value < 0.001 else f"p = {p_value:.2g}"
    if p_value < _SIGNIFICANT:
        return f"The data depart from a Weibull ({p}), so its figures may mislead."
    return f"The data show no clear departure from it ({p})."
