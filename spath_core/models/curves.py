"""Drawn hazard curves, which can be read at any time."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from spath_core.arrays import Floats, Ints
from spath_core.compiled import kernel

_MAX_STEPS = 1_500_000  # in all, that stand for smooth curves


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

    def rounded(self, unit: float, step: float) -> "StepCurves":
        """The curves with their log levels, in `unit`, rounded to `step`, and equal neighbours joined."""
        with np.errstate(divide="ignore"):
            levels = np.exp(np.round(np.log(self.level / unit) / step) * step) * unit
        kept = (np.diff(levels, append=-1.0) != 0) | (self.end == np.inf)
        return StepCurves(np.append(0, np.cumsum(kept))[self.first], self.end[kept], levels[kept])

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


@dataclass(frozen=True, eq=False)
class LogLinearCurves:
    """Hazard curves whose logs are straight between shared times, and level before and after them.

    Attributes:
        times: the times, in rising order.
        log_hazards: the log hazard, by draw and time.
    """

    times: Floats
    log_hazards: Floats

    def hazard(self, times: Floats) -> Floats:
        return np.exp(self._locate(times)[2])

    def cumulative_hazard(self, times: Floats, start: float) -> Floats:
        times = np.append(np.maximum(times, start), start)
        piece, inside, logs = self._locate(times)
        integrals = self._integrals[:, piece] + (times - inside) * np.exp(logs)
        integrals += (inside - self.times[piece]) * _mean_of_exp(self.log_hazards[:, piece], logs)
        return np.maximum(integrals[:, :-1] - integrals[:, -1:], 0.0)

    def as_steps(self) -> StepCurves:
        return self._steps

    def _locate(self, times: Floats) -> tuple[Ints, Floats, Floats]:
        """The piece that holds each time, the nearest time within the pieces, and the log hazards there."""
        inside = np.clip(times, self.times[0], self.times[-1])
        piece = np.searchsorted(self.times[1:-1], inside, side="right")
        along, first = (inside - self.times[piece]) / np.diff(self.times)[piece], self.log_hazards[:, piece]
        return piece, inside, first + (self.log_hazards[:, piece + 1] - first) * along

    @cached_property
    def _integrals(self) -> Floats:
        areas = np.diff(self.times) * _mean_of_exp(self.log_hazards[:, :-1], self.log_hazards[:, 1:])
        return np.pad(np.cumsum(areas, axis=1), ((0, 0), (1, 0)))

    @cached_property
    def _steps(self) -> StepCurves:
        """Each piece in up to 8 steps, as memory allows."""
        n, size = self.log_hazards.shape
        parts = int(np.clip(_MAX_STEPS // (n * size), 1, 8))
        ends = np.interp(np.arange((size - 1) * parts + 1) / parts, np.arange(size), self.times)
        logs = self._locate(ends)[2]
        levels = np.column_stack([_mean_of_exp(logs[:, :-1], logs[:, 1:]), np.exp(logs[:, -1])])
        return StepCurves(
            np.arange(n + 1) * len(ends), np.tile(np.append(ends[1:], np.inf), n), levels.ravel()
        )


def _mean_of_exp(first: Floats, last: Floats) -> Floats:
    """The mean of exp over a straight line from `first` to `last`."""
    rise = np.maximum(np.abs(last - first), 1e-300)
    return np.exp(np.maximum(first, last)) * (-np.expm1(-rise) / rise)


@dataclass(frozen=True, eq=False)
class ScaledCurves:
    """Curves that are each multiplied by a factor."""

    curves: HazardCurves
    factors: Floats

    def hazard(self, times: Floats) -> Floats:
        return self.curves.hazard(times) * self.factors[:, None]

    def cumulative_hazard(self, times: Floats, start: float) -> Floats:
        return self.curves.cumulative_hazard(times, start) * self.factors[:, None]

    def as_steps(self) -> StepCurves:
        return self._steps

    @cached_property
    def _steps(self) -> StepCurves:
        steps = self.curves.as_steps()
        return StepCurves(steps.first, steps.end, steps.level * np.repeat(self.factors, np.diff(steps.first)))


@dataclass(frozen=True, eq=False)
class MixedCurves:
    """Curves of several kinds. Each part has the numbers of its draws, and their curves."""

    parts: tuple[tuple[Ints, HazardCurves], ...]

    def hazard(self, times: Floats) -> Floats:
        return self._merged(curves.hazard(times) for _, curves in self.parts)

    def cumulative_hazard(self, times: Floats, start: float) -> Floats:
        return self._merged(curves.cumulative_hazard(times, start) for _, curves in self.parts)

    def as_steps(self) -> StepCurves:
        return self._steps

    @cached_property
    def _order(self) -> Ints:
        return np.argsort(np.concatenate([draws for draws, _ in self.parts]))

    def _merged(self, values: Iterable[np.ndarray]) -> np.ndarray:
        return np.concatenate(list(values))[self._order]

    @cached_property
    def _steps(self) -> StepCurves:
        parts = [curves.as_steps() for _, curves in self.parts]
        lengths = np.concatenate([np.diff(part.first) for part in parts])
        first = np.append(0, np.cumsum(lengths[self._order]))
        shifts = (np.cumsum(lengths) - lengths)[self._order] - first[:-1]
        steps = np.repeat(shifts, lengths[self._order]) + np.arange(first[-1])
        ends, levels = (
            np.concatenate([part.end for part in parts]),
            np.concatenate([part.level for part in parts]),
        )
        return StepCurves(first, ends[steps], levels[steps])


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
