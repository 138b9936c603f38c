"""From settings to an engine: which method runs, on which shapes, and what to tell the user about it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from spath_core.analysis.shapes import CANDIDATES, MAX_EVENTS, compare, contradiction
from spath_core.data.lifetimes import LifetimeData
from spath_core.errors import ModelError
from spath_core.likelihood.prepare import Prepared, prepare
from spath_core.models.settings import Settings
from spath_core.models.shapes import SHAPES
from spath_core.models.spaths.draws import Engine
from spath_core.models.spaths.evidence import compute_evidence, seconds_for_evidence
from spath_core.models.spaths.exact import ExactEngine
from spath_core.models.spaths.methods import METHODS, Method
from spath_core.models.spaths.model import SPathModel, build_model, check_arm
from spath_core.models.spaths.priors import Gamma
from spath_core.models.spaths.samplers.chain import MarkovChain
from spath_core.models.spaths.samplers.cox import CoxChain
from spath_core.models.spaths.samplers.driver import ChainEngine
from spath_core.posterior.shapes import ShapeComparison
from spath_core.work import Monitor, Purpose, stream

_EXACT_EVENTS = 1_500  # up to here "auto" is exact for one option
_EXACT_SECONDS = 12.0
_MAX_SECONDS = 3_600
_MIN_SHAPE_PROBABILITY = 0.01  # a less probable shape gets no chains


@dataclass(frozen=True, eq=False)
class Plan:
    method: str
    model: SPathModel
    engine: Engine
    shapes: ShapeComparison | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def make_plan(data: LifetimeData, settings: Settings, monitor: Monitor) -> Plan:
    if settings.method != "auto":
        check_request(data, settings, METHODS[settings.method])
    monitor.report("Preparing the data")
    prepared, prior = prepare(data, settings), settings.prior or Gamma()
    notes, warnings, auto = list(prepared.notes), list(prepared.warnings), settings.shape == "auto"

    model = None
    if not auto or (
        settings.method in ("auto", "exact") and data.n_events <= (METHODS["exact"].max_events or 0)
    ):
        model = build_model(
            prepared.timeline, CANDIDATES if auto else [settings.shape], prior, settings.turning_point
        )
    method = METHODS[settings.method] if settings.method != "auto" else _choose_method(prepared, model, notes)
    if not auto and model is not None and (warning := contradiction(model)):
        warnings.append(warning)

    if method.chains is None:
        assert model is not None
        engine, shapes = _exact_engine(prepared, settings, model, monitor)
        return Plan(
            method.name, model, engine, shapes, (*notes, *(shapes.notes if shapes else ())), tuple(warnings)
        )

    shapes, weights = None, {settings.shape: 1.0}
    if auto:
        compared = compare(prepared, settings, monitor)
        shapes, point = compared.comparison, settings.turning_point
        notes += shapes.notes
        weights = {
            s: p
            for s, p in zip(shapes.shapes, shapes.probability, strict=True)
            if p >= _MIN_SHAPE_PROBABILITY
        }
        if method.averages and (left_out := 1 - sum(weights.values())) > 1e-4:
            notes.append(
                f"Shapes with a probability below {_MIN_SHAPE_PROBABILITY:.0%} were left out of the "
                f"average. Together they had {left_out:.2%}."
            )
        if not method.averages:
            weights, point = {shapes.best: 1.0}, compared.best_option.turning_point
            turning = "" if point is None else f", turning at {point:.6g}"
            notes.append(
                f'The method "{method.name}" cannot average over shapes, so it took the most probable: '
                f"{shapes.best}{turning}."
            )
        model = build_model(prepared.timeline, weights, prior, point)
    assert model is not None
    monitor.report("Starting the chains")
    return Plan(
        method.name,
        model,
        _chain_engine(prepared, settings, method, model, weights),
        shapes,
        tuple(notes),
        tuple(warnings),
    )


def check_request(data: LifetimeData, settings: Settings, method: Method) -> None:
    """Refuse at once what `method` cannot do, or could do only in hours."""
    n, name = data.n_events, f'The method "{method.name}"'
    if method.max_events is not None and n > method.max_events:
        raise ModelError(
            f"{name} takes at most {method.max_events:,} events, and these data have {n:,}. "
            'Use the method "jump", which samples the same posterior at any size.'
        )
    if method.chains is None and data.covariates is not None:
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
    burn_in = method.burn_in if settings.burn_in is None else settings.burn_in
    _check_time(name, cycle * settings.chains * (burn_in + settings.draws), method.max_events is not None)


def _check_time(name: str, seconds: float, jump_is_faster: bool) -> None:
    if seconds > _MAX_SECONDS:
        remedy = 'Use the method "jump", or ask' if jump_is_faster else "Ask"
        raise ModelError(
            f"{name} would need about {seconds / 3600:.2g} hours for this. {remedy} for fewer draws, chains "
            "or cycles of burn-in."
        )


def _choose_method(prepared: Prepared, model: SPathModel | None, notes: list[str]) -> Method:
    if prepared.regression is not None:
        name, reason = "jump", "there are covariates"
    elif (
        model is None
        or model.timeline.n_events > (_EXACT_EVENTS if len(model.options) == 1 else MAX_EVENTS)
        or seconds_for_evidence(model) > _EXACT_SECONDS
    ):
        name, reason = "jump", "it is the faster at this size"
    else:
        name, reason = "exact", "the data are small enough"
    notes.append(f'The method "{name}" was chosen, since {reason}.')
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
    if settings.prior is not None and (settings.prior.base is not None or settings.prior.scale == np.inf):
        for arm in model.arms:
            check_arm(arm, arm.outline(model.timeline))

    def start_of(shape: str) -> Callable[[int], MarkovChain]:
        assert method.chains is not None
        start, regression, mode = (
            method.chains(model, shape, settings.seed),
            prepared.regression,
            prepared.mode,
        )
        if regression is None or mode is None:
            return start

        def start_with_coefficients(chain: int) -> MarkovChain:
            rng = stream(settings.seed, Purpose.COEFFICIENTS, chain, model.options_of(shape)[0])
            return CoxChain(start(chain), model, regression, mode, rng, collapsed=method.collapsed)

        return start_with_coefficients

    return ChainEngine(
        model,
        [start_of(shape) for shape in weights],
        np.array(list(weights.values())),
        chains=settings.chains,
        burn_in=method.burn_in if settings.burn_in is None else settings.burn_in,
        seed=settings.seed,
        n_terms=0 if prepared.regression is None else len(prepared.regression.terms),
    )
