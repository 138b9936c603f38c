"""Habits of spreadsheets and databases that would otherwise give a wrong number in silence."""

import io

import pytest

import spath_core as sp


def read(text, *columns, **options):
    return sp.read_data(io.StringIO(text), *columns, **options)


@pytest.mark.parametrize(
    "rows",
    [
        "A,10\nA,20\nSubtotal,30\nB,5\nB,7\nSubtotal,12\nTotal,42",
        "A,10\nA,20\nA Total,30\nB,5\nB,7\nB Total,12",
        "Total,42\nA,10\nA,20\nB,12",
    ],
)
def test_totals_among_the_rows_are_refused(rows):
    with pytest.raises(sp.DataError, match="is a total of other rows"):
        read(f"site,hours\n{rows}\n", "hours")


def test_a_level_called_total_is_a_level():
    assert read("surgery,days\ntotal,9\nsubtotal,20\npartial,3\ntotal,8\npartial,5\n", "days").n_units == 5


def test_a_last_row_without_a_label_is_read_and_a_sum_is_noted():
    data = read("unit,hours\n" + "".join(f"U{i},{i}\n" for i in range(1, 7)) + ",21\n", "hours")
    assert data.n_units == 7 and "sum of all the others" in " ".join(data.notes)


@pytest.mark.parametrize(("levels", "units"), [("+ - + -", 4), ("EU NA APAC NA", 4), ("a NA b -", 2)])
def test_a_minus_or_na_is_a_level_only_beside_its_like(levels, units):
    rows = "".join(f"{i},{level}\n" for i, level in enumerate(levels.split(), 1))
    assert read(f"days,kind\n{rows}", "days", covariates=["kind"]).n_units == units


def test_codes_that_are_one_number_are_merged_with_a_note():
    data = read("days,fw\n1,2.1\n2,2.10\n3,2.9\n", "days", covariates=["fw"], categorical=["fw"])
    assert 'were merged: "2.1" and "2.10"' in " ".join(data.notes)


@pytest.mark.parametrize(
    "rows",
    [
        "2020-01-01,2020-02-01\n2020-02-01,2099-12-31",
        "2020-01,2020-02\n2020-02,",
        '"Wednesday, January 1, 2020","Saturday, February 1, 2020"\n"Saturday, February 1, 2020",',
    ],
)
def test_placeholders_months_and_weekdays_in_dates(rows):
    data = read(f"start,end\n{rows}\n", start="start", end="end", study_end="2020-03-01")
    assert (data.time.tolist(), data.event.tolist()) == ([31, 29], [True, False])
