"""The evidence of every option of a model: the Laplace term times the sum over paths."""

from dataclasses import dataclass
from itertools import compress

import numpy as np
from scipy.special import logsumexp

from spath_core.arrays import Bools, Floats
from spath_core.errors import ModelError
from spath_core.models.spaths.integrals import event_tails, log_laplace
from spath_core.models.spaths.lattice import Lattice, sum_paths
from spath_core.models.spaths.model import SPathModel, check_arm
from spath_core.work import Monitor

_BYTES_AT_ONCE = 500e6
_BYTES_KEPT = 100e6


@dataclass(frozen=True, eq=False)
class Evidence:
    """Log evidences of a model's arms, and from them of its options."""

    model: SPathModel
    by_component: tuple[Floats, ...]  # for each arm; −inf where it failed or was not wanted
    failures: dict[int, str]  # why an arm could not be computed
    lattices: dict[tuple[int, int], Lattice]  # by arm and component, where they are small enough to keep

    @property
    def by_hypothesis(self) -> Floats:
        """Each option's log evidence, plus the log prior of its turning point."""
        arms = [logsumexp(logs) - np.log(len(logs)) for logs in self.by_component]
        return np.array(
            [
                hypothesis.log_prior + sum(arms[a] for a in hypothesis.arms)
                for hypothesis in self.model.hypotheses
            ]
        )

    def failure_of(self, shape: str) -> str | None:
        """Why the evidence of `shape` could not be computed, if so."""
        arms = (
            arm
            for hypothesis in self.model.hypotheses_of(shape)
            for arm in self.model.hypotheses[hypothesis].arms
        )
        return next((self.failures[arm] for arm in arms if arm in self.failures), None)


def max_threads(model: SPathModel) -> int:
    """How many lattices may be worked on at once. Each, with its tables, takes about 16 n² bytes."""
    return max(int(_BYTES_AT_ONCE / (16 * model.timeline.n_events**2 + 1)), 1)


def compute_evidence(
    model: SPathModel, monitor: Monitor, stage: str, wanted: Bools | None = None
) -> Evidence:
    """One forward pass for each component of each arm, or only for those of the `wanted` options."""
    keep = sum(8 * arm.n_components * arm.n_events(model.timeline) ** 2 for arm in model.arms) < _BYTES_KEPT
    logs = tuple(np.full(arm.n_components, -np.inf) for arm in model.arms)
    evidence = Evidence(model, logs, {}, {})

    def forward(task: tuple[int, range]) -> None:
        index, components = task
        arm = model.arms[index]
        data = arm.exposure(model.timeline)
        pieces, event_pieces = arm.pieces(data), data.event_pieces
        try:
            check_arm(arm, data)
            for v in components:
                lattice = sum_paths(event_tails(pieces[v], arm.alpha, event_pieces), arm.alpha)
                logs[index][v] = log_laplace(pieces[v], arm.alpha) + lattice.log_total
                if keep:
                    evidence.lattices[index, v] = lattice
        except ModelError as error:
            evidence.failures[index] = str(error)

    hypotheses = model.hypotheses if wanted is None else compress(model.hypotheses, wanted)
    tasks = [
        (arm, range(model.arms[arm].n_components)) for hypothesis in hypotheses for arm in hypothesis.arms
    ]
    if len(tasks) < 4:  # too few arms to keep the cores busy
        tasks = [(index, range(v, v + 1)) for index, components in tasks for v in components]
    monitor.map(stage, forward, tasks, max_threads(model))
    return evidence


def seconds_for_evidence(model: SPathModel) -> float:
    """A rough time for `compute_evidence` on one core, to choose a method or refuse one."""
    seconds = 0.0
    for arm in model.arms:
        n, knots = arm.n_events(model.timeline), len(model.timeline.knots)
        seconds += arm.n_components * (1e-8 * n**2.1 + 1.5e-9 * n * knots + 3e-7 * knots)
    return seconds
