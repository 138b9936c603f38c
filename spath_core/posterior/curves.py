"""Credible bands from drawn curves, and the times at which curves are read by default."""

from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from spath_core.arrays import Floats
from spath_core.errors import ModelError
from spath_core.likelihood.timeline import Timeline

Band = Literal["pointwise", "simultaneous"]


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
    check_level(level)
    if band not in ("pointwise", "simultaneous"):
        raise ModelError(f'band must be "pointwise" or "simultaneous", but it is {band!r}.')
    n, tail = len(values), (1 - level) / 2
    by_time = np.ascontiguousarray(values.T)
    ordered = np.sort(by_time, axis=1)
    if band == "simultaneous" and values.size and n > 1:
        depth = np.full(n, n)  # of each curve: the fewest curves at or beyond it, on either side, at any time
        for row, own in zip(ordered, by_time, strict=True):
            depth = np.minimum(depth, np.minimum(row.searchsorted(own, "right"), n - row.searchsorted(own)))
        others = np.quantile(depth, 1 - level, method="lower") - 1
        if others < 1 and n > 3:
            return _stretched_envelope(by_time, ordered, level)
        tail = min(tail, max(others - 1, 0) / (n - 1))
    lower, upper = np.quantile(ordered, [tail, 1 - tail], axis=1)
    return lower, upper


def _stretched_envelope(by_time: Floats, ordered: Floats, level: float) -> tuple[Floats, Floats]:
    """A simultaneous band for so few draws that even their envelope is too narrow.

    The envelope is stretched about the median. The factor is the smallest with which a fraction `level` of
    the curves lie inside the stretched envelope of the other curves.
    """
    n, middle = by_time.shape[1], np.median(ordered, axis=1)
    factors = np.ones(n)
    for owner, last, next_to_last in ((by_time.argmin(axis=1), 0, 1), (by_time.argmax(axis=1), -1, -2)):
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = (ordered[:, last] - middle) / (ordered[:, next_to_last] - middle)
        np.maximum.at(factors, owner, np.where(np.isfinite(ratios), ratios, 1.0))
    factor = np.quantile(factors, level, method="higher")
    return middle + factor * (ordered[:, 0] - middle), middle + factor * (ordered[:, -1] - middle)


def summarise(
    times: Floats,
    values: Floats,
    level: float,
    band: Band = "pointwise",
    mean: Floats | None = None,
    bounds: tuple[float, float] = (-np.inf, np.inf),
) -> pd.DataFrame:
    """Tabulate time, mean, sd, lower and upper of `values`, which are by draw and time.

    `mean` replaces the average of the draws, and the band is clipped to `bounds`.
    """
    lower, upper = np.clip(credible_band(values, level, band), *bounds)
    mean = values.mean(axis=0) if mean is None else mean
    sd = values.std(axis=0, ddof=min(len(values) - 1, 1))
    return pd.DataFrame({"time": times, "mean": mean, "sd": sd, "lower": lower, "upper": upper})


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
