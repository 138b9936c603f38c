"""Credible bands from drawn curves, and the times at which curves are read by default."""

from collections.abc import Callable
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from spath_core.arrays import Floats
from spath_core.errors import ModelError
from spath_core.likelihood.timeline import Timeline

Band = Literal["pointwise", "simultaneous"]
_CHUNK = 2_000_000  # values, by draw and time, that are held at once


def as_times(times: ArrayLike, name: str = "times") -> Floats:
    """Convert `times` to a flat array, or raise an error that calls them `name`."""
    try:
        values = np.array(times, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        values = np.array([np.nan])
    if values.ndim > 1 or not (np.isfinite(values) & (values >= 0)).all():
        raise ModelError(f"{name} must be finite and not negative: a number, or a flat list of numbers.")
    return values


def check_level(level: float) -> None:
    if not (isinstance(level, int | float | np.number) and 0 < level < 1):
        raise ModelError(f"level must lie between 0 and 1, such as 0.95, but it is {level!r}.")


def credible_band(values: Floats, level: float, band: Band = "pointwise") -> tuple[Floats, Floats]:
    """The lower and upper ends of a credible band, from `values` by draw and time.

    A pointwise band has equal tails at each time. A simultaneous band is the narrowest band with equal tails
    that holds a fraction `level` of the curves at all the times together. Each curve is tested against the
    band of the other curves, since a band holds its own curves more often than new ones.
    """
    ends = _BandEnds(len(values), level, band)
    ends.include(values)
    return ends.of(values)


class _BandEnds:
    """Finds a band's ends. A simultaneous band must `include` all its times, in any chunks, beforehand.

    With so few draws that even their envelope is too narrow, it is stretched about the median. The factor is
    the smallest with which a fraction `level` of the curves lie inside the stretched envelope of the others.
    """

    def __init__(self, n: int, level: float, band: Band) -> None:
        check_level(level)
        if band not in ("pointwise", "simultaneous"):
            raise ModelError(f'band must be "pointwise" or "simultaneous", but it is {band!r}.')
        self._n, self._level, self.joint = n, level, band == "simultaneous" and n > 1
        self._depth = np.full(n, n)  # of each curve: the fewest curves at or beyond it, at any time
        self._stretch = np.ones(n)  # that each curve needs

    def include(self, values: Floats) -> None:
        if not (self.joint and values.size):
            return
        by_time = np.ascontiguousarray(values.T)
        ordered = np.sort(by_time, axis=1)
        for row, own in zip(ordered, by_time, strict=True):
            beyond = np.minimum(row.searchsorted(own, "right"), self._n - row.searchsorted(own))
            self._depth = np.minimum(self._depth, beyond)
        middle = np.median(ordered, axis=1)
        for owner, last, next_to_last in ((by_time.argmin(axis=1), 0, 1), (by_time.argmax(axis=1), -1, -2)):
            with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
                ratios = (ordered[:, last] - middle) / (ordered[:, next_to_last] - middle)
            np.maximum.at(self._stretch, owner, np.where(np.isfinite(ratios), ratios, 1.0))

    def of(self, values: Floats) -> tuple[Floats, Floats]:
        ordered, tail = np.sort(np.ascontiguousarray(values.T), axis=1), (1 - self._level) / 2
        if self.joint and values.size:
            others = np.quantile(self._depth, 1 - self._level, method="lower") - 1
            if others < 1 and self._n > 3:
                middle = np.median(ordered, axis=1)
                factor = np.quantile(self._stretch, self._level, method="higher")
                return middle + factor * (ordered[:, 0] - middle), middle + factor * (ordered[:, -1] - middle)
            tail = min(tail, max(others - 1, 0) / (self._n - 1))
        lower, upper = np.quantile(ordered, [tail, 1 - tail], axis=1)
        return lower, upper


def chunks(length: int, n_draws: int) -> list[slice]:
    """Cut `length` times or rows into at least one piece, each small enough to hold for every draw."""
    size = min(max(_CHUNK // n_draws, 1), 2000)
    return [slice(first, first + size) for first in range(0, max(length, 1), size)]


def summarise(
    times: Floats,
    values: Floats,
    level: float,
    band: Band = "pointwise",
    bounds: tuple[float, float] = (-np.inf, np.inf),
) -> pd.DataFrame:
    """Tabulate time, mean, sd, lower and upper of `values`, by draw and time. `bounds` clip the band."""
    return _table(times, values, np.clip(credible_band(values, level, band), *bounds))


def summarise_in_chunks(
    times: Floats,
    values_at: Callable[[Floats], Floats],
    n_draws: int,
    level: float,
    band: Band = "pointwise",
    bounds: tuple[float, float] = (-np.inf, np.inf),
) -> pd.DataFrame:
    """Give `summarise`'s table for `values_at(times)`, without holding the values at all times at once."""
    ends, pieces = _BandEnds(n_draws, level, band), [times[x] for x in chunks(len(times), n_draws)]
    if len(pieces) == 1:
        return summarise(times, values_at(times), level, band, bounds)
    for piece in pieces if ends.joint else ():
        ends.include(values_at(piece))
    tables = [
        _table(piece, values, np.clip(ends.of(values), *bounds))
        for piece, values in zip(pieces, map(values_at, pieces), strict=True)
    ]
    return pd.concat(tables, ignore_index=True)


def _table(times: Floats, values: Floats, ends: Floats) -> pd.DataFrame:
    mean, sd = values.mean(axis=0), values.std(axis=0, ddof=min(len(values) - 1, 1))
    return pd.DataFrame({"time": times, "mean": mean, "sd": sd, "lower": ends[0], "upper": ends[1]})


def default_times(timeline: Timeline, start: float, end: float, *, without_ends: bool = False) -> Floats:
    """About 200 times for a plot: half evenly spaced, and half at quantiles of the event times."""
    fractions = (np.arange(100) + 0.5) / 100
    knots = np.unique(timeline.event_times(np.ceil(fractions * timeline.n_events)))
    # Beside the events, never on one: a drawn curve tends to step there.
    among_events = np.interp(
        fractions * len(knots) + 1e-3, np.arange(len(knots) + 1), np.append(timeline.knots[0], knots)
    )
    times = np.union1d(
        np.linspace(start, end, 101), among_events[(start < among_events) & (among_events < end)]
    )
    return times[1:-1] if without_ends else times


def trace_times(timeline: Timeline) -> Floats:
    """The four times at which the hazard is traced by default."""
    fractions = np.array([0.125, 0.375, 0.625, 0.875])
    times = np.unique(timeline.event_times(np.ceil(fractions * timeline.n_events)))
    if len(times) < len(fractions) or times[-1] == timeline.knots[-1]:
        return timeline.knots[0] + fractions * (timeline.knots[-1] - timeline.knots[0])
    return times


def trace_names(times: Floats) -> list[str]:
    """Name the hazard's traces, with the fewest digits that tell the times apart."""
    for digits in range(3, 18):
        names = [
            f"hazard at {np.format_float_positional(t, digits, fractional=False, trim='-')}" for t in times
        ]
        if len(set(names)) == len(set(times)):
            break
    return names
