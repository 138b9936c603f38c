"""The Gibbs weighted Chinese restaurant sampler, gWCR in section 5.2.

Its state is a partition of the events. Each step removes one event and reassigns it to a cell, old or new. By
equation (26), a cell of size e whose latest event is T has the weight ξₑ(T). The S-path follows from the
cells' sizes and latest events.
"""

import numpy as np

from spath_core.arrays import Floats, Ints
from spath_core.compiled import inner_kernel, kernel
from spath_core.models.spaths.samplers.paths import PathState, PathTrace, draw_index, end_cycle, log_weight


@inner_kernel
def _reseat_all(state: PathState, cells: Ints, logs: Floats, rng: np.random.Generator) -> None:
    """Reassign every event once. `cells` is work space for each cell's size and latest event."""
    n, labels, log_factorials = len(state.sizes), state.labels, state.log_factorials
    log_weights = state.log_weights[state.component[0]]
    size, latest, in_use = cells[0], cells[1], cells[2]  # `in_use` lists the open labels, then the free ones
    n_open, n_free = 0, 0
    for j in range(n):
        size[j], latest[j] = state.sizes[j], j
        if size[j]:
            in_use[n_open], n_open = j, n_open + 1
        else:
            in_use[n - 1 - n_free], n_free = j, n_free + 1

    for i in range(n):
        own = labels[i]
        size[own] -= 1
        if size[own] == 0:
            k, n_open = 0, n_open - 1
            while in_use[k] != own:
                k += 1
            in_use[k], in_use[n_open] = in_use[n_open], own
        else:
            while latest[own] == i or labels[latest[own]] != own:
                latest[own] -= 1
        for k in range(n_open):
            e, last = size[in_use[k]], latest[in_use[k]]
            logs[k] = log_weight(log_weights, max(last, i) + 1, e + 1) - log_weight(log_weights, last + 1, e)
            logs[k] += log_factorials[e] - log_factorials[e - 1]
        logs[n_open] = log_weight(log_weights, i + 1, 1)
        k = draw_index(logs, n_open + 1, rng)
        labels[i] = own = in_use[k]
        latest[own] = i if k == n_open else max(latest[own], i)
        size[own] += 1
        n_open = max(n_open, k + 1)

    for i in range(n):
        state.sizes[i] = 0
    for i in range(n):
        labels[i] = latest[labels[i]]
        state.sizes[labels[i]] += 1


@kernel
def run_cycles(state: PathState, count: int, trace: PathTrace, rng: np.random.Generator) -> None:
    """Make `count` cycles, each of which reassigns every event once."""
    cells, logs = np.empty((3, len(state.sizes)), np.int64), np.empty(len(state.sizes) + 1)
    for cycle in range(count):
        _reseat_all(state, cells, logs, rng)
        end_cycle(state, trace, cycle, rng)
