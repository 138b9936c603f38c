"""Intervals and start-stop rows beside lifelines, and coverage with inspections and with causes."""

import tracemalloc
from collections.abc import Callable

import numpy as np
import pandas as pd

import spath_core as sp
from benchmarks.cox import EFFECTS
from benchmarks.harness import Report, on_all_cores, timed
from benchmarks.panel import HELD_OUT, TUNING, Case

ROWS = 100_000
UNITS = 300
SAMPLES = 6
CASES = (*TUNING, *HELD_OUT)[::2]


def inspected(life: np.ndarray, followed: np.ndarray, gap: float, rng: np.random.Generator) -> pd.DataFrame:
    """Each unit has visits of its own, about `gap` apart, and a last one when its follow-up ends."""
    phase, gaps = rng.random(len(life)), gap * rng.uniform(0.5, 1.5, len(life))
    upper = (np.ceil(np.minimum(life, followed) / gaps - phase) + phase) * gaps
    seen = life <= followed
    lower = np.where(seen, np.maximum(upper - gaps, 0), followed)
    return pd.DataFrame({"lower": lower, "upper": np.where(seen, np.minimum(upper, followed), np.inf)})


def interval_rows(n: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    return inspected(rng.weibull(1.5, n), np.full(n, 2.0), 0.3, rng)


def start_stop_rows(n: int) -> pd.DataFrame:
    """Units with up to ten periods, in each of which the five covariates take new values."""
    rng = np.random.default_rng(0)
    z, period, unit = rng.standard_normal((3 * n, 5)), np.arange(3 * n) % 10, np.arange(3 * n) // 10
    wait = rng.standard_exponential(3 * n) / (0.1 * np.exp(z @ EFFECTS))
    rows = pd.DataFrame(z, columns=list("abcde")).assign(
        id=unit, start=period, stop=period + np.minimum(wait, 1), event=wait < 1
    )
    return rows[rows.groupby("id")["event"].cumsum() == rows["event"]].iloc[:n]


def fit_intervals(rows: pd.DataFrame) -> object:
    return sp.fit(sp.LifetimeData.from_intervals(rows["lower"], rows["upper"])).hazard()


def fit_start_stop(rows: pd.DataFrame) -> object:
    data = sp.LifetimeData(
        rows["stop"], rows["event"], entry=rows["start"], id=rows["id"], covariates=rows[list("abcde")]
    )
    return sp.fit(data).coefficients()


def cost(work: Callable[[pd.DataFrame], object], rows: pd.DataFrame) -> tuple[float, float]:
    """The seconds, and the most megabytes that the work allocates at once."""
    tracemalloc.start()
    work(rows)
    megabytes = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    return timed(lambda: work(rows), 1)[0], megabytes


def covered(table: pd.DataFrame, true: np.ndarray) -> float:
    return float(((table["lower"] <= true) & (true <= table["upper"])).mean())


def lives(case: Case, rng: np.random.Generator) -> np.ndarray:
    return np.interp(rng.standard_exponential(UNITS), *case.integral, right=np.inf)


def coverage(task: tuple[int, int]) -> dict[str, float]:
    """Of one truth with about six inspections, and of the same with a competing, constant hazard."""
    case, rng = CASES[task[0]], np.random.default_rng(task)
    times, (integral, knots), followed = case.deciles, case.integral, np.full(UNITS, case.end)
    rows = inspected(lives(case, rng), followed, times[-1] / 6, rng)
    post = sp.fit(sp.LifetimeData.from_intervals(rows["lower"], rows["upper"]))
    rate = 0.4 / times[-1]
    own, other = lives(case, rng), rng.standard_exponential(UNITS) / rate
    time = np.minimum(np.minimum(own, other), followed)
    cause = pd.Categorical.from_codes(
        np.select([time == own, time == other], [0, 1], -1).tolist(), pd.Index(["own", "other"])
    )
    causes = sp.fit_causes(sp.LifetimeData(time, cause=cause))
    incidence = np.append(0, np.cumsum(-np.diff(np.exp(-integral)) * np.exp(-rate * knots[1:])))
    return {
        "inspections, hazard": covered(post.hazard(times), case.hazard(times)),
        "inspections, survival": covered(post.survival(times), np.exp(-np.interp(times, knots, integral))),
        "causes, hazard": covered(causes["own"].hazard(times), case.hazard(times)),
        "causes, incidence": covered(
            causes.incidence(times).query("cause == 'own'"), np.interp(times, knots, incidence)
        ),
    }


def run(report: Report) -> None:
    from lifelines import CoxTimeVaryingFitter, WeibullFitter

    designs = {
        "intervals": (
            interval_rows,
            fit_intervals,
            lambda x: WeibullFitter().fit_interval_censoring(x["lower"], x["upper"]),
        ),
        "start-stop rows": (
            start_stop_rows,
            fit_start_stop,
            lambda x: CoxTimeVaryingFitter().fit(x, "event", "start", "stop", id_col="id"),
        ),
    }
    for name, (make, own, rival) in designs.items():
        rows = make(ROWS)
        (seconds, megabytes), (more_seconds, more_megabytes) = cost(own, rows), cost(own, make(10 * ROWS))
        lifelines, _ = timed(lambda rival=rival, rows=rows: rival(rows), 1)  # type: ignore[misc]
        print(f"{name}: {seconds:.2f} s and {megabytes:.0f} MB, where lifelines takes {lifelines:.2f} s")
        report.at_most(f"{name}, time over lifelines'", seconds / lifelines, 2)
        report.at_most(f"{name}, time of ten times the rows", more_seconds / seconds, 13)
        report.at_most(f"{name}, memory of ten times the rows", more_megabytes / megabytes, 13)
    shares = pd.DataFrame(
        on_all_cores(coverage, [(k, seed) for k in range(len(CASES)) for seed in range(SAMPLES)])
    )
    for what, share in shares.mean().items():
        report.at_least(f"coverage, {what}", share, 0.93)
