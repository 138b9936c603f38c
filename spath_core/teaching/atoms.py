"""Draws of the prior's random measure as lists of atoms, by the series of Ferguson and Klass.

The k-th highest atom has the height above which the prior (17) expects Γₖ atoms, where Γₖ is the k-th
arrival of a Poisson process. One seed gives the same arrivals and locations under every prior, so a
picture changes smoothly with the prior's parameters.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import exp1, gammainc, gammaincc

from spath_core.arrays import Floats
from spath_core.teaching.sample import BASE_END

_N_ATOMS = 400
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

    def with_alpha(self, alpha: float) -> "Intensity":
        """The intensity with another α, and the mass that keeps the mean. The scale must be finite."""
        return Intensity(alpha, self.scale, self.mass * self.scale ** (alpha - self.alpha))

    def heights(self, counts: Floats) -> Floats:
        """The heights above which `counts` atoms are expected."""
        alpha, gamma = self.alpha, math.gamma(1 - self.alpha)
        if self.scale == math.inf:
            return (counts * alpha * gamma / self.mass) ** (-1 / alpha)
        x = np.exp(_LOG_HEIGHTS)
        above = (x**-alpha * np.exp(-x) / gamma - gammaincc(1 - alpha, x)) / alpha if alpha else exp1(x)
        wanted = counts * self.scale**alpha / self.mass
        return self.scale * np.exp(np.interp(-np.log(wanted), -np.log(above), _LOG_HEIGHTS))

    def mean_below(self, height: Floats) -> Floats:
        """The expected sum of the atoms that are lower than `height`."""
        if self.scale == math.inf:
            return self.mass * height ** (1 - self.alpha) / math.gamma(2 - self.alpha)
        return self.mass * self.scale ** (1 - self.alpha) * gammainc(1 - self.alpha, height / self.scale)


def stable_with_median(alpha: float, median: float) -> Intensity:
    """The stable prior whose hazard at time 0 has this `median`, by Zolotarev's integral for its law."""
    angles = (np.arange(2000) + 0.5) * math.pi / 2000
    ratio = np.sin(alpha * angles) ** alpha / np.sin(angles)
    kernel = np.sin((1 - alpha) * angles) * ratio ** (1 / (1 - alpha))
    rate = brentq(lambda rate: np.exp(-rate * kernel).mean() - 0.5, 1e-6, 1e6)
    return Intensity(alpha, math.inf, alpha * median**alpha * rate ** (1 - alpha))


@dataclass(frozen=True, eq=False)
class Atoms:
    """The highest atoms of random measures, by draw and in falling order of height.

    `remainder` is the mean total of each draw's other atoms, which is spread evenly up to `BASE_END`.
    """

    locations: Floats
    heights: Floats
    remainder: Floats

    @property
    def totals(self) -> Floats:
        return self.heights.sum(axis=1) + self.remainder

    def hazard(self, times: Floats) -> Floats:
        """Equation (1) by draw and time: the total height of the atoms beyond each time."""
        return self._beyond(times, self.heights) + np.outer(self.remainder, _base_share_beyond(times))

    def cumulative_hazard(self, times: Floats) -> Floats:
        """The hazard's integral from 0, by draw and time. No time may exceed `BASE_END`."""
        areas = self.heights * self.locations
        passed = areas.sum(axis=1, keepdims=True) - self._beyond(times, areas)
        spread = np.outer(self.remainder, times - times**2 / (2 * BASE_END))
        return passed + times * self._beyond(times, self.heights) + spread

    def median_share_of_highest(self) -> float:
        """The share of the total that the highest atom holds, in the median draw."""
        return float(np.median(self.heights[:, 0] / self.totals))

    def _beyond(self, times: Floats, weights: Floats) -> Floats:
        ordered, places = np.unique(times, return_inverse=True)
        width = len(ordered) + 1
        bins = np.searchsorted(ordered, self.locations) + width * np.arange(len(weights))[:, None]
        binned = np.bincount(bins.ravel(), weights.ravel(), width * len(weights)).reshape(-1, width)
        return np.cumsum(binned[:, ::-1], axis=1, dtype=np.float64)[:, -2::-1][:, places]


def draw_atoms(intensity: Intensity, count: int, seed: int) -> Atoms:
    """`count` independent draws of the random measure with this `intensity`."""
    rng = np.random.default_rng(seed)
    heights = intensity.heights(np.cumsum(rng.standard_exponential((count, _N_ATOMS)), axis=1))
    return Atoms(rng.uniform(0, BASE_END, heights.shape), heights, intensity.mean_below(heights[:, -1]))


def normalised(heights: Floats) -> Floats:
    """Heights divided by their total. Those of a gamma process become a Dirichlet process's weights."""
    return heights / heights.sum()


def _base_share_beyond(times: Floats) -> Floats:
    return np.clip(1 - times / BASE_END, 0, 1)
