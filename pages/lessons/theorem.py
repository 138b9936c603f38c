"""Lesson 7: a posterior curve by the three steps of Theorem 2.1, and a band from many of them."""

from functools import lru_cache
from typing import Any

import numpy as np

import spath_core as sp
from pages.lessons.marks import (
    CELLS,
    DATA,
    MUTED,
    POSTERIOR,
    PRIOR,
    Axis,
    Band,
    Button,
    Choice,
    Dots,
    Draw,
    Line,
    Mark,
    Panel,
    Picture,
    Play,
    Plot,
    Segments,
    Stack,
    Text,
)
from pages.lessons.parts import ALL_TIME, stems, strip
from pages.shell.scene import Scene
from pages.shell.widgets import MAX_SEED
from spath_core.arrays import Floats
from spath_core.data.wording import counted
from spath_core.teaching import sample as samples
from spath_core.teaching.construction import (
    Construction,
    construct,
    credible_band,
    draw_hazards,
    share_of_rest,
)
from spath_core.teaching.counting import cells_of
from spath_core.teaching.sample import BASE, BASE_END, END, Sample, small_sample
from spath_core.teaching.weights import mean_hazard

_PRIORS = {
    prior.family: prior
    for prior in (samples.PRIOR, sp.InverseGaussian(scale=1, mass=2, base=BASE), sp.Stable(mass=1, base=BASE))
}
_STEPS = ("1 · Path", "2 · Atoms", "3 · Rest")
_N_EVENTS, _BATCH, _MAX_DRAWS = 8, 100, 300
_DRAWS = list(range(0, _MAX_DRAWS + 1, 5))
_TIMES = np.linspace(0.01, BASE_END, 121)
_FIRST_SEED = 6  # its draw has a few cells, and a rest that is easy to see
_BAND_FROM = 40  # fewer draws have no 2.5% point


def read(scene: Scene) -> Draw:
    scene.option("prior", _PRIORS)
    scene.count("step", len(_STEPS))
    scene.count("draws", _MAX_DRAWS)
    scene.count("seed", MAX_SEED, _FIRST_SEED)
    return _draw


def _draw(prior: str, step: int, draws: int, seed: int) -> Picture:
    sample = small_sample(_N_EVENTS, _PRIORS[prior])
    one, curves, mean = _posterior(sample, seed)
    done = len(_STEPS) if draws else step
    controls = [
        *(Button(label, {"step": k + 1, "draws": 0}, primary=k == done) for k, label in enumerate(_STEPS)),
        Play(f"Draw {_BATCH}", "draws", _DRAWS, 100, _BATCH // _DRAWS[1], primary=done == len(_STEPS)),
        Button("New draw", {"step": 0, "draws": 0}, {"seed": 1}),
        Choice("Prior", "prior", [(name, own.label) for name, own in _PRIORS.items()]),
    ]
    top = max(2.2 * mean[0], 1.1 * float(one.hazard(_TIMES[:1])[0]))
    hazard = _many_curves(one, curves, mean, draws) if draws else _one_curve(one, done)
    panels = [Panel(Axis(0, top, "Hazard"), 155, hazard), *_ingredients(sample, one, done)]
    if draws:
        headline = f"{counted(draws, 'curve')}, each by the same three steps"
        note = "At each time the band holds the middle 95% of them. The panels below it make the first."
    else:
        headline, note = _words(sample, one, step)
    return Picture(controls, headline, [Plot(ALL_TIME, panels)], note)


@lru_cache(maxsize=16)
def _posterior(sample: Sample, seed: int) -> tuple[Construction, Floats, Floats]:
    """One curve with its parts, many more curves, and the exact mean."""
    return (
        construct(sample, seed),
        draw_hazards(sample, _TIMES, _MAX_DRAWS, seed),
        mean_hazard(sample, _TIMES),
    )


def _colours(one: Construction) -> tuple[str, ...]:
    return CELLS[: len(one.heights)][::-1]


def _one_curve(one: Construction, step: int) -> list[Mark]:
    if step < 2:
        return []
    cells = Stack(
        one.locations, one.heights, colour=_colours(one), opacity=0.5, label="a layer for each cell"
    )
    if step == 2:
        return [cells]
    edges = np.union1d(one.knots, [BASE_END])
    lower, upper = one.from_atoms(edges[1:]), one.hazard(edges[1:])
    rest = Band(edges, lower, upper, colour=PRIOR, opacity=0.4, label="the rest")
    return [cells, rest, Line(edges, upper, 2, steps=True, label="their sum: one posterior curve")]


def _many_curves(one: Construction, curves: Floats, mean: Floats, draws: int) -> list[Mark]:
    lower, upper = credible_band(curves[:draws])
    return [
        Line(
            _TIMES,
            curves,
            1,
            steps=True,
            count=draws,
            colour=POSTERIOR,
            opacity=min(0.4, 12 / draws),
            label="curves",
        ),
        Band(_TIMES, lower, upper, colour=POSTERIOR, opacity=0.2 * (draws >= _BAND_FROM), label="95% band"),
        Line(_TIMES, mean, 3, colour=POSTERIOR, label="exact mean"),
        Line(_TIMES, one.hazard(_TIMES), 1.6, steps=True, label="the first curve"),
    ]


@lru_cache(maxsize=16)
def _ingredients(sample: Sample, one: Construction, step: int) -> list[Panel]:
    """The atoms, the path on the same time axis, and the events."""
    lasts, sizes = np.array(cells_of(one.path)).T
    times, tops, colours = sample.times[lasts - 1], np.array(one.path)[lasts], _colours(one)
    path: list[Mark] = []
    atoms: list[Mark] = []
    if step >= 1:
        path += [
            Line([0, *sample.times, END], one.path, 1.6, steps=True, label="it climbs by each cell's size m"),
            Segments(times, tops - sizes, times, tops, 6, colour=colours),
            Text(
                times,
                tops - sizes / 2,
                [str(size) for size in sizes],
                "end",
                right=-6,
                up=3,
                colour=colours,
            ),
        ]
    if step >= 2:
        link: dict[str, Any] = {"width": 1.2, "dashed": True, "colour": colours}
        path += [
            Segments(
                times,
                tops - sizes / 2,
                one.locations,
                tops - sizes / 2,
                label="from a cell to its atom",
                **link,
            ),
            Segments(one.locations, tops - sizes / 2, one.locations, 2 * sample.n, **link),
        ]
        means = (one.locations - 0.07, one.mean_heights, one.locations + 0.07, one.mean_heights)
        atoms += [
            *stems(one.locations, one.heights, 4, "one for each cell", colour=colours),
            Segments(*means, colour=MUTED, label="its mean height"),
        ]
    if step >= 3:
        locations, heights = one.rest_atoms
        atoms.insert(0, Segments(locations, 0, locations, heights, colour=PRIOR, label="caused no event"))
    top = 1.15 * max(one.heights.max(), one.mean_heights.max(), one.rest_atoms[1].max())
    events = [
        Dots(sample.times, 0, 4.5, colour=DATA),
        Dots(END, 0, 4.5, hollow=True, colour=DATA),
        Text(
            END,
            0,
            f"{sample.n} events, {sample.data.n_units - sample.n} survivors",
            "start",
            right=10,
            colour=DATA,
        ),
    ]
    return [
        Panel(Axis(0, top, "Atoms"), 62, atoms),
        Panel(Axis(0, sample.n + 0.5, "Path", [(0, "0"), (sample.n, str(sample.n))]), 78, path),
        strip(events, height=14),
    ]


def _words(sample: Sample, one: Construction, step: int) -> tuple[str, str]:
    """The headline and the note after `step` steps."""
    cells = cells_of(one.path)
    if step == 0:
        return f"{sample.n} events, and no curve yet: draw the path", "The picture fills from the bottom up."
    if step == 1:
        told = ", ".join(f"{size} ending at event {last}" for last, size in cells)
        return f"This path has {counted(len(cells), 'cell')}", f"Sizes: {told}."
    if step == 2:
        return (
            "Each cell gets an atom, somewhere beyond its last event",
            f"The last cell, of size {cells[-1][1]}, got the place {one.locations[-1]:.2f}. "
            f"There the mean height is {one.mean_heights[-1]:.2f}, and it drew {one.heights[-1]:.2f}.",
        )
    return (
        "The atoms that caused no event complete the curve",
        f"Under this prior they make up {share_of_rest(sample):.0%} of the posterior mean at time 0.",
    )
