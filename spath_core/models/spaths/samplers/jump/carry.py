"""The move that carries an arm's cells to the arm of another turning point.

Cells near the turning point follow it, as on an elastic band, and the others stay. A height is about
m/G, so each size is scaled as its G is: down by binomial thinning, and up by the negative binomial that
undoes it, whose chances differ by just that scale. One large cell makes up the total.
"""

import math

import numpy as np

from spath_core.arrays import Floats
from spath_core.compiled import inner_kernel, kernel
from spath_core.models.spaths.mesh import totals_below
from spath_core.models.spaths.samplers.jump.target import (
    BEFORE,
    EXPOSURE,
    FACTOR,
    INTERVAL,
    LOCATION,
    QUANTILE,
    SIZE,
    TAKEN,
    Target,
    copy_cell,
    log_factor,
)


@kernel
def carry(
    old: Target, new: Target, n_events: float, cells: Floats, out: Floats, rng: np.random.Generator
) -> float:
    """Propose in `out` the same cells on the arm `new`. Returns the log Metropolis-Hastings ratio."""
    if len(cells) == 0 or n_events == 0:
        return 0.0 if len(cells) == n_events else -math.inf
    pivot, before, after = _band(old, new, 0.25 * 32 ** rng.random())
    log_ratio = _relocate(old, new, cells, out, pivot, before, after)
    if log_ratio == -math.inf:
        return log_ratio
    # At the far end of an arm, the events that come or go belong to the cells past the pivot.
    first = min(int(np.searchsorted(cells[:, LOCATION], pivot)), len(cells) - 1) if pivot < before else 0
    largest, left = first + np.argmax(cells[first:, SIZE]), n_events
    for k in range(len(cells)):
        if k == largest:
            continue
        scale = new.rate[int(out[k, INTERVAL])] + out[k, EXPOSURE]
        scale /= old.rate[int(cells[k, INTERVAL])] + cells[k, EXPOSURE]
        if not 1e-6 < scale < 1e6:
            return -math.inf
        if scale < 1:
            out[k, SIZE] = 1 + rng.binomial(int(cells[k, SIZE]) - 1, scale)
        else:
            out[k, SIZE] += rng.poisson(rng.standard_gamma(cells[k, SIZE]) * (scale - 1))
        log_ratio += math.log(scale)
        left -= out[k, SIZE]
    out[largest, SIZE], taken = left, 0.0
    if first + np.argmax(out[first : len(cells), SIZE]) != largest:  # the move could not be undone
        return -math.inf
    for k in range(len(cells)):
        out[k, TAKEN], taken = taken, taken + out[k, SIZE]
        log_ratio += log_factor(new, out, k) - cells[k, FACTOR]
    return log_ratio


@inner_kernel
def _band(old: Target, new: Target, reach: float) -> tuple[float, float, float]:
    """The band's fixed end, and the x of the turning point before and after. The way back has the same.

    The band is `reach` times as long as the move, and stays within the data. A folded arm has none.
    """
    if len(old.segments) > 1:
        return 0.0, 0.0, 0.0
    sign, knots = old.segments[0, 0], old.timeline.knots
    ends_there = old.segments[0, 2] < math.inf
    field = 2 if ends_there else 1
    before, after = old.segments[0, field], new.segments[0, field]
    if ends_there:
        pivot = max(min(before, after) - reach * abs(after - before), knots[0])
    else:
        pivot = min(max(before, after) + reach * abs(after - before), knots[-1])
    return sign * pivot, sign * before, sign * after


@inner_kernel
def _relocate(
    old: Target, new: Target, cells: Floats, out: Floats, pivot: float, before: float, after: float
) -> float:
    """Copy the cells to their new locations, and return the log Jacobian of their places."""
    log_jacobian = 0.0
    for k in range(len(cells)):
        location, stretch = cells[k, LOCATION], 1.0
        if min(pivot, before) < location < max(pivot, before):
            stretch = (after - pivot) / (before - pivot)
            location = pivot + stretch * (location - pivot)
        if not new.edges[0] <= location < new.edges[-1]:
            return -math.inf
        interval = np.searchsorted(new.edges, location, side="right") - 1
        density = _base_density(new, interval)
        if density == 0:
            return -math.inf
        copy_cell(cells, k, out, k)
        out[k, LOCATION], out[k, INTERVAL] = location, interval
        out[k, QUANTILE] = new.cdf[interval] + density * (location - new.edges[interval])
        out[k, EXPOSURE], out[k, BEFORE] = totals_below(new.timeline, new.segments, location)
        log_jacobian += math.log(stretch * density / _base_density(old, int(cells[k, INTERVAL])))
    return log_jacobian


@inner_kernel
def _base_density(target: Target, interval: int) -> float:
    cdf, edges = target.cdf, target.edges
    return (cdf[interval + 1] - cdf[interval]) / (edges[interval + 1] - edges[interval])
