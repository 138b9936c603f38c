"""The error and the coverage of the default fit, which is not told the shape. It has no target."""

from benchmarks.harness import Report, on_all_cores
from benchmarks.truths import BATHTUB, HUMP, REPLICATIONS, STANDARD, by_truth, overall, score, tasks


def run(report: Report) -> None:
    table = by_truth(on_all_cores(score, tasks((*STANDARD, BATHTUB, HUMP), range(REPLICATIONS), "auto")))
    report.table(table)
    print("Over the monotone truths, for which Grenander's estimate is told the direction:")
    report.table(overall(table.dropna()))
