"""Classical estimates, to draw beside a posterior. All allow late entry and counts."""

from statistics import NormalDist

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from spath_core.arrays import Floats, Ints
from spath_core.data.lifetimes import LifetimeData
from spath_core.errors import DataError, ModelError


def kaplan_meier(data: LifetimeData, times: ArrayLike | None = None, *, level: float = 0.95) -> pd.DataFrame:
    """The Kaplan-Meier estimate of survival, conditional on survival to the earliest entry.

    Args:
        data: the lifetimes. Late entry and counts are allowed. Covariates, strata and causes are ignored.
        times: the times at which to evaluate the estimate. By default the earliest entry, each event time
            and the last time. The estimate keeps a row's value until the next row.
        level: the confidence level of the pointwise limits.

    Returns:
        A table with the columns `time` (in the data's unit), `at_risk` and `events` (numbers of units at that
        time), `survival` (a probability), `se` (Greenwood's standard error), and `lower` and `upper` (log-log
        confidence limits).

    Raises:
        DataError: if some events are known only to lie in an interval. Use `turnbull` for those.
        ModelError: if `times` are not all numbers, or `level` is not between 0 and 1.

    Example:
        >>> data = sp.LifetimeData([2, 3, 5, 8], [1, 0, 1, 0])
        >>> sp.kaplan_meier(data, [2, 5])["survival"].round(3).tolist()
        [0.75, 0.375]
    """
    knots, events = _event_table(data)
    at_risk = data.at_risk(knots).astype(np.float64)
    survival = np.cumprod(1 - events / at_risk, dtype=np.float64)
    greenwood = np.sqrt(np.cumsum(events / (at_risk * np.maximum(at_risk - events, 1))))
    se = survival * greenwood
    columns = {"survival": survival, "se": se, **log_log_limits(survival, se, level)}
    return _step_table(data, knots, events, columns, times)


def aalen_johansen(
    data: LifetimeData, times: ArrayLike | None = None, *, level: float = 0.95
) -> pd.DataFrame:
    """The Aalen-Johansen estimate of cumulative incidence: the chance of an event of each cause by a time.

    The incidences and the Kaplan-Meier estimate for any cause add up to 1.

    Args:
        data: lifetimes with causes. Late entry and counts are allowed, and covariates are ignored.
        times: the times at which to evaluate the estimate. By default the earliest entry, each event time
            and the last time. The estimate keeps a row's value until the next row.
        level: the confidence level of the pointwise limits.

    Returns:
        A table with a row for each cause and time. Its columns are `cause`, `time` (in the data's unit),
        `at_risk` and `events` (numbers of units at that time), `incidence` (a probability), `se` (by the
        delta method, as Greenwood's is), and `lower` and `upper` (log-log confidence limits).

    Raises:
        DataError: if the data have no causes.
        ModelError: if `times` are not all numbers, or `level` is not between 0 and 1.

    Example:
        >>> data = sp.LifetimeData([2, 3, 5, 8], cause=["wear", None, "shock", None])
        >>> sp.aalen_johansen(data, [5])[["cause", "incidence"]].round(3).to_numpy().tolist()
        [['shock', 0.375], ['wear', 0.25]]
    """
    if data.cause is None:
        raise DataError(
            "Cumulative incidence needs the cause of each event. Read the data with the column of causes "
            "(cause). With one kind of event, it is 1 minus the survival of kaplan_meier."
        )
    knots, events = _event_table(data)
    at_risk = data.at_risk(knots).astype(np.float64)
    before = np.append(1, np.cumprod(1 - events / at_risk)[:-1])
    greenwood = events / (at_risk * np.maximum(at_risk - events, 1))
    index, tables = np.searchsorted(knots, data.time), []
    for code, label in enumerate(data.cause.categories):
        own = data.cause.codes == code
        of_cause = np.bincount(index[own], data.count[own], len(knots)).astype(np.int64)
        rise = before * of_cause / at_risk
        total, cross = np.cumsum(rise), rise / at_risk
        # Σ (F(t) − Fⱼ)² greenwoodⱼ − 2 Σ (F(t) − Fⱼ) crossⱼ + the rises' own variances, in powers of F(t).
        variance = (
            total**2 * np.cumsum(greenwood)
            - 2 * total * np.cumsum(total * greenwood + cross)
            + np.cumsum(total**2 * greenwood + 2 * total * cross + cross * before * (1 - of_cause / at_risk))
        )
        incidence, se = np.minimum(total, 1), np.sqrt(np.maximum(variance, 0))
        columns = {"incidence": incidence, "se": se, **log_log_limits(incidence, se, level)}
        tables.append(_step_table(data, knots, of_cause, columns, times))
        tables[-1].insert(0, "cause", label)
    return pd.concat(tables, ignore_index=True)


def nelson_aalen(data: LifetimeData, times: ArrayLike | None = None, *, level: float = 0.95) -> pd.DataFrame:
    """The Nelson-Aalen estimate of the cumulative hazard, counted from the earliest entry.

    Args:
        data: the lifetimes. Late entry and counts are allowed, and covariates are ignored.
        times: the times at which to evaluate the estimate. By default the earliest entry, each event time
            and the last time. The estimate keeps a row's value until the next row.
        level: the confidence level of the pointwise limits.

    Returns:
        A table with the columns `time` (in the data's unit), `at_risk` and `events` (numbers of units at that
        time), `cumulative_hazard` (without a unit), `se` (Aalen's standard error), and `lower` and `upper`
        (confidence limits that are symmetric on the log scale).

    Raises:
        ModelError: if `times` are not all numbers, or `level` is not between 0 and 1.

    Example:
        >>> data = sp.LifetimeData([2, 3, 5, 8], [1, 0, 1, 0])
        >>> sp.nelson_aalen(data, [2, 5])["cumulative_hazard"].round(3).tolist()
        [0.25, 0.75]
    """
    knots, events = _event_table(data)
    at_risk = data.at_risk(knots).astype(np.float64)
    total, se = np.cumsum(events / at_risk), np.sqrt(np.cumsum(events / at_risk**2))
    factor = np.exp(_normal_quantile(level) * se / np.where(total > 0, total, 1))
    columns = {"cumulative_hazard": total, "se": se, "lower": total / factor, "upper": total * factor}
    return _step_table(data, knots, events, columns, times)


def grenander(
    data: LifetimeData, times: ArrayLike | None = None, *, shape: str = "decreasing"
) -> pd.DataFrame:
    """Grenander's estimate: the maximum-likelihood hazard among all decreasing, or all increasing, hazards.

    A decreasing estimate is 0 after the last event, and an increasing one is 0 before the first. Events at
    the very last time would make an increasing estimate infinite there, so they count in the step before.

    Args:
        data: the lifetimes. Late entry and counts are allowed, and covariates are ignored.
        times: the times at which to evaluate the estimate. By default the start of each step, and the last
            time.
        shape: "decreasing" or "increasing".

    Returns:
        A table with the columns `time` (in the data's unit) and `hazard` (events per unit of time at risk).

    Raises:
        ModelError: if `shape` is neither of the two, or `times` are not all numbers.

    Example:
        >>> sp.grenander(sp.LifetimeData([1, 2, 10]), [0.5, 5])["hazard"].round(3).tolist()
        [0.4, 0.125]
    """
    if shape not in ("decreasing", "increasing"):
        raise ModelError(f'The Grenander estimate is "decreasing" or "increasing", not {shape!r}.')
    increasing = shape == "increasing"
    knots, at_knots = _event_table(data)
    exposure = _exposure_between(data, knots)
    # The likelihood is highest when an event counts towards the piece on its higher side.
    events = (at_knots[:-1] if increasing else at_knots[1:]).copy()
    if increasing:
        events[-1] += at_knots[-1]
    exposure = np.maximum(exposure, np.finfo(np.float64).tiny)
    rates = scipy.optimize.isotonic_regression(events / exposure, weights=exposure, increasing=increasing).x
    if times is not None:
        at = query_times(times)
        piece = np.searchsorted(knots[1:-1], at, side="right" if increasing else "left")
        return pd.DataFrame({"time": at, "hazard": rates[piece]})
    changes = np.flatnonzero(np.append(True, rates[1:] != rates[:-1]))
    return pd.DataFrame({"time": knots[np.append(changes, -1)], "hazard": rates[np.append(changes, -1)]})


def total_time_on_test(data: LifetimeData) -> pd.DataFrame:
    """The scaled total time on test (TTT), which hints at the hazard's shape.

    Plotted against `event_share`, `exposure_share` is straight under a constant hazard, concave under an
    increasing one and convex under a decreasing one.

    Args:
        data: the lifetimes. Late entry and counts are allowed, and covariates are ignored.

    Returns:
        A table with a row for the earliest entry and for each event time. Its columns are `time` (in the
        data's unit), `event_share` (the events so far) and `exposure_share` (the time at risk so far). Both
        shares are fractions of their totals at the last event.

    Example:
        >>> sp.total_time_on_test(sp.LifetimeData([1, 2, 7]))["exposure_share"].round(2).tolist()
        [0.0, 0.3, 0.5, 1.0]
    """
    knots, events = _event_table(data)
    used = (events > 0) | (knots == knots[0])
    exposure = np.append(0, np.cumsum(_exposure_between(data, knots)))[used]
    return pd.DataFrame(
        {
            "time": knots[used],
            "event_share": np.cumsum(events[used]) / max(data.n_events, 1),
            "exposure_share": exposure / (exposure[-1] or 1),
        }
    )


def _event_table(data: LifetimeData) -> tuple[Floats, Ints]:
    """The earliest entry, the distinct event times and the last time, with the events at each."""
    if data.lower is not None:
        raise DataError(
            "This estimate needs the time of each event, and some are known only to lie in an interval. "
            "Use turnbull, which stands in for Kaplan-Meier there."
        )
    times = np.concatenate([[data.entry.min(), data.time.max()], data.time[data.event]])
    knots, index = np.unique(times, return_inverse=True)
    return knots, np.bincount(index[2:], data.count[data.event], len(knots)).astype(np.int64)


def _exposure_between(data: LifetimeData, knots: Floats) -> Floats:
    """The time at risk between neighbouring knots, each of which is an entry or an exit."""
    grid = np.union1d(data.entry, data.time)
    pieces = np.diff(grid) * data.at_risk(grid[1:])
    return np.add.reduceat(pieces, np.searchsorted(grid, knots[:-1]))


def _step_table(
    data: LifetimeData, knots: Floats, events: Ints, columns: dict[str, Floats], times: ArrayLike | None
) -> pd.DataFrame:
    at = knots if times is None else query_times(times)
    row = np.maximum(np.searchsorted(knots, at, side="right") - 1, 0)
    counts = {"time": at, "at_risk": data.at_risk(at), "events": events[row] * (knots[row] == at)}
    return pd.DataFrame(counts | {name: values[row] for name, values in columns.items()})


def log_log_limits(probability: Floats, se: Floats, level: float) -> dict[str, Floats]:
    """The columns `lower` and `upper`: confidence limits that are symmetric in log(−log probability)."""
    inside = (probability > 0) & (probability < 1)
    safe = np.where(inside, probability, 0.5)
    factor = np.exp(np.minimum(_normal_quantile(level) * se * inside / (safe * -np.log(safe)), 700))
    return {"lower": probability**factor, "upper": probability ** (1 / factor)}


def query_times(times: ArrayLike) -> Floats:
    """The times at which an estimate is asked for, as an array."""
    try:
        at = np.asarray(times, dtype=np.float64).ravel()
    except (TypeError, ValueError):
        at = np.array([np.nan])
    if np.isnan(at).any():
        raise ModelError("times must be a list of numbers, with none missing.")
    return at


def _normal_quantile(level: float) -> float:
    if not 0 < level < 1:
        raise ModelError(f"level must be between 0 and 1, such as 0.95, not {level!r}.")
    return -NormalDist().inv_cdf((1 - level) / 2)
