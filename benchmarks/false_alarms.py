"""How often a fit warns about data from a true model."""

from collections import Counter
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

import spath_core as sp
from benchmarks.harness import Report, on_all_cores

END = 3.0
STEP = END / 40  # of the recorded times, in the designs with ties
TRUTHS = (  # each hazard, and the shape that a named prior is given
    (sp.Weibull(0.6), "decreasing"),
    (sp.Weibull(2, 1.5), "increasing"),
    (sp.PAPER_HAZARD, "decreasing"),
    (sp.Weibull(0.5, 4) + sp.Weibull(5, 2), "bathtub"),
    (sp.Weibull(1), "constant"),
    (sp.LogNormal(0, 0.8), "hump"),
)
DESIGNS = ("plain", "ties", "late entry", "covariates", "covariates, ties and late entry")
RUNS = {30: 60, 200: 60, 3_000: 24, 20_000: 12, 200_000: 6}  # for each design and prior, by number of events
TARGET = 0.1


class Study(NamedTuple):
    prior: str
    events: int
    design: str
    seed: int
    draws: int = 1000


def simulate(study: Study) -> sp.LifetimeData:
    """Units up to the one with the last event wanted. The seed also picks the truth."""
    rng = np.random.default_rng([study.seed, study.events, DESIGNS.index(study.design)])
    n, hazard = 4 * study.events + 50, TRUTHS[study.seed % len(TRUTHS)][0]
    z = pd.DataFrame({"x": rng.normal(size=n), "group": rng.random(n) < 0.3, "size": rng.lognormal(size=n)})
    z["size"] = z["size"].clip(upper=10)
    ratios = np.exp(z.to_numpy(float) @ [0.5, -0.7, -0.1]) if "covariates" in study.design else 1.0
    entry = rng.uniform(-1, 1, n).clip(0) if "late entry" in study.design else np.zeros(n)
    last = np.minimum(entry + rng.uniform(0, 2 * END, n), END)
    if "ties" in study.design:
        entry, last = np.floor(entry / STEP) * STEP, np.ceil(last / STEP) * STEP
    grid = np.unique(np.r_[0, np.geomspace(1e-14, 0.1, 5_000), np.linspace(0.1, END, 29_001)])
    levels = hazard.cumulative_hazard(entry) + rng.standard_exponential(n) / ratios
    time = np.interp(levels, hazard.cumulative_hazard(grid), grid, right=2 * END)
    event = time <= last
    time = np.minimum(np.ceil(time / STEP) * STEP if "ties" in study.design else time, last)
    rows = slice(int(np.searchsorted(np.cumsum(event), study.events)) + 1)
    covariates = z.iloc[rows].astype(float) if "covariates" in study.design else None
    return sp.LifetimeData(time[rows], event[rows], entry=entry[rows], covariates=covariates)


def warning_codes(study: Study) -> list[str]:
    """The codes of one fit's warnings."""
    named = study.prior == "Gamma()"
    post = sp.fit(
        simulate(study),
        prior=sp.Gamma() if named else None,
        shape=TRUTHS[study.seed % len(TRUTHS)][1] if named else "auto",
        draws=study.draws,
        seed=study.seed,
    )
    return [note.code for note in post.warnings]


def tabulate(studies: list[Study], codes: list[list[str]], by: str) -> pd.DataFrame:
    """For each prior and each value of `by`: the number of fits, the share that warned, and what about."""
    table = pd.DataFrame(studies).assign(codes=pd.Series(codes), warned=[bool(own) for own in codes])
    return table.groupby(["prior", by], sort=False, as_index=False).agg(
        fits=("warned", "size"), warned=("warned", "mean"), about=("codes", _most_common)
    )


def _most_common(codes: pd.Series) -> str:
    return ", ".join(f"{code} {count}" for code, count in Counter(codes.sum()).most_common())


def run(report: Report) -> None:
    studies = [
        Study(prior, events, design, seed)
        for prior, events, design in product(("default", "Gamma()"), RUNS, DESIGNS)
        for seed in range(RUNS[events])
    ]
    codes = on_all_cores(warning_codes, studies)
    report.table(tabulate(studies, codes, "design"))
    report.table(by_size := tabulate(studies, codes, "events"))
    for prior, events, warned in by_size[["prior", "events", "warned"]].to_numpy():
        report.at_most(f"share of fits with a warning, {prior}, {events:,} events", warned, TARGET)
