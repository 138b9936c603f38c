"""Lesson 4: the three named priors on shared axes."""

from functools import lru_cache

import numpy as np

from pages.lessons.marks import PRIOR, Axis, Button, Choice, Draw, Line, Panel, Picture, Plot, Slider
from pages.lessons.parts import ALL_TIME, stems, steps
from pages.shell.scene import Scene
from pages.shell.widgets import MAX_SEED
from spath_core.teaching.atoms import Intensity, draw_atoms, stable_with_median
from spath_core.teaching.sample import BASE_END

_ALPHAS = steps(0.05, 0.95, 0.05)
_TIMES = np.linspace(0, BASE_END, 73)
_N_DRAWS, _N_STEMS = 30, 60


def read(scene: Scene) -> Draw:
    scene.number("alpha", _ALPHAS[0], _ALPHAS[-1], 0.5)
    scene.number("mass", 0.5, 20.0, 2.0)
    scene.number("scale", 0.1, 3.0, 1.0)
    scene.count("seed", MAX_SEED)
    return _draw


def _draw(alpha: float, mass: float, scale: float, seed: int) -> Picture:
    gamma = Intensity(0.0, scale, mass)
    level = float(gamma.mean_hazard(_TIMES)[0])
    priors = {
        "Gamma, α = 0": gamma,
        "Inverse Gaussian, α = ½" if alpha == 0.5 else f"Generalised gamma, α = {alpha:g}": gamma.with_alpha(
            alpha
        ),
        f"Stable, α = {alpha:g}": stable_with_median(alpha, level),
    }
    panels, shares, too_high = zip(*(_panels(own, level, seed) for own in priors.values()), strict=True)
    controls = [
        Slider("α", "alpha", _ALPHAS, f"{alpha:g}"),
        Choice("Mass", "mass", [(own, f"{own:g}") for own in sorted({0.5, 2.0, 20.0, mass})]),
        Button("Draw again", adds={"seed": 1}),
    ]
    plots = [Plot(ALL_TIME, own, 1 / 3, title) for title, own in zip(priors, panels, strict=True)]
    headline = "The highest atom's typical share of the total: {:.0%}, {:.0%} and {:.0%}"
    note = (
        f"At time 0 the first two have the mean {level:.3g}, with β = {scale:g}. The stable prior has no "
        f"mean, so it gets the median {level:.3g}. Of its draws, {too_high[-1]} began above the chart."
    )
    return Picture(controls, headline.format(*shares), plots, note)


@lru_cache(maxsize=256)
def _panels(intensity: Intensity, level: float, seed: int) -> tuple[list[Panel], float, int]:
    """Also returns the highest atom's typical share, and the number of draws that leave the chart."""
    atoms, top = draw_atoms(intensity, _N_DRAWS, seed), 4 * level
    curves = atoms.hazard(_TIMES)
    hazards = [
        Line(_TIMES, curves[1:], 1, steps=True, colour=PRIOR, opacity=0.45, label="draws"),
        Line(_TIMES, curves[0], 2, steps=True, label="the first"),
    ]
    highest = stems(atoms.locations[0, :_N_STEMS], atoms.heights[0, :_N_STEMS], 2)
    panels = [
        Panel(Axis(0, top, "Hazard"), 215, hazards),
        Panel(Axis(0, level, "Its atoms"), 70, highest),
    ]
    return panels, atoms.median_share_of_highest(), int((atoms.totals > top).sum())
