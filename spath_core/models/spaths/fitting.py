"""From settings to an engine: which method runs, on which shapes, and what to tell the user about it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from spath_core.arrays import Floats
from spath_core.data.lifetimes import LifetimeData
from spath_core.errors import ModelError
from spath_core.likelihood.prepare import Prepared, prepare
from spath_core.models.comparison import ShapeComparison
from spath_core.models.protocol import Model
from spath_core.models.settings import Settings
from spath_core.models.shapes import CANDIDATES, SHAPES
from spath_core.models.spaths.comparison import MAX_EVENTS, Compared, compare, compare_shapes, contradiction
from spath_core.models.spaths.draws import Engine
from spath_core.models.spaths.evidence import compute_evidence, seconds_for_evidence
from spath_core.models.spaths.exact import ExactEngine
from spath_core.models.spaths.fitted import FittedSPaths, restore
from spath_core.models.spaths.methods import METHODS, TABLE_LIMIT, Method
from spath_core.models.spaths.model import SPathModel, build_model, check_arm
from spath_core.models.spaths.prior_draws import draw_prior
from spath_core.models.spaths.priors import FAMILIES, measure_prior
from spath_core.models.spaths.samplers.chain import MarkovChain
from spath_core.models.spaths.samplers.cox import CoxChain
from spath_core.models.spaths.samplers.driver import ChainEngine
from spath_core.notes import Note
from spath_core.work import Monitor, Purpose, stream

_EXACT_EVENTS = 1_500  # up to here "auto" is exact for one hypothesis
_EXACT_SECONDS = 12.0
_MAX_SECONDS = 3_600
_MIN_SHAPE_PROBABILITY = 0.01  # a less probable shape gets no chains


@dataclass(frozen=True, eq=False)
class SPathFitting:
    """A fit of the S-path model in progress."""

    data: LifetimeData
    method: str
    model: SPathModel
    engine: Engine
    scales: Floats
    shapes: ShapeComparison | None
    notes: tuple[Note, ...]

    @property
    def done(self) -> int:
        return self.engine.done

    def sample(self, settings: Settings, monitor: Monitor) -> None:
        check_request(self.data, settings, METHODS[self.method])
        self.engine.sample(settings.draws, monitor)

    def result(self) -> FittedSPaths | None:
        if (draws := self.engine.result()) is None:
            return None
        return FittedSPaths(
            self.model, draws, self.scales, self.method, self.engine.log_evidence, self.shapes
        )


def start(data: LifetimeData, settings: Settings, monitor: Monitor) -> SPathFitting:
    """Choose the method and the shapes, and set up the engine."""
    if settings.method != "auto":
        check_request(data, settings, METHODS[settings.method])
    monitor.report("Preparing the data")
    prepared = prepare(data, settings.resolution, settings.coefficient_sd)
    prior, notes, auto = measure_prior(settings.prior), list(prepared.notes), settings.shape == "auto"

    model, point = None, settings.turning_point
    if not auto or (settings.method in ("auto", "exact") and data.n_events <= TABLE_LIMIT):
        model = build_model(prepared.timeline, CANDIDATES if auto else [settings.shape], prior, point)
    method = METHODS[settings.method] if settings.method != "auto" else _choose_method(prepared, model, notes)
    if not auto and model is not None and (warning := contradiction(model)):
        notes.append(warning)

    if method.independent:
        assert model is not None
        engine, shapes = _exact_engine(prepared, settings, model, monitor)
        notes += shapes.notes if shapes else ()
    else:
        shapes, weights = None, {settings.shape: 1.0}
        if auto:
            compared = compare(prepared, settings, monitor)
            shapes = compared.comparison
            notes += shapes.notes
            weights = _shapes_to_sample(compared, method, notes)
            point = point if method.averages else compared.best_hypothesis.turning_point
            model = build_model(prepared.timeline, weights, prior, point)
        assert model is not None
        monitor.report("Starting the chains")
        engine = _chain_engine(prepared, settings, method, model, weights)
    scales = np.empty(0) if prepared.regression is None else prepared.regression.scales
    return SPathFitting(data, method.name, model, engine, scales, shapes, tuple(notes))


def _shapes_to_sample(compared: Compared, method: Method, notes: list[Note]) -> dict[str, float]:
    """The shapes that get chains, with their weights. Adds a note on those that are left out."""
    shapes, point = compared.comparison, compared.best_hypothesis.turning_point
    if not method.averages:
        text = f'The method "{method.name}" cannot average over shapes, so it took the most probable: '
        turning = "" if point is None else f", turning at {point:.6g}"
        notes.append(Note(f"{text}{shapes.best}{turning}.", "one-shape"))
        return {shapes.best: 1.0}
    pairs = zip(shapes.shapes, shapes.probability, strict=True)
    weights = {shape: p for shape, p in pairs if p >= _MIN_SHAPE_PROBABILITY}
    if (left_out := 1 - sum(weights.values())) > 1e-4:
        text = f"Shapes with a probability below {_MIN_SHAPE_PROBABILITY:.0%} were left out of the average."
        notes.append(Note(f"{text} Together they had {left_out:.2%}.", "unlikely-shapes"))
    return weights


def check_request(data: LifetimeData, settings: Settings, method: Method) -> None:
    """Refuse at once what `method` cannot do, or could do only in hours."""
    n, name = data.n_events, f'The method "{method.name}"'
    if method.max_events is not None and n > method.max_events:
        raise ModelError(
            f"{name} takes at most {method.max_events:,} events, and these data have {n:,}. "
            'Use the method "jump", which samples the same posterior at any size.'
        )
    if not method.takes_covariates and data.covariates is not None:
        raise ModelError(
            f'{name} cannot estimate coefficients. Use "jump" or "ap", or leave the covariates out.'
        )
    unknown_turn = (
        settings.shape in SHAPES and SHAPES[settings.shape].turns and settings.turning_point is None
    )
    if unknown_turn and not method.averages:
        raise ModelError(
            f'{name} needs the turning point of a {settings.shape}. Give turning_point, or use "exact" or '
            '"jump", which estimate it.'
        )
    cycle = method.cycle_seconds(n)
    if data.covariates is not None:  # the path samplers' tables change with the coefficients
        cycle += 2e-8 * len(data.time) + (0 if method.max_events is None else 2e-8 * n * (n + len(data.time)))
    cycles = settings.chains * (method.burn_in(settings.burn_in) + settings.draws)
    _check_time(name, cycle * cycles, method.max_events is not None)


def _check_time(name: str, seconds: float, jump_is_faster: bool) -> None:
    if seconds > _MAX_SECONDS:
        remedy = 'Use the method "jump", or ask' if jump_is_faster else "Ask"
        raise ModelError(
            f"{name} would need about {seconds / 3600:.2g} hours for this. {remedy} for fewer draws, chains "
            "or cycles of burn-in."
        )


def _choose_method(prepared: Prepared, model: SPathModel | None, notes: list[Note]) -> Method:
    if prepared.regression is not None:
        name, reason = "jump", "there are covariates"
    elif (
        model is None
        or model.timeline.n_events > (_EXACT_EVENTS if len(model.hypotheses) == 1 else MAX_EVENTS)
        or seconds_for_evidence(model) > _EXACT_SECONDS
    ):
        name, reason = "jump", "it is the faster at this size"
    else:
        name, reason = "exact", "the data are small enough"
    notes.append(Note(f'The method "{name}" was chosen, since {reason}.', "method-chosen"))
    return METHODS[name]


def _exact_engine(
    prepared: Prepared, settings: Settings, model: SPathModel, monitor: Monitor
) -> tuple[Engine, ShapeComparison | None]:
    _check_time('The method "exact"', 3 * seconds_for_evidence(model), jump_is_faster=True)
    if settings.shape == "auto":
        compared = compare(prepared, settings, monitor, model)
        shapes = compared.comparison
        return ExactEngine(compared.evidence, list(shapes.shapes), settings.chains, settings.seed), shapes
    evidence = compute_evidence(model, monitor, "Summing over paths")
    if reason := evidence.failure_of(settings.shape):
        raise ModelError(reason)
    return ExactEngine(evidence, [settings.shape], settings.chains, settings.seed), None


def _chain_engine(
    prepared: Prepared, settings: Settings, method: Method, model: SPathModel, weights: dict[str, float]
) -> Engine:
    if measure_prior(settings.prior).base is not None or model.unbounded:
        for arm in model.arms:
            check_arm(arm, arm.pieces(model.timeline)[0])

    def start_of(shape: str) -> Callable[[int], MarkovChain]:
        start = method.start_chains(model, shape, settings.seed)
        regression, mode = prepared.regression, prepared.mode
        if regression is None or mode is None:
            return start

        def start_with_coefficients(chain: int) -> MarkovChain:
            rng = stream(settings.seed, Purpose.COEFFICIENTS, chain, model.hypotheses_of(shape)[0])
            return CoxChain(start(chain), model, regression, mode, rng, collapsed=method.collapsed)

        return start_with_coefficients

    return ChainEngine(
        model,
        [start_of(shape) for shape in weights],
        np.array(list(weights.values())),
        chains=settings.chains,
        burn_in=method.burn_in(settings.burn_in),
        seed=settings.seed,
        n_terms=0 if prepared.regression is None else len(prepared.regression.terms),
    )


S_PATHS = Model(FAMILIES, start, restore, draw_prior, compare_shapes)
