"""Lesson 6: which atom caused each event. Partitions, S-paths, and what is gained by paths."""

import math
from functools import lru_cache

import numpy as np

from pages.lessons.marks import (
    CELLS,
    DATA,
    INK,
    MUTED,
    POSTERIOR,
    Axis,
    Button,
    Choice,
    Dots,
    Drag,
    Draw,
    Handle,
    Line,
    Panel,
    Picture,
    Plot,
    Segments,
    Slider,
    Stack,
    Text,
)
from pages.lessons.parts import (
    event_axis,
    height_axis,
    numbered_events,
    percent,
    staircase,
    stems,
    strip,
    written,
)
from pages.shell.scene import Scene
from pages.shell.widgets import MAX_SEED
from spath_core.arrays import Floats
from spath_core.data.wording import counted
from spath_core.teaching import counting
from spath_core.teaching.averaging import REPEATS, TERMS, hazard_averages, larger_cell_averages
from spath_core.teaching.sample import END, small_sample
from spath_core.teaching.weights import path_probability

_VIEWS = {"path": "Cells and path", "count": "How many are there?", "averages": "Why average over paths?"}
_VIEW = Choice("", "view", list(_VIEWS.items()))
_MAX_EVENTS = 7
_CAUSES = [f"cause{event}" for event in range(1, _MAX_EVENTS + 1)]
_ATOM_NAMES = "ABCDEFG"
_ATOM_HEIGHTS = np.array([0.22, 0.18, 0.24, 0.2, 0.26, 0.19, 0.22])
_TABLE_2 = counting.growth_table(20)
_QUANTITIES = {"cell": "Is event 1's cell larger than event 2's?", "hazard": "The hazard at time 0.5"}


def read(scene: Scene) -> Draw:
    view = scene.option("view", _VIEWS)
    if view == "count":
        scene.number("most", 1, len(_TABLE_2), 5)
        return _draw_counts
    if view == "averages":
        scene.option("quantity", _QUANTITIES)
        scene.count("seed", MAX_SEED)
        return _draw_averages
    n = scene.number("n", 2, _MAX_EVENTS, 5)
    by_partitions = sorted(counting.all_paths(n), key=counting.count_partitions, reverse=True)
    paths = {"".join(map(str, path)): path for path in by_partitions}
    first = next(counting.partitions_of(paths[scene.option("path", paths)]))
    for event, last in enumerate(counting.last_events(first), 1):
        scene.number(_CAUSES[event - 1], event, n, last)
    return _draw_cells


def _draw_cells(view: str, n: int, path: str, **by_name: int) -> Picture:
    """Atom k lies just beyond event k, so it can have caused the events 1 … k."""
    causes, sample = list(by_name.values()), small_sample(n)
    partition = counting.partition_by(causes)
    own = counting.path_of(partition)
    alike, probability = list(counting.partitions_of(own)), path_probability(sample, own)
    controls = [
        _VIEW,
        Button(
            "Shuffle",
            dict(zip(_CAUSES, counting.shuffled(causes), strict=False)),
            primary=True,
            disabled=len(alike) == 1,
        ),
        Choice("Events", "n", [(k, str(k)) for k in sorted({3, 5, _MAX_EVENTS, n})], ["path", *_CAUSES]),
    ]
    headline = f"The cells {written(partition)} give the path S = {own}"
    if len(alike) == 1:
        note = f"No other partition has this path. Its posterior probability is {percent(probability)}."
    else:
        note = (
            f"Partition {alike.index(partition) + 1} of the {len(alike)} with this path. The posterior gives "
            f"each {percent(probability / len(alike))}, and the path their sum, {percent(probability)}."
        )
    return Picture(controls, headline, [_layers(sample.times, causes), _path_plot(own, causes)], note)


def _layers(times: Floats, causes: list[int]) -> Plot:
    n = len(causes)
    locations, heights = times + 0.62 * np.diff(times, append=END), _ATOM_HEIGHTS[:n]
    middles, colours = np.cumsum(heights[::-1])[::-1] - heights / 2, CELLS[:n][::-1]
    used = [0.45 if atom in causes else 0.13 for atom in range(1, n + 1)]
    layers = [
        Stack(
            locations,
            heights,
            INK,
            colour=colours,
            opacity=used,
            label="a layer for each atom: drag the dots between them",
        ),
        Segments(times, 0, times, middles[np.array(causes) - 1], 1, dashed=True, colour=MUTED),
        Text(locations, middles, list(_ATOM_NAMES[:n]), "start", right=6, colour=colours),
    ]
    handles = [
        Handle(
            f"The atom that caused event {k + 1}",
            times[k],
            Drag(_CAUSES[k], list(range(n, k, -1)), middles[k:][::-1]),
            colours[causes[k] - 1],
            str(k + 1),
        )
        for k in range(n)
    ]
    atoms = [
        *stems(locations, heights, colour=colours),
        Text(locations, heights, list(_ATOM_NAMES[:n]), "start", right=7, colour=colours),
    ]
    panels = [
        Panel(Axis(0, 1.04 * heights.sum(), "Hazard"), 215, [*layers, *handles]),
        Panel(Axis(0, 0.3, "Atoms", ()), 38, atoms),
        strip([numbered_events(times)], "Events"),
    ]
    return Plot(Axis(0, END, "Time"), panels, 0.6)


def _path_plot(path: counting.Path, causes: list[int]) -> Plot:
    n = len(causes)
    colours = [CELLS[n - cause] for cause in causes]
    lasts, sizes = np.array(counting.cells_of(path)).T
    tops, own = np.array(path)[lasts], [colours[last - 1] for last in lasts]
    marks = [
        staircase(path, colour=INK, label="Sⱼ: events in cells ended by j"),
        Segments(lasts, tops - sizes, lasts, tops, 7, colour=own),
        Text(lasts, tops - sizes / 2, [f"m = {size}" for size in sizes], "end", right=-8, colour=own),
    ]
    panels = [
        Panel(height_axis(n, "S-path"), 284, marks),
        strip([numbered_events(range(1, n + 1), colours)], "Cells"),
    ]
    return Plot(event_axis(n), panels, 0.4)


def _draw_counts(view: str, most: int) -> Picture:
    shown = _TABLE_2.head(most)
    paths, partitions = int(shown["paths"].iloc[-1]), int(shown["partitions"].iloc[-1])
    marks = []
    for name, colour in (("partitions", DATA), ("paths", POSTERIOR)):
        logs, events = np.log10(shown[name].to_numpy(float)), shown["n"].to_numpy()
        marks += [Line(events, logs, colour=colour, label=name), Dots(events, logs, colour=colour)]
    powers = Axis(
        0,
        14,
        "Number, on a log scale",
        list(zip(range(0, 13, 3), ["1", "10³", "10⁶", "10⁹", "10¹²"], strict=True)),
    )
    plot = Plot(Axis(0, len(_TABLE_2), "Number of events"), [Panel(powers, 320, marks)])
    headline = f"{counted(most, 'event')}: {counted(paths, 'path')} and {counted(partitions, 'partition')}"
    note = f"This is the paper's Table 2. The paths number {percent(paths / partitions)} of the partitions."
    return Picture(
        [_VIEW, Slider("Events", "most", _TABLE_2["n"].tolist(), str(most))], headline, [plot], note
    )


@lru_cache(maxsize=8)
def _draw_averages(view: str, quantity: str, seed: int) -> Picture:
    sample = small_sample(6)
    rows = larger_cell_averages(sample, seed) if quantity == "cell" else hazard_averages(sample, 0.5, seed)
    colours = {"curves": MUTED, "partitions": DATA, "paths": POSTERIOR}
    jitter = np.random.default_rng(0).uniform(-0.8, 0.8, REPEATS)
    panels = [
        strip(
            [
                Dots(
                    row.values,
                    jitter,
                    2.5,
                    colour=colours[name],
                    opacity=0.45,
                    label=f"standard deviation {row.sd:.3f}",
                ),
                Segments(row.mean, -1, row.mean, 1, dashed=True, label="exact mean"),
            ],
            f"Over {name}",
            270 // len(rows) - 20,
        )
        for name, row in rows.items()
    ]
    high = math.ceil(10 * max(row.values.max() for row in rows.values())) / 10
    controls = [
        _VIEW,
        Choice("Estimate", "quantity", list(_QUANTITIES.items())),
        Button("Draw again", adds={"seed": 1}),
    ]
    note = f"Each of the {REPEATS} dots in a row is an average of {TERMS} independent draws, on six events. "
    if quantity == "cell":
        headline = "Here paths vary less than partitions"
        note += "The answer differs between the partitions of one path, and the path's term is their mean."
    else:
        headline = "Here paths and partitions vary equally"
        note += "All partitions of a path give the same mean hazard, so there is nothing to average away."
    return Picture(controls, headline, [Plot(Axis(0, high, "Estimate"), panels)], note)
