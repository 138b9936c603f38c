"""The probabilities of the shapes for the S-path model.

They come from its exact evidences. On large data those are out of reach, and the binned models stand in.
"""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import logsumexp, softmax

from spath_core.arrays import Floats
from spath_core.data.lifetimes import LifetimeData
from spath_core.likelihood.binned import BinnedLikelihood
from spath_core.likelihood.heaping import find_heaps
from spath_core.likelihood.prepare import Prepared, few_events, prepare
from spath_core.likelihood.timeline import Timeline
from spath_core.models.comparison import ShapeComparison
from spath_core.models.protocol import TurningPoints
from spath_core.models.settings import Settings
from spath_core.models.shaped import binned_members, compare_members
from spath_core.models.shapes import CANDIDATES, SHAPES, check_turning_point
from spath_core.models.spaths.best_fits import penalized_fits
from spath_core.models.spaths.evidence import Evidence, compute_evidence
from spath_core.models.spaths.model import ShapeHypothesis, SPathModel, build_model, turning_grid
from spath_core.models.spaths.priors import is_set_from_data, measure_prior
from spath_core.notes import Note, warning
from spath_core.work import Monitor, one_thread_for_algebra

MAX_EVENTS = 2_000  # for which the shapes are compared exactly, unless the exact method is asked for
_IMPOSSIBLE_NATS = 10.0


@dataclass(frozen=True, eq=False)
class Compared:
    """A comparison of the shapes.

    Attributes:
        turns: the posterior of the turning point, for shapes that turn.
        evidence: the exact evidences, where they were computed.
        grids: the turning points that are worth sampling, where those are not the usual grid.
    """

    comparison: ShapeComparison
    turns: dict[str, TurningPoints]
    evidence: Evidence | None = None
    grids: dict[str, Floats] = field(default_factory=dict)

    @property
    def best_turning_point(self) -> float | None:
        """The most probable turning point of the most probable shape, if that turns."""
        points = self.turns.get(self.comparison.best)
        return None if points is None else float(points.times[np.argmax(points.probability)])


def prepare_for(data: LifetimeData, settings: Settings) -> Prepared:
    """Prepare the data. A given mass, scale or base describes a unit with its covariates at their means."""
    at_means = not is_set_from_data(measure_prior(settings.prior))
    return prepare(data, settings.resolution, settings.coefficient_sd, at_means=at_means)


def compare_shapes(
    data: LifetimeData, settings: Settings, monitor: Monitor
) -> tuple[ShapeComparison, dict[str, TurningPoints]]:
    """The shapes' probabilities, with every note and warning, and where the shapes turn."""
    prepared = prepare_for(data, settings)
    compared, heaps = (
        compare(prepared, settings, monitor),
        None if prepared.intervals else find_heaps(prepared.timeline),
    )
    warnings = [few_events(data, 0), None if heaps is None else heaps.warning]
    free = compare_binned(prepared, settings, monitor)[0]
    if free.best == "wavy" and max(free.probability) > 0.9:
        text = (
            "The hazard turns more than once, which no shape of the S-path model does. Leave the prior out."
        )
        warnings.append(warning(text, "turns-again"))
    notes = (*filter(None, warnings), *prepared.notes, *compared.comparison.notes)
    return replace(compared.comparison, notes=notes), compared.turns


@one_thread_for_algebra()
def compare_binned(
    prepared: Prepared, settings: Settings, monitor: Monitor, allowed: list[str] | None = None
) -> tuple[ShapeComparison, dict[str, TurningPoints]]:
    """The shapes and turning points under the smooth model and the free steps, among those `allowed`."""
    likelihood = BinnedLikelihood(prepared, settings.turning_point)
    members = binned_members(
        likelihood, replace(settings, shape="auto", prior=None), monitor, allowed=allowed
    )
    return compare_members(members, likelihood.bins, min_share=1e-3)


def compare(
    prepared: Prepared, settings: Settings, monitor: Monitor, model: SPathModel | None = None
) -> Compared:
    """Compare the shapes exactly on `model`, or by default in whichever way suits the size of the data."""
    if prepared.intervals is not None or (model is None and prepared.timeline.n_events > MAX_EVENTS):
        return _compare_by_bins(prepared, settings, monitor)
    if model is None:
        timeline = prepared.timeline.with_fewer_censoring_times()
        model = build_model(timeline, CANDIDATES, measure_prior(settings.prior), settings.turning_point)
    evidence = compute_evidence(model, monitor, "Comparing shapes")
    failures = {shape: reason for shape in model.shapes if (reason := evidence.failure_of(shape))}
    notes = [
        Note(f"The shape {shape} could not be computed, and is left out. {why}", "shape-left-out")
        for shape, why in failures.items()
    ]
    if prepared.regression is not None:
        text = "Shapes were compared with the coefficients held at their fitted values."
        notes.append(Note(text, "shapes-at-mode"))
    by_hypothesis, points = (
        evidence.by_hypothesis,
        np.array([h.turning_point or 0.0 for h in model.hypotheses]),
    )
    own = {shape: model.hypotheses_of(shape) for shape in model.shapes if shape not in failures}
    logs = tuple(float(logsumexp(by_hypothesis[indices])) for indices in own.values())
    turns = {
        shape: TurningPoints(points[indices], softmax(by_hypothesis[indices]))
        for shape, indices in own.items()
        if SHAPES[shape].turns
    }
    return Compared(
        ShapeComparison(tuple(own), logs, tuple(softmax(logs).tolist()), tuple(notes)), turns, evidence
    )


def _compare_by_bins(prepared: Prepared, settings: Settings, monitor: Monitor) -> Compared:
    if settings.turning_point is not None:
        check_turning_point(settings.turning_point, *prepared.timeline.knots[[0, -1]])
    shapes, turns = compare_binned(prepared, settings, monitor, CANDIDATES)
    if prepared.intervals is not None:
        text = "With events in intervals, the probabilities of the shapes come from the smooth model."
        return Compared(replace(shapes, notes=(Note(text, "shapes-from-bins"),)), turns)
    note = Note(
        f"With more than {MAX_EVENTS:,} events, the probabilities of the shapes and the likely turning "
        "points come from the smooth model and the free steps, fitted to all rows.",
        "shapes-from-bins",
    )
    return Compared(replace(shapes, notes=(note,)), turns, None, likely_grids(prepared.timeline, turns))


def likely_grids(timeline: Timeline, turns: dict[str, TurningPoints]) -> dict[str, Floats]:
    """For each shape, a grid of turning points over 99% of their posterior, and a bin more at each end.

    A point on the wrong side of a jump is left out. It has no probability, but a chain could not leave it.
    """
    grids = {}
    for shape, (times, probability) in turns.items():
        low, high = np.searchsorted(np.cumsum(probability), [0.005, 0.995])
        grid = turning_grid(timeline, (times[max(low - 1, 0)], times[min(high + 1, len(times) - 1)]))
        fits = penalized_fits(timeline, [ShapeHypothesis(shape, point, (), 0.0) for point in grid])
        grids[shape] = grid[fits > fits.max() - _IMPOSSIBLE_NATS]
    return grids
