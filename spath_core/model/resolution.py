"""Rounded times. Taken as exact, a pile of tied events looks like a spike of risk and fakes a hump."""

from typing import Literal

import numpy as np

from spath_core.arrays import Floats
from spath_core.data.lifetimes import LifetimeData

Resolution = float | Literal["auto", "inspections"]

# A gap is a whole number of steps if it is this close to one. Calendar months pass, and no simple
# fraction lies on the boundary, where a change of units could tip it.
_SLACK = 0.0937
_SHARE_ON_STEPS = 0.849
_MOST_STEPS = 10.49  # a longer gap says nothing about the step


def rounded_from(data: LifetimeData, resolution: Resolution) -> tuple[Floats, tuple[str, ...]]:
    """For each row the earliest time at which its event may have happened, and what was assumed.

    An event recorded at t lies in (earliest, t]. Censored rows and exact times have earliest = t.
    """
    found = resolution == "auto"
    if found:
        ordered = np.sort(data.time[data.event])
        if np.count_nonzero(np.diff(ordered)) + 1 >= data.n_events:
            return data.time, ()
        resolution = _find_resolution(data)
    if resolution == 0:
        few = "Too few event times differ to tell how they were rounded, so tied times were taken as exact."
        return data.time, (few,) if found else ()

    if resolution == "inspections":
        recorded = np.unique(data.time)
        earliest = np.append(0.0, recorded)[np.searchsorted(recorded, data.time)]
        note = "Events were taken as found at inspections, and spread back to the previous recorded time."
    else:
        earliest = data.time - float(resolution)
        step = f"{resolution:.6g} ({data.time_unit})" if data.time_unit else f"{resolution:.6g}"
        note = f"Event times were taken as rounded up in steps of {step}, and spread over their step."
    if found:
        note += " The ties suggested this. Set the resolution to 0 to take times as exact."
    return np.where(data.event, np.maximum(earliest, data.entry), data.time), (note,)


def _find_resolution(data: LifetimeData) -> Resolution:
    """The largest step that most gaps between event times are multiples of."""
    times, index = np.unique(data.time[data.event], return_inverse=True)
    if len(times) < 3:
        return 0.0
    gaps = np.diff(times)
    step = float(gaps.min())
    for candidate in np.unique(np.quantile(gaps, np.linspace(0, 0.75, 31), method="lower"))[::-1]:
        typical = float(np.mean(gaps[np.abs(gaps / candidate - 1) < _SLACK]))
        steps = gaps / typical
        whole = (np.abs(steps - np.maximum(steps.round(), 1)) < _SLACK) | (steps > _MOST_STEPS)
        if whole.mean() > _SHARE_ON_STEPS:
            step = typical
            break
    # Rounding fills neighbouring steps alike. Piles with nothing just before them come from inspections.
    piles = np.bincount(index, weights=data.count[data.event])[1:]
    isolated = (piles >= 3) & (gaps > 1.49 * step)
    return "inspections" if piles[isolated].sum() > piles.sum() / 2 else step
