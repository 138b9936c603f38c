"""Ordinary slips are refused or warned of, and no advice leads to a wrong number."""

import io
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import spath_core as sp
from spath_core.data.examples import EXAMPLES
from spath_core.data.reading import propose_columns, read_columns, read_table
from spath_core.data.reading.periods import _repeating_ids
from spath_core.notes import with_severity
from spath_core.paths import expanded


def warnings(data):
    return [note.code for note in with_severity(data.notes, "warning")]


def refusal(build, *arguments, **keywords):
    with pytest.raises(sp.DataError) as raised:
        build(*arguments, **keywords)
    return raised.value


@pytest.mark.parametrize(
    ("text", "keywords"),
    [
        ("t,e\n5,1\n,0\n", {"time": "t", "event": "e"}),
        ("t,e\n5,1\n6,1\nrunning,0\n", {"time": "t", "event": "e"}),
        ("t,e\n5,1\n-1,0\n", {"time": "t", "event": "e"}),
        ("t,e\n5,1\n9,\n", {"time": "t", "event": "e"}),
        ("t,e,s\n5,1,a\n9,0,b\n", {"time": "t", "event": "e", "strata": "s"}),
        ("a,b,x\n1,2,u\n,,v\n", {"lower": "a", "upper": "b"}),
    ],
)
def test_no_refusal_advises_removing_the_survivors(text, keywords):
    message = str(refusal(sp.read_data, text, **keywords))
    assert "row " in message and "remove" not in message.lower()


@pytest.mark.parametrize(
    ("events", "censored", "direction"), [(0, 20, "high"), (15, 2, "low"), (10, 11, None), (1, 0, None)]
)
def test_dropping_unequal_shares_of_events_and_censored_units_is_a_warning(events, censored, direction):
    x = np.r_[np.where(np.arange(40) < events, np.nan, 1), np.where(np.arange(40) < censored, np.nan, 2)]
    data = sp.LifetimeData(np.arange(1, 81), np.arange(80) < 40, covariates=pd.DataFrame({"x": x}))
    assert warnings(data) == ["uneven-dropping"] * bool(direction)
    assert direction is None or f"too {direction}" in data.notes[-1]


@pytest.mark.parametrize(
    ("text", "keywords", "expected"),
    [
        ("t,e,count\n5,0,288\n9,1,1\n", {}, ["unused-count"]),
        ("t,e,count\n5,0,288\n9,1,1\n", {"covariates": "count"}, []),
        ("t,e,count\n5,0,288\n9,1,1\n", {"count": "count"}, []),
        ("t,e,count\n5,0,1\n9,1,1\n", {}, []),
        ("t,e,n\n5,0,0.25\n9,1,1.5\n", {}, []),
        ("t,e,entry\n5,0,2\n9,1,0\n", {}, ["unused-entry"]),
        ("t,e,entry\n5,0,0\n9,1,0\n", {}, []),
        ("id,start,t,e\na,0,5,0\na,5,9,1\n", {"id": "id"}, []),
        ("id,start,t,e\na,0,5,0\na,7,9,1\n", {"id": "id"}, ["unused-entry"]),
        ("t,e\n5,0\n9,0\n", {}, ["no-event-read"]),
    ],
)
def test_an_overlooked_column_is_a_warning_where_it_would_change_the_data(text, keywords, expected):
    assert warnings(sp.read_data(text, "t", "e", **keywords)) == expected


def test_overlooked_entries_beside_open_intervals_are_a_warning():
    data = sp.read_data("entry,lower,upper\n1,2,4\n2,5,\n", lower="lower", upper="upper")
    assert warnings(data) == ["unused-entry"]


@pytest.mark.slow
@pytest.mark.parametrize("name", EXAMPLES)
def test_no_example_has_a_warning(name):
    assert warnings(sp.example(name)) == warnings(sp.example(name, covariates=True)) == []


def test_one_error_names_every_kind_of_bad_row():
    text = (
        "t,e,a,n\n5,1,0,1\nsoon,1,0,1\n-2,1,0,1\n4,,0,1\n3,0,7,1\n6,1,0,0.5\n,0,0,1\n8,#REF!,0,1\n9,0,0,1\n"
    )
    error = refusal(sp.read_data, text, "t", "e", entry="a", count="n")
    assert type(error) is sp.DataError and len(str(error).splitlines()) == 7
    assert [row for row in range(1, 11) if f"row {row}" in str(error)] == [3, 4, 5, 6, 7, 8, 9]
    dated = "a,b\n2020-01-01,2020-02-01\n,2020-02-01\n2020-03-01,2020-02-01\n2020-01-01,soon\n"
    assert len(str(refusal(sp.read_data, dated, start="a", end="b")).splitlines()) == 3


def test_one_error_names_every_kind_of_bad_row_in_arrays():
    error = refusal(
        sp.LifetimeData, [1, None, -3, 4, 5], pd.Series([1, 1, 1, 2, 0]), entry=np.r_[0, 0, 0, 0, 6]
    )
    assert [row for row in range(1, 6) if f"row {row}" in str(error)] == [2, 3, 4, 5]
    error = refusal(sp.LifetimeData.from_intervals, [1, None, 5], [2, None, 3])
    assert "row 2" in str(error) and "row 3" in str(error)


def test_the_same_labels_in_another_order_are_refused_and_unrelated_ones_pair_by_position():
    time, other = pd.Series([5.0, 8, 9]), pd.Series([1, 1, 0], index=[2, 0, 1])
    for keywords in (
        *({name: other} for name in ("event", "entry", "count", "cause", "id", "strata")),
        {"covariates": other.to_frame("x")},
        {"covariates": {"x": other}},
    ):
        assert "different orders" in str(refusal(sp.LifetimeData, time, **keywords))
    assert "different orders" in str(refusal(sp.LifetimeData.from_intervals, other, time))
    for index in (["a", "b", "c"], [1, 2, 3]):
        assert sp.LifetimeData(time, other.set_axis(index)).event.tolist() == [True, True, False]


def test_the_structured_array_of_scikit_survival_is_taken():
    y = np.array([(True, 5.0), (False, 8.0), (True, 9.0)], dtype=[("cens", "?"), ("time", "<f8")])
    expected = sp.LifetimeData([5, 8, 9], [1, 0, 1]).fingerprint
    for data in (sp.LifetimeData(y), sp.read_data(y), sp.read_data(y, "time", "cens")):
        assert data.fingerprint == expected
    assert "structured array" in str(refusal(sp.LifetimeData, np.zeros(2, dtype="f8,f8")))
    assert "named fields" in str(refusal(sp.read_data, np.ones(3)))


@pytest.mark.parametrize("name", ["in_force", "InForce", "inforce_flag", "active", "isalive", "running"])
def test_one_is_not_the_event_in_a_column_named_for_units_still_running(name):
    text = f"years,{name},smoker\n5,1,0\n8,0,1\n9,1,1\n"
    assert refusal(sp.read_data, text, "years", name).keyword == "event_value"
    table = read_table(text)
    assert read_columns(table, propose_columns(table)).event.tolist() == [False, True, False]


def test_a_file_name_may_start_with_a_tilde(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "~$book.csv").write_text("t\n1\n2\n")
    assert sp.read_data("~$book.csv").n_units == 2
    assert "No such file" in str(refusal(sp.load, "~$book.spath"))
    assert expanded("~/a").is_absolute()


@pytest.mark.parametrize(
    ("text", "keywords"),
    [
        ("a,b\n1,2\n#REF!,4\n", {"lower": "a", "upper": "b"}),
        ("a,b\n1,2\n3,#REF!\n", {"lower": "a", "upper": "b"}),
        *(("t,x\n1,a\n3,#REF!\n", {"time": "t", role: "x"}) for role in ("cause", "id", "strata")),
        ("year,at_risk,deaths,withdrawn\n1,50,5,2\n2,43,3,#REF!\n3,40,2,38\n", {"table": "life"}),
        ("failures,suspensions\n10,15\n20,#REF!\n30,\n", {"table": "two-columns"}),
        ("days,cracked\n10,3\n20,#REF!\n30,4\n", {"table": "inspection", "units": 50}),
        ("month,shipped,1,2,3\n1,100,2,3,4\n2,100,1,#REF!,\n3,100,2,,\n", {"table": "warranty"}),
        ("month,shipped,1,2,3\n1,100,2,3,\n2,100,1,2,#REF!\n3,100,2,,\n", {"table": "warranty"}),
    ],
)
def test_an_error_cell_is_refused_in_every_design(text, keywords):
    assert "error value in row 3" in str(refusal(sp.read_data, text, **keywords))


def test_text_in_a_frame_is_asked_about_as_in_a_file_and_numbers_are_not():
    frame, file = pd.DataFrame({"t": ["1.234", "987"]}), io.BytesIO()
    frame.to_parquet(file)
    for source in (frame, frame.astype("category"), file):
        assert refusal(sp.read_data, source).keyword == "decimal"
        assert sp.read_data(source, decimal=",").time.tolist() == [1234, 987]
    numbers = frame.astype(float)
    for source in (numbers.astype(object), numbers.astype("category"), frame.map(Decimal)):
        assert sp.read_data(source).time.tolist() == [1.234, 987]


def test_ids_written_as_floats_and_coloured_labels_are_the_same_data():
    texts = ("i,t,s\n1,5,a\n2,7,a\n", "i,t,s\n1.0,5,\x1b[31ma\x1b[0m\n2.0,7,a\n")
    assert len({sp.read_data(x, "t", id="i", strata="s").fingerprint for x in texts}) == 1


@pytest.mark.parametrize("ids", ["3 1 2", "3 1 3", "01 1 2", "P9 P10 P11", "P1 P1 P2", "b a c", "b a b"])
def test_ids_repeat_only_if_their_texts_do(ids):
    table = read_table(pd.DataFrame({"id": ids.split()}))
    assert (_repeating_ids(table, "id") is None) == (len(set(ids.split())) == 3)
