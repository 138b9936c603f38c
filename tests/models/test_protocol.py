"""A model that is written against the protocol alone gets everything that the paper's model gets."""

import io
import pickle
from dataclasses import dataclass, replace
from pathlib import Path
from typing import ClassVar

import h5netcdf
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import spath_core as sp
from spath_core.likelihood.prepare import prepare
from spath_core.models.curves import StepCurves
from spath_core.models.protocol import FittedModel, Model, Prior
from spath_core.models.saved import read_timeline, require_numbers, timeline_node
from spath_core.models.table import MODELS
from spath_core.notes import Note, warning

NOTES = (Note("The hazard was held constant.", "toy-note"), warning("This model is a toy.", "toy-warning"))


@dataclass(frozen=True, kw_only=True, repr=False)
class ConstantRate(Prior):
    """A gamma prior on a constant hazard, worth `events` in a time at risk of `exposure`."""

    family: ClassVar[str] = "constant-rate"
    label: ClassVar[str] = "Constant rate"
    summary: ClassVar[str] = "For tests."

    events: int = 1
    exposure: float = 1.0


@dataclass
class ConstantCurves:
    rates: np.ndarray

    def hazard(self, times):
        return np.outer(self.rates, np.ones(len(times)))

    def cumulative_hazard(self, times, start):
        return np.outer(self.rates, np.maximum(times - start, 0))

    def as_steps(self):
        return StepCurves(np.arange(len(self.rates) + 1), np.full(len(self.rates), np.inf), self.rates)


class FittedConstant(FittedModel):
    name, method = "constant-rate", "conjugate"

    def __init__(self, timeline, chains, rates):
        self.timeline, self.chains, self.curves = timeline, chains, ConstantCurves(rates)
        self.coefficients = np.empty((len(rates), 0))

    def describe(self, settings):
        return ["The hazard was constant, with a conjugate gamma prior."]

    def saved(self):
        return {"timeline": timeline_node(self.timeline), "chains": self.chains, "rates": self.curves.rates}


def restore(node):
    require_numbers(node["rates"], (len(node["rates"]),))
    return FittedConstant(read_timeline(node["timeline"]), node["chains"], node["rates"])


class ConstantFitting:
    method, done, fitted = "conjugate", 0, None

    def __init__(self, data, settings, monitor):
        prepared = prepare(data, settings.resolution)
        self.timeline, self.notes = prepared.timeline, prepared.notes + NOTES

    def sample(self, settings, monitor):
        shape = settings.prior.events + self.timeline.n_events
        rate = settings.prior.exposure + self.timeline.exposure[-1]
        rates = np.random.default_rng(settings.seed).gamma(shape, 1 / rate, settings.draws * settings.chains)
        self.fitted, self.done = FittedConstant(self.timeline, settings.chains, rates), settings.draws

    def result(self):
        return self.fitted


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setitem(MODELS, "constant-rate", Model((ConstantRate,), ConstantFitting, restore))


PRIOR, N = ConstantRate(events=2, exposure=3.0), 4000
DATA = sp.simulate(sp.Weibull(1, 2), 80, end=4, seed=1)


def law_of(data):
    """The exact posterior of the rate."""
    return stats.gamma(PRIOR.events + data.n_events, scale=1 / (PRIOR.exposure + data.time_at_risk))


LAW = law_of(DATA)


@pytest.fixture
def post():
    return sp.fit(DATA, prior=PRIOR)


def assert_quantile(rate, probability, law=LAW):
    """`rate` is that quantile of the law, within 4 standard errors of a quantile of N draws."""
    error = np.sqrt(probability * (1 - probability) / N)
    assert np.abs(law.cdf(np.asarray(rate, dtype=float)) - probability).max() < 4 * error


def assert_summary(table, of_rate, rises=True):
    """The first row summarises `of_rate`, a monotone function of the rate."""
    row, mean = table.iloc[0], LAW.expect(of_rate, lb=LAW.ppf(1e-9), ub=LAW.isf(1e-9))
    assert abs(row["mean"] - mean) < 4 * row["sd"] / np.sqrt(N)
    for end, probability in (("lower", 0.025), ("upper", 0.975)):
        probabilities = probability + 4 * np.sqrt(0.025 * 0.975 / N) * np.array([-1, 1])
        low, high = sorted(of_rate(LAW.ppf(probabilities) if rises else LAW.isf(probabilities)))
        assert low < row[end] < high


def test_the_curves_and_bands_follow_the_gamma_law(post):
    assert_summary(post.hazard([1.5]), lambda rate: rate)
    assert_summary(post.cumulative_hazard([3], start=1), lambda rate: 2 * rate)
    assert_summary(post.survival([3]), lambda rate: np.exp(-3 * rate), rises=False)
    band = post.hazard(band="simultaneous")  # for constant curves it is the pointwise band
    assert_quantile(band["lower"], 0.025)
    assert_quantile(band["upper"], 0.975)


def test_the_life_quantities_follow_the_gamma_law(post):
    assert_summary(post.restricted_mean(3), lambda rate: -np.expm1(-3 * rate) / rate, rises=False)
    assert_summary(post.failure_chance(age=1, within=0.5), lambda rate: -np.expm1(-rate / 2))
    for table in (post.life_quantiles(), post.remaining_life(age=1)):
        for column, probability in (("estimate", 0.5), ("lower", 0.975), ("upper", 0.025)):
            assert_quantile(-np.log1p(-table["fraction"]) / table[column], probability)


def test_the_check_of_fit_simulates_from_the_model(post):
    table = post.fit_check(replications=100)
    row = table[table["time"] >= 2].iloc[0]
    simulated = row.filter(like="simulated_")
    expected = (1 + row["time"] * LAW.kwds["scale"]) ** -LAW.args[0]
    assert len(simulated) == 100 and abs(simulated.mean() - expected) < 4 * simulated.sem()


def test_the_diagnostics_find_independent_draws(post):
    table = post.diagnostics()
    assert len(table) == 4 and (table["r_hat"] < 1.01).all() and (table["ess"] > 0.8 * N).all()
    assert table["mcse"].to_numpy() == pytest.approx(LAW.std() / np.sqrt(N), rel=0.15)
    assert post.converged and post.method == "conjugate" and post.turning_point().empty


def test_groups_are_compared():
    other = sp.simulate(sp.Weibull(1, 1), 60, end=4, seed=2)
    data = sp.LifetimeData(
        np.r_[DATA.time, other.time],
        np.r_[DATA.event, other.event],
        covariates=pd.DataFrame({"batch": ["a"] * 80 + ["b"] * 60}),
    )
    groups, law = sp.fit_groups(data, by="batch", prior=PRIOR), law_of(other)
    ratio = stats.betaprime(law.args[0], LAW.args[0], scale=law.kwds["scale"] / LAW.kwds["scale"])
    table = groups.hazard_ratio([1])
    for column, probability in (("lower", 0.025), ("median", 0.5), ("upper", 0.975)):
        assert_quantile(table[column], probability, ratio)
    assert groups.survival_difference([1])["upper"].item() < 0
    assert groups.restricted_mean_difference(2)["upper"].item() < 0
    assert kinds(groups.warnings) == [("toy-warning", "warning")]  # both groups have it, so it is given once


def test_the_report_describes_this_model(post):
    sp.save_report(post, file := io.BytesIO())
    body = file.getvalue().decode().partition("<h1>")[2]
    for words in (*NOTES, "conjugate gamma prior", "4,000 independent draws", "--prior=constant-rate"):
        assert words in body
    assert "sum over S-paths" not in body


def test_the_draws_go_to_netcdf(post, tmp_path):
    sp.save_draws(post, tmp_path / "draws.nc", times=[1, 2])
    with h5netcdf.File(tmp_path / "draws.nc") as file:
        assert np.array_equal(file["posterior/hazard"][:], post.hazard_draws([1, 2]))
        assert file["posterior/survival"].shape == (4, 1000, 2)


def reopened(post):
    sp.save(post, file := io.BytesIO())
    return sp.load(file)


def test_a_saved_file_reopens(post):
    again = reopened(post)
    assert repr(again.settings) == repr(post.settings) and again.method == "conjugate"
    for name in ("hazard", "survival", "life_quantiles", "restricted_mean"):
        pd.testing.assert_frame_equal(getattr(again, name)(), getattr(post, name)())


def test_a_prior_that_overrules_the_data_gets_a_warning():
    with pytest.warns(sp.FitWarning) as caught:
        post = sp.fit(DATA, prior=replace(PRIOR, exposure=1e5))
    assert [note.code for note in post.warnings] == ["toy-warning", "prior-conflict"]
    assert [str(x.message) for x in caught] == list(post.warnings)


def test_what_the_model_does_not_offer_is_refused_in_words():
    for task in (sp.draw_prior, sp.compare_shapes):
        with pytest.raises(sp.ModelError, match="ConstantRate"):
            task(DATA, prior=PRIOR)


def kinds(notes):
    return [(note.code, note.severity) for note in notes]


@pytest.mark.parametrize("copy", [reopened, lambda post: pickle.loads(pickle.dumps(post))])
def test_notes_keep_their_code_and_severity(post, copy):
    again = copy(post)
    assert (*again.notes, *again.warnings) == NOTES
    assert kinds(again.data.notes + again.notes + again.warnings) == [
        ("simulated", "info"),
        ("toy-note", "info"),
        ("toy-warning", "warning"),
    ]


@pytest.mark.parametrize(
    ("name", "codes"),
    [
        ("ap", ["simulated", "ties-spread"]),
        ("cox", ["ties-spread", "method-chosen"]),
        ("exact", ["method-chosen"]),
    ],
)
def test_the_notes_of_version_1_files_get_their_codes(name, codes):
    post = sp.load(Path(__file__).parents[1] / "export" / "version_1" / f"{name}.spath")
    assert kinds(post.data.notes + post.notes + post.warnings) == [(code, "info") for code in codes]
