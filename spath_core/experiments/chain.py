"""One chain against the clock. It draws no curves, so its time is the sampler's own."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from spath_core.experiments.target import TargetPosterior
from spath_core.models.curves import StepCurves
from spath_core.models.spaths.cells import Cells, by_arm
from spath_core.models.spaths.draws import Draws
from spath_core.models.spaths.methods import METHODS
from spath_core.work import Monitor

_CHUNK_SECONDS = 0.1
MAX_CYCLES_AT_ONCE = 2_000
_NO_CURVES = StepCurves(np.zeros(1, np.int64), np.empty(0), np.empty(0))


class Stopwatch:
    """Adds up the processor time of the calling thread, which other work on the machine does not inflate."""

    def __init__(self) -> None:
        self.seconds = 0.0

    @contextmanager
    def running(self) -> Iterator[None]:
        processor, wall = time.thread_time(), time.perf_counter()
        yield
        # On Windows the thread's clock ticks only every 16 ms.
        self.seconds += time.thread_time() - processor or time.perf_counter() - wall


class TimedChain:
    """A chain of `cycles` kept cycles. A path sampler starts as the paper's do, at S = (0, 1, …, n).

    It runs ahead in long chunks however few cycles are taken at a time, so that the cost of a call is not
    mistaken for the cost of a cycle.
    """

    def __init__(
        self, course: TargetPosterior, method: str, cycles: int, seed: int, monitor: Monitor
    ) -> None:
        start = METHODS[method].start_chains(course.model, course.shape, seed)
        start(0).run(1)  # loads the kernels off the clock
        self._walker, self._model, self._monitor = start(0), course.model, monitor
        cycle = METHODS[method].cycle_seconds(course.n_events)
        self._chunk = int(np.clip(_CHUNK_SECONDS / cycle, 1, MAX_CYCLES_AT_ONCE))
        self._cycles, self._made, self._taken = cycles, 0, 0
        self._ahead: list[Cells] = []
        self._burning, self._running = Stopwatch(), Stopwatch()

    @property
    def seconds(self) -> float:
        """The time of all the cycles so far, with the burn-in."""
        return self._burning.seconds + self._running.seconds

    @property
    def cycle_seconds(self) -> float:
        """The mean time of a kept cycle."""
        return self._running.seconds / max(self._made, 1)

    def burn(self, count: int) -> None:
        for done in range(0, count, self._chunk):
            self._monitor.check()
            with self._burning.running():
                self._walker.burn(min(self._chunk, count - done))

    def take(self, count: int) -> Draws:
        """The next `count` states, as draws without curves."""
        assert self._taken + count <= self._cycles
        while self._made < self._taken + count:
            self._monitor.check()
            size = min(self._chunk, self._cycles - self._made)
            with self._running.running():
                visits = self._walker.run(size)
            self._ahead += [part.renumbered(self._made + np.arange(size)) for part in visits.cells]
            self._made += size
        arms = by_arm(self._ahead)
        self._ahead = [part.rows(np.arange(count, len(part.draw))) for part in arms]
        numbers = np.arange(self._taken + count) - self._taken
        cells = tuple(part.rows(np.arange(count)).renumbered(numbers) for part in arms)
        self._taken += count
        meshes = tuple(self._model.mesh(part.arm).x for part in cells)
        return Draws(1, np.zeros(count, np.int64), np.empty((count, 0)), cells, meshes, _NO_CURVES)
