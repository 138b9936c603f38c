"""The results of `spath fit` as text: findings and warnings first, then tables, checks and notes."""

from collections.abc import Mapping
from typing import Any

from spath_core.cli.printing import echo, echo_notes, echo_table
from spath_core.data.wording import quoted
from spath_core.export.answers import TITLES, SummaryOptions, has_independent_draws, scope, verdicts
from spath_core.export.document import Analysis
from spath_core.posterior.groups import Groups
from spath_core.posterior.result import Posterior

_LEFT_OUT = ("cumulative_hazard", "proportionality")
_SIMULTANEOUS_BAND = ["simultaneous_lower", "simultaneous_upper"]


def echo_result(analysis: Analysis, result: Mapping[str, Any], asked: SummaryOptions) -> None:
    """Print `result`, which is what `--json` gives for `analysis`."""
    unit = analysis.data.time_unit
    echo(analysis.data.describe() + (f". Times are in {unit}.\n" if unit else ".\n"))
    echo("\n".join(f"- {finding}" for finding in result["findings"]))
    echo_notes((), result["warnings"])
    echo("\n" + "\n".join([*scope(analysis, asked), f"Intervals are {100 * asked.level:g}% credible."]))
    if isinstance(analysis, Posterior):
        _echo_fit(analysis, result)
    else:
        if isinstance(analysis, Groups):
            echo(f"The reference is {quoted(result['reference'])}.")
        _echo_tables(result)
        name = analysis.by if isinstance(analysis, Groups) else "cause"
        for label, own in result["groups" if isinstance(analysis, Groups) else "causes"].items():
            echo(f"\n== {name}: {label}")
            _echo_fit(analysis[label], own)
    echo_notes(result["notes"])


def _echo_fit(posterior: Posterior, result: Mapping[str, Any]) -> None:
    echo("\n".join([*verdicts(posterior), f"{result['draws']}."]))
    _echo_tables(result, *(["diagnostics"] if has_independent_draws(posterior) else []))
    echo("\nChecks")
    for name, passed, text in result["checks"].to_numpy():
        echo(f"passed  {name}: {text}" if passed else f"FAILED  {name}: see the warning above.")


def _echo_tables(result: Mapping[str, Any], *left_out: str) -> None:
    for name, title in TITLES.items():
        if name in result and name not in (*_LEFT_OUT, *left_out):
            table = result[name].drop(columns=_SIMULTANEOUS_BAND, errors="ignore")
            if name == "at_risk":
                table = table.pivot_table("at_risk", "time", "group", "sum", sort=False)
                table = table.rename(columns=quoted).reset_index()
            echo_table(title, table)
