"""The AP, gP and gWCR samplers, one move at a time. A chain here retraces that of a real fit."""

from collections import Counter, deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from spath_core.arrays import Floats
from spath_core.models.spaths.samplers import ap, gibbs, gwcr
from spath_core.models.spaths.samplers.paths import RunCycles, draw_index
from spath_core.teaching.counting import Partition, Path, last_events, partition_by, path_from_sizes, path_of
from spath_core.teaching.sample import Sample
from spath_core.teaching.weights import partition_weight
from spath_core.work import Purpose, stream

_BLOCK = 20


@dataclass(frozen=True)
class State:
    """Where a chain is. Only a sampler of partitions knows the `cells`."""

    path: Path
    cells: Partition = ()


@dataclass(frozen=True, eq=False)
class Move:
    """The choice that a sampler has at step `r` of a cycle."""

    state: State
    r: int
    candidates: list[State]
    log_weights: Floats

    @property
    def probabilities(self) -> Floats:
        weights = np.exp(self.log_weights - self.log_weights.max())
        return weights / weights.sum()

    @property
    def stay_probability(self) -> float:
        """The probability that the path is the same after the move."""
        return float(self.probabilities @ [own.path == self.state.path for own in self.candidates])


def _ap_move(sample: Sample, state: State, r: int) -> Move:
    path, logs = state.path, np.empty(sample.n + 1)
    q = next(j for j in range(r + 1, sample.n + 1) if path[j] > path[j - 1])
    tables = (sample.tables.log_weights[0], sample.log_factorials)
    count = ap.move_log_weights(*tables, r, q, path[r - 1], path[q] - path[r - 1], logs)
    return _path_move(state, r, q, logs[:count])


def _gibbs_move(sample: Sample, state: State, r: int) -> Move:
    path, logs = state.path, np.empty(sample.n + 1)
    tables = (sample.tables.log_weights[0], sample.log_factorials)
    count = gibbs.move_log_weights(*tables, r, path[r - 1], path[r + 1] - path[r - 1], logs)
    return _path_move(state, r, r + 1, logs[:count])


def _path_move(state: State, r: int, q: int, logs: Floats) -> Move:
    """Candidate m sets the heights from r up to q − 1 to Sᵣ₋₁ + m."""
    head, tail = state.path[:r], state.path[q:]
    return Move(state, r, [State((*head, *[head[-1] + m] * (q - r), *tail)) for m in range(len(logs))], logs)


def _gwcr_move(sample: Sample, state: State, r: int) -> Move:
    """Event r joins each cell in turn, and last starts its own. The cells keep the kernel's order."""
    cells = [tuple(event for event in cell if event != r) for cell in state.cells]
    if () in cells:
        cells[cells.index(())] = cells[-1]
        cells.pop()
    partitions = [
        (*cells[:k], tuple(sorted((*cell, r))), *cells[k + 1 :]) for k, cell in enumerate((*cells, ()))
    ]
    logs = np.log([partition_weight(sample, partition) for partition in partitions])
    return Move(state, r, [State(path_of(partition), partition) for partition in partitions], logs)


@dataclass(frozen=True)
class Sampler:
    """The kernel that runs whole cycles, and the function that lists one move's candidates."""

    run_cycles: RunCycles
    move: Callable[[Sample, State, int], Move]
    keeps_cells: bool = False

    def cycle_length(self, n: int) -> int:
        return n if self.keeps_cells else n - 1

    def state_at(self, partition: Partition) -> State:
        return State(path_of(partition), partition if self.keeps_cells else ())


SAMPLERS = {
    "ap": Sampler(ap.run_cycles, _ap_move),
    "gibbs": Sampler(gibbs.run_cycles, _gibbs_move),
    "gwcr": Sampler(gwcr.run_cycles, _gwcr_move, keeps_cells=True),
}


class SlowChain:
    """A chain that can make single moves. It retraces chain 0 of a fit with the same seed.

    It needs at least two events, and starts at S = (0, 1, …, n).

    Attributes:
        visits: how many cycles have ended at each path.
    """

    def __init__(self, sample: Sample, method: str, seed: int, cycles: int = 0) -> None:
        """Make the first `cycles` cycles at the sampler's full speed."""
        self._sample, self._sampler, self._r = sample, SAMPLERS[method], 1
        self._rng = stream(seed, Purpose.STATES, 0, 0)
        start = sample.tables.start(np.ones(sample.n, dtype=np.int64))
        trace = np.empty((cycles, sample.n + 1), dtype=np.int32)
        self._sampler.run_cycles(start, cycles, trace, self._rng)
        cells = partition_by(start.labels.tolist()) if self._sampler.keeps_cells else ()
        self.state = State(path_from_sizes(start.sizes.tolist()), cells)
        seen = Counter(map(tuple, trace[:, :-1].tolist()))
        self.visits = Counter({path_from_sizes(sizes): count for sizes, count in seen.items()})

    def next_move(self) -> Move:
        return self._sampler.move(self._sample, self.state, self._r)

    def move(self) -> None:
        move = self.next_move()
        self.state = move.candidates[draw_index(move.log_weights.copy(), len(move.candidates), self._rng)]
        self._r = self._r % self._sampler.cycle_length(self._sample.n) + 1
        if self._r == 1:
            self.state = State(self.state.path, partition_by(last_events(self.state.cells)))
            self.visits[self.state.path] += 1


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A chain's next move, and how many of its cycles have ended at each path."""

    move: Move
    visits: Counter[Path]

    def frequencies(self, paths: list[Path]) -> Floats:
        return np.array([self.visits[path] for path in paths]) / max(self.visits.total(), 1)


def chain_after(sample: Sample, method: str, moves: int) -> Snapshot:
    """The chain with seed 0, after this many `moves`."""
    return _snapshots(sample, method, moves - moves % _BLOCK)[moves % _BLOCK]


@lru_cache(maxsize=32)
def _snapshots(sample: Sample, method: str, first: int) -> list[Snapshot]:
    cycles, extra = divmod(first, SAMPLERS[method].cycle_length(sample.n))
    chain, snapshots = SlowChain(sample, method, 0, cycles), []
    for _ in range(extra + _BLOCK):
        snapshots.append(Snapshot(chain.next_move(), chain.visits.copy()))
        chain.move()
    return snapshots[extra:]


@lru_cache(maxsize=32)
def shortest_route(sample: Sample, method: str, start: Partition, goal: Path) -> list[State]:
    """The states from `start` to `goal` by the fewest moves, if the sampler could pick steps and outcomes."""
    sampler = SAMPLERS[method]
    routes, seen = deque([[sampler.state_at(start)]]), set()
    while (route := routes.popleft())[-1].path != goal:
        for r in range(1, sampler.cycle_length(sample.n) + 1):
            fresh = [own for own in sampler.move(sample, route[-1], r).candidates if own not in seen]
            seen.update(fresh)
            routes.extend([*route, own] for own in fresh)
    return route
