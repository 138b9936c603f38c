"""From data to the timeline that a model is built on."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from spath_core.arrays import Floats
from spath_core.data.lifetimes import LifetimeData
from spath_core.data.wording import counted, listed, quoted, rounded
from spath_core.errors import DataError
from spath_core.likelihood.design import Design, design_of
from spath_core.likelihood.intervals import IntervalRows, innermost_intervals
from spath_core.likelihood.partial import partial_mode, separated_terms, tempered, without_each_stratum
from spath_core.likelihood.regression import (
    NO_TERMS,
    Regression,
    Scaling,
    build_regression,
    weighted_timeline,
)
from spath_core.likelihood.resolution import Resolution
from spath_core.likelihood.timeline import Timeline, build_timeline
from spath_core.notes import Note, warning, with_severity

_FEW_EVENT_TIMES = 5
_FEW_STRETCHES = 3
_FEW_EVENTS = 10
_EVENTS_A_TERM = 10
_SHARE_UNOBSERVED = 0.02  # of the time from the first entry to the last exit


@dataclass(frozen=True, eq=False)
class Prepared:
    """The data as every model sees them.

    Attributes:
        timeline: the events and the exposure. With covariates, units are weighted at the coefficients' mode.
        notes: what was assumed, and any reason for doubt that the data give.
        regression: the covariates, if there are any.
        mode: the mode of the coefficients' partial likelihood times their prior, and the precision there.
        intervals: the rows, if some have their event in an interval. `timeline` then spreads those events.
        strata: with covariates and strata, each stratum by itself. The other attributes then only pool them.
        given_others: for one such stratum, the mean and the precision of the coefficients given the rest.
        tempered: whether an outlying row made `mode` be shrunk. The posterior may then lie far from it.
    """

    timeline: Timeline
    notes: tuple[Note, ...]
    regression: Regression | None = None
    mode: tuple[Floats, Floats] | None = None
    intervals: IntervalRows | None = None
    strata: dict[str, "Prepared"] = field(default_factory=dict)
    given_others: tuple[Floats, Floats] | None = None
    tempered: bool = False

    @property
    def scaling(self) -> Scaling:
        return NO_TERMS if self.regression is None else self.regression.scaling


def check_data(data: object) -> None:
    if not isinstance(data, LifetimeData):
        raise DataError(
            f"Expected LifetimeData, but got {type(data).__name__}. Make it with read_data from a file or a "
            "DataFrame, or with LifetimeData from arrays."
        )
    if data.lower is not None and data.strata is not None and data.covariates is not None:
        raise DataError(
            "Events in intervals cannot be fitted with both strata and covariates. Use the strata's column "
            "as a covariate, or leave the covariates out."
        )


def prepare(
    data: LifetimeData, resolution: Resolution, coefficient_sd: float | None = None, *, at_means: bool = False
) -> Prepared:
    """Build the timeline and the regression, and look for reasons to doubt any fit of these data."""
    check_data(data)
    warnings = [*_gap_in_risk(data), *with_severity(data.notes, "warning")]
    if data.covariates is None:
        timeline, _, notes = build_timeline(data, resolution)
        intervals = None if data.lower is None else IntervalRows.of(data, resolution)
        return Prepared(timeline, (*warnings, *notes), intervals=intervals)

    design, labels = design_of(data), [None] if data.strata is None else list(data.strata.cat.categories)
    built = [
        build_regression(data, design, resolution, coefficient_sd, at_means=at_means, stratum=x)
        for x in labels
    ]
    regressions = [regression for regression, _ in built]
    theta, precision = partial_mode(regressions)
    if separated := separated_terms(regressions, theta):
        text = (
            f"The data set no bound on the effect of {listed(design.terms[i] for i in separated)}, as when a "
            "group has no events or all of the first ones. The size of the estimate comes from the prior."
        )
        warnings.append(warning(text, "separation"))
    shrunk = False
    for regression in regressions:
        theta, row = tempered(regression, theta)
        shrunk |= row is not None
        if row is not None and not separated:
            warnings.append(_outlier(design, regression, theta, row))
    parts = [replace(_weighted(*own, (theta, precision), resolution), tempered=shrunk) for own in built]
    if data.strata is None:
        return replace(parts[0], notes=(*warnings, *parts[0].notes))
    priors = without_each_stratum(regressions, theta)
    strata = {
        str(x): replace(part, given_others=prior)
        for x, part, prior in zip(labels, parts, priors, strict=True)
    }
    return replace(
        parts[0], timeline=build_timeline(data, resolution)[0], notes=tuple(warnings), strata=strata
    )


def _weighted(
    regression: Regression, notes: tuple[Note, ...], mode: tuple[Floats, Floats], resolution: Resolution
) -> Prepared:
    weighted, rows = weighted_timeline(regression, mode[0]), regression.rows
    assert weighted is not None
    intervals = None if rows.lower is None else IntervalRows.of(rows, resolution, regression.terms.T)
    return Prepared(weighted[0], notes, regression, mode, intervals)


def _outlier(design: Design, regression: Regression, theta: Floats, row: int) -> Note:
    term, (centre, scales) = int(np.argmax(regression.terms[:, row] * theta)), regression.scaling
    value = regression.terms[term, row] * scales[term] + centre[term] + design.means[term]
    return warning(
        f"One row has so extreme a value of {quoted(design.terms[term])}, {rounded(value)}, that it holds "
        "the coefficient nearer to 0 than the other rows would. Check that value. If it is right, take the "
        "covariate's logarithm, or cap it.",
        "outlying-covariate",
    )


def few_events(data: LifetimeData, n_terms: int) -> Note | None:
    """A warning if there are too few events for a curve, or for so many coefficients."""
    times, n = data.time[data.event], data.n_events
    distinct = len(np.unique(times[:1000]))
    if data.lower is not None and (stretches := innermost_intervals(data)) < _FEW_STRETCHES:
        text = (
            f"The intervals tell apart only {counted(stretches, 'period')} in which events happened, so the "
            "prior sets the hazard's shape. Rely on survival at the bounds of the intervals, and on the "
            "bands."
        )
    elif (
        data.lower is None
        and distinct < _FEW_EVENT_TIMES
        and (distinct := len(np.unique(times))) < _FEW_EVENT_TIMES
    ):
        seen, remedy = counted(n, "event") if n else "no events", "Rely on the bands, not on the mean."
        if distinct < n:
            seen += " at " + ("one time" if distinct == 1 else f"only {distinct} different times")
            remedy = "If times were rounded, check the resolution."
        text = f"With {seen}, the prior dominates: the curves show the prior more than the data. {remedy}"
    elif n < _FEW_EVENTS:
        text = f"With only {n} events, the curves and the shape depend much on the prior. Rely on the bands."
    elif n < (wanted := n_terms * min(n_terms, _EVENTS_A_TERM)):
        text = (
            f"{n:,} events are too few for {n_terms} coefficients, which need about {wanted:,}. Their "
            "estimates tend to be too far from 0. Use fewer covariates, or merge rare levels."
        )
    else:
        return None
    return warning(text, "few-events")


def _gap_in_risk(data: LifetimeData) -> Iterator[Note]:
    """With late entry there may be times at which no unit is at risk."""
    if not data.entry.any():
        return
    left, entered = np.sort(data.time)[:-1], np.sort(data.entry)[1:]
    gaps = np.maximum(entered - left, 0.0)
    if gaps.sum() > _SHARE_UNOBSERVED * (data.time.max() - data.entry.min()):
        longest = int(np.argmax(gaps))
        yield warning(
            f"No unit was at risk between {rounded(left[longest], 4)} and {rounded(entered[longest], 4)}. "
            "The hazard there comes from the prior and the shape, and so do survival and lifetimes across "
            "that gap. Read them from a start after it.",
            "gap-in-risk",
        )
