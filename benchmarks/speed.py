"""The default fit and the S-path model, beside PyMC with nutpie and beside lifelines."""

import logging
import time
from typing import Any

import numpy as np
import pandas as pd

import spath_core as sp
from benchmarks.harness import Report, in_fresh_process, peak_megabytes, timed
from spath_core.arrays import Floats
from spath_core.data.examples import EXAMPLES
from spath_core.experiments.paper import END, TIMES
from spath_core.posterior.diagnostics import diagnose

BINS = 50
SIZES = (30, 150, 500, 690, 1_140, 2_000, 20_000)  # 690 and 1,140 are just below limits of the S-path model


def sample(units: int) -> sp.LifetimeData:
    return sp.simulate(sp.PAPER_HAZARD, units, end=END)


def least_ess(draws: Floats) -> float:
    """Of hazards by chain, draw and time."""
    return diagnose({str(k): draws[..., k] for k in range(draws.shape[2])})["ess"].min()


def to_bands(data: sp.LifetimeData, **settings: Any) -> sp.Posterior:
    """From plain arrays, as the others start, to the default curve with its band."""
    posterior = sp.fit(sp.LifetimeData(data.time, data.event, entry=data.entry), **settings)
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


def at_scale(units: int, settings: dict[str, Any], repeats: int = 3) -> tuple[float, float, float]:
    """The seconds, the process's peak megabytes, and the least ESS of the chains' own states."""
    to_bands(sample(3000), **settings | {"draws": 10, "method": "jump" if settings else "auto"}).diagnostics()
    data = sample(units)
    seconds, posterior = timed(lambda: to_bands(data, **settings), repeats)
    return seconds, peak_megabytes(), posterior.diagnostics(TIMES)["ess"].min()


def with_lifelines(units: int) -> float:
    from lifelines import NelsonAalenFitter

    data = sample(units)
    return timed(lambda: NelsonAalenFitter().fit(data.time, data.event))[0]


def run(report: Report) -> None:
    in_fresh_process(with_pymc, 1000)  # fills its cache on disk, as warm_up does for spath
    pymc, sampling, pymc_ess = in_fresh_process(with_pymc, 1000)
    lifelines = in_fresh_process(with_lifelines, 1_000_000)
    named, given = {"prior": sp.Gamma()}, {"prior": sp.Gamma(), "shape": "decreasing"}
    default, any_shape, one_shape = (in_fresh_process(at_scale, 1_000_000, x) for x in ({}, named, given))
    largest = in_fresh_process(at_scale, 5_750, given | {"method": "exact"}, 1)
    sets = {f"{n:,} units": sample(n) for n in SIZES} | {name: sp.example(name) for name in EXAMPLES}
    times = {name: timed(lambda data=data: sp.fit(data).hazard(), 1)[0] for name, data in sets.items()}  # type: ignore[misc]
    seconds, posterior = timed(lambda: to_bands(sample(1000), **given))

    rows = [
        ("PyMC, 1,000 units", pymc, None, pymc_ess),
        ("PyMC, its sampling alone", sampling, None, pymc_ess),
        ("lifelines, a million units", lifelines, None, None),
        *((f"default, {name}", value, None, None) for name, value in times.items()),
        ("default, a million units", *default),
        ("Gamma(), any shape, a million units", *any_shape),
        ("Gamma(), decreasing, a million units", *one_shape),
        ("Gamma(), decreasing, 1,000 units", seconds, None, least_ess(posterior.hazard_draws(TIMES))),
        (f"Gamma(), decreasing, exact, {sample(5_750).n_events:,} events", *largest),
    ]
    report.table(pd.DataFrame(rows, columns=["work", "seconds", "peak MB", "least ESS"]))
    report.at_most("slowest default fit up to 20,000 units, time over PyMC's", max(times.values()) / pymc, 1)
    report.at_most("a million units, time over lifelines'", default[0] / lifelines, 1.5)
    report.at_most("a million units, peak MB", default[1], 1000)
    report.at_most("the same with a named prior, time over lifelines'", any_shape[0] / lifelines, 12)
    report.at_most("the same with a given shape too", one_shape[0] / lifelines, 3)
    report.at_least("its least ESS", one_shape[2], 400)
    report.at_most("a named prior and a given shape on 1,000 units, time over PyMC's", seconds / pymc, 1 / 8)
    report.at_most("exact at its limit, peak MB", largest[1], 1000)
