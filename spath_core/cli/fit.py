"""`spath fit`."""

from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path
from typing import Annotated, Any

import numpy as np

from spath_core.analysis.fit import fit
from spath_core.analysis.groups import fit_groups
from spath_core.cli import options
from spath_core.cli.options import DataFlags, ModelFlags, flag, numbers, pairs
from spath_core.cli.printing import (
    collect_warnings,
    echo,
    echo_json,
    echo_notes,
    echo_table,
    progress_bar,
    totals,
)
from spath_core.data.lifetimes import LifetimeData
from spath_core.errors import DataError, ModelError
from spath_core.export import archive
from spath_core.export.answers import (
    TITLES,
    SummaryOptions,
    answers,
    assumptions,
    comparisons,
    describe_draws,
    table_times,
)
from spath_core.export.document import settings_node
from spath_core.export.files import check_writable, same_file
from spath_core.export.netcdf import save_draws
from spath_core.export.recipe import Origin
from spath_core.export.report import write_report
from spath_core.models.spaths.methods import METHODS
from spath_core.notes import with_severity
from spath_core.posterior.curves import as_times, check_level
from spath_core.posterior.groups import Groups
from spath_core.posterior.result import Posterior

_SIMULTANEOUS_BAND = ["simultaneous_lower", "simultaneous_upper"]


@dataclass(frozen=True)
class FitFlags:
    """The keywords of `fit` that other commands do not share."""

    shape: options.Shape = "auto"
    turning_point: options.TurningPoint = None
    coefficient_sd: Annotated[float | None, flag("A coefficient's prior sd, per sd of its term.")] = None
    method: Annotated[str, flag(f"auto, {', '.join(METHODS)}.", "NAME")] = "auto"
    draws: Annotated[int, flag("The draws of each chain.")] = 1000
    chains: Annotated[int, flag("The number of chains.")] = 4
    burn_in: Annotated[int | None, flag("The cycles that each chain discards first.")] = None


@dataclass(frozen=True)
class QuestionFlags:
    """What to read from the posterior."""

    times: options.Times = None
    level: Annotated[float, flag("The credible level of bands and intervals.")] = 0.95
    fractions: Annotated[list[str] | None, flag("Quantiles of life. By default 0.1,0.5.", "LIST")] = None
    horizon: Annotated[float | None, flag("Where the restricted mean life ends.", "TIME")] = None
    age: Annotated[float | None, flag("Report the life that is left at this age.", "TIME")] = None
    within: Annotated[float | None, flag("And the probability of failing within this span.", "SPAN")] = None
    profile: Annotated[list[str] | None, flag("A covariate of the unit to report on.", "NAME=VALUE")] = None

    def questions(self, data: LifetimeData, *, few_times: bool) -> SummaryOptions:
        check_level(self.level)
        chosen = table_times(data) if few_times else None
        covariates = [] if data.covariates is None else list(data.covariates.columns)
        return SummaryOptions(
            times=as_times(numbers(self.times, "--times")) if self.times else chosen,
            level=self.level,
            fractions=tuple(numbers(self.fractions, "--fractions")) or SummaryOptions.fractions,
            horizon=self.horizon,
            age=self.age,
            within=self.within,
            profile=pairs(self.profile, "--profile", covariates) or None,
        )


@dataclass(frozen=True)
class FileFlags:
    """What to write."""

    save: Annotated[Path | None, flag("Save the analysis, to reopen it in the app.", "FILE.spath")] = None
    report: Annotated[Path | None, flag("Write a report that opens offline.", "FILE.html")] = None
    netcdf: Annotated[Path | None, flag("Write the draws for ArviZ.", "FILE.nc")] = None

    def check(self, source: Path | None, by: str | None) -> None:
        """Refuse, before the fit starts, an output that cannot be written or would overwrite the data."""
        paths = [path for path in vars(self).values() if path is not None]
        if paths and by is not None:
            raise ModelError("--save, --report and --netcdf take one fit. Leave out --by, or use --json.")
        if any(same_file(*pair) for pair in combinations(filter(None, [source, *paths]), 2)):
            raise DataError("An output would overwrite the data or another output. Give each its own name.")
        for path in paths:
            check_writable(path)

    def write(self, posterior: Posterior, asked: SummaryOptions, origin: Origin) -> None:
        if self.save is not None:
            archive.save(posterior, self.save)
        if self.report is not None:
            write_report(
                posterior, self.report, origin.file or origin.example or "Hazard rate", asked, origin
            )
        if self.netcdf is not None:
            save_draws(posterior, self.netcdf, times=asked.times)


@options.expand_flag_groups
def fit_command(
    source: DataFlags,
    model: ModelFlags,
    fitting: FitFlags,
    reading: QuestionFlags,
    files: FileFlags,
    by: Annotated[str | None, flag("Fit each group of this column apart, and compare.", "COLUMN")] = None,
    json: options.Json = False,
) -> None:
    """Estimate the hazard, and print it with survival, lifetimes and their credible intervals."""
    files.check(source.file, by)
    settings = model.keywords() | vars(fitting)
    with collect_warnings() as caught:
        with progress_bar() as progress:
            data, origin = source.read(*filter(None, [by]))
            asked = reading.questions(data, few_times=not json)
            if by is not None:
                result = _groups_result(fit_groups(data, by=by, progress=progress, **settings), data, asked)
            else:
                posterior = fit(data, progress=progress, **settings)
                files.write(posterior, asked if reading.times else replace(asked, times=None), origin)
                result = _fit_result(posterior, asked)
        result["warnings"] = caught()
    if source.file is not None and source.file.suffix == archive.SUFFIX:
        result["notes"].append("Only the saved data were used. The settings are those of this command.")
    if json:
        echo_json(result)
        return
    echo(data.describe() + (f". Times are in {data.time_unit}." if data.time_unit else "."))
    for label, own in result.get("groups", {}).items():
        echo(f"\n== {by}: {label}")
        _echo_fit(own, asked)
    if by is not None:
        echo(f"\n== Against {result['reference']}")
    _echo_fit(result, asked)
    echo_notes(result["notes"], result["warnings"])


def _fit_result(posterior: Posterior, asked: SummaryOptions) -> dict[str, Any]:
    return {
        **totals(posterior.data),
        "settings": settings_node(posterior.settings),
        "method": posterior.method,
        "draws": describe_draws(posterior),
        "converged": posterior.converged,
        "log_evidence": posterior.log_evidence,
        "verdict": posterior.shapes and posterior.shapes.verdict,
        "level": asked.level,
        "start": posterior.start,
        **answers(posterior, asked),
        "notes": list(assumptions(posterior)),
    }


def _groups_result(groups: Groups, data: LifetimeData, asked: SummaryOptions) -> dict[str, Any]:
    if asked.horizon is None:  # restricted means can be compared only up to one time
        ends = np.array([posterior.end for posterior in groups.values()])
        shared = ends.min() > max(posterior.start for posterior in groups.values())
        asked = replace(asked, horizon=float(ends.min())) if shared else asked
    return {
        **totals(data),
        "by": groups.by,
        "reference": next(iter(groups)),
        "groups": {label: _fit_result(posterior, asked) for label, posterior in groups.items()},
        **comparisons(groups, asked),
        "notes": [*with_severity(data.notes, "info"), *groups.notes],
    }


def _echo_fit(result: dict[str, Any], asked: SummaryOptions) -> None:
    if "method" in result:
        echo(result["verdict"] or f"The shape is {result['settings']['shape']}, as asked.")
        echo(f"{result['draws']}. Intervals are {100 * asked.level:g}% credible.")
        if "coefficients" in result:
            whom = "the profile, with the other" if asked.profile else "a unit with all"
            echo(f"Curves are for {whom} covariates at their means.")
        if result["start"] > 0:
            echo(f"Survival and lifetimes are for units that reached time {result['start']:g}.")
    for name, title in TITLES.items():
        if name in result and name not in ("cumulative_hazard", "proportionality"):
            echo_table(title, result[name].drop(columns=_SIMULTANEOUS_BAND, errors="ignore"))
