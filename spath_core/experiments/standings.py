"""The results of a race: effective sample sizes, errors against the exact answer, and the winner."""

import math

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
_VARIANCE_TIMES_ESS = 14
"""The variance of a log effective sample size, times that size. Madras and Sokal's formula gives 12 for a
window of three autocorrelation times, and repeated races of AP and gWCR gave 12 to 15."""
_ROUNDING = 1e-6


def standings(race: Snapshot) -> pd.DataFrame:
    """A row for each sampler, with each figure taken at the traced time where it is worst.

    The columns are method, cycle_seconds, ess, ess_per_cycle, ess_per_second, mcse, error and mixed. `mcse`
    and `error` are relative to the hazard, and `error` is left out without an exact answer. If a chain has
    not `mixed`, its effective sample size is probably overestimated.

    The columns `lower` and `upper` are a 95% interval for `ess_per_second`. They come from `log_error`, the
    standard error of its logarithm, which allows for the estimate of `ess` and for the timing.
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
    per_second = worst / (race.done * trace.cycle_seconds)
    log_error = math.hypot(log_ess_error(worst), trace.timing_error)
    return {
        "method": trace.method,
        "cycle_seconds": trace.cycle_seconds,
        "ess": worst,
        "ess_per_cycle": worst / race.done,
        "ess_per_second": per_second,
        "log_error": log_error,
        **dict(zip(("lower", "upper"), _interval(per_second, log_error), strict=True)),
        "mcse": (mcse / scale).max(),
        **errors,
        "mixed": bool(worst >= MIN_ESS and on_target.all()),
    }


def log_ess_error(ess: float) -> float:
    """The standard error of the logarithm of an estimated effective sample size."""
    return math.sqrt(_VARIANCE_TIMES_ESS / ess)


def _interval(value: float, log_error: float) -> tuple[float, float]:
    factor = math.exp(1.96 * log_error)
    return value / factor, value * factor


def _scale(hazards: Floats) -> Floats:
    return np.where(hazards > 0, hazards, 1.0)


def verdict(table: pd.DataFrame) -> tuple[str, str]:
    """Who won the `standings` in effective draws a second: a headline, and the details in a few sentences.

    Only a chain that mixed can win, and only if the 95% interval of its lead over the next leaves out 1.
    """
    mixed = table[table["mixed"]].sort_values("ess_per_second", ascending=False).to_dict("records")
    stuck = [short_name(name) for name in table.loc[~table["mixed"], "method"]]
    if not mixed:
        return f"Nobody wins: {joined(stuck)} did not mix in so few cycles.", "Ask for more cycles."
    best, name = mixed[0], short_name(mixed[0]["method"])
    speed = (
        f"{two_digits(best['ess_per_second'])} effective draws a second "
        f"(95% interval {two_digits(best['lower'])} to {two_digits(best['upper'])})"
    )
    headline, details = f"{name} {'wins' if len(table) > 1 else 'ran alone'}, with {speed}.", []
    if len(mixed) > 1:
        second, rival = mixed[1], short_name(mixed[1]["method"])
        ratio = best["ess_per_second"] / second["ess_per_second"]
        low, high = _interval(ratio, math.hypot(best["log_error"], second["log_error"]))
        lead = f"{two_digits(ratio)} times as many as {rival} ({two_digits(low)} to {two_digits(high)})"
        details = [f"{name} makes {lead}."]
        if low <= 1:
            headline = f"{name} leads with {speed}, but {rival} is too close to call."
            details.append("More cycles would narrow the intervals.")
        per_cycle = max(mixed, key=lambda row: row["ess_per_cycle"])
        details.append(f"Per cycle, {short_name(per_cycle['method'])} leads.")
    if stuck:
        details.append(f"{joined(stuck)} did not mix.")
    return headline, " ".join(details)


def two_digits(value: float) -> str:
    """A positive number to two significant digits, such as "18,000" or "1.0"."""
    value = float(f"{value:.2g}")
    return f"{value:,.{max(1 - math.floor(math.log10(value)), 0)}f}"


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
