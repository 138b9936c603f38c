"""Runs the chains of any sampler on threads, in short chunks between which it can report or stop."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache, partial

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
    """One sampler for each shape. Each draw comes from one of them, chosen by the shapes' `weights`."""

    def __init__(self, samplers: list[MarkovChain], weights: Floats, seed: int, index: int) -> None:
        self._samplers, self._weights = samplers, weights
        self._choices = stream(seed, Purpose.CHOICES, index)
        self._curve_stream = cache(partial(stream, seed, Purpose.CURVES, index))  # one for each arm

    def burn(self, count: int) -> None:
        for sampler in self._samplers:
            sampler.burn(count)

    def run(self, numbers: Ints, model: SPathModel, n_terms: int) -> _Chunk:
        """Make the draws with these `numbers`, and their curves."""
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
        steps = [draw_curves(model, part, self._curve_stream(int(part.arm))) for part in cells]
        return _Chunk(numbers, hypothesis, coefficients, cells, steps)


class ChainEngine:
    """Runs `chains` chains in step. `starts` has, for each shape, a function that starts chain i."""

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
        self._chains = [_Chain([start(i) for start in starts], weights, seed, i) for i in range(chains)]
        self._chunks: tuple[_Chunk, ...] = ()
        self._burnt, self._chunk_cycles = 0, 8
        self.done = 0

    def sample(self, draws: int, monitor: Monitor) -> None:
        chains, total = len(self._chains), self._burn_in + draws
        run = partial(_Chain.run, model=self._model, n_terms=self._n_terms)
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
                    numbers = self.done * chains + np.arange(count * chains).reshape(count, chains)
                    self._chunks += tuple(pool.map(run, self._chains, numbers.T))
                    self.done += count
                affordable = count * _CHUNK_SECONDS / (time.perf_counter() - began + 1e-6)
                self._chunk_cycles = int(min(max(affordable, 1), 8 * self._chunk_cycles, _MAX_CHUNK_CYCLES))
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
