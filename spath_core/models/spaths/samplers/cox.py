"""The Gibbs sampler of the paper's section 6: a cycle of a walker given θ, then a Metropolis step for θ.

The paper's step 3 draws θ given the heights Q. The collapsed step draws it given only the cells, from
π(θ) B(θ) ∏ κₘ(y), and mixes better. The proposal is a Langevin step scaled by the density's curvature:
at full length it is a draw from the normal approximation.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spath_core.arrays import Floats
from spath_core.compiled import kernel
from spath_core.likelihood.regression import Regression, precision_at, weigh, with_prior
from spath_core.likelihood.timeline import Timeline
from spath_core.models.spaths.cells import Cells, by_arm
from spath_core.models.spaths.integrals import laplace_exponent
from spath_core.models.spaths.mesh import Mesh, exposure_on
from spath_core.models.spaths.model import SPathModel
from spath_core.models.spaths.samplers.chain import ChainStates, ReweightableChain

_WANTED_ACCEPTANCE = 0.6
_CYCLES_BEFORE_COEFFICIENTS_MOVE = 50


class _Given(NamedTuple):
    """One arm's state, which the step for θ holds fixed."""

    legs: Floats
    alpha: float
    mesh: Mesh
    component: int
    location: Floats
    shape: Floats  # m − α
    rate: Floats  # 1/β at the locations
    height: Floats  # Q; empty in the collapsed step


class _Point(NamedTuple):
    theta: Floats
    timeline: Timeline
    weights: Floats


class CoxChain:
    """Runs `walker` and the coefficients in turn. The proposal tunes itself in `burn`, and only there."""

    def __init__(
        self,
        walker: ReweightableChain,
        model: SPathModel,
        regression: Regression,
        mode: tuple[Floats, Floats],
        rng: np.random.Generator,
        *,
        collapsed: bool,
    ) -> None:
        self._walker, self._model, self._regression = walker, model, regression
        self._rng, self._collapsed = rng, collapsed
        self._precisions, self._length, self._burnt = [mode[1]], 0.7, 0
        self._scale_by(mode[1])
        offset = 1.5 * self._root @ rng.standard_normal(len(mode[0]))
        while (point := self._point_at(mode[0] + offset)) is None:
            offset /= 2
        self._point = point
        walker.reweigh(point.timeline)

    def burn(self, count: int) -> None:
        for _ in range(count):
            if self._burnt == 0:
                self._walker.burn(_CYCLES_BEFORE_COEFFICIENTS_MOVE)
            given = self._given(self._walker.run(1))
            chance, _ = self._step(given)
            self._burnt += 1
            self._length *= math.exp((chance - _WANTED_ACCEPTANCE) / math.sqrt(self._burnt + 3))
            self._length = min(self._length, 2.0)
            if self._burnt in (8, 16, 32, 64, 96, 128, 160):
                self._precisions.append(self._curvature(given))
                self._scale_by(np.mean(self._precisions[1:], axis=0))

    def run(self, count: int) -> ChainStates:
        options, thetas, cells = np.empty(count, np.int64), np.empty((count, len(self._point.theta))), []
        for i in range(count):
            visit = self._walker.run(1)
            _, exposures = self._step(self._given(visit))
            options[i], thetas[i] = visit.option[0], self._point.theta
            cells += [
                replace(part, draw=np.array([i]), event=None, exposure=at_cells, mesh_exposure=on_mesh[None])
                for part, (at_cells, on_mesh) in zip(visit.cells, exposures, strict=True)
            ]
        return ChainStates(options, by_arm(cells), thetas)

    def _scale_by(self, precision: Floats) -> None:
        self._root = np.linalg.inv(np.linalg.cholesky(precision)).T

    def _point_at(self, theta: Floats) -> _Point | None:
        weighted = weigh(self._regression, theta)
        return None if weighted is None else _Point(theta, *weighted)

    def _given(self, visit: ChainStates) -> list[_Given]:
        return [self._given_arm(cells) for cells in visit.cells]

    def _given_arm(self, cells: Cells) -> _Given:
        arm, component = self._model.arms[cells.arm], int(cells.component[0])
        shape = cells.size.astype(np.float64) - arm.alpha
        rate = arm.rate[component, arm.segments(cells.location)]
        height = np.empty(0) if self._collapsed else self._rng.standard_gamma(shape) / (rate + cells.exposure)
        location, mesh = np.ascontiguousarray(cells.location), self._model.mesh(cells.arm)
        return _Given(np.array(arm.legs), arm.alpha, mesh, component, location, shape, rate, height)

    def _density(
        self, point: _Point, given: list[_Given]
    ) -> tuple[float, Floats, list[tuple[Floats, Floats]]]:
        """The log density of θ, its gradient, and each arm's g at its cells and on its mesh."""
        changes = np.zeros((2, len(point.timeline.knots)))
        parts = [_arm_density(point.timeline, arm, changes) for arm in given]
        baseline = _integrate(point.timeline.knots, changes)
        value, gradient = with_prior(
            self._regression, point.theta, sum(p[0] for p in parts), point.weights, baseline
        )
        return value, gradient, [part[1:] for part in parts]

    def _curvature(self, given: list[_Given]) -> Floats:
        def log_density(theta: Floats) -> tuple[float, Floats]:
            return self._density(self._point_at(theta) or self._point, given)[:2]

        return precision_at(log_density, self._point.theta, self._regression.prior_sd)

    def _drift(self, gradient: Floats, length: float) -> Floats:
        """The proposal's mean move, in standard deviations. It is capped where the density has a wall."""
        slope = gradient @ self._root
        most = 3 + 2 * math.sqrt(len(slope))
        return slope * ((1 - math.sqrt(1 - length**2)) * most / max(math.sqrt(slope @ slope), most))

    def _step(self, given: list[_Given]) -> tuple[float, list[tuple[Floats, Floats]]]:
        """One Metropolis-Hastings step. Returns its chance of moving, and the exposures where it ends."""
        value, gradient, exposures = self._density(self._point, given)
        length = min(self._length * self._rng.uniform(0.4, 1.4), 1.0)
        noise = self._rng.standard_normal(len(gradient))
        move = self._drift(gradient, length) + length * noise
        proposal = self._point_at(self._point.theta + self._root @ move)
        if proposal is None:
            return 0.0, exposures
        new_value, new_gradient, new_exposures = self._density(proposal, given)
        back = (move + self._drift(new_gradient, length)) / length
        log_ratio = new_value - value + float(noise @ noise - back @ back) / 2
        chance = math.exp(min(log_ratio, 0.0)) if math.isfinite(log_ratio) else 0.0
        if self._rng.random() >= chance:
            return chance, exposures
        self._point = proposal
        self._walker.reweigh(proposal.timeline)
        return chance, new_exposures


@kernel
def _arm_density(timeline: Timeline, arm: _Given, changes: Floats) -> tuple[float, Floats, Floats]:
    """An arm's part of θ's log density. Adds to `changes` the hazard that gives its gradient."""
    at_cells, on_mesh = (
        exposure_on(timeline, arm.legs, arm.location),
        exposure_on(timeline, arm.legs, arm.mesh.x),
    )
    value = 0.0
    for k in range(len(at_cells)):
        rate = arm.rate[k] + at_cells[k]
        height = arm.height[k] if len(arm.height) else arm.shape[k] / rate
        value -= height * at_cells[k] if len(arm.height) else arm.shape[k] * math.log(rate)
        _add_atom(timeline.knots, arm.legs, arm.location[k], height, changes)
    mass, rates = arm.mesh.mass[arm.component], arm.mesh.rate[arm.component]
    low, rise = rates + on_mesh, np.zeros(len(on_mesh))
    for k in range(len(on_mesh) - 1):
        rise[k] = max(on_mesh[k + 1] - on_mesh[k], 0.0)
        if mass[k] > 0 and low[k] + rise[k] > 0:
            height = mass[k] * (low[k] + rise[k] / 2) ** (arm.alpha - 1)
            _add_atom(timeline.knots, arm.legs, (arm.mesh.x[k] + arm.mesh.x[k + 1]) / 2, height, changes)
    return value - laplace_exponent(low, rise, mass, rates, arm.alpha), at_cells, on_mesh


@kernel
def _add_atom(knots: Floats, legs: Floats, location: float, height: float, changes: Floats) -> None:
    """Row 0 of `changes` has the hazard's change at each knot, and row 1 the area gained just before it."""
    for k in range(len(legs)):
        sign, start, end = legs[k, 0], legs[k, 1], legs[k, 2]
        time = min(max(legs[k, 3] + sign * location, start), end)
        for at, change in ((start if sign > 0 else time, height), (time if sign > 0 else end, -height)):
            knot = np.searchsorted(knots, at)
            if knot < len(knots):
                changes[0, knot] += change
                changes[1, knot] += change * (knots[knot] - at) if knot else 0.0


@kernel
def _integrate(knots: Floats, changes: Floats) -> Floats:
    """The cumulative hazard at the knots."""
    baseline, hazard = np.zeros(len(knots)), 0.0
    for k in range(1, len(knots)):
        hazard += changes[0, k - 1]
        baseline[k] = baseline[k - 1] + hazard * (knots[k] - knots[k - 1]) + changes[1, k]
    return baseline
