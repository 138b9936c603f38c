"""A draw of the prior's random measure as a list of atoms, by the series of Ferguson and Klass.

The k-th highest atom has the height above which the prior (17) expects Γₖ atoms, where Γₖ is the k-th
arrival of a Poisson process. One seed gives the same arrivals and locations under every prior, so a
picture changes smoothly with the prior's parameters.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import exp1, gammainc, gammaincc

from spath_core.arrays import Floats
from spath_core.teaching.sample import BASE_END

_N_ATOMS = 2000
_LOG_HEIGHTS = np.arange(-80, 4.0, 0.02)  # of z/β, on which the expected count is inverted


@dataclass(frozen=True)
class Intensity:
    """Equation (17) for 0 ≤ α < 1, with η spread evenly up to `BASE_END`. The scale may be infinite."""

    alpha: float
    scale: float
    mass: float

    def mean_hazard(self, times: Floats) -> Floats:
        """The prior mean of the hazard at `times`. The scale must be finite."""
        return self.mass * self.scale ** (1 - self.alpha) * _base_share_beyond(times)

    def heights(self, counts: Floats) -> Floats:
        """The heights above which `counts` atoms are expected."""
        alpha, gamma = self.alpha, math.gamma(1 - self.alpha)
        if self.scale == math.inf:
            return (counts * alpha * gamma / self.mass) ** (-1 / alpha)
        x = np.exp(_LOG_HEIGHTS)
        above = (x**-alpha * np.exp(-x) / gamma - gammaincc(1 - alpha, x)) / alpha if alpha else exp1(x)
        wanted = counts * self.scale**alpha / self.mass
        return self.scale * np.exp(np.interp(-np.log(wanted), -np.log(above), _LOG_HEIGHTS))

    def mean_below(self, height: float) -> float:
        """The expected sum of the atoms that are lower than `height`."""
        if self.scale == math.inf:
            return self.mass * height ** (1 - self.alpha) / math.gamma(2 - self.alpha)
        return self.mass * self.scale ** (1 - self.alpha) * gammainc(1 - self.alpha, height / self.scale)


@dataclass(frozen=True, eq=False)
class Atoms:
    """The highest atoms of a random measure, in falling order. `remainder` is the others' mean total."""

    locations: Floats
    heights: Floats
    remainder: float

    @property
    def total(self) -> float:
        return float(self.heights.sum() + self.remainder)

    def hazard(self, times: Floats) -> Floats:
        """The hazard of equation (1): the total height of the atoms beyond each time."""
        return (times[:, None] < self.locations) @ self.heights + self.remainder * _base_share_beyond(times)

    def share_of_highest(self, count: int) -> float:
        """The share of the total mass that the `count` highest atoms hold."""
        return float(self.heights[:count].sum() / self.total)


def draw_atoms(intensity: Intensity, seed: int) -> Atoms:
    """One draw of the random measure with this `intensity`."""
    rng = np.random.default_rng(seed)
    heights = intensity.heights(np.cumsum(rng.standard_exponential(_N_ATOMS)))
    return Atoms(rng.uniform(0, BASE_END, _N_ATOMS), heights, intensity.mean_below(heights[-1]))


def _base_share_beyond(times: Floats) -> Floats:
    return np.clip(1 - times / BASE_END, 0, 1)
