"""Each sampler's time of a cycle and its effective draws a second, on the paper's prior and data model."""

import numpy as np
import pandas as pd

import spath_core as sp
from benchmarks.harness import Report
from spath_core.experiments import paper
from spath_core.experiments.race import Race
from spath_core.experiments.standings import standings
from spath_core.experiments.target import SAMPLERS, target_posterior
from spath_core.work import Monitor

CYCLES = {100: 20_000, 1_000: 10_000, 3_000: 4_000}


def run(report: Report) -> None:
    settings, tables = sp.Settings(shape="decreasing", prior=paper.PRIOR), []
    for units, cycles in CYCLES.items():
        target = target_posterior(sp.simulate(sp.PAPER_HAZARD, units, end=paper.END), settings, Monitor())
        race = Race(target, SAMPLERS, Monitor(), cycles=cycles, times=np.array(paper.TIMES))
        tables.append(standings(race.advance(cycles)).assign(units=units))
    table = pd.concat(tables).assign(microseconds=lambda rows: 1e6 * rows["cycle_seconds"])
    report.table(table[["units", "method", "microseconds", "ess_per_cycle", "ess_per_second", "mixed"]])
