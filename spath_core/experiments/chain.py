"""A Markov chain that measures its own processor time. It draws no curves, so only sampling is timed."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from spath_core.arrays import Ints
from spath_core.experiments.target import TargetPosterior
from spath_core.models.curves import StepCurves
from spath_core.models.spaths.cells import Cells, by_arm
from spath_core.models.spaths.draws import Draws
from spath_core.models.spaths.methods import METHODS
from spath_core.models.spaths.model import SPathModel
from spath_core.work import Monitor

T = TypeVar("T")

_CHUNK_SECONDS = 0.1
MAX_CYCLES_AT_ONCE = 2_000
_NO_CURVES = StepCurves(np.zeros(1, np.int64), np.empty(0), np.empty(0))


def _timed(work: Callable[[int], T], cycles: int) -> tuple[T, float]:
    """`work(cycles)` and this thread's processor time for it, which other work does not inflate."""
    processor, wall = time.thread_time(), time.perf_counter()
    result = work(cycles)
    # On Windows the thread's clock ticks only every 16 ms.
    return result, time.thread_time() - processor or time.perf_counter() - wall


class TimedChain:
    """A timed chain of `cycles` kept cycles. A path sampler starts at S = (0, 1, …, n), as in the paper.

    It samples in long chunks and buffers the states, so that the overhead of a call does not count as the
    cost of a cycle. There are at least `min_chunks`, so that their times can be compared.
    """

    def __init__(
        self,
        target: TargetPosterior,
        method: str,
        cycles: int,
        seed: int,
        monitor: Monitor,
        *,
        min_chunks: int = 1,
    ) -> None:
        start = METHODS[method].start_chains(target.model, target.shape, seed)
        start(0).run(1)  # loads the compiled kernels before timing starts
        self._chain, self._model, self._monitor = start(0), target.model, monitor
        cycle = METHODS[method].cycle_seconds(target.n_events)
        self._chunk = int(np.clip(_CHUNK_SECONDS / cycle, 1, MAX_CYCLES_AT_ONCE))
        if min_chunks > 1:
            self._chunk = min(self._chunk, -(-cycles // min_chunks))
        self._cycles, self._made, self._taken = cycles, 0, 0
        self._buffer: list[Cells] = []
        self._burn_in_seconds = self._kept_seconds = 0.0
        self._cycle_seconds_by_chunk: list[float] = []

    @property
    def seconds(self) -> float:
        """The processor time of all the cycles so far, burn-in included."""
        return self._burn_in_seconds + self._kept_seconds

    @property
    def cycle_seconds(self) -> float:
        """The mean processor time of a cycle after the burn-in."""
        return self._kept_seconds / max(self._made, 1)

    @property
    def timing_error(self) -> float:
        """The relative standard error of `cycle_seconds`, from its spread between chunks."""
        logs = np.log(self._cycle_seconds_by_chunk)
        return float(logs.std(ddof=1) / np.sqrt(len(logs))) if len(logs) > 1 else 0.0

    def burn(self, count: int) -> None:
        """Run `count` cycles and discard their states."""
        for done in range(0, count, self._chunk):
            self._monitor.check()
            self._burn_in_seconds += _timed(self._chain.burn, min(self._chunk, count - done))[1]

    def take(self, count: int) -> Draws:
        """The next `count` states, as draws without curves."""
        assert self._taken + count <= self._cycles
        while self._made < self._taken + count:
            self._monitor.check()
            size = min(self._chunk, self._cycles - self._made)
            states, seconds = _timed(self._chain.run, size)
            self._kept_seconds += seconds
            self._cycle_seconds_by_chunk.append(seconds / size)
            self._buffer += [part.renumbered(self._made + np.arange(size)) for part in states.cells]
            self._made += size
        arms = by_arm(self._buffer)
        self._buffer = [part.rows(np.arange(count, len(part.draw))) for part in arms]
        taken = select_states(self._model, arms, np.arange(count))
        self._taken += count
        return taken


def select_states(model: SPathModel, arms: Sequence[Cells], rows: Ints) -> Draws:
    """The states in these `rows` of each arm's cells, as draws without curves that are numbered from 0."""
    cells = tuple(replace(part.rows(rows), draw=np.arange(len(rows))) for part in arms)
    meshes = tuple(model.mesh(part.arm).x for part in cells)
    return Draws(1, np.zeros(len(rows), np.int64), np.empty((len(rows), 0)), cells, meshes, _NO_CURVES)
