import numpy as np
import pandas as pd
import pytest

from spath_core import DataError, LifetimeData
from spath_core.likelihood.design import design_of

RNG = np.random.default_rng(0)
AGE, DOSE = RNG.normal(60, 10, 120), RNG.random(120)
ARM = RNG.choice(["placebo", "low", "high"], 120)


def data_with(count=None, **columns):
    frame = pd.DataFrame(columns)
    return LifetimeData(np.arange(1, len(frame) + 1), count=count, covariates=frame)


def test_terms_are_centred_indicators_against_the_first_level_in_sorted_order():
    design = design_of(data_with(age=AGE, arm=ARM))
    assert design.terms == ("age", "arm[low]", "arm[placebo]")
    assert design.references == {"arm": "high"}
    raw = np.column_stack([AGE, ARM == "low", ARM == "placebo"])
    np.testing.assert_allclose(design.matrix, raw - raw.mean(axis=0))


def test_the_reference_level_can_be_changed():
    data = data_with(age=AGE, arm=ARM)
    assert design_of(data.with_reference({"arm": "Placebo"})).terms == ("age", "arm[high]", "arm[low]")
    with pytest.raises(DataError, match=r'no level "none".*Choose "high", "low" or "placebo"'):
        data.with_reference({"arm": "none"})
    with pytest.raises(DataError, match="holds numbers"):
        data.with_reference({"age": 60})


def test_means_and_sds_are_over_units():
    count = np.arange(1, 121)
    design = design_of(data_with(count, age=AGE))
    assert design.means[0] == pytest.approx(np.repeat(AGE, count).mean())
    assert design.sds[0] == pytest.approx(np.repeat(AGE, count).std(ddof=1))


def test_the_order_of_rows_changes_no_digit():
    forward, backward = design_of(data_with(age=AGE)), design_of(data_with(age=AGE[::-1]))
    assert np.array_equal(forward.matrix, backward.matrix[::-1])
    assert forward.sds == backward.sds


def test_a_profile_is_the_row_of_such_a_unit_and_the_mean_elsewhere():
    design = design_of(data_with(age=AGE, arm=ARM, smoker=DOSE > 0.5))
    profile = {"age": AGE[4], "arm": ARM[4], "smoker": DOSE[4] > 0.5}
    np.testing.assert_allclose(design.row(profile), design.matrix[4])
    np.testing.assert_allclose(design.row({"age": 70}), [70 - AGE.mean(), 0, 0, 0])
    for bad, message in [({"weight": 1}, "not among"), ({"age": "old"}, "finite"), ({"arm": 1}, "no level")]:
        with pytest.raises(DataError, match=message):
            design.row(bad)


@pytest.mark.parametrize(
    ("column", "message"),
    [
        ({"site": ["A"] * 120}, '"site" is constant'),
        ({"volts": [0.1] * 120}, '"volts" is constant'),
        ({"score": 3 * AGE - 1e3 * DOSE + 7}, '"score" is collinear with "age" and "dose"'),
        ({"treated": ARM != "placebo"}, '"treated" is collinear with "arm"'),
        ({"name": [f"unit {i}" for i in range(120)]}, '"name" looks like an identifier'),
        ({"customerID": RNG.permutation(120) + 1000}, '"customerID" looks like an identifier'),
        ({"town": [f"town {i % 55}" for i in range(120)]}, '"town" has 55 levels'),
    ],
)
def test_useless_covariates_are_refused_by_name(column, message):
    with pytest.raises(DataError, match=message):
        design_of(data_with(age=AGE, dose=DOSE, arm=ARM, **column))


def test_measurements_are_kept_however_distinct_shifted_or_scaled():
    data = data_with(patient_age=RNG.permutation(120), year=AGE + 1e9, tiny=DOSE * 1e-12, square=AGE**2)
    assert len(design_of(data).terms) == 4
