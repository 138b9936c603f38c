"""A prior beside the data: the values that it takes from them, and whether those given to it suit them."""

from dataclasses import dataclass, replace

import numpy as np

from spath_core.analysis.prior_curves import PriorCurves
from spath_core.arrays import Floats
from spath_core.data.lifetimes import LifetimeData
from spath_core.data.wording import counted, joined, rounded
from spath_core.errors import ModelError
from spath_core.likelihood.timeline import Timeline
from spath_core.models.settings import Settings
from spath_core.models.shapes import SHAPES
from spath_core.models.spaths.arms import Arm
from spath_core.models.spaths.comparison import prepare_for
from spath_core.models.spaths.fitting import S_PATHS
from spath_core.models.spaths.model import build_model, check_arm
from spath_core.models.spaths.priors import GeneralizedGamma, is_set_from_data, left_to_data, measure_prior
from spath_core.models.table import model_for
from spath_core.notes import Note, warning

_FAR = 10  # the factor between the events expected and those seen, beyond which a prior is far from the data


@dataclass(frozen=True)
class PriorReview:
    """What `review_prior` finds.

    Attributes:
        crude_rate: the events divided by the time at risk.
        values: each value that is taken from the data, in words, by the name that users see.
        warnings: why the parameters that were given do not suit the data.
    """

    crude_rate: float
    values: dict[str, str]
    warnings: tuple[Note, ...]


def review_prior(data: LifetimeData, settings: Settings, curves: PriorCurves) -> PriorReview:
    """Review the prior of `settings`, from which `curves` were drawn.

    With covariates, the values are those of the baseline hazard. Each shape and turning point has values of
    its own, so an open shape is represented by a decreasing one, and an unknown turning point by the middle.
    """
    review = _review_pooled(data, settings, curves)
    if data.strata is None or not review.values:
        return review
    return replace(
        review, values=review.values | {"Strata": "pooled here, though each has values of its own"}
    )


def _review_pooled(data: LifetimeData, settings: Settings, curves: PriorCurves) -> PriorReview:
    timeline, prior = prepare_for(data, settings).timeline, measure_prior(settings.prior)
    crude_rate = timeline.n_events / float(timeline.exposure[-1])
    per_time = f"per {data.time_unit.removesuffix('s')}" if data.time_unit else "per unit of time"
    values = {"Level of the hazard": f"the crude rate, {rounded(crude_rate)} {per_time}"}
    if not timeline.n_events:
        return PriorReview(crude_rate, {"Level of the hazard": "low, since there are no events"}, ())
    if model_for(settings) is not S_PATHS:
        median = float(timeline.event_times(np.ceil([timeline.n_events / 2]))[0])
        values["Scale of time"] = f"the median event time, {rounded(median)} {data.time_unit or ''}".strip()
    if model_for(settings) is not S_PATHS or settings.shape == "constant":
        return PriorReview(crude_rate, values, ())

    shape = "decreasing" if settings.shape in ("auto", "wavy") else settings.shape
    model = build_model(timeline, [shape], prior, settings.turning_point)
    hypothesis = model.hypotheses[len(model.hypotheses) // 2]
    arms = [model.arms[index] for index in hypothesis.arms]
    values = _parameters(prior, arms, per_time)
    if values and (shape != settings.shape or len(model.hypotheses) > 1):
        point = hypothesis.turning_point
        which = f"a turning point at {rounded(point)}" if point is not None else "a decreasing hazard"
        other = "turning point" if SHAPES[shape].turns else "shape"
        values["These are for"] = f"{which}. Each {other} has values of its own"
    if is_set_from_data(prior):
        return PriorReview(crude_rate, values, ())
    found = _misses_events(arms, timeline) or _expects_other_events(curves, timeline, crude_rate, per_time)
    return PriorReview(crude_rate, values, (found,) if found else ())


def _parameters(prior: GeneralizedGamma, arms: list[Arm], per_time: str) -> dict[str, str]:
    left_out, values = left_to_data(prior), {}
    if "mass" in left_out:
        masses = np.concatenate([arm.mass.sum(axis=1) for arm in arms])
        mixed = arms[0].n_components > 1
        listed = joined(rounded(mass) for mass in np.sort(masses)) if len(arms) == 1 else _span(masses)
        values["Mass"] = f"{listed}, weighed by their evidence" if mixed else _span(masses)
    if "scale" in left_out:
        scales = np.concatenate([1 / arm.rate[arm.mass > 0] for arm in arms])
        values["Scale β"] = (
            f"{_span(scales)} {per_time}, so that the prior expects as many events as were seen"
        )
    if "base" in left_out:
        values["Base measure"] = "steps fall where the events do"
    return values


def _span(values: Floats) -> str:
    return " to ".join(dict.fromkeys([rounded(values.min()), rounded(values.max())]))


def _misses_events(arms: list[Arm], timeline: Timeline) -> Note | None:
    try:
        for arm in arms:
            check_arm(arm, arm.pieces(timeline)[0])
    except ModelError as error:
        return warning(f"This prior's scale is far from the data. {error}", "prior-misses-events")
    return None


def _expects_other_events(
    curves: PriorCurves, timeline: Timeline, crude_rate: float, per_time: str
) -> Note | None:
    """A warning if the events are outside the prior's 90% interval for them, and far from its median."""
    exposure = np.diff(np.interp(curves.times, timeline.knots, timeline.exposure))
    expected = (curves.hazard_draws[:, :-1] + curves.hazard_draws[:, 1:]) / 2 @ exposure
    lower, median, upper = np.quantile(expected, [0.05, 0.5, 0.95])
    seen = timeline.n_events
    if lower <= seen <= upper or median / _FAR <= seen <= median * _FAR:
        return None
    return warning(
        f"This prior's scale is far from the data. It expects a hazard near "
        f"{rounded(median / seen * crude_rate, 2)} {per_time}, where {counted(seen, 'event')} give a "
        f"crude rate of {rounded(crude_rate, 2)}, so it pulls the fit {'up' if median > seen else 'down'}. "
        "Check the unit of time, or leave the mass or the scale to the data.",
        "prior-far-from-data",
    )
