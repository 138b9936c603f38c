"""Tables as handbooks print them: each is recognised, refused without its keyword, and read with it."""

import shlex
from dataclasses import fields

import numpy as np
import pytest
import typer
from typer.testing import CliRunner

import spath_core as sp
from spath_core.cli.options import DataFlags, expand_flag_groups
from spath_core.data.reading import Columns, propose_columns, read_table
from spath_core.export.recipe import Origin, as_command, as_python
from tests.data.reading.test_designs import FILES, bounds, codes, proposed, question, read, summary

PRINTED = [
    ("life_table", "life", {"time": "year", "count": "deaths"}, 5, (1000, 136, 0.8437)),
    ("failures_and_censored", "two-columns", {"time": "failures"}, 410, (7, 4, 0.4286)),
    (
        "two_time_columns",
        "time-per-outcome",
        {"time": "days_to_death", "event": "vital_status"},
        300,
        (4, 2, 0.5),
    ),
    ("nevada_chart", "warranty", {"time": "Shipments"}, 3, (770, 21, 0.9472)),
    ("warranty_by_age", "warranty", {"time": "age"}, 4, (1980, 123, 0.8739)),
    ("warranty_zero_filled", "warranty", {"time": "shipped"}, 4, (1980, 123, 0.8739)),
    ("turbine_as_published", "current-status", {"time": "hours", "count": "failed"}, 34, (432, 106, 0.5385)),
    ("survfit_at_chosen_times", "survfit", {"time": "time", "event": "n.event"}, 30, (50, 24, 0.345)),
]


@pytest.mark.parametrize(("name", "kind", "naive", "time", "expected"), PRINTED)
@pytest.mark.slow
def test_a_table_is_named_when_misread_and_read_by_its_keyword(name, kind, naive, time, expected):
    for keywords in (naive, {}):
        asked = question(FILES / f"{name}.csv", **keywords)
        assert (asked.keyword, list(asked.choices.values())) == ("table", [kind, "units"])
    for data in (read(name, table=kind), read(name, table=kind, **naive), proposed(name)):
        assert summary(data, time) == pytest.approx(expected, abs=0.01 if kind == "survfit" else 1e-4)


def test_an_inspection_table_needs_the_number_of_units():
    file = FILES / "cracks_as_published.csv"
    assert 'table="inspection"' in str(question(file, "days", count="fail"))
    assert question(file, table="inspection").keyword == "units"
    assert "at least the 94" in str(question(file, table="inspection", units=50))
    data, expected = sp.read_data(file, table="inspection", units=167), read("cracks", table="intervals")
    assert (bounds(data), data.count.tolist()) == (bounds(expected), expected.count.tolist())
    assert sp.read_data(file, "days", count="fail", table="units").n_units == 94


def test_the_actuarial_rule_is_offered_and_the_rule_used_is_named():
    assert "actuarial" in read("life_table", table="life").notes[-1]
    data = read("life_table", table="life", withdrawals="actuarial")
    assert summary(data, 5) == pytest.approx((1000, 136, 0.814), abs=5e-4)
    assert data.notes[-1].startswith("By the actuarial rule")


def rows(data):
    return sorted((*pair, n) for pair, n in zip(bounds(data), data.count.tolist(), strict=True))


@pytest.mark.parametrize(
    "text",
    [
        "month,at risk,deaths,withdrawn\n6,100,10,5\n12,85,8,7",
        "month,at risk,deaths,withdrawn\n0,100,10,5\n6,85,8,7",
        "month,at risk,deaths\n6,100,10\n12,85,8",
        "month,deaths,lost,withdrawn alive\n6,10,2,3\n12,8,-,77",
        "interval,number entering,number of deaths,number withdrawn\n0-6,100,10,5\n6-12,85,8,7",
        "interval,number entering,number of deaths,number withdrawn\n0-5,100,10,5\n6-11,85,8,7",
        "from,to,n_at_risk,failures,suspensions\n0,6,100,10,5\n6,12,85,8,7",
        "month,at risk,deaths,survival,lower,upper\n6,100,10,0.9,0.82,0.94\n12,85,8,0.81,0.72,0.88",
        "months,inspected,failed\n6,100,10\n12,85,8",
        "months,at risk,cumulative failures\n6,100,10\n12,85,18",
    ],
)
@pytest.mark.slow
def test_every_way_to_print_one_life_table_gives_the_same_units(text):
    assert rows(proposed(text.encode())) == [(0, 6, 10), (6, 12, 8), (6, np.inf, 5), (12, np.inf, 77)]


@pytest.mark.slow
def test_a_life_table_that_starts_late_is_asked_about_and_may_end_open():
    text = b"age,at_risk,deaths\n60,100,10\n65,90,20\n70+,70,70\n"
    assert question(text, table="life").keyword == "time_marks"
    data = sp.read_data(text, table="life", time_marks="start")
    assert (rows(data), set(data.entry)) == ([(60, 65, 10), (65, 70, 20), (70, np.inf, 70)], {60})


@pytest.mark.slow
def test_a_table_of_several_groups_is_read_group_by_group():
    text = b"arm,year,at_risk,deaths\na,1,50,5\na,2,45,9\nb,1,30,3\nb,2,20,4\n"
    assert "as a covariate" in str(question(text, table="life"))
    assert {label: x.n_units for label, x in proposed(text).split("arm").items()} == {"a": 50, "b": 30}
    assert sp.read_data(text, table="life", strata="arm").for_stratum("b").n_events == 7


@pytest.mark.slow
def test_columns_with_other_names_can_be_named():
    keywords = {"time": "a", "at_risk": "b", "event_count": "c", "censored_count": "z"}
    assert (
        sp.read_data(b"a,b,c,z\n1,10,2,1\n2,7,3,4\n", table="life", **keywords)
        .describe()
        .startswith("10 units, 5 events")
    )


@pytest.mark.parametrize(
    ("text", "keywords", "message"),
    [
        (
            "year,at_risk,deaths,withdrawn\n1,100,10,5\n2,80,8,7\n3,65,1,0",
            {"table": "life"},
            "add up in row 2.*row 3 has 80",
        ),
        ("year,at_risk,deaths\n1,100,10\n2,90,95", {"table": "life"}, "add up in row 3"),
        ("year,at_risk,deaths\n1,100,1.5\n2,90,5", {"table": "life"}, '"deaths".*whole number.*row 2'),
        ("hours,inspected,failed\n4,39,0\n10,53,4", {"table": "inspection"}, "current-status"),
        ("hours,inspected,failed\n4,3,5\n10,53,4", {"table": "current-status"}, "add up in row 2"),
        (
            "time,n.risk,n.event,n.censor\n1,9,1,0\n2,8,1,1\n3,5,1,0\n4,4,0,1\n5,3,1,2",
            {"table": "survfit"},
            "add up in row 3",
        ),
        (
            "time,n.risk,n.event,survival\n10,39,9,0.818\n20,18,10,0.557",
            {"table": "survfit"},
            "summary at chosen times",
        ),
        ("lot,shipped,Feb,Mar\nJan,5,2,4\nFeb,9,,3", {"table": "warranty"}, "than shipped in row 2"),
        (
            "lot,shipped,Feb,Mar,Apr\nJan,50,2,4,1\nFeb,90,1,3,1\nMar,9,,,1",
            {"table": "warranty"},
            "before the lot was shipped in row 3",
        ),
        (
            "status,days_to_death,days_to_last_contact\nDead,,5\nAlive,,8\nDead,3,",
            {"table": "time-per-outcome"},
            "disagree in row 2",
        ),
        (
            "days_to_relapse,days_to_death,last_seen\n3,3,\n,,8",
            {"table": "time-per-outcome"},
            "two causes at once in row 2",
        ),
        ("a,b\n1,2", {"table": "life"}, r"\(event_count\)"),
        ("a,b\n1,2", {"table": "lifetable"}, 'Choose "intervals", "life"'),
        ("a,b\n1,2", {"table": "life", "id": "a"}, "id cannot be used with a life table"),
        ("a,b\n1,2", {"time": "a", "at_risk": "b"}, r"Say which it is \(table\)"),
        ("a,b\n1,2", {"table": "life", "withdrawals": "middle"}, '"end" or "actuarial"'),
    ],
)
@pytest.mark.slow
def test_a_faulty_table_is_refused_by_row(text, keywords, message):
    with pytest.raises(sp.DataError, match=message):
        sp.read_data(text.encode(), **keywords)


@pytest.mark.parametrize("form", ["full", "event times", "event times with totals"])
@pytest.mark.slow
def test_a_survfit_table_gives_back_its_kaplan_meier_curve(form):
    rng = np.random.default_rng(3)
    data = sp.LifetimeData(rng.integers(1, 40, 60), rng.random(60) < 0.6)
    table = sp.kaplan_meier(data, np.unique(data.time))[["time", "at_risk", "events", "survival"]]
    table.columns = ["time", "n.risk", "n.event", "surv"]
    table["n.censor"] = [np.sum(~data.event & (data.time == t)) for t in table["time"]]
    if form != "full":
        table = table.assign(total=table["n.censor"].cumsum())[table["n.event"] > 0]
        table["n.censor"] = np.diff(table.pop("total"), prepend=0)
    read_back = proposed(table.drop(columns="n.censor") if form == "event times" else table)
    np.testing.assert_allclose(sp.kaplan_meier(read_back, table["time"])["survival"], table["surv"])
    assert (read_back.time_at_risk == data.time_at_risk) == (form == "full") == (codes(read_back) == [])


@pytest.mark.parametrize(
    "text",
    [
        "lot,shipped,2021-02,2021-03,2021-04\n2021-01,200,2,4,5\n2021-02,260,,3,4\n2021-03,310,,,3",
        "lot,sold,Jan,Feb,Mar,Total\nJan,200,2,4,5,11\nFeb,260,,3,4,7\nMar,310,,,3,3",
        "lot,units,Jan,Feb,Mar,Apr\nJan,200,,2,4,5\nFeb,260,,,3,4\nMar,310,,,,3",
        "lot,shipped,1,2,3\nA,200,2,4,5\nB,260,3,4,\nC,310,3,,",
        "lot,shipped,month 1,month 2,month 3\nA,200,2,4,5\nB,260,3,4,0\nC,310,3,0,0",
        "lot,shipped,month 1,month 2,month 3\nC,310,3,,\nB,260,3,4,\nA,200,2,4,5",
        "returned in,Jan,Feb,Mar\nshipped,200,260,310\nFeb,2,,\nMar,4,3,\nApr,5,4,3",
    ],
)
@pytest.mark.slow
def test_every_way_to_print_one_warranty_chart_gives_the_same_units(text):
    assert rows(proposed(text.encode())) == rows(read("nevada_chart", table="warranty"))


@pytest.mark.slow
def test_a_warranty_chart_may_skip_a_lot_or_leave_zeros_blank():
    data = proposed(b"lot,shipped,Feb,Mar,Apr\nJan,200,2,,5\nMar,310,,,3\n")
    assert rows(data) == [(0, 1, 2), (0, 1, 3), (1, np.inf, 307), (2, 3, 5), (3, np.inf, 193)]


@pytest.mark.slow
def test_a_time_column_for_each_of_several_outcomes_gives_causes():
    data = proposed(b"days_to_relapse,days_to_death,days_to_last_follow_up\n3,9,9\n,4,4\n,,8\n")
    assert (data.time.tolist(), data.cause.codes.tolist(), data.time_unit) == ([3, 4, 8], [0, 1, -1], "days")


@pytest.mark.parametrize(
    ("text", "keywords"),
    [
        ("hours,count\n10,4\n20,7\n30,2", {"time": "hours", "count": "count"}),
        ("hours,failed,n\n10,1,4\n20,0,7\n30,1,2", {"time": "hours", "event": "failed", "count": "n"}),
        ("time,event\n1,2\n2,1\n3,2", {"time": "time", "event": "event", "event_value": 2}),
        ("time,events\n1,2\n2,1\n3,2", {"time": "time", "event": "events", "event_value": 2}),
        ("time,failed,censored\n1,1,0\n2,0,1\n3,1,0", {"time": "time", "event": "failed"}),
        ("time,event,at_risk\n1,1,3\n2,0,2\n3,1,1", {"time": "time", "event": "event"}),
        ("hours,died,failures\n10,1,5\n20,0,0\n30,1,7", {"time": "hours", "event": "died"}),
        ("time,event,failure_time,censor_time\n3,1,3,5\n4,0,,4", {"time": "time", "event": "event"}),
        ("failure_time,censor_time\n3,5\n9,4", {"time": "failure_time"}),
        ("start,end,died\n1,5,1\n2,6,0", {"time": "end", "event": "died", "entry": "start"}),
        ("start,end\n1,5\n2,6", {"time": "end", "entry": "start"}),
        ("hours,temp_min,temp_max\n100,1,5\n200,2,6", {"time": "hours"}),
        ("days,units,x1,x2\n100,20,1,5\n200,30,2,6", {"time": "days", "count": "units"}),
    ],
)
@pytest.mark.slow
def test_a_row_for_each_unit_is_not_taken_for_a_table(text, keywords):
    assert len(sp.read_data(text.encode(), **keywords).time) == text.count("\n")
    assert propose_columns(read_table(text.encode())).design == "units"


def test_every_keyword_is_an_argument_and_a_flag():
    keywords = {field.name for field in fields(Columns)}
    assert keywords <= {field.name for field in fields(DataFlags)} & set(sp.read_data.__annotations__)


@pytest.mark.parametrize(
    ("name", "keywords"),
    [
        (
            "life_table",
            {"table": "life", "withdrawals": "actuarial", "time_marks": "end", "event_count": "deaths"},
        ),
        ("cracks_as_published", {"table": "inspection", "units": 167}),
        (
            "nevada_chart",
            {"table": "warranty", "event_count": ["Feb", "Mar", "Apr"], "returns_by": "calendar"},
        ),
        (
            "failures_and_censored",
            {"table": "two-columns", "event_times": "failures", "censored_times": "right censored"},
        ),
        ("left_censored_code", {"time": "x", "event": "c", "event_value": 0, "left_value": -1}),
        (
            "melanoma",
            {"time": "time", "cause": "status", "censored_value": [], "strata": "sex", "rounded_down": 1},
        ),
        ("event_on_every_row", {"time": "stop", "event": "event", "id": "id", "repeated": "last"}),
        ("cracks", {"lower": "lower", "upper": "upper", "count": "count"}),
    ],
)
@pytest.mark.slow
def test_the_reproducing_code_and_command_read_the_same_data(name, keywords):
    origin = Origin(file=str(FILES / f"{name}.csv"), keywords=Columns(**keywords).keywords())
    found, command = {}, typer.Typer()
    exec(as_python(origin, sp.Settings()).partition("\npost =")[0], found)

    @command.command()
    @expand_flag_groups
    def fit(source: DataFlags):
        print(source.read()[0].fingerprint)

    printed = CliRunner().invoke(command, shlex.split(as_command(origin, sp.Settings()))[2:]).output
    assert found["data"].fingerprint == printed.strip() == read(name, **keywords).fingerprint
