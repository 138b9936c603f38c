"""The Gibbs sampler of section 6: a cycle of a sampler of the cells given θ, then a Metropolis step for θ.

The paper's step 3 draws θ given the heights Q, from π(θ) B(θ) ∏ exp(−g(y) Q), with B of equation (23). The
collapsed step integrates Q out, draws from π(θ) B(θ) ∏ κₘ(y), and mixes better.

The proposal is a Langevin step, preconditioned by the curvature of the log density. At a step size of 1 it is
an independent draw from the normal approximation.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spath_core.arrays import Floats
from spath_core.compiled import kernel
from spath_core.likelihood.partial import precision_at, sharing_the_prior
from spath_core.likelihood.regression import Regression, weighted_timeline, with_prior
from spath_core.likelihood.timeline import RiskSet, Timeline
from spath_core.models.spaths.cells import Cells, by_arm
from spath_core.models.spaths.integrals import laplace_exponent
from spath_core.models.spaths.mesh import Mesh, exposure_on
from spath_core.models.spaths.model import SPathModel
from spath_core.models.spaths.samplers.chain import ChainStates, ReweightableChain

_TARGET_ACCEPTANCE = 0.6
_CYCLES_BEFORE_COEFFICIENTS_MOVE = 50


class _ArmState(NamedTuple):
    """One arm's state, which the step for θ holds fixed."""

    mesh: Mesh
    component: int
    location: Floats
    shape: Floats  # m − α
    rate: Floats  # 1/β at the locations
    height: Floats  # Q; empty in the collapsed step


class Baseline(NamedTuple):
    """The sampler, the model and the rows of one stratum, or of all the data if there are no strata."""

    sampler: ReweightableChain
    model: SPathModel
    regression: Regression


class _Point(NamedTuple):
    """A value of θ. For each baseline, the timeline of equation (21) and the rows' weights exp(θ·Z) there."""

    theta: Floats
    weighted: list[tuple[Timeline, Floats]]


_Given = list[list[_ArmState]]  # by baseline and arm
_Exposures = list[list[tuple[Floats, Floats]]]  # likewise: g at the cells, and on the mesh


class CoxChain:
    """Alternates a cycle of each baseline's sampler with a step for θ. It adapts only during burn-in."""

    def __init__(
        self,
        baselines: list[Baseline],
        mode: tuple[Floats, Floats],
        rng: np.random.Generator,
        *,
        collapsed: bool,
    ) -> None:
        self._samplers, self._models = [x.sampler for x in baselines], [x.model for x in baselines]
        self._regressions = sharing_the_prior([x.regression for x in baselines])
        self._rng, self._collapsed, self._prior_sd = rng, collapsed, baselines[0].regression.prior_sd
        self._precisions, self._step_size, self._burnt = [mode[1]], 0.7, 0
        self._scale_by(mode[1])
        offset = 1.5 * self._root @ rng.standard_normal(len(mode[0]))
        while (point := self._point_at(mode[0] + offset)) is None:
            offset /= 2
        self._move_to(point)

    def burn(self, count: int) -> None:
        for _ in range(count):
            for sampler in self._samplers if self._burnt == 0 else ():
                sampler.burn(_CYCLES_BEFORE_COEFFICIENTS_MOVE)
            given = self._given([sampler.run(1) for sampler in self._samplers])
            acceptance, _ = self._step(given)
            self._burnt += 1
            self._step_size *= math.exp((acceptance - _TARGET_ACCEPTANCE) / math.sqrt(self._burnt + 3))
            self._step_size = min(self._step_size, 2.0)
            if self._burnt in (8, 16, 32, 64, 96, 128, 160):
                self._precisions.append(self._curvature(given))
                self._scale_by(np.mean(self._precisions[1:], axis=0))

    def run(self, count: int) -> ChainStates:
        hypotheses, thetas = (
            np.empty((len(self._samplers), count), np.int64),
            np.empty((count, len(self._point.theta))),
        )
        cells: list[list[Cells]] = [[] for _ in self._samplers]
        for i in range(count):
            states = [sampler.run(1) for sampler in self._samplers]
            _, exposures = self._step(self._given(states))
            hypotheses[:, i], thetas[i] = [own.hypothesis[0] for own in states], self._point.theta
            for kept, own, by_arms in zip(cells, states, exposures, strict=True):
                kept += [
                    replace(
                        part, draw=np.array([i]), event=None, exposure=at_cells, mesh_exposure=on_mesh[None]
                    )
                    for part, (at_cells, on_mesh) in zip(own.cells, by_arms, strict=True)
                ]
        first, *others = (
            ChainStates(own, by_arm(kept), thetas) for own, kept in zip(hypotheses, cells, strict=True)
        )
        return replace(first, other_strata=tuple(others))

    def set_rows(self, timeline: Timeline, risk_set: RiskSet, terms: Floats) -> None:
        """Go on from the same θ with other times for the same events. There must be no strata."""
        self._regressions = [self._regressions[0]._replace(timeline=timeline, risk_set=risk_set, terms=terms)]
        point = self._point_at(self._point.theta)
        assert point is not None
        self._move_to(point)

    def _move_to(self, point: _Point) -> None:
        self._point = point
        for sampler, (timeline, _) in zip(self._samplers, point.weighted, strict=True):
            sampler.set_timeline(timeline)

    def _scale_by(self, precision: Floats) -> None:
        self._root = np.linalg.inv(np.linalg.cholesky(precision)).T

    def _point_at(self, theta: Floats) -> _Point | None:
        weighted = [own for regression in self._regressions if (own := weighted_timeline(regression, theta))]
        return _Point(theta, weighted) if len(weighted) == len(self._regressions) else None

    def _given(self, states: list[ChainStates]) -> _Given:
        return [
            [self._given_arm(model, cells) for cells in own.cells]
            for model, own in zip(self._models, states, strict=True)
        ]

    def _given_arm(self, model: SPathModel, cells: Cells) -> _ArmState:
        arm, component = model.arms[cells.arm], int(cells.component[0])
        shape, rate = cells.size.astype(np.float64) - arm.alpha, cells.prior_rates(arm)
        height = np.empty(0) if self._collapsed else self._rng.standard_gamma(shape) / (rate + cells.exposure)
        location = np.ascontiguousarray(cells.location)
        return _ArmState(model.mesh(cells.arm), component, location, shape, rate, height)

    def _density(self, point: _Point, given: _Given) -> tuple[float, Floats, _Exposures]:
        """The log density of θ, its gradient, and each arm's g at its cells and on its mesh."""
        total, gradient, exposures = 0.0, np.zeros(len(point.theta)), []
        for regression, (timeline, weights), arms in zip(
            self._regressions, point.weighted, given, strict=True
        ):
            changes = np.zeros((2, len(timeline.knots)))
            parts = [_arm_density(timeline, arm, changes) for arm in arms]
            baseline = _integrate(timeline.knots, changes)
            value, slope = with_prior(regression, point.theta, sum(p[0] for p in parts), weights, baseline)
            total, gradient = total + value, gradient + slope
            exposures.append([part[1:] for part in parts])
        return total, gradient, exposures

    def _curvature(self, given: _Given) -> Floats:
        def log_density(theta: Floats) -> tuple[float, Floats]:
            return self._density(self._point_at(theta) or self._point, given)[:2]

        return precision_at(log_density, self._point.theta, self._prior_sd)

    def _drift(self, gradient: Floats, step_size: float) -> Floats:
        """The proposal's mean move in standard deviations, capped where the density is very steep."""
        slope = gradient @ self._root
        max_norm = 3 + 2 * math.sqrt(len(slope))
        return slope * (
            (1 - math.sqrt(1 - step_size**2)) * max_norm / max(math.sqrt(slope @ slope), max_norm)
        )

    def _step(self, given: _Given) -> tuple[float, _Exposures]:
        """One Metropolis-Hastings step for θ.

        Returns its acceptance probability, and each arm's exposure g at its cells and on its mesh afterwards.
        """
        value, gradient, exposures = self._density(self._point, given)
        step_size = min(self._step_size * self._rng.uniform(0.4, 1.4), 1.0)
        noise = self._rng.standard_normal(len(gradient))
        move = self._drift(gradient, step_size) + step_size * noise
        proposal = self._point_at(self._point.theta + self._root @ move)
        if proposal is None:
            return 0.0, exposures
        new_value, new_gradient, new_exposures = self._density(proposal, given)
        back = (move + self._drift(new_gradient, step_size)) / step_size
        log_ratio = new_value - value + float(noise @ noise - back @ back) / 2
        acceptance = math.exp(min(log_ratio, 0.0)) if math.isfinite(log_ratio) else 0.0
        if self._rng.random() >= acceptance:
            return acceptance, exposures
        self._move_to(proposal)
        return acceptance, new_exposures


@kernel
def _arm_density(timeline: Timeline, arm: _ArmState, changes: Floats) -> tuple[float, Floats, Floats]:
    """An arm's term in the log density of θ, and its exposure g at its cells and on its mesh.

    The term's gradient is minus that of the events expected under a certain hazard: the atoms at their
    heights, or mean heights, plus the mean of μ*. That hazard is added to `changes`.
    """
    segments, value = arm.mesh.segments, 0.0
    at_cells = exposure_on(timeline, segments, arm.location)
    on_mesh = exposure_on(timeline, segments, arm.mesh.x)
    for k in range(len(at_cells)):
        rate = arm.rate[k] + at_cells[k]
        height = arm.height[k] if len(arm.height) else arm.shape[k] / rate
        value -= height * at_cells[k] if len(arm.height) else arm.shape[k] * math.log(rate)
        _add_atom(timeline.knots, segments, arm.location[k], height, changes)
    mass, rates = arm.mesh.mass[arm.component], arm.mesh.rate[arm.component]
    low, rise = rates + on_mesh, np.zeros(len(on_mesh))
    for k in range(len(on_mesh) - 1):
        rise[k] = max(on_mesh[k + 1] - on_mesh[k], 0.0)
        if mass[k] > 0 and low[k] + rise[k] > 0:
            height = mass[k] * (low[k] + rise[k] / 2) ** (arm.mesh.alpha - 1)
            _add_atom(timeline.knots, segments, (arm.mesh.x[k] + arm.mesh.x[k + 1]) / 2, height, changes)
    return value - laplace_exponent(low, rise, mass, rates, arm.mesh.alpha), at_cells, on_mesh


@kernel
def _add_atom(knots: Floats, segments: Floats, location: float, height: float, changes: Floats) -> None:
    """Add to `changes` the hazard of one atom.

    Row 0 holds the hazard's change at each knot. Row 1 holds the cumulative hazard that a change between two
    knots has added by the later one.
    """
    for k in range(len(segments)):
        sign, start, end = segments[k, 0], segments[k, 1], segments[k, 2]
        time = min(max(segments[k, 3] + sign * location, start), end)
        for at, change in ((start if sign > 0 else time, height), (time if sign > 0 else end, -height)):
            knot = np.searchsorted(knots, at)
            if knot < len(knots):
                changes[0, knot] += change
                changes[1, knot] += change * (knots[knot] - at) if knot else 0.0


@kernel
def _integrate(knots: Floats, changes: Floats) -> Floats:
    """The cumulative hazard at the knots, from the `changes` of `_add_atom`."""
    baseline, hazard = np.zeros(len(knots)), 0.0
    for k in range(1, len(knots)):
        hazard += changes[0, k - 1]
        baseline[k] = baseline[k - 1] + hazard * (knots[k] - knots[k - 1]) + changes[1, k]
    return baseline
