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
        self._curve_stream = cache(partial(stream, seed, Purpose.CURVES, index))  # by arm, and stratum

    def burn(self, count: int) -> None:
        for sampler in self._samplers:
            sampler.burn(count)

    def run(self, numbers: Ints, models: list[SPathModel], n_terms: int) -> list[_Chunk]:
        """Make the draws with these `numbers`, and their curves. There is a chunk for each stratum."""
        chosen = choose(self._weights, self._choices.random(len(numbers)))
        coefficients = np.empty((len(numbers), n_terms))
        chunks = [_Chunk(numbers, np.empty_like(numbers), coefficients, [], []) for _ in models]
        for index in np.unique(chosen):
            own = np.flatnonzero(chosen == index)
            first = self._samplers[index].run(len(own))
            if first.coefficients is not None:
                coefficients[own] = first.coefficients
            for chunk, states in zip(chunks, (first, *first.other_strata), strict=True):
                chunk.hypothesis[own] = states.hypothesis
                chunk.cells.extend(part.renumbered(numbers[own]) for part in states.cells)
        for k, (model, chunk) in enumerate(zip(models, chunks, strict=True)):
            for part in chunk.cells:
                chunk.steps.append(
                    draw_curves(model, part, self._curve_stream(int(part.arm), *[k] * (k > 0)))
                )
        return chunks


class ChainEngine:
    """Runs `chains` chains in step. `starts` has, for each shape, a function that starts chain i.

    There is one model, or one for each stratum.
    """

    log_evidence = None

    def __init__(
        self,
        models: list[SPathModel],
        starts: list[Callable[[int], MarkovChain]],
        weights: Floats,
        *,
        chains: int,
        burn_in: int,
        seed: int,
        n_terms: int,
    ) -> None:
        self._models, self._burn_in, self._n_terms = models, burn_in, n_terms
        self._chains = [_Chain([start(i) for start in starts], weights, seed, i) for i in range(chains)]
        self._chunks: tuple[list[_Chunk], ...] = ()
        self._burnt, self._chunk_cycles = 0, 8
        self.done = 0

    def sample(self, draws: int, monitor: Monitor) -> None:
        chains, total = len(self._chains), self._burn_in + draws
        run = partial(_Chain.run, models=self._models, n_terms=self._n_terms)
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

    def results(self) -> list[Draws]:
        chunks = self._chunks
        return [
            self._draws(model, [own[k] for own in chunks]) for k, model in enumerate(self._models) if chunks
        ]

    def _draws(self, model: SPathModel, chunks: list[_Chunk]) -> Draws:
        order = np.argsort(np.concatenate([chunk.draw for chunk in chunks]))
        cells = by_arm(part for chunk in chunks for part in chunk.cells)
        return Draws(
            len(self._chains),
            np.concatenate([chunk.hypothesis for chunk in chunks])[order],
            np.concatenate([chunk.coefficients for chunk in chunks])[order],
            tuple(cells),
            tuple(model.mesh(part.arm).x for part in cells),
            join_curves(steps for chunk in chunks for steps in chunk.steps),
        )
