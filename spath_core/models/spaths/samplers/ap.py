"""The accelerated path (AP) sampler: Algorithm 3.1.

Step r redraws the increments mᵣ and m_q given their sum, where q is the first index after r with m_q > 0.
"""

import numpy as np

from spath_core.arrays import Floats
from spath_core.compiled import inner_kernel, kernel
from spath_core.models.spaths.samplers.paths import PathState, PathTrace, draw_index, end_cycle, log_weight


@inner_kernel
def move_log_weights(
    log_weights: Floats, log_factorials: Floats, r: int, q: int, before: int, total: int, logs: Floats
) -> int:
    """Equations (14) and (15): put in `logs[m]` the log weight of the move to mᵣ = m.

    `before` is Sᵣ₋₁ and `total` is mᵣ + m_q. Up to a common factor, m = 0 is (14), and the others are (15)
    with j = Sᵣ₋₁ + m. Unlike (14), this form does not divide by zero when the only move is to stay. Returns
    the number of moves.
    """
    free = r - before
    count = min(free, total - 1) + 1
    for m in range(count):
        passed_over = log_factorials[free - m + q - r - 1] - log_factorials[free - m]
        own = log_weight(log_weights, r, m) if m else log_factorials[free] - log_factorials[free - 1]
        logs[m] = own + passed_over + log_weight(log_weights, q, total - m)
    return count


@kernel
def run_cycles(state: PathState, count: int, trace: PathTrace, rng: np.random.Generator) -> None:
    """Make `count` cycles of Algorithm 3.1, each of the steps r = 1 … n − 1."""
    sizes, logs = state.sizes, np.empty(len(state.sizes) + 1)
    for cycle in range(count):
        log_weights, before, q = state.log_weights[state.component[0]], 0, 0
        for r in range(1, len(sizes)):
            while q <= r or sizes[q - 1] == 0:
                q += 1
            total = sizes[r - 1] + sizes[q - 1]
            m = draw_index(
                logs, move_log_weights(log_weights, state.log_factorials, r, q, before, total, logs), rng
            )
            sizes[r - 1], sizes[q - 1] = m, total - m
            before += m
        end_cycle(state, trace, cycle, rng)
