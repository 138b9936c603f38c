"""How often `compare_shapes` finds the true shape of 300 units."""

import pandas as pd

import spath_core as sp
from benchmarks.harness import Report, on_all_cores
from benchmarks.truths import BATHTUB, HUMP
from spath_core.models.shapes import CANDIDATES

RUNS = 200
CASES = {  # the hazard, its shape, the step that times are rounded up to, and the target
    "constant": (sp.Weibull(1), "constant", None, 0.9),
    "constant, rounded to 0.2": (sp.Weibull(1), "constant", 0.2, 0.9),
    "Weibull 0.6": (sp.Weibull(0.6), "decreasing", None, 0.8),
    "Weibull 2": (sp.Weibull(2), "increasing", None, 0.8),
    "two Weibulls": (BATHTUB.hazard, "bathtub", None, 0.8),
    "log-normal": (HUMP.hazard, "hump", None, 0.8),
}


def most_probable(task: tuple[str, int]) -> str:
    hazard, _, step, _ = CASES[task[0]]
    table = sp.compare_shapes(sp.simulate(hazard, 300, end=3, round_to=step, seed=task[1]))
    return str(table["shape"].iloc[table["probability"].argmax()])


def run(report: Report) -> None:
    tasks = [(case, seed) for case in CASES for seed in range(RUNS)]
    found = pd.Series(on_all_cores(most_probable, tasks), name="found")
    shares = pd.crosstab(pd.Series([case for case, _ in tasks], name="truth"), found, normalize="index")
    shares = shares.reindex(index=list(CASES), columns=CANDIDATES, fill_value=0.0)
    report.table(shares.reset_index())
    for case, (_, shape, _, target) in CASES.items():
        report.at_least(f"share called {shape}, {case}", shares[shape][case], target)
