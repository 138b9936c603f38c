"""The integrals of κₘ against η, in closed form on the pieces of an arm (Remark 5.1).

Write G = 1/β + g, where g is the exposure (5). Under the prior (17), equation (7) is κₘ = Γ(m−α)/Γ(1−α) ·
G^(α−m). Its integral dη from x upwards is ξₘ(x). Powers of G overflow, so tables hold

    Iₘ(x) = ∫ₓ^∞ (G/R)^(α−m) dη,      with ξₘ = Γ(m−α)/Γ(1−α) · R^(α−m) · Iₘ.

The reference R is the smallest G beyond x at which η has mass. So Iₘ falls no faster than 1/m.
"""

import math
from typing import NamedTuple

import numpy as np

from spath_core.arrays import Floats, Ints
from spath_core.compiled import kernel
from spath_core.models.spaths.arms import Pieces

_NEGLIGIBLE = 1e-150  # a running power below this is 0, which keeps slow subnormal numbers out


class TailIntegrals(NamedTuple):
    """Iₘ at some positions of an arm. Row r holds m = 1, 2, … in `values[start[r] : start[r + 1]]`."""

    values: Floats
    start: Ints
    reference: Floats  # R; infinite where η has no mass left
    alpha: float


@kernel
def _expm1_over(exponent: float, log: float) -> float:
    """(e^(exponent × log) − 1)/exponent, with its limit at 0."""
    return math.expm1(exponent * log) / exponent if abs(exponent) > 1e-100 else log


@kernel
def mean_power(low: float, rise: float, power: float) -> float:
    """The mean of (G/low)^power as G runs evenly from `low` > 0 to `low + rise`."""
    growth = rise / low
    return _expm1_over(power + 1, math.log1p(growth)) / growth if growth > 1e-100 else 1.0


@kernel
def power_integral(low: float, rise: float, mass: float, power: float) -> float:
    """∫ G^power dη over one piece. It is infinite if G starts at 0 and `power` ≤ −1."""
    if mass == 0:
        return 0.0
    if low > 0:
        return mass * low**power * mean_power(low, rise, power)
    return mass * rise**power / (power + 1) if power > -1 else math.inf


@kernel
def power_quantile(low: float, rise: float, power: float, share: float) -> float:
    """How far along a piece, from 0 to 1, the integral of G^power reaches `share` of its total."""
    if low == 0:
        return share ** (1 / (power + 1)) if rise > 0 else share
    growth, exponent = rise / low, power + 1
    if growth < 1e-100:
        return share
    reached = share * _expm1_over(exponent, math.log1p(growth))
    log = math.log1p(exponent * reached) / exponent if abs(exponent) > 1e-100 else reached
    return min(math.expm1(log) / growth, 1.0)


@kernel
def laplace_exponent(low: Floats, rise: Floats, mass: Floats, rate: Floats, alpha: float) -> float:
    """Minus the log of the Laplace functional (3) at g: ∫ (G^α − β^−α)/α dη, or ∫ log(βG) dη at α = 0."""
    total = 0.0
    for k in range(len(mass)):
        if mass[k] == 0:
            continue
        if abs(alpha) > 1e-8:
            total += (power_integral(low[k], rise[k], mass[k], alpha) - mass[k] * rate[k] ** alpha) / alpha
        else:
            growth = rise[k] / low[k]
            climb = (1 + 1 / growth) * math.log1p(growth) - 1 if growth > 1e-8 else growth / 2
            total += mass[k] * (math.log(low[k] / rate[k]) + climb)
    return total


def log_laplace(pieces: Pieces) -> float:
    """log E[exp(−μ(g))]: the log of the Laplace functional (3) at the exposure g."""
    return -laplace_exponent(pieces.low, pieces.rise, pieces.mass, pieces.rate, pieces.alpha)


@kernel
def log_gamma_ratios(n: int, alpha: float) -> Floats:
    """log(Γ(m−α) / (Γ(1−α) (m−1)!)) for m = 1 … n."""
    logs = np.zeros(n)
    for m in range(1, n):
        logs[m] = logs[m - 1] + math.log1p(-alpha / m)
    return logs


@kernel
def _add_piece(
    row: Floats, before: float, low: float, rise: float, mass: float, alpha: float, inverse: Floats
) -> float:
    """Add to the Iₘ in `row`, whose reference is `before`, the next piece on their left.

    `inverse[m]` is 1/(m − α). Returns the new reference R.
    """
    if low == 0:
        reference = min(before, rise) if rise > 0 else before
        own = power_integral(low, rise, mass, alpha - 1) * reference ** (1 - alpha)
        row[0] = row[0] * (reference / before) ** (1 - alpha) + own if rise > 0 else math.inf
        row[1:] = math.inf
        return reference
    reference = min(before, low)
    old, new = reference / before, reference / low
    carried, own = old ** (1 - alpha), mass * new ** (1 - alpha)
    row[0] = row[0] * carried + own * mean_power(low, rise, alpha - 1)
    # With r = low/(low + rise) and e = m − α − 1, the mean of (G/low)^(α−m) is (1 − rᵉ)/(e × growth).
    # `gained` is (1 − rᵉ)/growth, and each step adds r^(e+1) to it, so nothing cancels.
    ratio = low / (low + rise)
    gained, power = (1 - alpha) * mean_power(low, rise, alpha - 2), ratio ** (2 - alpha)
    for m in range(1, len(row)):
        carried, own = carried * old, own * new
        row[m] = row[m] * carried + own * gained * inverse[m]
        gained += power
        power *= ratio
        if m % 8 == 0:
            carried *= carried > _NEGLIGIBLE
            own *= own > _NEGLIGIBLE * mass
            power *= power > _NEGLIGIBLE
    return reference


@kernel
def tails(pieces: Pieces, stops: Ints, widths: Ints) -> TailIntegrals:
    """Iₘ at the start of each piece `stops[r]`, for m = 1 … `widths[r]`. Both arrays must be sorted."""
    alpha, start = pieces.alpha, np.zeros(len(stops) + 1, dtype=np.int64)
    for r in range(len(stops)):
        start[r + 1] = start[r] + widths[r]
    values, references = np.empty(start[-1]), np.empty(len(stops))
    row = np.zeros(widths[-1] if len(stops) else 0)
    inverse = 1 / (np.arange(len(row)) - alpha)
    reference, k = math.inf, len(pieces.x) - 1
    for r in range(len(stops) - 1, -1, -1):
        row = row[: widths[r]]
        while k >= stops[r]:
            if pieces.mass[k] > 0:
                low, rise, mass = pieces.low[k], pieces.rise[k], pieces.mass[k]
                reference = _add_piece(row, reference, low, rise, mass, alpha, inverse)
            k -= 1
        for m in range(len(row)):
            values[start[r] + m] = row[m]
        references[r] = reference
    return TailIntegrals(values, start, references, alpha)


def event_tails(pieces: Pieces) -> TailIntegrals:
    """Iₘ(Tⱼ) for each event j and m ≤ j: the integrals in a path's weight φ(S) of equation (8)."""
    return tails(pieces, pieces.event_pieces, np.arange(pieces.events.sum()) + 1)


def log_cell_weights(table: TailIntegrals) -> Floats:
    """log wⱼ(m) = log(ξₘ(Tⱼ)/(m−1)!) at index j(j−1)/2 + m − 1, from the table of `event_tails`."""
    return _rescale_logs(table, np.log(table.values))


@kernel
def _rescale_logs(table: TailIntegrals, logs: Floats) -> Floats:
    """Turn log Iₘ(Tⱼ) into log wⱼ(m), in place."""
    log_ratios = log_gamma_ratios(len(table.reference), table.alpha)
    for j in range(len(table.reference)):
        log_reference = math.log(table.reference[j])
        for m in range(j + 1):
            logs[table.start[j] + m] += log_ratios[m] + (table.alpha - m - 1) * log_reference
    return logs
