"""Findings on how long units last, and on the covariates and strata that this depends on."""

from collections.abc import Mapping
from statistics import NormalDist

import numpy as np

from spath_core.arrays import Floats
from spath_core.data.wording import listed, quoted
from spath_core.likelihood.design import Design
from spath_core.likelihood.regression import MAX_EFFECT
from spath_core.posterior.findings import FIRM, Finding
from spath_core.posterior.follow_up import FollowUp
from spath_core.posterior.life import life_draws
from spath_core.posterior.profiles import Cohort
from spath_core.posterior.vocabulary import Vocabulary, number, percentage

_FRACTIONS = np.array([0.1, 0.5])
_NAMED_EFFECTS = 2


def failed_by(cohort: Cohort, start: float, time: float) -> Floats:
    """The percentage of the units that reached `start` which fail by `time`, in each draw."""
    return -100 * np.expm1(-cohort.cumulative_hazard(np.array([time]), start)[:, 0])


def life_finding(cohort: Cohort, span: FollowUp, words: Vocabulary, who: str) -> Finding:
    """Say when a tenth and a half of `who` have had the event or, short of that, how many have by the end."""
    parts: list[str] = []
    quantiles, share = {}, None
    for fraction, draws in zip(_FRACTIONS, life_draws(cohort, _FRACTIONS, span.start).T, strict=True):
        time, lower, upper = estimate = words.estimate(draws)
        if time <= span.end and upper <= cohort.last_event:
            parts.append(
                f"{fraction:.0%} by {words.time(time)} {words.interval(lower, upper, named=not parts)}"
            )
            quantiles[float(fraction)] = estimate
    if 0.5 not in quantiles:
        middle, lower, upper = share = words.estimate(failed_by(cohort, span.start, span.end))
        interval = words.interval(lower, upper, "%", named=not parts)
        parts.append(f"{percentage(middle)} by {words.time(span.end)} {interval}")
    if span.start > 0:
        who += f" still at risk at {words.time(span.start)}"
    what = f"the chance of {words.event} reaches"
    if words.net:
        what = f"the net risk of {words.event}, in a world without the other causes, would reach"
    text = f"Among {who}, {what} {' and '.join(parts)}."
    return Finding(
        text, "life", firm=True, start=span.start, end=span.end, quantiles=quantiles, percent=share
    )


def _clear(draws: Floats, comparisons: int) -> np.ndarray:
    """Whether each column's sign is firm, allowing for its being the most striking of several."""
    needed = -NormalDist().inv_cdf((1 - FIRM) / comparisons)
    agree = np.maximum((draws > 0).mean(axis=0), (draws < 0).mean(axis=0)) >= FIRM
    return agree & (np.abs(draws.mean(axis=0)) > needed * draws.std(axis=0))


def covariates_finding(design: Design, coefficients: Floats, words: Vocabulary) -> Finding:
    """Give the largest effects among those that are clear, or else among those that are likely."""
    clear = _clear(coefficients, len(design.terms))
    ends = np.quantile(coefficients, [0.025, 0.975], axis=0)
    chosen = clear if clear.any() else ends[0] * ends[1] > 0
    if not chosen.any():
        names = listed(dict.fromkeys(design.columns), limit=4, last="or")
        return Finding(f"The data do not show whether the {words.risk} depends on {names}.", "covariates")
    leading: dict[str, int] = {}  # each column's term that moves the risk most over the data
    for term in np.argsort(-np.abs(coefficients.mean(axis=0)) * design.sds):
        if chosen[term]:
            leading.setdefault(design.columns[term], int(term))
    parts: list[str] = []
    for term in list(leading.values())[:_NAMED_EFFECTS]:
        step, contrast = _contrast(design, term)
        if len(contrast) == 2 and step * coefficients[:, term].mean() < -np.log(2):
            step, contrast = -step, contrast[::-1]  # "20 times as high" is plainer than "95% lower"
        ratios = np.exp(np.clip(step * coefficients[:, term], -MAX_EFFECT, MAX_EFFECT))
        size, than = words.ratio(ratios, named=not parts)
        column = quoted(design.columns[term])
        if len(contrast) == 2:
            parts.append(f"{size} where {column} is {contrast[0]} {than} where it is {contrast[1]}")
        else:
            parts.append(f"{size} for each increase of {number(step)} in {column}")
    rest = list(leading)[_NAMED_EFFECTS:]
    others = f"; it {'also depends' if clear.any() else 'may also depend'} on {listed(rest, limit=4)}"
    return Finding(
        f"Other things equal, the {words.risk} {'is' if clear.any() else 'may be'} {', and '.join(parts)}"
        f"{others if rest else ''}.",
        "covariates",
        firm=bool(clear.any()),
        signs={design.terms[x]: int(np.sign(coefficients[:, x].mean())) for x in leading.values()},
    )


def _contrast(design: Design, term: int) -> tuple[float, list[str]]:
    """The change in a term that its effect is quoted for and, if it has only two values, their labels."""
    column, values = design.columns[term], design.matrix[:, term] + design.means[term]
    low, high = values.min(), values.max()
    if column in design.levels:
        levels = design.levels[column]
        return 1.0, [quoted(levels[1 + term - design.columns.index(column)]), quoted(levels[0])]
    if not ((low < values) & (values < high)).any():
        return float(high - low), [number(round(x, 10)) for x in (high, low)]
    return float(10.0 ** np.trunc(np.log10(design.sds[term]))), []


def spread_finding(
    column: str, cohorts: Mapping[str, Cohort], start: float, time: float, words: Vocabulary, code: str
) -> Finding:
    """Compare the levels of `column` with the fewest and the most events from `start` to `time`."""
    draws = {label: failed_by(cohort, start, time) for label, cohort in cohorts.items()}
    least, *_, most = sorted(draws, key=lambda label: float(np.median(draws[label])))
    firm = bool(_clear(draws[most] - draws[least], len(draws) * (len(draws) - 1) // 2))
    low, high = words.estimate(draws[least]), words.estimate(draws[most])
    what = f"net risk of {words.event} without the other causes" if words.net else f"chance of {words.event}"
    return Finding(
        f"The {what} {words.period(start, time)} ranges from {percentage(low[0])} "
        f"{words.interval(*low[1:], '%')} where {quoted(column)} is {quoted(least)} to {percentage(high[0])} "
        f"{words.interval(*high[1:], '%', named=False)} where it is {quoted(most)}"
        f"{'' if firm else ', a gap that may be due to chance'}.",
        code,
        firm=firm,
        least=least,
        most=most,
        period=(start, time),
    )
