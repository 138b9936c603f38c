"""Drawn hazard curves, which can be read at any time."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from spath_core.arrays import Floats, Ints
from spath_core.compiled import kernel


class HazardCurves(Protocol):
    """One whole hazard curve for each draw."""

    def hazard(self, times: Floats) -> Floats:
        """The hazard, by draw and time."""

    def cumulative_hazard(self, times: Floats, start: float) -> Floats:
        """The hazard's integral from `start`, by draw and time. It is 0 up to `start`."""

    def as_steps(self) -> "StepCurves":
        """Step functions with the same integrals, from which life quantities are computed."""


@dataclass(frozen=True, eq=False)
class StepCurves:
    """Hazard curves that are step functions, stored one after another.

    Attributes:
        first: curve i has the steps from `first[i]` up to, but not including, `first[i + 1]`.
        end: the time at which each step ends. A curve's last step ends at infinity.
        level: the hazard during each step.
    """

    first: Ints
    end: Floats
    level: Floats

    def hazard(self, times: Floats) -> Floats:
        return _read(self.first, self.end, self.level, times, np.argsort(times), np.nan)

    def cumulative_hazard(self, times: Floats, start: float) -> Floats:
        return _read(self.first, self.end, self.level, times, np.argsort(times), start)

    def as_steps(self) -> "StepCurves":
        return self

    def crossing_times(self, factors: Floats, start: float, targets: Floats) -> Floats:
        """When each curve times its factor has accumulated each target since `start`, or infinity."""
        return _crossings(self.first, self.end, self.level, factors, start, targets)

    def survival_areas(self, factors: Floats, start: float, times: Floats) -> Floats:
        """The area under survival from `start` to each time, for each curve times its factor."""
        return _areas(self.first, self.end, self.level, factors, start, times)

    def corners(self, draw: int, start: float, end: float) -> tuple[Floats, Floats]:
        """The times from `start` to `end` at which one curve's integral bends, and the integral there."""
        steps = slice(self.first[draw], self.first[draw + 1])
        knots = np.append(start, np.clip(self.end[steps], start, end))
        return knots, np.append(0.0, np.cumsum(self.level[steps] * np.diff(knots)))


@kernel
def _read(first: Ints, end: Floats, level: Floats, times: Floats, order: Ints, start: float) -> Floats:
    """The hazard where `start` is NaN, and otherwise its integral from `start`."""
    values = np.empty((len(first) - 1, len(times)))
    for curve in range(len(first) - 1):
        step, area, reached = first[curve], 0.0, start
        for q in order:
            while end[step] < times[q]:
                if end[step] > reached:
                    area, reached = area + level[step] * (end[step] - reached), end[step]
                step += 1
            values[curve, q] = (
                level[step] if np.isnan(start) else area + level[step] * max(times[q] - reached, 0.0)
            )
    return values


@kernel
def _crossings(
    first: Ints, end: Floats, level: Floats, factors: Floats, start: float, targets: Floats
) -> Floats:
    """When the hazard's integral from `start` reaches each target, by curve. Infinite if it never does."""
    times = np.full((len(factors), len(targets)), math.inf)
    for curve in range(len(factors)):
        for q in range(len(targets)):
            left, reached = targets[q], start
            for step in range(first[curve], first[curve + 1]):
                if end[step] > reached:
                    rate = level[step] * factors[curve]
                    if rate > 0 and left / rate <= end[step] - reached:
                        times[curve, q] = reached + left / rate
                        break
                    left, reached = left - rate * (end[step] - reached), end[step]
    return times


@kernel
def _areas(first: Ints, end: Floats, level: Floats, factors: Floats, start: float, times: Floats) -> Floats:
    """The integral of survival from `start`, where it is 1, by curve and time."""
    areas = np.zeros((len(factors), len(times)))
    for curve in range(len(factors)):
        for q in range(len(times)):
            survival, reached = 1.0, start
            for step in range(first[curve], first[curve + 1]):
                length = min(end[step], times[q]) - reached
                if length > 0:
                    rise = level[step] * factors[curve] * length
                    areas[curve, q] += survival * length * (-math.expm1(-rise) / rise if rise > 0 else 1.0)
                    survival, reached = survival * math.exp(-rise), min(end[step], times[q])
    return areas
