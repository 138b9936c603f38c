"""The AP and gP samplers, one move at a time. Their own kernels weigh and pick the moves."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from spath_core.arrays import Floats, Ints
from spath_core.models.spaths.samplers import ap, gibbs
from spath_core.models.spaths.samplers.paths import PathState, RunCycles, draw_index, starting_path
from spath_core.teaching.counting import Path, path_from_sizes
from spath_core.teaching.sample import Sample
from spath_core.teaching.weights import path_probabilities
from spath_core.work import Purpose, stream


def _weigh_ap(walk: PathState, r: int, logs: Floats) -> tuple[int, int]:
    q = r + 1 + int(np.flatnonzero(walk.sizes[r:])[0])
    before, total = int(walk.sizes[: r - 1].sum()), int(walk.sizes[r - 1] + walk.sizes[q - 1])
    return q, ap.move_log_weights(walk.log_weights[0], walk.log_factorials, r, q, before, total, logs)


def _weigh_gibbs(walk: PathState, r: int, logs: Floats) -> tuple[int, int]:
    before, total = int(walk.sizes[: r - 1].sum()), int(walk.sizes[r - 1] + walk.sizes[r])
    return r + 1, gibbs.move_log_weights(walk.log_weights[0], walk.log_factorials, r, before, total, logs)


SAMPLERS: dict[str, tuple[RunCycles, Callable[[PathState, int, Floats], tuple[int, int]]]] = {
    "ap": (ap.run_cycles, _weigh_ap),
    "gibbs": (gibbs.run_cycles, _weigh_gibbs),
}
"""For each sampler, the kernel that runs whole cycles and a function that weighs the moves at step r.

That function fills in the candidates' log weights, and returns q and the number of candidates.
"""


@dataclass(frozen=True, eq=False)
class Move:
    """One move of a chain, which divides events between the increments mᵣ and m_q. Candidate m has mᵣ = m."""

    path: Path
    r: int
    q: int
    probabilities: Floats

    @property
    def candidates(self) -> list[Path]:
        head, tail = self.path[: self.r], self.path[self.q :]
        return [(*head, *[head[-1] + m] * (self.q - self.r), *tail) for m in range(len(self.probabilities))]

    @property
    def stay_probability(self) -> float:
        return float(self.probabilities[self.path[self.r] - self.path[self.r - 1]])


class SlowChain:
    """A chain that can make single moves. It retraces chain 0 of a fit with the same seed.

    It needs at least two events, and by default starts at S = (0, 1, …, n).

    Attributes:
        visited: the increments of the path at the end of each cycle so far.
    """

    def __init__(self, sample: Sample, method: str, seed: int, start: Path | None = None) -> None:
        self._run, self._weigh = SAMPLERS[method]
        self._rng, self._n, self._r = stream(seed, Purpose.STATES, 0, 0), sample.n, 1
        sizes = starting_path(sample.n, 0, self._rng) if start is None else np.diff(start)
        self._walk = sample.tables.start(sizes)
        self.visited: Ints = np.empty((0, sample.n), dtype=np.int64)

    def next_move(self) -> Move:
        logs = np.empty(self._n + 1)
        q, count = self._weigh(self._walk, self._r, logs)
        weights = np.exp(logs[:count] - logs[:count].max())
        return Move(path_from_sizes(self._walk.sizes.tolist()), self._r, q, weights / weights.sum())

    def move(self) -> None:
        sizes, logs, r = self._walk.sizes, np.empty(self._n + 1), self._r
        q, count = self._weigh(self._walk, r, logs)
        m = draw_index(logs, count, self._rng)
        sizes[r - 1], sizes[q - 1] = m, sizes[r - 1] + sizes[q - 1] - m
        self._r = r % (self._n - 1) + 1
        if self._r == 1:
            self.visited = np.vstack([self.visited, sizes])

    def advance(self, moves: int) -> "SlowChain":
        """Make `moves` moves, whole cycles of them at the sampler's full speed."""
        while moves and self._r > 1:
            self.move()
            moves -= 1
        cycles, moves = divmod(moves, self._n - 1)
        record = np.empty((cycles, self._n + 1), dtype=np.int32)
        self._run(self._walk, cycles, record, self._rng)
        self.visited = np.vstack([self.visited, record[:, :-1]])
        for _ in range(moves):
            self.move()
        return self


def path_frequencies(sample: Sample, chains: dict[str, SlowChain]) -> pd.DataFrame:
    """Each `path`, its `exact` probability, and its frequency in each chain. Most probable first."""
    exact = path_probabilities(sample)
    table = pd.DataFrame({"path": list(exact), "exact": list(exact.values())})
    for name, chain in chains.items():
        seen = Counter(map(tuple, np.cumsum(chain.visited, axis=1).tolist()))
        table[name] = np.array([seen[path[1:]] for path in exact]) / max(len(chain.visited), 1)
    return table


def largest_gap(frequencies: pd.DataFrame, name: str) -> float:
    """The largest difference between the frequencies of the chain `name` and the exact probabilities."""
    return float((frequencies[name] - frequencies["exact"]).abs().max())
