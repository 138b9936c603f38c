"""Five-fold prediction on real data: the held-out log likelihood of the default, less mgcv's."""

from pathlib import Path

import numpy as np
import pandas as pd

import spath_core as sp
from benchmarks.harness import Report, on_all_cores
from benchmarks.mgcv import fit_mgcv
from spath_core.arrays import Bools, Floats
from spath_core.data.examples import EXAMPLES
from spath_core.likelihood.resolution import event_intervals

TESTS = Path(__file__).parents[1] / "tests"
FOLDS = 5


def real_sets() -> dict[str, sp.LifetimeData]:
    """Every published set with exact times. Causes are pooled, and covariates and strata left out."""
    sets = {name: sp.example(name) for name in EXAMPLES}
    for name in ("aids2", "bfeed", "genfan", "motors", "myeloma", "rotterdam"):
        rows = pd.read_csv(next(TESTS.rglob(f"{name}.csv")))
        sets[name] = sp.LifetimeData(rows["time"], rows["event"], entry=rows.get("entry"))
    rows = pd.read_csv(next(TESTS.rglob("cgd_all.csv")))
    sets["cgd"] = sp.LifetimeData(rows["tstop"], rows["status"], entry=rows["tstart"])
    plain = {
        name: data._with(covariates=None, cause=None, id=None, strata=None) for name, data in sets.items()
    }
    return {name: data for name, data in plain.items() if data.lower is None}


def grid(data: sp.LifetimeData) -> Floats:
    return np.linspace(data.entry.min() ** 0.5, data.time.max() ** 0.5, 2001) ** 2


def mean_hazard(task: tuple[sp.LifetimeData, Floats]) -> Floats:
    return sp.fit(task[0]).hazard(task[1])["mean"].to_numpy()


def log_likelihood(data: sp.LifetimeData, held_out: Bools, hazard: Floats) -> float:
    """Of a hazard on the `grid`. A rounded time counts as its step, so that a spike on it gains nothing."""
    edges, (earliest, latest, _) = grid(data), event_intervals(data, "auto")
    integral = np.append(0.0, np.cumsum(hazard * np.diff(edges)))
    entry, low, high = (np.interp(times, edges, integral) for times in (data.entry, earliest, latest))
    density = hazard[np.clip(np.searchsorted(edges, latest) - 1, 0, len(hazard) - 1)]
    failing = np.log(np.where(earliest < latest, -np.expm1(low - high), density))
    return float((data.count * (entry - low + data.event * failing))[held_out].sum())


def run(report: Report) -> None:
    folds, tasks = [], []
    for name, data in real_sets().items():
        fold, edges = np.random.default_rng(0).permutation(len(data.time)) % FOLDS, grid(data)
        folds += [(name, data, fold == k) for k in range(FOLDS)]
        tasks += [(data._take(fold != k), (edges[1:] + edges[:-1]) / 2) for k in range(FOLDS)]
    gains = [
        (name, log_likelihood(data, rows, own) - log_likelihood(data, rows, np.exp(rival["log"].to_numpy())))
        for (name, data, rows), own, rival in zip(
            folds, on_all_cores(mean_hazard, tasks), fit_mgcv(tasks), strict=True
        )
    ]
    table = pd.DataFrame(gains, columns=["set", "nats ahead"]).groupby("set", sort=False).sum()
    report.table(table.reset_index())
    report.at_least("nats ahead of mgcv in total", table["nats ahead"].sum(), 0)
    report.at_least("nats ahead on the worst set", table["nats ahead"].min(), -5)
