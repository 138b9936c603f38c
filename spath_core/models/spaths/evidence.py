"""The evidence (marginal likelihood) of each hypothesis of a model.

An arm's evidence is the Laplace functional (3) at the exposure g, times Σ φ(S) of equation (8).
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from spath_core.arrays import Floats
from spath_core.errors import ModelError
from spath_core.models.spaths.integrals import log_laplace
from spath_core.models.spaths.lattice import Lattice, sum_paths
from spath_core.models.spaths.model import SPathModel, check_arm
from spath_core.work import Monitor

_BYTES_AT_ONCE = 500e6
_BYTES_KEPT = 100e6


@dataclass(frozen=True, eq=False)
class Evidence:
    """The log evidences of a model's arms, and from them those of its hypotheses."""

    model: SPathModel
    by_component: tuple[Floats, ...]  # for each arm; −inf where it failed
    failures: dict[int, str]  # why an arm could not be computed
    lattices: dict[tuple[int, int], Lattice]  # by arm and component, where they are small enough to keep

    @property
    def by_hypothesis(self) -> Floats:
        """Each hypothesis's log evidence, plus the log prior probability of its turning point."""
        arms = [logsumexp(logs) - np.log(len(logs)) for logs in self.by_component]
        return np.array([h.log_prior + sum(arms[a] for a in h.arms) for h in self.model.hypotheses])

    def failure_of(self, shape: str) -> str | None:
        """Why the evidence of `shape` could not be computed, or None if it was."""
        arms = (arm for h in self.model.hypotheses if h.shape == shape for arm in h.arms)
        return next((self.failures[arm] for arm in arms if arm in self.failures), None)


def max_threads(model: SPathModel) -> int:
    """How many lattices fit in memory at once. Each, with its tables, takes about 16 n² bytes."""
    return max(int(_BYTES_AT_ONCE / (16 * model.timeline.n_events**2 + 1)), 1)


def compute_evidence(model: SPathModel, monitor: Monitor, stage: str) -> Evidence:
    """Run the forward pass on each prior component of each arm, and report progress as `stage`."""
    keep = sum(8 * arm.n_components * arm.n_events(model.timeline) ** 2 for arm in model.arms) < _BYTES_KEPT
    logs = tuple(np.full(arm.n_components, -np.inf) for arm in model.arms)
    evidence = Evidence(model, logs, {}, {})

    def forward(task: tuple[int, range]) -> None:
        index, components = task
        arm = model.arms[index]
        pieces = arm.pieces(model.timeline)
        try:
            check_arm(arm, pieces[0])
            for v in components:
                lattice = sum_paths(pieces[v])
                logs[index][v] = log_laplace(pieces[v]) + lattice.log_total
                if keep:
                    evidence.lattices[index, v] = lattice
        except ModelError as error:
            evidence.failures[index] = str(error)

    tasks = [(index, range(arm.n_components)) for index, arm in enumerate(model.arms)]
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
