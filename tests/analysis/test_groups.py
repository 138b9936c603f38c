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
    assert "to compare" in groups.summary()


def stepped(rates, n, seed):
    return sp.simulate(sp.StepHazard([1], rates), n, end=3, seed=seed)


def test_the_overview_the_numbers_at_risk_and_predictions_are_each_groups_own():
    a, b = stepped([1, 1], 200, 1), stepped([0.05, 0.05], 100, 2)
    groups = sp.fit_groups(two_groups(a, b), by="arm", shape="constant", prior=sp.Gamma(), draws=100)
    table = groups.overview()
    assert table[["units", "events"]].to_numpy().tolist() == [[200, a.n_events], [100, b.n_events]]
    assert table["lower"][0] < np.log(2) < table["upper"][0] and table["text"][1] == "not reached"
    assert groups.at_risk(2)["at_risk"].tolist() == [(a.time >= 2).sum(), (b.time >= 2).sum()]
    found = groups.predict(pd.DataFrame({"arm": ["b", "a", "b"]}, index=list("xyz")), [1, 2])
    assert "".join(found["row"]) == "xxyyzz"
    assert found["mean"].tolist() == [x for k in "bab" for x in groups[k].survival([1, 2])["mean"]]
    with pytest.raises(sp.DataError, match='"c"'):
        groups.predict(pd.DataFrame({"arm": ["c"]}), 1)
    first = groups.summary().findings[0]
    assert first.startswith("Given the assumed shape") and not first.firm


@pytest.mark.slow
def test_with_late_entry_the_charts_and_their_difference_share_one_start():
    groups = sp.fit_groups(sp.example("channing_house", covariates=True), by="sex", draws=50)
    start = groups.overview()["start"][0]
    assert start > max(own.start for own in groups.values())
    gap = next(x for x in groups.plot("survival_difference").data if x.name == "male" and x.line.width)
    women, men = (own.survival(gap.x, start=start)["mean"] for own in groups.values())
    np.testing.assert_allclose(gap.y, men - women, atol=1e-12)


@pytest.mark.slow
def test_crossing_curves_are_found_where_they_are():
    """The cumulative hazards are equal at time 1.6."""
    data = two_groups(stepped([0.4, 0.1], 3000, 1), stepped([0.1, 0.6], 3000, 2))
    groups = sp.fit_groups(data, by="arm", draws=250)
    chance, rate = groups.summary(event="$x$ <b>").findings[:2]
    (first, _, until), (second, since, _) = chance.facts["stretches"]
    assert (first, second) == ("lower", "higher") and 1 <= until < 1.6 < since < 2.2
    assert "curves cross" in chance and [way for way, *_ in rate.facts["stretches"]] == ["lower", "higher"]
    assert "<b>" not in groups.plot(event="$x$ <b>").layout.title.text
    assert "curves cross" in groups._repr_html_()
    with pytest.raises(sp.ModelError, match="no chart"):
        groups.plot("incidence")


@pytest.mark.slow
def test_equal_groups_are_seldom_said_to_differ():
    firm = 0
    for seed in range(10):
        data = sp.simulate(sp.Weibull(1.5), 200, end=1.5, seed=seed)
        data = sp.LifetimeData(data.time, data.event, covariates=pd.DataFrame({"k": list("abcde") * 40}))
        told = sp.fit_groups(data, by="k", shape="auto", prior=sp.Smooth(), draws=250).summary().findings
        firm += any(x.facts.get("stretches") and "probably" not in x for x in told)
        assert len(told) <= 6
    assert stats.binomtest(firm, 10, 0.025, alternative="greater").pvalue > 0.01


def test_strata_and_causes_are_set_aside_with_a_note():
    given = {"cause": ["x", "y", None] * 8, "strata": pd.Series(["s", "t"] * 12, name="site")}
    data = sp.LifetimeData(np.arange(1, 25), **given, covariates=pd.DataFrame({"arm": list("aabb") * 6}))
    for by, other in (("arm", "site"), ("site", "arm")):
        groups = sp.fit_groups(data, by=by, shape="constant", prior=sp.Gamma(), draws=5)
        assert [note.code for note in groups.notes[:2]] == ["groups-unadjusted", "groups-any-cause"]
        assert other in groups.notes[0] and [own.data.n_events for own in groups.values()] == [8, 8]


def test_a_column_that_was_not_read_is_named():
    with pytest.raises(sp.DataError, match='"sex" is not among the covariates'):
        sp.fit_groups(sp.example("strikes"), by="sex")
