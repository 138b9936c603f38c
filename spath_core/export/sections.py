"""A report's main chart, and its sections of charts and tables. Importing this module imports Plotly."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from spath_core.data.turnbull import estimated_at_risk
from spath_core.data.wording import listed, quoted, rounded
from spath_core.export import markup
from spath_core.export.answers import (
    TITLES,
    SummaryOptions,
    answers,
    comparisons,
    competing_answers,
    describe_draws,
    format_table,
    has_independent_draws,
    model_answers,
    verdicts,
    wording,
)
from spath_core.export.document import Analysis
from spath_core.export.markup import beside, chart, element, paragraphs, section
from spath_core.plots.coefficients import hazard_ratios, per_round_step
from spath_core.plots.groups import by_label
from spath_core.plots.theme import SERIES
from spath_core.posterior.causes import Causes
from spath_core.posterior.groups import Groups
from spath_core.posterior.result import Posterior
from spath_core.posterior.vocabulary import number

Tables = Mapping[str, pd.DataFrame]

_MAX_SPLITS = 6  # covariates that get a chart of their levels
_MAX_COLUMNS = 4  # groups or causes side by side in one table, which then fits a printed page


def chart_and_sections(analysis: Analysis, asked: SummaryOptions) -> tuple[str, list[str]]:
    """The chart of the first screen and the sections on the results, as HTML."""

    def plot(kind: str, **more: Any) -> str:
        return chart(analysis.plot(kind, **wording(analysis, asked), **more))

    if isinstance(analysis, Groups):
        return plot("survival"), [*_of_groups(analysis, asked, plot)]
    if isinstance(analysis, Causes):
        return plot("incidence"), [*_of_causes(analysis, asked, plot)]
    return plot("hazard"), [*_of_one_fit(analysis, asked, plot)]


def _of_one_fit(posterior: Posterior, asked: SummaryOptions, plot: Callable[..., str]) -> Iterator[str]:
    tables, net = answers(posterior, asked), posterior._net
    survival = "Net survival" if net else "Survival"
    at_risk = [f"{n:,}" for n in estimated_at_risk(posterior.data, tables["survival"]["time"])]
    by_time = _by_time({survival: tables["survival"]}, percent=True).assign(at_risk=at_risk)
    yield section(
        f"{survival} and lifetimes",
        beside(plot("survival"), markup.table(by_time.rename(columns={"at_risk": "at risk"}), survival)),
        beside(*_life_tables(tables, ", net of other causes" * net)),
    )
    if "forecast" in tables:
        picture = (
            _plot(posterior, "forecast", asked, within=max(asked.forecast))
            if tables["forecast"]["mean"].any()
            else ""
        )
        yield section("Forecast", beside(picture, _plain(tables, "forecast")))
    rates = _by_time({TITLES[name]: tables[name] for name in ("hazard", "cumulative_hazard")})
    yield section(
        "Hazard and cumulative hazard", beside(plot("cumulative_hazard"), markup.table(rates, "Hazard"))
    )
    if columns := _columns_with_levels(posterior):
        left_out = [f"There is no chart of {listed(columns[_MAX_SPLITS:])}."] if columns[_MAX_SPLITS:] else []
        yield section(
            "A curve for each level",
            paragraphs(["These curves come from the one model of all the units.", *left_out]),
            *(_plot(posterior, "survival", asked, by=column) for column in columns[:_MAX_SPLITS]),
        )
    if posterior.data.n_events and not posterior._default_profile[1]:
        yield section("Weibull reference", _plot(posterior, "weibull", asked))
    yield from _of_models({"": posterior}, {"": tables}, asked)


def _of_groups(groups: Groups, asked: SummaryOptions, plot: Callable[..., str]) -> Iterator[str]:
    tables, own = comparisons(groups, asked), {}
    for label, posterior in groups.items():
        times = None if asked.times is None else asked.times[asked.times <= posterior.end]
        own[label] = model_answers(posterior, asked.level) | {
            "survival": posterior.survival(times, level=asked.level, start=groups._start),
            "hazard": posterior.hazard(times, level=asked.level),
        }
    wide = {name: {label: x[name] for label, x in own.items()} for name in ("survival", "hazard")}
    yield section(
        "Each group", _plain(tables, "overview"), _side_by_side(wide["survival"], "Survival", percent=True)
    )
    yield section("Hazards", beside(plot("hazard"), _side_by_side(wide["hazard"], "Hazard")))
    if "hazard_ratio" in tables:
        gaps = {
            x: table.set_index("time").select_dtypes("number").mul(100).reset_index()
            for x, table in by_label(tables["survival_difference"]).items()
        }
        yield section(
            f"Differences from {quoted(groups._reference(asked.reference))}",
            beside(
                plot("survival_difference"),
                _side_by_side(gaps, f"{TITLES['survival_difference']}, in points"),
            ),
            beside(
                plot("hazard_ratio"), _side_by_side(by_label(tables["hazard_ratio"]), TITLES["hazard_ratio"])
            ),
            _plain(tables, "restricted_mean_difference"),
        )
    yield from _of_models(
        {f"{groups.by}: {x}": fit for x, fit in groups.items()},
        {f"{groups.by}: {x}": t for x, t in own.items()},
        asked,
    )


def _of_causes(causes: Causes, asked: SummaryOptions, plot: Callable[..., str]) -> Iterator[str]:
    tables = competing_answers(causes, asked)
    counts = pd.DataFrame(
        {"cause": list(causes), "events": [f"{x.data.n_events:,}" for x in causes.values()]}
    )
    yield section(
        "Cumulative incidence",
        paragraphs(["The causes' chances and overall survival add up to 100%."]),
        beside(plot("stacked"), markup.table(counts, "Events seen")),
        beside(
            _side_by_side(by_label(tables["incidence"]), TITLES["incidence"], percent=True),
            markup.table(_by_time({"No event yet": tables["survival"]}, percent=True), "Overall survival"),
        ),
        _plain(tables, "incidence_soon", percent=True),
    )
    yield section(
        "Cause-specific hazards", beside(plot("hazard"), _side_by_side(by_label(tables["hazard"]), "Hazard"))
    )
    fits = {f"Cause {quoted(label)}": own for label, own in causes.items()}
    yield from _of_models(fits, {name: model_answers(own, asked.level) for name, own in fits.items()}, asked)


def _of_models(
    fits: Mapping[str, Posterior], tables: Mapping[str, Tables], asked: SummaryOptions
) -> Iterator[str]:
    """The sections on coefficients, shapes, weights and checks. Each fit's name, if any, is a heading."""

    def each(title: str, content: Callable[[Posterior, Tables, SummaryOptions, bool], str]) -> str:
        parts = {name: content(fit, tables[name], asked, not name) for name, fit in fits.items()}
        return section(
            title, *((name and element("h3", name)) + part for name, part in parts.items() if part)
        )

    failed = sum(int((~own["checks"]["passed"]).sum()) for own in tables.values())
    yield each("Covariates", _covariates)
    yield each("The hazard's shape, and the models' weights", _shape)
    yield each(f"Checks: {failed or 'none'} failed", _checks)


def _covariates(posterior: Posterior, tables: Tables, asked: SummaryOptions, alone: bool) -> str:
    if (covariates := posterior.data.covariates) is None:
        return ""
    stepped = per_round_step(tables["coefficients"], covariates)
    ratios = hazard_ratios(stepped).rename(columns={"hazard_ratio": "mean"})
    cells = pd.DataFrame({"term": stepped["term"], "hazard ratio": _intervals(ratios)})
    logs = pd.DataFrame(
        {"term": tables["coefficients"]["term"], "log hazard ratio": _intervals(tables["coefficients"])}
    )
    return beside(
        _plot(posterior, "coefficients", asked if alone else replace(asked, event=None)),
        markup.table(cells, "Hazard ratios") + markup.table(logs, "Coefficients, per unit of each term"),
    )


def _shape(posterior: Posterior, tables: Tables, asked: SummaryOptions, alone: bool) -> str:
    return (
        paragraphs(verdicts(posterior))
        + beside(*(_plain(tables, name) for name in ("shapes", "models", "turning_point")))
        + (_plot(posterior, "turning_point", asked) if alone and "turning_point" in tables else "")
    )


def _checks(posterior: Posterior, tables: Tables, asked: SummaryOptions, alone: bool) -> str:
    checks = tables["checks"]
    cells = {
        "check": checks["check"],
        "result": np.where(checks["passed"], "passed", "FAILED"),
        "": checks["text"],
    }
    parts = [markup.table(pd.DataFrame(cells), describe_draws(posterior))]
    parts += [_plot(posterior, "fit_check", asked)] if alone else []
    if not checks["passed"][checks["check"] == "proportional hazards"].all():
        parts.append(_plot(posterior, "proportionality", asked))
    return "".join(parts) + ("" if has_independent_draws(posterior) else _plain(tables, "diagnostics"))


def _columns_with_levels(posterior: Posterior) -> list[str]:
    """The strata, and then the covariates with few enough values for a curve each, the weightiest first."""
    data, design = posterior.data, posterior._design
    order = np.argsort(-np.abs(posterior._fitted.coefficients.mean(axis=0)) * design.sds)
    columns = [] if data.strata is None else [data.strata]
    if data.covariates is not None:
        columns += [data.covariates[name] for name in dict.fromkeys(design.columns[i] for i in order)]
    return [str(column.name) for column in columns if column.nunique() <= len(SERIES)]


def _plot(posterior: Posterior, kind: str, asked: SummaryOptions, **more: Any) -> str:
    """A chart that takes no profile."""
    return chart(posterior.plot(kind, **wording(posterior, replace(asked, profile=None)), **more))


def _life_tables(tables: Tables, qualifier: str) -> Iterator[str]:
    for name in ("life_quantiles", "restricted_mean", "failure_chance", "remaining_life"):
        yield _plain(tables, name, percent=name == "failure_chance", qualifier=qualifier)


def _plain(tables: Tables, name: str, *, percent: bool = False, qualifier: str = "") -> str:
    """One of `tables`, if it is there, with each estimate and its interval in one cell."""
    if name not in tables:
        return ""
    table = tables[name].drop(columns=["sd", "log_evidence"], errors="ignore")
    if "lower" in table and "text" not in table:
        centre = "mean" if "mean" in table else "median"
        table = table.assign(**{centre: _intervals(table, percent=percent)}).drop(columns=["lower", "upper"])
        table = table.rename(columns={centre: "estimate (interval)"})
    return markup.table(format_table(table), TITLES[name] + qualifier)


def _side_by_side(tables: Tables, caption: str, *, percent: bool = False) -> str:
    """A column for each label, in as many tables as they need."""
    labels = list(tables)
    parts = (labels[first : first + _MAX_COLUMNS] for first in range(0, len(labels), _MAX_COLUMNS))
    return "".join(
        markup.table(_by_time({quoted(x): tables[x] for x in part}, percent=percent), caption)
        for part in parts
    )


def _by_time(tables: Tables, *, percent: bool = False) -> pd.DataFrame:
    """A row for each time, and a column of estimates with their intervals for each table."""
    columns = {
        name: pd.Series(_intervals(own, percent=percent), own["time"], dtype=object).groupby(level=0).first()
        for name, own in tables.items()
    }
    cells = pd.DataFrame(columns).sort_index().fillna("–")
    cells.insert(0, "time", [number(time) for time in cells.index])
    return cells.reset_index(drop=True)


def _intervals(table: pd.DataFrame, *, percent: bool = False) -> list[str]:
    """Each row's estimate with its interval, as in "0.12 (0.1 to 0.15)"."""
    show: Callable[[float], str] = _percentage if percent else rounded
    figures = table[["mean" if "mean" in table else "median", "lower", "upper"]].to_numpy(float)
    texts = [
        f"{show(middle)}{'%' * percent} ({show(lower)} to {show(upper)})" for middle, lower, upper in figures
    ]
    beyond = table["extrapolated"] if "extrapolated" in table else [False] * len(table)
    return [
        f"{text}, extrapolated" if flag is True else text for text, flag in zip(texts, beyond, strict=True)
    ]


def _percentage(probability: float) -> str:
    """In percent, with one decimal, or with two where one would hide how near it is to 0 or 100."""
    return f"{100 * probability:.{1 if 0.01 <= probability <= 0.99 else 2}f}"
