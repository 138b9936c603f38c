"""The exact posterior of the change points, by a recursion over the last change.

The hazard changes at each inner edge with a fixed probability. Each segment between changes has its own
level, with the prior Gamma(a, a) in units of the crude rate. If a segment has n events where the crude rate
expects E, its level has the posterior Gamma(n + a, a + E), and its evidence has a closed form.
"""

import math

import numpy as np
from scipy.special import gammaln

from spath_core.arrays import Bools, Floats


def segment_log_evidence(events: Floats, expected: Floats, a: float | Floats) -> Floats:
    """The log evidence of a segment with these events, where the crude rate expects `expected`."""
    return gammaln(events + a) - gammaln(a) + a * np.log(a) - (events + a) * np.log(a + expected)


def segment_table(events: Floats, expected: Floats, a: float) -> Floats:
    """At [j, i], the log evidence of one segment from edge i to edge j, where i < j."""
    seen, crude = (np.append(0.0, np.cumsum(values)) for values in (events, expected))
    return segment_log_evidence(np.maximum(seen[:, None] - seen, 0), np.maximum(crude[:, None] - crude, 0), a)


def sum_over_changes(segments: Floats, probability: float) -> tuple[float, Floats]:
    """The log evidence, and at [j, i] the probability that a segment which ends at edge j starts at edge i.

    Args:
        segments: a `segment_table`.
        probability: the prior probability of a change at each inner edge.
    """
    n_bins, log_odds = len(segments) - 1, math.log(probability / (1 - probability))
    reached, starts = np.zeros(n_bins + 1), np.zeros_like(segments)
    for end in range(1, n_bins + 1):
        logs = reached[:end] + segments[end, :end]
        weights = np.exp(logs - (top := logs.max()))
        reached[end] = top + math.log(total := weights.sum()) + log_odds
        starts[end, :end] = weights / total
    return reached[-1] - log_odds + (n_bins - 1) * math.log1p(-probability), starts


def draw_changes(starts: Floats, count: int, rng: np.random.Generator) -> Bools:
    """By draw and bin, whether a segment starts there. `starts` is from `sum_over_changes`."""
    size = len(starts)
    totals = (np.cumsum(starts, axis=1) + 2 * np.arange(size)[:, None]).ravel()  # rising over all the rows
    changes, rows, end = np.zeros((count, size - 1), bool), np.arange(count), np.full(count, size - 1)
    while len(rows):
        start = np.minimum(np.searchsorted(totals, 2 * end + rng.random(len(rows))) - size * end, end - 1)
        changes[rows, start] = True
        rows, end = rows[start > 0], start[start > 0]
    return changes
