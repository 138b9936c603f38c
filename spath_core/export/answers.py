"""The tables that summarise a fit, for the terminal, JSON and the report."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from spath_core.arrays import Floats
from spath_core.data.lifetimes import LifetimeData
from spath_core.data.wording import rounded
from spath_core.errors import ModelError
from spath_core.notes import Note, with_severity
from spath_core.posterior.groups import Groups
from spath_core.posterior.result import Posterior

TITLES = {
    "shapes": "Probability of each shape",
    "turning_point": "Turning point, given the shape",
    "coefficients": "Coefficients (log hazard ratios), and hazard ratios",
    "proportionality": "Coefficients by period, to check proportionality",
    "hazard": "Hazard",
    "cumulative_hazard": "Cumulative hazard",
    "survival": "Survival",
    "life_quantiles": "Time by which a fraction has failed",
    "restricted_mean": "Restricted mean life",
    "failure_chance": "Probability of failing soon",
    "remaining_life": "Remaining life",
    "diagnostics": "Diagnostics",
    "hazard_ratio": "Hazard ratio against the reference",
    "survival_difference": "Survival minus the reference's",
    "restricted_mean_difference": "Restricted mean life minus the reference's",
}


@dataclass(frozen=True, kw_only=True)
class SummaryOptions:
    """What a summary of a posterior includes.

    Attributes:
        times: the times of the curves. None leaves them to the posterior.
        level: the probability of the credible intervals.
        fractions: the fractions for the quantiles of life.
        horizon: the end of the restricted mean. None is the last observed time.
        age: the age for the remaining life. None leaves that table out.
        within: the span after `age` for the probability of failing. None leaves that table out.
        profile: the covariates of the unit to describe.
    """

    times: Floats | None = None
    level: float = 0.95
    fractions: tuple[float, ...] = (0.1, 0.5)
    horizon: float | None = None
    age: float | None = None
    within: float | None = None
    profile: Mapping[str, Any] | None = None

    def __post_init__(self) -> None:
        if self.within is not None and self.age is None:
            raise ModelError("within needs the age from which it counts. Give an age too.")


def table_times(data: LifetimeData) -> Floats:
    """Up to five round times near quantiles of the event times, for a short table."""
    start, end = data.entry.min(), data.time.max()
    fractions = np.array([0.1, 0.25, 0.5, 0.75, 0.9])
    events = np.unique(data.time[data.event])
    times = np.quantile(events, fractions) if len(events) >= 5 else start + fractions * (end - start)
    decimals = 1 - np.floor(np.log10(np.maximum(times - start, 1e-9 * end))).astype(int)
    round_times = np.array([round(float(time), int(n)) for time, n in zip(times, decimals, strict=True)])
    return np.unique(np.where((start < round_times) & (round_times < end), round_times, times))


def answers(posterior: Posterior, asked: SummaryOptions) -> dict[str, pd.DataFrame]:
    """Compute the summary tables that apply to this fit, keyed as in `TITLES`."""
    level = asked.level
    common: dict[str, Any] = {"level": level, "profile": asked.profile}
    tables = {} if posterior.shapes is None else {"shapes": posterior.shapes.table}
    tables["turning_point"] = posterior.turning_point(level=level)
    if posterior.data.covariates is not None:
        tables["coefficients"] = posterior.coefficients(level=level)
        tables["proportionality"] = posterior.proportionality(level=level)
    for name in ("hazard", "cumulative_hazard", "survival"):
        tables[name] = _with_both_bands(getattr(posterior, name), asked.times, **common)
    tables["life_quantiles"] = posterior.life_quantiles(fractions=asked.fractions, **common)
    tables["restricted_mean"] = posterior.restricted_mean(asked.horizon, **common)
    if (age := asked.age) is not None:
        if asked.within is not None:
            tables["failure_chance"] = posterior.failure_chance(age=age, within=asked.within, **common)
        tables["remaining_life"] = posterior.remaining_life(age=age, fractions=asked.fractions, **common)
    tables["diagnostics"] = posterior.diagnostics()
    return {name: table for name, table in tables.items() if len(table)}


def comparisons(groups: Groups, asked: SummaryOptions) -> dict[str, pd.DataFrame]:
    """Compute the tables that compare each group with the first, keyed as in `TITLES`."""
    return {
        "hazard_ratio": _with_both_bands(groups.hazard_ratio, asked.times, level=asked.level),
        "survival_difference": _with_both_bands(groups.survival_difference, asked.times, level=asked.level),
        "restricted_mean_difference": groups.restricted_mean_difference(asked.horizon, level=asked.level),
    }


def _with_both_bands(curve: Any, times: Floats | None, **options: Any) -> pd.DataFrame:
    wide = curve(times, band="simultaneous", **options)
    return curve(times, **options).assign(simultaneous_lower=wide["lower"], simultaneous_upper=wide["upper"])


def format_table(table: pd.DataFrame) -> pd.DataFrame:
    """Format a table's numbers as text with a few digits. Quantiles of life keep only their `text`."""
    if "text" in table:
        table = table.drop(columns=["estimate", "lower", "upper"]).rename(columns={"text": "time (interval)"})
    if "term" in table and "hazard_ratio" in table:
        with np.errstate(over="ignore"):
            table = table.assign(ratio_lower=np.exp(table["lower"]), ratio_upper=np.exp(table["upper"]))
    digits = {"time": 8, "age": 8, "log_evidence": 6}
    return pd.DataFrame(
        {
            str(name).replace("_", " "): [_cell(value, digits.get(str(name), 4)) for value in column]
            for name, column in table.items()
        }
    )


def _cell(value: Any, digits: int) -> str:
    if not isinstance(value, float):
        return str(value)
    return rounded(value, digits) if np.isfinite(value) else "–"


def all_warnings(posterior: Posterior) -> tuple[Note, ...]:
    """A posterior's warnings, after any warning about convergence."""
    return with_severity([*posterior.warnings, *(check.note for check in posterior._checks)], "warning")


def assumptions(posterior: Posterior) -> tuple[Note, ...]:
    """Every note on the data and on the fit, other than the warnings."""
    return with_severity((*posterior.data.notes, *posterior.notes), "info")


def describe_draws(posterior: Posterior) -> str:
    """The method that ran and how much it drew, such as "Exact, 4,000 independent draws"."""
    return posterior._fitted.describe_draws()


def has_independent_draws(posterior: Posterior) -> bool:
    """Whether the draws are independent, so that there is no convergence to check."""
    return posterior._fitted.independent
