"""What the paper's three samplers share. Each moves through S-paths on a table of wⱼ(m) = ξₘ(Tⱼ)/(m−1)!.

In these terms equation (8) is φ(S) = ∏ wⱼ(mⱼ) over the j with mⱼ > 0, times ∏ (j − Sⱼ) over the others.

Letters and equation numbers are those of the paper.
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
from spath_core.models.spaths.integrals import event_tails, log_cell_weights, log_gamma_ratios, log_laplace
from spath_core.models.spaths.model import SPathModel
from spath_core.models.spaths.samplers.chain import ChainStates, StartChain
from spath_core.work import Purpose, stream


class PathState(NamedTuple):
    """The state of a chain on one arm, and the tables that it moves on."""

    sizes: Ints  # the path's increments m₁ … mₙ
    labels: Ints  # for a sampler of partitions: each event's cell, named by its latest event
    component: Ints  # one number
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
    """An index below `count`, with chances in proportion to exp(`logs`), which are overwritten."""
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
    """Draw the prior's component given the path, and keep the state if there is a record."""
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
        data = arm.exposure(timeline)
        self.alpha, self.pieces, self.event_pieces = arm.alpha, arm.pieces(data), data.event_pieces
        n = len(self.event_pieces)
        self.log_weights = np.empty((arm.n_components, n * (n + 1) // 2))
        for row, pieces in zip(self.log_weights, self.pieces, strict=True):
            row[:] = log_cell_weights(event_tails(pieces, arm.alpha, self.event_pieces), arm.alpha)
        self.log_laplace = np.array([log_laplace(pieces, arm.alpha) for pieces in self.pieces])
        self.log_ratios = log_gamma_ratios(n, arm.alpha)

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
        """The recorded paths, each cell with a location drawn by equation (9)."""
        rows, events = np.array(np.nonzero(trace[:, :-1]))
        sizes, components = trace[rows, events].astype(np.int64), trace[:, -1].astype(np.int64)
        shares, placed = 1 - rng.random(len(rows)), np.empty((2, len(rows)))
        for v in np.unique(components):
            own = components[rows] == v
            tables = (self.event_pieces, self.log_weights[v], self.log_ratios)
            placed[:, own] = draw_locations(
                self.pieces[v], self.alpha, *tables, events[own], sizes[own], shares[own]
            )
        counts = np.bincount(rows, minlength=len(trace))
        return Cells(index, np.arange(len(trace)), components, counts, sizes, placed[0], placed[1], events)


def starting_path(n: int, chain: int, rng: np.random.Generator) -> Ints:
    """Chain 0 starts as the paper's do, at S = (0, 1, …, n), chain 1 with one cell, and others at random."""
    if chain == 0 or n == 0:
        return np.ones(n, dtype=np.int64)
    path = np.zeros(n, dtype=np.int64) if chain == 1 else rng.integers(0, np.arange(n) + 2)
    path[-1] = n
    return np.diff(np.minimum.accumulate(path[::-1])[::-1], prepend=0)


class PathChain:
    """One chain of a path sampler, on the arms of one option."""

    def __init__(
        self,
        run: RunCycles,
        model: SPathModel,
        hypothesis: int,
        tables: list[PathTables],
        seed: int,
        chain: int,
    ) -> None:
        self._run, self._model, self._hypothesis, self._tables = run, model, hypothesis, tables
        self._arms = model.hypotheses[hypothesis].arms
        self._move_streams = [stream(seed, Purpose.STATES, chain, arm) for arm in self._arms]
        self._location_streams = [stream(seed, Purpose.LOCATIONS, chain, arm) for arm in self._arms]
        self._states = [
            table.start(starting_path(len(table.event_pieces), chain, rng), chain % len(table.pieces))
            for table, rng in zip(tables, self._move_streams, strict=True)
        ]

    def burn(self, count: int) -> None:
        for state, rng in zip(self._states, self._move_streams, strict=True):
            self._run(state, count, np.empty((0, 0), dtype=np.int32), rng)

    def run(self, count: int) -> ChainStates:
        cells = []
        for slot, state in enumerate(self._states):
            trace = np.empty((count, len(state.sizes) + 1), dtype=np.int32)
            self._run(state, count, trace, self._move_streams[slot])
            cells.append(self._tables[slot].cells(self._arms[slot], trace, self._location_streams[slot]))
        return ChainStates(np.full(count, self._hypothesis), cells)

    def set_timeline(self, timeline: Timeline) -> None:
        self._tables = [PathTables(self._model.arms[arm], timeline) for arm in self._arms]
        self._states = [
            state._replace(log_weights=table.log_weights, log_laplace=table.log_laplace)
            for state, table in zip(self._states, self._tables, strict=True)
        ]


def path_chains(run: RunCycles, model: SPathModel, shape: str, seed: int) -> StartChain:
    """Chains of the sampler `run`, for a shape with one option."""
    (hypothesis,) = model.hypotheses_of(shape)
    tables = [PathTables(model.arms[arm], model.timeline) for arm in model.hypotheses[hypothesis].arms]
    return lambda chain: PathChain(run, model, hypothesis, tables, seed, chain)
