"""What a fit promises, whatever the method."""

import threading
from functools import cache

import numpy as np
import pytest

import spath_core as sp
from spath_core.models.shapes import SHAPES
from spath_core.models.spaths.methods import METHODS
from tests.support import FILES, PAPER, read, slow_except

DATA = sp.simulate(sp.Weibull(0.8), 40, censor_uniform=4, seed=1)
TIMES = np.array([0.05, 0.4, 1.5])
NAMED = [sp.Gamma(), sp.Stable(), sp.InverseGaussian()]
QUICK_FILES = ("aarset_devices.csv", "channing_house.csv", "stanford_heart_transplant.csv")


@cache
def fit_in_other_units(prior, factor):
    data = sp.simulate(sp.Weibull(0.8), 40, censor_uniform=4, round_to=0.1, seed=1)
    return sp.fit(sp.LifetimeData(data.time * factor, data.event), prior=prior, draws=50, chains=1)


@pytest.mark.parametrize("factor", [1e-6, 1e6])
@pytest.mark.parametrize("prior", slow_except(NAMED, [sp.Gamma()]), ids=repr)
def test_a_change_of_units_rescales_the_fit_and_changes_nothing_else(prior, factor):
    plain, scaled = fit_in_other_units(prior, 1), fit_in_other_units(prior, factor)
    np.testing.assert_allclose(scaled.shapes.probability, plain.shapes.probability, rtol=1e-6)
    assert scaled.log_evidence + plain.data.n_events * np.log(factor) == pytest.approx(plain.log_evidence)
    np.testing.assert_allclose(
        scaled.hazard(TIMES * factor).iloc[:, 1:] * factor, plain.hazard(TIMES).iloc[:, 1:], rtol=1e-5
    )


@pytest.mark.parametrize("method", ["exact", "jump"])
def test_counts_equal_repeated_rows_in_any_order(method):
    count = np.arange(40) % 3 + 1
    order = np.random.default_rng(0).permutation(np.repeat(np.arange(40), count))
    counted = sp.LifetimeData(DATA.time, DATA.event, count=count)
    repeated = sp.LifetimeData(DATA.time[order], DATA.event[order])
    first, second = (sp.fit(d, shape="decreasing", method=method, draws=30) for d in (counted, repeated))
    np.testing.assert_array_equal(first.hazard_draws(TIMES), second.hazard_draws(TIMES))


@pytest.mark.parametrize("method", METHODS)
def test_stopping_chunks_and_cores_do_not_change_the_draws(method, monkeypatch):
    settings = {"shape": "hump", "method": method, "draws": 60, "burn_in": 30, "chains": 3}
    settings["turning_point"] = None if METHODS[method].averages else 0.2
    whole = sp.fit(DATA, **settings).hazard_draws(TIMES)
    for module in ("work", "models.spaths.samplers.driver"):
        monkeypatch.setattr(f"spath_core.{module}.n_cores", lambda: 1)
    run, stop = sp.Run(DATA, sp.Settings(**settings)), threading.Event()
    run.sample(stop=stop, progress=lambda now: now.done and stop.set())
    assert run.draws < 60
    for draws in (1, 7, 23, 60):
        run.sample(draws=draws)
        np.testing.assert_array_equal(run.posterior().hazard_draws(TIMES), whole[:, :draws])
    assert not np.array_equal(sp.fit(DATA, seed=1, **settings).hazard_draws(TIMES), whole)


THIN = {
    "no events": sp.LifetimeData([1, 2, 3], [0, 0, 0]),
    "one event": sp.LifetimeData([1, 2, 3], [0, 1, 0]),
    "one unit": sp.LifetimeData([2]),
    "all tied": sp.LifetimeData([2] * 6),
}


@pytest.mark.parametrize("method", ["exact", "jump"])
@pytest.mark.parametrize("prior", NAMED, ids=repr)
@pytest.mark.parametrize("case", THIN)
def test_thin_data_give_a_finite_posterior_and_a_warning(case, prior, method):
    with pytest.warns(sp.FitWarning, match="the prior dominates"):
        post = sp.fit(THIN[case], prior=prior, method=method, draws=30, chains=2, burn_in=10)
    for table in (post.hazard(), post.cumulative_hazard(), post.survival()):
        assert len(table) > 50 and np.isfinite(table.to_numpy()).all()
        assert (table["lower"] < table["upper"]).mean() > 0.9


@pytest.mark.parametrize("prior", NAMED, ids=repr)
@pytest.mark.parametrize("shape", [shape for shape in SHAPES if shape != "wavy"])
def test_every_drawn_curve_has_the_shape(shape, prior):
    turn = 0.5 if SHAPES[shape].turns else None
    post = sp.fit(DATA, shape=shape, prior=prior, turning_point=turn, draws=50, chains=1)
    early, late = (post.hazard_draws(0.5 + side * np.linspace(0.01, 0.49, 30))[0] for side in (-1, 1))
    away = {"constant": (0, 0), "decreasing": (1, -1), "increasing": (-1, 1), "hump": (-1, -1)}
    for curves, direction in zip((early, late), away.get(shape, (1, 1)), strict=True):
        assert set(np.sign(np.diff(curves)).ravel()) | {0} == {0, direction}
    if shape == "symmetric-bathtub":
        np.testing.assert_array_equal(early, late)


@pytest.mark.parametrize(
    ("path", "r"),
    [
        pytest.param(*file.values, id=file.id, marks=() if file.id in QUICK_FILES else pytest.mark.slow)
        for file in FILES
    ],
)
def test_default_survival_is_near_kaplan_meier(path, r):
    points = r["kaplan_meier"]
    means = sp.fit(read(path, r), chains=1).survival([point["time"] for point in points])["mean"]
    for mean, point in zip(means, points, strict=True):
        assert abs(mean - point["survival"]) < 2.5 * point["std_err"]


def test_the_automatic_method_goes_by_size_and_says_so():
    for n, method in ((100, "exact"), (4000, "jump")):
        data = sp.simulate(sp.PAPER_HAZARD, n, end=3)
        post = sp.fit(data, shape="decreasing", prior=sp.Gamma(), draws=10, chains=1, burn_in=10)
        assert post.method == method and f'"{method}" was chosen' in " ".join(post.notes)
        assert (post.log_evidence is None) == (method == "jump")


def test_a_stuck_chain_is_flagged_in_plain_words():
    data = sp.simulate(sp.PAPER_HAZARD, 600, end=3)
    with pytest.warns(sp.FitWarning, match="chains disagree.*jump"):
        assert not sp.fit(
            data, shape="decreasing", prior=PAPER, method="gibbs", burn_in=0, draws=200
        ).converged
    assert sp.fit(data, shape="decreasing", prior=PAPER, method="jump").converged


def test_a_prior_in_the_wrong_units_is_flagged():
    data, settings = sp.example(), {"shape": "decreasing", "draws": 50}
    with pytest.warns(sp.FitWarning, match="prior overrules the data.*113 were seen"):
        sp.fit(data, prior=sp.InverseGaussian(mass=2, scale=0.01), **settings)
    assert sp.fit(data, prior=sp.Gamma(mass=2, scale=0.01), **settings).warnings == ()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"shape": "u"}, "no shape 'u'. Choose one of: auto, constant"),
        ({"method": "nuts"}, "no method 'nuts'"),
        ({"draws": 0}, "draws must be a whole number"),
        ({"draws": 10**7}, "exhaust the memory"),
        ({"resolution": -1}, "resolution must be"),
        ({"prior": PAPER}, "needs a shape"),
        ({"prior": "gamma"}, "prior must be one such as"),
        ({"shape": "decreasing", "turning_point": 1}, "does not turn"),
        ({"shape": "hump", "turning_point": 99}, "within the observed times"),
        ({"shape": "hump", "method": "ap"}, "needs the turning point"),
        ({"shape": "decreasing", "prior": sp.Gamma(base=sp.Uniform(0, 0.1))}, "Widen the base"),
        ({"method": "jump", "burn_in": 10**9}, "hours"),
    ],
)
def test_an_impossible_request_names_its_cause(settings, message):
    with pytest.raises(sp.ModelError, match=message):
        sp.fit(DATA, **settings)


def test_ties_where_the_exposure_ends_diverge_only_under_a_given_stable_prior():
    data, settings = sp.LifetimeData([1, 2, 3, 3]), {"shape": "increasing", "resolution": 0, "draws": 10}
    with pytest.raises(sp.ModelError, match="evidence is infinite"):
        sp.fit(data, prior=sp.Stable(mass=1, base=sp.Uniform(-1, 4)), **settings)
    assert np.isfinite(sp.fit(data, prior=sp.Stable(), **settings).log_evidence)


def test_times_at_which_the_mean_is_infinite_are_left_out():
    data = sp.LifetimeData([2, 3, 4], entry=[1, 1, 1])
    post = sp.fit(data, shape="decreasing", prior=sp.Stable(mass=1, base=sp.Uniform(0, 6)), draws=10)
    with pytest.warns(sp.FitWarning, match="Left out 1 of the times"):
        assert post.hazard([0.5, 2])["time"].tolist() == [2]


def test_a_prior_set_from_the_data_expects_the_events_that_were_seen():
    curves = sp.draw_prior(DATA, shape="decreasing", prior=sp.Gamma(), draws=20_000)
    expected = -np.log(curves.survival_draws).mean(axis=0)
    assert np.interp(DATA.time, curves.times, expected).sum() == pytest.approx(DATA.n_events, rel=0.03)


def test_a_gap_in_which_no_unit_was_at_risk_is_named():
    lives = np.random.default_rng(0).exponential(5, (2, 50))
    data = sp.LifetimeData(np.append(lives[0].clip(max=5), 50 + lives[1]), entry=np.repeat([0, 50], 50))
    with pytest.warns(sp.FitWarning, match="No unit was at risk between 5 and 50"):
        sp.fit(data, shape="constant", draws=1)


@pytest.mark.parametrize(
    "extreme",
    [
        {"shape": "symmetric-bathtub", "turning_point": 1e17},
        {"coefficient_sd": 1e300},
        {"resolution": np.ones(2)},
    ],
)
def test_an_absurd_setting_is_refused_by_name(extreme):
    with pytest.raises(sp.ModelError, match=list(extreme)[-1]):
        sp.fit(sp.example("strikes"), **extreme)
