"""Merges times that differ as recorded but stand for the same moment.

The thresholds avoid simple fractions, so that whole-number data never lie exactly on one, where a change of
units could alter the result.
"""

import numpy as np

from spath_core.arrays import Floats

_JITTER = 0.371  # of a period: how far a visit may be from its due date
_MAX_CYCLES = 120  # shorter periods are too fine to bear on the shape
_MIN_CLUSTERED = 12  # k times agree this well by chance with a probability of about exp(−k)


def without_noise(times: Floats) -> Floats:
    """`times`, with those that differ only by floating-point error set to the smallest of them.

    Subtracting decimal dates leaves such errors. A gap counts as one if it is at most about a thousandth of
    every real gap.
    """
    ordered = np.sort(times)
    gaps = np.diff(ordered)
    sizes = np.sort(gaps[gaps > 0])
    leaps = np.flatnonzero(sizes[1:] > 997 * sizes[:-1])
    leaps = leaps[sizes[leaps] < 1e-5 * ordered[len(ordered) // 2]] if len(leaps) else leaps
    if not len(leaps):
        return times
    noise = (gaps <= sizes[leaps[-1]]) & (gaps < 1e-3 * ordered[1:])
    if np.count_nonzero(gaps[noise]) == 1 and gaps[noise].max() > 1e-12 * ordered[-1]:
        return times  # one close pair may be chance
    smallest = ordered[np.append(True, ~noise)]
    return smallest[np.searchsorted(smallest, times, side="right") - 1]


def without_jitter(times: Floats, counts: Floats) -> Floats:
    """`times`, with clusters around the multiples of a period moved onto them.

    Calendar months counted in days make such clusters, and so do visits a few days off their schedule.
    """
    order = np.argsort(times)
    reached = np.cumsum(counts[order])
    ranks = np.linspace(0, reached[-1], int(min(reached[-1], 400)) + 2)[1:-1]
    some = times[order[np.searchsorted(reached, ranks)]]
    period = _find_period(some) if len(some) >= _MIN_CLUSTERED else None
    if period is None or not _spills_over(times / period, counts):
        return times
    cycles = np.round(times / period)
    near = (cycles > 0) & (np.abs(times / period - cycles) < _JITTER)
    period = np.average(times[near] / cycles[near], weights=(counts * cycles**2)[near])
    return np.where(near, np.minimum(cycles * period, times.max()), times)


def _spills_over(phases: Floats, counts: Floats) -> bool:
    """Whether the events cluster near multiples of the period even without each one's modal time.

    If they do not, the other times are precise rather than jittered. `phases` are times divided by the
    period.
    """
    phases, index = np.unique(phases, return_inverse=True)
    tie_counts, cycle = np.bincount(index, counts), np.unique(phases.round(), return_inverse=True)[1]
    order = np.lexsort((tie_counts, cycle))
    rest = order[:-1][np.diff(cycle[order]) == 0]
    many = tie_counts[rest].sum() > 0.101 * tie_counts.sum()
    return bool(many and np.average(np.cos(2 * np.pi * phases[rest]), weights=tie_counts[rest]) > 0.47)


def _find_period(times: Floats) -> float | None:
    """The longest period at whose multiples the sorted `times` cluster, in at least three places."""
    frequencies = np.arange(2, _MAX_CYCLES, 0.0731) / times[int(0.9 * len(times))]
    phases = frequencies[:, None] * times
    cycles = np.round(phases)
    closeness = np.cos(2 * np.pi * (phases - cycles).astype(np.float32))
    # Near 0 and near the median, any hazard may crowd its events.
    informative = (cycles > 0) & (cycles != cycles[:, [len(times) // 2]])
    n = informative.sum(axis=1)
    agreement = (closeness * informative).sum(axis=1) / np.maximum(n, 1)
    clustered = (agreement > 0.6) & (n * agreement**2 > _MIN_CLUSTERED) & (n > len(times) / 3)
    if not clustered.any():
        return None
    held = clustered * ((cycles > 0) & (np.abs(phases - cycles) < _JITTER)).mean(axis=1)
    first = int(np.argmax(held > held.max() - 0.0213))
    best = first + int(np.argmax(agreement[first : first + 7]))
    return float(1 / frequencies[best]) if len(np.unique(cycles[best, informative[best]])) > 1 else None
