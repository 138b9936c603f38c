"""What the AP, gP and gWCR samplers share: a table of the cell weights wⱼ(m) = ξₘ(Tⱼ)/(m−1)!, and a state.

In these terms equation (8) is φ(S) = ∏ wⱼ(mⱼ) over the j with mⱼ > 0, times ∏ (j − Sⱼ) over the other j.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spath_core.arrays import Floats, Ints
from spath_core.compiled import inner_kernel, kernel
from spath_core.likelihood.timeline import Timeline
from spath_core.models.spaths.arms import Arm
from spath_core.models.spaths.cells import Cells, draw_locations
from spath_core.models.spaths.integrals import event_tails, log_cell_weights, log_laplace
from spath_core.models.spaths.model import SPathModel
from spath_core.models.spaths.samplers.chain import ChainStates, StartChain
from spath_core.work import Purpose, stream


class PathState(NamedTuple):
    """The state of a chain on one arm, with the tables that its moves need."""

    sizes: Ints  # the path's increments m₁ … mₙ
    labels: Ints  # for a sampler of partitions: each event's cell, named by its latest event
    component: Ints  # the prior's component, in an array of one so that kernels can change it
    log_weights: Floats  # by component: `log_cell_weights`
    log_laplace: Floats  # by component
    log_factorials: Floats


PathTrace = NDArray[np.int32]  # by cycle: the path's increments, then the component. It may have no rows.
RunCycles = Callable[[PathState, int, PathTrace, np.random.Generator], None]


@inner_kernel
def log_weight(log_weights: Floats, j: int, m: int) -> float:
    """log wⱼ(m), with j counted from 1 as in the paper."""
    return log_weights[(j * (j - 1) >> 1) + m - 1]


@inner_kernel
def draw_index(logs: Floats, count: int, rng: np.random.Generator) -> int:
    """Draw an index below `count` with probability proportional to exp(`logs`). Overwrites `logs`."""
    if count == 1:
        return 0
    top, total = -math.inf, 0.0
    for k in range(count):
        top = max(top, logs[k])
    for k in range(count):
        total += math.exp(logs[k] - top) if logs[k] > top - 37 else 0.0
        logs[k] = total
    reached, k = rng.random() * total, 0
    while k < count - 1 and logs[k] <= reached:
        k += 1
    return k


@kernel
def end_cycle(state: PathState, trace: PathTrace, cycle: int, rng: np.random.Generator) -> None:
    """Draw the prior's component given the path, and write the state to `trace` if that has rows."""
    if len(state.log_laplace) > 1:
        logs = state.log_laplace.copy()
        for j in range(len(state.sizes)):
            for v in range(len(logs) if state.sizes[j] else 0):
                logs[v] += log_weight(state.log_weights[v], j + 1, state.sizes[j])
        state.component[0] = draw_index(logs, len(logs), rng)
    if len(trace):
        for j in range(len(state.sizes)):
            trace[cycle, j] = state.sizes[j]
        trace[cycle, -1] = state.component[0]


class PathTables:
    """The tables of one arm, which its chains share."""

    def __init__(self, arm: Arm, timeline: Timeline) -> None:
        self.arm, self.pieces = arm, arm.pieces(timeline)
        self.event_pieces = self.pieces[0].event_pieces
        n = len(self.event_pieces)
        self.log_weights = np.empty((arm.n_components, n * (n + 1) // 2))
        for row, pieces in zip(self.log_weights, self.pieces, strict=True):
            row[:] = log_cell_weights(event_tails(pieces))
        self.log_laplace = np.array([log_laplace(pieces) for pieces in self.pieces])

    def start(self, sizes: Ints, component: int = 0) -> PathState:
        """A chain's state at the path with the increments `sizes`."""
        labels, waiting = np.arange(len(sizes)), []
        for j, size in enumerate(sizes):
            waiting.append(j)
            for _ in range(size):
                labels[waiting.pop()] = j
        log_factorials = np.append(0.0, np.cumsum(np.log(np.arange(len(sizes)) + 1)))
        state = (np.array(sizes, dtype=np.int64), labels, np.array([component]))
        return PathState(*state, self.log_weights, self.log_laplace, log_factorials)

    def cells(self, index: int, trace: PathTrace, rng: np.random.Generator) -> Cells:
        """The paths in `trace` as cells of arm `index`, each with a location drawn from equation (9)."""
        rows, events = np.array(np.nonzero(trace[:, :-1]))
        sizes, components = trace[rows, events].astype(np.int64), trace[:, -1].astype(np.int64)
        uniforms, placed = 1 - rng.random(len(rows)), np.empty((2, len(rows)))
        for v in np.unique(components):
            own = components[rows] == v
            tables = (self.pieces[v], self.event_pieces, self.log_weights[v])
            placed[:, own] = draw_locations(*tables, events[own], sizes[own], uniforms[own])
        counts = np.bincount(rows, minlength=len(trace))
        return Cells(index, np.arange(len(trace)), components, counts, sizes, placed[0], placed[1], events)


def starting_path(n: int, chain: int, rng: np.random.Generator) -> Ints:
    """The increments of a chain's first path.

    Chain 0 starts at S = (0, 1, …, n) as in section 5, chain 1 with a single cell, and the others at random.
    """
    if chain == 0 or n == 0:
        return np.ones(n, dtype=np.int64)
    path = np.zeros(n, dtype=np.int64) if chain == 1 else rng.integers(0, np.arange(n) + 2)
    path[-1] = n
    return np.diff(np.minimum.accumulate(path[::-1])[::-1], prepend=0)


class PathChain:
    """One chain of a path sampler, on the arms of one hypothesis."""

    def __init__(
        self, run: RunCycles, hypothesis: int, tables: dict[int, PathTables], seed: int, chain: int
    ) -> None:
        self._run, self._hypothesis, self._tables = run, hypothesis, tables
        self._move_streams = {arm: stream(seed, Purpose.STATES, chain, arm) for arm in tables}
        self._location_streams = {arm: stream(seed, Purpose.LOCATIONS, chain, arm) for arm in tables}
        self._states = {}
        for arm, table in tables.items():
            sizes = starting_path(len(table.event_pieces), chain, self._move_streams[arm])
            self._states[arm] = table.start(sizes, chain % len(table.pieces))

    def burn(self, count: int) -> None:
        for arm, state in self._states.items():
            self._run(state, count, np.empty((0, 0), dtype=np.int32), self._move_streams[arm])

    def run(self, count: int) -> ChainStates:
        cells = []
        for arm, state in self._states.items():
            trace = np.empty((count, len(state.sizes) + 1), dtype=np.int32)
            self._run(state, count, trace, self._move_streams[arm])
            cells.append(self._tables[arm].cells(arm, trace, self._location_streams[arm]))
        return ChainStates(np.full(count, self._hypothesis), cells)

    def set_timeline(self, timeline: Timeline) -> None:
        self._tables = {arm: PathTables(old.arm, timeline) for arm, old in self._tables.items()}
        for arm, new in self._tables.items():
            state = self._states[arm]
            self._states[arm] = state._replace(log_weights=new.log_weights, log_laplace=new.log_laplace)


def path_chains(run: RunCycles, model: SPathModel, shape: str, seed: int) -> StartChain:
    """A function that starts each chain of the sampler `run`. The shape's turning point must be known."""
    (hypothesis,) = model.hypotheses_of(shape)
    tables = {arm: PathTables(model.arms[arm], model.timeline) for arm in model.hypotheses[hypothesis].arms}
    return lambda chain: PathChain(run, hypothesis, tables, seed, chain)
