"""The exact method: the mean (11) with no Monte Carlo error, and independent draws by Theorem 2.1."""

import numpy as np
from scipy.special import gammaln, logsumexp, softmax

from spath_core.arrays import Floats, Ints
from spath_core.compiled import kernel
from spath_core.models.spaths.arms import Pieces
from spath_core.models.spaths.cells import CellProbabilities, Cells, by_arm, draw_locations
from spath_core.models.spaths.draws import Draws, join_curves
from spath_core.models.spaths.evidence import Evidence, max_threads
from spath_core.models.spaths.integrals import log_cell_weights
from spath_core.models.spaths.lattice import Lattice, cell_probabilities, draw_path, sum_paths
from spath_core.models.spaths.measure import CurveSteps, draw_curves
from spath_core.work import Monitor, Purpose, choose, stream

# Cells less likely than this are left out of the mean. An average over many arms, or thousands of events,
# has millions of cells, so it takes the second limit and is good to about six digits.
_MIN_PROBABILITY = 1e-13
_MIN_PROBABILITY_OF_MANY = 1e-11


class ExactEngine:
    """Draws from the hypotheses of `shapes`. Each shape has the same prior probability.

    Without `exact_mean` it skips the backward pass, and the draws are good only for their curves.
    """

    def __init__(
        self, evidence: Evidence, shapes: list[str], chains: int, seed: int, *, exact_mean: bool = True
    ) -> None:
        self._evidence, self._model, self._chains, self._seed = evidence, evidence.model, chains, seed
        logs = np.where(
            [h.shape in shapes for h in self._model.hypotheses],
            evidence.by_hypothesis,
            -np.inf,
        )
        self.log_evidence = float(logsumexp(logs) - np.log(len(shapes)))
        self._probability = softmax(logs)
        few = len(logs) == 1 and self._model.timeline.n_events <= 2500
        self._threshold = _MIN_PROBABILITY if few else _MIN_PROBABILITY_OF_MANY
        self._exact_mean = exact_mean
        self._result: Draws | None = None

    @property
    def done(self) -> int:
        return 0 if self._result is None else self._result.per_chain

    def result(self) -> Draws | None:
        return self._result

    def results(self) -> list[Draws]:
        return [] if self._result is None else [self._result]

    def sample(self, draws: int, monitor: Monitor) -> None:
        """Make all the draws afresh. The random streams restart, so earlier draws recur."""
        if draws <= self.done:
            return
        model, chains = self._model, self._chains
        uniforms = [stream(self._seed, Purpose.CHOICES, chain).random((draws, 3)) for chain in range(chains)]
        choices = np.stack(uniforms, axis=1).reshape(-1, 3)
        hypotheses = choose(self._probability, choices[:, 0])

        tasks = []
        for index, hypothesis in enumerate(model.hypotheses):
            chosen = np.flatnonzero(hypotheses == index)
            for slot, arm in enumerate(hypothesis.arms if self._probability[index] > 0 else ()):
                weights = softmax(self._evidence.by_component[arm]) * self._probability[index]
                components = choose(weights, choices[chosen, 1 + slot])
                tasks += [(arm, v, w, chosen[components == v]) for v, w in enumerate(weights)]
        tasks = [task for task in tasks if (self._exact_mean and task[2] > self._threshold) or len(task[3])]
        parts = monitor.map("Drawing paths", lambda task: self._draw(*task), tasks, max_threads(model))

        cells = by_arm(part for _, drawn in parts for part in drawn)
        curves = monitor.map("Drawing curves", self._curves, cells, len(cells))
        self._result = Draws(
            chains,
            hypotheses,
            np.empty((len(hypotheses), 0)),
            tuple(cells),
            tuple(model.mesh(part.arm).x for part in cells),
            join_curves(steps for by_chain in curves for steps in by_chain),
            tuple(probabilities for probabilities, _ in parts if probabilities),
            self._probability,
        )

    def _draw(
        self, index: int, component: int, weight: float, draws: Ints
    ) -> tuple[CellProbabilities | None, list[Cells]]:
        """The backward pass on one prior component of arm `index`, and its cells in the numbered `draws`."""
        pieces = self._model.arms[index].pieces(self._model.timeline)[component]
        lattice = self._evidence.lattices.get((index, component)) or sum_paths(pieces)
        cells = self._paths(index, component, lattice, pieces, draws) if len(draws) else []
        if not self._exact_mean:
            return None, cells
        events, sizes, probabilities = cell_probabilities(lattice, self._threshold / weight)
        return CellProbabilities(index, component, weight, events, sizes, probabilities * weight), cells

    def _paths(self, arm: int, component: int, lattice: Lattice, pieces: Pieces, draws: Ints) -> list[Cells]:
        """For each chain, paths from Z(S) and their locations from equation (9)."""
        log_weights, event_pieces = log_cell_weights(lattice.table), pieces.event_pieces
        log_factorials = gammaln(np.arange(len(event_pieces) + 1) + 1.0)
        cells = []
        for chain in np.unique(draws % self._chains):
            own = draws[draws % self._chains == chain]
            rng = stream(self._seed, Purpose.STATES, chain, arm, component)
            counts, events, sizes, u = _draw_paths(lattice.rows, log_weights, log_factorials, len(own), rng)
            placed = draw_locations(pieces, event_pieces, log_weights, events, sizes, u)
            cells.append(Cells(arm, own, np.full(len(own), component), counts, sizes, *placed, events))
        return cells

    def _curves(self, cells: Cells) -> list[CurveSteps]:
        steps = []
        for chain in np.unique(cells.draw % self._chains):
            own = cells.rows(np.flatnonzero(cells.draw % self._chains == chain))
            rng = stream(self._seed, Purpose.CURVES, chain, cells.arm)
            steps.append(draw_curves(self._model, own, rng))
        return steps


@kernel
def _draw_paths(
    rows: Floats, log_weights: Floats, log_factorials: Floats, n_paths: int, rng: np.random.Generator
) -> tuple[Ints, Ints, Ints, Floats]:
    """Draw `n_paths` paths from Z(S).

    Returns each path's number of cells and, for each cell, j − 1, m and a uniform number for its location.
    """
    path, counts = np.zeros(len(log_factorials) - 1, np.int64), np.zeros(n_paths, np.int64)
    events, sizes, uniforms = [0][:0], [0][:0], [0.0][:0]
    for i in range(n_paths):
        draw_path(rows, log_weights, log_factorials, path, rng)
        for j in range(len(path)):
            if path[j]:
                counts[i] += 1
                events.append(j)
                sizes.append(path[j])
                uniforms.append(1 - rng.random())
    return counts, np.array(events), np.array(sizes), np.array(uniforms)
