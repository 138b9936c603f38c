"""Lesson 3: a random measure's atoms, the hazard that they sum to, and the Dirichlet process."""

from functools import partial
from typing import Any

import numpy as np

from pages.lessons.marks import (
    CELLS,
    INK,
    PRIOR,
    Axis,
    Button,
    Choice,
    Drag,
    Draw,
    Handle,
    Panel,
    Picture,
    Plot,
    Segments,
    Stack,
    Text,
    Value,
)
from pages.lessons.parts import ALL_TIME, stems, steps, strip
from pages.shell.scene import Scene
from pages.shell.widgets import MAX_SEED
from spath_core.arrays import Floats
from spath_core.teaching.atoms import Intensity, draw_atoms, normalised
from spath_core.teaching.sample import BASE_END

_INTENSITY = Intensity(alpha=0.0, scale=0.5, mass=4.0)
_NAMES = "ABCD"  # of the highest atoms, which can be dragged
_N_DRAWN = 60  # the others hold about a millionth of the total, on average
_PLACES, _HEIGHTS = steps(0.05, BASE_END, 0.05), steps(0.02, 1.5, 0.02)
_ATOM_FIELDS = [f"{field}{name}" for name in _NAMES for field in ("at", "height")]
_CONTROLS = [
    Button("Draw from the prior", dict.fromkeys(_ATOM_FIELDS), {"seed": 1}, primary=True),
    Choice("", "view", [("hazard", "As a hazard"), ("dirichlet", "Divided by the total")]),
]


def read(scene: Scene) -> Draw:
    scene.option("view", ["hazard", "dirichlet"])
    atoms = draw_atoms(_INTENSITY, 1, scene.count("seed", MAX_SEED))
    scene.number("time", 0.0, BASE_END, 2.0)
    locations, heights = atoms.locations[0, :_N_DRAWN], atoms.heights[0, :_N_DRAWN]
    for k, name in enumerate(_NAMES):
        for field, allowed, drawn in (("at", _PLACES, locations[k]), ("height", _HEIGHTS, heights[k])):
            scene.number(field + name, allowed[0], allowed[-1], allowed[np.abs(allowed - drawn).argmin()])
    return partial(_draw, locations[len(_NAMES) :], heights[len(_NAMES) :])


def _draw(small_at: Floats, small: Floats, view: str, seed: int, time: float, **atoms: float) -> Picture:
    colours, others = CELLS[: len(_NAMES)], [PRIOR] * len(small)
    locations = np.append([atoms[f"at{name}"] for name in _NAMES], small_at)
    heights = np.append([atoms[f"height{name}"] for name in _NAMES], small)
    style: dict[str, Any] = {
        "probe": Value("time"),
        "outline": INK,
        "colour": [*colours, *others],
        "opacity": 0.45,
    }
    if view == "hazard":
        at, high = ([Value(field + name) for name in _NAMES] for field in ("at", "height"))
        stack = Stack([*at, *small_at], [*high, *small], label="the sum of the atoms ahead", **style)
        above = Panel(Axis(0, max(3.0, 1.25 * heights.sum()), "Hazard"), 180, [stack])
        handles = [
            Handle(
                f"Atom {name}",
                Drag(f"at{name}", _PLACES, framed=False),
                Drag(f"height{name}", _HEIGHTS, framed=False),
                colour,
                name,
            )
            for name, colour in zip(_NAMES, colours, strict=True)
        ]
        marks = [
            *stems(small_at, small, 1.6, "the many small ones", colour=PRIOR),
            *stems(at, high, colour=colours),
        ]
        below = Panel(Axis(0, _HEIGHTS[-1], "Atoms: drag A to D"), 110, [*marks, *handles])
        headline = "Each atom lays down a layer, from time 0 up to its own place"
    else:
        shares, named = normalised(heights), len(_NAMES)
        stack = Stack(locations, shares, label="the probability that lies ahead", **style)
        above = Panel(Axis(0, 1.25, "One minus the distribution function"), 180, [stack])
        texts = [f"{name} {share:.0%}" for name, share in zip(_NAMES, shares, strict=False)]
        marks = [
            *stems(small_at, shares[named:], 1.6, "the many small ones", colour=PRIOR),
            *stems(locations[:named], shares[:named], colour=colours),
            Text(locations[:named], shares[:named], texts, up=12, colour=colours),
        ]
        below = Panel(Axis(0, 1.25 * shares.max(), "Probabilities"), 110, marks)
        headline = "Divided by their total, a gamma process's atoms are a Dirichlet process"
    cursor = Handle("Time t", Drag("time", steps(0, BASE_END, 0.05), framed=False), 0, text="t")
    ahead = Segments(Value("time"), 0, BASE_END, 0, 5, opacity=0.25, label="what lies ahead of t: drag t")
    return Picture(_CONTROLS, headline, [Plot(ALL_TIME, [above, below, strip([ahead, cursor])])])
