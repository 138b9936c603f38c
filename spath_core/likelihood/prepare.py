"""From data to the timeline that a model is built on."""

from dataclasses import dataclass

import numpy as np

from spath_core.arrays import Floats
from spath_core.data.lifetimes import ROUNDED_DOWN, LifetimeData
from spath_core.data.wording import counted, listed, rounded
from spath_core.errors import DataError
from spath_core.likelihood.design import design_of
from spath_core.likelihood.regression import (
    Regression,
    build_regression,
    partial_mode,
    separated_terms,
    weigh,
)
from spath_core.likelihood.timeline import Timeline, build_timeline
from spath_core.models.settings import Settings
from spath_core.models.spaths.screening import fits_no_shape

_FEW_EVENT_TIMES = 5
_SHARE_UNOBSERVED = 0.02  # of the time from the first entry to the last exit


@dataclass(frozen=True, eq=False)
class Prepared:
    """With covariates, the timeline is weighted at the fitted coefficients, `mode`."""

    timeline: Timeline
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    regression: Regression | None = None
    mode: tuple[Floats, Floats] | None = None  # and the precision there


def check_data(data: object) -> None:
    if not isinstance(data, LifetimeData):
        raise DataError(
            f"Expected LifetimeData, but got {type(data).__name__}. Make it with read_data from a file or a "
            "DataFrame, or with LifetimeData from arrays."
        )


def prepare(data: LifetimeData, settings: Settings) -> Prepared:
    check_data(data)
    warnings = _thin_data_warnings(data) + _gap_warnings(data)
    warnings += (ROUNDED_DOWN,) if ROUNDED_DOWN in data.notes else ()
    if data.covariates is None:
        timeline, _, notes = build_timeline(data, settings.resolution)
        return Prepared(timeline, notes, warnings + _clump_warnings(timeline))

    design = design_of(data)
    regression, notes = build_regression(data, design, settings.resolution, settings.coefficient_sd)
    mode = partial_mode(regression)
    if separated := separated_terms(regression, mode[0]):
        warnings += (
            f"The data set no bound on the effect of {listed(design.terms[i] for i in separated)}, as when a "
            "group has no events or all of the first ones. The size of the estimate comes from the prior.",
        )
    weighted = weigh(regression, mode[0])
    assert weighted is not None
    return Prepared(weighted[0], notes, warnings + _clump_warnings(weighted[0]), regression, mode)


def _thin_data_warnings(data: LifetimeData) -> tuple[str, ...]:
    times = data.time[data.event]
    distinct = len(np.unique(times[:1000]))
    if distinct < _FEW_EVENT_TIMES:
        distinct = len(np.unique(times))
    if distinct >= _FEW_EVENT_TIMES:
        return ()
    seen = counted(data.n_events, "event") if data.n_events else "no events"
    if distinct < data.n_events:
        seen += " at " + ("one time" if distinct == 1 else f"only {distinct} different times")
    remedy = " If times were rounded, check the resolution." if distinct < data.n_events else ""
    return (f"With {seen}, the prior dominates: the curves show the prior more than the data.{remedy}",)


def _clump_warnings(timeline: Timeline) -> tuple[str, ...]:
    if not fits_no_shape(timeline):
        return ()
    return (
        "The events come in clumps that no shape can follow, so the shape and the curves may mislead. If "
        "times are heaped on round numbers or on visits, round them all up to the coarsest step. Otherwise "
        "the hazard turns more than once: look at the check of fit.",
    )


def _gap_warnings(data: LifetimeData) -> tuple[str, ...]:
    """With late entry there may be times at which no unit is at risk."""
    if not data.entry.any():
        return ()
    left, entered = np.sort(data.time)[:-1], np.sort(data.entry)[1:]
    gaps = np.maximum(entered - left, 0.0)
    if gaps.sum() <= _SHARE_UNOBSERVED * (data.time.max() - data.entry.min()):
        return ()
    longest = int(np.argmax(gaps))
    return (
        f"No unit was at risk between {rounded(left[longest], 4)} and {rounded(entered[longest], 4)}. The "
        "hazard there comes from the prior and the shape, and so do survival and lifetimes across that gap. "
        "Read them from a start after it.",
    )
