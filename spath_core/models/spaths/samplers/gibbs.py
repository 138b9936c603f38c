"""The Gibbs path sampler of section 3, called gP in Table 1. Step r draws Sᵣ given the rest of the path."""

import numpy as np

from spath_core.arrays import Floats
from spath_core.compiled import inner_kernel, kernel
from spath_core.models.spaths.samplers.paths import PathState, PathTrace, draw_index, end_cycle, log_weight


@inner_kernel
def move_log_weights(
    log_weights: Floats, log_factorials: Floats, r: int, before: int, total: int, logs: Floats
) -> int:
    """Put in `logs[m]` the log weight of the move to mᵣ = m, and return the number of moves.

    `before` is Sᵣ₋₁ and `total` is mᵣ + mᵣ₊₁. When that is 0 the only move is to stay.
    """
    free = r - before
    count = min(free, total) + 1
    for m in range(count):
        logs[m] = log_weight(log_weights, r, m) if m else log_factorials[free] - log_factorials[free - 1]
        if m < total:
            logs[m] += log_weight(log_weights, r + 1, total - m)
        else:
            logs[m] += log_factorials[free + 1 - total] - log_factorials[free - total]
    return count


@kernel
def run_cycles(state: PathState, count: int, trace: PathTrace, rng: np.random.Generator) -> None:
    """Make `count` cycles, each of the steps r = 1 … n − 1."""
    sizes, logs = state.sizes, np.empty(len(state.sizes) + 1)
    for cycle in range(count):
        log_weights, before = state.log_weights[state.component[0]], 0
        for r in range(1, len(sizes)):
            total = sizes[r - 1] + sizes[r]
            if total:
                m = draw_index(
                    logs, move_log_weights(log_weights, state.log_factorials, r, before, total, logs), rng
                )
                sizes[r - 1], sizes[r] = m, total - m
                before += m
        end_cycle(state, trace, cycle, rng)
