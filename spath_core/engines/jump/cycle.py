"""A cycle of the jump sampler: local moves, then the prior's variant, then the turning point."""

import math
from typing import NamedTuple

import numpy as np

from spath_core.arrays import Floats, Ints
from spath_core.compiled import inner_kernel, kernel
from spath_core.engines.jump.moves import accept, move_cells
from spath_core.engines.jump.target import (
    BEFORE,
    EXPOSURE,
    FACTOR,
    LOCATION,
    N_FIELDS,
    PLACE,
    SEGMENT,
    SIZE,
    TAKEN,
    Target,
    copy_cell,
    log_factor,
)
from spath_core.engines.paths import pick
from spath_core.model.integrals import laplace_exponent
from spath_core.model.mesh import below, exposure_on
from spath_core.model.timeline import Timeline

ROUNDS = 8
_TURNS_A_ROUND = 4
_MOVES_A_CELL = 48


class Arms(NamedTuple):
    """The arms of one shape, option by option. Rows are padded with their last entry."""

    legs: Floats
    alpha: float
    n_events: Floats
    edges: Floats
    places: Floats
    rate: Floats  # by arm, variant and segment
    log_density: Floats  # likewise
    log_gammas: Floats
    mesh_x: Floats
    mesh_mass: Floats  # by arm, variant and piece
    mesh_rate: Floats  # likewise


class State(NamedTuple):
    """A slot is an option's first or second arm."""

    option: Ints  # one number, among the shape's options
    variant: Ints  # by slot
    n_cells: Ints  # by slot
    cells: Floats  # by slot, cell and field
    typical_count: Floats  # by slot: learnt during burn-in, it sets the moves of a cycle
    log_laplace: Floats  # by arm and variant; NaN until it is needed


@kernel
def target_of(timeline: Timeline, arms: Arms, a: int, v: int) -> Target:
    prior = (arms.edges[a], arms.places[a], arms.rate[a, v], arms.log_density[a, v])
    return Target(timeline, arms.legs[a], arms.alpha, *prior, arms.log_gammas)


@kernel
def _log_laplace(timeline: Timeline, arms: Arms, known: Floats, a: int, v: int) -> float:
    if np.isnan(known[a, v]):
        exposure = exposure_on(timeline, arms.legs[a], arms.mesh_x[a])
        low, rise = np.empty(len(exposure)), np.zeros(len(exposure))
        for variant in range(known.shape[1]):
            mass, rate = arms.mesh_mass[a, variant], arms.mesh_rate[a, variant]
            for k in range(len(exposure) - 1):
                low[k], rise[k] = rate[k] + exposure[k], max(exposure[k + 1] - exposure[k], 0.0)
            known[a, variant] = -laplace_exponent(low, rise, mass, rate, arms.alpha)
    return known[a, v]


@inner_kernel
def _refresh(target: Target, cells: Floats, count: int) -> None:
    for k in range(count):
        cells[k, EXPOSURE] = below(target.timeline, target.legs, cells[k, LOCATION])[0]
        log_factor(target, cells, k)


@kernel
def _draw_variant(timeline: Timeline, arms: Arms, state: State, slot: int, rng: np.random.Generator) -> None:
    """A Gibbs step for the concentration, given the locations and sizes."""
    a, cells = state.option[0] * len(state.n_cells) + slot, state.cells[slot]
    logs = np.empty(arms.rate.shape[1])
    for v in range(len(logs)):
        logs[v] = _log_laplace(timeline, arms, state.log_laplace, a, v)
        for k in range(state.n_cells[slot]):
            segment = int(cells[k, SEGMENT])
            log_rate = math.log(arms.rate[a, v, segment] + cells[k, EXPOSURE])
            logs[v] += (arms.alpha - cells[k, SIZE]) * log_rate + arms.log_density[a, v, segment]
    state.variant[slot] = pick(logs, len(logs), rng)
    target = target_of(timeline, arms, a, state.variant[slot])
    for k in range(state.n_cells[slot]):
        log_factor(target, cells, k)


@inner_kernel
def _place_per_length(target: Target, segment: int) -> float:
    return (target.places[segment + 1] - target.places[segment]) / (
        target.edges[segment + 1] - target.edges[segment]
    )


@kernel
def _carry(
    old: Target,
    new: Target,
    n_events: float,
    cells: Floats,
    count: int,
    out: Floats,
    rng: np.random.Generator,
) -> float:
    """Propose in `out` the same cells on another arm, and return the log of the Metropolis-Hastings ratio.

    Locations stay. A height is about m/G, so each size is scaled as its G is: down by binomial thinning
    and up by the negative binomial that undoes it, whose chances differ by just that scale. The largest
    cell makes up the total, and must stay the largest so that the move can be undone.
    """
    if count == 0 or n_events == 0:
        return 0.0 if count == n_events else -math.inf
    if not (new.edges[0] <= cells[0, LOCATION] and cells[count - 1, LOCATION] < new.edges[-1]):
        return -math.inf
    largest, log_ratio, left = 0, 0.0, n_events
    for k in range(count - 1, -1, -1):
        copy_cell(cells, k, out, k)
        out[k, SEGMENT] = segment = np.searchsorted(new.edges, cells[k, LOCATION], side="right") - 1
        stretch = _place_per_length(new, segment)
        if stretch == 0:
            return -math.inf
        out[k, PLACE] = new.places[segment] + stretch * (cells[k, LOCATION] - new.edges[segment])
        log_ratio += math.log(stretch / _place_per_length(old, int(cells[k, SEGMENT])))
        largest = k if cells[k, SIZE] >= cells[largest, SIZE] else largest
    for k in range(count):
        out[k, EXPOSURE], out[k, BEFORE] = below(new.timeline, new.legs, cells[k, LOCATION])
        if k == largest:
            continue
        scale = new.rate[int(out[k, SEGMENT])] + out[k, EXPOSURE]
        scale /= old.rate[int(cells[k, SEGMENT])] + cells[k, EXPOSURE]
        if not 1e-6 < scale < 1e6:
            return -math.inf
        if scale < 1:
            out[k, SIZE] = 1 + rng.binomial(int(cells[k, SIZE]) - 1, scale)
        else:
            out[k, SIZE] += rng.poisson(rng.standard_gamma(cells[k, SIZE]) * (scale - 1))
        log_ratio += math.log(scale)
        left -= out[k, SIZE]
    out[largest, SIZE], taken = left, 0.0
    for k in range(count):
        if out[k, SIZE] > left or (out[k, SIZE] == left and k < largest):
            return -math.inf
        out[k, TAKEN], taken = taken, taken + out[k, SIZE]
        log_ratio += log_factor(new, out, k) - cells[k, FACTOR]
    return log_ratio


@kernel
def _turn(timeline: Timeline, arms: Arms, state: State, spare: Floats, rng: np.random.Generator) -> None:
    """Propose a nearby turning point."""
    slots = len(state.n_cells)
    step = 1 + int(rng.standard_exponential() * 1.5)
    option, log_ratio = state.option[0] + (step if rng.random() < 0.5 else -step), 0.0
    if not 0 <= option * slots < len(arms.legs):
        return
    for slot in range(slots):
        a, b, v = state.option[0] * slots + slot, option * slots + slot, state.variant[slot]
        old, new = target_of(timeline, arms, a, v), target_of(timeline, arms, b, v)
        log_ratio += _carry(
            old, new, arms.n_events[b], state.cells[slot], state.n_cells[slot], spare[slot], rng
        )
        if log_ratio == -math.inf:
            return
        log_ratio += _log_laplace(timeline, arms, state.log_laplace, b, v)
        log_ratio -= _log_laplace(timeline, arms, state.log_laplace, a, v)
    if accept(log_ratio, rng):
        state.option[0] = option
        for slot in range(slots):
            for k in range(state.n_cells[slot]):
                copy_cell(spare[slot], k, state.cells[slot], k)


@kernel
def run_cycles(
    timeline: Timeline, arms: Arms, state: State, count: int, burning: bool, rng: np.random.Generator
) -> tuple[Ints, Floats]:
    """Make `count` cycles. For each cycle and slot: the option, the variant and the number of cells.

    Also the size, location and exposure of all those cells, in the same order.
    """
    slots = len(state.n_cells)
    spare, new = np.empty_like(state.cells), np.empty((2, N_FIELDS))
    heads, kept = np.zeros((0 if burning else count, slots, 3), np.int64), [0.0][:0]
    for slot in range(slots):
        target = target_of(timeline, arms, state.option[0] * slots + slot, state.variant[slot])
        _refresh(target, state.cells[slot], state.n_cells[slot])
    for cycle in range(count):
        for _ in range(ROUNDS):
            for slot in range(slots):
                target = target_of(timeline, arms, state.option[0] * slots + slot, state.variant[slot])
                moves = int(_MOVES_A_CELL * (state.typical_count[slot] + 4) / ROUNDS)
                state.n_cells[slot] = move_cells(
                    target, state.cells[slot], state.n_cells[slot], moves, new, rng
                )
                if arms.rate.shape[1] > 1:
                    _draw_variant(timeline, arms, state, slot, rng)
            for _ in range(_TURNS_A_ROUND if len(arms.legs) > slots else 0):
                _turn(timeline, arms, state, spare, rng)
        for slot in range(slots):
            if burning:
                state.typical_count[slot] += 0.05 * (state.n_cells[slot] - state.typical_count[slot])
                continue
            heads[cycle, slot, 0], heads[cycle, slot, 1] = state.option[0], state.variant[slot]
            heads[cycle, slot, 2] = state.n_cells[slot]
            for k in range(state.n_cells[slot]):
                for field in (SIZE, LOCATION, EXPOSURE):
                    kept.append(state.cells[slot, k, field])
    return heads, np.array(kept).reshape(-1, 3)
