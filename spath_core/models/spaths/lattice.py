"""The exact sum of equation (8) over all S-paths, by a forward-backward recursion on a lattice of (j, d).

Each factor of φ(S) depends on Sⱼ₋₁ and Sⱼ alone. Let d = j − Sⱼ count the events up to j that are in no cell
yet, and let wⱼ(m) = ξₘ(Tⱼ)/(m−1)!. The total weight aⱼ(d) of the paths that reach (j, d) is

    aⱼ(d) = d · aⱼ₋₁(d−1) + Σₘ aⱼ₋₁(d+m−1) · wⱼ(m),      a₀ = (1),      Σ φ(S) = aₙ(0).

Let R be the reference of `integrals.py` at Tⱼ, and u(d) = aⱼ₋₁(d) R^−d. The sum over m is then a correlation
of u with weights that vary only polynomially in m.

One row can span thousands of nats (units of natural logarithm), so rows are stored as logarithms and
exponentiated a block at a time. A term is dropped only if it is below the rounding error of its own sum.
Being far below the row's maximum is not enough: when data contradict the shape, the likely paths run there.
"""

import math
from typing import NamedTuple

import numpy as np

from spath_core.arrays import Floats, Ints
from spath_core.compiled import kernel, vector_kernel
from spath_core.errors import ModelError
from spath_core.models.spaths.arms import Pieces
from spath_core.models.spaths.integrals import TailIntegrals, event_tails, log_gamma_ratios

_BLOCK_NATS = 200.0  # one scale serves the sums whose largest terms are within this of each other
_WEIGHT_NATS = 400.0  # the widest range of weights that, with a block's own, fits in a float
_ROUNDING_NATS = 36.0


class Lattice(NamedTuple):
    """The result of the forward pass.

    `rows` holds log aⱼ(d) at index j(j+1)/2 + d. `table` and `log_ratios` are those of `event_tails` and
    `log_gamma_ratios`.
    """

    rows: Floats
    table: TailIntegrals
    log_ratios: Floats

    @property
    def log_total(self) -> float:
        """The log of Σ φ(S)."""
        return float(self.rows[-len(self.log_ratios) - 1])


def sum_paths(pieces: Pieces) -> Lattice:
    """The forward pass: every aⱼ(d), and so Σ φ(S), the normalising constant of Z(S) in Theorem 2.1 (i)."""
    n, table = int(pieces.events.sum()), event_tails(pieces)
    lattice = Lattice(np.zeros((n + 1) * (n + 2) // 2), table, log_gamma_ratios(n, pieces.alpha))
    if np.abs(lattice.log_ratios).max(initial=0) > _WEIGHT_NATS or not _forward(lattice):
        raise ModelError(
            "This prior's alpha or mass is too extreme for the exact method. "
            'Bring alpha nearer to 0 and the mass nearer to 1, or use the method "jump".'
        )
    return lattice


@kernel
def _prepare_row(
    lattice: Lattice, ratios: Floats, j: int, log_u: Floats, top: Floats, weights: Floats
) -> float:
    """Fill in `log_u`, its maximum `top` from each d onwards, and `weights`, for row j.

    Then aⱼ(d) = R^(d−1) × (d · u(d−1) + Σᵢ u(d+i) · weights[i]). Returns the range of the weights in nats.
    """
    reference, first = lattice.table.reference[j - 1], j * (j - 1) // 2
    log_reference, scale = math.log(reference), reference**lattice.table.alpha
    highest, low, high = -math.inf, math.inf, 0.0
    for d in range(j - 1, -1, -1):
        log_u[d] = lattice.rows[first + d] - d * log_reference
        highest = max(highest, log_u[d])
        top[d] = highest
        weights[d] = lattice.table.values[first + d] * ratios[d] * scale
        low, high = min(low, weights[d]), max(high, weights[d])
    if max(abs(math.log(low)), abs(math.log(high))) > _WEIGHT_NATS:
        return math.inf
    return math.log(high / low)


@kernel
def _open_block(log_u: Floats, top: Floats, j: int, d: int, margin: float, u: Floats) -> tuple[int, float]:
    """Exponentiate u for the block of sums that starts at `d`. Returns its end and its log scale."""
    scale, end = top[max(d - 1, 0)], d + 1
    while end <= j and top[end - 1] > scale - _BLOCK_NATS:
        end += 1
    floor = top[min(end, j) - 1] - margin
    for i in range(max(d - 1, 0), j):
        u[i] = math.exp(log_u[i] - scale) if i < end or top[i] > floor else 0.0
    return end, scale


@vector_kernel
def _correlate_four(u: Floats, weights: Floats) -> tuple[float, float, float, float]:
    """Σᵢ u[i] · weights[i + 3 − k] for k = 0, 1, 2, 3, reading u once."""
    a = b = c = d = 0.0
    for i in range(len(u)):
        a += u[i] * weights[i + 3]
        b += u[i] * weights[i + 2]
        c += u[i] * weights[i + 1]
        d += u[i] * weights[i]
    return a, b, c, d


@kernel
def _window(
    log_u: Floats, top: Floats, j: int, d: int, floor: float, first: int, last: int
) -> tuple[int, int]:
    """The range of the terms from `d` on whose log u exceeds `floor`.

    `first` and `last` are the range that was found for a smaller d, with a floor at least as high.
    """
    if first <= d or top[d] < top[max(d - 4, 0)] or top[min(d + 3, j - 1)] < top[d]:
        first = d
        while log_u[first] < floor:
            first += 1
    last = max(last, first)
    while last < j and top[last] >= floor:
        last += 1
    return first, last


@kernel
def _forward(lattice: Lattice) -> bool:
    """Fill in `lattice.rows`. Returns False if the weights span too wide a range for floats."""
    n = len(lattice.log_ratios)
    ratios = np.exp(lattice.log_ratios)
    log_u, top, u, padded = np.empty(n), np.empty(n), np.empty(n), np.zeros(n + 3)
    for j in range(1, n + 1):
        margin = _prepare_row(lattice, ratios, j, log_u, top, padded[3:]) + _ROUNDING_NATS
        if margin > _WEIGHT_NATS:
            return False
        log_reference, row = math.log(lattice.table.reference[j - 1]), j * (j + 1) // 2
        begin = 0
        while begin <= j:
            end, scale = _open_block(log_u, top, j, begin, margin, u)
            first = last = 0
            for d in range(begin, end, 4):
                sums = (0.0, 0.0, 0.0, 0.0)
                if d < j:
                    first, last = _window(log_u, top, j, d, top[min(d + 3, j - 1)] - margin, first, last)
                    sums = _correlate_four(u[first:last], padded[first - d :])
                for k in range(d, min(d + 4, end)):
                    total = sums[k - d] + (k * u[k - 1] if k else 0.0)
                    lattice.rows[row + k] = math.log(total) + scale + (k - 1) * log_reference
            begin = end
    return True


@vector_kernel
def _accumulate_four(factors: Floats, values: Floats, own: Floats, totals: Floats) -> None:
    """Add own[i] · Σₖ factors[k] · values[i + k] to totals[i], for four factors."""
    a, b, c, d = factors[0], factors[1], factors[2], factors[3]
    for i in range(len(totals)):
        totals[i] += own[i] * (a * values[i] + b * values[i + 1] + c * values[i + 2] + d * values[i + 3])


@kernel
def _step_back(
    lattice: Lattice, ratios: Floats, j: int, state: Floats, threshold: float, work: Floats
) -> tuple[Floats, Floats]:
    """One step of the backward pass. `state[d]` is P(j − Sⱼ = d | data).

    Returns the same probabilities for row j − 1, and P(mⱼ = m | data) for m = 1 … j.
    """
    log_u, top, u, padded, factors = work[0], work[1], work[2], work[3], work[4, :4]
    margin = _prepare_row(lattice, ratios, j, log_u, top, padded[3:]) + _ROUNDING_NATS
    log_reference, row = math.log(lattice.table.reference[j - 1]), j * (j + 1) // 2
    before, by_size = np.zeros(j), np.zeros(j)
    u[j : j + 3] = 0.0
    d, end, scale = 0, 0, 0.0
    while d <= j:
        if state[d] <= threshold:
            d += 1
            continue
        if d >= end:
            end, scale = _open_block(log_u, top, j, d, margin, u)
        stop = min(d + 4, end)
        factors[:] = 0.0
        for k in range(d, stop):
            factors[k - d] = state[k] * math.exp(scale + (k - 1) * log_reference - lattice.rows[row + k])
            if k:
                before[k - 1] += factors[k - d] * k * u[k - 1]
        if d < j:
            last = _end_above(top, d, j, top[min(stop, j) - 1] - margin)
            _accumulate_four(factors, u[d:], padded[3:], by_size[: last - d])
            _accumulate_four(factors[::-1], padded, u[d:], before[d:last])
        d = stop
    return before, by_size


@kernel
def cell_probabilities(lattice: Lattice, threshold: float) -> tuple[Ints, Ints, Floats]:
    """The backward pass: every (j − 1, m, P(mⱼ = m | data)) above `threshold`, in order of j."""
    n = len(lattice.log_ratios)
    ratios = np.exp(lattice.log_ratios)
    work = np.zeros((5, n + 4))
    state, found = np.zeros(n + 1), 0  # P(j − Sⱼ = d | data)
    events, sizes = np.empty(n * (n + 1) // 2, np.int64), np.empty(n * (n + 1) // 2, np.int64)
    probabilities = np.empty(n * (n + 1) // 2)
    state[0] = 1.0
    for j in range(n, 0, -1):
        state, by_size = _step_back(lattice, ratios, j, state, threshold, work)
        for m in range(j):
            if by_size[m] > threshold:
                events[found], sizes[found], probabilities[found] = j - 1, m + 1, by_size[m]
                found += 1
    return events[:found][::-1].copy(), sizes[:found][::-1].copy(), probabilities[:found][::-1].copy()


@kernel
def _end_above(top: Floats, low: int, high: int, floor: float) -> int:
    """The first index in [low, high] at which the non-increasing `top` is below `floor`."""
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if top[middle] >= floor else (low, middle)
    return low


@kernel
def draw_path(
    rows: Floats, log_weights: Floats, log_factorials: Floats, sizes: Ints, rng: np.random.Generator
) -> None:
    """Draw a path from Z(S) of Theorem 2.1 (i), and write its increments m₁ … mₙ into `sizes`.

    The path is sampled backwards through the lattice's `rows`. The probability that no cell ends between two
    events telescopes to a ratio of two entries, so bisection finds the next cell.
    """
    sizes[:] = 0
    j, d = len(sizes), 0
    while j > 0:
        level = rows[j * (j + 1) // 2 + d] - log_factorials[d] - rng.standard_exponential()
        skipped, high = 0, d
        while skipped < high:
            k = (skipped + high + 1) // 2
            reached = rows[(j - k) * (j - k + 1) // 2 + d - k] - log_factorials[d - k] > level
            skipped, high = (k, high) if reached else (skipped, k - 1)
        j, d = j - skipped, d - skipped
        if j == 0:
            return
        previous, here = j * (j - 1) // 2, rows[j * (j + 1) // 2 + d]
        left = rng.random() * (1 - (d * math.exp(rows[previous + d - 1] - here) if d else 0.0))
        m = 1
        while m < j - d:
            log_probability = rows[previous + d + m - 1] + log_weights[previous + m - 1] - here
            left -= math.exp(log_probability) if log_probability > -50 else 0.0
            if left <= 0:
                break
            m += 1
        sizes[j - 1] = m
        j, d = j - 1, d + m - 1
