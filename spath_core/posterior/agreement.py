"""Whether the fitted hazard agrees with the events: period by period, and with Kaplan-Meier.

Both comparisons use a few hundred totals, so they cost the same at any size. A difference counts only if
chance cannot explain it and it is large enough to matter.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import xlogy

from spath_core.arrays import Floats
from spath_core.likelihood.timeline import Timeline
from spath_core.models.curves import HazardCurves

_PERIOD_Z = 3.6  # several hundred overlapping periods are tried
_MIN_RATIO = 1.15  # between the events seen and expected in a period
_MIN_EVENTS = 5  # by which they differ
_MIN_EVENTS_A_ROOT = 0.5  # the same, over the root of all events: a handful among very many do not matter
_SURVIVAL_Z = 3.0
_MIN_SURVIVAL_GAP = 0.01
_MIN_AT_RISK = 5  # with fewer, Kaplan-Meier is too rough to compare with
_NUMBERS_AT_ONCE = 2_000_000


class Totals(NamedTuple):
    """What was seen and what the fit says, for each stretch between two `times`."""

    times: Floats
    events: Floats
    at_risk: Floats  # on average
    integrals: Floats  # of the posterior mean hazard


class Period(NamedTuple):
    start: float
    end: float
    events: float
    expected: float


def totals(timeline: Timeline, curves: HazardCurves, factors: Floats) -> Totals:
    """The totals of `timeline`, beside the curves times their factors."""
    times, at_risk, _, events = timeline.thinned(512)
    return Totals(times, np.diff(events).astype(float), at_risk[:-1], mean_integrals(times, curves, factors))


def mean_integrals(times: Floats, curves: HazardCurves, factors: Floats) -> Floats:
    """The integral of the mean of the curves times their factors, between each of `times` and the next."""
    size = max(_NUMBERS_AT_ONCE // len(factors), 1)
    batches = (times[first : first + size + 1] for first in range(0, len(times) - 1, size))
    return np.concatenate(
        [(np.diff(curves.cumulative_hazard(t, t[0])) * factors[:, None]).mean(axis=0) for t in batches]
    )


def worst_period(totals: Totals) -> Period | None:
    """The period whose events differ most from those expected, if that is too much."""
    seen, expected = (
        np.append(0.0, np.cumsum(x)) for x in (totals.events, totals.integrals * totals.at_risk)
    )
    reached, n = (seen + expected) / 2, (seen[-1] + expected[-1]) / 2
    at_ends = n / 16 / 2.0 ** np.arange(1, max(np.log2(n / 32 + 1), 1))
    levels = np.r_[at_ends, np.arange(1, 16) / 16 * n, n - at_ends]
    cuts = np.unique(np.r_[0, np.searchsorted(reached, levels), len(seen) - 1])
    first, last = (cuts[k] for k in np.triu_indices(len(cuts), 1))
    inside = seen[last] - seen[first], expected[last] - expected[first]
    own = _deviance(*inside)
    outside = _deviance(seen[-1] - inside[0], expected[-1] - inside[1])
    fewer, least = np.minimum(*inside), max(_MIN_EVENTS, _MIN_EVENTS_A_ROOT * np.sqrt(seen[-1]))
    matters = np.maximum(*inside) > np.maximum(_MIN_RATIO * fewer, fewer + least)
    if not (failing := matters & (own >= outside) & (own + outside > _PERIOD_Z**2)).any():
        return None
    k = int(np.argmax(own * failing))
    return Period(totals.times[first[k]], totals.times[last[k]], inside[0][k], inside[1][k])


def _deviance(seen: Floats, expected: Floats) -> Floats:
    return 2 * (xlogy(seen, seen / np.maximum(expected, 1e-300)) - seen + expected)


def worst_survival_time(totals: Totals) -> float | None:
    """The time at which survival differs most from Kaplan-Meier's, if that is too much.

    The test is on the cumulative hazard, with the variance that the fit implies.
    """
    enough = totals.at_risk >= _MIN_AT_RISK
    at_risk, integrals = totals.at_risk[enough], totals.integrals[enough]
    seen, fitted = np.cumsum(totals.events[enough] / at_risk), np.cumsum(integrals)
    z = np.abs(seen - fitted) / np.sqrt(np.cumsum(integrals / at_risk) + 1e-300)
    z *= (np.cumsum(integrals * at_risk) >= 10) & (
        np.abs(np.exp(-seen) - np.exp(-fitted)) > _MIN_SURVIVAL_GAP
    )
    return float(totals.times[1:][enough][np.argmax(z)]) if z.max(initial=0) > _SURVIVAL_Z else None
