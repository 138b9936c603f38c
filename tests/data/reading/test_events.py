import pickle

import pandas as pd
import pytest

import spath_core as sp
from spath_core.data.reading import Columns, explain_columns, read_table
from spath_core.errors import Question


def file(name, codes):
    return (
        f"time;{name}\n".encode() + "".join(f"{i};{x}\n" for i, x in enumerate(codes.split(","), 3)).encode()
    )


def events(name, codes, **options):
    return "".join(str(int(x)) for x in sp.read_data(file(name, codes), "time", name, **options).event)


@pytest.mark.parametrize(
    ("name", "codes", "expected"),
    [
        ("status", "1,0,1.0", "101"),
        ("status", "TRUE,false,True", "101"),
        ("status", "T,F,T", "101"),
        ("status", "F,C,f", "101"),
        ("status", "F,S,F", "101"),
        ("Churn", "Yes,No, yes ", "101"),
        ("state", "Failed,Suspended,failed.", "101"),
        ("status", "dead,alive,Dead", "101"),
        ("outcome", "event,no event,event", "101"),
        ("censored", "failed,right-censored,failed", "101"),
        ("status (1=dead, 0=alive)", "1,0,1", "101"),
        ("status (0=dead)", "1,0,1", "010"),
        ("status", "1,1,1", "111"),
        ("status", "0,0,0", "000"),
        ("failed_in_service", "1,0,0", "100"),
    ],
)
def test_plain_codes_need_no_event_value(name, codes, expected):
    assert events(name, codes) == expected


@pytest.mark.parametrize(
    ("name", "codes", "value", "expected"),
    [
        ("status", "1,2,2", 2, "011"),
        ("status", "0,1,2", [1, 2], "011"),
        ("status", "dead,alive,transplant", "DEAD", "100"),
        ("status", "dead,relapsed,dead", "dead", "101"),
        ("status", "-1,1,1", 1, "011"),
        ("status", "A,B,A", "B", "010"),
        ("status", "F,N,F", "F", "101"),
        ("status", "2,2,2", 2, "111"),
        ("censored", "1,0,0", 0, "011"),
        ("censored", "1,1,1", 0, "000"),
        ("IsCensored", "TRUE,FALSE,FALSE", 0, "011"),
        ("CNSR", "1,0,0", False, "011"),
        ("alive", "Yes,No,No", "no", "011"),
        ("surviving", "1,0,0", 0, "011"),
        ("censflag", "1,0,0", 0, "011"),
        ("ongoing", "1,0,0", 0, "011"),
        ("in_service", "1,0,0", 0, "011"),
        ("event_free", "1,0,0", "0", "011"),
    ],
)
def test_ambiguous_codes_are_asked_about(name, codes, value, expected):
    with pytest.raises(Question, match="event_value") as raised:
        events(name, codes)
    assert pickle.loads(pickle.dumps(raised.value)).keyword == "event_value"
    assert events(name, codes, event_value=value) == expected


@pytest.mark.parametrize(
    ("codes", "value", "message"),
    [
        ("Failed,Suspended", "Faild", 'No row of "status" holds "Faild"'),
        ("Failed,Failed", "Faild", "No row"),
        ("0,1", 2, "No row"),
        ("1,,0", 1, "missing in row 3"),
        ("exact,right,interval", "exact", "lower and upper"),
        ("0,1,3", None, "lower and upper"),
        (",".join(map(str, range(40))), 1, "not an event column"),
    ],
)
def test_a_wrong_event_column_or_value_is_refused(codes, value, message):
    with pytest.raises(sp.DataError, match=message):
        events("status", codes, event_value=value)


@pytest.mark.parametrize(
    ("name", "codes"), [("status", "1,2"), ("d", "0,1"), ("how", "Failed,Suspended"), ("censored", "1,1")]
)
def test_a_status_column_is_not_ignored_unless_asked(name, codes):
    with pytest.raises(sp.DataError, match=f'"{name}" looks like a status'):
        sp.read_data(file(name, codes), "time")
    assert sp.read_data(file(name, codes), "time", all_events=True).n_events == 2


@pytest.mark.parametrize(
    ("name", "codes"),
    [("sex", "0,1"), ("sex", "F,M"), ("marital status", "single,wed"), ("state", "NY,TX"), ("failed", "1,1")],
)
def test_other_columns_leave_every_row_an_event(name, codes):
    assert sp.read_data(file(name, codes), "time").n_events == 2


def test_the_reading_is_stated_in_words():
    table = read_table(pd.DataFrame({"days": [5, 6, 7], "status": [1, 2, 2], "n": [1, 1, 4]}))
    assert explain_columns(table, Columns(time="days", event="status", event_value=2, count="n")) == (
        'Times are in "days".',
        'In "status", "2" is an event (2 rows) and "1" is censored (1 row).',
        'Each row stands for the number of units in "n".',
    )
