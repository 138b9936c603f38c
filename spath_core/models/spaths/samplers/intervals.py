"""The S-path model for events in intervals, by data augmentation.

A cycle of the jump sampler, given the events' times, alternates with new times. Given the cells, a whole
measure μ is drawn as in Theorem 2.1. Each event then gets a time in its interval under that hazard, and every
event is handed to an atom in proportion to the heights. The atoms that got events are the new cells. The
prior and the turning points stay as they were first built, and never see the drawn times.
"""

from dataclasses import replace

import numpy as np

from spath_core.arrays import Floats, Ints
from spath_core.likelihood.intervals import IntervalRows
from spath_core.likelihood.timeline import exact_timeline
from spath_core.models.spaths.arms import Arm
from spath_core.models.spaths.cells import by_arm
from spath_core.models.spaths.measure import draw_atoms
from spath_core.models.spaths.mesh import exposure_on
from spath_core.models.spaths.model import SPathModel
from spath_core.models.spaths.samplers.chain import ChainStates
from spath_core.models.spaths.samplers.cox import CoxChain
from spath_core.models.spaths.samplers.jump.chain import JumpChain

_Atoms = tuple[Arm, Floats, Floats]  # an arm, its atoms' locations in order, and the hazard just below each


class IntervalChain:
    """Runs `jump`, through `cox` if there are covariates. `rows` has a row for each event in an interval."""

    def __init__(
        self,
        jump: JumpChain,
        cox: CoxChain | None,
        model: SPathModel,
        rows: IntervalRows,
        rng: np.random.Generator,
    ) -> None:
        self._jump, self._cox, self._model, self._rows, self._rng = jump, cox, model, rows, rng
        self._terms, self._failed = (
            np.ascontiguousarray(rows.terms.T),
            np.repeat(np.arange(len(rows.count)), rows.count * rows.event),
        )

    def burn(self, count: int) -> None:
        for _ in range(count):
            (self._cox or self._jump).burn(1)
            self._cycle()

    def run(self, count: int) -> ChainStates:
        states = [self._cycle() for _ in range(count)]
        cells = by_arm(part.renumbered(np.array([i])) for i, own in enumerate(states) for part in own.cells)
        thetas = [own.coefficients for own in states if own.coefficients is not None]
        return ChainStates(
            np.concatenate([own.hypothesis for own in states]),
            cells,
            np.concatenate(thetas) if thetas else None,
        )

    def _cycle(self) -> ChainStates:
        """Make one cycle given the times, and return its state. Then draw new times and cells."""
        model, rows, rng = self._model, self._rows, self._rng
        state = (self._cox or self._jump).run(1)
        if self._cox is None:  # the exposure differs from draw to draw, so each keeps its own
            meshes = [model.mesh(part.arm) for part in state.cells]
            exposures = [
                exposure_on(self._jump.arms.timeline, mesh.segments, mesh.x)[None] for mesh in meshes
            ]
            cells = [
                replace(part, mesh_exposure=own) for part, own in zip(state.cells, exposures, strict=True)
            ]
            state = replace(state, cells=cells)
        atoms = [(model.arms[part.arm], *draw_atoms(model, part, rng)) for part in state.cells]
        theta = np.empty(0) if state.coefficients is None else state.coefficients[0]
        times = rows.impute(
            *_integral(atoms, *model.timeline.knots[[0, -1]]), theta, rng.random(len(rows.count))
        )
        timeline, risk_set = exact_timeline(rows.entry, times, rows.event, rows.count)
        if self._cox is None:
            self._jump.set_timeline(timeline)
        else:
            self._cox.set_rows(timeline, risk_set, self._terms)
        self._jump.set_cells([_hand_out(own, times[self._failed], rng) for own in atoms])
        return state


def _integral(atoms: list[_Atoms], start: float, end: float) -> tuple[Floats, Floats]:
    """The times from `start` to `end` at which the hazard may step, and its integral there."""
    steps = [np.append(segment.time(x), segment.start) for arm, x, _ in atoms for segment in arm.segments]
    knots = np.unique(np.clip(np.concatenate([[start, end], *steps]), start, end))
    hazard = np.zeros(len(knots) - 1)
    for arm, x, levels in atoms:
        which, at = arm.positions((knots[:-1] + knots[1:]) / 2)
        hazard[which] = np.append(levels, 0.0)[np.searchsorted(x, at)]
    return knots, np.append(0.0, np.cumsum(hazard * np.diff(knots)))


def _hand_out(atoms: _Atoms, times: Floats, rng: np.random.Generator) -> tuple[Floats, Ints, Ints]:
    """Give each event on an arm to an atom beyond it. Returns the cells, as `set_cells` takes them."""
    arm, x, levels = atoms
    at = np.sort(arm.positions(times)[1])
    first = np.minimum(np.searchsorted(x, at, side="right"), len(x) - 1)
    owners = np.searchsorted(-levels, -levels[first] * (1 - rng.random(len(at))), side="right") - 1
    owners, sizes = np.unique(owners, return_counts=True)
    return x[owners], sizes, np.searchsorted(at, x[owners], side="right")
