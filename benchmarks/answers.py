"""Whether firm findings are true, and whether forecasts cover the real count.

Each hazard of both panels is sampled once with covariates and once without, at two sizes.
Units start at different times, so the running ones have different ages. The fit never sees their later fate.
"""

from typing import Any

import numpy as np
import pandas as pd

import spath_core as sp
from benchmarks.harness import Report, on_all_cores
from benchmarks.panel import HELD_OUT, TUNING, Case
from spath_core.arrays import Floats
from spath_core.posterior.findings import Finding

CASES = TUNING + HELD_OUT
DESIGNS = ((150, False), (1000, True), (1000, False), (150, True))  # units, and whether they have covariates
EFFECTS = {"strong": 0.6, "weak": -0.15, "none": 0.0}
SPANS = (0.05, 0.2)  # of the last observed time


class Truth:
    """The true curves of a population whose units have these hazard ratios."""

    def __init__(self, case: Case, ratios: Floats) -> None:
        self.case, self._ratios = case, ratios

    def integral(self, times: Any) -> Floats:
        baseline = np.interp(times, *self.case.integral[::-1])
        return -np.log(np.exp(-np.multiply.outer(baseline, self._ratios)).mean(axis=-1))

    def level(self, start: float, end: float) -> float:
        return float(self.integral(end) - self.integral(start)) / (end - start)

    def failed(self, start: float, end: float) -> float:
        return -float(np.expm1(self.integral(start) - self.integral(end)))

    def bears_out(self, finding: Finding, start: float, end: float) -> bool:
        """Whether the claim holds between `start` and `end`. A claim on lifetimes is all of its intervals."""
        facts, edges = finding.facts, np.linspace(start, end, 201)
        levels, middles = np.diff(self.integral(edges)), (edges[1:] + edges[:-1]) / 2
        if finding.code == "peak":
            first, last = facts["period"]
            inside = (first <= edges[1:]) & (edges[:-1] <= last)
            higher = self.level(first, last) > 1.001 * self.level(*facts["against"])
            return higher and levels[inside].max() >= 0.999 * levels.max()
        if finding.code == "trend":
            ratio = self.level(*facts["late"]) / self.level(*facts["early"])
            claims = {"higher": ratio > 1.001, "lower": ratio < 0.999, "similar": 0.8 < ratio < 1.25}
            return claims[facts["direction"]]
        if finding.code == "shape":
            if np.ptp(self._ratios) == 0:
                return facts["shape"] == self.case.shape
            return bool(min(levels[0], levels[middles > 0.75 * end].max()) > 1.001 * levels.min())
        if finding.code == "covariates":
            return all(sign == np.sign(EFFECTS[term]) for term, sign in facts["signs"].items())
        holds = [
            self.failed(start, lower) <= fraction <= self.failed(start, upper)
            for fraction, (_, lower, upper) in facts["quantiles"].items()
        ]
        if facts["percent"] is not None:
            holds.append(facts["percent"][1] <= 100 * self.failed(start, end) <= facts["percent"][2])
        return all(holds)


def study(task: tuple[int, int]) -> list[tuple[str, bool]]:
    """Fit one simulated fleet. Gives each firm finding's code and each forecast, and whether it was right."""
    case, (n, adjusted), rng = CASES[task[0]], DESIGNS[task[1]], np.random.default_rng(task)
    frame = pd.DataFrame(rng.normal(size=(n, len(EFFECTS))), columns=list(EFFECTS))
    ratios = np.exp(frame.to_numpy() @ list(EFFECTS.values()) * adjusted)
    life = np.interp(rng.standard_exponential(n) / ratios, *case.integral, right=np.inf)
    age = case.end * (1 - rng.random(n))
    post = sp.fit(
        sp.LifetimeData(np.minimum(life, age), life <= age, covariates=frame if adjusted else None), draws=250
    )
    findings = {finding.code: finding for finding in post.summary().findings}
    truth = Truth(case, ratios)
    start, end = findings["life"].facts["start"], findings["life"].facts["end"]
    results = [(code, truth.bears_out(x, start, end)) for code, x in findings.items() if x.firm]
    for within in post.end * np.array(SPANS):
        if (running := (life > age) & (age + within <= post.end)).any():
            row = post.forecast(within, age=age[running], covariates=frame[running]).iloc[0]
            results.append(
                ("forecast", row["lower"] <= (life <= age + within)[running].sum() <= row["upper"])
            )
    return results


def run(report: Report) -> None:
    tasks = [(case, 2 * (case % 2) + k) for case in range(len(CASES)) for k in (0, 1)]
    rows = [row for results in on_all_cores(study, tasks) for row in results]
    table = pd.DataFrame(rows, columns=["claim", "right"]).astype({"right": bool})
    report.table(table.groupby("claim").agg(stated=("right", "size"), right=("right", "mean")).reset_index())
    forecast = table["claim"] == "forecast"
    report.at_least("Share of firm findings that are true", table["right"][~forecast].mean(), 0.95)
    report.at_least("Coverage of the forecast's 95% interval", table["right"][forecast].mean(), 0.9)
