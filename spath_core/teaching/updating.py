"""From the paper's prior to the posterior, a unit at a time."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import gammaincinv

from spath_core.analysis.fit import Run
from spath_core.data.hazards import Hazard
from spath_core.data.lifetimes import LifetimeData
from spath_core.data.simulation import simulate
from spath_core.models.settings import Settings
from spath_core.teaching.sample import BASE_END, END, PRIOR

Unit = tuple[float, bool]  # its time, and whether that is an event

TIMES = np.linspace(0, END, 121)
LEVEL = 0.95
_SETTINGS = Settings(shape="decreasing", prior=PRIOR, method="exact", draws=2000, chains=1, resolution=0)


def simulate_units(truth: Hazard, count: int, seed: int) -> tuple[Unit, ...]:
    """The first `count` units of the sequence that `seed` gives, each censored at `END`."""
    if count == 0:
        return ()
    data = simulate(truth, count, end=END, seed=seed)
    return tuple(zip(data.time.tolist(), data.event.tolist(), strict=True))


def hazard_band(units: Sequence[Unit]) -> pd.DataFrame:
    """The hazard's posterior given `units`, or its prior if there are none. Columns: time, mean, lower,
    upper.
    """
    if not units:
        shape = 1 - TIMES / BASE_END  # the hazard is a gamma variable of scale 1, whose shape is η beyond t
        lower, upper = (gammaincinv(shape, (1 + side * LEVEL) / 2) for side in (-1, 1))
        return pd.DataFrame({"time": TIMES, "mean": shape, "lower": lower, "upper": upper})
    run = Run(LifetimeData(*map(np.array, zip(*units, strict=True))), _SETTINGS)
    run.sample()
    posterior = run.posterior()
    assert posterior is not None
    return posterior.hazard(TIMES, level=LEVEL).drop(columns="sd")


def band_width(table: pd.DataFrame) -> float:
    """The width of a `hazard_band`, averaged over time."""
    return float((table["upper"] - table["lower"]).mean())
