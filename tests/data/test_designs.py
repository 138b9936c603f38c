"""LifetimeData with intervals, causes, several rows a unit, and strata."""

import pickle

import numpy as np
import pandas as pd
import pytest

import spath_core as sp
from spath_core.export.document import _data_node, read_data_node

INF, NAN = np.inf, np.nan


def visits(**changes):
    """Unit "01" fails at 9 after two rows, and unit "1" is censored at 8 after a gap."""
    given = {"time": [4, 9, 2, 8], "event": [0, 1, 0, 0], "entry": [0, 4, 0, 5], "id": ["01", "01", "1", "1"]}
    return sp.LifetimeData(**given | changes)


def sites(**covariates):
    strata = pd.Series(list("aabb"), name="site")
    return sp.LifetimeData([1, 2, 3, 4], [1, 0, 1, 1], strata=strata, covariates=pd.DataFrame(covariates))


def test_bounds_give_left_interval_exact_and_right_censored_rows():
    data = sp.LifetimeData.from_intervals(
        [None, 0, 4, 6, 8, 9], [4, 5, 8, 6, INF, NAN], entry=[0, 2, 1, 0, 0, 3]
    )
    assert data.lower.tolist() == [0, 2, 4, 6, 8, 9]
    assert data.time.tolist() == [4, 5, 8, 6, 8, 9]
    assert data.event.tolist() == [True] * 4 + [False] * 2
    assert (data.time_at_risk, data.at_risk([5]).tolist()) == (23, [3])


def test_bounds_without_an_interval_are_ordinary_data():
    data = sp.LifetimeData.from_intervals([0, 3, 5], [0, 3, None])
    assert data.lower is None
    assert data.fingerprint == sp.LifetimeData([0, 3, 5], [1, 1, 0]).fingerprint


@pytest.mark.parametrize(
    ("lower", "upper", "more", "message"),
    [
        ([1, 5], [2, 4], {}, "lower bound is above the upper bound in row 2"),
        ([1, None, INF], [2, None, INF], {}, "rows 2 and 3"),
        ([1, 3, None], [2, 9, 6], {"entry": [0, 6, 6]}, "entry in rows 2 and 3"),
        ([1, -2], [2, 4], {}, "negative in row 2"),
        ([1, 2], [2], {}, "2 lower bounds but 1 upper"),
        ([1, 2], [2, 4], {"cause": ["a", "b"]}, r"Causes \(cause\) cannot"),
        ([1, 2], [None, 4], {"id": [7, 7]}, r"Several rows a unit \(id\) cannot"),
    ],
)
def test_bad_bounds_are_refused_by_row(lower, upper, more, message):
    with pytest.raises(sp.DataError, match=message):
        sp.LifetimeData.from_intervals(lower, upper, **more)


@pytest.mark.parametrize("estimate", [sp.kaplan_meier, sp.nelson_aalen, sp.grenander, sp.total_time_on_test])
def test_estimates_that_need_exact_times_point_to_turnbull(estimate):
    with pytest.raises(sp.DataError, match="turnbull"):
        estimate(sp.LifetimeData.from_intervals([1, 2], [3, 4]))


def test_causes_are_text_and_each_can_be_taken_alone():
    data = sp.LifetimeData([1, 2, 3, 4], cause=[2.0, NAN, 1.0, 2.0])
    assert (data.causes, data.n_events) == (("1", "2"), 3)
    assert data.for_cause(2).fingerprint == sp.LifetimeData([1, 2, 3, 4], [1, 0, 0, 1]).fingerprint
    with pytest.raises(sp.DataError, match='Choose "1" or "2"'):
        data.for_cause("3")


def test_causes_must_agree_with_the_events():
    assert sp.LifetimeData([1, 2], [1, 0], cause=["wear", "alive"]).causes == ("wear",)
    with pytest.raises(sp.DataError, match="no cause in row 2"):
        sp.LifetimeData([1, 2], [1, 1], cause=["wear", ""])
    with pytest.raises(sp.DataError, match='cause "wear" in row 2'):
        sp.LifetimeData([1, 2], [1, 0], cause=["wear", "wear"])


def test_units_are_counted_once_and_share_their_weight_by_time_at_risk():
    data = visits(count=[1, 1, 3, 3])
    assert (data.n_units, data.n_events, data.n_censored, data.notes) == (4, 1, 3, ())
    assert data._last_rows.tolist() == [False, True, False, True]
    assert data._unit_shares == pytest.approx([4 / 9, 5 / 9, 3 * 2 / 5, 3 * 3 / 5])


def test_without_entries_each_row_starts_where_the_one_before_ended():
    assert sp.LifetimeData([9, 2, 4, 8], [1, 0, 0, 0], id=[1, 2, 1, 2]).entry.tolist() == [4, 0, 0, 2]


def test_long_ids_keep_every_digit():
    assert sp.LifetimeData([1, 2], id=[2**60, 2**60 + 1]).n_units == 2


def test_an_event_in_a_row_of_no_length_goes_to_the_row_that_ends_then():
    data = sp.LifetimeData([4, 4, 6], entry=[4, 0, 0], id=[1, 1, 2], cause=["wear", None, None])
    assert (data.time.tolist(), data.event.tolist(), data.cause[0]) == ([4, 6], [True, False], "wear")
    assert [note.code for note in data.notes] == ["events-moved-to-previous-row"]


def test_an_entry_that_differs_from_a_time_by_rounding_error_equals_it():
    data = sp.LifetimeData([0.1 + 0.2, 1], [0, 1], entry=[0, 0.3], id=[1, 1])
    assert data.entry[1] == data.time[0]
    assert sp.LifetimeData([0.1 + 0.2, 1], entry=[0, 0.3]).at_risk([0.1 + 0.2]).tolist() == [1]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"entry": [0, 3, 0, 5]}, "overlap in rows 1 and 2"),
        ({"entry": None, "time": [4, 9, 8, 8]}, "same time in rows 3 and 4"),
        ({"count": [1, 1, 2, 3]}, "count changes within a unit in rows 3 and 4"),
        ({"id": ["a", "a", None, ""]}, "id is missing in rows 3 and 4"),
        (
            {"time": [4, 4, 2, 8], "event": None, "cause": ["a", "b", None, None]},
            "two causes at once in rows 1 and 2",
        ),
    ],
)
def test_a_unit_that_contradicts_itself_is_refused_by_row(changes, message):
    with pytest.raises(sp.DataError, match=message):
        visits(**changes)


def test_repeated_events_get_a_warning():
    (note,) = visits(event=[1, 1, 0, 0]).notes
    assert (note.code, note.severity) == ("repeated-events", "warning")


def test_a_split_keeps_units_whole():
    data = visits(covariates=pd.DataFrame({"arm": list("aabb"), "load": [0, 1, 0, 0]}))
    assert {label: group.n_units for label, group in data.split("arm").items()} == {"a": 1, "b": 1}
    with pytest.raises(sp.DataError, match='"load" changes over time'):
        data.split("load")


def test_a_stratum_keeps_every_level_of_the_covariates():
    part = sites(drug=list("xyyz")).for_stratum("b")
    assert (part.strata, part.time.tolist()) == (None, [3, 4])
    assert list(part.covariates["drug"].cat.categories) == ["x", "y", "z"]


def test_a_covariate_can_become_the_strata():
    frame = pd.DataFrame({"site": list("aabb"), "dose": [1, 2, 1, 3]})
    data = sp.LifetimeData([1, 2, 3, 4], [1, 0, 1, 1], covariates=frame).with_strata("site")
    assert data.fingerprint == sites(dose=[1, 2, 1, 3]).fingerprint
    assert list(data.split("site")) == ["a", "b"]


def test_strata_that_the_data_cannot_inform_are_refused():
    with pytest.raises(sp.DataError, match='"beds" is constant within every stratum'):
        sites(dose=[1, 2, 1, 3], beds=[5, 5, 9, 9])
    with pytest.raises(sp.DataError, match='level "z" of the covariate "drug"'):
        sites(drug=list("xyzz"))
    with pytest.raises(sp.DataError, match=r'no events in the stratum "b" .*rows 3 and 4'):
        sp.LifetimeData([0, 2, 3, 4], [0, 1, 0, 0], strata=list("aabb"))


def one_cause_in_strata():
    return sp.LifetimeData([1, 2, 3], cause=list("xyy"), strata=list("aab")).for_cause("x")


def test_a_cause_that_a_stratum_lacks_gets_a_warning():
    assert [note.code for note in one_cause_in_strata().notes] == ["stratum-without-events"]


@pytest.mark.parametrize(
    "make",
    [
        lambda: sp.LifetimeData.from_intervals([0, 0, 2, 5], [0, 3, 4, None]),
        lambda: sp.LifetimeData([1, 2, 3], cause=["é", None, "b"]),
        lambda: visits(event=[1, 1, 0, 0], id=["é", "é", "1", "1"]),
        lambda: sites(dose=[1, 2, 1, 3]),
        one_cause_in_strata,
    ],
)
def test_pickles_and_saved_files_keep_the_design(make):
    data = make()
    plain = data._with(lower=None, cause=None, id=None, strata=None)
    for copy in (pickle.loads(pickle.dumps(data)), read_data_node(_data_node(data))):
        assert copy.fingerprint == data.fingerprint != plain.fingerprint
        assert copy.notes == data.notes
