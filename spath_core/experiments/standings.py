"""The results of a race: effective sample sizes, errors against the exact answer, and the winner."""

import numpy as np
import pandas as pd
from scipy.signal import correlate

from spath_core.arrays import Floats
from spath_core.data.wording import joined
from spath_core.experiments.race import SamplerTrace, Snapshot
from spath_core.experiments.target import short_name
from spath_core.posterior.diagnostics import diagnose

MIN_ESS = 20
"""Below this, one chain's effective sample size cannot be estimated reliably."""
MAX_MCSE_MULTIPLE = 5
"""A chain whose mean is more Monte Carlo standard errors than this from the exact value has not mixed."""
_TIE_RATIO = 1.25  # estimates of effective draws differ this much by chance
_ROUNDING = 1e-6


def standings(race: Snapshot) -> pd.DataFrame:
    """A row for each sampler, with each figure taken at the traced time where it is worst.

    The columns are method, cycle_seconds, ess, ess_per_cycle, ess_per_second, mcse, error and mixed. `mcse`
    and `error` are relative to the hazard, and `error` is left out without an exact answer. If a chain has
    not `mixed`, its effective sample size is probably overestimated.
    """
    return pd.DataFrame([_standing(race, trace) for trace in race.traces])


def _standing(race: Snapshot, trace: SamplerTrace) -> dict[str, object]:
    table = diagnose({str(column): values[None] for column, values in enumerate(trace.terms.T)})
    ess, mcse = table["ess"].to_numpy(), table["mcse"].to_numpy()
    mean = trace.terms.mean(axis=0)
    scale = _scale(mean if race.exact is None else race.exact)
    errors = {}
    on_target = np.ones(len(mean), dtype=bool)
    if race.exact is not None:
        error = np.abs(mean - race.exact)
        on_target = error <= MAX_MCSE_MULTIPLE * mcse + _ROUNDING * scale
        errors = {"error": (error / scale).max()}
    # A constant trace counts as one draw, unless it equals the exact value.
    worst = np.where((mcse == 0) & ~on_target, 1.0, ess).min()
    return {
        "method": trace.method,
        "cycle_seconds": trace.cycle_seconds,
        "ess": worst,
        "ess_per_cycle": worst / race.done,
        "ess_per_second": worst / (race.done * trace.cycle_seconds),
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
        rates = f"{only['ess_per_cycle']:.2g} effective draws a cycle and {only['ess_per_second']:,.0f}"
        return f"{name} {'won both ways' if stuck else 'ran alone'}, with {rates} a second{aside}."
    per_cycle, per_second = _winner(mixed, "ess_per_cycle"), _winner(mixed, "ess_per_second")
    return f"Per cycle {per_cycle}, and per second {per_second}{aside}."


def _winner(table: pd.DataFrame, column: str) -> str:
    ranked = table.sort_values(column, ascending=False)
    names, rates = [short_name(name) for name in ranked["method"]], ranked[column].to_numpy()
    level = int((rates * _TIE_RATIO > rates[0]).sum())
    if level > 1:
        return f"{joined(names[:level])} tied"
    ratio = rates[0] / rates[1]
    return f"{names[0]} won ({ratio:,.{int(ratio < 10)}f} times the effective draws of {names[1]})"


def autocorrelation(trace: Floats, lags: int) -> Floats:
    """The autocorrelation at lags 0 to `lags`, or to half the length. A constant trace gives all 1."""
    count = min(lags, len(trace) // 2) + 1
    if np.ptp(trace) <= 1e-10 * np.abs(trace).max():
        return np.ones(count)
    centred = (trace - trace.mean()) / np.ptp(trace)
    products = correlate(centred, centred, method="fft")[len(trace) - 1 :][:count]
    return products / products[0]


def errors(race: Snapshot, trace: SamplerTrace) -> pd.DataFrame:
    """How far the running means are from the exact values. Columns: cycle, seconds, error.

    `error` is the root mean square of the relative errors at the traced times.
    """
    assert race.exact is not None
    cycles = np.unique(np.geomspace(1, race.done, 120).round().astype(np.int64))
    shares = (trace.running_means[cycles - 1] - race.exact) / _scale(race.exact)
    error = np.sqrt((shares**2).mean(axis=1))
    return pd.DataFrame({"cycle": cycles, "seconds": cycles * trace.cycle_seconds, "error": error})
