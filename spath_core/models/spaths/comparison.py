"""The probabilities of the shapes under the S-path model, from their exact evidences."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logsumexp, softmax

from spath_core.arrays import Floats
from spath_core.data.lifetimes import LifetimeData
from spath_core.likelihood.prepare import Prepared, prepare
from spath_core.likelihood.timeline import Timeline
from spath_core.models.comparison import ShapeComparison
from spath_core.models.settings import Settings
from spath_core.models.shapes import CANDIDATES, SHAPES
from spath_core.models.spaths.evidence import Evidence, compute_evidence
from spath_core.models.spaths.model import ShapeHypothesis, SPathModel, build_model, turning_grid
from spath_core.models.spaths.priors import measure_prior
from spath_core.models.spaths.screening import penalized_fits
from spath_core.notes import Note, warning
from spath_core.work import Monitor, Purpose, stream

MAX_EVENTS = 2_000  # beyond this, shapes are compared on a subsample
# By chance alone, the best shape fits a constant hazard this much better in under 1% of samples.
CONTRADICTING_NATS = 8.0


@dataclass(frozen=True, eq=False)
class Compared:
    """A comparison, the evidence behind it, and each hypothesis's log weight in it."""

    comparison: ShapeComparison
    evidence: Evidence
    log_weights: Floats

    @property
    def best_hypothesis(self) -> ShapeHypothesis:
        """The most probable shape, at its most probable turning point."""
        hypotheses = self.evidence.model.hypotheses_of(self.comparison.best)
        return self.evidence.model.hypotheses[hypotheses[int(np.argmax(self.log_weights[hypotheses]))]]


def compare_shapes(data: LifetimeData, settings: Settings, monitor: Monitor) -> ShapeComparison:
    """The shapes' probabilities, with every note on the data and on the comparison."""
    prepared = prepare(data, settings.resolution)
    comparison = compare(prepared, settings, monitor).comparison
    return replace(comparison, notes=prepared.notes + comparison.notes)


def compare(
    prepared: Prepared, settings: Settings, monitor: Monitor, model: SPathModel | None = None
) -> Compared:
    """Compare the candidates on `model`, or by default on as much of the data as is quick."""
    full, notes = prepared.timeline, []
    if model is None:
        timeline = _affordable(full, settings.seed)
        model = build_model(timeline, CANDIDATES, measure_prior(settings.prior), settings.turning_point)
    fits, wanted = None, None
    if model.timeline.n_events < full.n_events:
        # A turning point that the full data rule out is not worth a pass, unless it is its shape's best.
        fits = penalized_fits(full, model.hypotheses)
        best = np.array(
            [fits[model.hypotheses_of(hypothesis.shape)].max() for hypothesis in model.hypotheses]
        )
        wanted = (fits > fits.max() - CONTRADICTING_NATS) | (fits == best)
    evidence = compute_evidence(model, monitor, "Comparing shapes", wanted)
    failures = {shape: reason for shape in model.shapes if (reason := evidence.failure_of(shape))}
    shapes = [shape for shape in model.shapes if shape not in failures]
    notes += [
        Note(f"The shape {shape} could not be computed, and is left out. {why}", "shape-left-out")
        for shape, why in failures.items()
    ]
    if prepared.regression is not None:
        notes.append(
            Note("Shapes were compared with the coefficients held at their fitted values.", "shapes-at-mode")
        )

    logs = np.where(
        [hypothesis.shape in shapes for hypothesis in model.hypotheses], evidence.by_hypothesis, -np.inf
    )
    weights = logs
    if fits is not None:
        fits = np.where(logs > -np.inf, fits, -np.inf)
        weights = np.where(fits > fits.max() - CONTRADICTING_NATS, logs, -np.inf)
        ruled_out = [shape for shape in shapes if weights[model.hypotheses_of(shape)].max() == -np.inf]
        text = f"Shapes were compared on a subsample of {MAX_EVENTS:,} of the {full.n_events:,} events."
        if ruled_out:
            text += f" The full data rule out {', '.join(ruled_out)}, whatever the subsample says."
        notes.append(Note(text, "subsample"))

    def by_shape(values: Floats) -> list[float]:
        return [float(logsumexp(values[model.hypotheses_of(shape)])) for shape in shapes]

    probability = tuple(softmax(by_shape(weights)).tolist())
    return Compared(
        ShapeComparison(tuple(shapes), tuple(by_shape(logs)), probability, tuple(notes)), evidence, weights
    )


def _affordable(timeline: Timeline, seed: int) -> Timeline:
    if timeline.n_events > MAX_EVENTS:
        return timeline.subsample(MAX_EVENTS, stream(seed, Purpose.SUBSAMPLE).random())
    if len(timeline.knots) > 3 * timeline.n_events + 2000:
        return timeline.subsample(timeline.n_events, 0.5)
    return timeline


def contradiction(model: SPathModel) -> Note | None:
    """A warning if another shape fits far better than the one that `model` forces."""
    grid = turning_grid(model.timeline).tolist()
    rivals = [
        ShapeHypothesis(name, point, (), 0.0)
        for name in CANDIDATES
        for point in (grid if SHAPES[name].turns else [None])
    ]
    fits = penalized_fits(model.timeline, [*rivals, *model.hypotheses])
    own = fits[len(rivals) :].max()
    if own > fits.max() - CONTRADICTING_NATS:
        return None
    # The simplest rival that is clearly better, and is not contradicted itself.
    enough = max(fits.max() - CONTRADICTING_NATS, own + CONTRADICTING_NATS / 2)
    better = rivals[int(np.argmax(fits[: len(rivals)] > enough))].shape
    forced = model.hypotheses[0]
    if better == forced.shape:
        return warning(
            f"The data contradict a turning point at {forced.turning_point:.6g}, so the curves and bands "
            "mislead. Leave the turning point out to have it estimated.",
            "turning-point-contradicted",
        )
    return warning(
        f'The data contradict the shape "{forced.shape}": "{better}", for one, fits far better, so the '
        'curves and bands mislead. Allow any shape ("auto") to let the data choose.',
        "shape-contradicted",
    )
