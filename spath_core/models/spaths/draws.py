"""The draws that a method produces, and the protocol of a method in progress."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from spath_core.arrays import Floats, Ints
from spath_core.models.curves import StepCurves
from spath_core.models.spaths.cells import CellProbabilities, Cells
from spath_core.models.spaths.measure import CurveSteps
from spath_core.work import Monitor


def join_curves(parts: Iterable[CurveSteps]) -> StepCurves:
    """Put curves together from parts that, within each draw, come in order of time."""
    parts = list(parts)
    draw = np.concatenate([part.draw for part in parts])
    order = np.argsort(draw, kind="stable")
    return StepCurves(
        np.append(0, np.cumsum(np.bincount(draw))),
        np.concatenate([part.end for part in parts])[order],
        np.concatenate([part.level for part in parts])[order],
    )


@dataclass(frozen=True, eq=False)
class Draws:
    """The draws of all chains. Draw i of chain c has the number i × chains + c."""

    chains: int
    hypothesis: Ints  # by draw: an index into the model's hypotheses
    coefficients: Floats  # by draw and term
    cells: tuple[Cells, ...]  # one for each arm that was visited
    meshes: tuple[Floats, ...]  # for each of `cells`, the x of its mesh
    curves: StepCurves
    cell_probabilities: tuple[CellProbabilities, ...] | None = None  # exact, where the method gives them
    hypothesis_probability: Floats | None = None  # likewise

    @property
    def per_chain(self) -> int:
        return len(self.hypothesis) // self.chains


class Engine(Protocol):
    """A method that is producing draws from one model."""

    @property
    def log_evidence(self) -> float | None:
        """None where the method does not compute it."""

    @property
    def done(self) -> int:
        """The draws of each chain so far."""

    def sample(self, draws: int, monitor: Monitor) -> None:
        """Go on until each chain has `draws`. Raises `Stopped` if the monitor says so."""

    def results(self) -> list[Draws]:
        """The draws so far for each baseline, or nothing. Another thread may ask while `sample` runs."""
