"""A default fit of a decreasing hazard, beside PyMC with nutpie and beside lifelines."""

import logging
import time

import numpy as np
import pandas as pd

import spath_core as sp
from benchmarks.harness import Report, in_fresh_process, peak_megabytes, timed
from spath_core.arrays import Floats
from spath_core.data.examples import EXAMPLES
from spath_core.experiments.paper import END, TIMES
from spath_core.posterior.diagnostics import diagnose

BINS = 50


def sample(units: int) -> sp.LifetimeData:
    return sp.simulate(sp.PAPER_HAZARD, units, end=END)


def least_ess(draws: Floats) -> float:
    """Of hazards by chain, draw and time."""
    return diagnose({str(k): draws[..., k] for k in range(draws.shape[2])})["ess"].min()


def to_bands(data: sp.LifetimeData, **settings: str) -> sp.Posterior:
    """From plain arrays, as the others start, to the default curve with its band."""
    posterior = sp.fit(sp.LifetimeData(data.time, data.event, entry=data.entry), **settings)  # type: ignore[arg-type]
    posterior.hazard()
    return posterior


def with_pymc(units: int) -> tuple[float, float, float]:
    """The seconds in all and of sampling, and the least ESS. Imports are off the clock."""
    import nutpie
    import pymc as pm

    logging.disable(logging.WARNING)
    data, edges = sample(units), np.linspace(0, END, BINS + 1)
    began = time.perf_counter()
    events = np.histogram(data.time[data.event], edges)[0]
    exposure = np.clip(data.time[:, None] - edges[:-1], 0, END / BINS).sum(axis=0)
    with pm.Model() as model:
        steps = pm.LogNormal("steps", np.log(data.n_events / data.time_at_risk / BINS), 2, shape=BINS)
        hazard = pm.Deterministic("hazard", steps[::-1].cumsum()[::-1])
        pm.Poisson("events", hazard * exposure, observed=events)
    compiled = nutpie.compile_pymc_model(model)
    sampling, trace = timed(
        lambda: nutpie.sample(compiled, draws=1000, chains=4, seed=0, progress_bar=False), 1
    )
    draws = trace.posterior["hazard"].to_numpy()
    np.quantile(draws, [0.025, 0.975], axis=(0, 1))
    return time.perf_counter() - began, sampling, least_ess(draws[..., np.searchsorted(edges, TIMES) - 1])


def at_scale(units: int, method: str = "auto") -> tuple[float, float, float]:
    """The seconds, the process's peak megabytes, and the least ESS of the chains' own states."""
    to_bands(sample(50), shape="decreasing", method="jump").diagnostics()
    data = sample(units)
    seconds, posterior = timed(
        lambda: to_bands(data, shape="decreasing", method=method), 3 if method == "auto" else 1
    )
    return seconds, peak_megabytes(), posterior.diagnostics(TIMES)["ess"].min()


def with_lifelines(units: int) -> float:
    from lifelines import NelsonAalenFitter

    data = sample(units)
    return timed(lambda: NelsonAalenFitter().fit(data.time, data.event))[0]


def run(report: Report) -> None:
    in_fresh_process(with_pymc, 1000)  # fills its cache on disk, as warm_up does for spath
    pymc, sampling, pymc_ess = np.median([in_fresh_process(with_pymc, 1000) for _ in range(3)], axis=0)
    data = sample(1000)
    seconds, posterior = timed(lambda: to_bands(data, shape="decreasing"), 5)
    ess = least_ess(posterior.hazard_draws(TIMES))
    tenth, million = (in_fresh_process(at_scale, units) for units in (100_000, 1_000_000))
    largest, lifelines = (
        in_fresh_process(at_scale, 5_750, "exact"),
        in_fresh_process(with_lifelines, 1_000_000),
    )
    examples = {name: timed(lambda name=name: to_bands(sp.example(name)))[0] for name in EXAMPLES}  # type: ignore[misc]

    rows = [
        ("spath, 1,000 units", seconds, None, ess),
        ("PyMC, 1,000 units", pymc, None, pymc_ess),
        ("PyMC, its sampling alone", sampling, None, pymc_ess),
        (f"spath, exact, {sample(5_750).n_events:,} events", *largest),
        ("spath, 100,000 units", *tenth),
        ("spath, 1,000,000 units", *million),
        ("lifelines, 1,000,000 units", lifelines, None, None),
        *((f"spath, any shape, {name}", value, None, None) for name, value in examples.items()),
    ]
    report.table(pd.DataFrame(rows, columns=["work", "seconds", "peak MB", "least ESS"]))
    report.at_most("1,000 units, time over PyMC's", seconds / pymc, 1 / 8)
    report.at_least(
        "1,000 units, effective draws a second over PyMC's", ess / seconds / (pymc_ess / sampling), 5
    )
    report.at_most("slowest example, time over PyMC's", max(examples.values()) / pymc, 1 / 2)
    report.at_most("exact at its limit, peak MB", largest[1], 1000)
    report.at_most("a million units, time over lifelines'", million[0] / lifelines, 4)
    report.at_least("a million units, least ESS", million[2], 400)
    report.at_most("a million units, peak MB", million[1], 1000)
    report.at_most("a million units, time over 100,000's", million[0] / tenth[0], 10)
    report.at_most("a million units, memory over 100,000's", million[1] / tenth[1], 10)
