"""The parts that recur in the lessons' pictures: events, atoms and staircases."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pages.lessons.marks import (
    CELLS,
    DATA,
    Axis,
    Dots,
    Handle,
    Line,
    Mark,
    Panel,
    Positions,
    Segments,
)
from spath_core.data.lifetimes import LifetimeData
from spath_core.teaching.counting import Partition, Path
from spath_core.teaching.sample import BASE_END, END

STUDY_TIME = Axis(0, END, "Time")
ALL_TIME = Axis(0, BASE_END, "Time")


def steps(low: float, high: float, step: float) -> list[float]:
    """The values of a slider or handle, as they are written in a URL."""
    return np.arange(low, high + step / 2, step).round(2).tolist()


def strip(marks: Sequence[Mark | Handle], title: str = "", height: int = 22) -> Panel:
    """A low panel with no scale, whose middle is at 0."""
    return Panel(Axis(-1, 1, title, ()), height, marks)


def events_strip(data: LifetimeData | None) -> Panel:
    """A tick for each event, and a ring for each time at which a unit is censored."""
    times, event = (np.empty(0), np.empty(0, bool)) if data is None else (data.time, data.event)
    opacity = 1.0 if event.sum() < 100 else 0.4
    ticks = Segments(times[event], -1, times[event], 1, 1.6, colour=DATA, opacity=opacity, label="an event")
    rings = Dots(np.unique(times[~event]), 0, 5, hollow=True, colour=DATA, label="last seen alive")
    return strip([ticks, rings], "Data", 16)


def numbered_events(places: ArrayLike, colour: str | Sequence[str] = DATA, radius: float = 9) -> Dots:
    return Dots(places, 0, radius, text=[str(j + 1) for j in range(np.size(places))], colour=colour)


def stems(
    locations: Positions, heights: Positions, radius: float = 3.5, label: str = "", **style: Any
) -> list[Mark]:
    """Atoms, each as a stem with a dot on top."""
    return [
        Segments(locations, 0, locations, heights, label=label, **style),
        Dots(locations, heights, radius, **style),
    ]


def staircase(path: Path, **style: Any) -> Line:
    """Sⱼ against j."""
    return Line([*range(len(path)), len(path) - 0.5], path, steps=True, **style)


def event_axis(n: int) -> Axis:
    """The x axis of a staircase, whose events are numbered in a strip."""
    return Axis(0, n + 0.5, "Event j", ())


def height_axis(n: int, title: str = "") -> Axis:
    return Axis(0, n + 0.3, title, [(s, str(s)) for s in range(0, n + 1, 1 + n // 8)])


def colours_by_cell(partition: Partition) -> list[str]:
    """For each event in order of time, a colour that it shares with the rest of its cell."""
    n = sum(map(len, partition))
    colours = {event: CELLS[n - cell[-1]] for cell in partition for event in cell}
    return [colours[event] for event in sorted(colours)]


def written(partition: Partition) -> str:
    """Such as {1,3} {2,4,5}."""
    return " ".join("{" + ",".join(map(str, cell)) + "}" for cell in sorted(partition, key=max))


def percent(share: float) -> str:
    """With two significant digits at least."""
    if share >= 0.1:
        return f"{share:.0%}"
    return np.format_float_positional(100 * share, 2, fractional=False, trim="-") + "%"
