import numpy as np
import pytest

import spath_core as sp
from spath_core.analysis.prior_values import review_prior
from spath_core.experiments import paper

TIMES = np.arange(1.0, 41.0) + np.sin(np.arange(40)) / 3  # 40 events, at a crude rate near 1/20.5
DATA = sp.LifetimeData(TIMES, time_unit="days")


def review(prior, data=DATA, shape="decreasing"):
    curves = sp.draw_prior(data, shape=shape, prior=prior)
    return review_prior(data, sp.Settings(shape=shape, prior=prior), curves)


def test_the_average_takes_the_crude_rate_and_the_median_time():
    found = review(None)
    assert found.crude_rate == pytest.approx(40 / TIMES.sum())
    assert found.values == {
        "Level of the hazard": f"the crude rate, {40 / TIMES.sum():.3g} per day",
        "Scale of time": f"the median event time, {TIMES[19]:.3g} days",
    }


def test_a_scale_from_the_data_is_the_one_that_expects_the_events_seen():
    # The prior's mean hazard is mass × β × (1 − t/80), and each unit adds its integral up to its own time.
    scale = 40 / (2 * (TIMES - TIMES**2 / 160).sum())
    values = review(sp.Gamma(mass=2, base=sp.Uniform(0, 80))).values
    assert list(values) == ["Scale β"] and values["Scale β"].startswith(f"{scale:.3g} per day")


def test_the_default_masses_are_listed_for_the_shape_that_they_belong_to():
    values = review(sp.Gamma(), shape="auto").values
    assert values["Mass"].startswith("1, 2.5, 3 and 10")
    assert values["These are for"].startswith("a decreasing hazard")


def test_values_for_strata_are_marked_as_pooled():
    assert "pooled" in review(None, sp.LifetimeData(TIMES, strata=np.arange(40) % 2)).values["Strata"]


@pytest.mark.parametrize(
    ("prior", "code", "words"),
    [
        (paper.PRIOR, "prior-misses-events", "the hazard is 0 at time"),
        (sp.Gamma(mass=3, scale=10), "prior-far-from-data", "pulls the fit up"),
        (sp.Gamma(mass=3, scale=1e-5), "prior-far-from-data", "pulls the fit down"),
    ],
)
def test_a_prior_on_another_scale_gets_a_warning(prior, code, words):
    (warning,) = review(prior).warnings
    assert warning.code == code and words in warning


def test_a_prior_on_the_scale_of_its_data_gets_none():
    assert not review(paper.PRIOR, paper.table_1_sample()).warnings
    for prior in (sp.Gamma(mass=3, scale=0.05), sp.Gamma(mass=50), sp.InverseGaussian(scale=1), sp.Stable()):
        assert not review(prior).warnings
