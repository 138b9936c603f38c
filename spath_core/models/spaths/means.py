"""The hazard's mean with Q and μ* integrated out: exactly by equation (11), or given each state."""

import math

import numpy as np

from spath_core.arrays import Floats, Ints
from spath_core.compiled import kernel
from spath_core.models.spaths.cells import CellProbabilities, Cells
from spath_core.models.spaths.draws import Draws
from spath_core.models.spaths.integrals import TailIntegrals, power_integral, tails
from spath_core.models.spaths.mesh import exposure_on
from spath_core.models.spaths.model import SPathModel

_TIMES_AT_ONCE = 512


def mean_hazard(model: SPathModel, draws: Draws, times: Floats, factor: Floats) -> Floats:
    """The posterior mean at `times` of the hazard, which is multiplied in each draw by its `factor`."""
    if len(times) > _TIMES_AT_ONCE:
        batches = np.array_split(times, math.ceil(len(times) / _TIMES_AT_ONCE))
        return np.concatenate([mean_hazard(model, draws, batch, factor) for batch in batches])
    if draws.cells[0].event is None:
        return (factor[:, None] * state_means(model, draws, times)).mean(axis=0)
    probabilities = draws.cell_probabilities or [
        c for cells in draws.cells for c in _cell_frequencies(cells, len(draws.hypothesis))
    ]
    total = np.zeros(len(times))
    for index in dict.fromkeys(part.arm for part in probabilities):
        sums = _PathSums(model, index, times)
        for part in probabilities if len(sums.which) else ():
            if part.arm == index:
                at_events, at_times = sums.tables(part.component, part.size)
                total[sums.which] += _average(
                    at_events,
                    at_times,
                    sums.alpha,
                    sums.before,
                    part.event,
                    part.size,
                    part.probability,
                    part.weight,
                )
    return total


def state_means(model: SPathModel, draws: Draws, times: Floats) -> Floats:
    """The hazard's mean given the state, by draw and time: the terms of the average (16).

    Unlike a drawn curve it has no fresh noise to hide a chain that is stuck.
    """
    means = np.zeros((len(draws.hypothesis), len(times)))
    for cells, mesh in zip(draws.cells, draws.meshes, strict=True):
        if cells.event is None:
            _add_given_locations(model, cells, mesh, times, means)
            continue
        sums = _PathSums(model, cells.arm, times)
        for component in np.unique(cells.component) if len(sums.which) else ():
            own = cells.rows(np.flatnonzero(cells.component == component))
            assert own.event is not None
            at_events, at_times = sums.tables(component, own.size)
            terms = _terms(at_events, at_times, sums.alpha, sums.before, own.event, own.size, own.count)
            means[np.ix_(own.draw, sums.which)] = terms
    return means


def _cell_frequencies(cells: Cells, n_draws: int) -> list[CellProbabilities]:
    """The share of the draws in which each cell occurs."""
    assert cells.event is not None
    frequencies = []
    for component, rows in zip(*np.unique(cells.component, return_counts=True), strict=True):
        own, base = cells.component[cells.row] == component, cells.size.max(initial=0) + 1
        keys, counts = np.unique(cells.event[own] * base + cells.size[own], return_counts=True)
        frequencies.append(
            CellProbabilities(
                cells.arm, component, rows / n_draws, keys // base, keys % base, counts / n_draws
            )
        )
    return frequencies


class _PathSums:
    """One arm, cut at the times asked for. `which` are the times on the arm, in its own order."""

    def __init__(self, model: SPathModel, index: int, times: Floats) -> None:
        arm = model.arms[index]
        which, x = arm.positions(times)
        order = np.argsort(x)
        data = arm.exposure(model.timeline, x)
        self.alpha, self.which, self._pieces = arm.alpha, which[order], arm.pieces(data)
        self._events, self._stops = data.event_pieces, np.searchsorted(data.x, x[order])
        self.before = np.searchsorted(self._events, self._stops)  # the events before each time

    def tables(self, component: int, sizes: Ints) -> tuple[TailIntegrals, TailIntegrals]:
        """Iₘ at the events and at the times, for m up to one more than any of `sizes`."""
        pieces, max_size = self._pieces[component], sizes.max(initial=0)
        at_events = tails(
            pieces, self.alpha, self._events, np.minimum(np.arange(len(self._events)) + 1, max_size) + 1
        )
        return at_events, tails(pieces, self.alpha, self._stops, np.minimum(self.before, max_size) + 1)


@kernel
def _height(at_events: TailIntegrals, alpha: float, j: int, m: int) -> float:
    """ξₘ₊₁(Tⱼ)/ξₘ(Tⱼ): what a cell adds to the hazard before its last event."""
    here = at_events.start[j] + m - 1
    return (m - alpha) / at_events.reference[j] * at_events.values[here + 1] / at_events.values[here]


@kernel
def _residual_mean(at_times: TailIntegrals, alpha: float, q: int) -> float:
    """ξ₁(t): the mean of μ* beyond a time."""
    return at_times.values[at_times.start[q]] * at_times.reference[q] ** (alpha - 1)


@kernel
def _terms(
    at_events: TailIntegrals,
    at_times: TailIntegrals,
    alpha: float,
    before: Ints,
    events: Ints,
    sizes: Ints,
    counts: Ints,
) -> Floats:
    """ξ₁(t) + Σⱼ λⱼ(t | S) of equation (12), by path and time."""
    terms, cell = np.empty((len(counts), len(before))), 0
    for row in range(len(counts)):
        for q in range(len(before)):
            terms[row, q] = _residual_mean(at_times, alpha, q)
        for c in range(cell, cell + counts[row]):
            j, m = events[c], sizes[c]
            for q in range(len(before)):
                if before[q] <= j:
                    terms[row, q] += _height(at_events, alpha, j, m)
                    continue
                fall = (at_events.reference[j] / at_times.reference[q]) ** (m - alpha)
                ratio = at_times.values[at_times.start[q] + m] / at_events.values[at_events.start[j] + m - 1]
                terms[row, q] += (m - alpha) / at_times.reference[q] * fall * ratio
        cell += counts[row]
    return terms


@kernel
def _average(
    at_events: TailIntegrals,
    at_times: TailIntegrals,
    alpha: float,
    before: Ints,
    events: Ints,
    sizes: Ints,
    probabilities: Floats,
    weight: float,
) -> Floats:
    """The same terms averaged over cells with the given chances, in one sweep each way."""
    means, c, ahead = np.empty(len(before)), len(events) - 1, 0.0
    for q in range(len(before) - 1, -1, -1):
        while c >= 0 and events[c] >= before[q]:
            ahead += probabilities[c] * _height(at_events, alpha, events[c], sizes[c])
            c -= 1
        means[q] = weight * _residual_mean(at_times, alpha, q) + ahead

    passed, c = (
        np.zeros(len(at_events.reference) + 1),
        0,
    )  # by size: Σ chance/ξₘ(Tⱼ), on the scale of the time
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
    """ξ₁(t) + Σ (m − α)/G(y) over the cells beyond t."""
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
    row = cells.row
    heights = (cells.size - arm.alpha) / (
        cells.exposure + arm.rate[cells.component[row], arm.interval_of(cells.location)]
    )
    slots = row * (len(x) + 1) + np.searchsorted(x, cells.location)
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
                part = power_integral(
                    low + along * rise, (1 - along) * rise, (1 - along) * mass[v, k], alpha - 1
                )
                residual[row, q] = total + part
                q -= 1
            total += power_integral(low, rise, mass[v, k], alpha - 1)
        residual[row, : q + 1] = total
    return residual
