"""The tables that summarise a fit, for the terminal, JSON and the report."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from spath_core.arrays import Floats
from spath_core.data.wording import percent, quoted, rounded
from spath_core.errors import ModelError
from spath_core.export.document import Analysis
from spath_core.notes import Note, with_severity
from spath_core.posterior.causes import Causes
from spath_core.posterior.findings import Summary
from spath_core.posterior.groups import Groups
from spath_core.posterior.profiles import POPULATION, Profile
from spath_core.posterior.result import Posterior
from spath_core.posterior.round_times import table_times
from spath_core.posterior.turning_points import with_context

TITLES = {
    "overview": "The groups",
    "at_risk": "Numbers at risk",
    "incidence": "Cumulative incidence: the chance of each cause",
    "incidence_soon": "The chance of each cause soon",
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
    "forecast": "Events to come, among the units still running",
    "hazard_ratio": "Hazard ratio against the reference",
    "survival_difference": "Survival minus the reference's",
    "restricted_mean_difference": "Restricted mean life minus the reference's",
    "models": "Weight of each model",
    "diagnostics": "Diagnostics",
}


@dataclass(frozen=True, kw_only=True)
class SummaryOptions:
    """What a summary of an analysis includes, and its words.

    Attributes:
        times: the times of the curves. None leaves them to the posterior.
        level: the probability of the credible intervals.
        fractions: the fractions for the quantiles of life.
        horizon: the end of the restricted mean. None is the last observed time.
        age: the age for the remaining life. None leaves that table out.
        within: the span after `age` for the probability of failing. None leaves that table out.
        profile: the covariates of the unit to describe, or "population".
        start: the time that units are known to have reached. None is the earliest entry.
        forecast: the spans within which to forecast events.
        unit: a plural noun for the units.
        event: a noun for the event.
        time_unit: a word for the unit of time, in place of the data's.
        reference: the group with which the others are compared. None is the first.
    """

    times: Floats | None = None
    level: float = 0.95
    fractions: tuple[float, ...] = (0.1, 0.5)
    horizon: float | None = None
    age: float | None = None
    within: float | None = None
    profile: Profile = None
    start: float | None = None
    forecast: tuple[float, ...] = ()
    unit: str | None = None
    event: str | None = None
    time_unit: str | None = None
    reference: str | None = None

    def __post_init__(self) -> None:
        if self.within is not None and self.age is None:
            raise ModelError("within needs the age from which it counts. Give an age too.")


def for_readers(analysis: Analysis, asked: SummaryOptions) -> SummaryOptions:
    """Fill in what was left open as a reader wants it: the population, and a few round times."""
    data, profile = analysis.data, asked.profile
    if isinstance(analysis, Groups):
        start, end = analysis._start, min(own.end for own in analysis.values())
        asked, times = replace(asked, start=start), table_times(data, start)
        horizon = None if start is None else float(table_times(data, start, end)[-1])
    else:
        fit = analysis if isinstance(analysis, Posterior) else analysis._first
        if profile is None and fit._default_profile[1]:
            profile = fit._default_profile[0]
        cohort = fit._cohort(profile)
        times = table_times(data, cohort.start, cohort.end)
        horizon = float(times[-1])
    return replace(
        asked,
        profile=profile,
        times=times if asked.times is None else asked.times,
        horizon=horizon if asked.horizon is None else asked.horizon,
    )


def wording(analysis: Analysis, asked: SummaryOptions) -> dict[str, Any]:
    """The keywords that `summary` and `plot` of this kind of analysis share."""
    names = ["unit", "time_unit", "level", "reference" if isinstance(analysis, Groups) else "profile"]
    return {name: getattr(asked, name) for name in names + ["event"] * (not isinstance(analysis, Causes))}


def findings(analysis: Analysis, asked: SummaryOptions) -> Summary:
    return analysis.summary(**wording(analysis, asked))


def scope(analysis: Analysis, asked: SummaryOptions) -> list[str]:
    """Sentences on whom the curves and the tables describe, where that is not plain."""
    if isinstance(analysis, Groups):
        start = analysis._start
        return (
            [f"Survival, lifetimes and their differences are for units that reached time {start:g}."]
            if start
            else []
        )
    fit = analysis if isinstance(analysis, Posterior) else analysis._first
    cohort, who = fit._described({} if asked.profile is None else asked.profile)
    whom = fit._default_profile[1] if asked.profile == POPULATION else who and f"a unit {who}"
    sentences = [f"Curves and tables are for {whom}."] if whom else []
    if cohort.start > 0:
        sentences.append(f"Survival curves and tables are for units that reached time {cohort.start:g}.")
    if fit is analysis:
        sentences += [note for note in fit.notes if note.code == "cause-specific"]
    return sentences


def verdicts(posterior: Posterior) -> list[str]:
    """What the fit says of the hazard's shape: one sentence, or one for each stratum."""
    if posterior.settings.shape != "auto":
        return [f"The shape is {posterior.settings.shape}, as asked."]
    fits, unit = all(x.passed for x in posterior._checks if x.of_fit), posterior.data.time_unit
    found = [] if posterior.shapes is None else [posterior.shapes.verdict]
    found += [
        f"Stratum {quoted(label)}: {with_context(own.shapes, own.turning_points(), unit, fits=fits).verdict}"
        for label, own in posterior._fitted.strata.items()
        if own.shapes is not None
    ]
    if posterior.data.covariates is not None:
        found.append(
            "That is for any one unit. The population's hazard can differ, as the riskiest leave first."
        )
    return found


def model_answers(posterior: Posterior, level: float) -> dict[str, pd.DataFrame]:
    """Compute the tables on the model itself, which hold for a cause-specific fit too."""
    tables = {} if posterior.shapes is None else {"shapes": posterior.shapes.table}
    tables["turning_point"] = posterior.turning_point(level=level)
    if posterior.data.covariates is not None:
        tables["coefficients"] = posterior.coefficients(level=level)
        tables["proportionality"] = posterior.proportionality(level=level)
    tables |= {
        "models": posterior.models,
        "checks": posterior.checks(),
        "diagnostics": posterior.diagnostics(),
    }
    return {name: table for name, table in tables.items() if len(table)}


def answers(posterior: Posterior, asked: SummaryOptions) -> dict[str, pd.DataFrame]:
    """Compute the summary tables that apply to this fit, keyed as in `TITLES`."""
    common: dict[str, Any] = {"level": asked.level, "profile": asked.profile}
    tables = model_answers(posterior, asked.level)
    since: dict[str, Any] = common | {"start": asked.start}
    tables["hazard"] = _with_both_bands(posterior.hazard, asked.times, **common)
    for name in ("cumulative_hazard", "survival"):
        tables[name] = _with_both_bands(getattr(posterior, name), asked.times, **since)
    tables["life_quantiles"] = posterior.life_quantiles(fractions=asked.fractions, **since)
    tables["restricted_mean"] = posterior.restricted_mean(asked.horizon, **since)
    if (age := asked.age) is not None:
        if asked.within is not None:
            tables["failure_chance"] = posterior.failure_chance(age=age, within=asked.within, **common)
        tables["remaining_life"] = posterior.remaining_life(age=age, fractions=asked.fractions, **common)
    if asked.forecast:
        tables["forecast"] = posterior.forecast(asked.forecast, level=asked.level)
    return {name: table for name, table in tables.items() if len(table)}


def comparisons(groups: Groups, asked: SummaryOptions) -> dict[str, pd.DataFrame]:
    """Compute the tables that describe the groups and compare them with one, keyed as in `TITLES`."""
    common: dict[str, Any] = {"level": asked.level, "reference": asked.reference}
    tables = {"overview": groups.overview(level=asked.level), "at_risk": groups.at_risk()}
    if not groups._comparable(asked.reference):
        return tables
    return tables | {
        "hazard_ratio": _with_both_bands(groups.hazard_ratio, asked.times, **common),
        "survival_difference": _with_both_bands(
            groups.survival_difference, asked.times, start=asked.start, **common
        ),
        "restricted_mean_difference": groups.restricted_mean_difference(
            asked.horizon, start=asked.start, **common
        ),
    }


def competing_answers(causes: Causes, asked: SummaryOptions) -> dict[str, pd.DataFrame]:
    """Compute the causes' incidence and hazards, and overall survival, keyed as in `TITLES`."""
    common: dict[str, Any] = {"level": asked.level, "profile": asked.profile}
    names = ("incidence", "survival", "hazard")
    tables = {name: _with_both_bands(getattr(causes, name), asked.times, **common) for name in names}
    if asked.age is not None and asked.within is not None:
        causes._first.failure_chance(age=asked.age, within=asked.within, **common)  # refuses unobserved times
        soon = causes.incidence(asked.age + asked.within, start=asked.age, **common).drop(columns="time")
        soon.insert(1, "within", asked.within)
        soon.insert(1, "age", asked.age)
        tables["incidence_soon"] = soon
    return tables


def _with_both_bands(curve: Any, times: Floats | None, **options: Any) -> pd.DataFrame:
    wide = curve(times, band="simultaneous", **options)
    return curve(times, **options).assign(simultaneous_lower=wide["lower"], simultaneous_upper=wide["upper"])


def format_table(table: pd.DataFrame) -> pd.DataFrame:
    """Format a table's numbers as text with a few digits. Quantiles of life keep only their `text`."""
    for centre, name in (("estimate", "time"), ("median", "median")):
        if "text" in table and centre in table:
            table = table.drop(columns=[centre, "lower", "upper"]).rename(
                columns={"text": f"{name} (interval)"}
            )
    if "start" in table and not table["start"].any():
        table = table.drop(columns="start")
    if "probability" in table:
        table = table.assign(probability=table["probability"].map(percent))
    if "term" in table and "hazard_ratio" in table:
        with np.errstate(over="ignore"):
            table = table.assign(ratio_lower=np.exp(table["lower"]), ratio_upper=np.exp(table["upper"]))
    digits = {"time": 8, "age": 8, "start": 8, "within": 8, "log_evidence": 6}
    return pd.DataFrame(
        {
            str(name).replace("_", " "): [_cell(value, digits.get(str(name), 4)) for value in column]
            for name, column in table.items()
        }
    )


def _cell(value: Any, digits: int) -> str:
    if not isinstance(value, float):
        return f"{value:,}" if type(value) is int else str(value)
    return rounded(value, digits) if np.isfinite(value) else "–"


def assumptions(analysis: Analysis) -> tuple[Note, ...]:
    """Every note on the data and on the fit, other than the warnings."""
    return with_severity((*analysis.data.notes, *analysis.notes), "info")


def describe_draws(posterior: Posterior) -> str:
    """The method that ran and how much it drew, such as "Exact, 4,000 independent draws"."""
    return posterior._fitted.describe_draws()


def has_independent_draws(posterior: Posterior) -> bool:
    """Whether the draws are independent, so that there is no convergence to check."""
    return posterior._fitted.independent
