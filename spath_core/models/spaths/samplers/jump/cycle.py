"""A cycle of the jump sampler: local moves, then the prior's component, then the turning point.

The turning point's posterior often has several modes, between which a chain would seldom cross. So the chain
runs on a flattened target, in which each turning point's probability is multiplied by a boost. A cycle may
end at a point only with probability 1/boost, so the states at the ends of cycles follow the posterior itself.
The boosts are adapted during burn-in.
"""

import math
from typing import NamedTuple

import numpy as np

from spath_core.arrays import Floats, Ints
from spath_core.compiled import inner_kernel, kernel
from spath_core.likelihood.timeline import Timeline
from spath_core.models.spaths.integrals import laplace_exponent
from spath_core.models.spaths.mesh import exposure_on, totals_below
from spath_core.models.spaths.samplers.jump.carry import carry
from spath_core.models.spaths.samplers.jump.moves import accept, move_cells
from spath_core.models.spaths.samplers.jump.target import CELL, Records, Target, log_factor
from spath_core.models.spaths.samplers.paths import draw_index

ROUNDS = 8
_TURNS_PER_ROUND = 12


class ArmTables(NamedTuple):
    """The data, and the priors of all arms of one shape in order of their hypotheses.

    Rows are padded to equal length with their last entry.
    """

    timeline: Timeline
    segments: Floats
    alpha: float
    n_events: Floats
    edges: Floats
    cdf: Floats
    rate: Floats  # by arm, component and interval
    log_density: Floats  # likewise
    log_gammas: Floats
    mesh_x: Floats
    mesh_mass: Floats  # by arm, component and piece
    mesh_rate: Floats  # likewise


class JumpState(NamedTuple):
    """The state of a chain. A slot is the first or the second arm of the current hypothesis."""

    hypothesis: Ints  # one number, among the shape's hypotheses
    component: Ints  # by slot
    n_cells: Ints  # by slot
    cells: Records  # by slot and cell
    typical_count: Floats  # by slot: learnt during burn-in, it sets the moves of a cycle
    log_laplace: Floats  # by arm and component; NaN until it is needed
    occupancy: Floats  # by hypothesis: its cycles during burn-in, each divided by the boost
    max_boost: float
    moves_per_cell: float  # in a cycle


@kernel
def target_of(arms: ArmTables, a: int, v: int) -> Target:
    """The target on arm `a` under component `v` of its prior."""
    prior = (arms.edges[a], arms.cdf[a], arms.rate[a, v], arms.log_density[a, v])
    return Target(arms.timeline, arms.segments[a], arms.alpha, *prior, arms.log_gammas)


@kernel
def _log_laplace(arms: ArmTables, known: Floats, a: int, v: int) -> float:
    """The log of the Laplace functional (3) on arm `a` under component `v`, cached in `known`."""
    if np.isnan(known[a, v]):
        exposure = exposure_on(arms.timeline, arms.segments[a], arms.mesh_x[a])
        low, rise = np.empty(len(exposure)), np.zeros(len(exposure))
        for component in range(known.shape[1]):
            mass, rate = arms.mesh_mass[a, component], arms.mesh_rate[a, component]
            for k in range(len(exposure) - 1):
                low[k], rise[k] = rate[k] + exposure[k], max(exposure[k + 1] - exposure[k], 0.0)
            known[a, component] = -laplace_exponent(low, rise, mass, rate, arms.alpha)
    return known[a, v]


@inner_kernel
def _refresh(target: Target, cells: Records, count: int) -> None:
    """Recompute each cell's exposure and factor, since the timeline may have changed."""
    for k in range(count):
        cells[k]["exposure"] = totals_below(target.timeline, target.segments, cells[k]["location"])[0]
        log_factor(target, cells[k])


@kernel
def _draw_component(arms: ArmTables, state: JumpState, slot: int, rng: np.random.Generator) -> None:
    """A Gibbs step for the prior's component on one arm, given the locations and sizes."""
    a, cells = state.hypothesis[0] * len(state.n_cells) + slot, state.cells[slot]
    logs = np.empty(arms.rate.shape[1])
    for v in range(len(logs)):
        logs[v] = _log_laplace(arms, state.log_laplace, a, v)
        for k in range(state.n_cells[slot]):
            interval = cells[k]["interval"]
            log_rate = math.log(arms.rate[a, v, interval] + cells[k]["exposure"])
            logs[v] += (arms.alpha - cells[k]["size"]) * log_rate + arms.log_density[a, v, interval]
    state.component[slot] = draw_index(logs, len(logs), rng)
    target = target_of(arms, a, state.component[slot])
    for k in range(state.n_cells[slot]):
        log_factor(target, cells[k])


@kernel
def _boost(state: JumpState, hypothesis: int) -> float:
    return min(state.occupancy.max() / state.occupancy[hypothesis], state.max_boost)


@kernel
def _move_turning_point(arms: ArmTables, state: JumpState, spare: Records, rng: np.random.Generator) -> None:
    """A Metropolis-Hastings step to another turning point, most often a neighbour."""
    slots = len(state.n_cells)
    step = int((len(arms.segments) / slots) ** (rng.random() ** 2))
    hypothesis, log_ratio = state.hypothesis[0] + (step if rng.random() < 0.5 else -step), 0.0
    if not 0 <= hypothesis * slots < len(arms.segments):
        return
    for slot in range(slots):
        a, b, v = state.hypothesis[0] * slots + slot, hypothesis * slots + slot, state.component[slot]
        old, new = target_of(arms, a, v), target_of(arms, b, v)
        cells = state.cells[slot, : state.n_cells[slot]]
        log_ratio += carry(old, new, arms.n_events[b], cells, spare[slot], rng)
        if log_ratio == -math.inf:
            return
        log_ratio += _log_laplace(arms, state.log_laplace, b, v)
        log_ratio -= _log_laplace(arms, state.log_laplace, a, v)
    log_ratio += math.log(_boost(state, hypothesis) / _boost(state, state.hypothesis[0]))
    if accept(log_ratio, rng):
        state.hypothesis[0] = hypothesis
        for slot in range(slots):
            for k in range(state.n_cells[slot]):
                state.cells[slot, k] = spare[slot, k]


@kernel
def _cycle(
    arms: ArmTables, state: JumpState, spare: Records, burning: bool, rng: np.random.Generator
) -> None:
    slots, new = len(state.n_cells), np.empty(2, CELL)
    while True:
        for _ in range(ROUNDS):
            for slot in range(slots):
                target = target_of(arms, state.hypothesis[0] * slots + slot, state.component[slot])
                moves = int(state.moves_per_cell * (state.typical_count[slot] + 4) / ROUNDS)
                count = state.n_cells[slot]
                state.n_cells[slot] = move_cells(target, state.cells[slot], count, moves, new, rng)
                if arms.rate.shape[1] > 1:
                    _draw_component(arms, state, slot, rng)
            for _ in range(_TURNS_PER_ROUND if len(state.occupancy) > 1 else 0):
                _move_turning_point(arms, state, spare, rng)
        probability = 1 / _boost(state, state.hypothesis[0])
        if burning:
            state.occupancy[state.hypothesis[0]] += probability
        if probability == 1 or rng.random() < probability:
            return


@kernel
def run_cycles(
    arms: ArmTables, state: JumpState, count: int, burning: bool, rng: np.random.Generator
) -> tuple[Ints, Floats]:
    """Make `count` cycles. Unless `burning`, return the state after each, as two arrays.

    The first has the hypothesis, the component and the number of cells, by cycle and slot. The second has the
    size, location and exposure of all those cells, in the same order.
    """
    slots = len(state.n_cells)
    spare = np.empty_like(state.cells)
    heads, kept = np.zeros((0 if burning else count, slots, 3), np.int64), [0.0][:0]
    for slot in range(slots):
        target = target_of(arms, state.hypothesis[0] * slots + slot, state.component[slot])
        _refresh(target, state.cells[slot], state.n_cells[slot])
    for cycle in range(count):
        _cycle(arms, state, spare, burning, rng)
        for slot in range(slots):
            if burning:
                state.typical_count[slot] += 0.05 * (state.n_cells[slot] - state.typical_count[slot])
                continue
            heads[cycle, slot, 0], heads[cycle, slot, 1] = state.hypothesis[0], state.component[slot]
            heads[cycle, slot, 2] = state.n_cells[slot]
            for cell in state.cells[slot, : state.n_cells[slot]]:
                kept += [cell["size"], cell["location"], cell["exposure"]]
    return heads, np.array(kept).reshape(-1, 3)
