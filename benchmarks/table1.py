"""The paper's Table 1 in full, on a fresh sample from its equation (20)."""

from benchmarks.harness import Report
from spath_core.experiments import paper
from spath_core.work import Monitor


def run(report: Report) -> None:
    table = paper.table_1(paper.table_1_sample(), paper.REPLICATIONS, 0, Monitor())
    figures = table[["exact", "average", "standard_error", "paper_standard_error"]].map("{:.4f}".format)
    report.table(table[["time", "method"]].join(figures).join(table[["ratio", "seconds"]]))
    for met, claim in paper.findings(table):
        report.check(claim, met)
