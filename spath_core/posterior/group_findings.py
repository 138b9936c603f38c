"""Findings on whether and when groups differ.

One simultaneous band covers every group, time and period that is looked at, so looking at many does not make
a false finding more likely.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np

from spath_core.arrays import Floats, Ints
from spath_core.data.wording import joined, listed, quoted
from spath_core.notes import Note
from spath_core.posterior.curves import credible_band
from spath_core.posterior.findings import LIKELY, Finding, Summary
from spath_core.posterior.follow_up import FollowUp, follow_up
from spath_core.posterior.life import life_draws
from spath_core.posterior.result import Posterior
from spath_core.posterior.risk_findings import mean_hazards
from spath_core.posterior.summary import caution
from spath_core.posterior.vocabulary import Vocabulary, number, percentage

_FIRM_BAND = 0.975
_NAMED = 3  # groups that get a sentence, or a median, of their own
_WAYS = {1: "higher", -1: "lower"}


@dataclass(frozen=True, eq=False)
class _Contrast:
    """A group against the reference, while both were well observed.

    Attributes:
        failed: the percentage that have had the event, by group (its own first), draw and time.
        edges: the ends of the periods over which hazards are averaged.
        log_ratios: the log ratio of those averages, by draw and period.
    """

    label: str
    times: Floats
    failed: Floats
    edges: Floats
    log_ratios: Floats

    @property
    def gaps(self) -> Floats:
        return self.failed[0] - self.failed[1]


def clear_signs(parts: list[Floats]) -> tuple[list[Ints], list[Ints]]:
    """The sign of each column of draws, or 0 where one band for them all holds 0: firmly, and probably."""
    values, ends = np.hstack(parts), np.cumsum([part.shape[1] for part in parts])[:-1]
    bands = (credible_band(values, level, "simultaneous") for level in (_FIRM_BAND, LIKELY))
    firm, likely = (np.split((lower > 0).astype(int) - (upper < 0), ends) for lower, upper in bands)
    return firm, likely


def stretches(signs: Ints, starts: Floats, ends: Floats) -> list[tuple[str, float, float]]:
    """The longest run of each sign, in order of time: "higher" or "lower", its start and its end."""
    runs = [(sign, list(run)) for sign, run in groupby(range(len(signs)), signs.__getitem__) if sign]
    longest = dict(sorted(runs, key=lambda run: len(run[1])))
    found = [(_WAYS[sign], float(starts[run[0]]), float(ends[run[-1]])) for sign, run in longest.items()]
    return sorted(found, key=lambda run: run[1])


def summarise_groups(
    fits: Mapping[str, Posterior],
    reference: str,
    start: float | None,
    notes: tuple[Note, ...],
    words: Vocabulary,
) -> Summary:
    """The findings, for units that reached `start`. `notes` are the groups' notes and warnings."""
    spans = {label: follow_up(own.data, own._cohort(None)) for label, own in fits.items()}
    contrasts = [
        contrast
        for label in fits
        if label != reference and (contrast := _contrast(fits, spans, label, reference, start))
    ]
    findings = [*_differences(contrasts, reference, words)]
    if apart := [x for x in fits if x not in (reference, *(own.label for own in contrasts))]:
        text = f"Too few {words.unit} were at risk at the same times to compare {listed(apart, limit=4)}"
        findings.append(Finding(f"{text} with {quoted(reference)}.", "difference"))
    findings += filter(None, [_medians(fits, spans, start, words)])
    warnings = [note for note in notes if note.severity == "warning"]
    for index, finding in enumerate(findings):
        used = [fits[label] for label in finding.facts.get("groups", ())]
        if finding.firm and any(own.settings.shape != "auto" for own in used):
            findings[index] = finding.led_by("Given the assumed shape", firm=False)
        elif finding.firm and any(own.warnings for own in used):
            findings[index] = finding.led_by("As fitted", firm=False)
    thin = min(spans, key=lambda x: (spans[x].thin_after or np.inf, -fits[x].end))
    whose = replace(words, unit=f"{words.unit} of {quoted(thin)}")
    last = caution(warnings, fits[thin]._cohort(None), spans[thin], whose)
    unadjusted = [note for note in notes if note.code == "groups-unadjusted"]
    return Summary([*findings, Finding(" ".join([last, *unadjusted]), last.code, last.severity)])


def _contrast(
    fits: Mapping[str, Posterior], spans: dict[str, FollowUp], label: str, reference: str, start: float | None
) -> _Contrast | None:
    both = spans[label], spans[reference]
    first, last = max(start or 0.0, *(x.start for x in both)), min(x.end for x in both)
    if first >= last:
        return None
    events, counts = np.concatenate([x.events for x in both]), np.concatenate([x.counts for x in both])
    inside = np.flatnonzero((first < events) & (events <= last))
    inside, finest = inside[np.argsort(events[inside])], max(x.finest for x in both)
    span = replace(
        both[0], start=first, end=last, events=events[inside], counts=counts[inside], finest=finest
    )
    shares = np.arange(1, 12) / 12
    times = np.unique([span.rounded(x) for x in (*span.at_share(shares), *(first + shares * (last - first)))])
    times, edges = np.append(times[(first < times) & (times < last)], last), span.periods()
    cohorts = [fits[x]._cohort(None) for x in (label, reference)]
    failed = np.array([-100 * np.expm1(-x.cumulative_hazard(times, first)) for x in cohorts])
    own, other = (np.log(mean_hazards(x, edges)) for x in cohorts)
    return _Contrast(label, times, failed, edges, own - other)


def _differences(contrasts: list[_Contrast], reference: str, words: Vocabulary) -> Iterator[Finding]:
    if not contrasts:
        return
    firm, likely = clear_signs([values for x in contrasts for values in (x.gaps, x.log_ratios)])
    found = []
    for index, contrast in enumerate(contrasts):
        chance, risk = (
            (firm[k], True) if firm[k].any() else (likely[k], False) for k in (2 * index, 2 * index + 1)
        )
        own = [_chance_finding(contrast, *chance, reference, words)]
        if risk[0].any():
            second = _risk_finding(contrast, *risk, reference, words)
            own = [second] if not chance[0].any() else [*own, second] if len(contrasts) == 1 else own
        differs = chance[0].any() or risk[0].any()
        found.append((differs, own[0].firm, np.abs(contrast.gaps.mean(axis=0)).max(), contrast.label, own))
    found.sort(reverse=True, key=lambda x: x[:3])
    shown = len(found) if len(found) <= _NAMED else _NAMED - 1
    yield from (finding for *_, own in found[:shown] for finding in own)
    clauses = [
        f"{listed(labels, limit=4)} {verb[len(labels) > 1]}"
        for wanted, verb in (
            (True, ("probably differs too", "probably differ too")),
            (False, ("shows no clear difference", "show no clear difference")),
        )
        if (labels := [label for differs, *_, label, _ in found[shown:] if differs == wanted])
    ]
    if clauses:
        yield Finding(f"Against {quoted(reference)}, {', while '.join(clauses)}.", "difference")


def _chance_finding(
    contrast: _Contrast, signs: Ints, firm: bool, reference: str, words: Vocabulary
) -> Finding:
    """Say when the chance of having had the event differs, and give the widest gap."""
    times, own, other = contrast.times, quoted(contrast.label), quoted(reference)
    runs, sizes = stretches(signs, times, times), np.abs(contrast.gaps.mean(axis=0))
    inside = np.any([(a <= times) & (times <= b) for _, a, b in runs], axis=0)
    at = int(np.argmax(sizes * inside if runs else sizes))
    gap = words.estimate(contrast.gaps[:, at] * (signs[at] or 1))
    shares = [percentage(words.estimate(x[:, at])[0]) for x in contrast.failed]
    same = runs == [(_WAYS.get(signs[at]), times[at], times[at])]
    by = "by then" if same else f"by {words.time(times[at])}"
    figures = (
        f"{by} it is {shares[0]} against {shares[1]}, a gap of {number(gap[0])} "
        f"points {words.interval(*gap[1:])}"
    )
    subject = f"the chance of {words.event}"
    when = [f"by {words.time(a)}" if a == b else f"at all times {words.period(a, b)}" for _, a, b in runs]
    if not runs:
        text = f"the data do not clearly show that {subject} differs between {own} and {other}"
        text += f"; at the widest, {figures}"
        text += ", which may be chance, since many times were compared." if gap[1] * gap[2] > 0 else "."
    else:
        text = f"{subject} is {'' if firm else 'probably '}{runs[0][0]} in {own} than in {other} {when[0]}"
        text += f", but {runs[1][0]} {when[1]}, so the curves cross" if runs[1:] else ""
        text += f"; {figures}."
    if start := float(contrast.edges[0]):
        text = f"among {words.unit} still at risk at {words.time(start)}, {text}"
    facts: dict[str, Any] = {
        "groups": (contrast.label, reference),
        "start": start,
        "time": float(times[at]),
        "gap": gap,
    }
    return Finding(text[0].upper() + text[1:], "difference", firm=firm, stretches=runs, **facts)


def _risk_finding(contrast: _Contrast, signs: Ints, firm: bool, reference: str, words: Vocabulary) -> Finding:
    """Say in which periods the hazard differs."""
    edges = contrast.edges
    runs = stretches(signs, edges[:-1], edges[1:])
    later = f", but {runs[1][0]} {words.period(*runs[1][1:])}" if runs[1:] else ""
    rest = (
        ""
        if signs.all() or sum(b - a for _, a, b in runs) < np.diff(edges) @ abs(signs) * 0.999
        else ("; at other times the difference is unclear")
    )
    return Finding(
        f"Among {words.unit} still at risk, the rate of {words.event} is {'' if firm else 'probably '}"
        f"{runs[0][0]} in {quoted(contrast.label)} than in {quoted(reference)} {words.period(*runs[0][1:])}"
        f"{later}{rest}.",
        "hazard-difference",
        firm=firm,
        groups=(contrast.label, reference),
        stretches=runs,
    )


def _medians(
    fits: Mapping[str, Posterior], spans: dict[str, FollowUp], start: float | None, words: Vocabulary
) -> Finding | None:
    """The medians that the data reach. Of many, only the shortest and the longest."""
    medians, beyond = {}, []
    for label, own in fits.items() if start is not None else ():
        cohort = own._cohort(None)
        time, _, upper = estimate = words.estimate(life_draws(cohort, np.array([0.5]), start or 0.0)[:, 0])
        if time <= spans[label].end and upper <= cohort.last_event:
            medians[label] = estimate
        else:
            beyond.append(label)
    if not medians:
        return None
    order = sorted(medians, key=medians.__getitem__)
    order = order if len(order) <= _NAMED + 1 else [order[0], order[-1]]
    parts = [
        f"{words.time(medians[x][0])} {words.interval(*medians[x][1:], named=x == order[0])} in {quoted(x)}"
        for x in order
    ]
    text = f"is {joined(parts)}" if len(order) == len(medians) else f"ranges from {' to '.join(parts)}"
    text += f", and is not clearly reached in {listed(beyond, limit=4, last='or')}" if beyond else ""
    since = f"For those still at risk at {words.time(start)}, the" if start else "The"
    return Finding(
        f"{since} median time to {words.event} {text}.",
        "life",
        firm=True,
        groups=tuple(order),
        medians=medians,
    )
