"""From settings to a plan: which method runs, on which shapes, and what to tell the user about it."""

from dataclasses import dataclass

from spath_core.data.lifetimes import LifetimeData
from spath_core.errors import ModelError
from spath_core.likelihood.prepare import Prepared
from spath_core.models.settings import Settings
from spath_core.models.shape_rule import TURNING
from spath_core.models.shapes import CANDIDATES, SHAPES
from spath_core.models.spaths.comparison import (
    MAX_EVENTS,
    Compared,
    compare,
    compare_binned,
    likely_grids,
)
from spath_core.models.spaths.evidence import seconds_for_evidence
from spath_core.models.spaths.methods import METHODS, TABLE_LIMIT, Method
from spath_core.models.spaths.model import SPathModel, build_model
from spath_core.models.spaths.priors import measure_prior
from spath_core.notes import Note, warning
from spath_core.work import Monitor

_EXACT_EVENTS = 1_500  # up to here "auto" is exact for one hypothesis
_EXACT_SECONDS = 12.0
_MAX_SECONDS = 3_600
_MIN_SHAPE_PROBABILITY = 0.01  # a less probable shape gets no chains


@dataclass(frozen=True, eq=False)
class Plan:
    """How one baseline is to be fitted.

    Attributes:
        weights: the shapes that are drawn from, with their probabilities.
        compared: the comparison of the shapes, where none was given.
    """

    prepared: Prepared
    method: Method
    model: SPathModel
    weights: dict[str, float]
    compared: Compared | None
    notes: tuple[Note, ...]


def make_plan(prepared: Prepared, settings: Settings, monitor: Monitor) -> Plan:
    """Choose the method and the shapes, and build the model."""
    prior, timeline, point = measure_prior(settings.prior), prepared.timeline, settings.turning_point
    notes, given, model = list(prepared.notes), settings.shape not in ("auto", "wavy"), None
    if given or (settings.method in ("auto", "exact") and timeline.n_events <= TABLE_LIMIT):
        model = build_model(timeline, [settings.shape] if given else CANDIDATES, prior, point)
    method = METHODS[settings.method] if settings.method != "auto" else _choose_method(prepared, model, notes)
    if method.independent:
        assert model is not None
        _check_time('The method "exact"', 3 * seconds_for_evidence(model), jump_is_faster=True)

    compared, weights = None, {settings.shape: 1.0}
    large = timeline.n_events > MAX_EVENTS and prepared.intervals is None
    if not given:
        compared = compare(prepared, settings, monitor, model if method.independent else None)
        notes += compared.comparison.notes
        weights = _shapes_to_fit(
            compared, method, settings, notes, one_shape=prepared.given_others is not None
        )
        if not method.independent:
            point = point if method.averages or point is not None else compared.best_turning_point
            model = build_model(timeline, weights, prior, point, compared.grids)
    elif settings.shape in TURNING and point is None and large and not method.independent:
        turns = compare_binned(prepared, settings, monitor, [settings.shape])[1]
        model = build_model(timeline, weights, prior, None, likely_grids(timeline, turns))
        text = "The likely turning points come from the smooth model and the free steps, fitted to all rows."
        notes.append(Note(text, "turning-points-from-bins"))
    assert model is not None
    return Plan(prepared, method, model, weights, compared, tuple(notes))


def _shapes_to_fit(
    compared: Compared, method: Method, settings: Settings, notes: list[Note], *, one_shape: bool
) -> dict[str, float]:
    """The shapes that are drawn from, with their weights. Adds a note on any that are left out."""
    shapes, point = compared.comparison, compared.best_turning_point
    if settings.shape == "wavy":
        text = f"The S-path model turns once at most, so it took its most probable shape: {shapes.best}."
        notes.append(
            warning(f"{text} For a wavy hazard, leave the prior and the method out.", "cannot-be-wavy")
        )
    if not method.averages:
        text = f'The method "{method.name}" cannot average over shapes, so it took the most probable: '
        turning = "" if point is None else f", turning at {settings.turning_point or point:.6g}"
        notes.append(Note(f"{text}{shapes.best}{turning}.", "one-shape"))
    elif one_shape:
        text = f"Strata that share coefficients each take their most probable shape, here {shapes.best}."
        notes.append(Note(text, "one-shape"))
    if settings.shape == "wavy" or one_shape or not method.averages:
        return {shapes.best: 1.0}
    weights = dict(zip(shapes.shapes, shapes.probability, strict=True))
    if not method.independent:
        weights = {shape: p for shape, p in weights.items() if p >= _MIN_SHAPE_PROBABILITY}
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
    if not method.takes_intervals and data.lower is not None:
        raise ModelError(f'{name} cannot take events that lie in intervals. Use the method "jump".')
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
    if data.lower is not None:  # every cycle draws new times
        cycle += 3e-7 * (n + len(data.time))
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
    elif prepared.intervals is not None:
        name, reason = "jump", "events lie in intervals"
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
