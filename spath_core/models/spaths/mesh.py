"""A mesh of about a hundred pieces along an arm, for drawing μ* and for the Laplace functional (3)."""

import math
from typing import NamedTuple

import numpy as np

from spath_core.arrays import Floats
from spath_core.compiled import inner_kernel, kernel
from spath_core.likelihood.timeline import Timeline
from spath_core.models.spaths.arms import Arm


class Mesh(NamedTuple):
    """An arm's prior on pieces from each x to the next, in a form that kernels take."""

    x: Floats
    mass: Floats  # η, by prior component and piece
    rate: Floats  # 1/β, likewise
    alpha: float
    segments: Floats  # one `TimeSegment` a row


def make_mesh(arm: Arm, coarse_timeline: Timeline) -> Mesh:
    """Cut the arm so that no piece has much of η's mass, of the knots, or of the growth of 1/β + g."""
    data = arm.exposure(coarse_timeline)
    total = data.exposure[-1]
    # One atom replaces all those of μ* in a piece, so a more concentrated prior needs more pieces.
    typical = np.where(arm.rate > 0, arm.rate, total)
    concentration = (arm.mass * typical**arm.alpha).sum(axis=1).max()
    parts = int(np.clip(6 * math.sqrt(concentration), 32.5, 512))
    shares = np.append(0.0, np.cumsum(arm.mass[0])) / arm.mass[0].sum()
    by_mass = np.interp((np.arange(parts) + 0.5) / parts, shares, arm.edges)

    exposed = np.flatnonzero(data.rise)
    by_knots = data.x[exposed[np.linspace(0, len(exposed) - 1, 24).astype(int)]]
    smallest = arm.rate.min() / 2 or total / (1000 * max(data.events.sum(), 1))
    targets = total * 1.5 ** -np.arange(1, 1 + min(math.log(total / smallest, 1.5), 60))
    piece = np.searchsorted(data.exposure, targets) - 1
    by_growth = data.x[piece] + (targets - data.exposure[piece]) / data.rise[piece] * np.diff(data.x)[piece]

    x = np.unique(np.r_[arm.edges, by_mass, by_knots, by_growth, data.x[exposed[-1] + 1]])
    x = x[(arm.edges[0] <= x) & (x <= arm.edges[-1])]
    return Mesh(x, *arm.prior_on(x), arm.alpha, np.array(arm.segments))


@inner_kernel
def totals_up_to(timeline: Timeline, time: float) -> tuple[float, float]:
    """The exposure and the number of events up to `time`."""
    low, high = 0, len(timeline.knots)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if timeline.knots[middle] <= time else (low, middle)
    if low == 0:
        return 0.0, 0.0
    k = low - 1
    since = min(time, timeline.knots[-1]) - timeline.knots[k]
    return timeline.exposure[k] + timeline.at_risk[k] * since, float(timeline.events[k])


@inner_kernel
def totals_below(timeline: Timeline, segments: Floats, x: float) -> tuple[float, float]:
    """The exposure g(x) and the number of events before x, on the arm of these `segments`.

    Each row of `segments` is a `TimeSegment`: its sign, start, end and origin.
    """
    exposure = events = 0.0
    for k in range(len(segments)):
        sign, start, end = segments[k, 0], segments[k, 1], segments[k, 2]
        here = totals_up_to(timeline, min(max(segments[k, 3] + sign * x, start), end))
        first = totals_up_to(timeline, start if sign > 0 else end)
        exposure += sign * (here[0] - first[0])
        events += sign * (here[1] - first[1])
    return max(exposure, 0.0), events


@kernel
def exposure_on(timeline: Timeline, segments: Floats, x: Floats) -> Floats:
    """The exposure g of equation (5) at each of the positions `x` of an arm."""
    exposure = np.empty(len(x))
    for k in range(len(x)):
        exposure[k] = totals_below(timeline, segments, x[k])[0]
    return exposure
