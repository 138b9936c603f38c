"""The data beside the fit, as the checks need them: stratum by stratum, and with a time for every event."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spath_core.arrays import Bools
from spath_core.data.lifetimes import LifetimeData
from spath_core.likelihood.design import Design
from spath_core.likelihood.intervals import IntervalRows
from spath_core.models.protocol import FittedModel
from spath_core.posterior.agreement import mean_integrals

_GOLDEN = (5**0.5 - 1) / 2  # its multiples fill (0, 1) evenly, in whatever stretch of the sequence


class Baseline(NamedTuple):
    """A stratum's label, rows and fit. Without strata the label is None, and the rows are all."""

    label: str | None
    rows: Bools
    fitted: FittedModel


def baselines(data: LifetimeData, fitted: FittedModel) -> list[Baseline]:
    if data.strata is None:
        return [Baseline(None, np.ones(len(data.time), bool), fitted)]
    return [Baseline(label, (data.strata == label).to_numpy(), own) for label, own in fitted.strata.items()]


def completed(data: LifetimeData, design: Design, fitted: FittedModel) -> tuple[LifetimeData, Design]:
    """The data and their design, with each event in an interval given a time there, as the fit would.

    Whatever the intervals do not show then agrees with the fit. So a check of the completed data is safe from
    false alarms, and the wider the intervals are, the less it can find.
    """
    if data.lower is None:
        return data, design
    order = np.lexsort((*design.matrix.T, data.entry, data.lower, data.time))
    inside = data.lower < data.time
    rows = np.repeat(order, np.where(inside, data.count, 1)[order])
    count, data, matrix = np.where(inside, 1, data.count)[rows], data._take(rows), design.matrix[rows]
    assert data.lower is not None
    every = IntervalRows(data.entry, data.lower, data.time, data.event, count, matrix - fitted.scaling.centre)
    levels, times = np.cumsum(inside[rows], dtype=np.float64) * _GOLDEN % 1, np.empty(len(rows))
    for _, own, fit in baselines(data, fitted):
        knots = fit.timeline.thinned(512).knots
        integrals = np.append(
            0.0, np.cumsum(mean_integrals(knots, fit.curves, np.ones(len(fit.coefficients))))
        )
        times[own] = every.take(own).impute(knots, integrals, fit.coefficients.mean(axis=0), levels[own])
    return data._with(time=times, count=count, lower=None, id=None), replace(design, matrix=matrix)
