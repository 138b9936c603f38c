"""Chains of the jump sampler: their tables, their starting states, and their states as `Cells`."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from spath_core.arrays import Floats, Ints
from spath_core.compiled import kernel
from spath_core.errors import ModelError
from spath_core.likelihood.timeline import Timeline
from spath_core.models.spaths.arms import Arm
from spath_core.models.spaths.best_fits import penalized_fits
from spath_core.models.spaths.cells import Cells
from spath_core.models.spaths.integrals import log_laplace
from spath_core.models.spaths.model import SPathModel
from spath_core.models.spaths.samplers.chain import ChainStates, StartChain
from spath_core.models.spaths.samplers.jump.cycle import ArmTables, JumpState, run_cycles, target_of
from spath_core.models.spaths.samplers.jump.target import CELL, put_at_quantile, tabulate_log_gammas
from spath_core.work import Purpose, stream

MAX_CELLS = 20_000
_BOOST_EVENTS = 4_000  # divided by the events, this caps the boost, which gains little on large data
_MOVES_PER_CELL = ([50_000, 500_000], [48, 60])  # by events: a sharper posterior rejects more moves
_STARTING_NATS = 4.0  # chains start at turning points that fit within this of the best


def jump_chains(model: SPathModel, shape: str, seed: int) -> StartChain:
    """Chains over the turning points of `shape`."""
    hypotheses = model.hypotheses_of(shape)
    indices = [arm for hypothesis in hypotheses for arm in model.hypotheses[hypothesis].arms]
    arms, meshes = [model.arms[i] for i in indices], [model.mesh(i) for i in indices]
    cdf, log_density = zip(*map(_prior_by_quantile, arms), strict=True)
    table = ArmTables(
        model.timeline,
        np.array([arm.segments for arm in arms]),
        arms[0].alpha,
        np.array([float(arm.n_events(model.timeline)) for arm in arms]),
        _padded([arm.edges for arm in arms]),
        _padded(list(cdf)),
        _padded([arm.rate for arm in arms]),
        _padded(list(log_density)),
        tabulate_log_gammas(arms[0].alpha),
        *(_padded([getattr(mesh, name) for mesh in meshes]) for name in ("x", "mass", "rate")),
    )
    laplace = np.array(
        [[log_laplace(pieces) for pieces in arm.pieces(model.coarse_timeline)] for arm in arms]
    )
    fits = penalized_fits(model.timeline, [model.hypotheses[hypothesis] for hypothesis in hypotheses])
    plausible = np.flatnonzero(fits >= fits.max() - _STARTING_NATS)

    def start(chain: int) -> JumpChain:
        rng = stream(seed, Purpose.STATES, chain, indices[0])
        slots, capacity = len(arms) // len(hypotheses), min(model.timeline.n_events + 1, MAX_CELLS)
        state = JumpState(
            np.array([plausible[-chain if chain < 2 else rng.integers(len(plausible))]], dtype=np.int64),
            np.full(slots, chain % arms[0].n_components),
            np.zeros(slots, dtype=np.int64),
            np.empty((slots, capacity), CELL),
            np.full(slots, 16.0),
            laplace.copy(),
            np.full(len(hypotheses), 0.5),
            float(np.clip(_BOOST_EVENTS / (model.timeline.n_events + 1), 1.5, 12.0)),
            float(np.interp(model.timeline.n_events, *_MOVES_PER_CELL)),
        )
        _initialize(table, state, [0, 60, 5, 20][chain % 4], rng)
        return JumpChain(table, state, hypotheses[0], indices[0], rng)

    return start


def _prior_by_quantile(arm: Arm) -> tuple[Floats, Floats]:
    """An arm's `Target.cdf`, and its `Target.log_density` for each component of the prior."""
    shares = arm.mass[0] / arm.mass[0].sum()
    cdf = np.append(0.0, np.cumsum(shares))
    with np.errstate(divide="ignore"):
        return cdf / cdf[-1], np.log(arm.mass / np.where(shares > 0, shares, 1)) - gammaln(1 - arm.alpha)


def _padded(arrays: list[Floats]) -> Floats:
    """Stack the arrays, repeating the last column of the narrower ones."""
    width = max(array.shape[-1] for array in arrays)
    return np.array([a.take(np.minimum(np.arange(width), a.shape[-1] - 1), axis=-1) for a in arrays])


@kernel
def _initialize(arms: ArmTables, state: JumpState, extra: int, rng: np.random.Generator) -> None:
    """Start each arm with up to `extra` cells at random locations, and one beyond its last event."""
    for slot in range(len(state.n_cells)):
        a = state.hypothesis[0] * len(state.n_cells) + slot
        target, n = target_of(arms, a, state.component[slot]), arms.n_events[a]
        k, taken, quantile, tries = 0, 0.0, 0.0, 0
        while taken < n:
            cell = state.cells[slot, k]
            quantile += (1 - quantile) * rng.random() / max(extra - tries, 1)
            put_at_quantile(target, cell, min(quantile, 1 - 1e-15))
            tries += 1
            last = cell["before"] == n or tries > extra + 100
            size = n - taken if last else np.floor((cell["before"] - taken) * rng.random() / 4)
            if size >= 1:
                cell["size"], cell["taken"] = size, taken
                k, taken = k + 1, taken + size
        state.n_cells[slot] = k


@dataclass(eq=False)
class JumpChain:
    """One chain. Its hypotheses and arms are consecutive in the model, from the two first indices."""

    arms: ArmTables
    state: JumpState
    first_hypothesis: int
    first_arm: int
    rng: np.random.Generator

    def burn(self, count: int) -> None:
        self._cycle(count, burning=True)

    def run(self, count: int) -> ChainStates:
        heads, kept = self._cycle(count, burning=False)
        slots = heads.shape[1]
        arm_of_row = (self.first_arm + heads[..., 0] * slots + np.arange(slots)).ravel()
        component, counts = heads[..., 1].ravel(), heads[..., 2].ravel()
        arm_of_cell, cells = np.repeat(arm_of_row, counts), []
        for arm in sorted(set(arm_of_row.tolist())):
            (rows,), (size, location, exposure) = np.nonzero(arm_of_row == arm), kept[arm_of_cell == arm].T
            sizes = size.astype(np.int64)
            cells.append(Cells(arm, rows // slots, component[rows], counts[rows], sizes, location, exposure))
        return ChainStates(self.first_hypothesis + heads[:, 0, 0], cells)

    def set_timeline(self, timeline: Timeline) -> None:
        self.arms = self.arms._replace(timeline=timeline)
        self.state.log_laplace[:] = np.nan

    def set_cells(self, cells: list[tuple[Floats, Ints, Ints]]) -> None:
        """Go on from other cells, after `set_timeline` has moved the events.

        For each arm of the current hypothesis: the cells' locations in order, their sizes, and the number
        of events before each.
        """
        bounds = self.arms.timeline.events_at(self.arms.segments[..., 1:3])
        self.arms = arms = self.arms._replace(n_events=np.diff(bounds).sum(axis=(1, 2)).astype(float))
        for slot, (locations, sizes, before) in enumerate(cells):
            a, own = self.state.hypothesis[0] * len(cells) + slot, self.state.cells[slot, : len(sizes)]
            last = int(np.argmax(arms.edges[a]))  # the rest is padding
            own["interval"] = np.searchsorted(arms.edges[a, 1:last], locations, side="right")
            own["quantile"] = np.minimum(np.interp(locations, arms.edges[a], arms.cdf[a]), 1 - 1e-15)
            own["location"], own["size"], own["before"], own["taken"] = (
                locations,
                sizes,
                before,
                np.cumsum(sizes) - sizes,
            )
            self.state.n_cells[slot] = len(sizes)

    def _cycle(self, count: int, *, burning: bool) -> tuple[np.ndarray, Floats]:
        states = run_cycles(self.arms, self.state, count, burning, self.rng)
        if self.state.n_cells.max() > 0.9 * MAX_CELLS:
            raise ModelError(
                f"Under this prior the hazard has more than {MAX_CELLS:,} steps that matter, too many to "
                "sample. Lower alpha or the mass, or use a gamma prior."
            )
        return states
