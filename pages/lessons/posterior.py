"""Lesson 5: Bayes' rule, as curves from the prior that fade by their likelihood."""

from functools import lru_cache

import numpy as np

import spath_core as sp
from pages.lessons.marks import (
    POSTERIOR,
    PRIOR,
    Axis,
    Button,
    Choice,
    Draw,
    Line,
    Panel,
    Picture,
    Plot,
    Segments,
    Slider,
)
from pages.lessons.parts import STUDY_TIME, events_strip, steps
from pages.shell.scene import Scene
from pages.shell.widgets import MAX_SEED
from spath_core.data.wording import counted
from spath_core.teaching.atoms import draw_atoms
from spath_core.teaching.sample import END
from spath_core.teaching.updating import INTENSITY, TIMES, exact_mean, observe, weigh

_TRUTHS = {
    "step": ("Step", sp.PAPER_HAZARD),
    "smooth": ("Smooth", sp.Gompertz(1.5, -0.8)),
    "constant": ("Constant", sp.Weibull(1, 2)),
}
_N_CURVES = 200
_ATOMS = draw_atoms(INTENSITY, _N_CURVES, seed=0)
_CURVES = _ATOMS.hazard(TIMES)
_SEEN = np.nonzero((_ATOMS.locations < END) & (_ATOMS.heights > 0.02))  # the curve and rank of each atom
_LOCATIONS, _HEIGHTS = _ATOMS.locations[_SEEN], _ATOMS.heights[_SEEN]
_UNITS = (*range(11), 12, 15, 20, 25, 30, 40, 50, 70, 100, 150, 200, 300, 500)
_CENSORING_TIMES = steps(0, END, 0.25)


def read(scene: Scene) -> Draw:
    scene.option("truth", _TRUTHS)
    scene.count("units", _UNITS[-1])
    scene.number("censored", 0.0, END, 0.0)
    scene.count("seed", MAX_SEED)
    return _draw


@lru_cache(maxsize=512)
def _draw(truth: str, units: int, censored: float, seed: int) -> Picture:
    hazard = _TRUTHS[truth][1]
    data = observe(hazard, units, seed, censored)
    likelihoods = weigh(_ATOMS, data)
    opacity = likelihoods.relative * _ink(likelihoods.effective_count)
    marks = [
        Line(
            TIMES,
            _CURVES,
            1.2,
            steps=True,
            colour=PRIOR,
            opacity=opacity,
            label="prior curves",
        ),
        Line(TIMES, likelihoods.average(_CURVES), colour=POSTERIOR, label="their weighted average"),
        Line(TIMES, exact_mean(data), 2, dashed=True, colour=POSTERIOR, label="exact posterior mean"),
        Line(TIMES, hazard.hazard(TIMES), 2, dashed=True, label="truth"),
    ]
    controls = [
        Slider("Units", "units", _UNITS, str(units)),
        *(
            Button(f"Add {more}", adds={"units": more}, primary=more == 1, disabled=units == _UNITS[-1])
            for more in (1, 10, 100)
        ),
        Button("Start over", {"units": 0, "censored": 0.0}, {"seed": 1}),
        Slider(
            "One more, still alive at", "censored", _CENSORING_TIMES, f"{censored:g}" if censored else "none"
        ),
        Choice("Truth", "truth", [(name, title) for name, (title, _) in _TRUTHS.items()]),
    ]
    atoms = Segments(
        _LOCATIONS,
        0,
        _LOCATIONS,
        _HEIGHTS,
        colour=PRIOR,
        opacity=opacity[_SEEN[0]],
        label="the steps of those curves",
    )
    panels = [
        Panel(Axis(0, 2.5, "Hazard"), 215, marks),
        Panel(Axis(0, 1, "Atoms"), 45, [atoms]),
        events_strip(data),
    ]
    if data is None:
        headline = f"Before any data, all {_N_CURVES} curves count equally"
    else:
        left = round(likelihoods.effective_count)
        verb = "matters" if left == 1 else "matter"
        headline = (
            f"After {counted(data.n_units, 'unit')}, about {left} of the {_N_CURVES} curves still {verb}"
        )
    note = "A curve's opacity is in proportion to its likelihood."
    if likelihoods.effective_count < 5:
        note += " So few are left that their average is a poor guide."
    return Picture(controls, headline, [Plot(STUDY_TIME, panels)], note)


def _ink(curves_left: float) -> float:
    """The opacity of the likeliest curve. Many curves at full strength would hide one another."""
    return min(1.0, 0.25 + 10 / curves_left)
