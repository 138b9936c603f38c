"""Reading intervals, causes, several rows a unit, and strata."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import spath_core as sp
from spath_core.data.reading import propose_columns, read_columns, read_table
from spath_core.paths import ASSETS

FILES = Path(__file__).parents[1] / "designs"
BOUNDS = {"lower": "lower", "upper": "upper"}
PERIODS = {"time": "stop", "event": "event", "id": "id", "covariates": ["load"]}


def read(name, *args, **keywords):
    return sp.read_data(FILES / f"{name}.csv", *args, **keywords)


def proposed(source):
    table = read_table(FILES / f"{source}.csv" if isinstance(source, str) else source)
    return read_columns(table, propose_columns(table))


def summary(data, time):
    return data.n_units, data.n_events, round(sp.turnbull(data, [time])["survival"][0], 4)


def bounds(data):
    return list(zip(data._last_seen.tolist(), np.where(data.event, data.time, np.inf).tolist(), strict=True))


def codes(data):
    return [note.code for note in data.notes]


def incidence(data, time):
    return sp.aalen_johansen(data, [time]).set_index("cause")["incidence"].round(4).to_dict()


def question(*args, **keywords):
    with pytest.raises(sp.DataError) as raised:
        sp.read_data(*args, **keywords)
    return raised.value


@pytest.mark.parametrize(
    ("name", "keywords", "time", "expected"),
    [
        ("bounds_spellings", BOUNDS | {"count": "n"}, 8, (40, 24, 0.6891)),
        ("left_censored_late_entry", BOUNDS | {"count": "n", "entry": "entry"}, 9, (60, 25, 0.4468)),
        (
            "interval_status_codes",
            {"lower": "time1", "upper": "time2", "event": "status"},
            7,
            (35, 21, 0.6492),
        ),
        ("all_intervals_overlap", BOUNDS, 18, (12, 5, 1)),
        ("start_end", {"lower": "Start", "upper": "End", "count": "Frequency"}, 1500, (50, 50, 0.42)),
        ("start_end_stars", {"table": "intervals"}, 2000, (100, 40, 0.6)),
        ("left_censored_code", {"time": "x", "event": "c"}, 12, (8, 6, 0.625)),
        ("left_censored_code", {"time": "x", "event": "c", "event_value": 0}, 12, (8, 6, 0.625)),
        ("bcdeter", BOUNDS, 20, (95, 58, 0.5825)),
        ("cracks", BOUNDS | {"count": "count"}, 1932, (167, 94, 0.4371)),
    ],
)
def test_intervals_are_read_by_keywords_and_proposed_alike(name, keywords, time, expected):
    assert summary(read(name, **keywords), time) == summary(proposed(name), time) == expected


@pytest.mark.parametrize(
    ("name", "keywords", "message"),
    [
        ("bounds_no_information", BOUNDS | {"count": "n"}, "rows 17 and 18"),
        ("interval_before_entry", BOUNDS | {"count": "n", "entry": "entry"}, "rows 11 and 12"),
        ("interval_status_codes", {"lower": "time1", "upper": "time2"}, '"status" looks like a status'),
        ("interval_status_codes", {"time": "time1", "cause": "status", "table": "units"}, "lie in intervals"),
        (
            "interval_status_codes",
            {"lower": "time1", "upper": "time2", "cause": "status"},
            "cannot be combined",
        ),
        ("start_end_stars", {"time": "End", "count": "Frequency"}, 'table="intervals"'),
        ("start_end", {"time": "End", "count": "Frequency", "entry": "Start"}, 'table="intervals"'),
        ("bcdeter", {"time": "upper"}, 'table="intervals"'),
        ("bcdeter", {"lower": "lower"}, "both bounds"),
        ("blank_cause_floats", {"time": "hours"}, '"mode" looks like the causes'),
        ("row_per_month", {"time": "tenure_months", "event": "churned"}, 'id="customer_id"'),
        ("heart", {"time": "stop", "event": "event", "entry": "start"}, 'id="id"'),
        ("heart", {"time": "stop", "event": "event"}, 'id="id"'),
        ("unsorted_no_start", {"time": "stop", "event": "event"}, 'id="id"'),
        ("event_on_every_row", {"time": "stop", "event": "event"}, 'id="id"'),
        ("heart", {"time": "stop", "event": "event", "repeated": "all"}, "only with id"),
        ("melanoma", {"time": "time", "cause": "status"}, "censored_value"),
        ("melanoma", {"time": "time", "event": "status"}, "give the column as cause"),
        ("tied_causes", {"time": "month", "cause": "outcome", "censored_value": "alvie"}, 'holds "alvie"'),
        (
            "tied_causes",
            {"time": "month", "cause": "outcome", "censored_value": "censored"},
            'holds "censored"',
        ),
    ],
)
@pytest.mark.slow
def test_a_misreading_is_refused_with_its_remedy(name, keywords, message):
    with pytest.raises(sp.DataError, match=message):
        read(name, **keywords)


@pytest.mark.parametrize(
    ("text", "keywords"),
    [
        (b"l,u,e\n0,3,1\n2,5,1\n4,4,1\n6,6,0\n", {"event": "e"}),
        (b"l,u,e\n,3,1\n2,5,1\n4,4,1\n0,6,0\n", {"event": "e"}),
        (b"l,u,e\n,3,1\n2,5,1\n4,4,1\n6,9999,0\n", {"event": "e", "censored_at": "lower"}),
        (b"l,u,e\n,3,F\n2,5,F\n4,4,F\n5,6,S\n", {"event": "e", "censored_at": "upper"}),
        (b"l,u,e\n3,,left\n2,5,interval\n4,,exact\n6,,right\n", {"event": "e"}),
        (b"l,u,e\n,3,2\n2,5,3\n4,4,1\n6,,0\n", {"event": "e"}),
        (b"l,u,status\n,3,1\n2,5,1\n4,4,1\n6,,0\n", {}),
        (b"l,u\n*,3\n2,5\n4,4\n5,>6\n", {}),
        ("l;u\n−∞;3,0\n2,0;5\n4;4\n6;∞\n".encode(), {}),
        (b'l\n<3\n"(2, 5]"\n4\n6+\n', {"upper": "l"}),
        (b"l\n0-3\n2 to 5\n4\n>6\n", {"upper": "l"}),
    ],
)
@pytest.mark.slow
def test_every_way_to_write_the_same_bounds_gives_the_same_data(text, keywords):
    data = sp.read_data(text, **{"lower": "l", "upper": "u"} | keywords)
    assert bounds(data) == [(0, 3), (2, 5), (4, 4), (6, np.inf)]


def test_a_status_beside_the_bounds_is_never_ignored():
    assert question(b"l,u,failed\n2,5,1\n6,6,0\n", lower="l", upper="u").keyword == "all_events"
    assert question(b"l,u,e\n2,5,1\n3,6,0\n", lower="l", upper="u", event="e").keyword == "censored_at"
    assert "no bound there" in str(question(b"l,u,e\n2,5,1\n3,,1\n", lower="l", upper="u", event="e"))


@pytest.mark.parametrize(
    ("status", "keywords"),
    [
        ("left,failed,right", {}),
        ("Left censored,Failed,Suspended", {}),
        ("-1,0,1", {"event_value": 0}),
        ("2,1,0", {"left_value": 2}),
    ],
)
@pytest.mark.slow
def test_a_status_can_mark_left_censored_rows(status, keywords):
    data = sp.read_data(
        pd.DataFrame({"t": [3, 4, 6], "status": status.split(",")}), "t", "status", **keywords
    )
    assert bounds(data) == [(0, 3), (4, 4), (6, np.inf)]


@pytest.mark.slow
def test_a_column_named_c_is_not_taken_for_events_unasked():
    assert question(b"x,c\n2,0\n9,1\n", "x", "c").keyword == "event_value"


@pytest.mark.slow
def test_in_cdiscs_cnsr_0_is_the_event_and_other_codes_are_reasons_for_censoring():
    data = proposed(b"AVAL,CNSR\n2,0\n9,1\n5,0\n7,2\n")
    assert (data.event.tolist(), data.causes, codes(data)) == (
        [True, False, True, False],
        None,
        ["event-coding"],
    )


@pytest.mark.slow
def test_times_that_were_rounded_down_get_a_step_added():
    text = b"t,e,n\n0,1,3\n0,0,2\n1,1,4\n2,0,2\n"
    assert "rounded_down" in sp.read_data(text, "t", "e", count="n").notes[-1]
    data = sp.read_data(text, "t", "e", count="n", rounded_down=1)
    assert (data.time.tolist(), data.n_units, codes(data)) == ([1, 1, 2, 3], 11, ["rounded-up"])
    periods = sp.read_data(b"id,a,t,e\n1,0,2,0\n1,2,5,1\n", "t", "e", entry="a", id="id", rounded_down=1)
    assert (periods.entry.tolist(), periods.time.tolist()) == ([0, 3], [3, 6])


@pytest.mark.slow
def test_tied_causes_give_the_same_incidence_in_any_order():
    frame = pd.read_csv(FILES / "tied_causes.csv")
    expected = {"relapse": 0.3616, "death": 0.359, "transplant": 0.0349}
    for rows in (frame, frame[::-1], frame.sort_values("outcome")):
        assert incidence(sp.read_data(rows, "month", cause="outcome", censored_value="alive"), 6) == expected
    assert incidence(proposed("tied_causes"), 6) == expected


def test_blank_causes_are_survivors_and_labels_are_text():
    for data in (read("blank_cause_floats", "hours", cause="mode"), proposed("blank_cause_floats")):
        assert (data.n_units, incidence(data, 800)) == (60, {"1": 0.4472, "2": 0.2484})


@pytest.mark.slow
def test_one_of_several_outcomes_as_the_event_gets_a_warning_that_leads_to_causes():
    assert "competing-outcomes" in codes(read("competing", "years", "status", event_value="relapse"))
    assert "competing-outcomes" not in codes(
        read("competing", "years", "status", event_value=["relapse", "death"])
    )
    row = sp.aalen_johansen(proposed("competing"), [8]).set_index("cause").loc["relapse"]
    assert (round(row["incidence"], 3), round(row["se"], 3)) == (0.32, 0.027)


@pytest.mark.slow
def test_a_failure_with_no_cause_is_asked_about():
    text, keywords = b"t,failed,mode\n1,1,wear\n2,1,\n3,0,\n", {"event": "failed", "cause": "mode"}
    asked = question(text, "t", **keywords)
    assert (asked.keyword, "row 3" in str(asked)) == ("blank_cause", True)
    assert sp.read_data(text, "t", **keywords, blank_cause="unknown").causes == ("wear", "unknown")
    text = b"t,mode\n1,wear\n2,\n3,alive\n"
    assert [
        sp.read_data(text, "t", cause="mode", blank_cause=x).n_events
        for x in question(text, "t", cause="mode").choices.values()
    ] == [2, 1]


@pytest.mark.parametrize(("value", "noted"), [(None, True), ("alive", False), ([], False)])
@pytest.mark.slow
def test_a_file_may_have_no_censored_unit(value, noted):
    data = sp.read_data(b"t,mode\n1,wear\n2,shock\n", "t", cause="mode", censored_value=value)
    assert (data.n_events, "no-censored-value" in codes(data)) == (2, noted)


def test_a_row_a_month_counts_each_customer_once():
    for data in (
        read("row_per_month", "tenure_months", "churned", id="customer_id"),
        proposed("row_per_month"),
    ):
        assert (data.n_units, round(summary(data, 12)[2], 2)) == (120, 0.39)
    assert read("row_per_month", "tenure_months", "churned", table="units").n_units == 1034


@pytest.mark.parametrize(
    ("name", "keywords"),
    [
        ("event_on_every_row", {"entry": "start", "repeated": "last"}),
        ("zero_length_last_row", {"entry": "start"}),
        ("unsorted_no_start", {}),
        ("ids_leading_zeros", {}),
    ],
)
@pytest.mark.slow
def test_one_study_in_four_layouts_gives_the_same_units(name, keywords):
    data = read(name, **PERIODS, **keywords)
    assert summary(data, 12) == (80, 50, 0.5625)
    rows = [
        sorted(zip(x.entry, x.time, x.event, x.covariates["load"], strict=True))
        for x in (data, read("unsorted_no_start", **PERIODS))
    ]
    assert rows[0] == rows[1]
    assert propose_columns(read_table(FILES / f"{name}.csv")).id == "id"


@pytest.mark.slow
def test_a_status_on_several_rows_is_asked_about_and_each_answer_reads_it_its_own_way():
    assert question(FILES / "event_on_every_row.csv", **PERIODS, entry="start").keyword == "repeated"
    text = b"id,t,e\n1,2,0\n1,4,1\n1,6,1\n2,5,0\n"
    read_as = {
        x: sp.read_data(text, "t", "e", id="id", repeated=x)
        for x in question(text, "t", "e", id="id").choices.values()
    }
    assert {x: data.time[data.event].tolist() for x, data in read_as.items()} == {
        "last": [6],
        "first": [4],
        "all": [4, 6],
    }
    assert [data.time_at_risk for data in read_as.values()] == [11, 9, 11]


def test_truly_repeated_events_are_read_with_a_warning():
    data = read("cgd_all", "tstop", "status", entry="tstart", id="id")
    assert (data.n_units, data.n_events, data.time_at_risk, codes(data)) == (
        128,
        76,
        37477,
        ["repeated-events"],
    )


@pytest.mark.slow
def test_ids_that_merely_repeat_get_a_warning():
    text = b"patient_id,site_id,t,e\n1,1,8,1\n1,1,16,1\n2,1,23,1\n2,1,13,0\n3,2,22,1\n3,2,28,1\n4,2,9,0\n"
    assert codes(sp.read_data(text, "t", "e")) == ["repeated-ids"]
    assert codes(sp.read_data(text, "t", "e", table="units")) == []
    assert codes(sp.read_data(text.replace(b"patient_id", b"index"), "t", "e")) == []


@pytest.mark.slow
def test_periods_are_recognised_under_any_name_for_their_unit():
    frame = pd.read_csv(FILES / "row_per_month.csv").rename(columns={"customer_id": "Kunde"})
    assert 'id="Kunde"' in str(question(frame, "tenure_months", "churned"))


@pytest.mark.slow
def test_periods_with_dates_run_on_the_clock_of_the_units_first_start():
    days = [(1, 1, 11, 0), (1, 11, 21, 0), (1, 21, 26, 1), (2, 5, 15, 0), (2, 15, 17, 0)]
    text = "id,from,to,failed\n" + "".join(f"{i},2021-03-{a:02},2021-03-{b:02},{e}\n" for i, a, b, e in days)
    keywords = {"start": "from", "end": "to", "event": "failed"}
    assert question(text.encode(), **keywords).keyword == "id"
    data = sp.read_data(text.encode(), **keywords, id="id")
    assert (data.entry.tolist(), data.time.tolist()) == ([0, 10, 20, 0, 10], [10, 20, 25, 10, 12])


@pytest.mark.slow
def test_long_ids_are_never_merged():
    frame = pd.DataFrame({"id": [2**60, 2**60 + 1], "t": [1, 2]})
    assert sp.read_data(frame, "t", id="id").n_units == 2
    assert sp.read_data(frame.to_csv(index=False).encode(), "t", id="id").n_units == 2
    assert "as text" in str(question(frame.astype(float), "t", id="id"))


@pytest.mark.slow
def test_overlaps_and_empty_strata_are_named_by_the_files_rows():
    assert "rows 2 and 4" in str(
        question(b"id,a,t\n1,0,5\n2,0,3\n1,4,9\n", "t", entry="a", id="id", repeated="all")
    )
    assert "rows 3 and 4" in str(question(b"t,e,s\n1,1,a\n2,0,b\n3,0,b\n", "t", "e", strata="s"))


def test_a_covariate_that_is_constant_within_strata_is_refused_by_name():
    keywords = {"time": "months", "event": "died", "strata": "site"}
    assert '"beds"' in str(
        question(FILES / "constant_within_strata.csv", **keywords, covariates=["dose", "beds"])
    )
    data = read("constant_within_strata", **keywords, covariates=["dose"])
    assert (data.strata.name, data.for_stratum("c").time.max()) == ("site", 9)


def with_remarks(name):
    head, *rows = (ASSETS / "examples" / f"{name}.csv").read_text("utf-8").splitlines()
    return "\n".join([f"{head},Remarks", *(f"{row},checked" for row in rows)]).encode()


def test_uploaded_examples_of_intervals_are_not_taken_for_exact_times():
    assert proposed(with_remarks("breast_cosmesis")).describe() == sp.example("breast_cosmesis").describe()
    with pytest.raises(sp.DataError, match=r"counts 94 events.*\(units\)"):
        proposed(with_remarks("turbine_part_cracks"))
