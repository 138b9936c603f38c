"""The jump sampler's state, and its target one cell at a time."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from spath_core.arrays import Floats
from spath_core.compiled import inner_kernel
from spath_core.likelihood.timeline import Timeline
from spath_core.models.spaths.arms import Arm
from spath_core.models.spaths.mesh import totals_below

# A cell is a row of numbers. PLACE is its location on η's own scale, from 0 to 1.
QUANTILE, LOCATION, INTERVAL, EXPOSURE, BEFORE, SIZE, TAKEN, FACTOR = range(8)  # …, g(y), N(y), m, Mₖ₋₁, log
N_FIELDS = 8
_TABULATED = 2048


class Target(NamedTuple):
    """One arm under one component of its prior."""

    timeline: Timeline
    segments: Floats
    alpha: float
    edges: Floats
    cdf: Floats  # of the edges
    rate: Floats  # by segment
    log_density: Floats  # by segment: of η/Γ(1−α) against the place
    log_gammas: Floats  # rows log Γ(m + 1) and log Γ(m − α), for small m


def prior_by_quantile(arm: Arm) -> tuple[Floats, Floats]:
    """The places of an arm's edges, and `Target.log_density` for each component."""
    shares = arm.mass[0] / arm.mass[0].sum()
    cdf = np.append(0.0, np.cumsum(shares))
    with np.errstate(divide="ignore"):
        log_density = np.log(arm.mass / np.where(shares > 0, shares, 1)) - gammaln(1 - arm.alpha)
    return cdf / cdf[-1], log_density


def tabulate_log_gammas(alpha: float) -> Floats:
    m = np.arange(_TABULATED)
    return np.stack([gammaln(m + 1.0), gammaln(np.maximum(m, 1) - alpha)])


@inner_kernel
def _stirling(x: float) -> float:
    return (x - 0.5) * math.log(x) - x + 0.9189385332046728 + 1 / (12 * x)


@inner_kernel
def _log_factorial(target: Target, m: float) -> float:
    return target.log_gammas[0, int(m)] if m < _TABULATED else _stirling(m + 1)


@inner_kernel
def log_factor(target: Target, cells: Floats, k: int) -> float:
    """Work out the log of the factor of cell `k`, and keep it in the cell."""
    m, free, interval = cells[k, SIZE], cells[k, BEFORE] - cells[k, TAKEN], int(cells[k, INTERVAL])
    if not 1 <= m <= free:
        return -math.inf
    ways = _log_factorial(target, free) - _log_factorial(target, free - m) - _log_factorial(target, m)
    log_kappa = target.log_gammas[1, int(m)] if m < _TABULATED else _stirling(m - target.alpha)
    log_kappa += (target.alpha - m) * math.log(target.rate[interval] + cells[k, EXPOSURE])
    cells[k, FACTOR] = ways + log_kappa + target.log_density[interval]
    return cells[k, FACTOR]


@inner_kernel
def put_at_quantile(target: Target, cells: Floats, k: int, quantile: float) -> None:
    """Move cell `k` to a place in [0, 1)."""
    interval = np.searchsorted(target.cdf, quantile, side="right") - 1
    along = (quantile - target.cdf[interval]) / (target.cdf[interval + 1] - target.cdf[interval])
    location = target.edges[interval] + along * (target.edges[interval + 1] - target.edges[interval])
    cells[k, QUANTILE], cells[k, LOCATION], cells[k, INTERVAL] = quantile, location, interval
    cells[k, EXPOSURE], cells[k, BEFORE] = totals_below(target.timeline, target.segments, location)


@inner_kernel
def copy_cell(source: Floats, i: int, destination: Floats, k: int) -> None:
    for field in range(N_FIELDS):
        destination[k, field] = source[i, field]
