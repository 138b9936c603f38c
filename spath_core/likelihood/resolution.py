"""The interval in which each event happened, when times were rounded or found at inspections.

If rounded times were taken as exact, tied events would look like a spike in the hazard.
"""

from typing import Literal, NamedTuple

import numpy as np

from spath_core.arrays import Floats
from spath_core.data.lifetimes import LifetimeData
from spath_core.data.wording import counted
from spath_core.likelihood.near_ties import without_jitter, without_noise
from spath_core.likelihood.ties import MANY_TIES, Recording, find_recording
from spath_core.notes import Note

Resolution = float | Literal["auto", "inspections"]

_SHARE_WITHDRAWN = 0.05  # of the units at risk. Fewer may have left between two inspections.


class EventIntervals(NamedTuple):
    """A row's event lies in (earliest, latest]. Censored rows and exact times have earliest = latest."""

    earliest: Floats
    latest: Floats
    notes: tuple[Note, ...] = ()


def event_intervals(data: LifetimeData, resolution: Resolution) -> EventIntervals:
    """The interval of each row's event under `resolution`, and a note on what was assumed."""
    if data.lower is not None:  # its exact times are taken as they are, unless a step is given
        inside, step = data.lower < data.time, 0 if isinstance(resolution, str) else resolution
        earliest, latest, notes = event_intervals(data._with(lower=None, event=data.event & ~inside), step)
        return EventIntervals(np.where(inside, data.lower, earliest), latest, notes)
    exact, found = EventIntervals(data.time, data.time), resolution == "auto"
    if resolution == 0 or not data.n_events:
        return exact
    recorded = without_noise(data.time[data.event])
    if found and np.count_nonzero(np.diff(np.sort(recorded))) + 1 >= data.n_events:
        return exact
    if isinstance(resolution, str):
        recorded = without_jitter(recorded, data.count[data.event].astype(float))
    times, index = np.unique(recorded, return_inverse=True)
    tie_counts = np.bincount(index, data.count[data.event]).astype(float)
    every = np.ones(len(times), dtype=bool)
    if found:
        recording = find_recording(times, tie_counts)
    elif resolution == "inspections":
        recording = Recording(0.0, ~every, every)
    else:
        recording = Recording(float(resolution), every, ~every)

    step, rounded, inspected, fine = recording
    starts = times - np.where(rounded, step, fine)
    if found:  # in a schedule such as 6, 12, 24, 36 the first steps are shorter
        before = np.where(rounded & (tie_counts >= MANY_TIES), times, 0.0)
        starts = np.maximum(starts, np.maximum.accumulate(np.append(0.0, before[:-1])))
    if inspected.any():
        inspection_times = _inspections(data, times[rounded | inspected])
        starts[inspected] = inspection_times[np.searchsorted(inspection_times, times[inspected]) - 1]

    # A unit that entered as its step began shares the others' interval, despite floating-point error.
    entry = data.entry[data.event]
    near = entry < (starts + 1e-6 * (times - starts))[index]
    np.maximum.at(starts, index[near], entry[near])
    earliest, latest = data.time.copy(), data.time.copy()
    earliest[data.event], latest[data.event] = np.maximum(starts[index], entry), recorded
    spread, note = earliest < latest, _in_words(recording, tie_counts, data.time_unit)
    if found and spread.any():
        note = note.reworded(
            f"{note} The ties suggested this. Set the resolution to 0 to take times as exact."
        )
    return EventIntervals(np.where(spread, earliest, data.time), np.where(spread, latest, data.time), (note,))


def _inspections(data: LifetimeData, found: Floats) -> Floats:
    """The inspection times: 0, those at which events were `found`, and any with much censoring."""
    times, index = np.unique(without_noise(data.time[~data.event]), return_inverse=True)
    units = np.bincount(index, data.count[~data.event], len(times))
    inspection_times = np.append(0.0, found)
    many = units >= np.maximum(MANY_TIES, _SHARE_WITHDRAWN * data.at_risk(times))
    # Units censored just before an inspection count as seen at that inspection.
    apart = np.interp(times, inspection_times, np.arange(len(inspection_times))) % 1 < 0.813
    return np.union1d(inspection_times, times[many & apart])


def _in_words(recording: Recording, tie_counts: Floats, unit: str | None) -> Note:
    step, rounded, inspected, _ = recording
    if rounded.any():
        size = f"{step:.6g} ({unit})" if unit else f"{step:.6g}"
        note = f"Event times were taken as rounded up in steps of {size}, and spread over their step"
        if inspected.any():
            note += ", or back to the previous event where ties follow a longer gap"
    elif inspected.any():
        note = "Events were taken as found at inspections, and spread back to the previous one"
    else:
        note = "Too few event times differ to tell how they were rounded, so tied times were taken as exact."
        return Note(note, "ties-exact")
    if precise := int(tie_counts[~rounded & ~inspected].sum()):
        note += f", except for {counted(precise, 'event')} at more precise times"
    return Note(note + ".", "ties-spread")
