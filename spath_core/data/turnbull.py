"""Turnbull's estimate: the survival curve of greatest likelihood when events lie in intervals.

The curve can fall only in the innermost intervals, each of which runs from a lower bound to the upper bound
or entry that follows it. With Λ the cumulative hazard after each of them, a row's log likelihood is
Λ(entry) − Λ(lower) + log(1 − exp(Λ(lower) − Λ(upper))). That is concave, with late entry too. It is maximised
by turns of an EM step and a step of the iterative convex minorant (Wellner and Zhan, 1997).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from spath_core.arrays import Floats, Ints
from spath_core.data.classical import kaplan_meier, log_log_limits, query_times
from spath_core.data.lifetimes import LifetimeData

_MAX_ITERATIONS = 2_000
_TOLERANCE = 1e-11
"""The iteration ends when survival moves by less than this times the number of distinct event intervals."""
_NO_FALL = 1e-12
_MAX_BLOCKS = 400
"""With more falls than this, standard errors are computed for blocks of them, and interpolated."""


def turnbull(data: LifetimeData, times: ArrayLike | None = None, *, level: float = 0.95) -> pd.DataFrame:
    """Turnbull's estimate of survival, which extends Kaplan-Meier to events that lie in intervals.

    The data show how far the curve falls within each of a few intervals, and not where. Inside one, the table
    follows a straight line. Survival is conditional on survival to the earliest entry.

    Args:
        data: the lifetimes. Late entry and counts are allowed, and covariates are ignored. Without intervals,
            the result is that of `kaplan_meier`.
        times: the times at which to evaluate the estimate. By default the earliest entry, both ends of each
            interval in which the curve falls, and the last time.
        level: the confidence level of the pointwise limits.

    Returns:
        A table with the columns `time` (in the data's unit), `at_risk` and `events` (the expected numbers of
        units at risk then, and of events in the fall that ends then), `survival` (a probability), `se`, and
        `lower` and `upper` (log-log confidence limits). `se` comes from the observed information. It is
        Greenwood's if all units were inspected together, and a rough guide if each has times of its own.

    Raises:
        ModelError: if `times` are not all numbers, or `level` is not between 0 and 1.

    Example:
        >>> data = sp.LifetimeData.from_intervals([0, 4, 8], [4, 8, None], count=[2, 3, 5])
        >>> sp.turnbull(data, [4, 8])["survival"].round(3).tolist()
        [0.8, 0.5]
    """
    if data.lower is None:
        return kaplan_meier(data, times, level=level)
    return turnbull_curve(data).table(times, level)


def estimated_at_risk(data: LifetimeData, times: ArrayLike) -> Ints:
    """The number of units at risk at each time. With intervals it is Turnbull's estimate, rounded."""
    if data.lower is None:
        return data.at_risk(times)
    return turnbull(data, times)["at_risk"].to_numpy().round().astype(np.int64)


@dataclass(frozen=True, eq=False)
class TurnbullCurve:
    """The estimate, as its falls.

    Attributes:
        start: where each fall starts. The fall at an exact time has the same `start` and `end`.
        end: where it ends.
        survival: survival before the first fall, and after each.
        log_se: the standard error of log survival, at the same places.
        events: the expected number of events in each fall.
    """

    data: LifetimeData
    start: Floats
    end: Floats
    survival: Floats
    log_se: Floats
    events: Floats

    @property
    def corners(self) -> Floats:
        """The earliest entry, both ends of each fall, and the last time."""
        return np.unique(
            np.concatenate([[self.data.entry.min(), self.data.time.max()], self.start, self.end])
        )

    def table(self, times: ArrayLike | None = None, level: float = 0.95) -> pd.DataFrame:
        """The table that `turnbull` describes."""
        data, at = self.data, self.corners if times is None else query_times(times)
        done = np.searchsorted(self.end, at, side="right")
        start, end = np.append(self.start, np.inf)[done], np.append(self.end, np.inf)[done]
        inside = (start < at) & (at < end)
        position = done.astype(np.float64)
        position[inside] += (at[inside] - start[inside]) / (end[inside] - start[inside])

        def along(values: Floats) -> Floats:
            return np.interp(position, np.arange(len(values)), values)

        ends_here = np.append(np.nan, self.end)[done] == at
        events = np.append(0, self.events)[done] * ends_here
        exact = np.append(False, self.start == self.end)[done]
        failed_before = along(np.append(0, np.cumsum(self.events))) - events * exact
        not_censored = data._with(time=np.where(data.event, np.inf, data.time), lower=None).at_risk(at)
        survival, se = along(self.survival), along(self.survival * self.log_se)
        return pd.DataFrame(
            {
                "time": at,
                "at_risk": np.maximum(not_censored - failed_before, 0).round(6),
                "events": events,
                "survival": survival,
                "se": se,
                **log_log_limits(survival, se, level),
            }
        )


class _Likelihood(NamedTuple):
    """The log likelihood of Λ, which has a value before the innermost intervals (0) and after each."""

    low: Ints  # by distinct event interval: the position in Λ of its lower bound
    high: Ints
    weight: Floats  # its number of units
    survivors: Floats  # by innermost interval: the units known to have come through it

    def value(self, total: Floats) -> float:
        with np.errstate(divide="ignore"):
            events = self.weight @ np.log(-np.expm1(total[self.low] - total[self.high]))
        return float(events - self.survivors @ np.diff(total))

    def slopes(self, total: Floats) -> tuple[Floats, Floats]:
        """The first derivative of each event's term by its rise in Λ, and minus the second."""
        odds = 1 / np.expm1(np.minimum(total[self.high] - total[self.low], 700))
        return self.weight * odds, self.weight * odds * (1 + odds)

    def at_ends(self, values: Floats, sign: int) -> Floats:
        """Add `values` at the events' upper bounds, and `sign` times them at their lower bounds."""
        size = len(self.survivors) + 1
        return np.bincount(self.high, values, size) + float(sign) * np.bincount(self.low, values, size)

    def covering(self, values: Floats) -> Floats:
        """For each innermost interval, the sum of `values` over the events that may lie in it."""
        return np.maximum(-np.cumsum(self.at_ends(values, -1))[:-1], 0)


def turnbull_curve(data: LifetimeData) -> TurnbullCurve:
    """Estimate the curve, for reading at any times."""
    start, end, entry, low, high = _innermost_intervals(data)
    size, count = len(start) + 1, data.count.astype(np.float64)
    entering = np.bincount(entry, count, size)
    survivors = np.cumsum(entering - np.bincount(low, count, size))[:-1]
    low_event, high_event, weight = low[data.event], high[data.event], count[data.event]
    possible = _Likelihood(low_event, high_event, weight, survivors).covering(weight) > 0

    # Where an event may lie and nobody is known to come through, the curve falls to 0.
    fatal = possible & (survivors == 0)
    fatal_before = np.append(0, np.cumsum(fatal))
    free = fatal_before[low_event] == fatal_before[high_event]
    pairs, which = np.unique(low_event[free] * size + high_event[free], return_inverse=True)
    merged = np.bincount(which, weight[free]).astype(np.float64)
    likelihood = _Likelihood(pairs // size, pairs % size, merged, survivors)
    total = _maximise(likelihood) if len(pairs) else np.zeros(size)

    chance = np.where(fatal, 1, -np.expm1(-np.diff(total)))
    falls = np.flatnonzero(chance > _NO_FALL)
    after = np.append(0, falls + 1)
    joining = np.cumsum(entering - np.bincount(low[~data.event], count[~data.event], size))[falls]
    events, failed = [], 0.0
    for joined, share in zip(joining.tolist(), chance[falls].tolist(), strict=True):
        events.append((joined - failed) * share)
        failed += events[-1]
    survival = (np.exp(-total) * (fatal_before == 0))[after]
    log_se = _standard_errors(likelihood, total, total[after])
    return TurnbullCurve(data, start[falls], end[falls], survival, log_se, np.array(events))


def _innermost_intervals(data: LifetimeData) -> tuple[Floats, Floats, Ints, Ints, Ints]:
    """Their starts and ends, and how many of them end by each row's entry, lower bound and time."""
    lower = data._last_seen
    values, rank = np.unique(np.concatenate([data.entry, lower, data.time]), return_inverse=True)
    # At one time come first the start of an exact event (0), then the ends (1), then the open starts (2).
    entry, low, high = 3 * rank.reshape(3, -1) + 1
    low += np.where(data.event & (lower == data.time), -1, 1)
    marks = np.unique(np.concatenate([entry, low, high[data.event]]))
    is_end = marks % 3 == 1
    first = np.flatnonzero(~is_end[:-1] & is_end[1:])
    ends = marks[first + 1]
    entry, low, high = (np.searchsorted(ends, x, side="right") for x in (entry, low, high))
    return values[marks[first] // 3], values[ends // 3], entry, low, high


def _maximise(likelihood: _Likelihood) -> Floats:
    """The cumulative hazard of greatest likelihood."""
    low, high, weight, survivors = likelihood
    exposed = np.maximum(survivors + likelihood.covering(weight), 1)
    total = np.append(0, np.cumsum(likelihood.covering(weight / (high - low)) / exposed))
    for _ in range(_MAX_ITERATIONS):
        before = total
        total = _convex_minorant_step(likelihood, total)
        # The EM step takes an event as at least one point of a Poisson process in its interval.
        points = likelihood.covering(weight + likelihood.slopes(total)[0])
        total = np.append(0, np.cumsum(np.diff(total) * points / exposed))
        if np.abs(np.exp(-total) - np.exp(-before)).max() < _TOLERANCE * min(len(weight), 100_000):
            break
    return total


def _convex_minorant_step(likelihood: _Likelihood, total: Floats) -> Floats:
    """A Newton step with the Hessian's diagonal, kept increasing, and halved until the likelihood rises."""
    slope, curvature = likelihood.slopes(total)
    gradient = likelihood.at_ends(slope, -1)[1:] + np.diff(likelihood.survivors, append=0)
    diagonal = np.maximum(likelihood.at_ends(curvature, 1)[1:], 1e-3)
    target = scipy.optimize.isotonic_regression(total[1:] + gradient / diagonal, weights=diagonal).x
    target, reached = np.append(0, np.maximum(target, 0)), likelihood.value(total)
    for share in 0.5 ** np.arange(20):
        if likelihood.value(moved := (1 - share) * total + share * target) >= reached:
            return moved
    return total


def _standard_errors(likelihood: _Likelihood, total: Floats, at: Floats) -> Floats:
    """The standard error of Λ where it has the values `at`, with the places of its rises taken as known."""
    from scipy.sparse import coo_array

    knots = np.unique(at)
    if len(knots) == 1:
        return np.zeros(len(at))
    if len(knots) > _MAX_BLOCKS:
        by_number = np.linspace(0, len(knots) - 1, _MAX_BLOCKS // 2).astype(np.int64)
        by_value = np.searchsorted(knots, np.linspace(0, knots[-1], _MAX_BLOCKS // 2))
        knots = knots[np.union1d(by_number, by_value)]
    # Each event's rise in Λ is a sum over the knots, by linear interpolation at its two bounds.
    position = np.interp(total[[likelihood.high, likelihood.low]], knots, np.arange(len(knots)))
    left = np.minimum(position.astype(np.int64), len(knots) - 2)
    scale = np.sqrt(likelihood.slopes(total)[1]) * [[1], [-1]]
    values = np.concatenate([(left + 1 - position) * scale, (position - left) * scale]).ravel()
    where = np.tile(np.arange(len(likelihood.low)), 4), np.concatenate([left, left + 1]).ravel()
    rises = coo_array((values, where), shape=(len(likelihood.low), len(knots))).tocsr()
    information = (rises.T @ rises).toarray()[1:, 1:]
    variance = np.append(0, np.diag(np.linalg.pinv(information, hermitian=True)))
    return np.sqrt(np.interp(at, knots, np.maximum(variance, 0)))
