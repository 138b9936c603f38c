"""Lesson 2: why nonparametric. With few bins an estimate is biased, and with many it is noisy."""

import numpy as np

import spath_core as sp
from pages.lessons.marks import (
    DATA,
    INK,
    MUTED,
    Axis,
    Button,
    Choice,
    Dots,
    Draw,
    Line,
    Panel,
    Picture,
    Plot,
    Segments,
    Slider,
    Text,
)
from pages.lessons.parts import STUDY_TIME, events_strip
from pages.shell.scene import Scene
from spath_core.data.wording import counted
from spath_core.teaching.bins import MAX_BINS, N_STUDIES, bin_edges, repeat_study
from spath_core.teaching.sample import END

_TRUTH = sp.Gompertz(1.5, -0.8)
_TIMES = np.linspace(0, END, 61)
_TRUTH_LINE = Line(_TIMES, _TRUTH.hazard(_TIMES), dashed=True, label="truth")
_BINS = list(range(1, MAX_BINS + 1))
_UNITS = {"100": "100", "400": "400", "1600": "1,600"}
_OTHER_STUDIES = 12


def read(scene: Scene) -> Draw:
    scene.number("bins", 1, MAX_BINS, 1)
    units, seed = scene.option("units", _UNITS), scene.count("seed", N_STUDIES - 1)
    events = events_strip(sp.simulate(_TRUTH, int(units), end=END, seed=seed))
    return lambda bins, units, seed: _draw(bins, int(units), seed, events)


def _draw(bins: int, units: int, seed: int, events: Panel) -> Picture:
    studies, edges, k = repeat_study(_TRUTH, units), bin_edges(bins), bins - 1
    others = np.roll(studies.estimates[k], -seed - 1, axis=0)[:_OTHER_STUDIES]
    estimates = [
        Line(edges, others, 1, steps=True, colour=MUTED, opacity=0.35, label="other studies"),
        _TRUTH_LINE,
        Line(edges, studies.estimates[k][seed], steps=True, colour=DATA, label="this study"),
    ]
    best, top = studies.best_bins, 0.5
    errors = [
        Segments(bins, 0, bins, top, 1, colour=MUTED),
        Line(_BINS, studies.bias, colour="green", label="bias"),
        Line(_BINS, studies.noise, colour=MUTED, label="noise"),
        Line(_BINS, studies.error, 8, opacity=0.18, label="both"),
        Dots(bins, [studies.bias[k], studies.noise[k], studies.error[k]], colour=["green", MUTED, INK]),
        Text(best, studies.error[best - 1], f"least at {best}", "start", right=14, up=-10),
    ]
    plots = [
        Plot(STUDY_TIME, [Panel(Axis(0, 2.5, "Hazard"), 290, estimates), events], 0.62),
        Plot(Axis(0, MAX_BINS, "Number of bins"), [Panel(Axis(0, top, "Error"), 337, errors)], 0.38),
    ]
    controls = [
        Slider("Bins", "bins", _BINS, str(bins)),
        Choice("Units", "units", list(_UNITS.items())),
        Button("Another study", {"seed": (seed + 1) % N_STUDIES}),
    ]
    verdict = (
        "too stiff to follow the truth"
        if bins < best
        else "the extra bins add more noise than they remove bias"
    )
    headline = (
        f"{counted(bins, 'bin')}: {'the least error that equal bins can give' if bins == best else verdict}"
    )
    note = (
        f"Bias {studies.bias[k]:.2f}, noise {studies.noise[k]:.2f}, both {studies.error[k]:.2f}. "
        f"Each is a root mean square over time, from {N_STUDIES} simulated studies."
    )
    return Picture(controls, headline, plots, note)
