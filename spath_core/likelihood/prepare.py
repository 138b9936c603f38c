"""From data to the timeline that a model is built on."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from spath_core.arrays import Floats
from spath_core.data.lifetimes import LifetimeData
from spath_core.data.wording import counted, listed, rounded
from spath_core.errors import DataError
from spath_core.likelihood.clumps import fits_no_shape
from spath_core.likelihood.design import design_of
from spath_core.likelihood.regression import (
    Regression,
    build_regression,
    partial_mode,
    separated_terms,
    weighted_timeline,
)
from spath_core.likelihood.resolution import Resolution
from spath_core.likelihood.timeline import Timeline, build_timeline
from spath_core.notes import Note, warning, with_severity

_FEW_EVENT_TIMES = 5
_SHARE_UNOBSERVED = 0.02  # of the time from the first entry to the last exit


@dataclass(frozen=True, eq=False)
class Prepared:
    """The data as every model sees them.

    Attributes:
        timeline: the events and the exposure. With covariates, units are weighted at the coefficients' mode.
        notes: what was assumed, and any reason for doubt that the data give.
        regression: the covariates, if there are any.
        mode: the mode of the coefficients' partial likelihood times their prior, and the precision there.
    """

    timeline: Timeline
    notes: tuple[Note, ...]
    regression: Regression | None = None
    mode: tuple[Floats, Floats] | None = None


def check_data(data: object) -> None:
    if not isinstance(data, LifetimeData):
        raise DataError(
            f"Expected LifetimeData, but got {type(data).__name__}. Make it with read_data from a file or a "
            "DataFrame, or with LifetimeData from arrays."
        )
    if data.lower is not None or data.strata is not None:
        raise DataError("Events in intervals and strata cannot be fitted. Give exact times, without strata.")


def prepare(data: LifetimeData, resolution: Resolution, coefficient_sd: float | None = None) -> Prepared:
    """Build the timeline and the regression, and look for reasons to doubt any fit of these data."""
    check_data(data)
    warnings = [*_few_events(data), *_gap_in_risk(data), *with_severity(data.notes, "warning")]
    if data.covariates is None:
        timeline, _, notes = build_timeline(data, resolution)
        return Prepared(timeline, (*warnings, *_clumps(timeline), *notes))

    design = design_of(data)
    regression, notes = build_regression(data, design, resolution, coefficient_sd)
    mode = partial_mode(regression)
    if separated := separated_terms(regression, mode[0]):
        text = (
            f"The data set no bound on the effect of {listed(design.terms[i] for i in separated)}, as when a "
            "group has no events or all of the first ones. The size of the estimate comes from the prior."
        )
        warnings.append(warning(text, "separation"))
    weighted = weighted_timeline(regression, mode[0])
    assert weighted is not None
    return Prepared(weighted[0], (*warnings, *_clumps(weighted[0]), *notes), regression, mode)


def _few_events(data: LifetimeData) -> Iterator[Note]:
    times = data.time[data.event]
    distinct = len(np.unique(times[:1000]))
    if distinct < _FEW_EVENT_TIMES and (distinct := len(np.unique(times))) < _FEW_EVENT_TIMES:
        seen, remedy = counted(data.n_events, "event") if data.n_events else "no events", ""
        if distinct < data.n_events:
            seen += " at " + ("one time" if distinct == 1 else f"only {distinct} different times")
            remedy = " If times were rounded, check the resolution."
        text = f"With {seen}, the prior dominates: the curves show the prior more than the data.{remedy}"
        yield warning(text, "few-events")


def _clumps(timeline: Timeline) -> Iterator[Note]:
    if fits_no_shape(timeline):
        yield warning(
            "The events come in clumps that no shape can follow, so the shape and the curves may mislead. If "
            "times are heaped on round numbers or on visits, round them all up to the coarsest step. "
            "Otherwise the hazard turns more than once: look at the check of fit.",
            "heaped-times",
        )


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
