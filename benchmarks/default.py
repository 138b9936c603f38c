"""The default fit, told nothing: its error beside mgcv's, its coverage and its verdicts."""

import numpy as np
import pandas as pd
from scipy.stats import gmean

import spath_core as sp
from benchmarks.harness import Report, on_all_cores
from benchmarks.mgcv import fit_mgcv
from benchmarks.panel import HELD_OUT, TUNING

CASES = (*TUNING, *HELD_OUT)
SAMPLES = {150: 16, 500: 10, 20_000: 8}  # of each truth, by size. Tuning used other seeds.
MAX_RATIO = {150: 1.0, 500: 0.92, 20_000: 0.8}


def score(task: tuple[int, int, int]) -> dict[str, float]:
    case, (_, n, seed) = CASES[task[0]], task
    post, true = sp.fit(case.sample(n, seed)), case.hazard(case.deciles)
    table, shapes = post.hazard(case.deciles), post.shapes
    assert shapes is not None
    return {
        "error": float(((table["mean"] / true - 1) ** 2).mean()),
        "coverage": float(((table["lower"] <= true) & (true <= table["upper"])).mean()),
        "right": shapes.best == case.shape,
        "firmly wrong": shapes.best != case.shape and max(shapes.probability) > 0.9,
    }


def run(report: Report) -> None:
    tasks = [(k, n, seed) for n, count in SAMPLES.items() for k in range(len(CASES)) for seed in range(count)]
    runs = pd.DataFrame(on_all_cores(score, tasks))
    rivals = fit_mgcv([(CASES[k].sample(n, seed), CASES[k].deciles) for k, n, seed in tasks])
    gaps = [
        fit["log"] - np.log(CASES[k].hazard(CASES[k].deciles))
        for fit, (k, _, _) in zip(rivals, tasks, strict=True)
    ]
    runs["mgcv"] = [(np.expm1(gap) ** 2).mean() for gap in gaps]
    runs["mgcv's coverage"] = [
        (gap.abs() < 1.96 * fit["se"]).mean() for gap, fit in zip(gaps, rivals, strict=True)
    ]
    runs["truth"], runs["units"] = [CASES[k].name for k, _, _ in tasks], [n for _, n, _ in tasks]
    runs["panel"] = ["tuning" if k < len(TUNING) else "held out" for k, _, _ in tasks]

    table = runs.groupby(["panel", "units", "truth"], sort=False, as_index=False).mean()
    table["ratio"] = (table.pop("error") / table.pop("mgcv")) ** 0.5
    report.table(table)
    columns = {
        "ratio": gmean,
        **dict.fromkeys(["coverage", "mgcv's coverage", "right", "firmly wrong"], "mean"),
    }
    groups = table.groupby(["panel", "units"], sort=False)
    report.table(summary := groups.agg(columns).assign(worst=groups["coverage"].min()).reset_index())
    for row in summary.to_dict("records"):
        report.at_most(
            f"error over mgcv's, {row['panel']}, {row['units']:,} units",
            row["ratio"],
            MAX_RATIO[row["units"]],
        )
    report.at_least("mean coverage", table["coverage"].mean(), 0.94)
    report.at_least(
        "coverage of the worst truth, over all sizes", runs.groupby("truth")["coverage"].mean().min(), 0.82
    )
    report.at_most("wrong verdicts above 90%", runs["firmly wrong"].mean(), 0.03)
