"""Groups, against the closed forms of two constant hazards."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import spath_core as sp
from tests.support import MAX_ERRORS

DRAWS = 8000


def two_groups(first, second):
    columns = (np.r_[getattr(first, name), getattr(second, name)] for name in ("time", "event", "entry"))
    time, event, entry = columns
    labels = ["a"] * len(first.time) + ["b"] * len(second.time)
    return sp.LifetimeData(time, event, entry=entry, covariates=pd.DataFrame({"arm": labels}))


@pytest.mark.parametrize("twins", [False, True])
def test_contrasts_are_those_of_independent_gamma_posteriors(twins):
    a = sp.simulate(sp.Weibull(1), 30, end=2, seed=1)
    b = a if twins else sp.simulate(sp.Weibull(1, 2), 40, end=2, seed=2)
    groups = sp.fit_groups(
        two_groups(a, b), by="arm", shape="constant", prior=sp.Gamma(), draws=DRAWS, chains=1
    )
    first, second = (
        stats.gamma(d.n_events + 1, scale=d.n_events / (d.n_events + 1) / d.time_at_risk) for d in (a, b)
    )
    ratio = stats.f(2 * b.n_events + 2, 2 * a.n_events + 2, scale=second.mean() / first.mean())
    shares = np.array([0.5, 0.025, 0.975])
    reached = ratio.cdf(groups.hazard_ratio([1])[["median", "lower", "upper"]].to_numpy()[0])
    assert (abs(reached - shares) < MAX_ERRORS * np.sqrt(shares * (1 - shares) / DRAWS)).all()
    for table, value in (
        (groups.survival_difference([1]), lambda r: np.exp(-r)),
        (groups.restricted_mean_difference([1]), lambda r: (1 - np.exp(-r)) / r),
    ):
        expected = second.expect(value) - first.expect(value)
        assert abs(table["mean"][0] - expected) < MAX_ERRORS * table["sd"][0] / np.sqrt(DRAWS)
    flipped = groups.survival_difference([1], reference="b")
    assert flipped["group"][0] == "a" and flipped["mean"][0] == -groups.survival_difference([1])["mean"][0]


def test_groups_that_were_never_observed_together_are_not_compared():
    data = two_groups(sp.LifetimeData([1, 2, 3]), sp.LifetimeData([6, 7, 8], entry=[5, 5, 5]))
    with pytest.warns(sp.FitWarning, match="never observed at the same time"):
        groups = sp.fit_groups(data, by="arm", shape="constant", draws=10)
    with pytest.raises(sp.ModelError, match="no other group was observed"):
        groups.hazard_ratio()


def test_a_column_that_was_not_read_is_named():
    with pytest.raises(sp.DataError, match='"sex" is not among the covariates'):
        sp.fit_groups(sp.example("strikes"), by="sex")
