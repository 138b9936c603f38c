"""The experiments of the paper's section 5, and the figures that it published.

Man-Wai Ho, "A Bayes method for a monotone hazard rate via S-paths". Its data are unpublished, so the
samples here are fresh draws from its equation (20).
"""

import numpy as np
import pandas as pd

from spath_core.data.hazards import PAPER_HAZARD
from spath_core.data.lifetimes import LifetimeData
from spath_core.data.simulation import simulate
from spath_core.experiments.chain import TimedChain
from spath_core.experiments.replications import compare_samplers
from spath_core.experiments.target import PAPER_SAMPLERS, short_name, target_posterior
from spath_core.models.settings import Settings
from spath_core.models.spaths.priors import Gamma
from spath_core.models.steps import Uniform
from spath_core.paths import ASSETS
from spath_core.work import Monitor

PRIOR = Gamma(scale=1, mass=1, base=Uniform(0, 6))
SETTINGS = Settings(shape="decreasing", prior=PRIOR, resolution=0)
END = 3.0
DRAWS = 1_000
SIZES = (100, 500, 1_000)
TIMES = (0.5, 0.99, 1.01, 2.0)
REPLICATIONS = 1_000
BURN_IN = 10_000
FIGURE_BURN_IN = 1_000  # the paper gives none for its figure

PUBLISHED = pd.DataFrame(
    [
        (0.5, "ap", 0.9667340, 0.0038426),
        (0.5, "gibbs", 0.9677822, 0.0517161),
        (0.5, "gwcr", 0.9668593, 0.0080103),
        (0.99, "ap", 0.8815065, 0.0065156),
        (0.99, "gibbs", 0.8812967, 0.0594452),
        (0.99, "gwcr", 0.8820966, 0.0097827),
        (1.01, "ap", 0.8530503, 0.0067767),
        (1.01, "gibbs", 0.8524295, 0.0541091),
        (1.01, "gwcr", 0.8537771, 0.0099268),
        (2.0, "ap", 0.3708132, 0.0055500),
        (2.0, "gibbs", 0.3692810, 0.0440281),
        (2.0, "gwcr", 0.3707660, 0.0106327),
    ],
    columns=["time", "method", "paper_average", "paper_standard_error"],
)
PUBLISHED_ORDER = ("ap", "gwcr", "gibbs")
"""The samplers in order of their published standard errors, smallest first. It is the same at every time."""
MAX_RATIO = 2
"""Standard errors vary between samples, so those within this factor of the paper's count as agreeing."""


def figure_1(seed: int, monitor: Monitor) -> pd.DataFrame:
    """The numbers of the paper's Figure 1, on nested samples.

    The columns are `units` (the sample size), `time`, `estimate` (the AP sampler's mean hazard) and `exact`
    (equation (19)).
    """
    times = np.union1d(np.linspace(0, 2 * END, 241), TIMES)
    quiet, parts = Monitor(monitor.stop), []
    for done, units in enumerate(SIZES):
        monitor.report(f"Sampling with {units:,} units", done, len(SIZES))
        target = target_posterior(simulate(PAPER_HAZARD, units, end=END, seed=seed), SETTINGS, quiet)
        chain = TimedChain(target, "ap", DRAWS, seed, quiet)
        chain.burn(FIGURE_BURN_IN)
        estimate = target.mean_hazard(chain.take(DRAWS), times)
        columns = {"units": units, "time": times, "estimate": estimate, "exact": target.exact(times, quiet)}
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)


def table_1_sample() -> LifetimeData:
    """100 units from equation (20), censored at time 3."""
    rows = pd.read_csv(ASSETS / "step_100.csv")
    return LifetimeData(rows["time"], rows["event"])


def table_1(data: LifetimeData, replications: int, seed: int, monitor: Monitor) -> pd.DataFrame:
    """The paper's Table 1: `compare_samplers` in its design, beside the `exact` and the published values.

    The column `ratio` is our standard error divided by the paper's.
    """
    ours = compare_samplers(
        data,
        shape="decreasing",
        prior=PRIOR,
        methods=["exact", *PAPER_SAMPLERS],
        times=TIMES,
        replications=replications,
        draws=DRAWS,
        burn_in=BURN_IN,
        seed=seed,
        resolution=0,
        progress=monitor.listener,
        stop=monitor.stop,
    )
    if ours.empty:
        return ours
    exact = ours.loc[ours["method"] == "exact", ["time", "average"]].rename(columns={"average": "exact"})
    table = PUBLISHED.merge(exact, on="time").merge(ours, on=["time", "method"])
    table["ratio"] = table["standard_error"] / table["paper_standard_error"]
    table.attrs = ours.attrs
    return table


def findings(table: pd.DataFrame) -> list[tuple[bool, str]]:
    """Whether the standard errors of `table_1` have the paper's order, and its size: a flag and a sentence
    for each.
    """
    errors = table.pivot_table(index="time", columns="method", values="standard_error")
    ordered = (np.diff(errors[list(PUBLISHED_ORDER)].to_numpy()) > 0).all(axis=1)
    order = " < ".join(map(short_name, PUBLISHED_ORDER))
    where = "all four" if ordered.all() else f"{ordered.sum()} of the four"
    low, high = table["ratio"].min(), table["ratio"].max()
    return [
        (bool(ordered.all()), f"The standard errors have the paper's order, {order}, at {where} times."),
        (
            bool(low >= 1 / MAX_RATIO and high <= MAX_RATIO),
            f"They are between {low:.2f} and {high:.2f} times the paper's.",
        ),
    ]
