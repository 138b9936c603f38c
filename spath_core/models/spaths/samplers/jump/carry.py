"""The proposal that carries an arm's cells over to the arm of another turning point.

Locations within a band next to the turning point are stretched linearly to follow it, and the others stay. A
cell's height is about m/G, so each size m is scaled by the same ratio as its G: down by binomial thinning,
and up by the negative binomial that reverses it. The proposal ratio of that pair is the scale itself. The
largest cell takes the remaining events.
"""

import math

import numpy as np

from spath_core.compiled import inner_kernel, kernel
from spath_core.models.spaths.mesh import totals_below
from spath_core.models.spaths.samplers.jump.target import Records, Target, log_factor


@kernel
def carry(
    old: Target, new: Target, n_events: float, cells: Records, out: Records, rng: np.random.Generator
) -> float:
    """Propose in `out` the same cells on the arm `new`. Returns the log Metropolis-Hastings ratio."""
    if len(cells) == 0 or n_events == 0:
        return 0.0 if len(cells) == n_events else -math.inf
    pivot, before, after = _band(old, new, 0.25 * 32 ** rng.random())
    log_ratio = _relocate(old, new, cells, out, pivot, before, after)
    if log_ratio == -math.inf:
        return log_ratio
    # At the far end of an arm, the events that come or go belong to the cells past the pivot.
    first = min(int(np.searchsorted(cells["location"], pivot)), len(cells) - 1) if pivot < before else 0
    largest, left = first + np.argmax(cells[first:]["size"]), n_events
    for k in range(len(cells)):
        if k == largest:
            continue
        scale = new.rate[out[k]["interval"]] + out[k]["exposure"]
        scale /= old.rate[cells[k]["interval"]] + cells[k]["exposure"]
        if not 1e-6 < scale < 1e6:
            return -math.inf
        if scale < 1:
            out[k]["size"] = 1 + rng.binomial(int(cells[k]["size"]) - 1, scale)
        else:
            out[k]["size"] += rng.poisson(rng.standard_gamma(cells[k]["size"]) * (scale - 1))
        log_ratio += math.log(scale)
        left -= out[k]["size"]
    out[largest]["size"], taken = left, 0.0
    if first + np.argmax(out[first : len(cells)]["size"]) != largest:  # the move could not be undone
        return -math.inf
    for k in range(len(cells)):
        out[k]["taken"], taken = taken, taken + out[k]["size"]
        log_ratio += log_factor(new, out[k]) - cells[k]["log_factor"]
    return log_ratio


@inner_kernel
def _band(old: Target, new: Target, reach: float) -> tuple[float, float, float]:
    """The fixed end of the stretched band, and the x of the turning point before and after the move.

    The band is `reach` times as long as the move, stays within the data, and is the same for the reverse
    move. The arm of a symmetric bathtub has none.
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
    old: Target, new: Target, cells: Records, out: Records, pivot: float, before: float, after: float
) -> float:
    """Copy the cells to their new locations in `out`. Returns the log Jacobian of their quantiles."""
    log_jacobian = 0.0
    for k in range(len(cells)):
        location, stretch = cells[k]["location"], 1.0
        if min(pivot, before) < location < max(pivot, before):
            stretch = (after - pivot) / (before - pivot)
            location = pivot + stretch * (location - pivot)
        if not new.edges[0] <= location < new.edges[-1]:
            return -math.inf
        interval = np.searchsorted(new.edges, location, side="right") - 1
        density = _base_density(new, interval)
        if density == 0:
            return -math.inf
        out[k] = cells[k]
        out[k]["location"], out[k]["interval"] = location, interval
        out[k]["quantile"] = new.cdf[interval] + density * (location - new.edges[interval])
        out[k]["exposure"], out[k]["before"] = totals_below(new.timeline, new.segments, location)
        log_jacobian += math.log(stretch * density / _base_density(old, cells[k]["interval"]))
    return log_jacobian


@inner_kernel
def _base_density(target: Target, interval: int) -> float:
    """The density of η, normalised, on one interval of the prior."""
    cdf, edges = target.cdf, target.edges
    return (cdf[interval + 1] - cdf[interval]) / (edges[interval + 1] - edges[interval])
