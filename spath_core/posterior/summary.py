"""Chooses a fit's findings, hedges those that its warnings put in doubt, and says what not to trust."""

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from spath_core.models.shapes import SHAPES
from spath_core.notes import Note, with_severity
from spath_core.posterior import life_findings, risk_findings
from spath_core.posterior.findings import Finding, Summary
from spath_core.posterior.follow_up import FollowUp, follow_up
from spath_core.posterior.profiles import Cohort
from spath_core.posterior.vocabulary import Vocabulary, to_step

if TYPE_CHECKING:
    from spath_core.posterior.result import Posterior

_ON_THE_HAZARD = ("peak", "trend", "shape")
_REASONS = {
    "disagrees-with-survival": "the fit misses the data at some times",
    "misses-a-period": "the fit misses the data at some times",
    "prior-conflict": "the prior overrules the data",
    "few-events": "there are few events",
    "not-converged": "the Monte Carlo draws are not good enough",
    "not-proportional": "an effect changes over time, which the model does not allow for",
    "heaped-times": "events bunch at certain times, where spikes may be false",
    "rounded-down": "times seem to have been rounded down",
    "gap-in-risk": "for a time nobody was at risk",
    "separation": "an effect's size rests on its prior",
    "outlying-covariate": "one extreme value of a covariate weakens its effect",
    "turns-again": "the risk turns more often than this model allows",
    "cannot-be-wavy": "the risk turns more often than this model allows",
    "competing-outcomes": "other outcomes were counted as censored, so chances may be overstated",
    "no-censored-value": "every outcome was taken as an event",
    "repeated-events": "events repeat within a unit, so intervals may be too narrow",
    "repeated-ids": "rows with the same id were taken as independent",
    "stratum-without-events": "a stratum has no events",
}
_DOUBTS = {
    "separation": ("covariates",),
    "outlying-covariate": ("covariates",),
    "heaped-times": ("peak", "shape"),
}
"""The findings that a warning puts in doubt. Any other warning puts all of them in doubt."""


def summarise_fit(post: "Posterior", cohort: Cohort, words: Vocabulary, who: str) -> Summary:
    """The findings for `cohort`. `who` is as in "with age 60", and empty for the population."""
    span, findings = follow_up(post.data, cohort), []
    warnings = with_severity((*post.warnings, *post.data.notes), "warning")
    for finding in _findings(post, cohort, span, words, who):
        doubts = {x.code for x in warnings if finding.code in _DOUBTS.get(x.code, (finding.code,))}
        if post.settings.shape != "auto" and finding.code in _ON_THE_HAZARD:
            finding = finding.led_by("Given the assumed shape", firm=False)
        elif doubts and finding.firm:
            averaged = finding.code == "covariates" and doubts == {"not-proportional"}
            finding = finding.led_by("On average over time" if averaged else "As fitted", firm=False)
        findings.append(finding)
    if who:
        findings[0] = findings[0].led_by(f"For {words.unit} {who}", firm=True)
    return Summary([*findings, caution(warnings, cohort, span, words)])


def _findings(
    post: "Posterior", cohort: Cohort, span: FollowUp, words: Vocabulary, who: str
) -> Iterator[Finding]:
    data, shape = post.data, SHAPES.get(post.settings.shape)
    if shape is not None and shape.flat and not cohort.mixed:
        yield Finding(f"The {words.risk} of {words.event} is the same at all times.", "trend")
    else:
        peak = risk_findings.peak_finding(cohort, span, words)
        trend = risk_findings.trend_finding(cohort, span, words)
        only_trend_is_found = not peak.facts and trend.facts["direction"] != "unclear"
        yield from (trend, peak) if only_trend_is_found else (peak, trend)
    crowded = bool(post._design.terms) and len(cohort.parts) > 1  # six sentences without this one
    if not crowded and (turn := risk_findings.shape_finding(cohort, span, words)):
        yield turn
    everyone = f"all {words.unit}" if span.start == 0 else words.unit
    yield life_findings.life_finding(cohort, span, words, f"such {words.unit}" if who else everyone)
    if post._design.terms:
        yield life_findings.covariates_finding(post._design, post._fitted.coefficients, words)
    if data.strata is not None and len(cohort.parts) > 1:
        strata = post._levels(str(data.strata.name))
        time = span.rounded(min(span.thirds()[1], *(own.end for own in strata.values())))
        if span.start < time:
            yield life_findings.spread_finding(
                str(data.strata.name), strata, span.start, time, words, "strata"
            )


def caution(warnings: Sequence[Note], cohort: Cohort, span: FollowUp, words: Vocabulary) -> Finding:
    """One sentence on what not to trust: the warnings in brief, and the times that few units reached."""
    if span.thin_after is not None:
        time = to_step(
            span.thin_after, 10.0 ** (math.floor(math.log10(span.end - span.start)) - 2), math.ceil
        )
        limit = f"the curves are weak after {words.time(time)}, with under {span.enough} {words.unit} at risk"
    else:
        end = words.time(float(f"{cohort.end:.6g}"))
        limit = f"the data say nothing about times after {end}"
        if cohort.end < max(part.baseline.end for part in cohort.parts):
            limit = f"the curves of all strata together stop at {end}, where one stratum's follow-up ends"
    if span.enough < 2:
        limit = "only one was at risk at a time"
    if not warnings:
        return Finding(f"The fit passed its checks, but {limit}.", "caution")
    reasons = dict.fromkeys(_REASONS.get(x.code, "the data or the fit raised a doubt") for x in warnings)
    text = f"Take care (see the warnings): {'; '.join(reasons)}; and {limit}."
    return Finding(text, "caution", "warning")
