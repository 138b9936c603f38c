"""Lesson 1: a hazard, and the lifetimes that it makes."""

import numpy as np

import spath_core as sp
from pages.lessons.marks import (
    DATA,
    Axis,
    Button,
    Dots,
    Drag,
    Draw,
    Handle,
    Line,
    Panel,
    Picture,
    Plot,
    Segments,
    Text,
)
from pages.lessons.parts import steps, strip
from pages.shell.scene import Scene
from pages.shell.widgets import MAX_SEED
from spath_core.teaching.bins import count_events

_FIRST_RATES = {"rate1": 0.6, "rate2": 0.1, "rate3": 0.1, "rate4": 0.3, "rate5": 1.0}
_RATES = steps(0.05, 2.0, 0.05)
_UNITS, _YEARS = 40, len(_FIRST_RATES)
_EDGES, _TIMES = np.arange(_YEARS + 1.0), np.linspace(0, _YEARS, 51)
_ROWS = (np.arange(_UNITS)[::-1] + 0.5) / _UNITS
_DRAGS = [Drag(name, _RATES) for name in _FIRST_RATES]
_CONTROLS = [
    Button("Make it constant", dict.fromkeys(_FIRST_RATES, 0.5)),
    Button("New units", adds={"seed": 1}),
]
_SHARES = Axis(0, 1, "Survival", [(0, "0%"), (0.5, "50%"), (1, "100%")])


def read(scene: Scene) -> Draw:
    for name, rate in _FIRST_RATES.items():
        scene.number(name, _RATES[0], _RATES[-1], rate)
    scene.count("seed", MAX_SEED)
    return _draw


def _draw(seed: int, **by_name: float) -> Picture:
    rates = list(by_name.values())
    truth = sp.StepHazard(range(1, _YEARS), rates)
    data = sp.simulate(truth, _UNITS, end=_YEARS, seed=seed)
    lives = np.sort(data.time)
    failed, counts = lives < _YEARS, count_events(data, _EDGES)
    handles = [Handle(f"Hazard in year {k + 1}", k + 0.5, drag) for k, drag in enumerate(_DRAGS)]
    hazard = Line(_EDGES, rates, steps=True, label="per year: drag a dot up or down")
    survival = [
        Segments(0, _ROWS, lives, _ROWS, 1, colour=DATA, opacity=0.6, label="one unit's life"),
        Dots(lives[failed], _ROWS[failed], 2.5, colour=DATA, label="its event"),
        Dots(lives[~failed], _ROWS[~failed], 2.5, hollow=True, colour=DATA, label="outlived the study"),
        Line(_TIMES, truth.survival(_TIMES), label="share expected to survive"),
    ]
    events = [
        Segments(lives[failed], -1, lives[failed], -0.2, 1.6, colour=DATA),
        Text(_EDGES[1:] - 0.5, 0.5, [f"{count} fail" for count in counts], colour=DATA),
    ]
    panels = [
        Panel(Axis(-0.15, 2.1, "Hazard"), 125, [hazard, *handles]),
        Panel(_SHARES, 150, survival),
        strip(events, "Events", 30),
    ]
    headline = (
        f"Of {_UNITS} units, {counts[0]} fail in the first year, and {(~failed).sum()} outlive the study"
    )
    years = Axis(0, _YEARS, "Time, in years", [(year, str(year)) for year in range(_YEARS + 1)])
    return Picture(_CONTROLS, headline, [Plot(years, panels)])
