import pandas as pd
import pytest

import spath_core as sp
from spath_core.errors import Question


def times(text, **options):
    return sp.read_data(text.encode(), "t", **options).time.tolist()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('t,x\n"1,234",a\n987,b', [1234, 987]),
        ("t,x\n1.234,a\n987,b", [1.234, 987]),
        ("t;x\n1.234;0,5\n987;1", [1234, 987]),
        ("t;x\n1,234;0,5\n987;1", [1.234, 987]),
        ("t;x\n1.234;a\n0.987;b", [1.234, 0.987]),
        ("t;x\n1,234;a\n2,500;b", [1.234, 2.5]),
        ("t\tx\n1.234.567\ta\n1.234\tb", [1234567, 1234]),
        ("t\tx\n1,23,456\ta\n1e3\tb", [123456, 1000]),
        ("t;x\n1,5E+03;a\n１２;b", [1500, 12]),
        ("t,x\n12 days,a\n3 days,b", [12, 3]),
        ("t,x\n36:30:00,a\n0:45:00,b", [36.5, 0.75]),
    ],
)
def test_numbers_are_read_as_they_were_meant(text, expected):
    assert times(text) == expected


@pytest.mark.parametrize(
    ("text", "point", "comma"),
    [
        ("t;x\n1.234;a\n987;b", 1.234, 1234),
        ("t\tx\n1,234\ta\n987\tb", 1234, 1.234),
        ("t\n1.234\n987", 1.234, 1234),
    ],
)
def test_a_mark_that_could_be_either_is_asked_about(text, point, comma):
    with pytest.raises(Question, match="could be") as raised:
        times(text)
    assert [times(text, decimal=x)[0] for x in raised.value.choices.values()] == [point, comma]
    assert raised.value.keyword == "decimal"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t;x\n1.5;a\n2,5;b", r"mixes decimal marks.*row 2.*row 3"),
        ("t,x\n12 days,a\n3 miles,b", "not a number"),
        ("t,x\n10²,a\n3,b\n4,c", "not a number in row 2"),
        ("t,x\n−3,a\n3,b", "negative in row 2"),
        ('t,x\n"(3,5]",a\n7,b', 'table="intervals"'),
        ("t,x\n3-5,a\n7,b", 'table="intervals"'),
        ("t,x\n<5,a\n7,b", 'table="intervals"'),
        ("t,x\n2020-01-01,a\n2020-02-01,b", "start and end"),
    ],
)
def test_cells_that_are_no_times_are_refused(text, message):
    with pytest.raises(sp.DataError, match=message):
        times(text)


def test_typed_durations_take_the_unit_asked_for():
    frame = pd.DataFrame({"t": pd.to_timedelta([36, 12], unit="h")})
    assert sp.read_data(frame, time_unit="days").time.tolist() == [1.5, 0.5]
