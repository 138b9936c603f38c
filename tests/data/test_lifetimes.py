import pickle

import numpy as np
import pandas as pd
import pytest

from spath_core import DataError, LifetimeData


def test_totals_expand_counts_and_subtract_entry():
    data = LifetimeData([2, 5, 9], [1, 0, 1], entry=[0, 1, 4], count=[3, 1000, 1])
    assert data.describe() == "1,004 units, 4 events, 1,000 censored"
    assert data.time_at_risk == 3 * 2 + 1000 * 4 + 5


@pytest.mark.parametrize("count", [[1, 1, 1], [3, 10, 1]])
def test_a_unit_is_at_risk_after_its_entry_and_up_to_its_time(count):
    data = LifetimeData([2, 5, 9], entry=[0, 1, 4], count=count)
    a, b, c = count
    assert data.at_risk([0, 1, 2, 4, 5, 9, 10]).tolist() == [a, a, a + b, b, b + c, c, 0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"time": [1, -2, 3, -4]}, "negative in rows 2 and 4"),
        ({"time": [1, None, 3]}, "missing in row 2"),
        ({"time": pd.array([1, None], dtype="Int64")}, "missing in row 2"),
        ({"time": np.ma.array([1, 2], mask=[0, 1])}, "missing in row 2"),
        ({"time": [1, np.inf]}, "infinite .* row 2"),
        ({"time": [1, "soon"]}, 'not a number in row 2: "soon"'),
        ({"time": [-1] * 100}, "rows 1, 2, 3, 4, 5 and 95 more"),
        ({"time": []}, "no rows"),
        ({"time": [[1, 2], [3, 4]]}, "one list"),
        ({"time": pd.to_timedelta([1, 2], unit="D")}, "plain numbers"),
        ({"time": [0, 0]}, "any time at risk"),
        ({"time": [1, 2], "event": [1, 2]}, '"2" in row 2.*event_value'),
        ({"time": [1, 2], "event": ["yes", "no"]}, "Use 1 for an event"),
        ({"time": [1, 2], "event": [1]}, "1 values but the time has 2"),
        ({"time": [1, 2, 3], "entry": [0, 5, 0]}, "after the exit time in row 2.*Correct"),
        ({"time": [1, 2, 3], "entry": [60, 70, 0]}, "length of follow-up"),
        ({"time": [1, 2], "count": [1, 0.5]}, "whole number.*row 2"),
        ({"time": [1, 2], "count": [1, 1e12]}, "100,000,000 units.*row 2"),
        ({"time": [1, 2], "count": [1, 2e7]}, "10,000,000 events"),
        ({"time": [1, 2], "covariates": pd.DataFrame({"x": [1, np.inf]})}, '"x" is infinite.*row 2'),
        ({"time": [1, 2], "covariates": pd.DataFrame({"x": [1]})}, "1 rows"),
        ({"time": [1, 2], "covariates": pd.DataFrame({"x": [None, None]})}, '2 in "x"'),
    ],
)
def test_bad_input_is_refused_by_row(arguments, message):
    with pytest.raises(DataError, match=message):
        LifetimeData(**arguments)


def test_rows_without_information_are_dropped_and_noted():
    data = LifetimeData([0, 3, 4, 5], [0, 0, 1, 1], entry=[0, 3, 0, 0], count=[2, 5, 0, 1])
    assert data.time.tolist() == [5]
    assert data.notes == (
        "Dropped 1 row with a count of 0 (row 3).",
        "Dropped 2 censored rows of 7 units with no time at risk (rows 1 and 2).",
    )


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
@pytest.mark.parametrize("order", [[0, 1, 2, 3, 4], [4, 2, 0, 3, 1]])
def test_events_at_their_entry_move_half_a_step_in_any_unit_and_order(scale, order):
    time, entry = np.array([0, 1, 4, 4, 9]), np.array([0, 0, 4, 0, 2])
    data = LifetimeData(time[order] * scale, entry=entry[order] * scale)
    np.testing.assert_allclose(data.time / scale, np.array([0.5, 1, 4.5, 4, 9])[order])
    assert "Kept 2 events" in data.notes[0]


def test_an_event_at_zero_stays_near_zero_when_the_others_are_far_off():
    assert LifetimeData([0, 100, 101, 102]).time[0] == 0.5


def test_rows_with_a_missing_covariate_are_counted_by_column():
    covariates = pd.DataFrame({"age": [50, None, None, 60], "sex": ["m", "x", None, "f"]}, index=[9, 8, 7, 6])
    data = LifetimeData([1, 2, 3, 4], covariates=covariates)
    assert data.time.tolist() == [1, 4]
    assert list(data.covariates["sex"].cat.categories) == ["f", "m"]
    assert data.notes[0].endswith('(rows 2 and 3): 2 in "age" and 1 in "sex".')


def test_a_split_gives_each_level_its_rows():
    data = LifetimeData([1, 2, 3], covariates=pd.DataFrame({"volts": [200, 50, 200], "lot": list("abc")}))
    groups = data.split("volts")
    assert {k: v.time.tolist() for k, v in groups.items()} == {"50": [2], "200": [1, 3]}
    assert list(groups["200"].covariates["lot"].cat.categories) == ["a", "c"]
    assert groups["50"].split("lot")["b"].covariates is None
    with pytest.raises(DataError, match="not among the covariates"):
        data.split("size")


def test_data_cannot_be_changed_through_the_callers_array_or_after_pickling():
    time = np.array([1.0, 2.0])
    data = LifetimeData(time)
    time[0] = 7
    copy = pickle.loads(pickle.dumps(data))
    assert copy.time.tolist() == [1, 2]
    with pytest.raises(ValueError, match="read-only"):
        copy.time[0] = 7


def test_the_fingerprint_follows_rows_and_references_but_not_notes():
    sex = pd.DataFrame({"sex": ["f", "m"]})
    data = LifetimeData([1, 2], covariates=sex)
    others = [
        data.without_covariates(),
        data.with_reference({"sex": "m"}),
        LifetimeData([1, 3], covariates=sex),
    ]
    assert len({x.fingerprint for x in [data, *others]}) == 4
    assert LifetimeData([1, 2], covariates=sex, notes=["A note."]).fingerprint == data.fingerprint
