"""Findings on the hazard: when it is highest, whether it is higher late than early, and how it turns.

They compare the hazard's averages over periods, which the data determine far better than its value at a time.
"""

from itertools import combinations

import numpy as np

from spath_core.arrays import Floats
from spath_core.data.wording import percent
from spath_core.posterior.findings import FIRM, LIKELY, Finding
from spath_core.posterior.follow_up import FollowUp
from spath_core.posterior.profiles import Cohort
from spath_core.posterior.vocabulary import Vocabulary, multiple

_TIE = 1.001  # levels within this ratio are equal, as those of a flat stretch are but for rounding error
_SIMILAR = 1.25  # levels within this ratio are "about the same"
_PEAK_PROBABILITIES = (0.975, 0.8)  # that a stretch holds the highest period: firm, and hedged
_SHAPE_PROBABILITIES = (0.975, 0.8)


def mean_hazards(cohort: Cohort, edges: Floats) -> Floats:
    """The hazard's average between each pair of neighbouring `edges`, by draw and period."""
    return np.maximum(np.diff(cohort.cumulative_hazard(edges, edges[0])) / np.diff(edges), 1e-150)


def peak_finding(cohort: Cohort, span: FollowUp, words: Vocabulary) -> Finding:
    """Name the shortest stretch that holds the period of highest risk, and compare it with a quiet one."""
    edges = span.periods()
    levels, subject = mean_hazards(cohort, edges), f"The {words.risk} of {words.event}"
    for needed, hedge in zip(_PEAK_PROBABILITIES, ("", "probably "), strict=True):
        if (run := _highest_run(levels, edges, needed)) is None:
            continue
        quiet = _quiet_run(levels, edges, run)
        high, low = (_average(levels, edges, x) for x in (run, quiet))
        if (high > _TIE * low).mean() < _PEAK_PROBABILITIES[0]:
            continue
        ratio, lower, upper = words.estimate(high / low)
        period, against = ((float(edges[a]), float(edges[b])) for a, b in (run, quiet))
        return Finding(
            f"{subject} is {hedge}highest {words.period(*period)}, at {multiple(ratio)} its level "
            f"{words.period(*against)} {words.interval(lower, upper)}.",
            "peak",
            firm=not hedge,
            period=period,
            against=against,
            ratio=(ratio, lower, upper),
        )
    return Finding(f"The data do not single out a time when the {subject[4:]} is highest.", "peak")


def _average(levels: Floats, edges: Floats, run: tuple[int, int]) -> Floats:
    return np.average(levels[:, run[0] : run[1]], axis=1, weights=np.diff(edges)[run[0] : run[1]])


def _highest_run(levels: Floats, edges: Floats, needed: float) -> tuple[int, int] | None:
    """The fewest neighbouring periods that hold the highest with probability `needed`, as two edges.

    A run of most of the periods, which also takes most of the time, says nothing and does not count.
    """
    found, n = [], levels.shape[1]
    for first, last in combinations(range(n + 1), 2):
        if (last - first) / n > 0.5 and (edges[last] - edges[first]) / (edges[-1] - edges[0]) > 0.5:
            continue
        others = np.delete(levels, slice(first, last), axis=1).max(axis=1)
        if (probability := (levels[:, first:last].max(axis=1) > _TIE * others).mean()) >= needed:
            found.append((last - first, -probability, (first, last)))
    return min(found)[2] if found else None


def _quiet_run(levels: Floats, edges: Floats, peak: tuple[int, int]) -> tuple[int, int]:
    """The run of up to three periods, before or after the `peak`, whose risk is most surely low."""
    runs = []
    for first, last in ((0, peak[0]), (peak[1], levels.shape[1])):
        size = min(last - first, 3)
        runs += [(x, x + size) for x in range(first, last - size + 1) if size]
    return min(runs, key=lambda run: np.quantile(_average(levels, edges, run), 0.9))


def trend_finding(cohort: Cohort, span: FollowUp, words: Vocabulary) -> Finding:
    """Compare the risk over the last third of the events with that over the first third."""
    early_end, late_start = span.thirds()
    early, late = (span.start, early_end), (late_start, span.end)
    levels = mean_hazards(cohort, np.unique([*early, *late]))
    ratios = levels[:, -1] / levels[:, 0]
    estimate = words.estimate(ratios)
    higher, lower = (ratios > _TIE).mean(), (ratios < 1 / _TIE).mean()
    way, probability = ("higher", higher) if higher > lower else ("lower", lower)
    later, earlier = words.period(*late), words.period(*early)
    size = f"{multiple(estimate[0])} as high {words.interval(*estimate[1:])}"
    if probability >= LIKELY:
        firm, (size, than) = probability >= FIRM, words.ratio(ratios)
        text = (
            f"Late {words.risk} is {'' if firm else 'probably '}{way} than early {words.risk}, with "
            f"probability {percent(probability)}: {later} it is {size} {than} {earlier}."
        )
    elif (np.abs(np.log(ratios)) < np.log(_SIMILAR)).mean() >= FIRM:
        firm, way = True, "similar"
        text = (
            f"Late {words.risk} is about the same as early {words.risk}: {later} it is {size} as {earlier}."
        )
    else:
        firm, way = False, "unclear"
        text = (
            f"The data do not show whether late {words.risk} exceeds early {words.risk}: {later} it is "
            f"{size} as {earlier}."
        )
    return Finding(text, "trend", firm=firm, early=early, late=late, direction=way, ratio=estimate)


def _dip_finding(cohort: Cohort, span: FollowUp, words: Vocabulary) -> Finding | None:
    """Say so if the first and the last period both surely have a higher risk than a stretch between them."""
    edges = span.periods()
    if len(edges) < 4:
        return None
    levels = mean_hazards(cohort, edges)
    first, last = _quiet_run(levels[:, :-1], edges[:-1], (0, 1))
    low = _average(levels, edges, (first, last))
    if (np.minimum(levels[:, 0], levels[:, -1]) > _SIMILAR * low).mean() < FIRM:
        return None
    ratio, lower, upper = words.estimate(levels[:, -1] / low)
    return Finding(
        f"The {words.risk} falls to a low {words.period(edges[first], edges[last])}, and rises again to "
        f"{multiple(ratio)} that level {words.period(*edges[-2:])} {words.interval(lower, upper)}.",
        "shape",
        firm=True,
        shape="bathtub",
        ratio=(ratio, lower, upper),
    )


def shape_finding(cohort: Cohort, span: FollowUp, words: Vocabulary) -> Finding | None:
    """Say how the hazard turns, if it likely does."""
    if cohort.mixed:  # the shapes' probabilities are for one unit, and a mixture can have another shape
        return _dip_finding(cohort, span, words)
    if (fitted := cohort.parts[0].baseline.fitted).shapes is None:
        return None
    shape, probability = fitted.shapes.best, max(fitted.shapes.probability)
    if probability < _SHAPE_PROBABILITIES[1]:
        return None
    firm = probability >= _SHAPE_PROBABILITIES[0]
    subject = f"The {words.risk}{'' if firm else ' probably'}"
    sure = f"with probability {percent(probability)}"
    if shape == "wavy":
        return Finding(f"{subject} turns more than once, {sure}.", "shape", firm=firm, shape=shape)
    if shape not in (turns := fitted.turning_points()):
        return None
    times, weights = turns[shape]
    turn, lower, upper = words.estimate(
        np.quantile(times, np.linspace(0, 1, 2001)[1:-1], weights=weights, method="inverted_cdf")
    )
    if not (span.start < turn < span.end):  # the turn rests on a few units
        return None
    where = f"near {words.time(turn)} {words.interval(lower, upper)}"
    how = f"peaks {where} and then falls" if shape == "hump" else f"falls to a low {where} and then rises"
    return Finding(f"{subject} {how}, {sure}.", "shape", firm=firm, shape=shape, turn=(turn, lower, upper))
