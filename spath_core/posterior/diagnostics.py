"""Effective sample size, R-hat and Monte Carlo error."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from spath_core.arrays import Floats

MAX_R_HAT = 1.02
MIN_ESS = 200
_MIN_DRAWS = 8
_MIN_EFFICIENCY = 0.2


def diagnose(traces: Mapping[str, Floats]) -> pd.DataFrame:
    """Tabulate quantity, ess, r_hat and mcse of each trace. An R-hat that is undefined is infinite."""
    rows = [(name, *_diagnose(trace)) for name, trace in traces.items()]
    return pd.DataFrame(rows, columns=["quantity", "ess", "r_hat", "mcse"])


def _diagnose(trace: Floats) -> tuple[float, float, float]:
    from arviz_stats.base import array_stats  # slow to import, and exact fits seldom need it

    chains, draws = trace.shape
    spread = float(np.ptp(trace))
    if draws < _MIN_DRAWS:
        return float(chains), math.inf, spread
    if spread <= 1e-10 * np.abs(trace).max():  # the quantity does not depend on the chain's state
        return float(trace.size), 1.0, 0.0
    scaled = (trace - trace.mean()) / spread
    halves = scaled if chains > 1 else scaled[0, : draws // 2 * 2].reshape(2, -1)
    with np.errstate(divide="ignore", invalid="ignore"):
        ess, r_hat = float(array_stats.ess(scaled, method="bulk")), float(array_stats.rhat(halves))
        if math.isnan(r_hat):  # a trace with two values has no spread about its median
            r_hat = float(array_stats.rhat(halves, method="z_scale"))
        mcse = float(array_stats.mcse(scaled)) * spread
    return ess, math.inf if math.isnan(r_hat) else r_hat, mcse


def uneven_weights(efficiency: float) -> str | None:
    """Say that importance sampling has failed, given what each draw is worth. None if it has not."""
    if efficiency >= _MIN_EFFICIENCY:
        return None
    return (
        f"The importance weights are uneven: the draws are worth only {efficiency:.0%} of their number, so "
        "the bands may be too narrow. Use fewer covariates, or name a prior such as Gamma() to run a "
        "sampler."
    )


def convergence_note(table: pd.DataFrame, remedy: str) -> str | None:
    """Say why a table from `diagnose` shows that the chains have not converged. None if they have."""
    r_hat, ess = table["r_hat"].max(), table["ess"].min()
    if r_hat == math.inf:
        return f"The chains have moved too little to tell whether they have converged. {remedy}"
    if r_hat > MAX_R_HAT:
        shown = math.ceil(1000 * r_hat) / 1000
        return (
            f"The chains disagree with each other (R-hat {shown:.4g}, where up to {MAX_R_HAT} is fine), "
            f"so the curves and bands may be wrong. {remedy}"
        )
    if ess < MIN_ESS:
        return (
            f"The draws are worth only {ess:.0f} independent ones, where {MIN_ESS} are wanted, "
            f"so the bands are rough. {remedy}"
        )
    return None
