"""Lesson 9: the exact recursion, column by column over the lattice of paths."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from pages.lessons.marks import (
    DATA,
    INK,
    POSTERIOR,
    Axis,
    Button,
    Choice,
    Drag,
    Draw,
    Handle,
    Line,
    Mark,
    Panel,
    Picture,
    Play,
    Plot,
    Slider,
    Text,
    Tiles,
)
from pages.shell.scene import Scene
from spath_core.arrays import Floats
from spath_core.teaching.counting import count_paths
from spath_core.teaching.recursion import (
    Sweep,
    count_terms,
    counting_sweep,
    probability_sweep,
    weighing_sweep,
)
from spath_core.teaching.sample import Sample, small_sample

_VIEWS: dict[str, tuple[str, str, Callable[[Sample], Sweep]]] = {
    "count": ("Count the paths", "staircases that reach each point", counting_sweep),
    "weight": ("Weigh them", "total weight that reaches each point", weighing_sweep),
    "probability": ("Go back for probabilities", "probability of passing each point", probability_sweep),
}
_EVENTS = (*range(3, 11), 12, 15, 20, 25, 30, 40, 50, 60)
_MAX_SUM_LENGTH = 60
_MAX_WRITTEN = 10  # with more events, the tiles are too small for numbers


def read(scene: Scene) -> Draw:
    scene.option("view", _VIEWS)
    n = scene.number("n", _EVENTS[0], _EVENTS[-1], 7)
    scene.count("done", 100, 57)
    scene.count("height", n, 2)
    return _draw


def _draw(view: str, n: int, done: int, height: int) -> Picture:
    sweep, columns = _sweep(view, n), round(n * done / 100)
    j = columns if sweep.forward else n - columns
    s = n if j == n else min(height, j)
    filled = range(j + 1) if sweep.forward else range(j, n + 1)
    marks: list[Mark | Handle] = [
        Tiles([], [], colour=POSTERIOR, label=_VIEWS[view][1]),
        *(_column(view, n, k, k in filled) for k in range(n + 1)),
        Text(0, 0.5, "Start", up=10),
        Text(n - 0.5, n, "End", "end", right=-8),
    ]
    headline = f"The sweep begins at {'Start' if sweep.forward else 'End'}, with {_written(view, 1.0)}"
    if columns:
        (values, factors), side = sweep.inputs(j, s), -1 if sweep.forward else 1
        sources = np.flatnonzero(values * factors)
        headline = _sum_in_words(view, j, s, sweep.values[s, j], values[sources], factors[sources])
        marks += [
            _box(j + side, sources[0], sources[-1], dashed=True, label="what is added up"),
            _box(j, s, s, dashed=False, label="their sum"),
        ]
        if 0 < j < n:
            heights = Drag("height", list(range(j + 1)))
            marks.append(Handle("The point whose sum is shown", j - 0.5 * side, heights, DATA))
    shares = sorted({round(100 * k / n) for k in range(n + 1)})
    controls = [
        Choice("", "view", [(name, title) for name, (title, _, _) in _VIEWS.items()]),
        Play("Sweep", "done", shares, max(60, 4000 // n), primary=True),
        Button("Reset", {"done": 0}),
        Slider("Columns done", "done", shares, f"{columns} of {n}"),
        Slider("Events", "n", _EVENTS, str(n)),
    ]
    ticks = [(k, str(k)) for k in range(0, n + 1, 1 if n <= 12 else 5 if n <= 30 else 10)]
    panel = Panel(Axis(-0.5, n + 0.5, "Height Sⱼ", ticks), 320, marks)
    paths = count_paths(n)
    many = f"{paths:,} paths" if paths < 1e12 else f"paths, whose number has {len(str(paths))} digits,"
    note = f"The sweep sums all {many} with {count_terms(n):,} terms. Shades compare within a column."
    return Picture(controls, headline, [Plot(Axis(-0.5, n + 0.5, "Event j", ticks), [panel])], note)


def _box(j: int, low: int, high: int, *, dashed: bool, label: str) -> Line:
    """An outline around the tiles of column j from height `low` to `high`."""
    left, right, bottom, top = j - 0.48, j + 0.48, low - 0.5, high + 0.5
    corners = [left, right, right, left, left], [bottom, bottom, top, top, bottom]
    return Line(*corners, dashed=dashed, colour=DATA, label=label)


@lru_cache(maxsize=64)
def _sweep(view: str, n: int) -> Sweep:
    return _VIEWS[view][2](small_sample(n))


@lru_cache(maxsize=2048)
def _column(view: str, n: int, j: int, filled: bool) -> Tiles:
    """A tile's shade is its value, as a share of the highest in its column."""
    heights = np.arange(n if j == n else 0, j + 1)
    if not filled:
        return Tiles(j, heights, colour=INK, opacity=0.07)
    values = _sweep(view, n).values[heights, j]
    texts = [_written(view, value) for value in values] if n <= _MAX_WRITTEN else []
    return Tiles(j, heights, texts, colour=POSTERIOR, opacity=0.08 + 0.42 * values / values.max())


def _written(view: str, value: float) -> str:
    if view == "probability":
        return f"{value:.1%}"
    return f"{value:,.0f}" if view == "count" and value < 1e9 else f"{value:.2g}"


def _sum_in_words(view: str, j: int, height: int, total: float, values: Floats, factors: Floats) -> str:
    terms = [
        _written(view, value) + ("" if view == "count" else f" × {factor:.2g}")
        for value, factor in zip(values, factors, strict=True)
    ]
    added = " + ".join(terms)
    if len(added) > _MAX_SUM_LENGTH:
        added = f"{terms[0]} + … + {terms[-1]}"
    return f"Event {j}, height {height}: {added} = {_written(view, total)}"
