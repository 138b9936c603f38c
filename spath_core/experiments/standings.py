"""Judging a race: effective draws, errors against the exact answer, and who won."""

import numpy as np
import pandas as pd
from scipy.signal import correlate

from spath_core.arrays import Floats
from spath_core.data.wording import joined
from spath_core.experiments.race import SamplerTrace, Snapshot
from spath_core.experiments.target import short_name
from spath_core.posterior.diagnostics import diagnose

MIN_ESS = 20
"""One chain cannot measure fewer effective draws than this."""
MAX_ERRORS_OFF = 5
"""A chain that ends more of its own Monte Carlo errors from the exact value has overrated itself."""
_CLOSE = 1.25  # estimates of effective draws differ this much by chance
_ROUNDING = 1e-6


def standings(race: Snapshot) -> pd.DataFrame:
    """A row for each sampler, at the worst of the race's times.

    The columns are method, cycle_seconds, ess, ess_per_cycle, ess_per_second, mcse and error, and mixed.
    `mcse` and `error` are shares of the hazard, and there is no `error` without an exact answer. Where a
    chain has not `mixed`, its effective draws are likely to be too high.
    """
    return pd.DataFrame([_standing(race, lane) for lane in race.lanes])


def _standing(race: Snapshot, lane: SamplerTrace) -> dict[str, object]:
    table = diagnose({str(column): trace[None] for column, trace in enumerate(lane.terms.T)})
    ess, mcse = table["ess"].to_numpy(), table["mcse"].to_numpy()
    mean = lane.terms.mean(axis=0)
    scale = _scale(mean if race.exact is None else race.exact)
    errors = {}
    on_target = np.ones(len(mean), dtype=bool)
    if race.exact is not None:
        error = np.abs(mean - race.exact)
        on_target = error <= MAX_ERRORS_OFF * mcse + _ROUNDING * scale
        errors = {"error": (error / scale).max()}
    # A trace that never moves is perfect if it is right, and one draw if it is not.
    worst = np.where((mcse == 0) & ~on_target, 1.0, ess).min()
    return {
        "method": lane.method,
        "cycle_seconds": lane.cycle_seconds,
        "ess": worst,
        "ess_per_cycle": worst / race.done,
        "ess_per_second": worst / (race.done * lane.cycle_seconds),
        "mcse": (mcse / scale).max(),
        **errors,
        "mixed": bool(worst >= MIN_ESS and on_target.all()),
    }


def _scale(hazards: Floats) -> Floats:
    return np.where(hazards > 0, hazards, 1.0)


def verdict(table: pd.DataFrame) -> str:
    """One sentence on who won the `standings`, per cycle and per second. Only a chain that mixed can win."""
    mixed = table[table["mixed"]]
    stuck = [short_name(name) for name in table.loc[~table["mixed"], "method"]]
    if mixed.empty:
        return f"Nobody won: {joined(stuck)} did not mix in so few cycles."
    aside = f"; {joined(stuck)} did not mix" if stuck else ""
    if len(mixed) == 1:
        only = mixed.iloc[0]
        name = short_name(only["method"])
        rates = (
            f"{only['ess_per_cycle']:.2g} effective draws a cycle and {only['ess_per_second']:,.0f} a second"
        )
        return f"{name} {'won both ways' if stuck else 'ran alone'}, with {rates}{aside}."
    per_cycle, per_second = _winner(mixed, "ess_per_cycle"), _winner(mixed, "ess_per_second")
    return f"Per cycle {per_cycle}, and per second {per_second}{aside}."


def _winner(table: pd.DataFrame, column: str) -> str:
    ranked = table.sort_values(column, ascending=False)
    names, rates = [short_name(name) for name in ranked["method"]], ranked[column].to_numpy()
    level = int((rates * _CLOSE > rates[0]).sum())
    if level > 1:
        return f"{joined(names[:level])} tied"
    ratio = rates[0] / rates[1]
    return f"{names[0]} won ({ratio:,.{int(ratio < 10)}f} times the effective draws of {names[1]})"


def autocorrelation(trace: Floats, lags: int) -> Floats:
    """At the lags from 0 to `lags`, or to half the trace. One that never moves is correlated throughout."""
    count = min(lags, len(trace) // 2) + 1
    if np.ptp(trace) <= 1e-10 * np.abs(trace).max():
        return np.ones(count)
    centred = (trace - trace.mean()) / np.ptp(trace)
    products = correlate(centred, centred, method="fft")[len(trace) - 1 :][:count]
    return products / products[0]


def errors(race: Snapshot, lane: SamplerTrace) -> pd.DataFrame:
    """cycle, seconds and error: how far the running means are from the exact values.

    The error is the root mean square over the race's times, each as a share of its exact value.
    """
    assert race.exact is not None
    cycles = np.unique(np.geomspace(1, race.done, 120).round().astype(np.int64))
    shares = (lane.running_means[cycles - 1] - race.exact) / _scale(race.exact)
    error = np.sqrt((shares**2).mean(axis=1))
    return pd.DataFrame({"cycle": cycles, "seconds": cycles * lane.cycle_seconds, "error": error})
