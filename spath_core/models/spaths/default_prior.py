"""The prior (17) on an arm, with any parameter that was left out set from the data (empirical Bayes).

η is `mass` × `base`, and β is `scale`. The floor is a part of η that lies far beyond the data, and so adds a
constant to the hazard.
"""

import math
from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import scipy

from spath_core.arrays import Floats
from spath_core.errors import ModelError
from spath_core.likelihood.timeline import Timeline
from spath_core.models.spaths.arms import Arm, ArmExposure, TimeSegment, arm_exposure
from spath_core.models.spaths.priors import GeneralizedGamma
from spath_core.models.steps import Steps


class PriorComponent(NamedTuple):
    """One of the equally likely priors that are mixed when mass and scale are both left out."""

    concentration: float  # mass × β^−α. A high one smooths over a true step.
    floor: float  # the share of η beyond the data. A high one suits a hazard that changes little.
    tilt: float  # β falls as the exposure to this power, so that steps are small where the hazard is low


# Chosen by simulation, on other seeds than those of the benchmarks.
COMPONENTS = (
    PriorComponent(1, 0.05, 0.5),
    PriorComponent(3, 0.05, 0.5),
    PriorComponent(10, 0.05, 0.5),
    PriorComponent(2.5, 0.4, 0),
)
FLOOR_SHARE = 0.05  # where the mass or the scale is given
QUANTILES = np.r_[2.0 ** np.arange(-7, -3), np.arange(1, 8) / 8]  # closest where the hazard is highest
_MIN_EVENTS = 2.9  # before a quantile below an eighth
_FLOOR_DISTANCE = 1e6  # in lengths of the data, so that the hazard stays level past their end


def constant_arm(segments: tuple[TimeSegment, ...], timeline: Timeline) -> Arm:
    """A constant hazard with an exponential prior: a gamma measure of mass 1, all in the floor."""
    rate = timeline.exposure[-1] / max(timeline.n_events, 0.5)
    return Arm(segments, 0.0, _floor_edges(timeline), np.ones((1, 1)), np.full((1, 1), rate))


def make_arm(
    segments: tuple[TimeSegment, ...],
    prior: GeneralizedGamma,
    timeline: Timeline,
    *,
    only_arm: bool,
    from_peak: bool,
) -> Arm:
    """The arm along `segments`, with every parameter of `prior` set.

    Where a shape has two arms, each gets its own side of a given base, and a floor.

    The default prior is meant for a spike at the start of time: its base is densest there, and β is tilted.
    On an arm that starts `from_peak` of a hump, that would grow a needle. So there the base's cumulative
    share is squared, and β has no tilt.
    """
    data = arm_exposure(segments, timeline)
    if prior.base is None:
        edges, shares = _base_from_events(data, scale_free=prior.scale == math.inf)
        if from_peak:
            shares = np.diff(np.cumsum(shares) ** 2, prepend=0.0)
    else:
        edges, shares = _given_base(prior.base, segments[-1], only_arm)
    if floored := prior.base is None or not only_arm:
        edges = np.append(edges, _floor_edges(timeline, edges[-1]))
        shares = np.append(shares * (1 - FLOOR_SHARE), [0.0, FLOOR_SHARE])
    if isinstance(prior.scale, Steps):
        edges, shares = _cut(edges, shares, segments[-1].sign * np.array(prior.scale.edges))
    shares, events = shares / shares.sum(), max(int(data.events.sum()), 0.5)
    mean_exposure = partial(_mean_exposure, segments, timeline, edges, shares)
    with np.errstate(all="ignore"):
        if prior.mass is None and prior.scale is None:
            mass, rate = _components(
                prior,
                shares,
                mean_exposure(1.0),
                events,
                floored=floored,
                tilted=prior.base is None and not from_peak,
            )
        else:
            middles = segments[-1].sign * (edges[:-1] + edges[1:]) / 2
            mass, rate = _mass_and_rate(prior, middles, shares, mean_exposure, events)
    if not (np.isfinite(mass).all() and np.isfinite(rate).all() and (mass.sum(axis=1) > 0).all()):
        raise ModelError(
            f"The prior {prior!r} is too extreme for these data: a parameter overflows. "
            "Bring alpha nearer to 0, or measure time in a unit nearer to a lifetime."
        )
    return Arm(segments, prior.alpha, edges, mass, rate)


def _floor_edges(timeline: Timeline, beyond: float = 0.0) -> Floats:
    """The interval of the floor. All arms share it, so its cells can change turning point."""
    return max(_FLOOR_DISTANCE * timeline.knots[-1], 2 * beyond) * np.array([1.0, 2.0])


def _base_from_events(data: ArmExposure, *, scale_free: bool) -> tuple[Floats, Floats]:
    """The default base's edges and shares: η follows the events while units are at risk."""
    exposed = np.flatnonzero(data.rise)
    start, end = data.x[exposed[0]], data.x[exposed[-1] + 1]
    if scale_free and data.events[exposed[0]]:
        # Without a scale, mass next to an event with no exposure has infinite moments.
        start = (start + data.x[exposed[0] + 1]) / 2
    at = np.flatnonzero(data.events)
    if len(at) < 5:
        return np.array([start, end]), np.ones(1)
    n = data.events.sum()
    levels = QUANTILES[min(_MIN_EVENTS / n, 1 / 8) <= QUANTILES]
    inner = np.interp(levels * n, np.cumsum(data.events[at]) - data.events[at] / 2, data.x[at])
    inside = (start < inner) & (inner < end)
    edges, first = np.unique(np.r_[start, inner[inside], end], return_index=True)
    return edges, np.diff(np.r_[0, levels[inside], 1][first])


def _given_base(base: Steps, segment: TimeSegment, only_arm: bool) -> tuple[Floats, Floats]:
    """The edges and shares on an arm of a base given in time, or in distance from the turning point."""
    edges, shares = np.array(base.edges), base.shares()
    if not only_arm:
        edges, shares = _cut(edges, shares, np.array([segment.start, segment.end]))
        shares = shares * segment.holds(edges[1:])
        shares /= shares.sum() or 1.0
    return (edges, shares) if segment.sign > 0 else (-edges[::-1], shares[::-1])


def _cut(edges: Floats, shares: Floats, cuts: Floats) -> tuple[Floats, Floats]:
    """The edges and shares of the same measure, with further edges at `cuts`."""
    finer = np.union1d(edges, cuts[(edges[0] < cuts) & (cuts < edges[-1])])
    parent = np.searchsorted(edges, finer[:-1], side="right") - 1
    return finer, shares[parent] * np.diff(finer) / np.diff(edges)[parent]


def _components(
    prior: GeneralizedGamma, shares: Floats, exposure: Floats, events: float, *, floored: bool, tilted: bool
) -> tuple[Floats, Floats]:
    """η and 1/β by component and interval. Each component expects as many `events` as were seen."""
    concentration, floor, tilt = np.array(COMPONENTS).T[..., None]
    weights = np.tile(shares, (len(COMPONENTS), 1))
    if floored and shares[-1] < 1:
        weights = np.column_stack([weights[:, :-1] * (1 - floor) / (1 - shares[-1]), floor])
    beta = (exposure / exposure.max()) ** -(tilt * tilted)
    beta *= events / concentration / (weights * beta * exposure).sum(axis=1, keepdims=True)
    return concentration * weights * beta**prior.alpha, 1 / beta


def _mass_and_rate(
    prior: GeneralizedGamma, middles: Floats, shares: Floats, mean_exposure: Callable, events: float
) -> tuple[Floats, Floats]:
    """η and 1/β by interval, for a prior whose mass or scale is given.

    The other is set so that the prior expects as many `events` as were seen. `middles` are the intervals'
    midpoints in time, and `mean_exposure(p)` gives the mean of g^p over each interval.
    """
    alpha, scale, mass = prior.alpha, prior.scale, prior.mass
    beta = scale.at(middles) if isinstance(scale, Steps) else np.full(len(shares), scale or 1.0)
    if mass is None or scale is None:
        exposure = mean_exposure(alpha if scale == math.inf else 1.0)
        if mass is not None:
            beta *= (events / mass / (shares @ exposure)) ** (1 / (1 - alpha))
        elif scale == math.inf:
            # μ(g) is (∫ g^α dη / α)^(1/α) times a standard stable variable, and has a median but no mean.
            mass = alpha * events**alpha / math.exp(_log_stable_median(alpha)) / float(shares @ exposure)
        else:
            mass = events / float(shares * beta ** (1 - alpha) @ exposure)
    assert mass is not None
    return mass * shares[None], 1 / beta[None]


def _mean_exposure(
    segments: tuple[TimeSegment, ...], timeline: Timeline, edges: Floats, shares: Floats, power: float
) -> Floats:
    """The mean of g^power over each interval between `edges`, by Simpson's rule on each piece."""
    data = arm_exposure(segments, timeline, edges)
    low, rise = data.exposure[:-1], data.rise[:-1]
    means = (low**power + 4 * (low + rise / 2) ** power + (low + rise) ** power) / 6
    areas = np.append(means * np.diff(data.x), 0.0)
    exposure = np.add.reduceat(areas, np.searchsorted(data.x, edges))[:-1] / np.diff(edges)
    if not shares @ exposure > 0:
        raise ModelError(
            "The prior's base lies where no unit is at risk, so its mass cannot be set from the data. "
            "Give a base that covers the observed times, or leave it out."
        )
    return exposure


@cache
def _log_stable_median(alpha: float) -> float:
    """α times the log median of the stable law with Laplace transform exp(−s^α), by Kanter's integral."""

    def cdf(log: float) -> float:
        def integrand(u: float) -> float:
            sines = alpha * math.log(math.sin(alpha * u)) - math.log(math.sin(u))
            exponent = (sines - log) / (1 - alpha) + math.log(math.sin((1 - alpha) * u))
            return math.exp(-math.exp(min(exponent, 700)))

        return scipy.integrate.quad(integrand, 0, math.pi, epsabs=1e-7)[0] / math.pi

    return scipy.optimize.brentq(lambda log: cdf(log) - 0.5, -5, 5, xtol=1e-10)
