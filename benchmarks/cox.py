"""A default fit with five covariates, beside lifelines' CoxPHFitter."""

import numpy as np
import pandas as pd

import spath_core as sp
from benchmarks.harness import Report, timed

UNITS = 20_000
EFFECTS = np.array([0.5, -0.3, 0.2, 0.0, 0.4])


def sample(units: int) -> pd.DataFrame:
    """The paper's hazard (20) as the baseline, with three normal covariates and two of 0 or 1."""
    rng = np.random.default_rng(0)
    z = np.column_stack([rng.standard_normal((units, 3)), rng.integers(0, 2, (units, 2))])
    level = rng.standard_exponential(units) / np.exp((z - z.mean(axis=0)) @ EFFECTS)
    time = np.maximum(level, 2 * level - 1)
    return pd.DataFrame(z, columns=list("abcde")).assign(time=np.minimum(time, 3), event=time < 3)


def with_spath(rows: pd.DataFrame, prior: sp.Gamma | None = None) -> dict[str, object]:
    def work() -> sp.Posterior:
        data = sp.LifetimeData(rows["time"], rows["event"], covariates=rows[list("abcde")])
        return sp.fit(data, prior=prior)

    seconds, post = timed(work, 1 if prior else 3)
    table = post.diagnostics().set_index("quantity").loc[list("abcde")]
    figures = {"seconds": seconds, "ESS": table["ess"].min(), "R-hat less 1": table["r_hat"].max() - 1}
    return {"work": f"spath, {len(rows):,} units, {prior or 'the default'}", **figures}


def run(report: Report) -> None:
    from lifelines import CoxPHFitter

    rows = sample(UNITS)
    lifelines, _ = timed(lambda: CoxPHFitter().fit(rows, "time", "event"))
    fits = [with_spath(rows), with_spath(sample(10 * UNITS)), with_spath(rows, sp.Gamma())]
    table = pd.DataFrame([*fits, {"work": f"lifelines, {UNITS:,} units", "seconds": lifelines}])
    report.table(table)
    report.at_most("time over lifelines'", table["seconds"][0] / lifelines, 2)
    report.at_most("time of ten times the rows", table["seconds"][1] / table["seconds"][0], 12)
    report.at_most("time over lifelines', with a named prior", table["seconds"][2] / lifelines, 10)
    report.at_least("least ESS of a coefficient", table["ESS"].min(), 400)
    report.at_most("greatest R-hat less 1", table["R-hat less 1"].max(), 0.01)
