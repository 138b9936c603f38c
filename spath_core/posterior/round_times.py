"""Round times for tables."""

import math

import numpy as np

from spath_core.arrays import Floats
from spath_core.data.lifetimes import LifetimeData
from spath_core.posterior.vocabulary import round_step, to_step

_MAX_STEPS = 7.5
_MONTH_STEPS = (1, 3, 6, 12, 24, 60, 120)


def even_times(start: float, end: float, time_unit: str | None) -> Floats:
    """Three to eight multiples of a round step, from `start` to `end`. Months go by quarters and years."""
    rough = (end - start) / _MAX_STEPS
    step = round_step(2.5 * rough) if round_step(2 * rough) < rough else round_step(2 * rough)
    if time_unit in ("month", "months") and 1 <= rough <= _MONTH_STEPS[-1]:
        step = min(x for x in _MONTH_STEPS if x >= rough)
    first, last = to_step(start, step, math.ceil), to_step(end, step, math.floor)
    return np.array([to_step(x, step) for x in np.arange(first, last + step / 2, step)]).clip(start, end)


def table_times(data: LifetimeData, start: float | None = None, end: float | None = None) -> Floats:
    """Round times after `start` and up to `end`, by default the data's. Early events get early times."""
    start = float(data.entry.min()) if start is None else start
    times = even_times(start, float(data.time.max()) if end is None else end, data.time_unit)
    times, later = times[times > start], data.event & (data.time > start)
    if start > 0 or not later.any():
        return times
    early = np.quantile(data.time[later], [0.1, 0.3, 0.5], weights=data.count[later], method="inverted_cdf")
    return np.union1d([round_step(x) for x in early if x < times[0] / 2], times)
