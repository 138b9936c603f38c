"""From a prior's parameters to an arm, with whatever was left out set from the data."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import integrate, optimize

from spath_core.arrays import Floats
from spath_core.errors import ModelError
from spath_core.likelihood.timeline import Timeline
from spath_core.models.spaths.arms import Arm, ArmExposure, TimeSegment, arm_exposure
from spath_core.models.spaths.priors import GeneralizedGamma
from spath_core.models.steps import Steps


class PriorComponent(NamedTuple):
    """One part of the even mixture that stands in for a mass and a scale that are both left out."""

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
    """A constant hazard with an exponential prior: a gamma measure of mass 1, all of it in the floor."""
    rate = timeline.exposure[-1] / max(timeline.n_events, 0.5)
    return Arm(segments, 0.0, _floor_edges(timeline), np.ones((1, 1)), np.full((1, 1), rate))


def make_arm(
    segments: tuple[TimeSegment, ...], prior: GeneralizedGamma, timeline: Timeline, *, only_arm: bool
) -> Arm:
    """The arm along `legs`. One that is not `alone` gets its part of a given base, and a floor."""
    data = arm_exposure(segments, timeline)
    if prior.base is None:
        edges, shares = _base_from_events(data, scale_free=prior.scale == math.inf)
    else:
        edges, shares = _given_base(prior.base, segments[-1], only_arm)
    if floored := prior.base is None or not only_arm:
        edges = np.append(edges, _floor_edges(timeline, edges[-1]))
        shares = np.append(shares * (1 - FLOOR_SHARE), [0.0, FLOOR_SHARE])
    if isinstance(prior.scale, Steps):
        edges, shares = _cut(edges, shares, segments[-1].sign * np.array(prior.scale.edges))
    shares, events = shares / shares.sum(), max(int(data.events.sum()), 0.5)
    with np.errstate(over="ignore", under="ignore", divide="ignore", invalid="ignore"):
        if prior.mass is None and prior.scale is None:
            exposure = _mean_exposure(segments, timeline, edges, shares, 1.0)
            mass, rate = _components(prior, shares, exposure, events, floored=floored)
        else:
            mass, rate = _mass_and_rate(prior, segments, edges, shares, timeline, events)
    if not (np.isfinite(mass).all() and np.isfinite(rate).all() and (mass.sum(axis=1) > 0).all()):
        raise ModelError(
            f"The prior {prior!r} is too extreme for these data: a parameter overflows. "
            "Bring alpha nearer to 0, or measure time in a unit nearer to a lifetime."
        )
    return Arm(segments, prior.alpha, edges, mass, rate)


def _floor_edges(timeline: Timeline, beyond: float = 0.0) -> Floats:
    """Where a floor lies. It is the same for every arm, so a cell in it can follow a moving turning point."""
    return max(_FLOOR_DISTANCE * timeline.knots[-1], 2 * beyond) * np.array([1.0, 2.0])


def _base_from_events(data: ArmExposure, *, scale_free: bool) -> tuple[Floats, Floats]:
    """A share of η for each share of the events, over the stretch in which units are at risk."""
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
    """A base in time, or in distance from the turning point, laid along the arm's last leg."""
    edges, shares = np.array(base.edges), base.shares()
    if not only_arm:
        edges, shares = _cut(edges, shares, np.array([segment.start, segment.end]))
        shares = shares * segment.holds(edges[1:])
        shares /= shares.sum() or 1.0
    return (edges, shares) if segment.sign > 0 else (-edges[::-1], shares[::-1])


def _cut(edges: Floats, shares: Floats, cuts: Floats) -> tuple[Floats, Floats]:
    """The same measure with further edges."""
    finer = np.union1d(edges, cuts[(edges[0] < cuts) & (cuts < edges[-1])])
    parent = np.searchsorted(edges, finer[:-1], side="right") - 1
    return finer, shares[parent] * np.diff(finer) / np.diff(edges)[parent]


def _components(
    prior: GeneralizedGamma, shares: Floats, exposure: Floats, events: float, *, floored: bool
) -> tuple[Floats, Floats]:
    """η and 1/β by component and segment. Each component expects as many `events` as were seen."""
    concentration, floor, tilt = np.array(COMPONENTS).T[..., None]
    weights = np.tile(shares, (len(COMPONENTS), 1))
    if floored and shares[-1] < 1:
        weights = np.column_stack([weights[:, :-1] * (1 - floor) / (1 - shares[-1]), floor])
    beta = (exposure / exposure.max()) ** -(tilt * (prior.base is None))
    beta *= events / concentration / (weights * beta * exposure).sum(axis=1, keepdims=True)
    return concentration * weights * beta**prior.alpha, 1 / beta


def _mass_and_rate(
    prior: GeneralizedGamma,
    segments: tuple[TimeSegment, ...],
    edges: Floats,
    shares: Floats,
    timeline: Timeline,
    events: float,
) -> tuple[Floats, Floats]:
    """The same for a prior with one component, whose mass or scale is given."""
    alpha, scale, mass = prior.alpha, prior.scale, prior.mass
    middles = segments[-1].sign * (edges[:-1] + edges[1:]) / 2
    beta = scale.at(middles) if isinstance(scale, Steps) else np.full(len(shares), scale or 1.0)
    if mass is None or scale is None:
        exposure = _mean_exposure(segments, timeline, edges, shares, alpha if scale == math.inf else 1.0)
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
    """The mean of g^power over each segment, by Simpson's rule on each piece."""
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

        return integrate.quad(integrand, 0, math.pi, epsabs=1e-7)[0] / math.pi

    return optimize.brentq(lambda log: cdf(log) - 0.5, -5, 5, xtol=1e-10)
