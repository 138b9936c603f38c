"""`spath fit`."""

from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from spath_core.analysis.causes import fit_causes
from spath_core.analysis.fit import fit
from spath_core.analysis.groups import fit_groups
from spath_core.cli import options
from spath_core.cli.options import DataFlags, ModelFlags, flag, numbers, pairs
from spath_core.cli.printing import collect_warnings, echo_json, progress_bar, totals
from spath_core.cli.text import echo_result
from spath_core.data.lifetimes import LifetimeData
from spath_core.errors import DataError, ModelError
from spath_core.export import archive
from spath_core.export.answers import (
    SummaryOptions,
    answers,
    assumptions,
    comparisons,
    competing_answers,
    describe_draws,
    findings,
    for_readers,
    model_answers,
)
from spath_core.export.document import Analysis, settings_node
from spath_core.export.files import check_writable, same_file
from spath_core.export.netcdf import save_draws
from spath_core.export.recipe import Origin
from spath_core.export.report import write_report
from spath_core.models.spaths.methods import METHODS
from spath_core.posterior.causes import Causes
from spath_core.posterior.curves import as_times, check_level
from spath_core.posterior.groups import Groups
from spath_core.posterior.profiles import POPULATION
from spath_core.posterior.result import Posterior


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
    profile: Annotated[
        list[str] | None, flag(f"A covariate of the unit to report on, or {POPULATION}.", "NAME=VALUE")
    ] = None
    forecast: Annotated[list[str] | None, flag("Forecast the events within these spans.", "LIST")] = None
    unit_name: Annotated[str | None, flag("What findings call the units, such as customers.", "NOUN")] = None
    event_name: Annotated[str | None, flag("What they call the event, such as churn.", "NOUN")] = None

    def questions(self, data: LifetimeData) -> SummaryOptions:
        check_level(self.level)
        columns = [] if data.covariates is None else list(data.covariates.columns)
        columns += [] if data.strata is None else [str(data.strata.name)]
        return SummaryOptions(
            times=as_times(numbers(self.times, "--times")) if self.times else None,
            level=self.level,
            fractions=tuple(numbers(self.fractions, "--fractions")) or SummaryOptions.fractions,
            horizon=self.horizon,
            age=self.age,
            within=self.within,
            profile=POPULATION
            if self.profile == [POPULATION]
            else pairs(self.profile, "--profile", columns) or None,
            forecast=tuple(as_times(numbers(self.forecast, "--forecast"), "--forecast").tolist()),
            unit=self.unit_name,
            event=self.event_name,
        )

    def check_for_causes(self) -> None:
        """Refuse the questions whose answer, for one cause, would be of a world without the others."""
        asked = [
            name
            for name in ("fractions", "horizon", "forecast", "event_name")
            if vars(self)[name] is not None
        ]
        if asked:
            raise ModelError(
                f"--{asked[0].replace('_', '-')} is for one kind of event, and these data have causes. "
                "Leave it out, or add --any-cause to study an event of any cause."
            )
        if self.age is not None and self.within is None:
            raise ModelError("With causes, --age needs --within, and gives each cause's chance in that span.")


@dataclass(frozen=True)
class FileFlags:
    """What to write."""

    save: Annotated[Path | None, flag("Save the analysis, to reopen it in the app.", "FILE.spath")] = None
    report: Annotated[Path | None, flag("Write a report that opens offline.", "FILE.html")] = None
    netcdf: Annotated[Path | None, flag("Write the draws for ArviZ.", "FILE.nc")] = None

    def check(self, source: Path | None) -> None:
        """Refuse, before the fit starts, an output that cannot be written or would overwrite the data."""
        paths = [path for path in vars(self).values() if path is not None]
        if any(same_file(*pair) for pair in combinations(filter(None, [source, *paths]), 2)):
            raise DataError("An output would overwrite the data or another output. Give each its own name.")
        for path in paths:
            check_writable(path)

    def write(self, analysis: Analysis, asked: SummaryOptions, origin: Origin) -> None:
        if self.save is not None:
            archive.save(analysis, self.save)
        if self.report is not None:
            write_report(analysis, self.report, origin.file or origin.example or "Hazard rate", asked, origin)
        if self.netcdf is not None and isinstance(analysis, Posterior):
            save_draws(analysis, self.netcdf, times=asked.times)


@options.expand_flag_groups
def fit_command(
    source: DataFlags,
    model: ModelFlags,
    fitting: FitFlags,
    reading: QuestionFlags,
    files: FileFlags,
    by: Annotated[str | None, flag("Fit each group of this column apart, and compare.", "COLUMN")] = None,
    any_cause: Annotated[bool, Option("--any-cause", help="Take the causes together, as one event.")] = False,
    json: options.Json = False,
) -> None:
    """Estimate the hazard, and print the findings, with survival, lifetimes and their credible intervals."""
    files.check(source.file)
    settings = model.keywords() | vars(fitting)
    with collect_warnings() as caught:
        with progress_bar() as progress:
            data, origin = source.read(*filter(None, [by]))
            asked, competing = reading.questions(data), data.cause is not None and not any_cause
            if files.netcdf is not None and (by is not None or competing):
                raise ModelError("--netcdf takes one fit, and not groups or causes. Use --save for those.")
            analysis: Analysis
            if by is not None:
                if asked.profile not in (None, POPULATION):
                    raise ModelError("Groups are fitted without covariates. Leave out --profile or --by.")
                analysis = fit_groups(data, by=by, progress=progress, **settings)
            elif competing:
                reading.check_for_causes()
                analysis = fit_causes(data, progress=progress, **settings)
            else:
                analysis = fit(data, progress=progress, **settings)
            files.write(analysis, asked, origin)
            asked = asked if json else for_readers(analysis, asked)
            result = _result(analysis, asked)
        result["warnings"] = caught()
    if source.file is not None and source.file.suffix == archive.SUFFIX:
        result["notes"].append("Only the saved data were used. The settings are those of this command.")
    if json:
        echo_json(result)
    else:
        echo_result(analysis, result, asked)


def _result(analysis: Analysis, asked: SummaryOptions) -> dict[str, Any]:
    """What `--json` prints. Released keys keep their meaning."""
    if isinstance(analysis, Groups):
        parts = _groups_result(analysis, asked)
    elif isinstance(analysis, Causes):
        parts = _causes_result(analysis, asked)
    else:
        parts = _fit_result(analysis, asked)
    told = list(findings(analysis, asked).findings)
    return {**totals(analysis.data), "findings": told, **parts, "notes": list(assumptions(analysis))}


def _about(posterior: Posterior) -> dict[str, Any]:
    return {
        **totals(posterior.data),
        "settings": settings_node(posterior.settings),
        "method": posterior.method,
        "draws": describe_draws(posterior),
        "converged": posterior.converged,
        "log_evidence": posterior.log_evidence,
        "verdict": posterior.shapes and posterior.shapes.verdict,
    }


def _fit_result(posterior: Posterior, asked: SummaryOptions) -> dict[str, Any]:
    given = {"level": asked.level, "start": posterior.start, "profile": asked.profile}
    return _about(posterior) | given | answers(posterior, asked) | {"notes": list(assumptions(posterior))}


def _groups_result(groups: Groups, asked: SummaryOptions) -> dict[str, Any]:
    end = min(posterior.end for posterior in groups.values())
    if asked.horizon is None and end > max(posterior.start for posterior in groups.values()):
        asked = replace(asked, horizon=end)  # restricted means can be compared only up to one time

    def observed(posterior: Posterior) -> SummaryOptions:
        """The text, which has a common start, leaves out the times that a group did not reach."""
        if asked.start is None or asked.times is None:
            return asked
        return replace(asked, times=asked.times[asked.times <= posterior.end])

    return {
        "by": groups.by,
        "reference": next(iter(groups)),
        "groups": {label: _fit_result(posterior, observed(posterior)) for label, posterior in groups.items()},
        **comparisons(groups, asked),
    }


def _causes_result(causes: Causes, asked: SummaryOptions) -> dict[str, Any]:
    """A cause's own survival and lifetimes are net of the others, so they are left out."""
    own = {label: _about(x) | model_answers(x, asked.level) for label, x in causes.items()}
    given = {"level": asked.level, "start": causes._first.start, "profile": asked.profile}
    return {**given, **competing_answers(causes, asked), "causes": own}
