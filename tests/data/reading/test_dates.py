import datetime
import io

import numpy as np
import pandas as pd
import pytest

import spath_core as sp
from spath_core.data.examples import EXAMPLES
from spath_core.data.reading import propose_columns, read_table
from spath_core.errors import Question

STUDY_END = pd.Timestamp("2020-06-30")
WRITERS = {
    **{
        style: lambda x, style=style: x.to_csv(index=False, date_format=style).encode()
        for style in [
            "%Y-%m-%d",
            "%d/%m/%Y",
            "%m/%d/%y",
            "%d.%m.%Y",
            "%Y%m%d",
            "%d%b%Y",
            "%B %d, %Y",
            "%Y/%m/%d",
        ]
    },
    "with a clock": lambda x: x.to_csv(index=False, date_format="%m/%d/%Y %I:%M %p").encode(),
    "serials": lambda x: x.map(lambda day: (day - pd.Timestamp("1899-12-30")).days, na_action="ignore"),
    "typed": lambda x: x,
    "with a zone": lambda x: x.apply(lambda column: column.dt.tz_localize("UTC")),
    "parquet": lambda x: x.apply(lambda column: column.dt.date).to_parquet(),
    "excel": lambda x: (x.to_excel(file := io.BytesIO(), index=False), file.getvalue())[1],
}


@pytest.mark.parametrize("writer", WRITERS)
def test_dates_give_the_durations_that_they_were_made_from(writer):
    clean = pd.read_csv(EXAMPLES["veterans_lung_cancer"].path)
    end = STUDY_END - pd.to_timedelta(clean.died * clean.index, unit="D")
    dated = pd.DataFrame(
        {"on": end - pd.to_timedelta(clean.survival_days, unit="D"), "off": end.where(clean.died == 1)}
    )
    data = sp.read_data(WRITERS[writer](dated), start="on", end="off", study_end=STUDY_END.date())
    assert np.array_equal(data.time, clean.survival_days)
    assert np.array_equal(data.event, clean.died)


def read(rows, header="on,off", **options):
    return sp.read_data(f"{header}\n{rows}".encode(), start="on", end="off", **options)


def test_day_and_month_that_could_be_swapped_are_asked_about():
    rows = "01/02/2020,03/02/2020"
    with pytest.raises(Question, match="1 February 2020 or 2 January 2020") as raised:
        read(rows)
    assert [read(rows, day_first=x).time[0] for x in raised.value.choices.values()] == [2, 60]


def test_one_telling_date_settles_the_order_for_every_column():
    data = read("01/02/2020,03/02/2020\n01/02/2020,13/02/2020")
    assert data.time.tolist() == [2, 12]
    assert "day first" in data.notes[0]


def test_units_and_zones_are_applied():
    assert read("2020-01-01,2024-01-01", time_unit="years").time[0] == 4
    assert read("2020-01-01,2024-01-01", time_unit="months").time[0] == 48
    assert read("2020-03-29T00:00+01:00,2020-03-29T12:00+02:00", time_unit="hours").time[0] == 11
    assert read("13/3/2020 12:30 AM,13/3/2020 1:00 PM", time_unit="hours").time[0] == 12.5


def test_the_study_end_censors_blank_far_off_and_later_ends():
    rows = "2020-01-01,\n2020-01-01,9999-12-31\n2020-01-01,2020-03-01\n2020-01-01,2020-01-31"
    data = read(rows, study_end=datetime.date(2020, 1, 31))
    assert (data.time.tolist(), data.event.tolist()) == ([30] * 4, [False, False, False, True])
    assert data.notes == (
        "An end date in the future, such as 31 December 9999, was read as blank (row 3).",
        "2 rows with no end date: censored at 31 January 2020.",
        "1 row ending after the study end: censored there.",
    )


def test_a_column_can_give_the_last_sighting_and_another_the_entry():
    rows = "2020-01-01,,2020-01-11,2020-01-03\n2020-01-01,2020-01-21,,2019-06-01"
    data = read(rows, "on,off,seen,since", study_end="seen", entry="since")
    assert (data.time.tolist(), data.event.tolist(), data.entry.tolist()) == ([10, 20], [False, True], [2, 0])


def test_a_status_beside_dates_decides_and_is_not_ignored():
    rows = "2020-01-01,2020-01-05,dead\n2020-01-01,2020-01-09,alive"
    assert read(rows, "on,off,status", event="status").event.tolist() == [True, False]
    with pytest.raises(sp.DataError, match="looks like a status"):
        read(rows, "on,off,status")


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ("2020-01-01,", {}, "no date in row 2.*study end"),
        ("2020-01-01,", {"study_end": "soon"}, "neither a date"),
        ("2020-01-01,", {"study_end": "2019-01-01"}, "after the study end"),
        (",2020-01-01\n2020-01-01,2020-01-02", {}, '"on" has no date in row 2'),
        ("2020-02-01,2020-01-01", {}, "before the start in row 2"),
        ("2020-01-01,2020-02-30", {}, "not a date in row 2"),
        ("2020-01-01,#VALUE!", {"study_end": "2021-01-01"}, "error value in row 2"),
        ("13/01/2020,01/14/2020", {}, "not a date with the day first"),
        ("2020-02-01,20/03/2020\n13/01/2020,21/03/2020", {}, "swapped day and month"),
        ("60,72", {}, "as time or entry"),
        ("2020-01-01,2020-02-01", {"time_unit": "km"}, "time_unit is one of"),
    ],
)
def test_bad_dates_are_refused_by_row(rows, options, message):
    with pytest.raises(sp.DataError, match=message):
        read(rows, **options)


def test_two_columns_of_dates_are_proposed_in_their_order():
    columns = propose_columns(read_table(b"id,b,a,age\n1,2021-01-01,2020-01-01,50\n2,,2020-03-01,60\n"))
    assert (columns.time, columns.start, columns.end) == (None, "a", "b")
