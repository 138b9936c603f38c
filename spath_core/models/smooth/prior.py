"""The smooth model's prior: log λ(t) = log(crude rate) + a + b·x + Σₖ cₖ hₖ(x).

x is a clock, standardised over the event times, and the hₖ are basis functions of it. The weights a, b and cₖ
are independent normals. The prior is a mixture over clocks, bases and degrees of roughness.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import ClassVar, NamedTuple

import numpy as np
from scipy.special import expit

from spath_core.arrays import Floats
from spath_core.likelihood.bins import Bins
from spath_core.models.protocol import Prior

_IMAGINED_EVENTS = 1.0  # spread over the time at risk, so that a clock has a scale even without events


@dataclass(frozen=True, kw_only=True, repr=False)
class Smooth(Prior):
    """The smooth model alone: a penalised spline for the log hazard, whose roughness the data choose.

    It has no parameters. Its bands are too narrow beside a sudden change, which the default allows for.

    Example:
        >>> post = sp.fit(sp.example(), prior=sp.Smooth(), draws=50)
        >>> post.models["model"].tolist()
        ['smooth']
    """

    family: ClassVar[str] = "smooth"
    label: ClassVar[str] = "Smooth"
    summary: ClassVar[str] = "A smooth curve with no steps. Choose it when the risk cannot change suddenly."


class _Clock:
    """A transform of time at the nodes, with mean 0 and variance 1 over the events."""

    def __init__(self, readings: Floats, shares: Floats, n_events: float) -> None:
        x = readings - shares @ readings
        self.x, self._reached = x / (math.sqrt(shares @ x**2) or 1.0), np.cumsum(shares) - shares / 2
        self.low, self.high = np.interp([0.002, 0.998], self._reached, self.x)
        self.n_knots = int(np.clip(3.5 * n_events**0.2, 12, 60))

    def knots(self, count: int) -> Floats:
        """Each knot is halfway between a quantile of the events and an even spacing."""
        levels = (np.arange(count) + 0.5) / count
        return (np.interp(levels, self._reached, self.x) + self.low + levels * (self.high - self.low)) / 2


def _hinges(clock: _Clock, count: int = 0, width: float = 0.0) -> Floats:
    """Changes of slope, softened over `width` and pointing away from x = 0. By default they are sharp."""
    knots = clock.knots(count or clock.n_knots)
    width = width or 3 / len(knots)
    beyond = np.where(knots > 0, 1, -1) * (clock.x[:, None] - knots)
    return width * np.logaddexp(0, beyond / width) / math.sqrt(len(knots))


def _shifts(clock: _Clock) -> Floats:
    """Quick changes of level."""
    return expit((clock.x[:, None] - clock.knots(clock.n_knots)) / 0.1) / math.sqrt(clock.n_knots)


def _bumps(width: float, clock: _Clock) -> Floats:
    """Evenly spaced bell curves. Their sum is nearly a stationary process with variance 1, as seasons are."""
    centres = np.arange(max(clock.low, -3.5) - width, min(clock.high, 3.5) + 1.001 * width, 1.2 * width)
    return np.exp(-(((clock.x[:, None] - centres) / width) ** 2) / 2) / 1.215


_curves = partial(_hinges, count=10, width=0.6)


class Component(NamedTuple):
    """One component of the prior.

    Attributes:
        odds: its prior odds.
        clock: "log" is log t, "linear" is t, and "between" is log(t + 0.3 median). With no basis functions
            the first gives a Weibull hazard, and the second a Gompertz one.
        slope: the sd of b.
        size: the sd of each cₖ.
    """

    odds: float
    clock: str
    slope: float
    basis: Callable[[_Clock], Floats]
    size: float


# Chosen by simulation on the benchmarks' tuning panel. The first two let large data show a slight drift.
COMPONENTS = (
    Component(1, "log", 0.15, _hinges, 0.1),
    Component(1, "linear", 0.15, _hinges, 0.1),
    Component(4, "log", 0.7, _hinges, 0.1),
    Component(2, "linear", 0.7, _hinges, 0.1),
    Component(4, "log", 0.7, _curves, 1.5),
    Component(2, "between", 0.7, _curves, 4),
    Component(2, "between", 0.7, _hinges, 1.2),
    *(Component(1, clock, 0.7, _hinges, 3) for clock in ("between", "linear")),
    *(
        Component(0.5, clock, 0.7, _hinges, size)
        for clock in ("log", "between", "linear")
        for size in (8, 20)
    ),
    Component(2, "between", 0.2, _shifts, 2),
    *(Component(1, clock, 0.3, partial(_bumps, 0.15), 0.4) for clock in ("between", "linear")),
    Component(1, "linear", 0.3, partial(_bumps, 0.6), 1),
    Component(0.5, "linear", 0.3, partial(_bumps, 0.3), 1),
    Component(0.5, "linear", 0.3, partial(_bumps, 0.07), 0.4),
)


def prior_bases(bins: Bins) -> tuple[list[Floats], Floats]:
    """For each component, a matrix by node and weight. Also the components' prior probabilities.

    The log hazard over the crude rate is the matrix times independent standard normal weights. Its columns,
    but for the constant, are centred over the events.
    """
    times = bins.nodes
    shares = np.pad(bins.events + _IMAGINED_EVENTS * bins.exposure / bins.exposure.sum(), 1)
    shares /= shares.sum()
    readings = {
        "log": np.log(times + bins.shift),
        "between": np.log(times + 0.3 * bins.median),
        "linear": times / times[-1],
    }
    clocks = {name: _Clock(values, shares, bins.events.sum()) for name, values in readings.items()}
    bases = []
    for _, name, slope, basis, size in COMPONENTS:
        columns = size * basis(clocks[name])
        bases.append(
            np.column_stack([np.ones(len(times)), slope * clocks[name].x, columns - shares @ columns])
        )
    odds = np.array([component.odds for component in COMPONENTS])
    return bases, odds / odds.sum()
