"""The target posterior on which samplers are compared, restricted so that all of them can sample it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from spath_core.arrays import Floats
from spath_core.data.lifetimes import LifetimeData
from spath_core.data.wording import counted
from spath_core.errors import ModelError
from spath_core.likelihood.prepare import Prepared
from spath_core.likelihood.timeline import Timeline
from spath_core.models.settings import Settings
from spath_core.models.shapes import CANDIDATES, SHAPES
from spath_core.models.spaths.best_fits import penalized_fits
from spath_core.models.spaths.comparison import compare, compare_binned, prepare_for
from spath_core.models.spaths.draws import Draws
from spath_core.models.spaths.evidence import compute_evidence, seconds_for_evidence
from spath_core.models.spaths.exact import ExactEngine
from spath_core.models.spaths.fitting import check_request
from spath_core.models.spaths.means import mean_hazard
from spath_core.models.spaths.methods import METHODS
from spath_core.models.spaths.model import ShapeHypothesis, SPathModel, build_model, check_arm, turning_grid
from spath_core.models.spaths.priors import measure_prior
from spath_core.work import Monitor

SAMPLERS = tuple(name for name, method in METHODS.items() if not method.independent)
_NAMES_IN_PAPER = {"ap": "AP", "gibbs": "gP", "gwcr": "gWCR"}
PAPER_SAMPLERS = tuple(_NAMES_IN_PAPER)
GAMMA_FOR_SAMPLERS = "The prior is set to Gamma, since the method is for the paper's model."
MAX_SECONDS = 3_600
_MAX_EXACT_SECONDS = 120
_CONTRADICTED = 1e-5  # the probability of a shape


@dataclass(frozen=True, eq=False)
class TargetPosterior:
    """A model with one shape and one turning point. `notes` say what was fixed to make it so."""

    model: SPathModel
    notes: tuple[str, ...]

    @property
    def shape(self) -> str:
        return self.model.hypotheses[0].shape

    @property
    def n_events(self) -> int:
        return self.model.timeline.n_events

    @property
    def has_exact(self) -> bool:
        """Whether the exact answer is quick enough to be worked out just as a reference."""
        return can_run("exact", self.n_events) and seconds_for_evidence(self.model) < _MAX_EXACT_SECONDS

    def exact(self, times: Floats, monitor: Monitor) -> Floats:
        """The posterior mean of the hazard, equation (11)."""
        return self.mean_hazard(self.exact_draws(1, monitor), times)

    def exact_draws(self, count: int, monitor: Monitor) -> Draws:
        """`count` independent draws, with the exact probabilities of the cells."""
        evidence = compute_evidence(self.model, monitor, "Working out the exact answer")
        if reason := evidence.failure_of(self.shape):
            raise ModelError(reason)
        engine = ExactEngine(evidence, [self.shape], chains=1, seed=0)
        engine.sample(count, Monitor(monitor.stop))
        draws = engine.result()
        assert draws is not None
        return draws

    def mean_hazard(self, draws: Draws, times: Floats) -> Floats:
        """Equation (11) for `exact_draws`, and equation (16) for the states of a chain."""
        return mean_hazard(self.model, draws, times, np.ones(len(draws.hypothesis)))


def short_name(method: str) -> str:
    """A method's abbreviation in the paper, such as "gP", or its label if the paper has none."""
    return _NAMES_IN_PAPER.get(method, METHODS[method].label)


def can_run(method: str, n_events: int) -> bool:
    """Whether `method` can run on so many events."""
    limit = METHODS[method].max_events
    return limit is None or n_events <= limit


def check_methods(methods: Iterable[str], allowed: Iterable[str], n_events: int) -> tuple[str, ...]:
    """`methods` without repeats. Raises a ModelError unless each is `allowed` and can run on `n_events`."""
    known = list(allowed)
    names = list(methods) if isinstance(methods, Iterable) and not isinstance(methods, str) else [methods]
    if not names:
        raise ModelError(f"There is nothing to compare. Choose some of: {', '.join(known)}.")
    for name in names:
        if name not in known:
            raise ModelError(f"There is no method {name!r} to compare. Choose from: {', '.join(known)}.")
        if not can_run(name, n_events):
            raise ModelError(
                f'The method "{name}" takes at most {METHODS[name].max_events:,} events, and these data '
                f'have {n_events:,}. Compare on fewer rows, or use only "jump", which runs at any size.'
            )
    return tuple(dict.fromkeys(names))


def target_posterior(
    data: LifetimeData, settings: Settings, monitor: Monitor, *, thin_to: int | None = None
) -> TargetPosterior:
    """Fix the shape, the turning point and the coefficients, so that all samplers have the same target.

    `thin_to` subsamples the data to at most that many events, in a way that keeps their hazard.
    """
    if settings.prior not in (None, measure_prior(settings.prior)):
        raise ModelError(
            f"The samplers are for the S-path model, and the prior {settings.prior!r} needs none. Choose a "
            "prior such as Gamma(), or leave it out."
        )
    if settings.shape != "auto" and SHAPES[settings.shape].flat:
        raise ModelError(
            "A constant hazard has a posterior in closed form, which leaves a sampler nothing to do. "
            "Choose another shape to compare them."
        )
    if data.lower is not None or data.strata is not None:
        raise ModelError(
            "Samplers are compared on one baseline with exact times, and these data have intervals or "
            "strata. Choose other data."
        )
    if data.n_events < 2:
        raise ModelError(
            f"With {counted(data.n_events, 'event')} there is only one path, which leaves a sampler nothing "
            "to do. Compare them on data with more events."
        )
    monitor.report("Preparing the data")
    prepared = prepare_for(data, settings)
    timeline = prepared.timeline
    notes: list[str] = list(prepared.notes)
    if prepared.regression is not None:
        notes.append(
            "The coefficients are held at their fitted values, so the samplers are compared on the baseline "
            "hazard alone."
        )
    if thin_to is not None:
        timeline = timeline.subsample(min(thin_to, timeline.n_events))
        notes.append(
            f"The data are thinned to {timeline.n_events:,} of their {data.n_events:,} events and fewer "
            "censoring times, with the same hazard. The posterior is that of the thinned data."
        )

    shape, point, fixed = _one_shape(prepared, timeline, settings, monitor)
    notes += fixed
    model = build_model(timeline, [shape], measure_prior(settings.prior), point)
    for arm in model.arms:
        check_arm(arm, arm.pieces(timeline)[0])
    if settings.shape in CANDIDATES:
        free = compare_binned(prepared, settings, monitor)[0]
        if free.probability[free.shapes.index(shape)] < _CONTRADICTED:
            notes.append(f'The data contradict the shape "{shape}": "{free.best}" fits far better.')
    return TargetPosterior(model, tuple(notes))


def sampler_settings(
    data: LifetimeData, settings: Settings, monitor: Monitor
) -> tuple[Settings, tuple[str, ...]]:
    """The settings nearest to `settings` with which the paper's AP sampler runs, and notes on what changed.

    Where AP cannot run on these data, the jump sampler takes its place.
    """
    notes = []
    if settings.prior != (prior := measure_prior(settings.prior)):
        notes.append(GAMMA_FOR_SAMPLERS)
    shape = "auto" if settings.shape == "constant" else settings.shape
    settings = replace(settings, prior=prior, method="auto", shape=shape)
    monitor.report("Preparing the data")
    prepared = prepare_for(data, settings)
    shape, point, fixed = _one_shape(prepared, prepared.timeline, settings, monitor)
    with_ap = replace(settings, method="ap", shape=shape, turning_point=point)
    try:
        check_request(data, with_ap, METHODS["ap"])
    except ModelError as error:
        reason = str(error).partition(". ")[0].removesuffix(".")
        notes.append(f"{reason}. So the jump sampler runs in its place.")
        with_ap = replace(with_ap, method="jump")
    if data.n_events < 2:
        fixed.append(f"With {counted(data.n_events, 'event')} there is only one path, so it cannot move.")
    return with_ap, (*notes, *fixed)


def _one_shape(
    prepared: Prepared, timeline: Timeline, settings: Settings, monitor: Monitor
) -> tuple[str, float | None, list[str]]:
    """A shape and a turning point that a path sampler can take, with a note on each that was not given."""
    shape, point, notes = settings.shape, settings.turning_point, []
    if shape in ("auto", "wavy"):
        compared = compare(prepared, settings, monitor).comparison
        ranked = sorted(zip(compared.probability, compared.shapes, strict=True), reverse=True)
        shape = next(name for _, name in ranked if not SHAPES[name].flat)
        but = "" if shape == compared.best else " after constant, which needs no sampler"
        notes.append(f"The shape is held at {shape}, the most probable{but}.")
    if not SHAPES[shape].turns:
        point = None
    elif point is None:
        point = _best_turning_point(timeline, shape)
        notes.append(f"The turning point is held at {point:.6g}, where it fits best.")
    return shape, point, notes


def _best_turning_point(timeline: Timeline, shape: str) -> float:
    grid = turning_grid(timeline).tolist()
    fits = penalized_fits(timeline, [ShapeHypothesis(shape, point, (), 0.0) for point in grid])
    return grid[int(np.argmax(fits))]
