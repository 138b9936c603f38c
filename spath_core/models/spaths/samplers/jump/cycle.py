"""A cycle of the jump sampler: local moves, then the prior's component, then the turning point.

The turning point's posterior often has valleys that a chain would seldom cross. So the chain moves under
a target in which each point is boosted, and a cycle may end at a point only with the chance that undoes
its boost. The ends of the cycles then have the posterior itself. Boosts are learnt during burn-in.

Letters and equation numbers are those of the paper.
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
from spath_core.models.spaths.samplers.jump.target import (
    EXPOSURE,
    INTERVAL,
    LOCATION,
    N_FIELDS,
    SIZE,
    Target,
    copy_cell,
    log_factor,
)
from spath_core.models.spaths.samplers.paths import draw_index

ROUNDS = 8
_TURNS_PER_ROUND = 12


class ArmTables(NamedTuple):
    """The arms of one shape, option by option. Rows are padded with their last entry."""

    segments: Floats
    alpha: float
    n_events: Floats
    edges: Floats
    cdf: Floats
    rate: Floats  # by arm, component and segment
    log_density: Floats  # likewise
    log_gammas: Floats
    mesh_x: Floats
    mesh_mass: Floats  # by arm, component and piece
    mesh_rate: Floats  # likewise


class JumpState(NamedTuple):
    """A slot is an option's first or second arm."""

    hypothesis: Ints  # one number, among the shape's options
    component: Ints  # by slot
    n_cells: Ints  # by slot
    cells: Floats  # by slot, cell and field
    typical_count: Floats  # by slot: learnt during burn-in, it sets the moves of a cycle
    log_laplace: Floats  # by arm and component; NaN until it is needed
    occupancy: Floats  # by option: its time during burn-in, with the boosts undone
    max_boost: float
    moves_per_cell: float  # in a cycle


@kernel
def target_of(timeline: Timeline, arms: ArmTables, a: int, v: int) -> Target:
    prior = (arms.edges[a], arms.cdf[a], arms.rate[a, v], arms.log_density[a, v])
    return Target(timeline, arms.segments[a], arms.alpha, *prior, arms.log_gammas)


@kernel
def _log_laplace(timeline: Timeline, arms: ArmTables, known: Floats, a: int, v: int) -> float:
    if np.isnan(known[a, v]):
        exposure = exposure_on(timeline, arms.segments[a], arms.mesh_x[a])
        low, rise = np.empty(len(exposure)), np.zeros(len(exposure))
        for component in range(known.shape[1]):
            mass, rate = arms.mesh_mass[a, component], arms.mesh_rate[a, component]
            for k in range(len(exposure) - 1):
                low[k], rise[k] = rate[k] + exposure[k], max(exposure[k + 1] - exposure[k], 0.0)
            known[a, component] = -laplace_exponent(low, rise, mass, rate, arms.alpha)
    return known[a, v]


@inner_kernel
def _refresh(target: Target, cells: Floats, count: int) -> None:
    for k in range(count):
        cells[k, EXPOSURE] = totals_below(target.timeline, target.segments, cells[k, LOCATION])[0]
        log_factor(target, cells, k)


@kernel
def _draw_component(
    timeline: Timeline, arms: ArmTables, state: JumpState, slot: int, rng: np.random.Generator
) -> None:
    """A Gibbs step for the concentration, given the locations and sizes."""
    a, cells = state.hypothesis[0] * len(state.n_cells) + slot, state.cells[slot]
    logs = np.empty(arms.rate.shape[1])
    for v in range(len(logs)):
        logs[v] = _log_laplace(timeline, arms, state.log_laplace, a, v)
        for k in range(state.n_cells[slot]):
            interval = int(cells[k, INTERVAL])
            log_rate = math.log(arms.rate[a, v, interval] + cells[k, EXPOSURE])
            logs[v] += (arms.alpha - cells[k, SIZE]) * log_rate + arms.log_density[a, v, interval]
    state.component[slot] = draw_index(logs, len(logs), rng)
    target = target_of(timeline, arms, a, state.component[slot])
    for k in range(state.n_cells[slot]):
        log_factor(target, cells, k)


@kernel
def _boost(state: JumpState, hypothesis: int) -> float:
    return min(state.occupancy.max() / state.occupancy[hypothesis], state.max_boost)


@kernel
def _move_turning_point(
    timeline: Timeline, arms: ArmTables, state: JumpState, spare: Floats, rng: np.random.Generator
) -> None:
    """Propose another turning point, most often a neighbour."""
    slots = len(state.n_cells)
    step = int((len(arms.segments) / slots) ** (rng.random() ** 2))
    hypothesis, log_ratio = state.hypothesis[0] + (step if rng.random() < 0.5 else -step), 0.0
    if not 0 <= hypothesis * slots < len(arms.segments):
        return
    for slot in range(slots):
        a, b, v = state.hypothesis[0] * slots + slot, hypothesis * slots + slot, state.component[slot]
        old, new = target_of(timeline, arms, a, v), target_of(timeline, arms, b, v)
        cells = state.cells[slot, : state.n_cells[slot]]
        log_ratio += carry(old, new, arms.n_events[b], cells, spare[slot], rng)
        if log_ratio == -math.inf:
            return
        log_ratio += _log_laplace(timeline, arms, state.log_laplace, b, v)
        log_ratio -= _log_laplace(timeline, arms, state.log_laplace, a, v)
    log_ratio += math.log(_boost(state, hypothesis) / _boost(state, state.hypothesis[0]))
    if accept(log_ratio, rng):
        state.hypothesis[0] = hypothesis
        for slot in range(slots):
            for k in range(state.n_cells[slot]):
                copy_cell(spare[slot], k, state.cells[slot], k)


@kernel
def _cycle(
    timeline: Timeline,
    arms: ArmTables,
    state: JumpState,
    spare: Floats,
    burning: bool,
    rng: np.random.Generator,
) -> None:
    slots, new = len(state.n_cells), np.empty((2, N_FIELDS))
    while True:
        for _ in range(ROUNDS):
            for slot in range(slots):
                target = target_of(timeline, arms, state.hypothesis[0] * slots + slot, state.component[slot])
                moves = int(state.moves_per_cell * (state.typical_count[slot] + 4) / ROUNDS)
                count = state.n_cells[slot]
                state.n_cells[slot] = move_cells(target, state.cells[slot], count, moves, new, rng)
                if arms.rate.shape[1] > 1:
                    _draw_component(timeline, arms, state, slot, rng)
            for _ in range(_TURNS_PER_ROUND if len(state.occupancy) > 1 else 0):
                _move_turning_point(timeline, arms, state, spare, rng)
        probability = 1 / _boost(state, state.hypothesis[0])
        if burning:
            state.occupancy[state.hypothesis[0]] += probability
        if probability == 1 or rng.random() < probability:
            return


@kernel
def run_cycles(
    timeline: Timeline, arms: ArmTables, state: JumpState, count: int, burning: bool, rng: np.random.Generator
) -> tuple[Ints, Floats]:
    """Make `count` cycles. For each cycle and slot: the option, the component and the number of cells.

    Also the size, location and exposure of all those cells, in the same order.
    """
    slots = len(state.n_cells)
    spare = np.empty_like(state.cells)
    heads, kept = np.zeros((0 if burning else count, slots, 3), np.int64), [0.0][:0]
    for slot in range(slots):
        target = target_of(timeline, arms, state.hypothesis[0] * slots + slot, state.component[slot])
        _refresh(target, state.cells[slot], state.n_cells[slot])
    for cycle in range(count):
        _cycle(timeline, arms, state, spare, burning, rng)
        for slot in range(slots):
            if burning:
                state.typical_count[slot] += 0.05 * (state.n_cells[slot] - state.typical_count[slot])
                continue
            heads[cycle, slot, 0], heads[cycle, slot, 1] = state.hypothesis[0], state.component[slot]
            heads[cycle, slot, 2] = state.n_cells[slot]
            for k in range(state.n_cells[slot]):
                for field in (SIZE, LOCATION, EXPOSURE):
                    kept.append(state.cells[slot, k, field])
    return heads, np.array(kept).reshape(-1, 3)
