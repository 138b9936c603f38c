"""The error of the S-path model under Gamma(), beside Grenander's estimate, given the direction."""

from benchmarks.harness import Report, on_all_cores
from benchmarks.truths import FURTHER, REPLICATIONS, STANDARD, by_truth, overall, score, tasks

MAX_RATIO = {100: 0.80, 500: 0.85}


def run(report: Report) -> None:
    for name, truths in (("standard", STANDARD), ("further", FURTHER)):
        table = by_truth(on_all_cores(score, tasks(truths, range(REPLICATIONS))))
        report.table(table)
        report.table(summary := overall(table))
        for row in summary.to_dict("records"):
            where = f"{name} truths, {row['units']} units"
            report.at_most(f"error over Grenander's, {where}", row["ratio"], MAX_RATIO[row["units"]])
            report.at_least(f"mean coverage, {where}", row["coverage"], 0.93)
            report.at_least(f"least coverage, {where}", row["least"], 0.87)
        print()
