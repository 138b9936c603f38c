"""The posterior mean of the hazard: equation (11) exactly, or the ergodic average (16).

The heights Q and the residual measure μ* of Theorem 2.1 are integrated out. ξₘ, Iₘ and G are defined in
`integrals.py`.
"""

import math
from collections.abc import Iterator

import numpy as np

from spath_core.arrays import Floats, Ints
from spath_core.compiled import kernel
from spath_core.models.spaths.cells import CellProbabilities, Cells
from spath_core.models.spaths.draws import Draws
from spath_core.models.spaths.integrals import TailIntegrals, power_integral, tails
from spath_core.models.spaths.mesh import exposure_on
from spath_core.models.spaths.model import SPathModel

_TIMES_AT_ONCE = 512

_Tables = tuple[TailIntegrals, TailIntegrals, Ints]
"""Iₘ at the events, Iₘ at the times asked for, and the number of events before each of those times."""


def mean_hazard(model: SPathModel, draws: Draws, times: Floats, factor: Floats) -> Floats:
    """The posterior mean hazard at `times`: equation (11) given exact cell probabilities, or else (16).

    `factor` is each draw's hazard ratio exp(θ·Z), which is 1 without covariates.
    """
    if len(times) > _TIMES_AT_ONCE:
        batches = np.array_split(times, math.ceil(len(times) / _TIMES_AT_ONCE))
        return np.concatenate([mean_hazard(model, draws, batch, factor) for batch in batches])
    if draws.cells[0].event is None:
        return (factor[:, None] * state_means(model, draws, times)).mean(axis=0)
    parts = draws.cell_probabilities or list(_cell_frequencies(draws))
    total = np.zeros(len(times))
    for index in dict.fromkeys(part.arm for part in parts):
        arm = _ArmAtTimes(model, index, times)
        for part in parts if len(arm.which) else ():
            if part.arm == index:
                tables = arm.tables(part.component, part.size)
                total[arm.which] += _average(tables, part.event, part.size, part.probability, part.weight)
    return total


def state_means(model: SPathModel, draws: Draws, times: Floats) -> Floats:
    """The hazard's mean given each draw's state, by draw and time: the terms of the average (16).

    Convergence is judged on these, since the fresh noise in a drawn curve would hide a stuck chain.
    """
    means = np.zeros((len(draws.hypothesis), len(times)))
    for cells, mesh in zip(draws.cells, draws.meshes, strict=True):
        if cells.event is None:
            _add_given_locations(model, cells, mesh, times, means)
            continue
        arm = _ArmAtTimes(model, cells.arm, times)
        for component in np.unique(cells.component) if len(arm.which) else ():
            own = cells.rows(np.flatnonzero(cells.component == component))
            assert own.event is not None
            tables = arm.tables(component, own.size)
            means[np.ix_(own.draw, arm.which)] = _path_means(tables, own.event, own.size, own.count)
    return means


def _cell_frequencies(draws: Draws) -> Iterator[CellProbabilities]:
    """The share of the draws in which each cell (j, m) occurs, for each arm and prior component."""
    n = len(draws.hypothesis)
    for cells in draws.cells:
        assert cells.event is not None
        for component, rows in zip(*np.unique(cells.component, return_counts=True), strict=True):
            own, base = cells.component[cells.row] == component, cells.size.max(initial=0) + 1
            keys, counts = np.unique(cells.event[own] * base + cells.size[own], return_counts=True)
            yield CellProbabilities(cells.arm, component, rows / n, keys // base, keys % base, counts / n)


class _ArmAtTimes:
    """One arm, cut at the times asked for. `which` indexes the times that lie on it, in order of x."""

    def __init__(self, model: SPathModel, index: int, times: Floats) -> None:
        which, x = model.arms[index].positions(times)
        self.which, self._pieces = which[np.argsort(x)], model.arms[index].pieces(model.timeline, x)
        self._events = self._pieces[0].event_pieces
        self._stops = np.searchsorted(self._pieces[0].x, np.sort(x))

    def tables(self, component: int, sizes: Ints) -> _Tables:
        """The tables of one prior component, for m up to one more than the largest of `sizes`."""
        pieces, max_size = self._pieces[component], sizes.max(initial=0)
        before = np.searchsorted(self._events, self._stops)
        at_events = tails(pieces, self._events, np.minimum(np.arange(len(self._events)) + 1, max_size) + 1)
        return at_events, tails(pieces, self._stops, np.minimum(before, max_size) + 1), before


@kernel
def _height(at_events: TailIntegrals, j: int, m: int) -> float:
    """ξₘ₊₁(Tⱼ)/ξₘ(Tⱼ), which is λⱼ(t | S) of equation (12) for t ≤ Tⱼ. Here j counts from 0."""
    alpha, here = at_events.alpha, at_events.start[j] + m - 1
    return (m - alpha) / at_events.reference[j] * at_events.values[here + 1] / at_events.values[here]


@kernel
def _residual_mean(at_times: TailIntegrals, q: int) -> float:
    """ξ₁(t) at time number q: the mean of μ*((t, ∞)), and the first term of equation (11)."""
    return at_times.values[at_times.start[q]] * at_times.reference[q] ** (at_times.alpha - 1)


@kernel
def _path_means(tables: _Tables, events: Ints, sizes: Ints, counts: Ints) -> Floats:
    """ξ₁(t) + Σⱼ λⱼ(t | S), with λⱼ of equation (12), by path and time. Path i has `counts[i]` cells."""
    at_events, at_times, before = tables
    alpha, terms, cell = at_times.alpha, np.empty((len(counts), len(before))), 0
    for row in range(len(counts)):
        for q in range(len(before)):
            terms[row, q] = _residual_mean(at_times, q)
        for c in range(cell, cell + counts[row]):
            j, m = events[c], sizes[c]
            for q in range(len(before)):
                if before[q] <= j:
                    terms[row, q] += _height(at_events, j, m)
                    continue
                fall = (at_events.reference[j] / at_times.reference[q]) ** (m - alpha)
                ratio = at_times.values[at_times.start[q] + m] / at_events.values[at_events.start[j] + m - 1]
                terms[row, q] += (m - alpha) / at_times.reference[q] * fall * ratio
        cell += counts[row]
    return terms


@kernel
def _average(tables: _Tables, events: Ints, sizes: Ints, probabilities: Floats, weight: float) -> Floats:
    """Equation (11), as weight · ξ₁(t) + Σⱼ Σₘ P(mⱼ = m) · λⱼ(t | mⱼ = m), at each time t.

    A sweep down the times adds the cells with Tⱼ ≥ t, and a sweep up adds those with Tⱼ < t.
    """
    at_events, at_times, before = tables
    means, c, ahead = np.empty(len(before)), len(events) - 1, 0.0
    for q in range(len(before) - 1, -1, -1):
        while c >= 0 and events[c] >= before[q]:
            ahead += probabilities[c] * _height(at_events, events[c], sizes[c])
            c -= 1
        means[q] = weight * _residual_mean(at_times, q) + ahead

    # passed[m] is Σ P(mⱼ = m)/ξₘ(Tⱼ) over the events before the time, scaled to that time's reference.
    alpha, passed, c = at_times.alpha, np.zeros(len(at_events.reference) + 1), 0
    for q in range(len(before)):
        reference, width = at_times.reference[q], at_times.start[q + 1] - at_times.start[q]
        if reference == math.inf:
            break
        ratio = at_times.reference[q - 1] / reference if q else 1.0
        fall = ratio**-alpha
        for m in range(1, width):
            fall *= ratio * (fall > 1e-150)
            passed[m] *= fall
        while c < len(events) and events[c] < before[q]:
            j, m = events[c], sizes[c]
            fall = (at_events.reference[j] / reference) ** (m - alpha)
            passed[m] += probabilities[c] * fall / at_events.values[at_events.start[j] + m - 1]
            c += 1
        for m in range(1, width):
            if passed[m] > 0:
                means[q] += passed[m] * (m - alpha) / reference * at_times.values[at_times.start[q] + m]
    return means


def _add_given_locations(model: SPathModel, cells: Cells, mesh: Floats, times: Floats, means: Floats) -> None:
    """Write into `means` the hazard's mean given the cells' sizes m and locations y.

    It is ξ₁(t) + Σ (m − α)/G(y) over the cells with y > t, where (m − α)/G(y) is the mean of Q in (10).
    """
    arm = model.arms[cells.arm]
    which, x = arm.positions(times)
    which, x = which[np.argsort(x)], np.sort(x)
    mass, rate = arm.prior_on(mesh)
    if cells.mesh_exposure is None:
        components = np.arange(arm.n_components)
        exposure = np.tile(exposure_on(model.timeline, np.array(arm.segments), mesh), (arm.n_components, 1))
        residual = _residual_on_mesh(mesh, mass, rate, arm.alpha, exposure, components, x)[cells.component]
    else:
        residual = _residual_on_mesh(mesh, mass, rate, arm.alpha, cells.mesh_exposure, cells.component, x)
    heights = (cells.size - arm.alpha) / (cells.exposure + cells.prior_rates(arm))
    slots = cells.row * (len(x) + 1) + np.searchsorted(x, cells.location)
    drops = np.bincount(slots, heights, len(cells.draw) * (len(x) + 1)).reshape(len(cells.draw), -1)
    means[np.ix_(cells.draw, which)] = residual + np.cumsum(drops[:, :0:-1], axis=1)[:, ::-1]


@kernel
def _residual_on_mesh(
    mesh: Floats, mass: Floats, rate: Floats, alpha: float, exposure: Floats, components: Ints, x: Floats
) -> Floats:
    """ξ₁ at the sorted positions `x`, for each row of `exposure` with its component."""
    residual = np.empty((len(components), len(x)))
    for row in range(len(components)):
        v, q, total = components[row], len(x) - 1, 0.0
        for k in range(len(mesh) - 2, -1, -1):
            low, rise = rate[v, k] + exposure[row, k], max(exposure[row, k + 1] - exposure[row, k], 0.0)
            while q >= 0 and x[q] >= mesh[k]:
                along = min((x[q] - mesh[k]) / (mesh[k + 1] - mesh[k]), 1.0)
                left = 1 - along
                part = power_integral(low + along * rise, left * rise, left * mass[v, k], alpha - 1)
                residual[row, q] = total + part
                q -= 1
            total += power_integral(low, rise, mass[v, k], alpha - 1)
        residual[row, : q + 1] = total
    return residual
