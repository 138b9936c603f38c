"""The jump sampler's cells, and each cell's factor in the target density."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln

from spath_core.arrays import Floats
from spath_core.compiled import inner_kernel
from spath_core.likelihood.timeline import Timeline
from spath_core.models.spaths.mesh import totals_below

_FLOAT_FIELDS = ("location", "quantile", "exposure", "before", "size", "taken", "log_factor")
CELL = np.dtype([("interval", np.int64), *((name, np.float64) for name in _FLOAT_FIELDS)])
"""The record of cell k.

interval: the interval of the prior that holds y.
location: y.
quantile: the share of η below y.
exposure: g(y).
before: N(y), the number of events before y.
size: m.
taken: Mₖ₋₁, the number of events in earlier cells.
log_factor: the log of its factor in the target.
"""
Records = NDArray[np.void]  # of the type CELL

_TABULATED = 2048


class Target(NamedTuple):
    """One arm under one component of its prior."""

    timeline: Timeline
    segments: Floats
    alpha: float
    edges: Floats
    cdf: Floats  # at the edges: the distribution function of η, normalised
    rate: Floats  # by interval: 1/β
    log_density: Floats  # by interval: of η/Γ(1−α), with respect to the quantile
    log_gammas: Floats  # rows log Γ(m + 1) and log Γ(m − α), for small m


def tabulate_log_gammas(alpha: float) -> Floats:
    m = np.arange(_TABULATED)
    return np.stack([gammaln(m + 1.0), gammaln(np.maximum(m, 1) - alpha)])


@inner_kernel
def _stirling(x: float) -> float:
    """log Γ(x) for a large x, by Stirling's series."""
    return (x - 0.5) * math.log(x) - x + 0.9189385332046728 + 1 / (12 * x)


@inner_kernel
def _log_factorial(target: Target, m: float) -> float:
    return target.log_gammas[0, int(m)] if m < _TABULATED else _stirling(m + 1)


@inner_kernel
def log_factor(target: Target, cell: np.void) -> float:
    """The log of a cell's factor C(N(y) − Mₖ₋₁, m) · κₘ(y) · η(dy). It is also stored in the cell."""
    m, free, interval = cell["size"], cell["before"] - cell["taken"], cell["interval"]
    if not 1 <= m <= free:
        return -math.inf
    ways = _log_factorial(target, free) - _log_factorial(target, free - m) - _log_factorial(target, m)
    log_kappa = target.log_gammas[1, int(m)] if m < _TABULATED else _stirling(m - target.alpha)
    log_kappa += (target.alpha - m) * math.log(target.rate[interval] + cell["exposure"])
    cell["log_factor"] = ways + log_kappa + target.log_density[interval]
    return cell["log_factor"]


@inner_kernel
def put_at_quantile(target: Target, cell: np.void, quantile: float) -> None:
    """Move a cell to a quantile of η, in [0, 1)."""
    interval = np.searchsorted(target.cdf, quantile, side="right") - 1
    along = (quantile - target.cdf[interval]) / (target.cdf[interval + 1] - target.cdf[interval])
    location = target.edges[interval] + along * (target.edges[interval + 1] - target.edges[interval])
    cell["quantile"], cell["location"], cell["interval"] = quantile, location, interval
    cell["exposure"], cell["before"] = totals_below(target.timeline, target.segments, location)
