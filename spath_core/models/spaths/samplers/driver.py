"""The driver of every Markov chain sampler. It owns the chains, their threads, the chunks and stopping."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from spath_core.arrays import Floats, Ints
from spath_core.models.spaths.cells import Cells, by_arm
from spath_core.models.spaths.draws import Draws, join_curves
from spath_core.models.spaths.measure import CurveSteps, draw_curves
from spath_core.models.spaths.model import SPathModel
from spath_core.models.spaths.samplers.chain import MarkovChain
from spath_core.work import Monitor, Purpose, choose, n_cores, stream

_CHUNK_SECONDS = 0.2
_MAX_CHUNK_CYCLES = 2000


@dataclass(frozen=True, eq=False)
class _Chunk:
    """Consecutive draws of one chain, under their numbers among the draws of all chains."""

    draw: Ints
    hypothesis: Ints
    coefficients: Floats
    cells: list[Cells]
    steps: list[CurveSteps]


class _Chain:
    """One walker for each shape. Each draw comes from one of them, chosen by the shape's probability."""

    def __init__(
        self, model: SPathModel, samplers: list[MarkovChain], weights: Floats, seed: int, index: int
    ) -> None:
        self._model, self._samplers, self._weights, self._seed, self._index = (
            model,
            samplers,
            weights,
            seed,
            index,
        )
        self._choices = stream(seed, Purpose.CHOICES, index)
        self._curve_streams: dict[int, np.random.Generator] = {}

    def burn(self, count: int) -> None:
        for sampler in self._samplers:
            sampler.burn(count)

    def run(self, numbers: Ints, n_terms: int) -> _Chunk:
        chosen = choose(self._weights, self._choices.random(len(numbers)))
        hypothesis, coefficients = np.empty_like(numbers), np.empty((len(numbers), n_terms))
        cells = []
        for index in np.unique(chosen):
            own = np.flatnonzero(chosen == index)
            states = self._samplers[index].run(len(own))
            hypothesis[own] = states.hypothesis
            if states.coefficients is not None:
                coefficients[own] = states.coefficients
            cells += [part.renumbered(numbers[own]) for part in states.cells]
        return _Chunk(numbers, hypothesis, coefficients, cells, [self._curves(part) for part in cells])

    def _curves(self, cells: Cells) -> CurveSteps:
        if cells.arm not in self._curve_streams:
            self._curve_streams[cells.arm] = stream(self._seed, Purpose.CURVES, self._index, cells.arm)
        return draw_curves(self._model, cells, self._curve_streams[cells.arm])


class ChainEngine:
    """Runs `chains` chains in step. `starts` makes, for each shape, the walker of a given chain."""

    log_evidence = None

    def __init__(
        self,
        model: SPathModel,
        starts: list[Callable[[int], MarkovChain]],
        weights: Floats,
        *,
        chains: int,
        burn_in: int,
        seed: int,
        n_terms: int,
    ) -> None:
        self._model, self._burn_in, self._n_terms = model, burn_in, n_terms
        self._chains = [
            _Chain(model, [start(i) for start in starts], weights, seed, i) for i in range(chains)
        ]
        self._chunks: tuple[_Chunk, ...] = ()
        self._burnt, self._chunk_cycles = 0, 8
        self.done = 0

    def sample(self, draws: int, monitor: Monitor) -> None:
        chains, total = len(self._chains), self._burn_in + draws
        with ThreadPoolExecutor(min(chains, n_cores())) as pool:
            while self.done < draws:
                burning = self._burnt < self._burn_in
                monitor.report("Burning in" if burning else "Sampling", self._burnt + self.done, total)
                monitor.check()
                count = min(self._chunk_cycles, self._burn_in - self._burnt if burning else draws - self.done)
                began = time.perf_counter()
                if burning:
                    list(pool.map(_Chain.burn, self._chains, [count] * chains))
                    self._burnt += count
                else:
                    numbers = np.arange(self.done * chains, (self.done + count) * chains).reshape(
                        count, chains
                    )
                    self._chunks += tuple(
                        pool.map(_Chain.run, self._chains, numbers.T, [self._n_terms] * chains)
                    )
                    self.done += count
                fitting = count * _CHUNK_SECONDS / (time.perf_counter() - began + 1e-6)
                self._chunk_cycles = int(np.clip(fitting, 1, min(8 * self._chunk_cycles, _MAX_CHUNK_CYCLES)))
        monitor.report("Sampling", total, total)

    def result(self) -> Draws | None:
        chunks = self._chunks
        if not chunks:
            return None
        order = np.argsort(np.concatenate([chunk.draw for chunk in chunks]))
        cells = by_arm(part for chunk in chunks for part in chunk.cells)
        return Draws(
            len(self._chains),
            np.concatenate([chunk.hypothesis for chunk in chunks])[order],
            np.concatenate([chunk.coefficients for chunk in chunks])[order],
            tuple(cells),
            tuple(self._model.mesh(part.arm).x for part in cells),
            join_curves(steps for chunk in chunks for steps in chunk.steps),
        )
