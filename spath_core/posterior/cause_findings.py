"""Findings on competing risks: how common each cause is, when its rate is highest, and what it depends on."""

from copy import copy
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from spath_core.arrays import Floats
from spath_core.data.wording import joined, quoted
from spath_core.models.curves import StepCurves
from spath_core.posterior.findings import Finding, Summary
from spath_core.posterior.follow_up import FollowUp, follow_up
from spath_core.posterior.group_findings import clear_signs, stretches
from spath_core.posterior.profiles import Cohort, Part, Profile
from spath_core.posterior.risk_findings import mean_hazards
from spath_core.posterior.summary import caution, summarise_fit
from spath_core.posterior.vocabulary import Vocabulary, number, percentage

if TYPE_CHECKING:
    from spath_core.posterior.causes import Causes

_LISTED = 4  # causes whose incidence is given
_DESCRIBED = 2  # causes whose hazard is described


def summarise_causes(causes: "Causes", profile: Profile, words: Vocabulary, who: str) -> Summary:
    """The findings for the units of `profile`. `who` is as in "with age 60", and empty for the population."""
    cohort = causes._first._cohort(profile)
    span = follow_up(causes.data, cohort)
    _, competing, _ = causes._question([], profile, None)
    knots = np.array([span.start, span.end])
    if cohort.mixed:
        knots = np.union1d(knots, competing.grid[competing.grid > span.start])
    incidence = competing.incidence(knots, span.start)
    reached = 100 * incidence[:, :, knots.searchsorted(span.end)]
    order = np.argsort(-reached.mean(axis=0), kind="stable")
    labels = [list(causes)[index] for index in order]
    findings = [_incidence(labels, reached[:, order], span, words, who)]
    if causes.warnings:
        findings[0] = findings[0].led_by("As fitted", firm=False)
    cohorts = [causes[label]._cohort(profile) for label in labels[:_DESCRIBED]]
    if cohort.mixed:
        rates = _survivors_rates(incidence, knots)
        cohorts = [_with_hazard(own, knots, rates[:, k]) for own, k in zip(cohorts, order, strict=False)]
    effects = []
    for label, own in zip(labels, cohorts, strict=False):
        told = summarise_fit(causes[label], own, replace(words, event=quoted(label), net=True), "")
        by_code = {finding.code: finding for finding in told.findings}
        peak, trend = by_code.get("peak"), by_code["trend"]
        if peak is not None and (peak.facts or not trend.firm):
            findings.append(peak)
        else:
            findings.append(trend if peak is None else trend.led_by(f"For {quoted(label)}", firm=True))
        if "covariates" in by_code:
            effects.append(by_code["covariates"].led_by(f"For {quoted(label)}", firm=True))
    if not effects and len(labels) > 1 and (leading := _leading(labels, cohorts, span, words)):
        doubted = causes.warnings or causes.settings.shape != "auto"
        effects.append(leading.led_by("As fitted", firm=False) if doubted and leading.firm else leading)
    return Summary([*findings, *effects, caution(causes.warnings, cohort, span, words)])


def _incidence(labels: list[str], reached: Floats, span: FollowUp, words: Vocabulary, who: str) -> Finding:
    """Give each cause's chance by the end of good follow-up. `reached` is in percent, by draw and cause."""
    draws = dict(zip(labels, reached.T, strict=True))
    chances = {label: words.estimate(values) for label, values in draws.items()}
    named = {quoted(label): chances[label] for label in labels[: _LISTED - (len(labels) > _LISTED)]}
    if len(labels) > _LISTED:
        named[f"the {len(labels) - len(named)} other causes"] = words.estimate(
            reached[:, len(named) :].sum(axis=1)
        )
    parts = [
        f"{percentage(middle)} {words.interval(lower, upper, '%', named=not index)} for {name}"
        for index, (name, (middle, lower, upper)) in enumerate(named.items())
    ]
    among = (f"{words.unit} {who}" if who else f"all {words.unit}") + (
        f" still at risk at {words.time(span.start)}" if span.start else ""
    )
    free = words.estimate(np.maximum(100 - reached.sum(axis=1), 0.0))[0]
    return Finding(
        f"Among {among}, the chance by {words.time(span.end)} is {joined(parts)}; "
        f"{'under 1' if free < 1 else number(free)}% have had no event.",
        "incidence",
        firm=True,
        start=span.start,
        end=span.end,
        percent=chances,
    )


def _leading(labels: list[str], cohorts: list[Cohort], span: FollowUp, words: Vocabulary) -> Finding | None:
    """Say when one of the two commonest causes clearly has the higher rate."""
    edges = span.periods()
    first, second = (np.log(mean_hazards(cohort, edges)) for cohort in cohorts)
    (firm,), (likely,) = clear_signs([first - second])
    if not (runs := stretches(firm if firm.any() else likely, edges[:-1], edges[1:])):
        return None
    later = f", but {runs[1][0]} {words.period(*runs[1][1:])}" if runs[1:] else ""
    return Finding(
        f"The rate of {quoted(labels[0])} is {'' if firm.any() else 'probably '}{runs[0][0]} than that of "
        f"{quoted(labels[1])} {words.period(*runs[0][1:])}{later}.",
        "hazard-difference",
        firm=bool(firm.any()),
        causes=tuple(labels[:2]),
        stretches=runs,
    )


def _survivors_rates(incidence: Floats, knots: Floats) -> Floats:
    """Each cause's mean hazard between `knots` among all causes' survivors, by draw, cause and piece."""
    rises = np.maximum(np.diff(incidence), 0.0)
    overall = -np.diff(np.log(np.maximum(1 - incidence.sum(axis=1, keepdims=True), 1e-12))) / np.diff(knots)
    return np.maximum(overall, 0.0) * rises / np.maximum(rises.sum(axis=1, keepdims=True), 1e-300)


def _with_hazard(cohort: Cohort, knots: Floats, rates: Floats) -> Cohort:
    """A cohort with these drawn hazards. It has two equal halves, so that it still counts as a mixture."""
    ends, baseline = np.append(knots[1:-1], np.inf), cohort.parts[0].baseline
    fitted, rows = copy(baseline.fitted), np.any([part.baseline.rows for part in cohort.parts], axis=0)
    fitted.curves = StepCurves(
        np.arange(len(rates) + 1) * len(ends), np.tile(ends, len(rates)), rates.ravel()
    )
    baseline = baseline._replace(fitted=fitted, rows=rows, start=cohort.start, end=cohort.end)
    return Cohort((Part(baseline, np.full(2, 0.5), np.ones((len(rates), 2))),))
