"""A check of fit: Kaplan-Meier curves of studies that are simulated from the posterior.

A simulated study has the same units, entries and covariates as the real one. A censored unit keeps its
censoring time. A unit that failed gets one from the reverse Kaplan-Meier curve, given that it was later.
That curve is from the units of its own stratum and of similar risk.
"""

from numbers import Integral

import numpy as np
import pandas as pd

from spath_core.arrays import Floats, Ints
from spath_core.data.lifetimes import LifetimeData
from spath_core.data.turnbull import turnbull
from spath_core.errors import ModelError
from spath_core.likelihood.design import Design
from spath_core.likelihood.resolution import Resolution, event_intervals
from spath_core.models.protocol import FittedModel
from spath_core.posterior.baselines import baselines, completed

MAX_REPLICATIONS = 10_000
_MAX_CLASSES = 10
_UNITS_A_CLASS = 30
_MAX_SIMULATED_ROWS = 10_000_000  # over the default replications


def fit_check(
    data: LifetimeData,
    design: Design,
    fitted: FittedModel,
    resolution: Resolution,
    replications: int | None,
    seed: int,
) -> pd.DataFrame:
    """Tabulate Kaplan-Meier curves: time, observed, and a column for each simulated study."""
    if replications is None:
        replications = int(np.clip(_MAX_SIMULATED_ROWS // (len(data.time) + data.n_events), 5, 50))
    if not (isinstance(replications, Integral) and 1 <= replications <= MAX_REPLICATIONS):
        raise ModelError(f"replications must be a whole number from 1 to {MAX_REPLICATIONS:,}.")
    if not (isinstance(seed, Integral) and int(seed) >= 0):
        raise ModelError(f"seed must be a whole number, 0 or more, but it is {seed!r}.")
    rng, times = np.random.default_rng(seed), _check_times(data)
    whole, design = completed(data, design, fitted)
    entries, kept = _running_total(whole.entry, whole.count), ~whole.event
    if data.lower is None:
        events, known = (
            np.repeat(data.time[data.event], data.count[data.event]),
            _last_known(data, resolution, times),
        )
        observed = _kaplan_meier(entries, events, data.time[kept], data.count[kept], times)
    else:
        observed, known = turnbull(data, times)["survival"].to_numpy(), times
    coefficients, terms = fitted.coefficients, design.matrix - fitted.scaling.centre
    studies = [
        (
            _Study(whole._with(covariates=None, id=None, strata=None)._take(rows)),
            terms[rows],
            own.fitted.curves.as_steps(),
        )
        for own in baselines(whole, fitted)
        for rows in _by_risk(np.flatnonzero(own.rows), terms @ coefficients.mean(axis=0), whole.count)
    ]
    columns, span = {"time": times, "observed": observed}, (data.entry.min(), data.time.max())
    draws = rng.choice(len(coefficients), replications, replace=replications > len(coefficients))
    for number, draw in enumerate(draws, start=1):
        parts = [
            study.simulate(
                *curves.corners(draw, *span), np.exp(np.clip(own @ coefficients[draw], -300, 300)), rng
            )
            for study, own, curves in studies
        ]
        events, censored, units = map(np.concatenate, zip(*parts, strict=True))
        columns[f"simulated_{number}"] = _kaplan_meier(entries, events, censored, units, known)
    return pd.DataFrame(columns)


def _by_risk(rows: Ints, effects: Floats, count: Ints) -> list[Ints]:
    """The rows in a few classes of similar risk, since follow-up may differ between them."""
    values, index = np.unique(effects[rows], return_inverse=True)
    if len(values) > _MAX_CLASSES:
        units, classes = (
            np.bincount(index, count[rows]),
            np.clip(count[rows].sum() // _UNITS_A_CLASS, 1, _MAX_CLASSES),
        )
        index = ((np.cumsum(units) - units / 2) * classes // units.sum())[index].astype(np.int64)
    return [rows[index == k] for k in np.unique(index)]


class _Study:
    """The design of the real study: each unit's entry, and the distribution of its censoring time."""

    def __init__(self, data: LifetimeData) -> None:
        self._data = data
        self._censored = np.flatnonzero(~data.event)
        self._failed = np.repeat(np.flatnonzero(data.event), data.count[data.event])
        knots, index = np.unique(data.time[self._censored], return_inverse=True)
        n_censored = np.bincount(index, data.count[self._censored], len(knots))
        failures = np.sort(data.time[self._failed])
        tied = np.searchsorted(failures, knots, side="right") - np.searchsorted(failures, knots)
        probability = np.minimum(n_censored / (data.at_risk(knots) - tied), 1 - 1e-15)
        self._censoring_times = np.append(knots, data.time.max())
        self._censoring_hazard = np.cumsum(-np.log1p(-probability))
        self._hazard_survived = np.append(0.0, self._censoring_hazard)[
            np.searchsorted(knots, data.time[self._failed])
        ]

    def simulate(
        self, knots: Floats, integrals: Floats, ratios: Floats, rng: np.random.Generator
    ) -> tuple[Floats, Floats, Ints]:
        """Simulate the study once. Gives event times, censoring times, and the units censored at each."""
        data, rows = self._data, np.append(self._censored, self._failed)
        drawn = self._hazard_survived + rng.standard_exponential(len(self._failed))
        limit = np.append(
            data.time[self._censored], self._censoring_times[np.searchsorted(self._censoring_hazard, drawn)]
        )
        units = np.append(data.count[self._censored], np.ones(len(self._failed), dtype=np.int64))
        entry, ratios = data.entry[rows], ratios[rows]
        before = np.interp(entry, knots, integrals)
        probability = -np.expm1(-ratios * np.maximum(np.interp(limit, knots, integrals) - before, 0.0))
        failing = rng.binomial(units, probability)
        own = np.repeat(np.arange(len(rows)), failing)
        targets = before[own] - np.log1p(-probability[own] * rng.random(len(own))) / ratios[own]
        events = np.clip(np.interp(targets, integrals, knots), np.nextafter(entry[own], np.inf), limit[own])
        return events, limit, units - failing


def _kaplan_meier(
    entries: tuple[Floats, Ints], events: Floats, censored: Floats, units: Ints, times: Floats
) -> Floats:
    """The Kaplan-Meier estimate at `times`, from the entries, the events and the censored units."""
    knots, failing = np.unique(events, return_counts=True)
    entered, left = (
        total[np.searchsorted(at, knots)] for at, total in (entries, _running_total(censored, units))
    )
    at_risk = entered - left - (np.cumsum(failing) - failing)
    return np.append(1.0, np.cumprod(1 - failing / at_risk))[np.searchsorted(knots, times, side="right")]


def _running_total(times: Floats, units: Ints) -> tuple[Floats, Ints]:
    order = np.argsort(times)
    return times[order], np.append(0, np.cumsum(units[order]))


def _check_times(data: LifetimeData) -> Floats:
    """The times of the check: up to 150 of the event times, and 150 that are evenly spaced."""
    even = np.linspace(data.entry.min(), data.time.max(), 150)
    events = np.unique(data.time[data.event])
    return np.union1d(even, events[np.linspace(0, len(events) - 1, min(len(events), 150)).astype(int)])


def _last_known(data: LifetimeData, resolution: Resolution, times: Floats) -> Floats:
    """Move each time that lies inside a rounding step with events back to the start of that step.

    The observed curve counts those events only at the step's end, so a simulated curve must do the same.
    """
    earliest = event_intervals(data, resolution).earliest
    ends, index = np.unique(data.time[data.event], return_inverse=True)
    starts = np.full(len(ends) + 1, np.inf)
    np.minimum.at(starts, index, earliest[data.event])
    following = np.searchsorted(ends, times, side="right")
    return np.minimum(times, np.maximum(starts[following], np.append(0.0, ends)[following]))
